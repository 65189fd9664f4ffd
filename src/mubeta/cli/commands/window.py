"""`mubeta app`"""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument

from mubeta.cli.options import Network


def app(
    folder: Annotated[
        Path | None, Argument(metavar="[FOLDER]", help="The study. By default, the last one.")
    ] = None,
    network: Network = False,
) -> None:
    """Run a whole study in a window."""
    from mubeta.app.start import run_app

    raise typer.Exit(run_app(folder, network=network))
