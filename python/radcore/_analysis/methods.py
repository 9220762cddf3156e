"""`describe`: the methods paragraph for a simulation or a study."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any

import numpy as np
import xarray as xr

from .._simulation import Simulation
from .._simulation.internal_api import PARAMETERS, defaults_of, institutions_in, links_of
from .._study.frames import PREFIX, without_frames
from .._study.variations import AXIS, GIVEN, WORDS
from .._support import checks
from .._version import __version__

_MODEL = (
    "We simulated the bistable belief and radicalization model of Chuang, D'Orsogna and Chou "
    '("A bistable belief dynamics model for radicalization within sectarian conflict", Quarterly '
    "of Applied Mathematics 75(1), 19-37, 2017), using radcore {}."
)
_METHODS = {
    "fixed": "the fixed method (the paper's scheme of equal steps)",
    "graded": "radcore's graded method (which divides the steps after the start, and after any "
    "change from outside, into finer ones)",
}
# Each is in use where its parameter has any other value than this one.
_EXTENSIONS = {
    "topics": (1, "beliefs on several topics"),
    "enclave_size": (0, "a start in enclaves"),
    "openness": (1, "agents who are not fully open to persuasion"),
    "turnover": (0, "turnover of agents"),
    "rewiring": (0, "rewiring of links"),
    "sway": (0, "an institution that sways beliefs"),
    "start": (0, "an institution that acts for a limited time"),
    "stop": (math.inf, "an institution that acts for a limited time"),
}
_FUNCTIONS = {
    "build": "made each society, with its start and its links",
    "act": "could change each run as it went",
    "track": "took measurements at each record",
    "measure": "took measurements at the end of each run",
}
# These attributes of a study have sentences of their own, or cannot affect a result.
_SAID_ELSEWHERE = (
    *("method", "dt", "until", "every", "rng", "act_every", "stop_at", "fields", "threads"),
    *("radcore_version", "format_version", *_FUNCTIONS),
)
_LONGEST_LIST = 12


def _listed(parts: Iterable[str], separator: str = ", ") -> str:
    *others, last = parts
    return f"{separator.join(others)}{separator.strip(', ')} and {last}" if others else last


def _value(value: Any) -> str:
    """Write a value so that it can be typed in again."""
    value = checks.to_python(value)
    if isinstance(value, np.ndarray):
        ends = _value(np.nanmin(value)), _value(np.nanmax(value))
        return f"a value for each agent (from {ends[0]} to {ends[1]})"
    if value is None or value == "None" or value != value:
        return "none"
    if not isinstance(value, float) or math.isinf(value):
        return str(value)
    if float(short := f"{value:.12g}") == value:
        return short
    fraction = Fraction(value).limit_denominator(100)
    return f"{fraction} ({value:.4g})" if float(fraction) == value else repr(value)


def _name(name: str, is_ours: bool) -> str:
    parameter = PARAMETERS.get(name.removeprefix(PREFIX)) if is_ours else None
    if parameter is None or not parameter.label:
        return name.removeprefix(PREFIX) if parameter else name
    words = f"{parameter.label} {parameter.symbol}".strip()
    return words if parameter.label == parameter.name else f"{words} ({parameter.name})"


def _settings(values: Mapping[str, Any], not_ours: Iterable[str] = ()) -> str:
    """List values in the order of the table of parameters, and then the user's own."""
    order = {name: at for at, name in enumerate(PARAMETERS)}
    names = sorted(values, key=lambda name: order.get(name.removeprefix(PREFIX), len(order)))
    return _listed((f"{_name(k, k not in not_ours)} = {_value(values[k])}" for k in names), "; ")


def _extensions_in(values: Mapping[str, Iterable[Any]]) -> Iterator[str]:
    """Yield the extensions that any of the values of each parameter brings into use."""
    for name, (unused, words) in _EXTENSIONS.items():
        given = values.get(name, ())
        if any(isinstance(each, str) or np.any(each != unused) for each in given):
            yield words
    for text in map(str, values.get("institution", ())):
        if text.count("Institution(") > 1:
            yield "several institutions"
        for name in re.findall(r", (sway|start|stop)=", text):
            yield _EXTENSIONS[name][1]
    for name in ("pacify_below", "radicalize_above", "openness"):
        if any(isinstance(each, np.ndarray | str) for each in values.get(name, ())):
            yield "agents who differ in their traits"


def _extensions_sentence(extensions: Iterable[str], is_whole: bool) -> str:
    if distinct := list(dict.fromkeys(extensions)):
        return f"We used extensions that are radcore's and not the paper's: {_listed(distinct)}."
    return "No extension of the paper's model was in use." if is_whole else ""


def _society(sim: Simulation) -> tuple[str, list[str]]:
    """Return words for a simulation's agents and links, and the extensions among them."""
    links, agents = links_of(sim), int((~np.isnan(sim.belief)).sum())
    walls = ["walls between the sects"] * links.has_walls
    if links.listed is not None:
        weights = links.listed[2]
        words = f"a network of {agents:,} agents and {len(weights):,} open links"
        words += " of unequal weights" * bool(len(weights) and np.ptp(weights))
        words += " (a link that goes both ways counts as two)"
        words += ", with each agent's weights scaled to sum to 8" * links.is_normalized
        return words, ["a network in place of the lattice", *walls]
    edges, (rows, cols) = "periodic" if links.is_periodic else "bounded", sim.shape
    words = f"a {edges} {rows} × {cols} lattice of {agents:,} agents"
    is_map = agents < rows * cols or not links.is_periodic
    extensions = ["a map with empty cells or real edges"] * is_map + walls
    return f"{words}, each linked to those in the eight cells around it", extensions


def _of_simulation(sim: Simulation) -> Iterator[str]:
    rules, (society, extensions) = sim.rules, _society(sim)
    yield _MODEL.format(__version__)
    yield f"The society was {society}."
    values = {k: v for k, v in rules.items() if k not in (*_SAID_ELSEWHERE, "institution")}
    values |= {"topics": sim.topics} if len(sim.topics) > 1 else {}
    yield f"The rules were: {_settings(values)}."
    institutions = institutions_in(rules["institution"])
    for each in institutions:
        yield f"An institution had: {_settings(vars(each))}."
    if not institutions:
        yield "There was no institution."
    method = _METHODS[rules["method"]]
    yield f"Time was stepped by {method} with dt = {_value(sim.dt)}, to t = {sim.t:g}."
    seed = "whose seed is not known" if sim.seed is None else f"with the seed {sim.seed}"
    yield f"This was a single run, {seed}."
    in_effect = {name: [each] for name, each in rules.items()} | {"topics": [len(sim.topics)]}
    yield _extensions_sentence([*extensions, *_extensions_in(in_effect)], is_whole=True)
    yield (
        "[A simulation does not record how its start was made (ratio, plant, enclave_size and "
        "overlap, or your own data), nor any hooks, edits or earlier rules. Describe those "
        "yourself.]"
    )


def _axis_values(values: list[Any]) -> str:
    if len(values) <= _LONGEST_LIST or not all(map(checks.is_real, values)):
        return _listed(map(_value, values))
    gaps = np.diff(values)
    spacing = "evenly spaced values" if np.allclose(gaps, gaps[0], 1e-6, 0) else "values"
    return f"{len(values):,} {spacing} from {_value(min(values))} to {_value(max(values))}"


def _axes_of(dataset: xr.Dataset) -> dict[str, list[Any]]:
    """Return the distinct values on each axis, also of one that has been selected from."""
    dims = set(dataset["done"].dims) - {"replicate"}
    results = ("t", "t_stop", "seed", "replicate", "point", "recorded", f"{PREFIX}recorded")
    return {
        str(name): list(dict.fromkeys(each.to_numpy().ravel().tolist()))
        for name, each in dataset.coords.items()
        if name not in results and (set(each.dims) <= dims or name in ("method", f"{PREFIX}method"))
    }


def _runs(dataset: xr.Dataset, checks_made: int) -> Iterator[str]:
    attrs, done = dataset.attrs, dataset["done"]
    replicates, seeds = done.sizes.get("replicate", 1), dataset["seed"].to_numpy().ravel().tolist()
    points = done.size // replicates // max(checks_made, 1)
    runs = "one run" if replicates == 1 else f"{replicates:,} replicates"
    where = "" if points == 1 else f" at each of {points:,} points"
    yield f"We made {runs}{where}, with seeds derived from rng = {attrs['rng']}."
    if replicates == 1 and len(set(seeds)) == 1:
        yield f"Its seed was {seeds[0]}."
    elif points > 1 and len(set(seeds)) == replicates:
        yield "A replicate had the same seed at every point."
    elif points > 1:
        yield (
            "[The points have different seeds, so this dataset joins several sweeps. The values "
            "above may be those of the first alone.]"
        )
    if missing := int((done != 1).sum()):
        yield f"Of these {done.size:,} runs, {missing:,} were not done."
    if "t_stop" in dataset.coords:
        yield f"A run was ended once a share {_value(attrs['stop_at'])} of its agents were radical."


def _design(dataset: xr.Dataset, axes: dict[str, list[Any]], not_ours: list[str]) -> Iterator[str]:
    """Say what was varied, and what all runs had."""
    varied = [
        f"{_name(name, name not in not_ours)} over {_axis_values(values)}"
        for name, values in axes.items()
        if len(values) > 1
    ]
    how = "in a table of points" if "point" in dataset.dims else "in all combinations"
    if varied:
        yield f"We varied{f', {how},' * (len(varied) > 1)} {_listed(varied, '; ')}."
    constants = dataset.attrs | {name: each[0] for name, each in axes.items() if len(each) == 1}
    shared = {
        name: each
        for name, each in constants.items()
        if name in not_ours or not {name, name.removeprefix(PREFIX)} & {*_SAID_ELSEWHERE}
    }
    if shared:
        yield f"All runs had: {_settings(shared, not_ours)}."


def _stepping(values: dict[str, list[Any]]) -> str:
    methods = " or ".join(_METHODS[each] for each in values.get("method", ()) if each in _METHODS)
    words = "Time was stepped" + f" by {methods}" * bool(methods)
    if "dt" in values:
        words += f" with dt = {' or '.join(map(_value, values['dt']))}"
    (until,), (every,) = values["until"], values["every"]
    records = f", with a record every {_value(every)}" * (every != "None")
    return f"{words}, to t = {_value(until)}{records}."


def _of_study(dataset: xr.Dataset) -> Iterator[str]:
    attrs, axes = dataset.attrs, _axes_of(without_frames(dataset))
    functions = [name for name in _FUNCTIONS if attrs.get(name) == "given"]
    # A user's parameter may have the name of a rule, which is then there with a prefix.
    not_ours = [name for name in (*attrs, *axes) if PREFIX + name in (*attrs, *axes)]
    values = {name: [each] for name, each in attrs.items()} | axes
    values = {k.removeprefix(PREFIX): v for k, v in values.items() if k not in not_ours}
    yield _MODEL.format(attrs["radcore_version"])
    if "build" not in functions:
        yield (
            "Agents lived on a periodic square lattice, each linked to its eight neighbours, and "
            "started with random beliefs."
        )
    checked = axes.pop(AXIS) if {*axes.get(AXIS, [""])} <= {GIVEN, *WORDS} else []
    yield from _design(dataset, axes, not_ours)
    yield _stepping(values)
    if changes := [WORDS[each] for each in checked if each != GIVEN]:
        also = "also " * (GIVEN in checked)
        yield f"To check convergence, each point was {also}run with {_listed(changes)}, in turn."
    yield from _runs(dataset, len(checked))
    yield _extensions_sentence(_extensions_in(values), is_whole=not functions)
    for name in functions:
        often = f", at intervals of {_value(attrs.get('act_every'))}" * (name == "act")
        yield (
            f"[Your function {name} {_FUNCTIONS[name]}{often}. radcore cannot know what it does; "
            "describe it yourself.]"
        )
    unknown = [name for name in defaults_of("rules") if name not in {*values, "threads"}]
    if unknown and "build" in functions:
        yield f"[These rules differ between runs, or were not stored: {_listed(unknown)}.]"


def describe(sim_or_dataset: Simulation | xr.Dataset) -> str:
    """Write the methods paragraph for a simulation or a study.

    It gives the model and its citation, every value in effect, the method and time step, the
    replicates and seeds, the extensions in use, and the version. What radcore cannot know, such as
    what a hook does, is named in square brackets for you to fill in.

    Parameters
    ----------
    sim_or_dataset : Simulation or xarray.Dataset
        A simulation as it stands; or the result of `sweep` or `load_sweep`, or a part of that.

    Returns
    -------
    str
        One paragraph of plain text.

    Examples
    --------
    >>> import radcore as rc
    >>> ds = rc.sweep({"j_plus": [0.1, 0.6]}, size=20, replicates=3, until=1, rng=1)
    >>> "J₊ (j_plus) over 0.1 and 0.6" in rc.describe(ds)
    True
    """
    if isinstance(sim_or_dataset, Simulation):
        return " ".join(filter(None, _of_simulation(sim_or_dataset)))
    if not (
        isinstance(sim_or_dataset, xr.Dataset)
        and {"done", "seed"} <= sim_or_dataset.variables.keys()
        and {"radcore_version", "rng", "until", "every"} <= sim_or_dataset.attrs.keys()
    ):
        raise TypeError(
            "sim_or_dataset must be a Simulation, or a whole sweep with its attributes, and not a "
            f"summary or a comparison; not {checks.short_repr(sim_or_dataset)}"
        )
    return " ".join(filter(None, _of_study(sim_or_dataset)))
