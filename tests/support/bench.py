"""Measuring for benchmarks. Every target is a ratio within one run, or a size.

Seconds are the processor's, which leave out the time given to other programs. Pass `clock=WALL`
where waiting is part of what is measured, or where another process does some of the work.
"""

import gc
import json
import subprocess
import sys
import time
from typing import NamedTuple

import numpy as np

CPU, WALL = time.process_time, time.perf_counter


def seconds(function, clock=CPU, calls=1):
    """A call pays for collecting its own garbage, but not for searching the rest of the heap.

    One such search, of what imports and earlier tests have left, takes over a tenth of a second.
    Average a few milliseconds over several `calls`: the first finds the processor's caches cold.
    """
    gc.freeze()
    gc.collect()  # of nothing, but it resets the counts that set off the next
    try:
        start = clock()
        for _ in range(calls):
            function()
        return (clock() - start) / calls
    finally:
        gc.unfreeze()


class Usage(NamedTuple):
    seconds: float
    megabytes: float
    """The process's peak, imports included."""


def apart(setup, code, clock=CPU):
    """Run code in a process of its own."""
    script = (
        f"import json, re, time\n{setup}\nstart = time.{clock.__name__}()\n{code}\n"
        f"took = time.{clock.__name__}() - start\n"
        "peak = re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1]\n"
        "print(json.dumps([took, int(peak) / 1024]))"
    )
    printed = subprocess.check_output([sys.executable, "-c", script])
    return Usage(*json.loads(printed.splitlines()[-1]))


def ratio_in_turns(what, timing, baseline, turns, target=np.nan):
    """Show and give the median ratio of two functions that each return their seconds.

    A shared machine's speed drifts, so each timing is set against the baselines just before and
    after it. The best of each side would not do: a short run is likelier to fit in a fast spell.
    While `target` is in doubt, on whichever side, it takes up to three times the turns.
    """
    baselines, timings = [baseline()], []
    for turn in range(1, 3 * turns + 1):
        timings.append(timing())
        baselines.append(baseline())
        around = np.add(baselines[:-1], baselines[1:]) / 2
        low, ratio, high = np.percentile(timings / around, [25, 50, 75])
        doubt = 2 * (high - low) / turn**0.5  # about two standard errors of the median
        if turn >= turns and not abs(ratio - target) < doubt:
            break
    show(what, ratio)
    print(f"  (quartiles {low:,.2f} and {high:,.2f} in {turn} turns;", end=" ")
    print(f"{np.median(timings):.3g} s over {np.median(baselines):.3g} s)", end="")
    return float(ratio)


def time_over(what, function, baseline, turns=21, target=np.nan, clock=CPU):
    """`ratio_in_turns`, for functions that are timed whole."""
    return ratio_in_turns(
        what, lambda: seconds(function, clock), lambda: seconds(baseline, clock), turns, target
    )


def geometric_mean(ratios):
    return float(np.exp(np.mean(np.log(ratios))))


def show(what, *figures):
    cells = (
        f"{figure:10,.2f}" if isinstance(figure, float) else f"{figure:>10}" for figure in figures
    )
    print(f"\n{what:<58}{''.join(cells)}", end="")
