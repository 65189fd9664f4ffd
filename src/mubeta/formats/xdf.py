"""XDF, as LabRecorder writes it: pick the streams, and put them on one time axis."""

import io
import logging
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pyxdf
from numpy.typing import NDArray

from mubeta.errors import MubetaError, Problem, counted
from mubeta.formats import timing, xdf_chunks
from mubeta.formats.recording import BREAK, GAP, Recording, make_raw
from mubeta.formats.xdf_chunks import Contents, Stream
from mubeta.headsets.channels import microvolts_per_unit
from mubeta.headsets.layouts import likeliest_eeg
from mubeta.protocol.markers import Header

_HEADERS_WITHIN_BYTES = 2_000_000


def read_xdf(path: Path) -> Recording:
    """The EEG stream at its measured rate, with the markers placed by their time stamps."""
    data = path.read_bytes()
    contents = xdf_chunks.walk(data)
    problems = _damage(contents)
    eeg_id = _choose_eeg(contents)
    layout = contents.streams[eeg_id].layout
    stamps, values = _decode(data, eeg_id, contents.streams[eeg_id])
    markers = [
        (float(stamp), str(sample[0]))
        for stream_id, stream in contents.streams.items()
        if stream.layout.channel_format == "string" and stream.n_samples
        for stamp, sample in zip(*_decode(data, stream_id, stream), strict=True)
    ]
    del data

    try:
        timeline = timing.repair(stamps, layout.declared_sfreq)
    except ValueError as error:
        raise MubetaError(f"Its EEG has no usable rate: {error}.") from error
    columns = layout.eeg_columns
    unit = layout.channel_field("unit")[next(iter(columns.values()))]
    scale, assumed = microvolts_per_unit(unit, values[:10_000, list(columns.values())].T)
    if assumed:
        problems.append(Problem("unit", f"The EEG's unit was assumed to be {assumed}."))
    axis = np.arange(timeline.positions[-1] + 1)
    volts = np.empty((len(columns), len(axis)))
    for row, column in enumerate(columns.values()):
        volts[row] = np.interp(axis, timeline.positions, values[:, column]) * (scale * 1e-6)
    raw = make_raw(volts, list(columns), timeline.sfreq)
    raw.set_annotations(_annotate(timeline, markers, problems), verbose="error")
    problems += _timing_problems(timeline, layout.declared_sfreq)
    header = _header(contents)
    simulated = layout.simulated or bool(header and header.simulated)
    return Recording(raw, problems, header, simulated, n_filled=len(axis) - len(stamps))


def read_header(path: Path) -> Header | None:
    """mubeta's header, from the start of the file alone. None for another program's file."""
    with path.open("rb") as file:
        return _header(xdf_chunks.walk(file.read(_HEADERS_WITHIN_BYTES)))


def _header(contents: Contents) -> Header | None:
    headers = [
        (Header.from_fields(fields), stream.n_samples)
        for stream in contents.streams.values()
        if isinstance(fields := stream.layout.description.get("mubeta"), dict)
    ]
    used = [header for header, n_markers in headers if n_markers]
    if len({(header.subject, header.condition) for header in used}) > 1:
        raise MubetaError(
            "It holds blocks of several conditions or participants, which would be mixed up. "
            "mubeta needs a file for each block."
        )
    return used[0] if used else headers[0][0] if headers else None


def _choose_eeg(contents: Contents) -> int:
    filled = [stream_id for stream_id, stream in contents.streams.items() if stream.n_samples]
    found = [filled[i] for i in likeliest_eeg([contents.streams[key].layout for key in filled])]
    if len(found) != 1:
        streams = ", ".join(
            f'"{stream.layout.name}" ({counted(stream.n_samples, "sample")})'
            for stream in contents.streams.values()
        )
        raise MubetaError(
            f"It holds {len(found)} EEG streams with samples, and one is needed. "
            f"Its streams: {streams or 'none'}."
        )
    return found[0]


def _decode(data: bytes, stream_id: int, stream: Stream) -> tuple[NDArray[np.float64], Any]:
    """A stream's stamps on the recorder's clock, and its values."""
    # Its warnings are about pyxdf's own dejittering, which is switched off.
    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
    file = io.BytesIO(b"".join(xdf_chunks.extract(data, stream_id, stream)))
    (loaded,), _ = pyxdf.load_xdf(file, dejitter_timestamps=False)
    return loaded["time_stamps"], loaded["time_series"]


def _annotate(
    timeline: timing.Timeline, markers: list[tuple[float, str]], problems: list[Problem]
) -> mne.Annotations:
    markers = sorted(markers, key=lambda marker: marker[0])
    located = timeline.locate(np.array([stamp for stamp, _ in markers]))
    spans = [
        (position, 0.0, name)
        for position, (_, name) in zip(located, markers, strict=True)
        if np.isfinite(position)
    ]
    if outside := len(markers) - len(spans):
        message = f"{outside} of {len(markers)} markers lie outside the EEG and were left out."
        problems.append(Problem("no-overlap", message))
    spans += [(gap.start, gap.stop - gap.start, GAP) for gap in timeline.dropouts]
    for sample in timeline.breaks:
        position = timeline.positions[sample]
        spans += [(position - 1, 1.0, GAP), (position, 0.0, BREAK)]
    return mne.Annotations(
        [start / timeline.sfreq for start, _, _ in spans],
        [length / timeline.sfreq for _, length, _ in spans],
        [name for _, _, name in spans],
    )


def _damage(contents: Contents) -> list[Problem]:
    problems = []
    if contents.damaged_bytes:
        message = f"{contents.damaged_bytes:,} damaged bytes were skipped."
        problems.append(Problem("damaged", message))
    if contents.cut_short:
        message = "The file is cut short or damaged at its end. What came before was read."
        problems.append(Problem("truncated", message))
    return problems


def _timing_problems(timeline: timing.Timeline, declared_sfreq: float) -> list[Problem]:
    problems = []
    if abs(declared_sfreq / timeline.sfreq - 1) > 0.005:
        message = (
            f"The stream declares {declared_sfreq:g} Hz and delivered {timeline.sfreq:.1f} Hz. "
            "The measured rate is used."
        )
        problems.append(Problem("rate", message))
    if n_gaps := len(timeline.dropouts) + len(timeline.breaks):
        lost_s = sum(gap.lost_s for gap in timeline.dropouts) + sum(
            max(0.0, timeline.times[sample] - timeline.times[sample - 1])
            for sample in timeline.breaks
        )
        message = (
            f"{lost_s:.1f} s of EEG are missing, in {counted(n_gaps, 'drop-out')}. "
            "Trials that touch one are rejected."
        )
        problems.append(Problem("gap", message))
    return problems
