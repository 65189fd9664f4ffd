"""mubeta's scheduler against `joblib.Parallel`, as whole processes. Linux and macOS only.

python run.py benchmarks/scheduler.py data
"""

import statistics
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).absolute().parents[1] / "tests"))
from support.timing import cost

WITH_JOBLIB = """
import contextlib, joblib
from mubeta.analysis.batch import workers
workers.head_start = lambda wanted: contextlib.nullcontext()
from mubeta.api import analysis
from mubeta.cli import main

def in_parallel(job, participants, jobs, on_step):
    run = joblib.Parallel(jobs or -1, return_as="generator_unordered")
    return run(joblib.delayed(job)(*task) for task in participants.items())

analysis.on_this_computer = in_parallel
main()
"""
WORK = {
    "r2-svm, tables only": ["--decoder", "r2-svm", "--tables-only"],
    "Both decoders, tables only": ["--tables-only"],
}

with tempfile.TemporaryDirectory() as out:
    command = ["analyze", sys.argv[1], "--channels", "epoc", "--no-cache", "--out", out]
    for work, flags in WORK.items():
        turns = [
            [
                cost(*start, *command, *flags).seconds
                for start in (["-c", WITH_JOBLIB], ["-m", "mubeta"])
            ]
            for _ in range(5)
        ]
        theirs, ours = map(statistics.median, zip(*turns, strict=True))
        print(f"{work}: joblib {theirs:.1f} s, mubeta {ours:.1f} s, {1 - ours / theirs:.0%} less")
