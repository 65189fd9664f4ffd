#!/bin/sh
# Double-click this on macOS to open the app.
exec python3 "$(dirname "$0")/run.py" app "$@"
