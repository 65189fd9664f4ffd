"""Whole processes under a stopwatch, for the benchmarks. Linux and macOS only."""

import os
import subprocess
import sys
import time
from typing import NamedTuple


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def cost(*arguments, repeats=1):
    """Python with these arguments: the median time, and the largest process's peak memory."""
    runs = []
    for _ in range(repeats):
        start = time.perf_counter()
        command = [sys.executable, *map(str, arguments)]
        with subprocess.Popen(
            command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        ) as child:
            _, status, usage = os.wait4(child.pid, 0)
        assert status == 0, f"{command} failed"
        peak = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        runs.append(Cost(time.perf_counter() - start, peak))
    return sorted(runs)[repeats // 2]
