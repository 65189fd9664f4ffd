"""Finding, watching, recording and simulating LSL streams."""
