"""Channel sets, stream layouts and signal-quality rules, the same live and on files."""
