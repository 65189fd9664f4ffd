"""Putting a headset on LSL: a board through BrainFlow, or the user's own bridge."""
