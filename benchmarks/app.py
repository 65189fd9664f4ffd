"""How soon the app's window is there, and how soon it shows a fault. Linux only.

python run.py benchmarks/app.py
"""

import os
import signal
import statistics
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).absolute().parents[1]
os.environ["LSLAPICFG"] = str(ROOT / "src/mubeta/acquisition/streams/loopback.cfg")
sys.path.insert(0, str(ROOT / "tests"))

from support.commands import mubeta_process, until
from support.screen import virtual_screen

N_RUNS = 5


def seconds_to_the_window(screen, study):
    until(lambda: not screen.live[300, 600].any(), "an empty screen")
    start = time.monotonic()
    with mubeta_process("app", study):
        until(lambda: screen.live[300, 600].any(), "the window")
        return time.monotonic() - start


def seconds_to_a_fault(study):
    from support.operator import Operator

    with mubeta_process("simulate") as headset:
        she = Operator(study)
        she.opens("Session")
        she.clicks("Start the session")
        for _ in range(N_RUNS):
            she.goes_on_until("trials are running")
            headset.child.send_signal(signal.SIGSTOP)
            start = time.monotonic()
            she.until(lambda: "EEG has stopped" in she.field("next").text(), "the warning")
            yield time.monotonic() - start
            she.sees("Waiting for the EEG")
            headset.child.send_signal(signal.SIGCONT)
            she.until(lambda: she.button("Go on"), "the signal")
        she.clicks("Stop and save")
        she.sees("has ended")
        she.window.close()


with tempfile.TemporaryDirectory() as name, virtual_screen(Path(name)) as screen:
    os.environ.update(DISPLAY=screen.name, XDG_CONFIG_HOME=name)
    (study := Path(name, "study")).mkdir()
    (study / "protocol.toml").write_text("[blocks]\npractice_trials = 0")
    results = {
        "To the window": [seconds_to_the_window(screen, study) for _ in range(N_RUNS)],
        "From the last sample to the warning": list(seconds_to_a_fault(study)),
    }
    for what, times in results.items():
        print(f"{what}: median {statistics.median(times):.2f} s, worst {max(times):.2f} s")
    sys.stdout.flush()
