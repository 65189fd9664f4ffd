"""`mubeta check`"""

import math
from contextlib import ExitStack
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.live import Live
from typer import Option

import mubeta
from mubeta.acquisition.session.options import session_flags
from mubeta.acquisition.stimulus.display import has_display
from mubeta.cli.console import NOTHING_DONE, pipe, say, terminal
from mubeta.cli.operator import TerminalOperator
from mubeta.cli.options import with_flags
from mubeta.common import events
from mubeta.common.errors import counted, refuse_unused

if TYPE_CHECKING:
    from mubeta.eeg.quality.check import SignalCheck


@with_flags(**session_flags("stream", "labels", "network"))
def check(
    seconds: Annotated[
        float | None, Option(metavar="S", min=0, help="Stop after this long, not on a key.")
    ] = None,
    no_window: Annotated[bool, Option("--no-window", help="Use the terminal alone.")] = False,
    list_only: Annotated[bool, Option("--list", help="Only list the EEG streams.")] = False,
    network: bool = False,
    **headset: Any,
) -> None:
    """Show the live signal and each electrode's state."""
    if list_only:
        refuse_unused("--list only lists the streams", seconds=seconds, **headset)
        return _list(network)
    from mubeta.cli.signal_panel import for_the_app, signal_panel

    window = has_display() and not no_window and seconds != 0
    if seconds is None:
        seconds = math.inf if window or terminal.is_terminal or pipe else 0
    live = Live(console=terminal, transient=True, auto_refresh=False)
    with ExitStack() as stack:

        def show(latest: "SignalCheck") -> None:
            if pipe:
                pipe.send(for_the_app(latest))
            elif terminal.is_terminal:
                if not live.is_started:  # not before, as the operator may be asked for the stream
                    terminal.print("Ctrl-C ends the check.")
                    stack.enter_context(live)
                live.update(signal_panel(latest), refresh=True)

        last = mubeta.check(
            **headset,
            seconds=seconds,
            window=window,
            network=network,
            _show=show,
            _operator=TerminalOperator(),
        )
    terminal.print(signal_panel(last), soft_wrap=False)
    if last.refusal:
        raise typer.Exit(NOTHING_DONE)
    return None


def _list(network: bool) -> None:
    while pipe:  # until the app has seen enough
        pipe.send(events.StreamsFound(mubeta.list_streams(network=network)))
    streams = mubeta.list_streams(network=network)
    for stream in streams:
        about = counted(len(stream.channels), "channel")
        about += ", simulated" if stream.simulated else ""
        say(f'{stream.name} ({about}): --stream "{stream.handle}"')
    if not streams:
        say("No EEG stream is on LSL. Start the headset's bridge, or `mubeta simulate`.")
