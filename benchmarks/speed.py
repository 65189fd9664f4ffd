"""mubeta against the plain script, as whole processes on the same cores. Linux and macOS only.

python run.py benchmarks/speed.py data
"""

import os
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).absolute().parents[1] / "tests"))
from support.timing import cost

PLAIN = Path(__file__).with_name("plain_script.py")
QUICK = ["--decoder", "r2-svm", "--tables-only"]
ONE = ["--subject", "S004"]


def mubeta(folder, *flags, repeats=1):
    out = tempfile.mkdtemp(dir=scratch)
    command = ["-m", "mubeta", "analyze", folder, "--channels", "epoc", "--out", out]
    return cost(*command, "--no-cache", *flags, repeats=repeats)


def compare(work, folder, flags, repeats):
    """In turns, so that a slow spell of the machine falls on both."""
    turns = [
        (
            cost(PLAIN, folder, *flags).seconds,
            mubeta(folder, *QUICK, *flags).seconds,
            mubeta(folder, *QUICK, *flags, "--no-controls").seconds,
        )
        for _ in range(repeats)
    ]
    plain, *ours = map(statistics.median, zip(*turns, strict=True))
    print(f"{work}: plain script {plain:.1f} s")
    for name, seconds in zip(("mubeta", "with --no-controls"), ours, strict=True):
        print(f"  {name}: {seconds:.1f} s, {plain / seconds:.1f} times as fast")


def copies(subject, n_participants):
    """One participant under many names."""
    folder = scratch / f"{subject}x{n_participants}"
    folder.mkdir()
    for number in range(1, n_participants + 1):
        for run in (3, 4, 7, 8, 11, 12):
            path = next(physionet.rglob(f"{subject}R{run:02d}.edf"))
            shutil.copyfile(path, folder / f"S{number:03d}{path.name[4:]}")
    return folder


physionet, scratch = Path(sys.argv[1]), Path(tempfile.mkdtemp())
try:
    print(f"{os.cpu_count()} cores")
    compare("All participants", physionet, [], repeats=3)
    compare("Twelve with all 64 channels in their files", copies("S002", 12), [], repeats=3)
    compare(
        "One participant, 100 permutations", physionet, [*ONE, "--permutations", "100"], repeats=3
    )
    print(f"mubeta --help: {cost('-m', 'mubeta', '--help', repeats=5).seconds:.2f} s")
    print(f"One full report, both decoders: {mubeta(physionet, *ONE, repeats=3).seconds:.1f} s")
    for name, flags in {"r2-svm": QUICK, "both decoders": ["--tables-only"]}.items():
        few, many = (
            mubeta(physionet, *ONE, *flags, "--permutations", n, repeats=3).seconds
            for n in (50, 300)
        )
        print(f"One permutation of one participant, {name}: {4 * (many - few):.0f} ms")
    for n_participants in (12, 109):
        seconds, megabytes = mubeta(copies("S004", n_participants), *QUICK)
        print(f"{n_participants} participants: {seconds:.1f} s, {megabytes:.0f} MB at the peak")
finally:
    shutil.rmtree(scratch)
