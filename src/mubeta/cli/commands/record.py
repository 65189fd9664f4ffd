"""`mubeta record`"""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

import mubeta
from mubeta.cli.console import PARTLY_DONE, complain
from mubeta.cli.operator import TerminalOperator
from mubeta.cli.options import Labels, Network, Stream


def record(
    subject: Annotated[str, Option(metavar="ID", help="The participant: letters and digits.")],
    protocol: Annotated[
        str | None, Option(metavar="NAME|FILE", help="The study. By default, hand-clench.")
    ] = None,
    session: Annotated[int, Option(metavar="N", help="This participant's visit.")] = 1,
    data: Annotated[Path, Option(metavar="DIR", help="Where recordings go.")] = Path("data"),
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
) -> None:
    """Show the trials to a participant and record the EEG.

    In the window, the space bar continues, P pauses, and Escape stops and saves.
    """
    outcome = mubeta.record(
        subject,
        protocol,
        session=session,
        data=data,
        stream=stream,
        labels=labels,
        blocks=blocks,
        trials=trials,
        language=language,
        resume=resume,
        unattended=unattended,
        windowed=windowed,
        screen=screen,
        photodiode=photodiode,
        recorder=not no_recorder,
        network=network,
        _operator=TerminalOperator(),
    )
    if outcome.fault:
        complain(outcome.fault)
        raise typer.Exit(PARTLY_DONE)
