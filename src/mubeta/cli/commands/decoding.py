"""`mubeta calibrate`, `decode` and `control`"""

import signal
import time
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

import mubeta
from mubeta.acquisition.session.options import session_flags
from mubeta.cli.console import PARTLY_DONE, complain, progress_bar, say, terminal, warn
from mubeta.cli.operator import TerminalOperator
from mubeta.cli.options import EXCLUDE, SELECTION, Paths, with_flags
from mubeta.common.errors import counted
from mubeta.common.flags import Flag, switch
from mubeta.common.messages import Message
from mubeta.protocol.settings import setting_flags

if TYPE_CHECKING:
    from mubeta.online.live.control import Control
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
    summarise_model(model, out)
    if not model.complete:
        raise typer.Exit(PARTLY_DONE)


def summarise_model(model: "Model", path: Path) -> None:
    describe_model(model)
    say(f"Saved: {path.absolute()}")


def describe_model(model: "Model") -> None:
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


@with_flags(
    **session_flags("stream", "labels", "network"),
    udp=Flag("HOST:PORT", "Send BCI2000's lines there, such as 127.0.0.1:20321."),
)
def control(
    model: Annotated[Path, Option(metavar="FILE", help="What `mubeta calibrate` wrote.")],
    **options: Any,
) -> None:
    """Send self-paced commands on LSL, until Ctrl-C.

    mubeta is no medical device, and must not be all that stops a real machine.
    """
    operator = TerminalOperator()
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.default_int_handler)
    with (
        suppress(KeyboardInterrupt),
        mubeta.control(model, **options, _operator=operator) as frames,
    ):
        operator.tell(
            f"Listening for {', '.join(frames.model.commands)}. The streams mubeta-decoder and "
            "mubeta-commands are on LSL. Stop with Ctrl-C."
        )
        _follow(frames, operator)


def _follow(frames: "Control", operator: TerminalOperator) -> None:
    from mubeta.online.wording import LASTING, why_held

    told = ""
    for frame in frames:
        if frame.command:
            operator.tell(f"{time.strftime('%H:%M:%S')}  {frame.command}")
        # A log has no line of status, so there it says every hold.
        is_told = frame.state in LASTING or not terminal.is_terminal
        why = why_held(frame.state, frame.at_fault) if frame.is_held else ""
        if is_told and why and why != told:
            operator.warn(why)
            told = why
        elif told and not frame.is_held:
            operator.tell("Decoding.")
            told = ""
        if terminal.is_terminal:
            shares = "  ".join(f"{name} {p:.2f}" for name, p in frame.probabilities.items())
            operator.status(why or shares)
