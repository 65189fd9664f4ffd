"""Recording: the headset's connection, LSL, the screen and the session."""
