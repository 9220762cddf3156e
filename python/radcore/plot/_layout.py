"""Places a network's nodes, in time that grows with its links.

networkx's spring layout takes time quadratic in the nodes, and lets stray nodes squeeze the rest
into a speck. Here each component is laid out separately, by the same forces, and the components are
then packed in rows.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.checks import Floats

_PIVOTS, _ROUNDS = 24, 80
_MOST_PAIRWISE, _MOST_MESH = 400, 256
# Components with fewer nodes than _SMALLEST, or beyond the largest _MOST_COMPONENTS, are drawn as
# circles.
_SMALLEST, _MOST_COMPONENTS = 5, 100

# A point of the plane is a complex number here.
Points = NDArray[Any]


def _by_distance(matrix: Any) -> Points:
    """Place nodes by their distances to a few far-apart ones (Brandes and Pich's pivot MDS)."""
    from scipy.sparse.csgraph import dijkstra

    rows, nearest = [], np.full(matrix.shape[0], np.inf)
    for _ in range(min(_PIVOTS, len(nearest))):
        rows.append(dijkstra(matrix, indices=int(nearest.argmax()), unweighted=True))
        nearest = np.minimum(nearest, rows[-1])
    squares = np.square(rows)
    squares -= squares.mean(axis=0) + squares.mean(axis=1, keepdims=True) - squares.mean()
    x, y = np.linalg.eigh(squares @ squares.T)[1][:, :-3:-1].T @ squares
    points: Points = x + 1j * y
    return points / (np.abs(points).max() or 1)


def _push(gaps: Points) -> Points:
    """Return the repulsion across each gap between two nodes, which falls as 1 / distance."""
    force: Points = gaps / np.maximum(gaps.real**2 + gaps.imag**2, 1e-9)
    return force


def _repulsion_on_a_mesh(count: int) -> Callable[[Points], Points]:
    """Return a function that sums the repulsion of all nodes, as a convolution on a mesh."""
    side = min(_MOST_MESH, 2 ** int(np.ceil(np.log2(2 * np.sqrt(count)))))
    offsets = np.fft.fftfreq(2 * side, 0.5 / side)
    kernel = np.fft.fft2(_push(offsets[:, None] + 1j * offsets))

    def repulsion(points: Points) -> Points:
        places = np.stack((points.real - points.real.min(), points.imag - points.imag.min()))
        cell = places.max() / (side - 1.001)
        corner, (u, v) = (places // cell).astype(np.intp), places / cell % 1
        cells = corner[0] * 2 * side + corner[1] + np.array([[0], [1], [2 * side], [2 * side + 1]])
        shares = np.array([(1 - u) * (1 - v), (1 - u) * v, u * (1 - v), u * v])
        mass = np.bincount(cells.ravel(), shares.ravel(), 4 * side**2).reshape(2 * side, -1)
        field = np.fft.ifft2(np.fft.fft2(mass) * kernel).ravel()
        force: Points = (field[cells] * shares).sum(axis=0) / cell
        return force

    return repulsion


def _by_force(matrix: Any) -> Points:
    """Place nodes by Fruchterman and Reingold's forces, with an ideal link length of 1."""
    count, (source, target) = matrix.shape[0], matrix.nonzero()
    jitter = np.random.default_rng(0).normal(0, 0.01, (count, 2)) @ (1, 1j)
    points: Points = _by_distance(matrix) + jitter
    # At this scale the two forces balance.
    points *= (count * count / np.sum(np.abs(points[source] - points[target]) ** 3)) ** (1 / 3)
    on_a_mesh = _repulsion_on_a_mesh(count) if count > _MOST_PAIRWISE else None
    for stride in np.abs(points).max() * np.geomspace(0.12, 0.002, _ROUNDS):
        force = on_a_mesh(points) if on_a_mesh else _push(points[:, None] - points).sum(axis=1)
        pull = points[target] - points[source]
        pull *= np.abs(pull)
        force += np.bincount(source, pull.real, count) + 1j * np.bincount(source, pull.imag, count)
        points += force / np.maximum(np.abs(force), 1e-9) * stride
    return points


def _in_a_disc(points: Points) -> Points:
    """Scale points to a radius of 1, pulling in the few that lie far out."""
    points = points - np.median(points.real) - 1j * np.median(points.imag)
    radii = np.abs(points)
    typical = np.quantile(radii, 0.9)
    new_radii = np.minimum(radii, typical) + 0.3 * typical * np.tanh(
        np.maximum(radii / typical - 1, 0) / 0.3
    )
    points = points * new_radii / np.maximum(radii, 1e-9)
    x, y = (part - (part.min() + part.max()) / 2 for part in (points.real, points.imag))
    fitted: Points = (x + 1j * y) / max(x.max(), y.max())
    return fitted


def _pack_components(sizes: NDArray[Any]) -> tuple[Floats, Points]:
    """Return the side and the centre of a square for each component, from the largest down."""
    areas, is_small = sizes.astype(np.float64), (sizes < sizes[0] / 10) | (sizes < min(sizes[0], 3))
    if is_small.any():
        areas[is_small] *= min(1, 0.3 * areas[~is_small].sum() / areas[is_small].sum())
    sides = np.sqrt(areas)
    width = sides[0] * max(1, round(np.sqrt(areas.sum()) / sides[0]))
    centres, x, top, height = np.empty(len(sides), complex), 0.0, 0.0, sides[0]
    for number, side in enumerate(sides.tolist()):
        if x + side > width * (1 + 1e-9):
            x, top, height = 0.0, top - height, side
        centres[number], x = complex(x + side / 2, top - side / 2), x + side
    return sides, centres


def layout(count: int, links: NDArray[Any]) -> Floats:
    """Return an (x, y) for each node."""
    try:
        from scipy import sparse
        from scipy.sparse.csgraph import connected_components
    except ImportError:
        raise ModuleNotFoundError(
            "drawing a network without pos needs radcore's graphs extra: pip install networkx scipy"
        ) from None
    matrix = sparse.csr_matrix((np.ones(len(links)), tuple(links.T)), (count, count))
    matrix = matrix + matrix.T
    labels = connected_components(matrix)[1]
    sizes = np.bincount(labels)
    order = np.lexsort((labels, -sizes[labels]))
    sizes = np.sort(sizes)[::-1]
    (sides, centres), firsts = _pack_components(sizes), np.cumsum(sizes) - sizes
    component = np.repeat(np.arange(len(sizes)), sizes)
    turns = (np.arange(count) - firsts[component]) / sizes[component]
    points = 0.6 * np.exp(2j * np.pi * turns) * (sizes[component] > 1)
    for first, size in zip(firsts[:_MOST_COMPONENTS], sizes[sizes >= _SMALLEST], strict=False):
        members = order[first : first + size]
        points[first : first + size] = _in_a_disc(_by_force(matrix[members][:, members]))
    points = (centres[component] + 0.46 * sides[component] * points)[np.argsort(order)]
    return np.column_stack((points.real, points.imag))
