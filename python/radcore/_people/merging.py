"""Turns listed ties into links, and counts all that is merged or dropped."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._society.links import Integers, Links, compact
from .._support import checks
from .._support.checks import Floats, short_repr
from .._support.warn import warn
from .everyone import Everyone
from .ties import Ties, weight_error

_KEY_BITS = 64


class _Sorted(NamedTuple):
    """Ties by their two ends, with all that repeat. An undirected one is here once for each end."""

    starts: Integers
    to: NDArray[np.int32]
    tags: Integers  # the row of each; or, if rows do not matter, whether it was turned round
    repeats: Integers  # the places of those that have the ends of the one before


def _sorted(count: int, ways: list[tuple[Integers, Integers]], *, keeps_rows: bool) -> _Sorted:
    """Sort pairs of ends. This works in place, since fresh memory costs more than the sorting."""
    rows, bits = len(ways[0][0]), max((count - 1).bit_length(), 1)
    tag_bits = (rows - 1).bit_length() if keeps_rows else 1
    # Sorting keys that carry their tags is several times quicker than argsort.
    carried = tag_bits if 2 * bits + tag_bits <= _KEY_BITS else 0
    keys = np.empty(len(ways) * rows, np.uint64)
    for is_turned, part in enumerate(np.split(keys.view(np.int64), len(ways))):
        np.left_shift(ways[is_turned][0], bits, out=part, dtype=np.int64)
        part |= ways[is_turned][1]
        if carried:
            part <<= carried
            part |= np.arange(rows, dtype=np.uint32) if keeps_rows else is_turned
    if carried:
        keys.sort()
        tags: Integers = keys.astype(np.uint32 if keeps_rows else np.uint8)
        tags &= (1 << carried) - 1
        keys >>= np.uint64(carried)
    else:
        keys = keys[order := np.argsort(keys)]
        tags = order % rows if keeps_rows else order >= rows
    to = keys.astype(np.int32)
    to &= (1 << bits) - 1
    repeats = np.flatnonzero(keys[1:] == keys[:-1]) + 1
    keys >>= np.uint64(bits)
    starts = np.append(0, np.bincount(keys.view(np.int64), minlength=count).cumsum())
    return _Sorted(starts, to, tags, repeats)


def _merged(
    count: int, source: Integers, target: Integers, weights: Floats, directed: bool
) -> tuple[Links, dict[str, int]]:
    """Return the links among `count` people, and how many ties were merged into them.

    There is one weight for each tie, or one for all.
    """
    ways = [(source, target)] if directed else [(source, target), (target, source)]
    starts, to, tags, repeats = _sorted(count, ways, keeps_rows=(differ := len(weights) > 1))
    both_ways = 0
    if len(repeats):
        is_kept, is_member = np.ones(len(to), bool), np.zeros(len(to), bool)
        is_kept[repeats], is_member[repeats], is_member[repeats - 1] = False, True, True
        members = np.flatnonzero(is_member)
        groups = np.cumsum(is_head := is_kept[members]) - 1
        is_turned = target[tags[members]] != to[members] if differ else tags[members]
        terms = weights[tags[members]] if differ else np.full(len(members), weights[0])
        sizes = np.bincount(slots := 2 * groups + is_turned, minlength=2 * groups[-1] + 2)
        # Adding from the smallest up gives the same bits for any order of the rows.
        order = np.argsort(terms) if differ and sizes.max() > 2 else slice(None)
        sums = np.bincount(slots[order], terms[order], len(sizes))
        are_both = (sizes[::2] > 0) & (sizes[1::2] > 0)
        merged, both_ways = (sums[::2] + sums[1::2]) / (1 + are_both), int(are_both.sum())
        starts, to = starts - np.searchsorted(repeats, starts), to[is_kept]
        if differ or (merged != weights).any():
            weights = weights[tags[is_kept]] if differ else np.full(len(to), weights[0])
            weights[(members - np.arange(len(members)) + groups)[is_head]] = merged
    elif differ:
        weights = weights[tags]
    links = Links(starts, to, compact(weights[: len(to)], copies=False))
    counts = {"repeated": len(repeats) - both_ways, "both_ways": both_ways}
    return links, {name: each // len(ways) for name, each in counts.items()}


def _rows(ties: Ties, everyone: Everyone) -> tuple[Integers, Integers, Floats]:
    """Return all the ties in three arrays, with one weight for all if none is given."""
    source, *targets = map(everyone.positions, (ties.source, *ties.targets))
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
    has_source, has_target, is_own = source >= 0, target >= 0, source == target
    is_given = is_tie = has_source & has_target
    if len(weights) and not 0 < weights.min() <= weights.max() <= checks.LARGEST:
        is_given = is_given & ~np.isnan(weights)
        if (is_wrong := is_given & ~is_own & ((weights < 0) | (weights > checks.LARGEST))).any():
            at = int(is_wrong.argmax())
            raise weight_error("ties", f"{weights[at]:g}", *everyone.ids[[source[at], target[at]]])
        is_tie = is_given & (weights != 0)
    kept = is_tie & ~is_own
    if (unowned := has_target & ~has_source).any():
        warn(
            f"{unowned.sum():,} ties have a target but no source, and are left out, such as one to "
            f"{short_repr(everyone.ids[target[unowned.argmax()]])}. If a blank repeats the cell "
            "above it, fill it in"
        )
    given, listed, ties_kept = map(np.count_nonzero, (is_given, is_tie, kept))
    counts: dict[str, Any] = {
        "ties": listed,
        "blank": np.count_nonzero(has_source | has_target) - given + ties.blanks,
        "zero": given - listed,
        "to_self": listed - ties_kept,
    }
    if ties_kept < len(kept):
        source, target = source[kept], target[kept]
        weights = weights[kept] if len(weights) > 1 else weights
    if is_mutual:
        # Which end of such a tie comes first means nothing.
        source, target, directed = np.minimum(source, target), np.maximum(source, target), False
    weights = compact(weights, copies=False)
    links, merged = _merged(len(everyone.ids), source, target, weights, directed)
    return links, {name: int(each) for name, each in counts.items()} | merged
