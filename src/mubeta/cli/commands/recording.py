"""`mubeta baseline`, `record` and `feedback`"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

import mubeta
from mubeta.acquisition.session.options import session_flags
from mubeta.cli.console import PARTLY_DONE, complain, publish
from mubeta.cli.operator import session_operator
from mubeta.cli.options import Participant, with_flags
from mubeta.common import events
from mubeta.common.flags import Flag, switch
from mubeta.protocol.baseline import USUAL_S

if TYPE_CHECKING:
    from mubeta.acquisition.session.run import Outcome


@with_flags(
    protocol=Flag("NAME|FILE", "The study, for its language."),
    seconds=Flag("S", "How long the eyes are open, and how long closed.", float, default=USUAL_S),
    **session_flags("session", "data", "stream", "labels", "language"),
    **session_flags("unattended", "windowed", "screen", "network"),
)
def baseline(subject: Participant, **options: Any) -> None:
    """Prove the whole chain in three minutes: blinks, a jaw clench, and open and closed eyes."""
    result = mubeta.baseline(
        subject,
        **options,
        _operator=session_operator(),
        _show=lambda path: publish(events.PictureSaved(path)),
    )
    if not result.complete:
        complain("A part of the baseline is missing. To have it whole, record it again.")
        raise typer.Exit(PARTLY_DONE)


@with_flags(
    protocol=Flag(
        "NAME|FILE", "The study. By default as in its earlier recordings, else hand-clench-idle."
    ),
    **session_flags(),
)
def record(subject: Participant, **options: Any) -> None:
    """Show the trials to a participant and record the EEG.

    In the window, the space bar continues, P pauses, and Escape stops and saves.
    """
    _finish(mubeta.record(subject, **options, _operator=session_operator()))


@with_flags(
    model=Flag("FILE", "The model to start on. With --adapt, it may be left out.", Path),
    adapt=switch("Learn between trials, and save a model after each block."),
    condition=Flag("execution|imagery", "What the instructions ask for."),
    classes=Flag("A,B", "With no model, the targets. By default, the cues."),
    sham=Flag("FILE", "Replay this recording's cursor, as a control."),
    protocol=Flag("NAME|FILE", "The study. By default, hand-clench."),
    **session_flags(),
)
def feedback(subject: Participant, **options: Any) -> None:
    """Let a participant steer a cursor, and record it.

    In the window, the space bar continues, P pauses, and Escape stops and saves.
    """
    _finish(mubeta.feedback(subject, **options, _operator=session_operator()))


def _finish(outcome: "Outcome") -> None:
    if outcome.fault:
        complain(outcome.fault)
        raise typer.Exit(PARTLY_DONE)
