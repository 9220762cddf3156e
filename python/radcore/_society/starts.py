"""What a simulation starts from, once its arguments have been read."""

from typing import NamedTuple

from .._support.checks import Flags, Floats
from .graph import Graph
from .grid import Grid
from .topics import Topics
from .topology import Topology


class RandomStart(NamedTuple):
    """The paper's start on a lattice, which has yet to be drawn."""

    grid: Grid
    topics: Topics
    plant: tuple[float, ...] | None
    ratio: float
    enclave_size: float
    overlap: float


class GivenStart(NamedTuple):
    """A user's own society. Without beliefs, they are to be drawn from `ratio` and `overlap`."""

    topology: Topology
    topics: Topics
    belief: Floats | None  # topic first
    radical: Flags
    ratio: float = 0
    overlap: float = 0


class Answers(NamedTuple):
    """Everyone's answer to one question, or nan."""

    values: Floats  # each a level, counted from 0 at the blue end; or a belief if there are none
    levels: int


class SurveyStart(NamedTuple):
    """A network whose beliefs are to be drawn: from answers, or else from `ratio` and `overlap`."""

    graph: Graph
    topics: Topics
    answers: tuple[Answers, ...]  # on each topic
    radical: Flags
    plant: tuple[float, ...] | None
    ratio: float
    overlap: float
