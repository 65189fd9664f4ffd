"""What every part uses: errors, messages, files and tables."""
