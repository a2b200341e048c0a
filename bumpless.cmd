@echo off
rem Runs Bumpless from this checkout. The first run sets up .venv.
call "%~dp0packaging\ready.cmd" run
if errorlevel 1 exit /b 1
"%~dp0.venv\Scripts\python.exe" "%~dp0main.py" %*
exit /b %errorlevel%
