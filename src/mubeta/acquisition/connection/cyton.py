"""What BrainFlow does not do for a Cyton: finding its Daisy, and measuring impedances.

The commands and the packets are those of OpenBCI's pages "Cyton Board SDK" and "Cyton Data Format".
"""

import re
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from mubeta.common.arrays import Floats
from mubeta.common.errors import MubetaError
from mubeta.common.messages import NextStep
from mubeta.eeg.headsets.boards import CYTON, CYTON_DAISY, Board

_PIN_LETTERS = "12345678QWERTYUI"
_END_OF_REPLY = b"$$$"
_REPLY_S = 3.0
_PACKET = re.compile(rb"\xa0(.)(.{24}).{6}[\xc0-\xc6]", re.DOTALL)
_PACKETS_PER_S = 250
_FULL_SCALE = 2**23 - 1
_VOLTS_AT_GAIN_1 = 4.5
_TEST_AMPERES = 6e-9
# The chip's is 31.25 Hz, and OpenBCI's pages say 31.5.
_TEST_HZ = (31.0, 31.25, 31.5)
_SERIES_OHMS = 2200
_N_SETTLING, _N_MEASURED = 50, 250


def identify(line: Any) -> Board:
    """With or without the Daisy. Opened as the wrong one, BrainFlow mixes the electrodes up."""
    _stop_streaming(line)
    reply = _ask(line, "C")
    if found := re.search(r"(16|8)\$\$\$", reply):
        return CYTON_DAISY if found[1] == "16" else CYTON
    raise MubetaError(
        f"The dongle is there, but the {CYTON.name} does not answer, so it may be switched off.",
        NextStep(CYTON.if_silent),
    )


def measure_impedances(
    line: Any, board: Board, pins: Sequence[int], on_pin: Callable[[int], object]
) -> list[float | None]:
    """In kΩ, or None for an electrode that shows no test signal. Pins are counted from 0.

    `on_pin` is called before each, and may raise. Whatever happens, the board is set back.
    """
    kiloohms = []
    for pin in pins:
        on_pin(pin)
        with _test_current(line, _PIN_LETTERS[pin]):
            kiloohms.append(_impedance(*_record(line, board, pin)))
    return kiloohms


@contextmanager
def _test_current(line: Any, letter: str) -> Iterator[None]:
    try:
        _command(line, f"x{letter}000100X")  # gain 1, and off the common reference
        _command(line, f"z{letter}01Z")
        yield
    finally:
        _stop_streaming(line)
        replies = [_ask(line, f"z{letter}00Z"), _ask(line, f"x{letter}060110X")]
        if not all("Success" in reply for reply in replies):
            _ask(line, "d")  # every channel's default


def _record(line: Any, board: Board, pin: int) -> tuple[Floats, Floats]:
    """About a second of one pin: the times in seconds, and the values in counts."""
    received, give_up = b"", time.monotonic() + _REPLY_S + 2
    line.write(b"b")
    while len(received) < 33 * (_N_SETTLING + _N_MEASURED) and time.monotonic() < give_up:
        received += line.read(512)
    packets = _PACKET.findall(received)[_N_SETTLING:]
    if len(packets) < _N_MEASURED / 2:
        raise MubetaError(f"The {board.name} stopped sending.", NextStep(board.if_silent))
    counts = np.array([number[0] for number, _ in packets])
    times_s = np.cumsum(np.diff(counts, prepend=counts[0]) % 256) / _PACKETS_PER_S
    at = 3 * (pin % 8)
    values = np.array([int.from_bytes(data[at : at + 3], signed=True) for _, data in packets])
    if board is CYTON:
        return times_s, values
    is_own = (counts % 2 == 0) == (pin >= 8)  # the Daisy's packets have the even numbers
    return times_s[is_own], values[is_own]


def _impedance(times_s: Floats, counts: Floats) -> float | None:
    """From the test signal's amplitude alone, so that hum and drift do not count."""
    if np.mean(np.abs(counts) > 0.99 * _FULL_SCALE) > 0.05:
        return None
    amplitudes = []
    for hz in _TEST_HZ:
        angles = 2 * np.pi * hz * times_s
        design = np.column_stack([np.sin(angles), np.cos(angles), times_s, np.ones(len(angles))])
        amplitudes.append(np.hypot(*np.linalg.lstsq(design, counts)[0][:2]))
    ohms = max(amplitudes) * _VOLTS_AT_GAIN_1 / _FULL_SCALE / _TEST_AMPERES
    # Far less than the board's own resistor gives means that no current flows.
    return None if ohms < _SERIES_OHMS / 2 else round(max(float(ohms) - _SERIES_OHMS, 0) / 1000, 1)


def _command(line: Any, command: str) -> None:
    reply = _ask(line, command)
    if "Success" not in reply:
        answer = f'answered "{reply.strip("$")[:80]}"' if reply else "did not answer"
        raise MubetaError(f"The board {answer} to a change of its settings.")


def _ask(line: Any, command: str) -> str:
    reply, give_up = b"", time.monotonic() + _REPLY_S
    line.write(command.encode())
    while _END_OF_REPLY not in reply and time.monotonic() < give_up:
        reply += line.read_until(_END_OF_REPLY)
    return reply.decode("ascii", errors="ignore")


def _stop_streaming(line: Any) -> None:
    """A board that is streaming confirms nothing. What it has sent meanwhile is dropped."""
    give_up = time.monotonic() + _REPLY_S
    line.write(b"s")
    n_quiet = 0
    while n_quiet < 2 and time.monotonic() < give_up:
        n_quiet = 0 if line.read(4096) else n_quiet + 1
