"""What mubeta knows of EEG itself: headsets, spectra and the signal's quality."""
