"""Timing, lost samples and memory over a full block, with a software photodiode. Linux only.

    python run.py benchmarks/recording.py [--trials 50]

It runs `mubeta record --photodiode` three times on a virtual screen: alone, with one core kept
busy, and with the app drawing the traces on another screen. The photodiode is a loop that watches
one pixel in the first screen's memory.
"""

import argparse
import contextlib
import os
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).absolute().parents[1]
os.environ["LSLAPICFG"] = str(ROOT / "src/mubeta/acquisition/streams/loopback.cfg")
sys.path.insert(0, str(ROOT / "tests"))

import numpy as np
import pandas as pd
import psutil
import pyxdf
from pylsl import local_clock
from support.commands import Process, mubeta_process
from support.screen import virtual_screen

TRIAL_S = 9.0
NAME = f"benchmark {os.getpid()}"


def watch(screen, command):
    """When the patch turned white, and the command's memory once a second while it cued."""
    pixel, process = screen.live[10, 10], psutil.Process(command.child.pid)
    whitened, memory, was_white, sampled = [], [], False, 0.0
    while command.child.poll() is None:
        is_white, now = pixel[0] == 255, local_clock()
        if is_white and not was_white:
            whitened.append(now)
        if is_white and now - sampled > 1:
            memory.append(process.memory_info().rss / 1e6)
            sampled = now
        was_white = is_white
        time.sleep(0.0002)
    return np.array(whitened), np.array(memory)


def measure(n_trials, beside=None):
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        screen = stack.enter_context(virtual_screen(folder))
        os.environ["DISPLAY"] = screen.name
        if beside == "busy":
            stack.enter_context(Process("-c", "while True: pass"))
        # EmotivPRO's layout, whose time stamp column numbers every sample.
        stack.enter_context(mubeta_process("simulate", "--bridge=emotivpro", "--stream", NAME))
        if beside == "app":
            (own := folder / "app").mkdir()
            environment = os.environ | {
                "DISPLAY": stack.enter_context(virtual_screen(own)).name,
                "PYTHONPATH": str(ROOT / "tests"),
                "XDG_CONFIG_HOME": str(own),
            }
            app = Process("-m", "support.scenarios", "watching", own, env=environment)
            stack.enter_context(app).expect("drawing")
        options = ["--subject=01", "--blocks=1", f"--trials={n_trials}", "--stream", NAME]
        command = mubeta_process(
            "record", "--unattended", "--photodiode", "--data", folder, *options
        )
        whitened, memory = watch(screen, stack.enter_context(command))
        command.finish()
        (path,) = folder.rglob("*.xdf")
        loaded, _ = pyxdf.load_xdf(path, dejitter_timestamps=False)

    streams = {stream["info"]["name"][0]: stream for stream in loaded}
    eeg, markers = streams[NAME], streams["mubeta"]
    cues = markers["time_stamps"][[name.startswith("cue") for (name,) in markers["time_series"]]]
    lag_ms = 1000 * (cues - whitened)
    off_schedule_ms = 1000 * (whitened - whitened[0] - TRIAL_S * np.arange(n_trials))
    numbers = np.round(eeg["time_series"][:, 0].astype(float) * 128)
    covered = eeg["time_stamps"][0] < cues[0] - 3 and eeg["time_stamps"][-1] > cues[-1] + 6
    return {
        "Marker after the screen's change, median (ms)": np.median(lag_ms),
        "Marker to screen, worst (ms)": np.abs(lag_ms).max(),
        "Drift from the first cue to the last (ms)": off_schedule_ms[-1],
        "Any cue off its schedule, worst (ms)": np.abs(off_schedule_ms).max(),
        "Samples recorded": len(numbers),
        "Samples lost": np.abs(np.diff(numbers) - 1).sum() if covered else np.inf,
        "Memory at the first cue (MB)": memory[0],
        "Memory at the last cue, over the first": memory[-1] / memory[0],
    }


parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("--trials", type=int, default=50)
trials = parser.parse_args().trials
results = {
    "idle": measure(trials),
    "one core busy": measure(trials, "busy"),
    "with the app": measure(trials, "app"),
}
print(pd.DataFrame(results).round(3).to_string())
