"""A `files.Block` as the makers' programs write it. The rate is the board's."""

from datetime import UTC, datetime

import numpy as np

from support.files import table

START = 1_600_000_000.0


def dates(seconds, form="%Y-%m-%d %H:%M:%S.%f"):
    return [datetime.fromtimestamp(round(s, 3), UTC).strftime(form)[:-3] for s in seconds]


def board(block, n_channels):
    """The rate, the sample index, the EEG, and stamps that come in bursts."""
    sfreq, rows = {4: 200, 8: 250, 16: 125}[n_channels], np.arange(len(block.seconds))
    # The Ganglion counts packets of two, and the Daisy counts in twos.
    packet = (rows % 201 + 1) // 2
    index = {4: np.where(packet, packet + 100, 0), 8: rows % 256, 16: 2 * rows % 256}[n_channels]
    eeg = np.tile(block.microvolts.T, (2, 1))[:n_channels] - 13_000 + np.arange(n_channels)[:, None]
    return sfreq, index, eeg, START + (rows // 12 * 12 + 11) / sfreq + rows % 12 * 1e-5


def openbci(folder, block, version=6, n_channels=8, rows=slice(None)):
    sfreq, index, eeg, stamps = board(block, n_channels)
    n, accel = len(index), np.random.default_rng(0).normal(0.3, 0.01, (3, len(index)))
    title = (
        f"%OpenBCI Raw {'EXG' if version == 6 else 'EEG'} Data\n%Number of channels = {n_channels}"
    )
    title += f"\n%Sample Rate = {sfreq}{'.0' * (version == 4)} Hz\n%Board = OpenBCI_GUI$Board"
    header, columns = (
        None,
        [index, *eeg, *accel, dates(stamps, "%H:%M:%S.%f"), np.round(stamps * 1000)],
    )
    if version > 4:
        others = ["Other"] * (5 if n_channels == 4 else 7)
        others[1] = "Digital Channel 0 (D11)" if version == 6 else "Other"
        others += [f"Analog Channel {i}" for i in range(3) if n_channels > 4]
        header = ["Sample Index", *(f"EXG Channel {i}" for i in range(n_channels))]
        header += [*(f"Accel Channel {i}" for i in range(3)), *others, "Timestamp"]
        header += ["Marker Channel" if version == 6 else "Other", "Timestamp (Formatted)"]
        bytes_ = np.random.default_rng(1).integers(0, 256, (len(others), n))
        seconds = [f"{stamp / 1e9:.15f}E9" for stamp in stamps]
        columns = [index, *eeg, *accel, *bytes_, seconds, block.levels(), dates(stamps + 3600)]
    columns = [np.asarray(column)[rows] for column in columns]
    return table(folder / "OpenBCI-RAW-2020.txt", header, columns, title, ", ")


def brainflow(folder, block, n_channels=8, old=False):
    _, index, eeg, stamps = board(block, n_channels)
    others = np.random.default_rng(1).normal(0, 9, (8 if n_channels == 4 else 13, len(index)))
    columns = [index, *eeg, *others, stamps, *[block.levels()] * (not old)]
    return table(folder / "BrainFlow-RAW_0.csv", None, columns, delimiter="," if old else "\t")


def unicorn(folder, block, short=False, header=True, invalid=slice(0)):
    n = len(block.seconds)
    valid, motion = np.ones(n), np.random.default_rng(1).normal(0, 1, (6, n))
    valid[invalid] = 0
    sensors = ("ACC", "GYR") if short else ("Accelerometer", "Gyroscope")
    labels = [*(f"EEG {i + 1}" for i in range(8)), *(f"{s} {a}" for s in sensors for a in "XYZ")]
    labels += (
        ["BAT", "CNT", "VALID", "DT", "TRIG"]
        if short
        else ["Battery Level", "Counter", "Validation Indicator"]
    )
    columns = [*block.microvolts.T[:8], *motion, [93.333] * n, np.arange(n) + 1, valid]
    columns += [np.abs(4 * motion[0]), block.levels()] * short
    return table(folder / "UnicornRecorder_2023.csv", labels if header else None, columns)


def muse_lsl(folder, block):
    header = ["timestamps", "TP9", "AF7", "AF8", "TP10", "Right AUX", "Marker0"]
    stamps = np.round(START + block.seconds / 2, 3)
    return table(
        folder / "EEG_recording.csv", header, [stamps, *block.microvolts.T[:5], block.levels()]
    )


def mind_monitor(folder, block, every=1):
    """Its rows of EEG lack the last cell, and a marker has a row of its own."""
    sites, rows = ("TP9", "AF7", "AF8", "TP10"), np.arange(len(block.seconds))
    header = ["TimeStamp", *(f"{kind}_{site}" for kind in ("Alpha", "RAW") for site in sites)]
    header += ["AUX_RIGHT", "Mellow", "HeadBandOn", "HSI_TP9", "Battery", "Elements"]
    stamps = START + (rows // 12 * 12 + 11) / 256
    lines = [
        (stamp, ",".join([date, *["0.5"] * 4, *(f"{v:.4f}" for v in values[:5]), "7,1,1.0,80.0"]))
        for stamp, date, values in zip(stamps, dates(stamps), block.microvolts, strict=True)
    ][::every]
    events = {-9: "/muse/event/connected Muse"} | {s: f"/Marker/{c}" for s, c in block.cues.items()}
    for sample, text in events.items():
        lines.append((at := START + sample / 256, dates([at])[0] + "," * 14 + text))
    lines.sort(key=lambda pair: pair[0])
    (path := folder / "mindMonitor.csv").write_text(
        "\n".join([",".join(header), *(t for _, t in lines), ""])
    )
    return path
