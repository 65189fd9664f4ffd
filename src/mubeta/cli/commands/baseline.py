"""`mubeta baseline`"""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

import mubeta
from mubeta.cli.console import PARTLY_DONE, complain, publish
from mubeta.cli.operator import session_operator
from mubeta.cli.options import Data, Labels, Network, Participant, Session, Stream


def baseline(
    subject: Participant,
    protocol: Annotated[
        str | None, Option(metavar="NAME|FILE", help="The study, for its language.")
    ] = None,
    session: Session = 1,
    data: Data = Path("data"),
    stream: Stream = None,
    labels: Labels = None,
    seconds: Annotated[
        float, Option(metavar="S", help="How long the eyes are open, and how long closed.")
    ] = 60.0,
    language: Annotated[
        str | None, Option(metavar="en|es", help="What the participant reads in.")
    ] = None,
    unattended: Annotated[bool, Option("--unattended", help="Wait for no key.")] = False,
    windowed: Annotated[bool, Option("--windowed", help="A window, not the full screen.")] = False,
    screen: Annotated[int, Option(metavar="N", help="The participant's screen.")] = 1,
    network: Network = False,
) -> None:
    """Prove the whole chain in three minutes: blinks, a jaw clench, and open and closed eyes."""
    result = mubeta.baseline(
        subject,
        protocol,
        session=session,
        data=data,
        stream=stream,
        labels=labels,
        seconds=seconds,
        language=language,
        unattended=unattended,
        windowed=windowed,
        screen=screen,
        network=network,
        _operator=session_operator(),
        _show=lambda path: publish("picture", path=str(path)),
    )
    if not result.complete:
        complain("A part of the baseline is missing. To have it whole, record it again.")
        raise typer.Exit(PARTLY_DONE)
