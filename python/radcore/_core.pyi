from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float64]
_Flags: TypeAlias = NDArray[np.bool_]
_Integers: TypeAlias = NDArray[np.int64]
_Trait: TypeAlias = tuple[float, _Floats | None]

def simd_level() -> int: ...
def release_free_memory() -> None: ...
def bounds_checked() -> bool: ...

class Engine:
    steps: int
    upset_at: int
    unconverged: int
    @property
    def agents(self) -> int: ...
    @property
    def radicals(self) -> int: ...
    @property
    def alignment(self) -> float: ...
    @property
    def is_flat(self) -> bool: ...
    def set_rules(
        self,
        j_minus: float,
        j_plus: float,
        dt: float,
        tol: float,
        max_iter: int,
        graded: bool,
        institutions: Sequence[tuple[float, Sequence[float], float, float]],
    ) -> None: ...
    def set_traits(
        self, pacify_below: _Trait, radicalize_above: _Trait, openness: _Trait
    ) -> None: ...
    def set_path(self, name: str) -> None: ...
    def set_threads(self, threads: int, min_work: int, spins: int) -> None: ...
    def read_beliefs(
        self, out: _Floats, topic: int | None = None, tensions: bool = False
    ) -> None: ...
    def read_flags(self, out: _Flags) -> None: ...
    def edit(self, positions: _Integers, belief: _Floats, radical: _Flags) -> None: ...
    def duties(self) -> tuple[int, int, int, int]: ...
    def work_done(self) -> dict[str, int]: ...
    def advance(
        self, target: int, enough: int, due: _Integers | None = None, records: _Floats | None = None
    ) -> int: ...

class Lattice(Engine):
    def __init__(
        self,
        belief: _Floats,
        radical: _Flags,
        topic_weights: _Floats,
        occupied: _Flags | None,
        closed: NDArray[np.uint8] | None,
    ) -> None: ...

class Network(Engine):
    def __init__(
        self,
        belief: _Floats,
        radical: _Flags,
        topic_weights: _Floats,
        starts: _Integers,
        to: NDArray[np.int32],
        weight: _Floats,
    ) -> None: ...
    def relink(self, starts: _Integers, to: NDArray[np.int32], weight: _Floats) -> bool: ...
    def links_between_sects(self, belief: _Floats, both_ways: bool, out: _Integers) -> int: ...
