"""The data records of EDF and BDF, with each signal at its own rate.

MNE brings every signal to the fastest rate, which makes a trigger ring, and truncates the codes.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mubeta.common.arrays import Floats
from mubeta.common.errors import MubetaError
from mubeta.eeg.headsets.channels import microvolts_in
from mubeta.reading.recordings import limits

_FIELD_BYTES = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical_min": 8,
    "physical_max": 8,
    "digital_min": 8,
    "digital_max": 8,
    "filters": 80,
    "n_samples": 8,
}
# µV in Shift JIS and in UTF-8, read as Latin-1. The field has room for eight letters.
_MICROVOLTS = ("\x83\xcaV", "ÂµV", "Î¼V", "microvol", "microV")


@dataclass(frozen=True)
class Signal:
    label: str
    volts_per_unit: float
    gain: float
    offset: float
    place: slice
    """Its bytes within a record."""

    @property
    def holds_annotations(self) -> bool:
        return self.label in ("EDF Annotations", "BDF Annotations")


@dataclass(frozen=True)
class EdfHeader:
    is_bdf: bool
    is_discontinuous: bool
    n_records: int
    """As declared: a cut file has fewer, and one that was never closed says -1."""
    record_s: float
    signals: list[Signal]

    @property
    def value_bytes(self) -> int:
        return 3 if self.is_bdf else 2

    def rate_of(self, signal: Signal) -> float:
        return int(signal.place.stop - signal.place.start) // self.value_bytes / self.record_s


def read_header(path: Path) -> EdfHeader:
    with path.open("rb") as file:
        start = file.read(256)
        try:
            n_signals = int(_number(start[252:256]))
            limits.check_limit(n_signals, limits.MAX_CHANNELS, "channels")
            if n_signals < 1 or _number(start[184:192]) != 256 * (n_signals + 1):
                raise ValueError("its size and its number of signals disagree")
            is_bdf = start.startswith(b"\xff")
            signals = list(_signals(file.read(256 * n_signals), n_signals, 3 if is_bdf else 2))
            is_discontinuous = start[192:197] in (b"EDF+D", b"BDF+D")
            n_records, record_s = int(_number(start[236:244])), _number(start[244:252]) or 1.0
        except (ValueError, OverflowError) as error:
            raise MubetaError(
                f"It is not a readable {path.suffix[1:].upper()} file: its header is damaged "
                f"({error}). Copy or export it again."
            ) from error
    return EdfHeader(is_bdf, is_discontinuous, n_records, record_s, signals)


def _signals(block: bytes, n_signals: int, value_bytes: int) -> Iterator[Signal]:
    fields, start = {}, 0
    for name, size in _FIELD_BYTES.items():
        fields[name] = [block[start + size * i : start + size * (i + 1)] for i in range(n_signals)]
        start += size * n_signals
    stop = 0
    for i in range(n_signals):
        low, high, digital_low, digital_high, n_samples = (
            _number(fields[name][i])
            for name in ("physical_min", "physical_max", "digital_min", "digital_max", "n_samples")
        )
        if n_samples < 0:
            raise ValueError("a signal has a negative length")
        gain = ((high - low) or 1.0) / ((digital_high - digital_low) or 1.0)
        place = slice(stop, stop := stop + int(n_samples) * value_bytes)
        name = _text(fields["unit"][i])
        unit = (1 if name in _MICROVOLTS else microvolts_in(name) or 1e6) / 1e6
        yield Signal(_text(fields["label"][i]), unit, gain, low - digital_low * gain, place)


def _text(field: bytes) -> str:
    return field.decode("latin-1").partition("\0")[0].strip()


def _number(field: bytes) -> float:
    text = _text(field).replace(",", ".")
    if not re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?", text):
        raise ValueError(f"{text!r} stands where a number should")
    return float(text)


class Records(Mapping[int, Floats]):
    """The physical values of each signal but the annotations, computed when they are asked for."""

    def __init__(self, path: Path, header: EdfHeader) -> None:
        self._header = header
        self.signals = [signal for signal in header.signals if not signal.holds_annotations]
        content = np.fromfile(path, np.uint8, offset=256 * (len(header.signals) + 1))
        size = max(header.signals[-1].place.stop, 1)
        self._records = content[: len(content) // size * size].reshape(-1, size)
        self.duration_s = len(self._records) * header.record_s

    def __getitem__(self, index: int) -> Floats:
        if index not in range(len(self)):
            raise KeyError(index)
        return (
            self._digital(self.signals[index]) * self.signals[index].gain
            + self.signals[index].offset
        )

    def __iter__(self) -> Iterator[int]:
        return iter(range(len(self)))

    def __len__(self) -> int:
        return len(self.signals)

    def record_onsets_s(self) -> list[float]:
        """By the annotations that EDF+ starts each record with."""
        places = [signal.place for signal in self._header.signals if signal.holds_annotations]
        texts = self._records[:, places[0] if places else slice(0)][:, :24]
        return [float(m[0]) for text in texts if (m := re.match(rb"[+-]\d+(\.\d*)?", bytes(text)))]

    def _digital(self, signal: Signal) -> NDArray[np.signedinteger]:
        stored = np.ascontiguousarray(self._records[:, signal.place]).ravel()
        if not self._header.is_bdf:
            return stored.view("<i2")
        padded = np.zeros((len(stored) // 3, 4), np.uint8)
        padded[:, 1:] = stored.reshape(-1, 3)
        return np.asarray(padded.view("<i4")[:, 0] >> 8)
