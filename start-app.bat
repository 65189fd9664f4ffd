@echo off
rem Double-click this on Windows to open the app.
set python=python
where py >nul 2>nul && set "python=py"
%python% "%~dp0run.py" app %*
rem Not "if errorlevel 1", which misses the negative status of a crash.
if not "%errorlevel%"=="0" pause
