"""Reads from a dataset what its study held fixed and what it varied."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from .._adapters.hook_results import index_name
from .._parameters import LATER_NAMES, MODEL_DEFAULTS, defaults_of
from .._study import origins
from .._study.frames import PREFIX, without_frames
from .._study.replicates import replicate_seeds
from .._study.variants import DEFAULT_VARIANTS
from .._study.variations import AXIS, GIVEN, WORDS
from .._support.seeds import SEED_LIMIT
from .wording import INSTITUTION_FIELDS, is_none

FUNCTIONS = ("build", "act", "track", "measure")
_OF_THE_STUDY = (
    *("until", "every", "rng", "radcore_version", "format_version", "Conventions"),
    *(origins.SOCIETIES, origins.UNRECORDED, origins.CONTENTS, origins.KEPT_BY_HOOKS),
    origins.HAS_VARIANTS,
)
_OF_A_SEARCH = ("searched", "searched_from", "searched_to", "takeoff", "runs")
_RESULTS = (
    *("t", "t_stop", "seed", "rng", "replicate", "point"),
    *("recorded", "monotone", "takes_off"),
)


class Design(NamedTuple):
    """The distinct values of each parameter of a study."""

    ours: dict[str, list[Any]]  # the model's, in the order of the table of parameters
    own: dict[str, list[Any]]  # those of the user's functions
    axes: list[str]
    functions: list[str]
    checks: dict[str, str]  # of `check_convergence` or `check_rules`, each with its words

    def fixed(self, *names: str) -> dict[str, Any]:
        """Return those of the model's parameters, among these, that have a single value."""
        return {name: self.ours[name][0] for name in names if len(self.ours.get(name, ())) == 1}


def runs_of(dataset: xr.Dataset) -> xr.DataArray:
    """Return a variable that lies over the points and replicates, of a sweep or a search."""
    return dataset["done" if "done" in dataset else "thresholds"]


def _distinct(values: Any) -> list[Any]:
    return list(
        dict.fromkeys(None if is_none(each) else each for each in np.ravel(values).tolist())
    )


def _axes_of(dataset: xr.Dataset) -> dict[str, list[Any]]:
    """Return the distinct values on each axis, also of one that has been selected from."""
    dims = set(runs_of(dataset).dims) - {"replicate"}
    of_hooks = {index_name(str(name)) for name in dataset.data_vars}
    return {
        str(name): _distinct(each)
        for name, each in without_frames(dataset).coords.items()
        if str(name).removeprefix(PREFIX) not in _RESULTS
        and name not in of_hooks
        and (set(each.dims) <= dims or str(name).removeprefix(PREFIX) == "method")
    }


def _own_names(dataset: xr.Dataset, values: dict[str, list[Any]], has_build: bool) -> set[str]:
    """Return the names that mean something else than the model's parameter, or that it lacks."""
    own = {name for name in values if name.removeprefix(PREFIX) not in MODEL_DEFAULTS}
    if dataset.attrs["radcore_version"].startswith(("0.1.", "0.2.", "0.3.")):
        own |= LATER_NAMES
    if not has_build:
        return own | set(dataset.attrs.get(origins.KEPT_BY_HOOKS, "").split())
    # A rule whose name the user has taken is there with a prefix.
    own |= {name for name in values if PREFIX + name in values}
    own |= defaults_of("start").keys() - {"topics"}
    own |= set(INSTITUTION_FIELDS) if values.get("institution") == [None] else set()
    return own | set(origins.societies_in(dataset).get("own names", ())) - {"method"}


def _checks_among(names: list[Any], dataset: xr.Dataset) -> dict[str, str]:
    """Return the words for each check; or nothing, if the axis is the user's own."""
    known = {GIVEN: GIVEN} | WORDS | {k: each.words for k, each in DEFAULT_VARIANTS.items()}
    words = {name: origins.content_in(dataset, AXIS, name) or known.get(name, "") for name in names}
    # A store may hold several variants of one name, and an export forgets what they were.
    if all(words.values()) or origins.HAS_VARIANTS in dataset.attrs:
        return {name: each or f"[your variant {name}]" for name, each in words.items()}
    return {}


def design_of(dataset: xr.Dataset) -> Design:
    """Sort a dataset's attributes and axes."""
    attrs, axes = dict(dataset.attrs), _axes_of(dataset)
    if checks := _checks_among(axes.get(AXIS, []), dataset):
        del axes[AXIS]
    functions = [name for name in FUNCTIONS if str(attrs.get(name)) == "given"]
    options = ["act_every"] * ("act" in functions) + ["stop_at"] * ("t_stop" in dataset.coords)
    options += ["fields"] * (str(attrs.get("fields")) == "True")
    for name in (*_OF_THE_STUDY, *functions, *options, *_OF_A_SEARCH * ("done" not in dataset)):
        attrs.pop(name, None)
    values = {name: _distinct(each) for name, each in attrs.items()} | axes
    own = _own_names(dataset, values, "build" in functions)
    ours = {name.removeprefix(PREFIX): each for name, each in values.items() if name not in own}
    return Design(
        {name: ours[name] for name in MODEL_DEFAULTS if name in ours and name != "threads"},
        {name: each for name, each in values.items() if name in own},
        list(axes),
        functions,
        checks,
    )


def _first_seed(root: Any) -> int:
    return int(replicate_seeds(int(root), 1)[0])


def has_its_own_seeds(dataset: xr.Dataset) -> bool:
    """Return whether each run has the seed that the dataset's `rng` gives to its replicate."""
    seeds = dataset["seed"]
    if "rng" in dataset.coords:
        first = xr.apply_ufunc(_first_seed, dataset["rng"], vectorize=True)
        is_distinct = len(np.unique(dataset["replicate"])) == dataset["replicate"].size
    else:
        first = _first_seed(dataset.attrs["rng"])
        is_distinct = len(np.unique(seeds)) == seeds.sizes.get("replicate", 1)
    return is_distinct and bool(((seeds - first - dataset["replicate"]) % SEED_LIMIT == 0).all())


def _fits_its_size(dataset: xr.Dataset, design: Design) -> bool:
    """Return whether each radical fraction is a whole number of the agents that `size` gives."""
    size = design.fixed("size").get("size")
    if not isinstance(size, int | float) or "radical_fraction" not in dataset or design.checks:
        return True
    if any(design.ours.get("network", ())):
        return True
    counts = dataset["radical_fraction"].to_numpy() * size**2
    return not (np.abs(counts - np.round(counts)) > 1e-4).any()


def is_joined(dataset: xr.Dataset, design: Design) -> bool:
    """Return whether a dataset has runs that the sweep behind its attributes did not make."""
    if (swept := origins.swept_axes(dataset)) is not None:
        dims = set(map(str, runs_of(dataset).dims)) - {"replicate"}
        if not dims <= swept.keys():
            return True
        for name in swept.keys() & dataset.coords.keys():
            if not {*_distinct(dataset[name])} <= {*_distinct(swept[name])}:
                return True
            if dataset[name].size > swept[name].size:
                return True
    return not (has_its_own_seeds(dataset) and _fits_its_size(dataset, design))


def is_a_selection(dataset: xr.Dataset) -> bool:
    """Return whether a dataset is known to lack some points of its sweep."""
    swept = origins.swept_axes(dataset) or {}
    return any(
        dataset[name].size < swept[name].size for name in swept.keys() & dataset.coords.keys()
    )
