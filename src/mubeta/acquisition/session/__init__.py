"""Runs a protocol with a participant."""
