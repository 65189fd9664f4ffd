"""`mubeta connect`"""

import time
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import mubeta
from mubeta.acquisition.session.options import session_flags
from mubeta.cli.console import pipe, publish, say, terminal
from mubeta.cli.operator import TerminalOperator
from mubeta.cli.options import with_flags
from mubeta.common import events, extras
from mubeta.common.errors import MubetaError, refuse_unused
from mubeta.common.flags import Flag, switch
from mubeta.eeg.headsets.boards import BOARDS, EMOTIV_LSL, variants

if TYPE_CHECKING:
    from mubeta.acquisition.connection.connected import ConnectedHeadset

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
        return _list()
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


def _list() -> None:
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
