"""`mubeta decode`"""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import mubeta
from mubeta.cli.console import PARTLY_DONE, complain, progress_bar, say, warn
from mubeta.cli.options import SELECTION, Paths, with_flags
from mubeta.common.errors import counted
from mubeta.common.flags import switch
from mubeta.common.messages import Message
from mubeta.protocol.settings import setting_flags


@with_flags(
    **SELECTION,
    **setting_flags("decode"),
    adapt=switch("Learn from each trial once it has ended, file after file."),
)
def decode(
    model: Annotated[Path, Argument(metavar="MODEL", help="What `mubeta calibrate` wrote.")],
    paths: Paths,
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the tables and the page.")],
    adapt: bool,
    **options: Any,
) -> None:
    """Play recordings through a model, as if they were live."""
    from mubeta.online import replay_folder, wording

    with progress_bar("Decoding recordings") as progress:
        decoded = mubeta.decode(model, paths, out, adapt=adapt, progress=progress, **options)
    say(
        f"{counted(len(decoded.frames), 'frame')} and {counted(len(decoded.commands), 'command')} "
        f"from {counted(len(decoded.files), 'recording')}."
    )
    if decoded.with_cues:
        say("\n".join(wording.table(decoded.performance(decoded.with_cues))))
    for found in decoded.control_sources:
        say(f"{found.subject} {found.condition}. {' '.join(found.sentences)}")
    for warning in (*decoded.warnings, *wording.cautions(decoded.model, learns=adapt)):
        warn(warning)
    for path, why in decoded.failed.items():
        complain(Message(f"Not decoded: {path.name}: ", why))
    say(f"Results: {(out / replay_folder.PAGE if decoded.with_cues else out).absolute()}")
    if decoded.failed:
        raise typer.Exit(PARTLY_DONE)
