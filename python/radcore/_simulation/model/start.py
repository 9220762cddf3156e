"""The random start. It uses only plain sums, so a seed gives the same start in any NumPy."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._support.checks import Flags, Floats
from ..._support.seeds import uniform
from ..parameters import checked, defaults_of
from ..society.grid import Grid
from ..society.topics import ONE_TOPIC, Topics

_CHUNK = 2**16


def _mark_lowest(keys: Floats, count: int) -> Flags:
    """Mark exactly `count` of the lowest keys; ties go to the earlier cell."""
    if count == 0:
        return np.zeros(keys.shape, np.bool_)
    threshold = np.partition(keys, count - 1, axis=None)[count - 1]
    chosen: Flags = keys < threshold
    chosen.flat[np.flatnonzero(keys == threshold)[: count - np.count_nonzero(chosen)]] = True
    return chosen


def _blur_rows(field: Floats, width: float) -> None:
    """Replace each cell by the mean of a periodic window along its row, of fractional width."""
    length = field.shape[1]
    width = min(width, length / 2)
    whole = int((width - 1) // 2)
    part = (width - 1) / 2 - whole
    rows = max(1, _CHUNK // length)
    for first in range(0, len(field), rows):
        chunk = field[first : first + rows]
        padded = np.pad(chunk, ((0, 0), (whole + 1, whole + 1)), mode="wrap")
        sums = np.cumsum(padded, axis=1)
        inner = sums[:, 2 * whole + 1 : -1] - sums[:, :length]
        chunk[:] = (inner + part * (padded[:, :length] + padded[:, -length:])) / width


def _patches(keys: Floats, count: int, enclave_size: float) -> Flags:
    """Mark `count` cells in patches. The random keys are used up."""
    # Three box blurs come close to a Gaussian one. This width gives patches of about enclave_size.
    for lines in (keys, keys.T) * 3:
        _blur_rows(lines, 1 + enclave_size / 2)
    return _mark_lowest(keys, count)


def _move_reds_into(patches: Flags, red: Flags, belief: Floats) -> None:
    """Swap agents, so that the patches hold the same values as the mixed start."""
    leaving, arriving = red & ~patches, patches & ~red
    for on_topic in belief:
        on_topic[leaving], on_topic[arriving] = on_topic[arriving], on_topic[leaving]


def _one_topic(
    shape: tuple[int, ...], ratio: float, bits: "np.random.BitGenerator", enclave_size: float
) -> Floats:
    agents = math.prod(shape)
    reds = agents if ratio == math.inf else round(agents * ratio / (1 + ratio))
    keys = uniform(bits, shape)
    red = _mark_lowest(keys, reds)
    patches = _patches(keys, reds, enclave_size) if enclave_size else red
    del keys
    belief = uniform(bits, (1, *shape))
    np.negative(belief, out=belief, where=~red)
    if enclave_size:
        _move_reds_into(patches, red, belief)
    return belief


def random_beliefs(
    shape: tuple[int, ...],
    ratio: float,
    bits: "np.random.BitGenerator",
    enclave_size: float = 0,
    topics: Topics = ONE_TOPIC,
    overlap: float = 0,
) -> Floats:
    """Draw beliefs, topic first, with an exact number of reds on each; mixed or in patches."""
    if not topics.are_several:
        return _one_topic(shape, ratio, bits, enclave_size)
    belief = np.empty((len(topics.names), *shape))
    for on_topic in belief:
        on_topic[:] = _one_topic(shape, ratio, bits, 0)[0]
    consistent = _mark_lowest(uniform(bits, shape), round(overlap * math.prod(shape)))
    for on_topic in belief[1:]:
        np.copyto(on_topic, belief[0], where=consistent)
    if enclave_size:
        red = topics.mean(belief) > 0
        _move_reds_into(_patches(uniform(bits, shape), int(red.sum()), enclave_size), red, belief)
    return belief


@dataclass(frozen=True)
class Start:
    """The validated keywords that describe a random lattice."""

    grid: Grid
    topics: Topics
    plant: tuple[float, ...] | None
    ratio: float
    enclave_size: float
    overlap: float

    @classmethod
    def from_keywords(cls, given: Mapping[str, Any]) -> "Start":
        """Pick out and check the parameters of the start."""
        values = {name: given.get(name, each) for name, each in defaults_of("start").items()}
        topics, plant = Topics.read(values.pop("topics")), values.pop("plant")
        grid = Grid.from_size(values.pop("size"), len(topics.names))
        plant = None if plant is None else topics.position_on_each("plant", plant)
        return cls(grid, topics, plant, **{k: checked(k, each) for k, each in values.items()})

    def draw(self, bits: "np.random.BitGenerator") -> tuple[Floats, Flags]:
        """Return beliefs, topic first, and flags."""
        rows, cols = shape = self.grid.shape
        belief = random_beliefs(
            shape, self.ratio, bits, self.enclave_size, self.topics, self.overlap
        )
        radical = np.zeros(shape, np.bool_)
        if self.plant is not None:
            belief[:, rows // 2, cols // 2], radical[rows // 2, cols // 2] = self.plant, True
        return belief, radical
