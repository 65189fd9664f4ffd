"""Recordings and trials for other programs."""
