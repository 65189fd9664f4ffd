"""A minute of three channels with eight cues, for files whose right reading is known.

The second channel carries each sample's own number, so a marker's place can be checked against the
signal itself, wherever samples were lost or filled in.
"""

import struct

import edfio
import numpy as np

from mubeta.eeg.headsets.layouts import Layout
from mubeta.reading.formats.xdf.writer import StreamData, _samples
from mubeta.reading.recordings.xdf_chunks import MAGIC, Tag, chunk
from support.files import table

CHANNELS = ["C3", "Cz", "C4"]
CODES = [1, 2, 2, 1, 2, 1, 1, 2]
ONSETS_S = 4 + 7 * np.arange(8)
NAMES = {1: "left", 2: "right"}
UV_A_SAMPLE = 0.01


def microvolts(n_samples=7680, n_channels=3):
    """Shape (n_channels, n_samples)."""
    data = np.random.default_rng(0).normal(0, 10, (n_channels, n_samples)).round(2)
    data[1] = UV_A_SAMPLE * np.arange(n_samples)
    return data


def line(n_samples=7680, sfreq=128, codes=CODES, onsets_s=ONSETS_S, length=1, idle=0):
    levels = np.full(n_samples, idle, dtype=object if isinstance(idle, str) else float)
    for onset, code in zip(onsets_s, codes, strict=False):
        levels[round(onset * sfreq) :][:length] = code
    return levels


def found(recording):
    """Each marker's name, and the number of the sample that it lies on."""
    ramp, sfreq = recording.raw.get_data([1])[0] * 1e6 / UV_A_SAMPLE, recording.raw.info["sfreq"]
    places = [onset * sfreq for onset, _ in recording.markers]
    return [name for _, name in recording.markers], np.interp(places, np.arange(len(ramp)), ramp)


def assert_in_place(recording, names=CODES, samples=128 * ONSETS_S, within=0.5):
    got, places = found(recording)
    assert got == [str(name) for name in names]
    np.testing.assert_allclose(places, samples, atol=within)


def kinds(recording):
    """Of the problems, less those that the made-up signal itself causes."""
    return {problem.kind for problem in recording.problems} - {"unit", "no-labels", "no-markers"}


def csv(path, before=None, after=None, rows=slice(None), labels=CHANNELS, **options):
    """`before` and `after` are the other columns, by label."""
    eeg = dict(zip(labels, microvolts(), strict=True))
    columns = {**(before or {}), **eeg, **({"Marker": line()} if after is None else after)}
    return table(path, list(columns), [np.asarray(c)[rows] for c in columns.values()], **options)


def signal(label, values, sfreq=128, limit=3276.7, unit="uV", **options):
    span = {"physical_range": (-limit, limit), "digital_range": (-32767, 32767)} | options
    return edfio.EdfSignal(
        np.asarray(values, float), sfreq, label=label, physical_dimension=unit, **span
    )


def edf(path, *others, annotations=(), labels=CHANNELS, n_samples=7680):
    data = microvolts(n_samples, len(labels))
    eeg = [signal(name, row, limit=327.67) for name, row in zip(labels, data, strict=True)]
    notes = [edfio.EdfAnnotation(float(onset), None, text) for onset, text in annotations]
    edfio.Edf([*eeg, *others], annotations=notes).write(path)
    return path


def eeg_stream(stamps, declared=128.0, labels=CHANNELS, values=None, kind="EEG", name="amp"):
    entries = {"channels": {"channel": [{"label": n, "unit": "microvolts"} for n in labels]}}
    values = microvolts(len(stamps), len(labels)) if values is None else values
    return StreamData(
        Layout(name, kind, len(labels), declared, "float32", "", entries), stamps, values.T
    )


def marker_stream(stamps, names=CODES):
    return StreamData(
        Layout("cues", "Markers", 1, 0.0, "string"), stamps, [[str(n)] for n in names]
    )


def xdf(path, *streams, offsets=None):
    """`offsets` has a list of (time, offset) for each stream."""
    parts = [MAGIC]
    for number, stream in enumerate(streams):
        head = struct.pack("<I", number)
        parts.append(chunk(Tag.STREAM_HEADER, head + stream.layout.to_xml().encode()))
        parts.append(chunk(Tag.SAMPLES, head + _samples(stream, slice(None))))
        for pair in offsets[number] if offsets is not None else ():
            parts.append(chunk(Tag.CLOCK_OFFSET, head + struct.pack("<dd", *pair)))
        parts.append(chunk(Tag.FOOTER, head + b"<info><a>1</a></info>"))
    path.write_bytes(b"".join(parts))
    return path
