"""The peer to beat on networks: the loops of baseline.py, over sparse rows, with an institution.

Every link is visited in every pass, in the order given. Keep it as it is: the speed targets are
ratios against it.
"""

import numba
import numpy as np

inline = numba.njit(inline="always")


@inline
def _move_beliefs(starts, to, weight, phi, rho, out, dt):
    for i in range(phi.size):
        p, r, drift = phi[i], rho[i], 0.0
        for link in range(starts[i], starts[i + 1]):
            q = phi[to[link]]
            conforms = p * q >= 0 if r else not rho[to[link]]
            drift += weight[link] * (q - p if conforms else p - q)
        out[i] = min(1.0, max(-1.0, p + dt * drift))


@inline
def _radicalize(starts, to, weight, phi, rho, guess, out, jm, jp, pacify, strength, stance, curve):
    changed = 0
    for i in range(phi.size):
        p, r = phi[i], guess[i]
        felt = curve * (p - stance) * (p - stance) - strength
        for link in range(starts[i], starts[i + 1]):
            gap = p - phi[to[link]]
            felt += weight[link] * (jp if r | guess[to[link]] else jm) * (gap * gap)
        out[i] = (felt > 1) | (rho[i] & (felt >= pacify))
        changed += out[i] != r
    return changed


@numba.njit(nogil=True)
def _advance(starts, to, weight, phi, rho, steps, dt, jm, jp, pacify, strength, stance, curve):
    spare, guess, out = phi.copy(), rho.copy(), rho.copy()
    for _ in range(steps):
        _move_beliefs(starts, to, weight, phi, rho, spare, dt)
        phi, spare = spare, phi
        changed = _radicalize(
            starts, to, weight, phi, rho, rho, guess, jm, jp, pacify, strength, stance, curve
        )
        while changed:
            changed = _radicalize(
                starts, to, weight, phi, rho, guess, out, jm, jp, pacify, strength, stance, curve
            )
            guess, out = out, guess
        rho, guess = guess, rho
    return phi, rho


def run(matrix, belief, radical, steps, dt=0.001, j_minus=0.03, j_plus=0.6, pacify_below=0.1,
        strength=0.0, stance=0.0, breadth=1.0):  # fmt: skip
    """Return (belief, radical) on a CSR matrix, each row's weights rescaled to sum to 8."""
    weight = matrix.data * 8 / np.repeat(matrix.sum(axis=1), np.diff(matrix.indptr))
    # Unsigned indices spare Numba its test for negative ones.
    rows = matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), weight
    constants = map(
        float, (dt, j_minus, j_plus, pacify_below, strength, stance, strength / breadth**2)
    )
    state = np.array(belief, float), np.array(radical, np.uint8)
    phi, rho = _advance(*rows, *state, steps, *constants)
    return phi, rho > 0
