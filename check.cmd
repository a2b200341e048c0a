@echo off
rem Lint, types, import rules and all tests. Arguments go to pytest.
call "%~dp0packaging\ready.cmd" dev
if errorlevel 1 exit /b 1
"%~dp0.venv\Scripts\python.exe" "%~dp0packaging\check.py" %*
exit /b %errorlevel%
