"""The data records of EDF and BDF, with each signal at its own rate.

MNE brings every signal to the fastest rate, which makes a trigger ring, and truncates the codes.
edfio refuses headers with decimal commas, and holds a BDF file's samples several times over.
"""

import re
from collections.abc import Iterator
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
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?")
# An onset, perhaps a duration, and one text or several.
_ANNOTATION = re.compile(r"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\x00]*)\x14\x00")


@dataclass(frozen=True)
class Signal:
    label: str
    volts_per_unit: float
    gain: float
    offset: float
    per_record: int
    place: slice
    """Its bytes within a record."""


@dataclass(frozen=True)
class EdfHeader:
    is_bdf: bool
    is_discontinuous: bool
    n_records: int
    """As declared: a cut file has fewer, and one that was never closed says -1."""
    record_s: float
    signals: list[Signal]
    annotations: list[Signal]
    """The signals that hold text, which are not among `signals`."""

    @property
    def labels(self) -> list[str]:
        return [signal.label for signal in self.signals]


def read_header(path: Path) -> EdfHeader:
    with path.open("rb") as file:
        start = file.read(256)
        try:
            n_signals = int(_number(start[252:256]))
            limits.check_limit(n_signals, limits.MAX_CHANNELS, "channels")
            if n_signals < 1 or _number(start[184:192]) != 256 * (n_signals + 1):
                raise ValueError("its size and its number of signals disagree")
            if path.stat().st_size < 256 * (n_signals + 1):
                raise ValueError("it is cut short")
            is_bdf = start.startswith(b"\xff")
            every = list(_signals(file.read(256 * n_signals), n_signals, 3 if is_bdf else 2))
            is_discontinuous = start[192:197] in (b"EDF+D", b"BDF+D")
            n_records, record_s = int(_number(start[236:244])), _number(start[244:252]) or 1.0
        except (ValueError, OverflowError) as error:
            raise MubetaError(
                f"It is not a readable {path.suffix[1:].upper()} file: its header is damaged "
                f"({error}). Copy or export it again."
            ) from error
    texts = [signal for signal in every if signal.label in ("EDF Annotations", "BDF Annotations")]
    signals = [signal for signal in every if signal not in texts]
    return EdfHeader(is_bdf, is_discontinuous, n_records, record_s, signals, texts)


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
        if not 0 <= n_samples < 1e8:
            raise ValueError("a signal has an impossible length")
        gain = ((high - low) or 1.0) / ((digital_high - digital_low) or 1.0)
        start, stop = stop, stop + int(n_samples) * value_bytes
        name = _text(fields["unit"][i])
        unit = (1 if name in _MICROVOLTS else microvolts_in(name) or 1e6) / 1e6
        label, offset = _text(fields["label"][i]), low - digital_low * gain
        yield Signal(label, unit, gain, offset, int(n_samples), slice(start, stop))


def _text(field: bytes) -> str:
    return field.decode("latin-1").partition("\0")[0].strip()


def _number(field: bytes) -> float:
    text = _text(field).replace(",", ".")
    if not _NUMBER.fullmatch(text):
        raise ValueError(f"{text!r} stands where a number should")
    return float(text)


class Records:
    """A file's whole records, as they are stored."""

    def __init__(self, path: Path, header: EdfHeader) -> None:
        self._header = header
        every = [*header.signals, *header.annotations]
        content = np.fromfile(path, np.uint8)[256 * (len(every) + 1) :]
        size = max(1, *(signal.place.stop for signal in every))
        self._records = content[: len(content) // size * size].reshape(-1, size)

    def __len__(self) -> int:
        return len(self._records)

    def values(self, signal: Signal, out: Floats | None = None) -> Floats:
        """In the signal's own unit."""
        values = np.empty(len(self) * signal.per_record) if out is None else out
        np.multiply(
            self._digital(signal), signal.gain, values.reshape(len(self), signal.per_record)
        )
        if signal.offset:
            values += signal.offset
        return values

    def annotations(self) -> list[tuple[float, float, str]]:
        """Seconds from the first sample, duration and text of each."""
        stored = b"".join(self._records[:, s.place].tobytes() for s in self._header.annotations)
        try:
            lists = _ANNOTATION.findall(stored.decode())
        except UnicodeDecodeError:
            lists = _ANNOTATION.findall(stored.decode("latin-1"))
        # The first has an empty text, and says when in its second the recording began.
        start_s = float(lists[0][0]) if lists and not lists[0][2].partition("\x14")[0] else 0.0
        found: list[tuple[float, float, str]] = []
        of_channels = set()
        for onset, duration, texts in lists:
            for text in filter(None, texts.split("\x14")):
                name, _, label = text.partition("@@")  # as MNE saves one for each of its channels
                times = float(onset) - start_s, float(duration or 0)
                if not (label and label in self._header.labels):
                    found.append((*times, text))
                elif (*times, name) not in of_channels:
                    of_channels.add((*times, name))
                    found.append((*times, name))
        return found

    def onsets_s(self) -> list[float]:
        """Of the records, by the annotations that EDF+ starts each with."""
        places = [signal.place for signal in self._header.annotations]
        texts = self._records[:, places[0] if places else slice(0)][:, :24]
        return [float(m[0]) for text in texts if (m := re.match(rb"[+-]\d+(\.\d*)?", bytes(text)))]

    def _digital(self, signal: Signal) -> NDArray[np.signedinteger]:
        """Shape (n_records, per_record)."""
        stored = self._records[:, signal.place]
        if not self._header.is_bdf:
            return stored.view("<i2")
        padded = np.zeros((len(self), signal.per_record, 4), np.uint8)
        padded[..., 1:] = stored.reshape(len(self), signal.per_record, 3)
        return np.asarray(padded.view("<i4")[..., 0] >> 8)
