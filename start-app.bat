@echo off
rem Double-click this on Windows to open the app.
set python=python
where py >nul 2>nul && set "python=py"
%python% "%~dp0run.py" app %*
if errorlevel 1 pause
