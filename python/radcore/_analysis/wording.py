"""The words in which `describe` gives parameters, societies and extensions."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from .._parameters import ALWAYS_LISTED, ENTRIES_OF_K, PARAMETERS, defaults_of
from .._study.values import as_typed
from .._support import checks

_NOUNS = {
    "size": "side of the lattice",
    "ratio": "initial ratio of red to blue agents",
    "plant": "belief of the first radical",
    "enclave_size": "width of the enclaves in which the sects started",
    "overlap": "share of agents who started with the same belief on all topics",
    "openness": "openness to persuasion",
    "turnover": "rate of turnover",
    "rewiring": "rate of rewiring",
    "event_every": "time between rounds of turnover and rewiring",
    "tol": "share of radical flags that a step could leave unsettled",
    "max_iter": "limit on passes over the radical flags in a step",
    "start": "starting time",
    "stop": "stopping time",
    "sway": "sway over beliefs",
    "coverage": "coverage (the share of agents reached)",
    "method": "method of time stepping",
    "ignore_beyond": "distance in belief beyond which neighbours did not attract each other",
    "repel_beyond": "distance in belief beyond which neighbours repelled each other",
}
# Each is in use where its parameter is not at its default.
_EXTENSIONS = {
    "network": "a network in place of the lattice",
    "enclave_size": "a start in enclaves",
    "openness": "agents who are not fully open to persuasion",
    "turnover": "turnover of agents",
    "rewiring": "rewiring of links",
    "sway": "an institution that sways beliefs",
    "coverage": "an institution that reaches only some agents",
    "start": "an institution that acts for a limited time",
    "stop": "an institution that acts for a limited time",
    "j_exposed": "a separate sensitivity of non-radicals to radicals",
    "ignore_beyond": "bounded confidence",
    "repel_beyond": "repulsion between distant beliefs",
    **dict.fromkeys(("reactions", *ENTRIES_OF_K), "other reactions between agents"),
}
# Any other parameter, such as one that is added later, is named as an extension when it is in use.
_NO_EXTENSIONS = {*ALWAYS_LISTED, "topics", "overlap", "target", "keep_onsets"} - _EXTENSIONS.keys()
_FEATURES = {
    "empty cells": "empty cells",
    "walls": "walls between the sects",
    "traits": "agents who differ in their traits",
}
_TARGETS = {
    "random": "agents at random",
    "links": "those to whom the most agents were linked",
    "tension": "those with the most tension from their neighbours",
}
INSTITUTION_FIELDS = tuple(defaults_of("institution"))
REACTIONS_FIELDS = tuple(defaults_of("reactions"))
_LONGEST_LIST = 12


def listed(parts: Iterable[str], separator: str = ", ", last_word: str = "and") -> str:
    """Join parts as a sentence does."""
    *others, last = parts
    joint = f"{separator.strip(', ')} {last_word} "
    return separator.join(others) + joint + last if others else last


def is_none(value: Any) -> bool:
    """Return whether this is None, as a dataset's attributes or coordinates hold it."""
    if isinstance(value, float):
        return math.isnan(value)
    return value is None or (isinstance(value, str) and value == "None")


def value_words(value: Any) -> str:
    """Write a value with all the digits that it was given."""
    value = as_typed(checks.to_python(value))
    if is_none(value):
        return "none"
    if isinstance(value, Mapping):
        return listed(f"{value_words(each)} on {name}" for name, each in value.items())
    if isinstance(value, list | tuple):
        return f"({', '.join(map(value_words, value))})"
    if not isinstance(value, float):
        return str(value)
    if math.isinf(value):
        return "−" * (value < 0) + "∞"
    if float(short := f"{value:.12g}") != value:
        fraction = Fraction(value).limit_denominator(100)
        # A computed value such as 0.30000000000000004 is not a fraction that anybody typed.
        is_computed = math.isclose(float(short), value, rel_tol=1e-15)
        short = short if is_computed else str(fraction) if float(fraction) == value else repr(value)
    return "−" + short[1:] if value < 0 else short


def values_words(values: list[Any]) -> str:
    """List the values of an axis, or give their range if they are many."""
    if len(values) <= _LONGEST_LIST or not all(
        checks.is_real(each) and each == each for each in values
    ):
        return listed(map(value_words, values))
    gaps = np.diff(values)
    spacing = "evenly spaced values" if np.allclose(gaps, gaps[0], 1e-6, 0) else "values"
    return (
        f"{len(values):,} {spacing} from {value_words(min(values))} to {value_words(max(values))}"
    )


def _plain_noun(name: str) -> str:
    return _NOUNS.get(name) or PARAMETERS[name].label or name


def noun(name: str) -> str:
    """Name one of the model's parameters, with its symbol."""
    owner = "the institution's" if name in INSTITUTION_FIELDS else "the"
    return f"{owner} {_plain_noun(name)} {PARAMETERS[name].symbol}".strip()


def is_worth_saying(name: str, value: Any) -> bool:
    """Return whether a parameter is one of the paper's, or is not at its default."""
    parameter = PARAMETERS[name]
    is_default = (
        is_none(value) if parameter.default is None else np.array_equal(value, parameter.default)
    )
    return bool(parameter.symbol) or not is_default


def _equation(name: str, value: Any) -> str:
    symbol = PARAMETERS[name].symbol
    return f"{symbol} = {value_words(value)}" if symbol else value_words(value)


def _clause(name: str, value: Any) -> str:
    subject = f"the {_plain_noun(name)}"
    if not (PARAMETERS[name].by_agent and isinstance(value, np.ndarray | str)):
        return f"{subject} was {_equation(name, value)}"
    words = f"{noun(name)} was set for each agent"
    if isinstance(value, str):
        # Values by agent have a label such as <ndarray 1a2b>. Any other is the name of a column.
        return words if value.startswith(("<", "[")) else f"{words} by the column {value}"
    return f"{words} (from {value_words(np.nanmin(value))} to {value_words(np.nanmax(value))})"


def settings_sentence(values: Mapping[str, Any]) -> str:
    """Give those of some parameters that are worth saying."""
    clauses = [_clause(k, v) for k, v in values.items() if is_worth_saying(k, v)]
    text = listed(clauses) + "." if clauses else ""
    return text[:1].upper() + text[1:]


def institution_words(fields: Mapping[str, Any]) -> str:
    """Give the fields of one institution, as in "strength λ₀ = 2 and stance φ₀ = 0"."""
    parts = [
        f"{name} {_equation(name, value)}"
        if PARAMETERS[name].symbol
        else f"a {_plain_noun(name)} of {value_words(value)}"
        for name, value in fields.items()
        if is_worth_saying(name, value) and name != "target"
    ]
    return listed(parts) if parts else ""


def reach_sentence(targets: Iterable[Any]) -> str:
    """Say how institutions that reached only some chose them."""
    parts = {str(each): _TARGETS.get(str(each)) for each in targets}
    for name, words in parts.items():
        values = "[your values]" if name.startswith(("<", "[")) else name
        parts[name] = (words or f"those highest in {values}") + f" (target {name})" * (
            len(parts) > 1
        )
    ties = " Ties were broken at random." * (parts.keys() != {"random"})
    ties += " Anyone without a value came last." * bool(parts.keys() - _TARGETS.keys())
    return (
        "An institution that reached only some agents chose them once, just before its first step, "
        f"and took {listed(map(str, parts.values()), last_word='or')}.{ties}"
    )


def changes_words(values: Mapping[str, Any]) -> str:
    """Give some of the model's parameters, as in "the rate of turnover at 0.1"."""
    return listed(f"{noun(name)} at {value_words(value)}" for name, value in values.items())


def topics_words(weights: Mapping[Any, float]) -> str:
    """Count some topics, with any names and unequal weights."""
    words = "one topic" if len(weights) == 1 else f"{len(weights)} topics"
    if len(set(weights.values())) > 1:
        return (
            f"{words} ({listed(f'{k} with weight {value_words(v)}' for k, v in weights.items())})"
        )
    is_named = any(isinstance(name, str) for name in weights)
    return words + f" ({listed(map(str, weights))})" * is_named


def _range_words(ends: list[int], unit: str) -> str:
    low, high = ends
    return f"{low:,} {unit}{'s' * (low != 1)}" if low == high else f"{low:,} to {high:,} {unit}s"


def society_sentences(summary: Mapping[str, Any], subject: str, shape: str = "") -> Iterator[str]:
    """Describe a summary of societies. `shape` is that of a single lattice."""
    kinds = [f"{'an' if each[0] == 'u' else 'a'} {each}" for each in summary["kinds"]]
    kind = listed(kinds, last_word="or").replace(
        " lattice", f" {shape} lattice" if shape else " lattice"
    )
    words = f"{subject} was {kind} of {_range_words(summary['agents'], 'agent')}"
    if all(each.endswith("network") for each in kinds):
        weighted = "weighted " * ("weights" in summary["features"])
        yield f"{words} and {_range_words(summary['links'], f'{weighted}link')}."
    elif all(each.endswith("lattice") for each in kinds):
        yield f"{words}, each linked to those in the eight cells around it."
    else:
        yield f"{words}."
    if "normalized" in summary["features"]:
        yield "The weights of each agent's links were scaled to sum to 8, as on the lattice."


def extensions_in(values: Mapping[str, Iterable[Any]], summary: Mapping[str, Any]) -> Iterator[str]:
    """Yield the extensions that a summary of societies, or any value of a parameter, brings in."""
    for kind in summary.get("kinds", ()):
        if kind != "periodic lattice":
            yield _EXTENSIONS["network"] if "network" in kind else "a lattice with edges"
    yield from (words for name, words in _FEATURES.items() if name in summary.get("features", ()))
    unknown = (name for name in summary.get("features", ()) if name not in values)
    yield from (_EXTENSIONS[name] for name in unknown if name in _EXTENSIONS)
    for name, given in values.items():
        if name not in _NO_EXTENSIONS and any(is_worth_saying(name, each) for each in given):
            yield _EXTENSIONS.get(name) or noun(name)
        if PARAMETERS[name].by_agent and any(isinstance(each, str) for each in given):
            yield _FEATURES["traits"]
