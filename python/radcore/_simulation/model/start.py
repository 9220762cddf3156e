"""The random start. It uses only plain sums, so a seed gives the same start in any NumPy."""

import math

import numpy as np

from ..._society.starts import Answers, RandomStart, SurveyStart
from ..._society.topics import ONE_TOPIC, Topics
from ..._support.checks import Flags, Floats
from ..._support.seeds import uniform

_CHUNK = 2**16


def mark_lowest(keys: Floats, count: int) -> Flags:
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
    return mark_lowest(keys, count)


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
    red = mark_lowest(keys, reds)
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
    consistent = mark_lowest(uniform(bits, shape), round(overlap * math.prod(shape)))
    for on_topic in belief[1:]:
        np.copyto(on_topic, belief[0], where=consistent)
    if enclave_size:
        red = topics.mean(belief) > 0
        _move_reds_into(_patches(uniform(bits, shape), int(red.sum()), enclave_size), red, belief)
    return belief


def draw_start(start: RandomStart, bits: "np.random.BitGenerator") -> tuple[Floats, Flags]:
    """Return beliefs, topic first, and flags."""
    rows, cols = shape = start.grid.shape
    belief = random_beliefs(
        shape, start.ratio, bits, start.enclave_size, start.topics, start.overlap
    )
    radical = np.zeros(shape, np.bool_)
    if start.plant is not None:
        belief[:, rows // 2, cols // 2], radical[rows // 2, cols // 2] = start.plant, True
    return belief, radical


def _one_of(count: int, draws: Floats) -> "np.typing.NDArray[np.intp]":
    return np.ceil(draws * count).astype(np.intp) - 1


def _beliefs_from(answers: Answers, bits: "np.random.BitGenerator") -> Floats:
    donors, within = uniform(bits, (2, len(answers.values)))
    given = answers.values[~(is_missing := np.isnan(answers.values))]
    values = np.where(is_missing, given[_one_of(len(given), donors)], answers.values)
    if not answers.levels:
        return values
    belief = (2 * (values + within) - answers.levels) / answers.levels
    # A draw can round to the very edge of its slice, and 0 is neither sect.
    return np.where(
        belief == 0, np.where(2 * values < answers.levels, -(2.0**-53), 2.0**-53), belief
    )


def draw_survey_start(start: SurveyStart, bits: "np.random.BitGenerator") -> tuple[Floats, Flags]:
    """Return beliefs, topic first, and flags."""
    shape, names = start.graph.shape, start.topics.names
    if start.answers:
        belief = np.empty((len(names), *shape))
        # A topic's draws go by its name, so they do not depend on the order of the topics.
        for at in sorted(range(len(names)), key=lambda at: str(names[at])):
            belief[at] = _beliefs_from(start.answers[at], bits)
    else:
        belief = random_beliefs(shape, start.ratio, bits, 0, start.topics, start.overlap)
    radical, (planted,) = start.radical.copy(), _one_of(shape[0], uniform(bits, (1,)))
    if start.plant is not None:
        belief[:, planted], radical[planted] = start.plant, True
    return belief, radical
