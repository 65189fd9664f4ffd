"""Closing the loop: calibration, replay, the cursor task and self-paced commands."""
