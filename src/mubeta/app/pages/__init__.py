"""A page for each step of a study."""
