@echo off
rem Called by bumpless.cmd and check.cmd with "run" or "dev". Sets up what is missing.
setlocal
set "root=%~dp0.."
set "python=%root%\.venv\Scripts\python.exe"
if not exist "%python%" goto set_up
fc /b "%root%\constraints.txt" "%root%\.venv\setup\%1\constraints.txt" >nul 2>&1
if errorlevel 1 goto set_up
fc /b "%root%\pyproject.toml" "%root%\.venv\setup\%1\pyproject.toml" >nul 2>&1
if errorlevel 1 goto set_up
if exist "%root%\.venv\setup\%1\pyproject.toml" exit /b 0

:set_up
set "probe=import sys; sys.exit(0 if sys.version_info >= (3, 11) else 1)"
set "base=python"
%base% -c "%probe%" >nul 2>&1
if %errorlevel% equ 0 goto found
set "base=py -3"
%base% -c "%probe%" >nul 2>&1
if %errorlevel% equ 0 goto found
echo Bumpless needs Python 3.11 or newer. Install it from python.org, then run this again. 1>&2
exit /b 1

:found
%base% "%~dp0bootstrap.py" %1 1>&2
exit /b %errorlevel%
