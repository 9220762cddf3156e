"""Shuffled networks of mean degree 8, while nothing rests: 150 steps under a narrow institution."""

import sys
import time
from functools import partial
from statistics import median

import numba
import numpy as np
import scipy.sparse.csgraph

import graphs
import radcore as rc
from harness import in_new_process, interleave, ratio, reset_peak, resident, show
from lattice import require_same_outcome
from network import simulation, start, with_peer
from radcore._support import kernels

NARROW = {"strength": 3.2, "stance": -0.4, "breadth": 0.5}
STEPS = 150


@numba.njit
def fetch(belief, to, passes):
    # Sums of floats keep the compiler from gather instructions, which are slower than plain loads.
    a = b = c = d = 0.0
    for _ in range(passes):
        for row in to:
            a, b = a + belief[row[0]], b + belief[row[1]]
            c, d = c + belief[row[2]], d + belief[row[3]]
    return a + b + c + d


def limit_on(matrix, belief):
    """Each link's far belief is loaded once a step, with the nodes in a good order."""
    order = scipy.sparse.csgraph.reverse_cuthill_mckee(matrix, symmetric_mode=True)
    to = matrix[order][:, order].indices.astype(np.uint32)
    limit = partial(fetch, belief, to[: len(to) // 4 * 4].reshape(-1, 4))
    limit(1)
    return partial(limit, STEPS)


def steps_alone(matrix, state, rounds, **rules):
    """Return a function that steps a new simulation at each call, with the building left out."""
    sims = [simulation(matrix, state, **NARROW | rules) for _ in range(rounds)]
    return lambda: sims.pop().step(STEPS)


def against_numba(kind, nodes, rounds):
    state = start(matrix := graphs.shuffled(kind, nodes))
    contenders = with_peer(matrix, state, STEPS, 2, NARROW) | {"limit": limit_on(matrix, state[0])}
    times, results = interleave(contenders | {"steps": steps_alone(matrix, state, rounds)}, rounds)
    require_same_outcome(results["ours"], results["Numba"])
    each, least = (1e9 * median(times[name]) / STEPS / matrix.nnz for name in ("steps", "limit"))
    note = (
        f"{ratio(times, 'Numba', 'ours'):.3g} with the building; {each:.2f} ns a link, "
        f"{each / least:.2g} x the limit"
    )
    show(f"{kind}, {nodes:,}: speed over Numba", ratio(times, "Numba", "steps"), 4, note=note)


def two_threads(what, matrix, least=None):
    state = start(matrix)
    times, _ = interleave({k: steps_alone(matrix, state, 15, threads=k) for k in (1, 2)}, 15)
    note = f"{1e9 * median(times[1]) / STEPS / matrix.nnz:.2f} ns a link on one"
    show(f"{what}: two threads over one", ratio(times, 1, 2), least, note=note)


def building():
    matrix = graphs.shuffled("small world", 1_000_000)
    build = partial(rc.Simulation.from_graph, matrix, normalize=True, rng=1)
    show("seconds to build a million nodes", median(interleave({0: build}, 3)[0][0]), most=2.5)


def footprint(kind, nodes):
    """Seconds to build and to step, and bytes for each link: held, and at the peak."""
    matrix = graphs.shuffled(kind, nodes)
    start(graphs.ring(10))
    kernels.release_free_memory()
    reset_peak()
    before, began = resident(), time.perf_counter()
    sim = rc.Simulation.from_graph(
        matrix, normalize=True, institution=rc.Institution(**NARROW), rng=1
    )
    sim.plant(0)
    built = time.perf_counter()
    sim.step(STEPS)
    ended = time.perf_counter()
    held, peak = ((resident(field) - before) / matrix.nnz for field in ("VmRSS", "VmHWM"))
    return built - began, ended - built, held, peak


def show_footprint(kind, nodes):
    built, stepped, held, peak = in_new_process("large_networks", f"footprint({kind!r}, {nodes})")
    note = f"{peak:.3g} at the peak; built in {built:.3g} s, stepped in {stepped:.3g} s"
    most = None if kind == "weighted" else 30
    show(f"{kind}, {nodes:,}: bytes held for each link", held, most=most, note=note)


def main():
    for kind in graphs.KINDS:
        against_numba(kind, 200_000, 3)
        against_numba(kind, 1_000_000, 1)
    for kind in graphs.KINDS:
        two_threads(f"{kind}, 200,000", graphs.shuffled(kind, 200_000), 1.6)
    two_threads("a third of all links at one hub", graphs.with_a_hub(200_000))
    building()
    sizes = [("small world", 10**5), ("small world", 10**6), ("weighted", 10**6)]
    for kind, nodes in sizes if sys.platform == "linux" else ():
        show_footprint(kind, nodes)


if __name__ == "__main__":
    show_footprint("small world", int(sys.argv[1]))
