"""The baseline: blinks, a jaw clench, and rest with the eyes open and closed."""

from mubeta.protocol.markers import RELAX
from mubeta.protocol.schedule import Phase, Trial

CONDITION = "baseline"
# Each marker lasts until the next. One that a pause or a stop cuts short does not count.
BLINK, CLENCH = "baseline/blink", "baseline/clench"
EYES_OPEN, EYES_CLOSED = "baseline/eyes-open", "baseline/eyes-closed"
WAIT, OPEN_AGAIN = "baseline/wait", "baseline/open-again"
USUAL_S, SHORTEST_S = 60.0, 8.0


def baseline_parts(rest_s: float) -> tuple[Trial, ...]:
    """A part that is interrupted starts again. Each phase's `shape` names a text, or the cross."""
    blink = Phase(BLINK, "blink", 1.0), Phase(WAIT, "cross", 1.0)
    clench = Phase(CLENCH, "clench", 2.0), Phase(WAIT, "unclench", 2.0)
    closed = Phase(EYES_CLOSED, "eyes_closed", rest_s), Phase(OPEN_AGAIN, "open_again", 2.0)
    parts = {
        "blinks": (Phase(WAIT, "before_blinks", 5.0), *blink * 5),
        "a jaw clench": (Phase(WAIT, "before_clench", 5.0), *clench * 2),
        "eyes open": (Phase(WAIT, "before_eyes_open", 6.0), Phase(EYES_OPEN, "cross", rest_s)),
        "eyes closed": (Phase(WAIT, "before_eyes_closed", 7.0), *closed),
    }
    return tuple(
        Trial(name, (*phases, Phase(RELAX, "cross", 0.2))) for name, phases in parts.items()
    )
