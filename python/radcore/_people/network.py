"""The public class `Network`, which checks arguments and delegates."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from .._adapters.keywords import require_known
from .._parameters import defaults_of
from .._simulation import Simulation
from .._simulation.internal_api import from_survey_start
from .._support import checks
from .._support.pickling import pickled_by_public_name
from .._support.seeds import Rng
from . import groups
from .data import NetworkData

_FALSE, _PLANT = map(checks.default, (False, 0.9))


@pickled_by_public_name
class Network:
    """Your own people, their ties, and the answers from which their beliefs come.

    Everyone in either table is an agent, in the order of the ids. Print it to see all that was
    merged, dropped or missing. It never changes, and it is equal to another with the same data.

    Parameters
    ----------
    ties : path, DataFrame, graph or matrix
        A list of links, a table of nominations, a matrix, or a graph. A file may be text, or of
        Excel, Stata, SPSS, Parquet, GraphML, GEXF, GML or Pajek. A frame is of pandas or polars.
    people : path or DataFrame, optional
        A row for each person. By default, the attributes of a graph's nodes.
    belief : dict, optional
        For each column that is a topic, its scale from blue to red: two numbers for its ends, as
        in ``(1, 5)`` or ``(7, 1)``, or a list of its levels. By default beliefs are random.
    radical : str or set of ids, optional
        A column of flags, or the people who are radical at the start. By default one is planted.
    id : str, optional
        The column of `people` that has the ids. By default the one called id, or else the first.
    source : str, optional
        The column of those who name a tie. By default the one called source, from, sender or ego,
        or else the first.
    target : str or list of str, optional
        The column of those who are named, or several columns of nominations. By default the one
        called target, to, receiver or alter, or else the second.
    weight : str, list of str or False, optional
        The column of weights, or one for each of `target`. A weight of 0, a blank and NA are no
        link. False ignores any further columns of numbers, and the sizes of a matrix's entries.
    directed : bool, default False
        Whether a person attends only to those they name. Otherwise each tie holds both ways.
    missing : list or dict of lists, default ()
        Codes such as -99 that stand for a missing value in either table; or such codes for some
        columns. Blanks and NA always count.
    normalize : bool, default True
        Rescale each agent's weights to sum to 8, so that lattice values of J carry over.

    Examples
    --------
    >>> import pandas as pd
    >>> import radcore as rc
    >>> ties = pd.DataFrame({"from": [1, 2, 2], "to": [2, 1, 3]})
    >>> survey = pd.DataFrame({"id": [1, 2, 3, 4], "trust": [1, 5, 4, 2]})
    >>> net = rc.Network(ties, survey, belief={"trust": (1, 5)})
    >>> print(str(net).splitlines()[0])
    A network of 4 people and 2 undirected links
    """

    __slots__ = ("_data",)

    def __init__(
        self,
        ties: Any,
        people: Any = None,
        *,
        belief: Mapping[Any, Sequence[Any]] | None = None,
        radical: Any = None,
        id: str | int | None = None,
        source: str | int | None = None,
        target: str | int | Sequence[str | int] | None = None,
        weight: str | int | Sequence[str | int] | None = None,
        directed: bool = _FALSE,
        missing: Any = (),
        normalize: bool = True,
    ) -> None:
        given = locals()
        # Only reading needs these modules, and a worker of a sweep never reads.
        from .reading import read_network

        self._data = read_network(ties, people, given)

    @property
    def people(self) -> pd.DataFrame:
        """A copy of the table of people, by id and in the order of the agents.

        What is missing is nan, as is all that concerns someone who is only in the ties.
        """
        return self._data.people.copy()

    def simulation(self, *, plant: Any = _PLANT, rng: Rng = None, **rules: Any) -> Simulation:
        """Draw beliefs from the answers, and start a simulation.

        A scale of m levels cuts [-1, 1] into m equal slices, and a belief is drawn uniformly from
        the slice of its answer. A column with values between whole numbers is mapped linearly
        instead. Someone who lacks an answer takes that of another person, drawn at random.

        Parameters
        ----------
        plant : float, list or dict by topic, or None, default 0.9
            The belief of one agent, chosen at random, who starts as a radical. None plants nobody,
            and neither does a network that was given `radical`.
        rng : int, SeedSequence or Generator, optional
            The source of the start and of later events. None draws a new seed.
        **rules
            `j_minus` to `keep_onsets`, as in `Simulation`. A rule that may differ by agent may name
            a column of `people`. `topics` may give a weight to each column of `belief`. Without
            `belief`, the keywords `ratio`, `topics` and `overlap` are as in `Simulation`.

        Returns
        -------
        Simulation
            At time 0, with the ids as its nodes.

        Examples
        --------
        >>> import radcore as rc
        >>> net = rc.Network([("ann", "bo"), ("bo", "cy")], radical={"bo"})
        >>> net.simulation(rng=1).radical.tolist()
        [False, True, False]
        """
        # The parameters of a start that this network lacks get an error of their own.
        unused = self._data.unused()
        valid = [name for name in defaults_of("rules", "start") if name not in unused]
        require_known({k: v for k, v in rules.items() if k not in unused}, valid)
        keywords = rules if isinstance(plant, checks.Default) else rules | {"plant": plant}
        return from_survey_start(*self._data.start(keywords), rng, self._data)

    def summarize(self, sim: Simulation, by: Any = None, weights: Any = None) -> pd.DataFrame:
        """Sum a simulation of this network back to groups of its people.

        Parameters
        ----------
        sim : Simulation
            One that has these people as its nodes.
        by : str or list of str, optional
            The columns of `people` that make the groups. Those who lack a value form a group of
            their own. By default there is one group, "all".
        weights : str, optional
            A column of survey weights, for the shares and means.

        Returns
        -------
        pandas.DataFrame
            For each group: ``agents``, ``red_share``, ``mean_belief`` and ``radical_fraction``.
            Red is a belief above 0. With several topics, a belief is their weighted mean, which is
            exactly 0, and neither sect, for someone at opposite ends of two. With `keep_onsets`
            there are also ``ever_radical``, the share who have an onset, and their ``mean_onset``.

        Examples
        --------
        >>> import pandas as pd
        >>> import radcore as rc
        >>> people = pd.DataFrame({"id": [1, 2, 3], "town": ["north", "south", "south"]})
        >>> net = rc.Network([(1, 2), (2, 3)], people, radical={3})
        >>> net.summarize(net.simulation(rng=1), by="town").radical_fraction.to_dict()
        {'north': 0.0, 'south': 0.5}
        """
        return groups.summarize(self._data, sim, by, weights)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Network):
            return NotImplemented
        return self._data.digest == other._data.digest

    def __hash__(self) -> int:
        return hash(self._data.digest)

    def __getstate__(self) -> dict[str, Any]:
        return self._data.as_state()

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._data = NetworkData.from_state(state)

    def __repr__(self) -> str:
        return self._data.label

    def __str__(self) -> str:
        data = self._data
        return "\n".join(data.report.lines(data.graph, data.answers, data.radicals))


def data_of(network: object) -> NetworkData:
    """Return the data behind a user's argument `network`."""
    if not isinstance(network, Network):
        raise TypeError(
            f"network must be a radcore.Network or None, not {checks.short_repr(network)}; make "
            "one with radcore.Network(ties, people)"
        )
    return network._data  # noqa: SLF001
