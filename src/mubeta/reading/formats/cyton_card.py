"""What a Cyton writes to its SD card: lines of hexadecimal counts, with no header."""

import re
from pathlib import Path

import numpy as np

from mubeta.common.errors import MubetaError, Problem, counted
from mubeta.common.messages import Message, NextStep, Option
from mubeta.reading.recordings import limits
from mubeta.reading.recordings.signals import Column, Kind, ReadOptions, Signals

USUAL_HZ = 250.0
RATE_ASSUMED = Message(
    f"A Cyton's SD card gives no rate, so the usual {USUAL_HZ:g} Hz is assumed.",
    NextStep("If the board was set to another, give ", Option("sfreq"), "."),
)
# 4.5 V over 2^23 - 1 counts, at the usual gain of 24.
_MICROVOLTS_PER_COUNT = 4.5e6 / 24 / (2**23 - 1)
# The counter, the channels, and on some lines the accelerometer.
_SAMPLE = re.compile(
    rb"(?mi)^([\dA-F]{2})((?:,[\dA-F]{6}){16}|(?:,[\dA-F]{6}){8})(?:,[\dA-F]{4}){0,3},?\r?$"
)
_START_BYTES = 4000
# Newer firmware ends a full file with its rate.
_RATE = re.compile(rb"%SamplingFreq:\s+([\dA-F]{4,8})\r?\n")


def is_cyton_card(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(_START_BYTES)
    lines = _SAMPLE.findall(start)
    has_letters = any(re.search(rb"(?i)[A-F]", b"".join(line)) for line in lines)
    return has_letters and 2 * len(lines) > start.count(b"\n")


def read_cyton_card(path: Path, options: ReadOptions) -> Signals:
    """The card's file has its full length from the start, so most of it may be empty."""
    content = path.read_bytes().replace(b"\0", b"")
    lines = _SAMPLE.findall(content)
    width = len(lines[len(lines) // 2][1]) if lines else 0
    whole = [counter + counts for counter, counts in lines if len(counts) == width]
    if not whole:
        raise MubetaError("It holds no whole sample. Copy it from the card again.")
    n_channels = width // len(",FFFFFF")
    limits.check_shape(n_channels, len(whole))
    hexadecimal = b"".join(whole).replace(b",", b"").decode()
    rows = np.frombuffer(bytes.fromhex(hexadecimal), np.uint8).reshape(len(whole), -1)
    high, middle, low = (rows[:, 1 + byte :: 3] for byte in range(3))
    counts = high.view(np.int8).astype(np.int32) * 65536 + middle.astype(np.int32) * 256 + low
    signals = Signals(
        [Column("Sample Index", Kind.COUNTER)]
        + [Column(f"EXG Channel {n}", Kind.EEG) for n in range(n_channels)],
        dict(enumerate([rows[:, 0].astype(np.float64), *(counts.T * _MICROVOLTS_PER_COUNT)])),
        0.0,
        unit="uV",
        exact_rates=[USUAL_HZ],
    )
    found = _RATE.search(content)
    sfreq = int(found[1], 16) if found else 0
    if 0 < sfreq <= limits.MAX_SFREQ:
        signals.declared_sfreq, signals.exact_rates = float(sfreq), [float(sfreq)]
    elif not options.sfreq:
        signals.problems.append(Problem("rate", RATE_ASSUMED))
    sizes = [
        sum(len(counts) == width for _, counts in _SAMPLE.findall(part))
        for part in content.split(b"%START AT")
    ]
    signals.joints = sorted(set(np.cumsum(sizes).tolist()) - {0, len(whole)})
    if signals.joints:
        message = (
            f"The board was stopped and started again {counted(len(signals.joints), 'time')}. The "
            "pauses are left out, and no window or filter reaches across one."
        )
        signals.problems.append(Problem("pauses", message))
    n_begun = len(re.findall(rb"(?mi)^[\dA-F]{2},", content))
    if n_damaged := n_begun - len(whole):
        message = f"The file is damaged or cut short: {counted(n_damaged, 'line')} left out."
        signals.problems.append(Problem("damaged", message))
    return signals
