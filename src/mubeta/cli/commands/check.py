"""`mubeta check`"""

import math
from contextlib import ExitStack
from typing import TYPE_CHECKING, Annotated

import typer
from rich.live import Live
from typer import Option

import mubeta
from mubeta.cli.console import NOTHING_DONE, terminal
from mubeta.cli.operator import TerminalOperator
from mubeta.cli.options import Labels, Network, Stream
from mubeta.stimulus.display import has_display

if TYPE_CHECKING:
    from mubeta.headsets.check import SignalCheck


def check(
    stream: Stream = None,
    labels: Labels = None,
    seconds: Annotated[
        float | None, Option(metavar="S", min=0, help="Stop after this long, not on a key.")
    ] = None,
    no_window: Annotated[bool, Option("--no-window", help="Use the terminal alone.")] = False,
    network: Network = False,
) -> None:
    """Show the live signal and each electrode's state."""
    from mubeta.cli.signal_panel import signal_panel

    window = has_display() and not no_window
    watched = window or terminal.is_terminal
    live = Live(console=terminal, transient=True, auto_refresh=False)
    with ExitStack() as stack:

        def show(latest: "SignalCheck") -> None:
            if terminal.is_terminal:
                if not live.is_started:  # not before, as the operator may be asked for the stream
                    terminal.print("Ctrl-C ends the check.")
                    stack.enter_context(live)
                live.update(signal_panel(latest), refresh=True)

        last = mubeta.check(
            stream,
            labels=labels,
            seconds=seconds if seconds is not None else math.inf if watched else 0,
            window=window,
            network=network,
            _show=show,
            _operator=TerminalOperator(),
        )
    terminal.print(signal_panel(last), soft_wrap=False)
    if last.refusal:
        raise typer.Exit(NOTHING_DONE)
