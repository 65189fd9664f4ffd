"""Delay, memory and hits of the closed loop, through real LSL. Linux only.

    python run.py benchmarks/live_delay.py control [--minutes 2] [--cap]
    python run.py benchmarks/live_delay.py feedback [--minutes 2] [--effect 0] [--gaze 2] [--adapt]

Each delay runs from the newest sample's stamp, which it gets as it is sent, so LSL's own time is in
it. The output's ends when a frame reaches this script. The screen's ends when the second photodiode
patch changes in a virtual screen's memory.
"""

import argparse
import contextlib
import os
import sys
import tempfile
import threading
import time
from pathlib import Path

ROOT = Path(__file__).absolute().parents[1]
os.environ["LSLAPICFG"] = str(ROOT / "src/mubeta/acquisition/streams/loopback.cfg")
sys.path.insert(0, str(ROOT / "tests"))

import mne
import numpy as np
import pandas as pd
import psutil
import pylsl
from scipy import ndimage, signal
from support import online
from support.commands import mubeta_process
from support.screen import virtual_screen

import mubeta
from mubeta.eeg.headsets.channels import EPOC

NAME = f"benchmark {os.getpid()}"
TRIAL_S = 6.5
mne.set_log_level("error")


def listen(command, pixel=None):
    """Each frame's stamp, arrival and the command's memory then; and when the pixel changed."""
    found = pylsl.resolve_byprop("name", "mubeta-decoder", timeout=120)
    inlet, process = pylsl.StreamInlet(found[0], recover=False), psutil.Process(command.child.pid)
    frames, changes = [], []

    def receive():
        with contextlib.suppress(RuntimeError, psutil.NoSuchProcess):  # the command has ended
            while True:
                stamp = inlet.pull_sample()[1]
                frames.append((stamp, pylsl.local_clock(), process.memory_info().rss / 1e6))

    (thread := threading.Thread(target=receive, daemon=True)).start()
    was_white = False
    while pixel is not None and thread.is_alive():
        if was_white != (was_white := pixel[0] == 255):
            changes.append(pylsl.local_clock())
        time.sleep(0.0005)
    thread.join()
    return pd.DataFrame(frames, columns=["stamp", "arrival", "mb"]), np.array(changes)


def describe(frames):
    """For all of the run, and for its first and last sixth."""
    n = len(frames) // 6
    parts = {"all": frames, "first sixth": frames[:n], "last sixth": frames[-n:]}
    rows = {name: {"frames": len(part), "MB": part["mb"].median()} for name, part in parts.items()}
    for name, part in parts.items():
        for end in {"arrival", "screen"} & set(part):
            for share in (0.5, 0.95):
                delay_s = (part[end] - part["stamp"]).quantile(share)
                rows[name][f"{end}, {share:.0%} (ms)"] = 1000 * delay_s
    print(pd.DataFrame(rows).sort_index().round(1).to_string(), flush=True)


def background(rng, n_channels, sfreq, seconds):
    """In µV. It falls with frequency and neighbours share it, or the decoder would see no head."""
    white = rng.normal(size=(n_channels, round(seconds * sfreq)))
    coloured = signal.sosfilt(signal.butter(1, 4, fs=sfreq, output="sos"), white)
    shared = coloured + 3 * ndimage.gaussian_filter1d(coloured, 1.5, axis=0)
    return 10 * shared / shared.std()


def control(folder, channels, sfreq, minutes):
    """In chunks of about 16 ms, with no effect of the cues: the decoder's work is the same."""
    rng, size = np.random.default_rng(0), round(sfreq / 64)
    eeg = background(rng, len(channels), sfreq, 200)
    raw = mne.io.RawArray(eeg / 1e6, mne.create_info(channels, sfreq, "eeg"))
    cues = rng.permutation(["cue/left", "cue/right"] * 12)
    raw.set_annotations(mne.Annotations(5 + 8 * np.arange(24), 3, cues))
    raw.save(path := folder / f"{len(channels)}_raw.fif")
    mubeta.calibrate(path, model := folder / "model.json", channels=channels)
    info = pylsl.StreamInfo(NAME, "EEG", len(channels), sfreq, "float32", NAME)
    info.set_channel_labels(channels)
    outlet = pylsl.StreamOutlet(info)
    rows = background(rng, len(channels), sfreq, 15 + 60 * minutes).T.astype(np.float32, order="C")

    def stream(command):
        start = time.monotonic()
        for n in range(len(rows) // size):
            time.sleep(max(0, start + n * size / sfreq - time.monotonic()))
            outlet.push_chunk(rows[n * size : (n + 1) * size])
        command.child.terminate()

    with mubeta_process("control", "--model", model, "--stream", NAME) as command:
        threading.Thread(target=stream, args=[command]).start()
        print(f"control, {len(channels)} channels at {sfreq} Hz")
        describe(listen(command)[0])
        print(command.output)  # says whether it held still, which would be less work


def feedback(folder, minutes, effect):
    start = ["--adapt"] if arguments.adapt else ["--model", online.calibrate(folder) / "model.json"]
    with contextlib.ExitStack() as stack:
        screen = stack.enter_context(virtual_screen(folder))
        os.environ["DISPLAY"] = screen.name
        headset = [
            "--stream",
            NAME,
            "--seed",
            online.SEED,
            "--effect",
            effect,
            "--gaze",
            arguments.gaze,
        ]
        stack.enter_context(mubeta_process("simulate", *headset))
        options = ["--subject=01", *start, "--stream", NAME, "--data", folder / "live"]
        options += ["--blocks=1", f"--trials={2 * round(30 * minutes / TRIAL_S)}"]
        command = mubeta_process("feedback", "--unattended", "--photodiode", *options)
        frames, changes = listen(stack.enter_context(command), screen.live[10, 200])
        print("Verdict" + command.finish().partition("Verdict")[2])
    # The patch changes with each frame that is shown, and only while the cursor is free. A delay
    # of more than a frame would hide here, and show in the verdict.
    shown = np.searchsorted(frames["stamp"], changes) - 1
    waits = np.diff(changes, prepend=-np.inf)
    frames.loc[shown[waits < 0.5], "screen"] = changes[waits < 0.5]
    describe(frames)
    results = mubeta.analyze(folder / "live", decoders="r2-svm", controls=False, tables_only=True)
    table = results.feedback[["n_trials", "hits", "misses", "timeouts", "p_binomial"]]
    print(table.to_string(index=False))
    print("Of the last 20:", results.targets["result"].tail(20).value_counts().to_dict())


parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("command", choices=["control", "feedback"])
parser.add_argument("--minutes", type=float, default=2)
parser.add_argument("--effect", type=float, default=1)
parser.add_argument("--gaze", type=float, default=0)
parser.add_argument("--adapt", action="store_true", help="start on nothing, and learn")
parser.add_argument("--cap", action="store_true", help="64 channels at 500 Hz, for control")
arguments = parser.parse_args()
with tempfile.TemporaryDirectory() as name:
    if arguments.command == "feedback":
        feedback(Path(name), arguments.minutes, arguments.effect)
    elif arguments.cap:
        cap = mne.channels.make_standard_montage("biosemi64").ch_names
        control(Path(name), cap, 500, arguments.minutes)
    else:
        control(Path(name), list(EPOC), 128, arguments.minutes)
