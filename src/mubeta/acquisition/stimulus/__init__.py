"""What is on the screen, and the keys."""
