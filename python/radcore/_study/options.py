"""The options of `sweep`, as opposed to the parameters of its runs, as one checked object."""

from dataclasses import dataclass, fields, replace
from typing import Any

from .._parameters import PARAMETERS, checked
from .._simulation.internal_api import RunOptions
from .._support.checks import require_function
from .._support.files import PathLike
from .._support.seeds import Rng, fresh_seed
from .replicates import root_seed
from .runs import Build, Measure

FUNCTION_NAMES = ("build", "measure", "track", "act")


@dataclass(frozen=True)
class SweepOptions:
    """The checked options, each of which the docstring of `sweep` describes."""

    replicates: int = PARAMETERS["replicates"].default
    until: float = PARAMETERS["until"].default
    every: float | None = None
    rng: Rng = None
    workers: int | None = None
    executor: Any = None
    store: PathLike | None = None
    progress: bool | None = None
    build: Build | None = None
    measure: Measure | None = None
    errors: str = PARAMETERS["errors"].default
    track: Measure | None = None
    act: Any = None
    act_every: float = PARAMETERS["act_every"].default
    stop_at: float | None = None
    fields: bool = False

    def __post_init__(self) -> None:
        for name in OPTION_NAMES:
            if name in FUNCTION_NAMES:
                require_function(name, getattr(self, name))
            elif name in PARAMETERS:
                object.__setattr__(self, name, checked(name, getattr(self, name)))

    def of_each_run(self) -> RunOptions:
        """Return the options that are passed on to each run."""
        return RunOptions(*(getattr(self, name) for name in RunOptions._fields))

    def with_fixed_seed(self) -> "SweepOptions":
        """Return options under which several sweeps all get the same seeds."""
        needs_seed = self.rng is None and self.store is None
        return replace(self, rng=fresh_seed() if needs_seed else root_seed(self.rng))


OPTION_NAMES = tuple(each.name for each in fields(SweepOptions))
