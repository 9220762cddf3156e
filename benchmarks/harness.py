"""Interleaved timing, and results beside their targets."""

import subprocess
import sys
import time
from pathlib import Path
from statistics import median


def interleave(contenders, rounds):
    """Time each function once a round. Return their times and their last results, by name."""
    times, results = {name: [] for name in contenders}, {}
    for turn in range(rounds):
        for name in list(contenders)[:: -1 if turn % 2 else 1]:
            began = time.perf_counter()
            results[name] = contenders[name]()
            times[name].append(time.perf_counter() - began)
    return times, results


def ratio(times, slower, faster):
    """The median over rounds of one time divided by the other."""
    return median(a / b for a, b in zip(times[slower], times[faster], strict=True))


def show(what, value, least=None, most=None, note=""):
    target = f">= {least}" if least else f"<= {most}" if most else ""
    missed = (least and value < least) or (most and value > most)
    print(f"  {what:<52}{value:>9.3g}  {target:<8}{'MISSED ' if missed else ''}{note}", flush=True)


def seconds(times, *names):
    return " vs ".join(f"{median(times[name]):.3g} s" for name in names)


def require(condition, message):
    if not condition:
        sys.exit(f"the contenders disagree: {message}")


def in_new_process(module, call):
    """Evaluate a call where no other has left its memory, and return the numbers it gives."""
    command = [sys.executable, "-c", f"import {module}; print(*{module}.{call})"]
    return list(map(float, subprocess.check_output(command, cwd=Path(__file__).parent).split()))


def resident(field="VmRSS"):
    """Bytes in memory now, or with VmHWM at the peak. Linux only."""
    words = Path("/proc/self/status").read_text().split()
    return 1024 * int(words[words.index(f"{field}:") + 1])


def reset_peak():
    Path("/proc/self/clear_refs").write_text("5")
