"""The operator's window. All that it does, it does by running mubeta's commands."""

PIPE_VARIABLE = "MUBETA_APP_PIPE"
