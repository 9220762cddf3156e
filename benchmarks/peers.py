"""Seeded, N = 100 to t = 5, against array code. JAX may use every core."""

from functools import partial
from importlib.util import find_spec

import numpy as np

import baseline
from harness import interleave, ratio, seconds, show
from lattice import product, require_same_state, start


def neighbours(xp, values):
    padded, (rows, cols) = xp.pad(values, 1, mode="wrap"), values.shape
    offsets = [(r, c) for r in range(3) for c in range(3) if (r, c) != (1, 1)]
    return [padded[r : r + rows, c : c + cols] for r, c in offsets]


def array_step(xp, while_loop, state):
    """One step of the default model, for NumPy and JAX alike."""
    belief, radical = state
    drift = 0
    for other, other_radical in zip(neighbours(xp, belief), neighbours(xp, radical), strict=True):
        conforms = xp.where(radical, belief * other >= 0, ~other_radical)
        drift += xp.where(conforms, other - belief, belief - other)
    belief = xp.clip(belief + 0.001 * drift, -1, 1)
    squares = [(belief - other) ** 2 for other in neighbours(xp, belief)]

    def one_pass(carried):
        guess = carried[0]
        pairs = zip(neighbours(xp, guess), squares, strict=True)
        felt = sum(xp.where(guess | other, 0.6, 0.03) * square for other, square in pairs)
        updated = (felt > 1) | (radical & (felt >= 0.1))
        return updated, (updated != guess).any()

    return belief, while_loop(lambda carried: carried[1], one_pass, (radical, True))[0]


def plain_while(condition, body, value):
    while condition(value):
        value = body(value)
    return value


def with_numpy(state, steps):
    for _ in range(steps):
        state = array_step(np, plain_while, state)
    return state


def compiled_with_jax():
    import jax

    jax.config.update("jax_enable_x64", True)
    jax.config.update("jax_platforms", "cpu")
    step = partial(array_step, jax.numpy, jax.lax.while_loop)
    loop = jax.jit(lambda state, steps: jax.lax.fori_loop(0, steps, lambda _, s: step(s), state))
    return lambda state, steps: jax.device_get(loop(state, steps))


def main():
    state = start()
    peers = {"NumPy": with_numpy, "Numba": lambda state, steps: baseline.run(*state, steps)}
    if find_spec("jax"):
        peers["JAX"] = compiled_with_jax()
    for run in peers.values():
        require_same_state(product(state, 500), run(state, 500))
    contenders = {
        name: partial(run, state, 5000) for name, run in (peers | {"ours": product}).items()
    }
    times, _ = interleave(contenders, 3)
    for name in peers:
        show(f"speed over {name}", ratio(times, name, "ours"), note=seconds(times, "ours", name))
