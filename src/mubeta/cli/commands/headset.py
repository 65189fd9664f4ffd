"""`mubeta connect`, `simulate` and `check`"""

import math
import time
from contextlib import ExitStack, suppress
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.live import Live
from typer import Argument, Option

import mubeta
from mubeta.acquisition.session.options import session_flags
from mubeta.acquisition.stimulus.display import has_display
from mubeta.cli.console import NOTHING_DONE, pipe, publish, say, terminal
from mubeta.cli.operator import TerminalOperator
from mubeta.cli.options import with_flags
from mubeta.common import events, extras
from mubeta.common.errors import MubetaError, counted, refuse_unused
from mubeta.common.flags import Flag, switch
from mubeta.eeg.headsets.boards import BOARDS, EMOTIV_LSL, variants

if TYPE_CHECKING:
    from mubeta.acquisition.connection.connected import ConnectedHeadset
    from mubeta.eeg.quality.check import SignalCheck


# Searches in a row that find no block. One may miss it, and a block may be just starting.
_N_SEARCHES = 3


@with_flags(
    labels=Flag("A,B,C|FILE", "The electrode on each pin, in order; - for none."),
    port=Flag("PORT", "The dongle's port, if it is not found."),
    device=Flag("NAME", "The Bluetooth name of one headset among several."),
    folder=Flag("PATH", "Your copy of emotiv-lsl: a folder or ZIP file."),
    impedance=switch("Measure a Cyton's impedances first."),
    **session_flags("network"),
)
def connect(
    headset: Annotated[
        str | None,
        Argument(metavar="HEADSET", help="cyton, ganglion, unicorn, muse or emotiv-lsl."),
    ] = None,
    list_only: Annotated[
        bool, Option("--list", help="Only list the headsets, and the dongles that are plugged in.")
    ] = False,
    **options: Any,
) -> None:
    """Put a real headset on LSL, until Ctrl-C."""
    if list_only:
        refuse_unused("--list only lists the headsets", **options)
        return _list_headsets()
    if headset is None:
        raise MubetaError(
            "Name the headset, such as `mubeta connect cyton`. --list shows them all."
        )
    operator = TerminalOperator()
    connection = mubeta.connect(
        headset,
        **options,
        _operator=operator,
        _hear=lambda event: _show(event, operator),
    )
    with suppress(KeyboardInterrupt), connection:
        if pipe:
            _serve_the_app(connection)
        else:
            say("Leave this running, and go on in another terminal. Ctrl-C disconnects.")
            while True:
                time.sleep(0.2)
    return None


def _show(event: object, operator: TerminalOperator) -> None:
    from mubeta.api.connection import tell_operator
    from mubeta.cli.signal_panel import impedance_head

    if pipe:
        publish(event)
        return
    tell_operator(operator, event)
    if isinstance(event, events.ImpedancesRead):
        terminal.print(impedance_head(event.kiloohms))


def _serve_the_app(connection: "ConnectedHeadset") -> None:
    from mubeta.acquisition.streams.discovery import is_block_running

    assert pipe is not None
    pipe.on_gone = None
    is_gone = False
    while not is_gone:
        time.sleep(0.1)
        is_gone, requests = pipe.is_gone, pipe.requests()  # its last request came before it went
        if "stop" in requests:
            return
        if "impedance" in requests:
            try:
                connection.measure_impedances()
            except MubetaError as error:
                publish(events.Unmeasured(error.message))
            publish(events.MeasuringEnded(connection.is_streaming))
    # If the app is killed, the running block still needs its EEG.
    while any(is_block_running() for _ in range(_N_SEARCHES)):
        pass


def _list_headsets() -> None:
    extras.require(extras.CONNECTING)
    from mubeta.acquisition.connection.ports import dongles_of, list_usb_ports
    from mubeta.eeg.headsets.places import ten_ten_places

    while pipe:  # until the app has seen enough
        ports = [port.path for port in list_usb_ports()]
        dongles = {key: [port.path for port in dongles_of(board)] for key, board in BOARDS.items()}
        pipe.send(events.PortsFound(ports, dongles, ten_ten_places()))
        time.sleep(1)
    for key, board in BOARDS.items():
        say(f"{key}: {board.name}. {board.remark}".strip())
        for variant in variants(board):
            names = ",".join(variant.montage)
            if variant.is_wired_by_user:
                names = f"for motor studies, wire them as --labels {names}"
            say(f"    {len(variant.montage)} electrodes at {variant.sfreq:g} Hz: {names}")
        if board.dongle:
            found = ", ".join(port.path for port in dongles_of(board))
            say(f"    Its dongle is at {found}." if found else "    Its dongle is not plugged in.")
    say(f"{EMOTIV_LSL}: Emotiv EPOC X, through your own copy of that bridge. Give --folder.")


def _size(text: str, default: float | None) -> Flag:
    return Flag("SIZE", text, float, default, limits=(0, 5))


@with_flags(
    replay=Flag("FILE", "Stream this recording, over and over."),
    bridge=Flag(
        "NAME", "emotiv-lsl, emotiv-lsl-fork, emotivpro or openvibe.", default="emotiv-lsl"
    ),
    faults=Flag(
        "KIND",
        "flat, railing, hum, drift or noise, each also as hum=O1,O2; silent; wrong-rate; "
        "touch=F3,FC5; off; off=CUE:SECONDS; own-clock; unix-clock; stuck-clock; "
        "dropout=CUE:SECONDS; restart=CUE:SECONDS.",
        repeated=list,
    ),
    stream=Flag("NAME", "What to call the stream."),
    effect=_size("The drop in mu and beta; 0 is none.", 1.0),
    visual=_size("The response to seeing any cue. By default as --effect, up to 1.", None),
    gaze=_size("How far the eyes follow the cue; 0 is not at all.", 0.0),
    seed=Flag("N", "Seeds the signal.", int, default=0, limits=(0, None)),
    **session_flags("network"),
)
def simulate(**options: Any) -> None:
    """Stream a simulated headset on LSL, until Ctrl-C."""
    headset = mubeta.simulate(**options)
    with suppress(KeyboardInterrupt), headset:
        say(f'The SIMULATED headset "{headset.name}" is on LSL. Stop it with Ctrl-C.')
        publish(events.Streaming(headset.name))
        if pipe:
            pipe.on_gone = None
        # If the app is killed, the running block still needs its EEG.
        while not (pipe and pipe.is_gone) or headset.is_heard:
            time.sleep(0.2)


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
        return _list_streams(network)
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


def _list_streams(network: bool) -> None:
    while pipe:  # until the app has seen enough
        pipe.send(events.StreamsFound(mubeta.list_streams(network=network)))
    streams = mubeta.list_streams(network=network)
    for stream in streams:
        about = counted(len(stream.channels), "channel")
        about += ", simulated" if stream.simulated else ""
        say(f'{stream.name} ({about}): --stream "{stream.handle}"')
    if not streams:
        say("No EEG stream is on LSL. Start the headset's bridge, or `mubeta simulate`.")
