"""The signal's quality: for an electrode, a trial, and the live decoder's newest samples."""
