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
    def set_rules(
        self,
        j_minus: float,
        j_plus: float,
        j_exposed: float,
        reactions: Sequence[float],
        dt: float,
        tol: float,
        max_iter: int,
        graded: bool,
        institutions: Sequence[tuple[float, Sequence[float], float, float]],
        targeted: Sequence[tuple[float, Sequence[float], float, float, bytes]],
    ) -> None: ...
    def set_traits(
        self, pacify_below: _Trait, radicalize_above: _Trait, openness: _Trait
    ) -> None: ...
    def set_path(self, name: str) -> None: ...
    def set_threads(self, threads: int, min_work: int, spins: int) -> None: ...
    def read_beliefs(
        self,
        out: _Floats,
        topic: int | None = None,
        tensions: bool = False,
        with_institutions: bool = True,
    ) -> None: ...
    def keep_onsets(self, steps: _Integers) -> None: ...
    def read_onsets(self, out: _Integers) -> None: ...
    def read_flags(self, out: _Flags) -> None: ...
    def edit(self, positions: _Integers, belief: _Floats, radical: _Flags) -> None: ...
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
    @property
    def is_flat(self) -> bool: ...
    @property
    def is_steady(self) -> bool: ...
    @property
    def lagging(self) -> int: ...
    def duties(self) -> tuple[int, int, int, int]: ...
    def work_done(self) -> dict[str, int]: ...

class SparseRows:
    def __init__(
        self,
        starts: _Integers,
        to: NDArray[np.int32],
        weight: _Floats,
        walls: _Flags | None,
        is_normalized: bool,
    ) -> None: ...
    def are_tidy(self) -> bool: ...
    def are_mutual(self, by_weight: bool) -> bool: ...
    def sum_weights(self, out: _Floats, as_given: bool) -> None: ...
    def links_between_sects(self, belief: _Floats, both_ways: bool, out: _Integers) -> int: ...
    def choose_new_ends(
        self,
        belief: _Floats,
        keepers: _Integers,
        links: _Integers,
        draws: _Floats,
        is_mutual: bool,
        max_total: float | None,
        out: _Integers,
    ) -> None: ...
    def find_links(self, sources: _Integers, targets: _Integers, out: _Integers) -> None: ...
    def move_links(
        self,
        removed: _Integers,
        links: _Integers,
        sources: _Integers,
        targets: _Integers,
        out: tuple[object, ...],
    ) -> None: ...

class StackedLinks:
    def __init__(
        self,
        given: SparseRows,
        earlier: StackedLinks | None = None,
        changed: _Integers | None = None,
        are_mutual: bool = False,
    ) -> None: ...
    @property
    def size(self) -> int: ...
    @property
    def hubs(self) -> int: ...

class Network(Engine):
    def __init__(
        self, belief: _Floats, radical: _Flags, topic_weights: _Floats, links: StackedLinks
    ) -> None: ...
    def relink(self, links: StackedLinks) -> None: ...
    @property
    def awake(self) -> int: ...
