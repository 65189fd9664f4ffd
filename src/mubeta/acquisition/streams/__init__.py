"""Problem, watching, recording and simulating LSL streams."""
