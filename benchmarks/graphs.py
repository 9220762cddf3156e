"""Networks as they come: symmetric sparse matrices whose nodes are in no useful order."""

import numpy as np
import scipy.sparse
import scipy.spatial


def _undirected(nodes, source, target):
    kept = source != target
    half = scipy.sparse.csr_array((np.ones(kept.sum()), (source[kept], target[kept])), (nodes,) * 2)
    return (half + half.T).sign()


def ring(nodes, degree=8, rng=1):
    """Watts and Strogatz's small world, with a tenth of the links rewired, in ring order."""
    rng, reach = np.random.default_rng(rng), max(degree // 2, 1)
    source = np.repeat(np.arange(nodes), reach)
    target = (source + np.tile(np.arange(1, reach + 1), nodes)) % nodes
    rewired = rng.random(len(source)) < 0.1
    target[rewired] = (source[rewired] + rng.integers(1, nodes, rewired.sum())) % nodes
    return _undirected(nodes, source, target)


def _scale_free(nodes, degree, rng):
    """Barabási and Albert's growth: each new link goes to either end of an earlier one."""
    source = np.repeat(np.arange(nodes), max(degree // 2, 1))
    ends = (rng.random(len(source)) * 2 * np.arange(len(source))).astype(np.int64)
    ends[0] = 0
    # An odd end is the target of an earlier link, which must be looked up in its turn.
    while (odd := np.flatnonzero(ends % 2)).size:
        ends[odd] = ends[ends[odd] // 2]
    return _undirected(nodes, source, source[ends // 2])


def _random(nodes, degree, rng):
    return _undirected(nodes, *rng.integers(nodes, size=(2, nodes * degree // 2)))


def _geometric(nodes, degree, rng):
    tree = scipy.spatial.KDTree(rng.random((nodes, 2)))
    pairs = tree.query_pairs(np.sqrt(degree / np.pi / nodes), output_type="ndarray")
    return _undirected(nodes, *pairs.T)


def _weighted(nodes, degree, rng):
    """Links within groups of 50, a fifth between them, with weights as skewed as contact times."""
    source = rng.integers(nodes, size=nodes * degree // 2)
    near = (source // 50 * 50 + rng.integers(50, size=len(source))) % nodes
    target = np.where(rng.random(len(source)) < 0.2, rng.integers(nodes, size=len(source)), near)
    half = scipy.sparse.triu(_undirected(nodes, source, target), format="csr")
    half.data = rng.lognormal(size=half.nnz)
    return half + half.T


def with_a_hub(nodes, rng=1):
    """One node is linked to all, which is a third of the links. The others lie at random."""
    others = np.random.default_rng(rng).integers(nodes, size=(2, nodes // 2))
    source, target = np.hstack([others, [np.zeros(nodes, int), np.arange(nodes)]])
    return _undirected(nodes, source, target)


KINDS = {
    "small world": ring,
    "scale-free": _scale_free,
    "weighted": _weighted,
    "random": _random,
    "geometric": _geometric,
}


def shuffled(kind, nodes, degree=8, rng=1):
    rng = np.random.default_rng(rng)
    matrix = scipy.sparse.csr_array(KINDS[kind](nodes, degree, rng))
    order = rng.permutation(nodes)
    matrix = matrix[order][:, order]
    matrix.sort_indices()
    return matrix
