"""`mubeta record`"""

from pathlib import Path
from typing import Annotated

from typer import Option

import mubeta
from mubeta.cli.console import say
from mubeta.cli.options import Network, Stream


def record(
    subject: Annotated[str, Option(metavar="ID", help="The participant: letters and digits.")],
    protocol: Annotated[str, Option(metavar="NAME|FILE", help="The study.")] = "hand-clench",
    session: Annotated[int, Option(metavar="N", help="This participant's visit.")] = 1,
    data: Annotated[Path, Option(metavar="DIR", help="Where recordings go.")] = Path("data"),
    stream: Stream = None,
    blocks: Annotated[int | None, Option(metavar="N", help="Only the first N blocks.")] = None,
    trials: Annotated[int | None, Option(metavar="N", help="Trials in a block.")] = None,
    unattended: Annotated[bool, Option("--unattended", help="Wait for no key.")] = False,
    windowed: Annotated[bool, Option("--windowed", help="A window, not the full screen.")] = False,
    network: Network = False,
) -> None:
    """Show the trials to a participant and record the EEG, a file for each block."""
    mubeta.record(
        subject,
        protocol,
        session=session,
        data=data,
        stream=stream,
        blocks=blocks,
        trials=trials,
        unattended=unattended,
        windowed=windowed,
        network=network,
        tell=say,
    )
