"""The decoder that can run live: samples in as they come, probabilities and commands out."""
