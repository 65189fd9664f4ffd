"""`mubeta control`"""

import signal
import time
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import mubeta
from mubeta.acquisition.session.options import session_flags
from mubeta.cli.console import terminal
from mubeta.cli.operator import TerminalOperator
from mubeta.cli.options import with_flags
from mubeta.common.flags import Flag

if TYPE_CHECKING:
    from mubeta.online.live.control import Control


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
