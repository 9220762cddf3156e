"""The peer for networks: baseline.py's loops, over sparse rows."""

import numba
import numpy as np


@numba.njit(inline="always")
def _move_beliefs(starts, to, weight, phi, rho, out, dt):
    for i in range(phi.size):
        p, r, drift = phi[i], rho[i], 0.0
        for link in range(starts[i], starts[i + 1]):
            q = phi[to[link]]
            conforms = p * q >= 0 if r else not rho[to[link]]
            drift += weight[link] * (q - p if conforms else p - q)
        out[i] = min(1.0, max(-1.0, p + dt * drift))


@numba.njit(inline="always")
def _radicalize(starts, to, weight, phi, rho, guess, out, j_minus, j_plus):
    changed = 0
    for i in range(phi.size):
        p, r, felt = phi[i], guess[i], 0.0
        for link in range(starts[i], starts[i + 1]):
            gap = p - phi[to[link]]
            felt += weight[link] * (j_plus if r | guess[to[link]] else j_minus) * (gap * gap)
        out[i] = (felt > 1) | (rho[i] & (felt >= 0.1))
        changed += out[i] != r
    return changed


@numba.njit(nogil=True)
def _advance(starts, to, weight, phi, rho, steps, dt, j_minus, j_plus):
    spare, guess, out = phi.copy(), rho.copy(), rho.copy()
    for _ in range(steps):
        _move_beliefs(starts, to, weight, phi, rho, spare, dt)
        phi, spare = spare, phi
        changed = _radicalize(starts, to, weight, phi, rho, rho, guess, j_minus, j_plus)
        while changed:
            changed = _radicalize(starts, to, weight, phi, rho, guess, out, j_minus, j_plus)
            guess, out = out, guess
        rho, guess = guess, rho
    return phi, rho


def run(matrix, belief, radical, steps):
    """Return (belief, radical) under the default rules, with each row's weights summing to 8."""
    weight = matrix.data * 8 / np.repeat(matrix.sum(axis=1), np.diff(matrix.indptr))
    # Unsigned indices spare Numba its test for negative ones.
    rows = matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), weight
    return _advance(*rows, belief.copy(), radical.copy(), steps, 0.001, 0.03, 0.6)
