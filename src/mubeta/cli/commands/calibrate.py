"""`mubeta calibrate`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

import mubeta
from mubeta.cli.console import PARTLY_DONE, say, warn
from mubeta.cli.options import EXCLUDE, SELECTION, Paths, with_flags
from mubeta.common.flags import Flag, switch
from mubeta.common.messages import Message
from mubeta.protocol.settings import setting_flags

if TYPE_CHECKING:
    from mubeta.online.model import Model


@with_flags(
    **SELECTION,
    exclude=EXCLUDE,
    **setting_flags("calibrate"),
    false_per_min=Flag("RATE", "False commands to allow in an idle minute. By default, 1.", float),
    with_feedback=switch("Use recordings of the cursor task too."),
)
def calibrate(
    paths: Paths,
    out: Annotated[Path, Option(metavar="FILE", help="The model's file, such as model.json.")],
    **options: Any,
) -> None:
    """Make a model for feedback and commands, and say what to expect of it."""
    model = mubeta.calibrate(paths, out, **options)
    summarise(model, out)
    if not model.complete:
        raise typer.Exit(PARTLY_DONE)


def summarise(model: "Model", path: Path) -> None:
    describe(model)
    say(f"Saved: {path.absolute()}")


def describe(model: "Model") -> None:
    from mubeta.online import wording

    for note in model.notes:
        say(Message("Note: ", note))
    say(f"The model: {wording.describe(model)}.")
    for line in wording.forecast_lines(model):
        say(line)
    for warning in (*model.warnings, *wording.cautions(model)):
        warn(warning)
    for line in wording.advice(model):
        say(line)
