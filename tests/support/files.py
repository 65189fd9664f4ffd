"""One block in other programs' formats, written from their specifications."""

import struct

import mne
import numpy as np

from mubeta.eeg.headsets.channels import EPOC
from support.recordings import streams

CODES = {"cue/left": 1, "cue/right": 2}


class Block:
    """`microvolts` is (n_samples, 14) at 128 Hz, and `cues` maps a sample to 1 or 2."""

    def __init__(self, trials=10, seed=0):
        eeg, markers = streams(trials, seed=seed)
        self.microvolts = eeg.values.astype(np.float64)
        self.seconds = np.arange(len(eeg.values)) / 128
        samples = np.round((markers.stamps - eeg.stamps[0]) * 128).astype(int)
        self.cues = {
            s: CODES[m] for s, (m,) in zip(samples, markers.values, strict=True) if m in CODES
        }

    def levels(self, length=1):
        line = np.zeros(len(self.seconds), int)
        for sample, code in self.cues.items():
            line[sample : sample + length] = code
        return line

    def raw(self, names=("1", "2")):
        raw = mne.io.RawArray(
            self.microvolts.T * 1e-6, mne.create_info(list(EPOC), 128, "eeg"), verbose="error"
        )
        onsets = np.array(list(self.cues)) / 128
        return raw.set_annotations(
            mne.Annotations(onsets, 0, [names[c - 1] for c in self.cues.values()])
        )


def table(path, header, columns, title=None, delimiter=","):
    cells = [
        [c if isinstance(c, str) else f"{c:.6f}".rstrip("0").rstrip(".") for c in col]
        for col in columns
    ]
    lines = [
        title,
        header and delimiter.join(header),
        *map(delimiter.join, zip(*cells, strict=True)),
    ]
    path.write_text("\n".join(filter(None, lines)) + "\n", encoding="utf-8")
    return path


def emotivpro_csv(folder, block, marker_file=True, lost=slice(0)):
    n, start = len(block.seconds), 1_700_000_000.25
    made_up = np.zeros(n)
    made_up[lost] = 1
    header = ["Timestamp", "EEG.Counter", "EEG.Interpolated", *(f"EEG.{name}" for name in EPOC)]
    header += ["MarkerIndex", "MarkerType", "MarkerValueInt", "CQ.AF3", "POW.AF3.Theta"]
    index = np.cumsum(block.levels() > 0) * (block.levels() > 0)
    marks = [
        [str(v) if v else "" for v in line] for line in (index, block.levels() > 0, block.levels())
    ]
    marks[1] = [m and "1" for m in marks[1]]
    columns = [start + block.seconds, np.arange(n) % 128, made_up, *block.microvolts.T, *marks]
    title = f"title:test, start timestamp:{start}, headset type:EPOCX, sampling rate:eeg_128;mot_32"
    if marker_file:
        rows = [
            f"{s / 128},0,key,{c},-1,{start + s / 128},{i}"
            for i, (s, c) in enumerate(block.cues.items())
        ]
        text = "\n".join(["latency,duration,type,marker_value,key,timestamp,marker_id", *rows])
        (folder / "test_EPOCX_intervalMarker.csv").write_text(text + "\n")
    return table(folder / "test_EPOCX.md.bp.csv", header, [*columns, [4] * n, [""] * n], title)


def bench_csv(folder, block):
    n, clock = len(block.seconds), np.round(1000 * (675.5 + block.seconds))
    labels = f"COUNTER INTERPOLATED {' '.join(EPOC)} RAW_CQ MARKER TIME_STAMP_s TIME_STAMP_ms"
    columns = [np.arange(n) % 129, [0] * n, *block.microvolts.T, [700] * n, block.levels()]
    title = f"title:a, recorded:06.11.20, sampling:128, labels:{labels}, units:emotiv"
    return table(folder / "bench.csv", None, [*columns, clock // 1000, clock % 1000], title)


def openvibe_csv(folder, block):
    ids = [f"{code}:32777" if code else "" for code in block.levels()]
    dates = [
        f"{t}:{t}" if code else "" for t, code in zip(block.seconds, block.levels(), strict=True)
    ]
    header = ["Time:128Hz", "Epoch", *EPOC, "Event Id", "Event Date", "Event Duration"]
    columns = [
        block.seconds,
        block.seconds * 4 // 1,
        *block.microvolts.T,
        ids,
        dates,
        [i and "0:0" for i in ids],
    ]
    return table(folder / "vibe.csv", header, columns)


def bci2000_dat(folder, block, data_format="int32", names=True):
    """Version 1.1, with units, and a StimulusCode that starts in the middle of a byte."""
    offsets, gains = np.arange(14) * 10 - 30, 0.01 + np.arange(14) / 1000
    lines = [
        "[ State Vector Definition ] ",
        "Running 1 0 0 0",
        "Feedback 2 0 0 1",
        "StimulusCode 16 0 0 3",
        "[ Parameter Definition ] ",
        "Source:Signal%20Properties float SamplingRate= 128Hz 256Hz 0 % // rate",
        f"Source floatlist SourceChOffset= 14 {' '.join(map(str, offsets))} 0 % % // offset",
        f"Source floatlist SourceChGain= 14 {' '.join(f'{g / 1000:.9f}mV' for g in gains)} % % %",
        f"Source list ChannelNames= {'14 ' + ' '.join(EPOC) if names else '0'} % % % // names",
        "",
        "",
    ]
    first = (
        "BCI2000V= 1.1 HeaderLen= {:6d} SourceCh= 14 StatevectorLen= 3 DataFormat= " + data_format
    )
    header = "\r\n".join([first.format(len("\r\n".join([first.format(0), *lines]))), *lines])
    samples = np.zeros(len(block.seconds), [("x", data_format, 14), ("state", "u1", 3)])
    samples["x"] = np.round(block.microvolts / gains + offsets)
    state = 1 | (block.levels(64) > 0) * 3 << 1 | block.levels(384) << 3
    samples["state"] = state[:, None] >> np.array([0, 8, 16]) & 255
    (path := folder / "AnaS001R02.dat").write_bytes(header.encode() + samples.tobytes())
    return path


def gdf(folder, block, last_every=1):
    """GDF 2.20, with the first trial marked as rejected. The last channel may be slower."""
    n = len(block.seconds) // 128
    fixed = b"GDF 2.20".ljust(184, b"\0") + struct.pack("<H", 15)
    fixed = fixed.ljust(236, b"\0") + struct.pack("<qIIH2x", n, 1, 1, 14)
    fields = [f"EEG:{name}".encode().ljust(16) for name in EPOC] + [bytes(86 * 14)]
    for code, value in [("H", 4275), *[("d", v) for v in (0, 1e4, 0, 1e4)], ("68s", b"")]:
        fields.append(struct.pack(f"<{code}", value) * 14)
    fields += [
        bytes(12 * 14),
        struct.pack("<i", 128) * 13 + struct.pack("<i", 128 // last_every),
        struct.pack("<i", 16) * 14,
        bytes(32 * 14),
    ]
    records = block.microvolts[: n * 128].reshape(n, 128, 14).transpose(0, 2, 1).astype("<f4")
    records = np.hstack([records[:, :13].reshape(n, -1), records[:, 13, ::last_every]])
    events = [(1, 1023), *((sample + 1, 768 + code) for sample, code in block.cues.items())]
    listing = struct.pack("<BHxf", 1, len(events), 128)
    listing += b"".join(struct.pack("<I", at) for at, _ in events)
    listing += b"".join(struct.pack("<H", code) for _, code in events)
    (path := folder / "block.gdf").write_bytes(
        b"".join([fixed, *fields, records.tobytes(), listing])
    )
    return path


def bdf(folder, block):
    """As BioSemi writes it: triggers in the low bits of Status, under the amplifier's own."""
    import edfio

    signals = [
        edfio.BdfSignal(column, 128, label=name, physical_dimension="uV")
        for name, column in zip(EPOC, block.microvolts.T, strict=True)
    ]
    status = block.levels(4) + (1 << 20) + (block.seconds > 7) * (1 << 16)
    full = (-(1 << 23), (1 << 23) - 1)
    signals.append(edfio.BdfSignal(status.astype(float), 128, label="Status", physical_range=full))
    edfio.Bdf(signals).write(path := folder / "block.bdf")
    return path


def emotivpro_edf(folder, block):
    """Everything is called microvolts, the counter and the markers too."""
    import edfio

    others = {
        "COUNTER": np.arange(len(block.seconds)) % 128,
        "MarkerValueInt": block.levels(),
        "CQ_AF3": block.levels() * 0,
    }
    signals = [
        edfio.EdfSignal(
            values.astype(float),
            128,
            label=name,
            physical_dimension="uV",
            physical_range=(-32768, 32767),
        )
        for name, values in others.items()
    ]
    signals += [
        edfio.EdfSignal(column, 128, label=name, physical_dimension="uV")
        for name, column in zip(EPOC, block.microvolts.T, strict=True)
    ]
    edfio.Edf(signals).write(path := folder / "pro.edf")
    return path


def exported(suffix, names=("1", "2")):
    def write(folder, block):
        mne.export.export_raw(path := folder / f"block{suffix}", block.raw(names), verbose="error")
        return path

    return write


def fif(folder, block):
    """Cropped, so that its first sample is not sample 0, with a trigger channel and an EOG."""
    extra = mne.create_info(["STI 014", "Fp1"], 128, ["stim", "eog"])
    lines = mne.io.RawArray([block.levels(3), block.seconds], extra, verbose="error")
    raw = block.raw().add_channels([lines])
    raw = mne.io.RawArray(raw.get_data(), raw.info, first_samp=999, verbose="error")
    raw.save(path := folder / "block_raw.fif.gz", verbose="error")
    return path


def fif_epochs(folder, block, tmin=-3.0):
    events = np.array([[sample, 0, code] for sample, code in block.cues.items()])
    epochs = mne.Epochs(
        block.raw(), events, {"left": 1, "right": 2}, tmin, 3, None, verbose="error"
    )
    epochs.save(path := folder / "block-epo.fif", verbose="error")
    return path
