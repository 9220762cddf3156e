"""Puts a study's plain parameters into the `Institution` and `Reactions` whose fields they are."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from .._parameters import defaults_of
from .._simulation import Institution
from .._simulation.internal_api import institutions_in, reactions_in

_OF_INSTITUTION, _OF_REACTIONS = defaults_of("institution"), defaults_of("reactions")


def fields_of(names: Collection[str]) -> list[str]:
    """List the fields of `institution` and of `reactions`, if those are among these names."""
    return [k for name in ("institution", "reactions") if name in names for k in defaults_of(name)]


def with_reactions(point: Mapping[str, Any]) -> dict[str, Any]:
    """Return the values, with `ignore_beyond` and so on put into `reactions`."""
    keywords = {name: value for name, value in point.items() if name not in _OF_REACTIONS}
    if fields := {name: value for name, value in point.items() if name in _OF_REACTIONS}:
        keywords["reactions"] = replace(reactions_in(keywords.get("reactions")), **fields)
    return keywords


def simulation_keywords(point: Mapping[str, Any]) -> dict[str, Any]:
    """Return the keywords of `Simulation`, with `strength` and so on put into `institution`."""
    keywords = {name: value for name, value in point.items() if name not in _OF_INSTITUTION}
    if fields := {name: point[name] for name in _OF_INSTITUTION if name in point}:
        institutions = institutions_in(keywords.get("institution"))
        if len(institutions) > 1:
            raise ValueError(
                f"{', '.join(fields)} cannot say which of {len(institutions)} institutions it "
                "sets; make institution an axis of lists"
            )
        if not institutions and "strength" not in fields:
            raise ValueError(f"{', '.join(fields)} needs an institution: give strength as well")
        keywords["institution"] = (
            replace(institutions[0], **fields) if institutions else Institution(**fields)
        )
    return with_reactions(keywords)
