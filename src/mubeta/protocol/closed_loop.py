"""The settings of the cursor task and of self-paced commands."""

from typing import Annotated

from pydantic import Field

from mubeta.protocol.fields import Integer, Number, Seconds, Section, allowed, within


class Feedback(Section):
    """The `[feedback]` table. A trial is a pause, a target, the feedback and its result."""

    blocks: Annotated[Integer, *within(1, 99)] = 4
    """Blocks in a session of the cursor task."""

    trials: Annotated[Integer, *within(1, 10_000)] = 20
    """Trials in a block, shared evenly among the targets."""

    pause_s: Seconds = 2.0
    """The cross between trials."""

    target_s: Seconds = 1.5
    """The target is shown, and the cursor waits until the decoder's window is past the cue."""

    feedback_s: Seconds = 5.0
    """The cursor moves until it reaches a side, or for this long."""

    result_s: Seconds = 1.0
    """The result and the score are shown."""

    travel_s: Seconds = 2.0
    """From the middle to a side, with a signal as strong as in calibration. Longer is steadier."""

    settle_s: Seconds = 10.0
    """Before a block's first trial, the decoder finds the participant's rest for this long."""


class Commands(Section):
    """The `[commands]` table. `calibrate` keeps it in the model."""

    false_per_min: Annotated[
        Number, Field(gt=0, le=10), allowed("a number above 0, and up to 10")
    ] = 1.0
    """The false commands in an idle minute that the threshold is set for."""

    gather_s: Seconds = 1.5
    """The time over which evidence is gathered."""

    rest_s: Seconds = 3.0
    """After a command, no other is sent for this long."""
