"""Turns listed ties into links, and counts all that is merged or dropped."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._society.links import Integers, Links, compact
from .._support import checks
from .._support.checks import Floats, short_repr
from .._support.warn import warn
from .everyone import Everyone
from .ties import Ties, weight_error

Keys = NDArray[np.uint64]


def _sorted(keys: Keys, weights: Floats, key_bits: int) -> tuple[Keys, Floats]:
    """Sort keys, which are used up, with their weights. Those are repeated if they are fewer."""
    if len(weights) <= 1:
        keys.sort()
        return keys, weights
    row_bits = (len(weights) - 1).bit_length()
    if key_bits + row_bits > 64:
        order = np.argsort(keys)
        return keys[order], weights[order % len(weights)]
    # Sorting keys that carry their row is several times quicker than argsort.
    keys <<= np.uint64(row_bits)
    keys.reshape(-1, len(weights))[:] |= np.arange(len(weights), dtype=np.uint64)
    keys.sort()
    rows = (keys & np.uint64((1 << row_bits) - 1)).view(np.int64)
    keys >>= np.uint64(row_bits)
    return keys, weights[rows]


def _combined(keys: Keys, weights: Floats, *, averages: bool) -> tuple[Keys, Floats, int]:
    """Add up, or average, the weights of equal keys. Also return how many fewer there are."""
    is_repeat = np.append(False, keys[1:] == keys[:-1])[: len(keys)]
    if not len(repeats := np.flatnonzero(is_repeat)):
        return keys, weights, 0
    if averages and len(weights) == 1:
        return keys[~is_repeat], weights, len(repeats)
    weights = np.broadcast_to(weights, keys.shape)
    kept, owners = weights[~is_repeat], repeats - np.arange(1, len(repeats) + 1)
    if averages:
        kept[owners] = (kept[owners] + weights[repeats]) / 2
    else:
        # Adding from the smallest up gives the same bits for any order of the rows.
        merged, firsts, groups = np.unique(owners, return_index=True, return_inverse=True)
        terms = np.concatenate([weights[repeats[firsts] - 1], weights[repeats]])
        groups, order = np.concatenate([np.arange(len(merged)), groups]), np.argsort(terms)
        kept[merged] = np.bincount(groups[order], terms[order])
    return keys[~is_repeat], compact(kept), len(repeats)


def _keys(source: Integers, target: Integers, bits: int) -> Any:
    keys = source.astype(np.int64)
    keys <<= bits
    keys |= target
    return keys.view(np.uint64)


def _merged(
    count: int, source: Integers, target: Integers, weights: Floats, directed: bool
) -> tuple[Links, int, int]:
    """Return the links among `count` people, and how many ties were repeats, and how many reverses.

    There is one weight for each tie, or one for all.
    """
    bits, both_ways = max((count - 1).bit_length(), 1), 0
    low_bits, shift = np.uint64((1 << bits) - 1), np.uint64(bits)
    if directed:
        keys, weights = _sorted(_keys(source, target, bits), weights, 2 * bits)
        keys, weights, repeated = _combined(keys, weights, averages=False)
    else:
        # The last bit tells which way a tie was listed.
        keys = _keys(np.minimum(source, target), np.maximum(source, target), bits)
        keys <<= np.uint64(1)
        keys |= source > target
        keys, weights, repeated = _combined(*_sorted(keys, weights, 2 * bits + 1), averages=False)
        keys, weights, both_ways = _combined(keys >> np.uint64(1), weights, averages=True)
        keys = np.concatenate([keys, (keys & low_bits) << shift | keys >> shift])
        keys, weights = _sorted(keys, weights, 2 * bits)
    starts = np.searchsorted(keys, np.arange(count + 1, dtype=np.uint64) << shift).astype(np.int64)
    keys &= low_bits
    return Links(starts, keys.astype(np.int32), weights[: len(keys)]), repeated, both_ways


def _rows(ties: Ties, everyone: Everyone) -> tuple[Integers, Integers, Floats]:
    """Return all the ties in three arrays, with one weight for all if none is given."""
    source, targets = everyone.positions(ties.source), list(map(everyone.positions, ties.targets))
    weights = [each for each in ties.weights if each is not None] or [np.ones(1)]
    if len(targets) == 1:
        return source, targets[0], weights[0]
    return np.tile(source, len(targets)), np.concatenate(targets), np.concatenate(weights)


def links_of(
    ties: Ties, everyone: Everyone, directed: bool, is_mutual: bool
) -> tuple[Links, dict[str, int]]:
    """Return the links, and the counts of what became of the ties.

    Ties that are `is_mutual` hold both ways, like those of an undirected graph.
    """
    source, target, weights = _rows(ties, everyone)
    has_ends = (source >= 0) & (target >= 0)
    is_given, is_own = has_ends & ~np.isnan(weights), source == target
    if (is_wrong := is_given & ~is_own & ((weights < 0) | (weights > checks.LARGEST))).any():
        at = int(is_wrong.argmax())
        raise weight_error("ties", f"{weights[at]:g}", *everyone.ids[[source[at], target[at]]])
    is_tie = is_given & (weights != 0)
    kept = is_tie & ~is_own
    if (unowned := (source < 0) & (target >= 0)).any():
        warn(
            f"{unowned.sum():,} ties have a target but no source, and are left out, such as one to "
            f"{short_repr(everyone.ids[target[unowned.argmax()]])}. If a blank repeats the cell "
            "above it, fill it in"
        )
    given, listed, ties_kept = map(np.count_nonzero, (is_given, is_tie, kept))
    counts: dict[str, Any] = {
        "ties": listed,
        "blank": np.count_nonzero((source >= 0) | (target >= 0)) - given + ties.blanks,
        "zero": given - listed,
        "to_self": listed - ties_kept,
    }
    if ties_kept < len(kept):
        source, target = source[kept], target[kept]
        weights = weights[kept] if len(weights) > 1 else weights
    if is_mutual:
        # Which end of such a tie comes first means nothing.
        source, target, directed = np.minimum(source, target), np.maximum(source, target), False
    links, repeated, both_ways = _merged(
        len(everyone.ids), source, target, compact(weights), directed
    )
    counts |= {"repeated": repeated, "both_ways": both_ways}
    return links, {name: int(each) for name, each in counts.items()}
