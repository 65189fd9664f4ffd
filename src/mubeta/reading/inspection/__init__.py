"""What a file or folder holds, and how to analyse it."""
