"""BCI2000's `.dat`. MNE's reader applies no calibration and drops the channel names."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from mubeta.common.arrays import Floats
from mubeta.common.errors import MubetaError, Problem
from mubeta.reading.recordings import limits
from mubeta.reading.recordings.codes import from_levels
from mubeta.reading.recordings.columns import by_label, is_called
from mubeta.reading.recordings.signals import Column, Kind, ReadOptions, Signals

_DTYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_MAX_HEADER_BYTES = 50_000_000
_MAX_STATES = 1000
_CUE_STATES = ("StimulusCode", "TargetCode")
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e-3, "mu": 1e-6, "u": 1e-6, "µ": 1e-6, "n": 1e-9}
_QUANTITY = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)(?:(k|mu|m|u|µ|n)?(V|Hz))?")


def why_pass_over(path: Path) -> str | None:
    """Other programs' files end in `.dat` too."""
    with path.open("rb") as file:
        is_bci2000 = file.read(10).startswith((b"BCI2000V=", b"HeaderLen="))
    return None if is_bci2000 else "it is not a BCI2000 file"


def read_bci2000(path: Path, options: ReadOptions) -> Signals:
    """Calibrated, with each state as a source of markers."""
    if why_pass_over(path):
        raise MubetaError(
            "It is not a BCI2000 file: it does not start with BCI2000V= or HeaderLen=. For "
            "BrainVision data, give the .vhdr file."
        )
    try:
        return _read(path, options)
    except (ValueError, LookupError) as error:
        raise MubetaError(f"Its BCI2000 header is damaged ({error}). Copy it again.") from error


def _read(path: Path, options: ReadOptions) -> Signals:
    size = path.stat().st_size
    with path.open("rb") as file:
        meta = dict(re.findall(r"(\w+)=\s*(\S+)", file.readline(1000).decode("latin-1").lower()))
        header_bytes, n_channels = int(meta["headerlen"]), int(meta["sourcech"])
        state_bytes = int(meta["statevectorlen"])
        if not 0 < header_bytes <= min(size, _MAX_HEADER_BYTES):
            raise ValueError(f"HeaderLen is {header_bytes}, and the file has {size} bytes")
        if n_channels < 1 or not 0 <= state_bytes <= min(size, 10_000):
            raise ValueError("SourceCh or StatevectorLen is out of range")
        limits.check_limit(n_channels, limits.MAX_CHANNELS, "channels")
        eeg_type = _DTYPES[meta.get("dataformat", "int16")]
        layout = np.dtype([("eeg", eeg_type, (n_channels,)), ("states", "u1", (state_bytes,))])
        n_samples, left_over = divmod(size - header_bytes, layout.itemsize)
        limits.check_shape(n_channels, n_samples)
        file.seek(0)
        header = file.read(header_bytes).decode("latin-1")
        samples = np.frombuffer(file.read(n_samples * layout.itemsize), layout)
    if not header.endswith("\n"):
        raise ValueError("HeaderLen does not lead to the header's end")

    states, _, parameters = header.partition("[ Parameter Definition ]")
    rate = _parameter(parameters, "SamplingRate")
    sfreq = _quantity(rate[0], per=1.0) if rate else 0.0
    if not sfreq > 0:
        raise ValueError("it has no SamplingRate")
    offsets = _per_channel(parameters, "SourceChOffset", n_channels, 0.0)
    gains = _per_channel(parameters, "SourceChGain", n_channels, np.nan)
    calibrated = bool(np.isfinite(gains).all())
    names = _list(parameters, "ChannelNames")[:n_channels]
    values = np.subtract(samples["eeg"].T, offsets[:, None], order="C")
    if calibrated:
        values *= gains[:, None]
    signals = Signals(
        by_label(names + [""] * (n_channels - len(names))),
        dict(enumerate(values)),
        eeg_matrix=values,
        declared_sfreq=sfreq,
        unit="uV" if calibrated else "",
        calibrated=calibrated,
    )
    if n_samples:
        _add_states(signals, states, samples["states"], options.marker_stream)
    if left_over:
        message = "The file is cut short in the middle of a sample. What came before was read."
        signals.problems.append(Problem("truncated", message))
    return signals


def _parameter(parameters: str, name: str) -> list[str]:
    found = re.search(rf"^\S+ +\S+ +{name}= *(.*)", parameters, re.MULTILINE | re.IGNORECASE)
    return found[1].split("//")[0].split() if found else []


def _list(parameters: str, name: str) -> list[str]:
    """A list starts with its length, or with a label for each entry in braces."""
    words = _parameter(parameters, name)
    if not words:
        return []
    if words[0] in "{[":
        end = words.index("}" if words[0] == "{" else "]")
        count, words = end - 1, words[end + 1 :]
    else:
        count, words = int(words[0]), words[1:]
    return ["" if word == "%" else unquote(word, "latin-1") for word in words[:count]]


def _per_channel(parameters: str, name: str, n_channels: int, default: float) -> Floats:
    words = _list(parameters, name)
    if not words or words[0].lower() == "auto":
        return np.full(n_channels, default)
    if len(words) < n_channels:
        raise ValueError(f"{name} has {len(words)} values for {n_channels} channels")
    return np.array([_quantity(word, per=1e-6) for word in words[:n_channels]])


def _quantity(word: str, per: float) -> float:
    """A number, which newer versions follow with a unit: `256Hz`, `0.1muV`."""
    if not (found := _QUANTITY.fullmatch(word)):
        raise ValueError(f"{word[:20]!r} is not a number")
    return float(found[1]) * (_PREFIXES[found[2] or ""] / per if found[3] else 1.0)


def _add_states(
    signals: Signals, definitions: str, vectors: NDArray[np.uint8], wanted: str | None
) -> None:
    times, sources = np.arange(len(vectors)) / signals.declared_sfreq, {}
    lines = re.findall(r"^(\w+) +(\d+) +-?\d+ +(\d+) +(\d+)\s*$", definitions, re.MULTILINE)
    for name, length, byte, bit in lines[:_MAX_STATES]:
        levels = _state(vectors, int(length), int(byte), int(bit))
        state = Column(name, Kind.SPARE_TRIGGER)
        signals.others.append(state)
        if name not in _CUE_STATES and not is_called(name, wanted):
            if name in ("Running", "Recording"):
                state.ignore("a state of BCI2000 itself")
            elif "Time" in name or np.sum(levels[1:] != levels[:-1]) >= 0.02 * len(levels):
                state.ignore("a state that changes all the time, as clocks and cursors do")
        if state.kind is not Kind.IGNORED and (source := from_levels(name, times, levels)).names:
            sources[name] = source
    cues = next((name for name in _CUE_STATES if name in sources), None)
    signals.markers = [replace(s, likely=name == cues, clock="file") for name, s in sources.items()]


def _state(vectors: NDArray[np.uint8], length: int, byte: int, bit: int) -> NDArray[Any]:
    """A state's bits run from low to high, and may start in the middle of a byte."""
    n_bytes = -(-(bit + length) // 8)
    if length > 56 or bit > 7:
        return np.zeros(len(vectors), np.int64)
    if byte + n_bytes > vectors.shape[1]:
        raise ValueError("a state lies outside the state vector")
    packed = sum(vectors[:, byte + i].astype(np.int64) << (8 * i) for i in range(n_bytes))
    return np.zeros(len(vectors), np.int64) + ((packed >> bit) & ((1 << length) - 1))
