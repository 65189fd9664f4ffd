"""`mubeta calibrate`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

import mubeta
from mubeta.cli import options
from mubeta.cli.console import PARTLY_DONE, say, warn
from mubeta.common.messages import Message

if TYPE_CHECKING:
    from mubeta.online.model import Model


@options.with_reading_flags
def calibrate(
    paths: options.Paths,
    out: Annotated[Path, Option(metavar="FILE", help="The model's file, such as model.json.")],
    protocol: options.Settings = None,
    subject: options.Subject = None,
    condition: options.Condition = None,
    *,
    exclude: options.Exclude = None,
    reading: options.Reading,
    channels: options.Channels = None,
    classes: options.Classes = None,
    contrast: options.Contrast = None,
    rest_window: options.RestWindow = None,
    task_window: options.TaskWindow = None,
    latency: options.Latency = None,
    reference: options.Reference = None,
    false_per_min: Annotated[
        float | None,
        Option(
            metavar="RATE", help="The false commands to allow in an idle minute. By default, 1."
        ),
    ] = None,
    with_feedback: Annotated[
        bool, Option("--with-feedback", help="Use recordings of the cursor task too.")
    ] = False,
) -> None:
    """Make a model for feedback and commands, and say what to expect of it."""
    model = mubeta.calibrate(
        paths,
        out,
        protocol=protocol,
        subject=subject,
        condition=condition,
        exclude=exclude,
        false_per_min=false_per_min,
        with_feedback=with_feedback,
        channels=channels,
        classes=classes,
        contrast=contrast,
        rest_window_s=rest_window,
        task_window_s=task_window,
        latency_s=latency,
        reference=reference,
        **reading,
    )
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
