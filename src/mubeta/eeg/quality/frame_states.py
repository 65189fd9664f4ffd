"""Why the live decoder holds still."""

from enum import StrEnum


class FrameState(StrEnum):
    """In any state but `ok`, the decoder holds still. No name has over eight letters."""

    OK = "ok"
    SETTLING = "settling"
    BLINK = "blink"
    MUSCLE = "muscle"
    DROPOUT = "dropout"
    DEAD = "dead"
    OFF_HEAD = "off-head"
    TOUCHING = "touching"
    LOOSE = "loose"
    RESCALED = "rescaled"
    STALE = "stale"
    LOST = "lost"


NOT_AS_CALIBRATED = (
    FrameState.OFF_HEAD,
    FrameState.TOUCHING,
    FrameState.LOOSE,
    FrameState.RESCALED,
)
