"""What records, single steps, memory and the import cost."""

import compileall
import subprocess
import sys
from functools import partial

import radcore as rc
from harness import in_new_process, interleave, ratio, reset_peak, resident, seconds, show
from workloads import CALM


def run(until, every=None, **rules):
    rc.Simulation(rng=1, **rules).run(until, every=every)


def single_steps(count):
    sim = rc.Simulation(rng=1, **CALM)
    for _ in range(count):
        sim.step()


def bytes_per_agent(size, until=0.05, **rules):
    imported = resident()
    reset_peak()
    sim = rc.Simulation(size, rng=1, **rules)
    building = resident("VmHWM")
    reset_peak()
    sim.run(until, every=0.01)
    return [(peak - imported) / size**2 for peak in (building, resident("VmHWM"))]


def main():
    for name, rules in (("seeded", {}), ("calm", CALM)):
        times, _ = interleave(
            {every: partial(run, 50, every, **rules) for every in (None, 0.1)}, 15
        )
        show(f"{name}: a record each 100th step over none", ratio(times, 0.1, None), most=1.15)
    contenders = {"single": partial(single_steps, 20_000), "long": partial(run, 20, **CALM)}
    show(
        "step() over a step of a long run",
        ratio(interleave(contenders, 9)[0], "single", "long"),
        most=3,
    )
    if sys.platform == "linux":
        building, stepping = in_new_process("overheads", "bytes_per_agent(4000)")
        show("bytes per agent at N = 4000, stepping", stepping, most=16)
        show("bytes per agent at N = 4000, building the start", building, most=24)
        dense = "bytes_per_agent(4000, 0.15, j_minus=0.1, j_plus=0.1)"
        show("bytes per agent, stepping dense work", in_new_process("overheads", dense)[1], most=16)
    # As pip does on installing. NumPy has its bytecode already.
    compileall.compile_dir(rc.__path__[0], quiet=1)
    imports = {
        name: partial(subprocess.check_call, [sys.executable, "-c", f"import {name}"])
        for name in ("numpy", "radcore")
    }
    times, _ = interleave(imports, 21)
    note = seconds(times, "radcore", "numpy")
    show("import radcore over import numpy", ratio(times, "radcore", "numpy"), most=1.5, note=note)
