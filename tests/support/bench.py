"""Measuring for benchmarks. Every target is a ratio within one run, or a size."""

import json
import subprocess
import sys
import time

import numpy as np


def seconds(function, repeats=5):
    """The best of several runs, which other work on the machine disturbs least."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def time_over(function, baseline, repeats=9):
    """The two take turns, so that a slow spell of the machine falls on both."""
    times = [[seconds(function, 1), seconds(baseline, 1)] for _ in range(repeats)]
    return float(np.divide(*np.min(times, axis=0)))


def apart(setup, code):
    """Run code in a process of its own, and give its seconds and the process's peak megabytes."""
    script = (
        f"import json, re, time\n{setup}\nstart = time.perf_counter()\n{code}\n"
        "took = time.perf_counter() - start\n"
        "peak = re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1]\n"
        "print(json.dumps([took, int(peak) / 1024]))"
    )
    return json.loads(subprocess.check_output([sys.executable, "-c", script]).splitlines()[-1])


def geometric_mean(ratios):
    return float(np.exp(np.mean(np.log(ratios))))


def show(what, *figures):
    cells = (
        f"{figure:10,.2f}" if isinstance(figure, float) else f"{figure:>10}" for figure in figures
    )
    print(f"\n{what:<58}{''.join(cells)}", end="")
