"""The live decoder on real EEG with made-up faults, with and without its watch over the head.

python run.py benchmarks/live_faults.py grasp GRASP-FOLDER [--design]
python run.py benchmarks/live_faults.py physionet PHYSIONET-FOLDER

A fault lasts 6 s in every 15. "Off" is three minutes of it, after 30 s of EEG. The models and runs
are those of live_decoder.py, and --design keeps to runs 1 and 2 as it does there.
"""

import argparse
import warnings
from contextlib import nullcontext
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from scipy import signal

import mubeta
from mubeta.eeg.quality.frame_states import NOT_AS_CALIBRATED, FrameState
from mubeta.eeg.quality.head_watch import HeadWatch

GRASP = {"grasp": "OVTK_GDF_Right", "idle": "OVTK_GDF_Tongue"}
HIT_S, ANSWER_S = 5.0, (1.5, 4.0)
warnings.simplefilter("ignore", mubeta.MubetaWarning)


def touch(first, second, noise_uv):
    def change(samples, channels, rng):
        rows = [channels.index(first), channels.index(second)]
        samples[rows] = samples[rows].mean(axis=0) + rng.normal(0, noise_uv, samples[rows].shape)

    return change


def gain(factor, only=None):
    def change(samples, channels, _):
        samples[[channels.index(name) for name in only or channels]] *= factor

    return change


def loose(name, factor):
    """Noise with a falling spectrum, of that factor times the EEG's size, takes its place."""

    def change(samples, channels, rng):
        row = samples[channels.index(name)]
        noise = signal.lfilter([1], [1, -0.9], rng.normal(size=len(row)))
        row[:] = row[0] + noise * factor * np.diff(row).std() / np.diff(noise).std()

    return change


FAULTS = {
    "clean": lambda *_: None,
    "C3 and Cz touch": touch("C3", "Cz", 0),
    "C4 and P4 touch, with noise": touch("C4", "P4", 0.5),
    "C3 is loose": loose("C3", 1),
    "Cz is loose, and twice as large": loose("Cz", 2),
    "gain 0.7": gain(0.7),
    "gain 0.5": gain(0.5),
    "gain 1.4": gain(1.4),
    "gain 0.7 at C3 and Cz": gain(0.7, ["C3", "Cz"]),
}


def off_the_head(shape, sfreq, rng):
    seconds, white = np.arange(shape[1]) / sfreq, rng.normal(size=shape)
    yield 5 * white
    yield 40 * white
    yield white + 20 * np.sin(2 * np.pi * 50 * seconds) + np.cumsum(rng.normal(size=shape), axis=1)
    yield 0.5 * white + np.cumsum(rng.normal(0, 2, shape[1]))
    yield np.cumsum(white + rng.normal(size=shape[1]), axis=1)  # falling, with a shared reference


def read(model, path, classes):
    raw = mubeta.read(path)
    pairs = zip(raw.annotations.onset, raw.annotations.description, strict=True)
    cues = [(onset, classes[name]) for onset, name in pairs if name in classes]
    return raw.get_data(list(model.channels), units="uV"), cues


def score(model, runs, fault):
    right, hits, n_false, idle_s, held = [], [], 0, 0.0, []
    for clean, cues in runs:
        samples, rng = clean.copy(), np.random.default_rng(0)
        for start_s in np.arange(24, samples.shape[1] / model.sfreq, 15):
            part = samples[:, round(start_s * model.sfreq) : round((start_s + 6) * model.sfreq)]
            fault(part, list(model.channels), rng)
        frames = model.decoder().push(samples)
        times_s, is_false = frames.samples / model.sfreq, frames.commands >= 0
        idle_s += times_s[-1]
        held.append(np.isin(frames.states, NOT_AS_CALIBRATED).mean())
        for onset, name in cues:
            answering = (times_s >= onset + ANSWER_S[0]) & (times_s <= onset + ANSWER_S[1])
            right.append(model.classes[frames.probabilities[answering].sum(0).argmax()] == name)
            if name != "idle":
                in_time = (times_s >= onset) & (times_s <= onset + HIT_S)
                sent = frames.commands[in_time & (frames.commands >= 0)]
                hits.append(bool(len(sent)) and model.classes[sent[0]] == name)
                is_false, idle_s = is_false & ~in_time, idle_s - HIT_S
        n_false += is_false.sum()
    shares = {"trials right": right, "hit": hits, "held by the watch": held}
    return {"false a minute": 60 * n_false / idle_s} | {
        name: 100 * np.mean(values) for name, values in shares.items()
    }


def commands_while_off(model, samples):
    on_head, rng, n_late = samples[:, : round(30 * model.sfreq)], np.random.default_rng(0), 0
    for off in off_the_head((len(samples), round(180 * model.sfreq)), model.sfreq, rng):
        frames = model.decoder().push(np.hstack([on_head, on_head[:, -1:] + off]))
        n_late += (frames.commands[frames.samples > 35 * model.sfreq] >= 0).sum()
    return n_late


def cases(name, folder, design):
    """The training files, the test files, each marker's class, and calibration's settings."""
    if name == "physionet":
        for person in sorted(folder.glob("S*")):
            *training, test = (person / f"{person.name}R{run:02d}.edf" for run in (3, 7, 11))
            yield training, [test], {"T1": "left", "T2": "right"}, {"channels": "epoc"}
        return
    for person in sorted(folder.glob("sub-*")):
        for numbers in (("1", "2"), ("2", "1")) if design else (("12", "34"),):
            training, test = (sorted(person.rglob(f"*_run-[{n}]_eeg.edf")) for n in numbers)
            yield training, test, {v: k for k, v in GRASP.items()}, {"events": GRASP}


def unwatched_judge(*_, **__):
    return FrameState.OK


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", choices=["grasp", "physionet"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--design", action="store_true")
    given, rows, n_late = parser.parse_args(), [], {"without": 0, "with": 0}
    faults = FAULTS if given.data == "grasp" else {"clean": FAULTS["clean"]}
    for training, test, classes, settings in cases(given.data, given.folder, given.design):
        unwatched = mock.patch.object(HeadWatch, "judge", new=unwatched_judge)
        with unwatched:  # so that both get one model, as mubeta 1.1 made it
            model = mubeta.calibrate(training, **settings)
        runs = [read(model, path, classes) for path in test]
        for watch, context in (("without", unwatched), ("with", nullcontext())):
            with context:
                n_late[watch] += commands_while_off(model, runs[0][0])
                for name, fault in faults.items():
                    rows.append({"fault": name, "watch": watch} | score(model, runs, fault))
    print(pd.DataFrame(rows).groupby(["fault", "watch"], sort=False).mean().round(2).to_string())
    print("Commands after the first five seconds off the head:", n_late)


if __name__ == "__main__":
    main()
