"""The peer for three topics: their rule as a careful researcher would write it in Numba.

It is made like baseline.py, with the three topics written out. The speed target is a ratio
against it.
"""

import numba
import numpy as np

from baseline import _wrap, inline


@inline
def _sign(p):
    return 1.0 if p > 0 else -1.0 if p < 0 else 0.0


@inline
def _window(a, i):
    return a[i - 1], a[i], a[i + 1]


@inline
def _pulls(p, sided, r, a, b, c, flags, j):
    q0, q1, q2 = a[j], b[j], c[j]
    agree = sided[0] * _sign(q0) + sided[1] * _sign(q1) + sided[2] * _sign(q2) >= 0
    k = 1.0 if (agree if r != 0 else flags[j] == 0) else -1.0
    return k * (q0 - p[0]), k * (q1 - p[1]), k * (q2 - p[2])


@inline
def _plus(u, v):
    return u[0] + v[0], u[1] + v[1], u[2] + v[2]


@inline
def _move_beliefs(phi, rho, out, w, dt):
    for i in range(1, rho.shape[0] - 1):
        a, b, c, f = _window(phi[0], i), _window(phi[1], i), _window(phi[2], i), _window(rho, i)
        new0, new1, new2 = out[0, i], out[1, i], out[2, i]
        for j in range(rho.shape[1] - 2):
            p, r = (a[1][j + 1], b[1][j + 1], c[1][j + 1]), f[1][j + 1]
            s = w[0] * _sign(p[0]), w[1] * _sign(p[1]), w[2] * _sign(p[2])
            d = _pulls(p, s, r, a[1], b[1], c[1], f[1], j)
            d = _plus(d, _pulls(p, s, r, a[1], b[1], c[1], f[1], j + 2))
            d = _plus(d, _pulls(p, s, r, a[0], b[0], c[0], f[0], j))
            d = _plus(d, _pulls(p, s, r, a[0], b[0], c[0], f[0], j + 1))
            d = _plus(d, _pulls(p, s, r, a[0], b[0], c[0], f[0], j + 2))
            d = _plus(d, _pulls(p, s, r, a[2], b[2], c[2], f[2], j))
            d = _plus(d, _pulls(p, s, r, a[2], b[2], c[2], f[2], j + 1))
            d = _plus(d, _pulls(p, s, r, a[2], b[2], c[2], f[2], j + 2))
            new0[j + 1] = min(1.0, max(-1.0, p[0] + dt * d[0]))
            new1[j + 1] = min(1.0, max(-1.0, p[1] + dt * d[1]))
            new2[j + 1] = min(1.0, max(-1.0, p[2] + dt * d[2]))
    for topic in range(3):
        _wrap(out[topic])


@inline
def _mean_square(p, q0, q1, q2, shares):
    g0, g1, g2 = p[0] - q0, p[1] - q1, p[2] - q2
    return shares[0] * (g0 * g0) + shares[1] * (g1 * g1) + shares[2] * (g2 * g2)


@inline
def _strain(p, r, a, b, c, flags, j, shares, jm, jp):
    return (jp if r + flags[j] != 0 else jm) * _mean_square(p, a[j], b[j], c[j], shares)


@numba.njit
def _radicalize(phi, rho, guess, out, shares, jm, jp, pacify, strength, stance, breadth):
    changed, curve = 0, strength / breadth**2
    for i in range(1, rho.shape[0] - 1):
        a, b, c, f = _window(phi[0], i), _window(phi[1], i), _window(phi[2], i), _window(guess, i)
        old, new = rho[i], out[i]
        for j in range(rho.shape[1] - 2):
            p, r = (a[1][j + 1], b[1][j + 1], c[1][j + 1]), f[1][j + 1]
            felt = curve * _mean_square(p, stance, stance, stance, shares) - strength
            felt += _strain(p, r, a[1], b[1], c[1], f[1], j, shares, jm, jp)
            felt += _strain(p, r, a[1], b[1], c[1], f[1], j + 2, shares, jm, jp)
            felt += _strain(p, r, a[0], b[0], c[0], f[0], j, shares, jm, jp)
            felt += _strain(p, r, a[0], b[0], c[0], f[0], j + 1, shares, jm, jp)
            felt += _strain(p, r, a[0], b[0], c[0], f[0], j + 2, shares, jm, jp)
            felt += _strain(p, r, a[2], b[2], c[2], f[2], j, shares, jm, jp)
            felt += _strain(p, r, a[2], b[2], c[2], f[2], j + 1, shares, jm, jp)
            felt += _strain(p, r, a[2], b[2], c[2], f[2], j + 2, shares, jm, jp)
            value = old[j + 1]
            value = 1.0 if felt > 1 else value
            value = 0.0 if felt < pacify else value
            new[j + 1] = value
            changed += value != r
    _wrap(out)
    return changed


@numba.njit(nogil=True)
def _advance(phi, rho, w, steps, dt, rules):
    spare, guess, out, total = phi.copy(), rho.copy(), rho.copy(), w[0] + w[1] + w[2]
    shares = w[0] / total, w[1] / total, w[2] / total
    for _ in range(steps):
        _move_beliefs(phi, rho, spare, w, dt)
        phi, spare = spare, phi
        changed = _radicalize(phi, rho, rho, guess, shares, *rules)
        while changed:
            changed = _radicalize(phi, rho, guess, out, shares, *rules)
            guess, out = out, guess
        rho, guess = guess, rho
    return phi, rho


def run(belief, radical, steps, weights=(1.0, 1.0, 1.0), dt=0.001, j_minus=0.03, j_plus=0.6,
        pacify_below=0.1, strength=0.0, stance=0.0, breadth=1.0):  # fmt: skip
    """Return (belief, radical) after ``steps`` steps. The first call compiles."""
    phi = np.pad(belief, ((0, 0), (1, 1), (1, 1)), mode="wrap")
    rules = tuple(map(float, (j_minus, j_plus, pacify_below, strength, stance, breadth)))
    phi, rho = _advance(phi, np.pad(radical * 1.0, 1, mode="wrap"), weights, steps, dt, rules)
    return phi[:, 1:-1, 1:-1], rho[1:-1, 1:-1] > 0
