"""Putting a headset on LSL."""

from collections.abc import Callable, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from mubeta.acquisition.session.operator import Operator
from mubeta.api.recording import open_lsl, parsed_labels
from mubeta.common import events, extras
from mubeta.common.errors import MubetaError, refuse_unused, suggest
from mubeta.common.messages import NextStep, Option
from mubeta.eeg.headsets.boards import BOARDS, CYTON, EMOTIV_LSL

if TYPE_CHECKING:
    from mubeta.acquisition.connection.connected import ConnectedHeadset


def connect(
    headset: str,
    *,
    labels: str | Sequence[str] | None = None,
    port: str | PathLike[str] | None = None,
    device: str | None = None,
    folder: str | PathLike[str] | None = None,
    impedance: bool = False,
    network: bool = False,
    _playback: str | PathLike[str] | None = None,
    _operator: Operator | None = None,
    _hear: Callable[[object], object] | None = None,
) -> "ConnectedHeadset":
    """A real headset that is on LSL inside `with`. The arguments are the command's flags.

    After an outage it reconnects by itself.

    Returns
    -------
    ConnectedHeadset
        With `name`, `channels`, `is_streaming`, `n_lost`, `impedances` and `measure_impedances()`.

    Raises
    ------
    MubetaError
        If the headset does not start: its dongle is missing, it is switched off, and so on.
    """
    key, operator = str(headset).strip().lower(), _operator or Operator()
    known = [*BOARDS, EMOTIV_LSL]
    if key not in known:
        raise MubetaError(
            f'mubeta cannot connect "{headset}".{suggest(key, known)} It knows {", ".join(known)}.',
            NextStep("For any other headset, start its maker's LSL program."),
        )
    extras.require(extras.CONNECTING)
    open_lsl(network)
    from mubeta.acquisition.connection.connected import ConnectedHeadset
    from mubeta.acquisition.connection.ports import choose_port
    from mubeta.acquisition.connection.settings import Settings

    board = BOARDS.get(key)
    if board is not CYTON:
        refuse_unused("mubeta measures the impedances of a Cyton alone", impedance=impedance)
    if board is None:
        reason = "the bridge finds the receiver and names the channels"
        refuse_unused(reason, labels=labels, port=port, device=device)
        if folder is None:
            raise MubetaError(
                "An EPOC is read by your own copy of emotiv-lsl, which mubeta does not bring.",
                NextStep("Download it, and give its folder or ZIP file as ", Option("folder"), "."),
            )
        settings = Settings(key, folder=str(Path(folder).expanduser().absolute()), network=network)
    else:
        refuse_unused("only emotiv-lsl has one", folder=folder)
        if board.dongle is None:
            refuse_unused(f"the {board.name} has no serial port", port=port)
        elif board is CYTON:
            refuse_unused("a Cyton is told from another by its port", device=device)
        else:
            refuse_unused("its dongle takes the first board that it finds", device=device)
        has_port = board.dongle is not None and not _playback
        settings = Settings(
            key,
            labels=_electrodes(labels),
            port=choose_port(board, str(port or ""), operator.choose) if has_port else None,
            device=device or "",
            impedance=impedance,
            playback=str(_playback or ""),
            network=network,
        )
    return ConnectedHeadset(settings, _hear or partial(tell_operator, operator))


def _electrodes(labels: str | Sequence[str] | None) -> tuple[str, ...]:
    """A slip such as C33 would otherwise drop that channel from every recording."""
    from mubeta.eeg.headsets.channels import eeg_columns, is_electrode, why_not_eeg
    from mubeta.eeg.headsets.places import positions
    from mubeta.reading.recordings.columns import SKIP

    names = parsed_labels(labels) or ()
    used = [name for name in names if name != SKIP]
    for name in used:
        if not (is_electrode(name) or why_not_eeg(name)):
            raise MubetaError(
                Option("labels"),
                f' has "{name}", which is no electrode of the 10-05 system.',
                suggest(name, positions()),
                NextStep(
                    f"Use names such as C3, EOG or EMG, or {SKIP} for a pin that is not used."
                ),
            )
    if names and not eeg_columns(used):
        raise MubetaError(Option("labels"), " names no EEG channel.")
    return names


def tell_operator(operator: Operator, event: object) -> None:
    """Put what happens to a headset into words."""
    match event:
        case events.Streaming():
            operator.tell(f'"{event.name}" is on LSL, with {", ".join(event.channels)}.')
        case events.Measuring():
            operator.status(f"Measuring the impedance of {event.electrode}.")
        case events.ImpedancesRead():
            operator.tell(f"Impedances: {event.text}.")
        case events.Said(text, "info"):
            operator.tell(text)
        case events.Said() | events.Waiting() | events.SamplesLost() | events.Unmeasured():
            operator.warn(event.text)
