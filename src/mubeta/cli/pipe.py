"""The pipe to the app, if it runs this command."""

import os
import sys

from mubeta.app import PIPE_VARIABLE
from mubeta.common.pipe import Pipe

# Taken out of the environment, so that this command's own children do not have it.
pipe = Pipe() if os.environ.pop(PIPE_VARIABLE, "") and sys.stdin else None
