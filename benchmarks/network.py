"""A small world of mean degree 8, normalized, with one planted radical, to t = 10."""

import sys
import time
from functools import partial

import numpy as np
import scipy.sparse

import network_baseline
import radcore as rc
from harness import in_new_process, interleave, ratio, reset_peak, resident, seconds, show
from lattice import require_same_outcome, require_same_state


def small_world(nodes):
    """Watts and Strogatz's ring, with a tenth of the links rewired."""
    rng = np.random.default_rng(1)
    source = np.repeat(np.arange(nodes), 4)
    target = (source + np.tile([1, 2, 3, 4], nodes)) % nodes
    rewired = rng.random(len(source)) < 0.1
    target[rewired] = (source[rewired] + rng.integers(1, nodes, rewired.sum())) % nodes
    half = scipy.sparse.csr_array((np.ones(len(source)), (source, target)), (nodes, nodes))
    return (half + half.T).sign()


def planted(matrix):
    sim = rc.Simulation.from_graph(matrix, normalize=True, rng=1)
    sim.plant(0)
    return sim


def product(matrix, steps):
    sim = planted(matrix)
    sim.step(steps)
    return sim.belief, sim.radical


def cost_per_link(nodes):
    """Nanoseconds for each link and step, and bytes for each link at the peak."""
    matrix = small_world(nodes)
    reset_peak()
    before, began = resident(), time.perf_counter()
    fraction = product(matrix, 10_000)[1].mean()
    elapsed = time.perf_counter() - began
    return 1e5 * elapsed / matrix.nnz, (resident("VmHWM") - before) / matrix.nnz, fraction


def main():
    matrix = small_world(100_000)
    theirs = partial(network_baseline.run, matrix, *product(matrix, 0))
    require_same_state(product(matrix, 200), theirs(200))
    contenders = {"ours": partial(product, matrix, 10_000), "numba": partial(theirs, 10_000)}
    times, results = interleave(contenders, 3)
    require_same_outcome(results["ours"], results["numba"])
    note = seconds(times, "ours", "numba")
    show("100,000 nodes: speed over Numba", ratio(times, "numba", "ours"), 3, note=note)
    for nodes in (100_000, 300_000, 1_000_000) if sys.platform == "linux" else ():
        each, size, fraction = in_new_process("network", f"cost_per_link({nodes})")
        note = f"{size:.0f} bytes per link; {fraction:.0%} radical"
        show(f"{nodes:,} nodes: ns per link and step", each, note=note)
