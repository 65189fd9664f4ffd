"""Motor EEG studies, from the cue on the screen to the report."""

from lazy_loader import attach_stub

# The public names are in __init__.pyi. Each is imported on first use, or `mubeta --help` would wait
# seconds for MNE and scikit-learn.
__getattr__, __dir__, __all__ = attach_stub(__name__, __file__)
