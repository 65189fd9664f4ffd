"""`mubeta app`"""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument

from mubeta.acquisition.session.options import session_flags
from mubeta.cli.options import with_flags


@with_flags(**session_flags("network"))
def app(
    folder: Annotated[
        Path | None, Argument(metavar="[FOLDER]", help="The study. By default, the last one.")
    ] = None,
    network: bool = False,
) -> None:
    """Run a whole study in a window."""
    from mubeta.app.start import run_app

    raise typer.Exit(run_app(folder, network=network))
