"""`mubeta record` and `mubeta feedback`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

import mubeta
from mubeta.cli.console import PARTLY_DONE, complain
from mubeta.cli.operator import session_operator
from mubeta.cli.options import (
    Data,
    Labels,
    ModelFile,
    Network,
    Participant,
    Session,
    Stream,
    with_flags,
)

if TYPE_CHECKING:
    from mubeta.session.run import Outcome


def _session_flags(
    protocol: Annotated[
        str | None, Option(metavar="NAME|FILE", help="The study. By default, hand-clench.")
    ] = None,
    session: Session = 1,
    data: Data = Path("data"),
    stream: Stream = None,
    labels: Labels = None,
    blocks: Annotated[int | None, Option(metavar="N", help="Only the first N blocks.")] = None,
    trials: Annotated[int | None, Option(metavar="N", help="Trials in a block.")] = None,
    language: Annotated[
        str | None, Option(metavar="en|es", help="What the participant reads in.")
    ] = None,
    resume: Annotated[
        bool, Option("--resume", help="Continue from the first unfinished trial.")
    ] = False,
    unattended: Annotated[
        bool, Option("--unattended", help="Skip the practice, and wait for no key.")
    ] = False,
    windowed: Annotated[bool, Option("--windowed", help="A window, not the full screen.")] = False,
    screen: Annotated[int, Option(metavar="N", help="The participant's screen.")] = 1,
    photodiode: Annotated[
        bool, Option("--photodiode", help="A corner that is white during the cue.")
    ] = False,
    no_recorder: Annotated[
        bool, Option("--no-recorder", help="Present and mark only: you run LabRecorder.")
    ] = False,
    network: Network = False,
) -> dict[str, Any]:
    return {
        "protocol": protocol,
        "session": session,
        "data": data,
        "stream": stream,
        "labels": labels,
        "blocks": blocks,
        "trials": trials,
        "language": language,
        "resume": resume,
        "unattended": unattended,
        "windowed": windowed,
        "screen": screen,
        "photodiode": photodiode,
        "recorder": not no_recorder,
        "network": network,
        "_operator": session_operator(),
    }


_with_session_flags = with_flags("flags", _session_flags)


@_with_session_flags
def record(subject: Participant, *, flags: dict[str, Any]) -> None:
    """Show the trials to a participant and record the EEG.

    In the window, the space bar continues, P pauses, and Escape stops and saves.
    """
    _finish(mubeta.record(subject, **flags))


@_with_session_flags
def feedback(
    subject: Participant,
    model: ModelFile,
    sham: Annotated[
        Path | None, Option(metavar="FILE", help="Replay this recording's cursor, as a control.")
    ] = None,
    *,
    flags: dict[str, Any],
) -> None:
    """Let a participant steer a cursor, and record it.

    In the window, the space bar continues, P pauses, and Escape stops and saves.
    """
    _finish(mubeta.feedback(subject, model, sham=sham, **flags))


def _finish(outcome: "Outcome") -> None:
    if outcome.fault:
        complain(outcome.fault)
        raise typer.Exit(PARTLY_DONE)
