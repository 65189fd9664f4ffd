"""The window's colours."""

from mubeta.eeg.quality.states import State

BACKGROUND, INK, FAINT = "#303030", "#e0e0e0", "#a8a8a8"
GOOD, POOR, BAD = "#56b4e9", "#f0e442", "#ff7a45"


def colour_of(state: State) -> str:
    """Blue, yellow and orange, which colour-blind operators can tell apart."""
    if state is State.GOOD:
        return GOOD
    return POOR if state.holds_eeg else BAD
