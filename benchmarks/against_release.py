"""The default report against an earlier release's, as whole processes. Linux and macOS only.

    python run.py benchmarks/against_release.py GRASP-FOLDER

It takes that release from git, and runs it with today's libraries.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).absolute().parents[1]
sys.path.insert(0, str(ROOT / "tests"))
from support.timing import cost

EVENTS = ["--event=grasp=OVTK_GDF_Right", "--event=idle=OVTK_GDF_Tongue"]

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("grasp", type=Path)
parser.add_argument("--commit", default="e6ce326", help="by default, that of 1.2")
parser.add_argument("--repeats", type=int, default=3)
arguments = parser.parse_args()


def seconds(source, flags):
    os.environ["PYTHONPATH"] = str(source / "src")
    with tempfile.TemporaryDirectory() as out:
        return cost("-m", "mubeta", "analyze", arguments.grasp, "--out", out, *flags).seconds


with tempfile.TemporaryDirectory() as release:
    archive = subprocess.check_output(["git", "archive", arguments.commit], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", release], input=archive, check=True)
    for work, flags in {"Everyone": EVENTS, "One person": [*EVENTS, "--subject=02"]}.items():
        # In turns, so that a slow spell of the machine falls on both.
        turns = [
            (seconds(Path(release), flags), seconds(ROOT, flags)) for _ in range(arguments.repeats)
        ]
        then, now = map(statistics.median, zip(*turns, strict=True))
        print(f"{work}: {then:.1f} s then, {now:.1f} s now: {now / then:.0%}", flush=True)
