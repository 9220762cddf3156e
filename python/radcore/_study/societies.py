"""Starts the runs of a study that has no `build`: on the paper's lattice, or on a `Network`."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

from .._parameters import defaults_of
from .._people.network import Network, data_of
from .._simulation import Simulation
from .._simulation.internal_api import RunOptions, check_random_start, check_start
from .._support.seeds import Rng


class NetworkKey(NamedTuple):
    """Stands for a network on an axis. Those go to each worker once, and not with every order."""

    digest: str


def unused_by_all(networks: Iterable[Any]) -> set[str]:
    """Return the parameters of the start that none of these uses. None is the lattice."""
    unused = (set() if each is None else data_of(each).unused() for each in networks)
    return set(defaults_of("start")).intersection(*unused)


def _split(keywords: Mapping[str, Any], unused: Collection[str]) -> tuple[Network | None, Any]:
    """Return the network, and the keywords that are not meant only for the study's other points."""
    others = dict(keywords)
    if (network := others.pop("network", None)) is None:
        return None, others
    for name in data_of(network).unused().difference(unused):
        others.pop(name, None)
    return network, others


def new_simulation(keywords: Mapping[str, Any], rng: Rng, unused: Collection[str]) -> Simulation:
    """Start a run. `unused` is from `unused_by_all`."""
    network, others = _split(keywords, unused)
    return (Simulation if network is None else network.simulation)(rng=rng, **others)


def check_new_simulation(
    keywords: Mapping[str, Any], unused: Collection[str], until: float, options: RunOptions
) -> None:
    """Refuse what `new_simulation` or its run would refuse, without drawing a start."""
    network, others = _split(keywords, unused)
    if network is None:
        check_random_start(others, until, options)
    else:
        start, rules = data_of(network).start(others)
        check_start(start.graph, start.topics, rules, until, options)
