"""The decoder on a live stream. These modules need the `record` extra."""
