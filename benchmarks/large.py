"""Seeded, N = 2000 to t = 0.5; and threads on small lattices."""

from functools import partial

from harness import interleave, ratio, seconds, show
from lattice import PEERS, peers_on, product, require_same_state, show_gains, start


def main():
    state = start(2000)
    contenders = {count: partial(product, state, 500, threads=count) for count in (2, 1)}
    times, results = interleave(contenders | peers_on(state, 500, 1, {}), 3)
    for peer in PEERS:
        require_same_state(results[2], results[peer])
    show_gains("N = 2000", times, 1, 8)
    times, _ = interleave(contenders | {64: partial(product, state, 500, threads=64)}, 5)
    show("threads=2 over one", ratio(times, 1, 2), 1.6, note=seconds(times, 2, 1))
    show("threads=64 over one", ratio(times, 1, 64))
    for size in (100, 300, 500):
        steps, state = 2 * 10**8 // size**2, start(size)
        times, _ = interleave({k: partial(product, state, steps, threads=k) for k in (1, 2)}, 7)
        show(f"threads=2 over one at N = {size}", ratio(times, 1, 2))
