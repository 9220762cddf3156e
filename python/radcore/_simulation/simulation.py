"""The public class `Simulation`, which checks arguments, takes the locks, and delegates.

An adapter that a plain run does not need is imported where it is used, to keep the import quick.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Never, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._adapters.hook_results import Tracker
from .._adapters.keywords import read_random_start, read_rules, require_known
from .._adapters.labelled_values import joined
from .._adapters.topic_values import read_on_each_topic
from .._parameters import checked, defaults_of
from .._society.graph import Graph
from .._society.segregation import segregation, warn_if_topics_cancel
from .._society.shared_links import SharedLinks
from .._support import checks
from .._support.checks import Flags, Floats, require_function
from .._support.files import PathLike
from .._support.pickling import pickled_by_public_name
from .._support.progress import Progress
from .._support.seeds import Rng
from .._support.warn import warn
from .institution import Institution
from .model import clock
from .model.rules import RULE_NAMES
from .observables import RESERVED_NAMES, TOPIC_NAMES, Observables
from .reactions import Reactions
from .run import constructors
from .run.recording import Recording
from .run.runner import Act, ConvergenceWarning, Runner

if TYPE_CHECKING:
    import pandas as pd

_TRUE, _FALSE, _NONE, _ONE = map(checks.default, (True, False, None, 1))
_Array = TypeVar("_Array", bound=NDArray[Any])


@pickled_by_public_name
class Simulation:
    """Agents with a belief φ in [-1, 1] and a radical flag, on a lattice, a map or a network.

    An agent is red if φ > 0 and blue if φ < 0. Each step moves beliefs by ``dt · Σ k (φ_j − φ_i)``,
    with k from `Reactions`. It then sets the flag where the tension ``Σ J (φ_i − φ_j)² + G(φ_i)``
    is above E, and clears it where that is below D. This constructor draws the paper's random start
    on a lattice whose opposite edges are joined; see also `from_state`, `from_graph` and `load`.

    Parameters
    ----------
    size : int or (int, int), default 100
        The side of the lattice, or its rows and columns; each at least 3.
    ratio : float, default 3/7
        R(0), how many agents start red for each one that starts blue.
    plant : float, list or dict by topic, or None, default 0.9
        The belief of one radical who is placed at the centre. None places none.
    enclave_size : float, default 0
        Arranges the same beliefs in patches about this many cells wide. 0 leaves them mixed.
    topics : int, list of names, or dict of weights by name, default 1
        Up to 16 topics, on each of which an agent holds a belief. A count names them 0, 1 and so
        on. A topic's weight says how much it counts for agreement, tension and `belief`.
    overlap : float, default 0.0
        The share of agents who start with the same belief on all topics. The others draw each.
    rng : int, SeedSequence or Generator, optional
        The source of the start and of later events. None draws a new seed, which `seed` then holds.
    j_minus : float, default 0.03
        J₋, how much tension a difference in belief causes between two non-radicals.
    j_plus : float, default 0.6
        J₊, the same where either agent is radical; at least `j_minus`.
    j_exposed : float, optional
        The J of a non-radical towards a radical, from `j_minus` to `j_plus`. By default `j_plus`.
    pacify_below : float or values by agent, default 0.1
        D. A radical whose tension falls below this stops being one.
    radicalize_above : float or values by agent, default 1.0
        E, at least D. An agent whose tension rises above this becomes radical.
    openness : float or values by agent, default 1.0
        From 0 to 1: multiplies an agent's change of belief. At 0 it never moves.
    reactions : Reactions, optional
        The rates k, at which agents move towards their neighbours. By default the paper's.
    turnover : float, default 0.0
        The rate at which an agent is replaced by a non-radical of random belief.
    rewiring : float, default 0.0
        On a network, the rate at which a link between the sects moves into one of them.
    event_every : float, default 0.1
        The model time between rounds of turnover and rewiring.
    institution : Institution or list of them, optional
        The sources of G, which ease or inflame everyone's tension.
    method : {"fixed", "graded"}, default "fixed"
        "fixed" is the paper's scheme. "graded" takes finer steps after the start and after any
        change from outside, and comes nearer to the equations for less work.
    dt : float, optional
        The time step, at most 1/8; by default 0.001, or 0.01 if graded. Results depend on it.
    tol : float, default 0.0
        A step stops updating the flags once a pass changes at most this share of them.
    max_iter : int, optional
        The most such passes in a step. Running out gives a `ConvergenceWarning`.
    threads : int, default 1
        The most threads to split a large society over. Results do not depend on it.
    keep_onsets : bool, default False
        Keep the time at which each agent is first radical, in `onset`. It changes nothing else.
    **misspelt
        Any other keyword is refused, with the nearest valid name.

    Examples
    --------
    >>> import radcore as rc
    >>> sim = rc.Simulation(size=30, rng=1)
    >>> obs = sim.run(until=20)
    >>> print(obs.radical_fraction[-1] > 0.9)
    True
    """

    __slots__ = (
        "__weakref__", "_in_hook", "_people", "_run_lock", "_runner", "_seed", "_state_lock",
    )  # fmt: skip

    def __init__(
        self,
        size: int | tuple[int, int] = 100,
        *,
        ratio: float = 3 / 7,
        plant: Any = 0.9,
        enclave_size: float = 0,
        topics: Any = 1,
        overlap: float = 0.0,
        rng: Rng = None,
        j_minus: float = 0.03,
        j_plus: float = 0.6,
        j_exposed: float | None = None,
        pacify_below: Any = 0.1,
        radicalize_above: Any = 1.0,
        openness: Any = 1.0,
        reactions: Reactions | None = None,
        turnover: float = 0.0,
        rewiring: float = 0.0,
        event_every: float = 0.1,
        institution: Institution | Sequence[Institution] | None = None,
        method: str = "fixed",
        dt: float | None = None,
        tol: float = 0.0,
        max_iter: int | None = None,
        threads: int = 1,
        keep_onsets: bool = False,
        **misspelt: Never,
    ) -> None:
        given = locals()
        require_known(misspelt, (*defaults_of("start"), "rng", *RULE_NAMES))
        start = read_random_start(given)
        self._initialize(*constructors.from_random_start(start, read_rules(given, start.grid), rng))

    def _initialize(self, runner: Runner, seed: int | None, people: Any = None) -> Self:
        self._runner, self._seed, self._in_hook = runner, seed, False
        # The data of the Network that made it, for plots and `describe`. No checkpoint holds it.
        self._people = people
        # A run holds _run_lock throughout, but releases _state_lock while it calls a hook (`act` or
        # `track`).
        self._run_lock, self._state_lock = threading.RLock(), threading.RLock()
        return self

    @classmethod
    def from_state(
        cls,
        belief: ArrayLike | Mapping[Any, ArrayLike],
        radical: ArrayLike | None = None,
        *,
        occupied: ArrayLike | None = None,
        periodic: bool = _TRUE,
        topics: Any = _ONE,
        rng: Rng = None,
        **rules: Any,
    ) -> Self:
        """Start from your own lattice or map. The arrays are copied.

        Parameters
        ----------
        belief : array_like
            2-D and at least 3 x 3, with values from -1 to 1. In a masked array or a DataArray,
            cells without data are empty. A DataArray's coordinates and reference system are kept.
            With several topics, one such array for each: along the first axis, or in a dict.
        radical : array_like, optional
            0 or 1 in the same shape. By default nobody is radical.
        occupied : array_like, optional
            False marks an empty cell. Whatever `belief` and `radical` hold there is ignored.
        periodic : bool, default True
            Whether opposite edges are joined. False gives the map real edges, as does leaving this
            out for beliefs from `Territory`.
        topics : int, list of names, or dict of weights by name, default 1
            As in `Simulation`. The keys of a dict of beliefs serve too, with equal weights.
        rng : int, SeedSequence or Generator, optional
            The source of events.
        **rules
            `j_minus` to `keep_onsets`, as in `Simulation`.

        Returns
        -------
        Simulation
            At time 0.

        Examples
        --------
        >>> import radcore as rc
        >>> belief = [[0.9, -0.5, -0.5], [0.2, 0.2, -0.5], [0.2, 0.2, 0.2]]
        >>> rc.Simulation.from_state(belief, periodic=False).shape
        (3, 3)
        """
        from .._adapters.starts import read_map

        require_known(rules, (*RULE_NAMES, "radical", "occupied", "periodic", "topics", "rng"))
        start = read_map(belief, radical, occupied, periodic, topics)
        setup = constructors.from_given_start(start, read_rules(rules, start.topology), rng)
        return cls.__new__(cls)._initialize(*setup)

    @classmethod
    def from_graph(
        cls,
        graph: Any,
        belief: Any = None,
        radical: Any = None,
        weight: Hashable | None = _NONE,
        normalize: bool = _FALSE,
        *,
        ratio: float | None = None,
        topics: Any = _ONE,
        overlap: float | None = None,
        rng: Rng = None,
        **rules: Any,
    ) -> Self:
        """Start on a network. An agent attends to its neighbours (its successors, if directed).

        Parameters
        ----------
        graph : networkx or igraph graph, matrix (sparse, dense or DataFrame), or libpysal Graph
            Entry (i, j) of a matrix is the weight with which i attends to j. Self-loops are
            dropped, and parallel links add up. A graph from `to_networkx` keeps its weights and
            its `normalize`, unless you pass others.
        belief : array_like, mapping by node, or name of a node attribute, optional
            By default beliefs are drawn from `ratio` and `rng`. With several topics, one of these
            for each: along the first axis, in a dict, or in the columns of a DataFrame.
        radical : array_like, mapping by node, set of nodes, or name of an attribute, optional
            Nodes that a mapping or attribute leaves out are not radical.
        weight : str, optional
            The edge attribute that holds the weights. By default, and where it is missing, 1.
        normalize : bool, default False
            Rescale each agent's weights to sum to 8, so that lattice values of J carry over.
        ratio : float, optional
            Red agents for each blue one, if beliefs are drawn; by default as in `Simulation`.
        topics : int, list of names, or dict of weights by name, default 1
            As in `Simulation`.
        overlap : float, optional
            The share of agents with the same belief on all topics, if beliefs are drawn.
        rng : int, SeedSequence or Generator, optional
            The source of drawn beliefs, and of events.
        **rules
            `j_minus` to `keep_onsets`, as in `Simulation`.

        Returns
        -------
        Simulation
            At time 0.

        Examples
        --------
        >>> import networkx as nx
        >>> import radcore as rc
        >>> sim = rc.Simulation.from_graph(nx.path_graph("abc"), radical={"b"}, rng=1)
        >>> sim.nodes, sim.radical.tolist()
        (['a', 'b', 'c'], [False, True, False])
        """
        from .._adapters.starts import read_network, with_traits_from

        drawing = {"ratio": ratio, "overlap": overlap}
        others = ("belief", "radical", "weight", "normalize", "topics", *drawing, "rng")
        require_known(rules, RULE_NAMES + others)
        start = read_network(graph, belief, radical, weight, normalize, topics, drawing)
        rules = read_rules(with_traits_from(graph, rules), start.topology)
        is_unsaid = isinstance(normalize, checks.Default)
        setup = constructors.from_given_start(start, rules, rng, warns_of_hubs=is_unsaid)
        return cls.__new__(cls)._initialize(*setup)

    def _call_hook(self, hook: Callable[..., object]) -> object:
        self._in_hook = True
        try:
            self._state_lock.release()
            return hook(self)
        finally:
            self._state_lock.acquire()
            self._in_hook = False

    def _bind_act(self, act: Any, act_every: object) -> Act | None:
        require_function("act", act)
        every = checked("act_every", act_every)
        if act is None:
            return None
        clock.require_whole_steps("act_every", every, self.dt)
        return Act(partial(act, self), self._call_hook, every)

    def _new_recording(
        self, due: NDArray[np.int64], has_frames: bool, track: Any, taken: Iterable[str]
    ) -> tuple[Recording, Tracker]:
        """Make room for the records. `track` may not use the names that are `taken`."""
        require_function("track", track)
        topics = self._runner.topics
        taken = dict.fromkeys((*RESERVED_NAMES, *taken, *TOPIC_NAMES * topics.are_several))
        tracker = Tracker(partial(self._call_hook, track), len(due), taken)
        frame_shape = self.shape if has_frames else None
        return Recording(due, topics, frame_shape, None if track is None else tracker), tracker

    def _advance(self, end: int, *arguments: Any) -> None:
        if self._in_hook:
            raise RuntimeError("a hook must not step or run its simulation; step sim.copy()")
        before = self._runner.engine.unconverged
        self._runner.advance(end, *arguments)
        if count := self._runner.engine.unconverged - before:
            message = f"max_iter cut the iteration short in {count} step(s); raise it, or use None"
            warn(message, ConvergenceWarning)

    def step(self, count: int = 1) -> None:
        """Take some steps, and record nothing.

        Parameters
        ----------
        count : int, default 1
            How many steps of length `dt` to take.

        Examples
        --------
        >>> import radcore as rc
        >>> sim = rc.Simulation(size=10, rng=1)
        >>> sim.step(500)
        >>> sim.t
        0.5
        """
        count = checks.integer("count", count, 0, clock.MAX_STEPS)
        with self._run_lock, self._state_lock:
            if (end := self._runner.engine.steps + count) > clock.MAX_STEPS:
                # This raises, with the number of steps that are left as the limit.
                checks.integer("count", count, 0, clock.MAX_STEPS - self.steps)
            self._advance(end)

    def run(
        self,
        until: float,
        *,
        every: float | None = None,
        fields: bool = False,
        stop_at: float | None = None,
        progress: bool | None = None,
        track: Callable[[Self], Mapping[str, Any]] | None = None,
        act: Callable[[Self, np.random.Generator], object] | None = None,
        act_every: float = 1.0,
    ) -> Observables:
        """Step to a model time, recording the start, each multiple of `every`, and the end.

        A time between two steps is reached at the later one. Ctrl-C leaves a whole step, from
        which the simulation can go on.

        Parameters
        ----------
        until : float
            The model time to reach. It is absolute, not a duration.
        every : float, optional
            The model time between records. By default only the start and the end are recorded.
        fields : bool, default False
            Also keep every agent's belief and flag at each record.
        stop_at : float, optional
            End on the first step with at least this radical fraction.
        progress : bool, optional
            Show a bar. By default, only on long work in a terminal or notebook.
        track : callable, optional
            ``track(sim)`` returns a dict at each record, for `Observables.tracked`. Its values are
            numbers, or 1-D arrays of a fixed length.
        act : callable, optional
            ``act(sim, rng)`` may change the simulation, but not step it. It is called at each
            positive multiple of `act_every`, after that time's record and before its events.
            A run that ends at such a time leaves the call to the next.
        act_every : float, default 1.0
            The model time between those calls.

        Returns
        -------
        Observables
            The records of this call.

        Examples
        --------
        >>> import radcore as rc
        >>> rc.Simulation(size=10, rng=1).run(until=1, every=0.25).t.tolist()
        [0.0, 0.25, 0.5, 0.75, 1.0]
        """
        until, every = checked("until", until), checked("every", every)
        stop_at = checked("stop_at", stop_at)
        fields, actor = checked("fields", fields), self._bind_act(act, act_every)
        with self._run_lock, self._state_lock:
            runner, first = self._runner, self.steps
            end = clock.final_step(until, first, self.dt)
            stop_count = runner.radicals_needed(stop_at)
            due, place = clock.record_steps(first, end, every, self.dt), runner.topology.place()
            recording, tracker = self._new_recording(
                due, fields, track, place["axes"] if place else ()
            )
            with Progress(progress, end - first, "step") as bar:
                self._advance(
                    end, stop_count, recording, actor, lambda now: bar.update(now - first)
                )
            runner.finish(recording)
            tracked, labels = joined(tracker.first(recording.written))
            records = recording.fields(runner.topology, runner.rules)
            return Observables(**records, tracked=tracked, _tracked_labels=labels)

    def configure(self, **rules: Any) -> None:
        """Change rules from the next step on. If one value is refused, none is changed.

        Parameters
        ----------
        **rules
            `j_minus` to `keep_onsets`, as in `Simulation`; but `method`, `dt` and `keep_onsets`
            cannot change.

        Examples
        --------
        >>> import radcore as rc
        >>> sim = rc.Simulation(size=10, rng=1)
        >>> sim.configure(j_plus=0.3, institution=rc.Institution(2))
        >>> sim.rules["j_plus"]
        0.3
        """
        with self._state_lock:
            require_known(rules, RULE_NAMES)
            topology = self._runner.topology
            self._runner.set_rules(
                self._runner.rules.changed(read_rules(rules, topology, self._people), topology)
            )

    def edit(
        self, belief: Any = None, radical: Any = None, where: Any = None, topic: Any = None
    ) -> None:
        """Set beliefs, flags or both. The time stays as it is.

        Parameters
        ----------
        belief : float or values by agent, optional
            The new beliefs. Agents that a mapping leaves out keep theirs. With several topics,
            these may also be given for each: along a first axis, or in a dict by topic.
        radical : bool or values by agent, optional
            The new flags. Agents that a mapping or a set leaves out keep theirs.
        where : mask or list of nodes, optional
            Whom to change; by default all. On a lattice a node is a (row, col).
        topic : name, optional
            The one topic on which to set beliefs. By default they are set on all.

        Examples
        --------
        >>> import radcore as rc
        >>> sim = rc.Simulation(size=10, rng=1)
        >>> sim.edit(belief=0, radical=False, where=sim.radical)
        >>> print(sim.radical.sum())
        0
        """
        from .._adapters.edits import read_edit

        with self._state_lock:
            runner = self._runner
            society = runner.topology, runner.topics, runner.state()
            runner.engine.edit(*read_edit(*society, belief, radical, where, topic))

    def plant(self, site: Any, belief: Any = 0.9) -> None:
        """Make one agent a radical.

        Parameters
        ----------
        site : (int, int) or node
            A lattice's (row, col), or a network's node.
        belief : float, or list or dict by topic, default 0.9
            The belief that it gets, from -1 to 1. One number holds for all topics.

        Examples
        --------
        >>> import radcore as rc
        >>> sim = rc.Simulation(size=10, rng=1)
        >>> sim.plant((2, 3), belief=-0.9)
        >>> print(sim.radical[2, 3], sim.belief[2, 3])
        True -0.9
        """
        beliefs = np.array([read_on_each_topic("belief", belief, self._runner.topics)])
        with self._state_lock:
            positions = np.array([self._runner.topology.position(site)], np.int64)
            self._runner.engine.edit(positions, beliefs, np.array([True]))

    def relink(self, graph: Any, weight: Hashable | None = _NONE, normalize: bool = _FALSE) -> None:
        """Give a network's nodes other links, without walls. Beliefs, flags and the time stay.

        Parameters
        ----------
        graph : graph or matrix
            As in `from_graph`, over the same nodes. A matrix is in the order of `nodes`. A graph
            from `to_networkx` keeps its weights and its `normalize`, unless you pass others.
        weight : str, optional
            The edge attribute that holds the weights. By default all are 1.
        normalize : bool, default False
            Rescale each agent's weights to sum to 8.

        Examples
        --------
        >>> import networkx as nx
        >>> import radcore as rc
        >>> sim = rc.Simulation.from_graph(nx.path_graph(4), normalize=True, rng=1)
        >>> graph = sim.to_networkx()
        >>> graph.add_edge(0, 3)
        >>> sim.relink(graph)
        >>> sim.to_networkx().number_of_edges()
        4
        """
        from .._adapters.graph_input import read_new_links, wants_normalizing

        normalizing = wants_normalizing(graph, normalize)
        with self._state_lock:
            if not isinstance(old := self._runner.topology, Graph):
                raise ValueError(
                    "relink needs a network, but this is a lattice; make one with "
                    'Simulation.from_graph(sim.to_networkx(), "belief", "radical")'
                )
            new = read_new_links(graph, weight, old)
            if (
                old.links.is_normalized
                and not normalizing
                and isinstance(normalize, checks.Default)
            ):
                warn(
                    "this simulation's weights were normalized, and the new ones are not; pass "
                    "normalize=True to keep the model as it was, or normalize=False"
                )
            self._runner.relink(new.normalized() if normalizing else new)

    def to_networkx(self) -> Any:
        """Return the agents and their open links as a graph. It needs the ``graphs`` extra.

        Returns
        -------
        networkx.Graph or networkx.DiGraph
            Its nodes have ``belief`` and ``radical``; those of a lattice are its (row, col). Each
            link has the ``weight`` that it was given, before any normalizing. With several topics
            a node also has an attribute for each, such as ``belief_faith``.

        Examples
        --------
        >>> import radcore as rc
        >>> rc.Simulation(size=5, rng=1).to_networkx().nodes[2, 2]
        {'belief': 0.9, 'radical': True}
        """
        from .._adapters import graph_output

        with self._state_lock:
            state = {"belief": self.belief, "radical": self.radical, **self._topic_columns()}
            return graph_output.to_networkx(self._runner.topology, state)

    def _topic_columns(self) -> dict[str, NDArray[Any]]:
        names = [f"belief_{name}" for name in self.topics]
        return dict(zip(names, self.belief_by_topic, strict=True)) if len(names) > 1 else {}

    def to_pandas(self) -> pd.DataFrame:
        """Return a table with a row for each agent.

        Returns
        -------
        pandas.DataFrame
            The columns ``belief``, ``radical`` and ``tension``. With several topics there is also
            one for each, such as ``belief_faith``, and with `keep_onsets` there is ``onset``. The
            index has a network's nodes, or the row and
            column of each occupied cell; on a map, its coordinates.

        Examples
        --------
        >>> import radcore as rc
        >>> table = rc.Simulation(size=5, rng=1).to_pandas()
        >>> print(table.loc[(2, 2), "belief"], len(table))
        0.9 25
        """
        from .._adapters import records

        with self._state_lock:
            state = {"belief": self.belief, **self._topic_columns()}
            state |= {"radical": self.radical, "tension": self.tension}
            state |= {} if (onset := self.onset) is None else {"onset": onset}
            return records.table_of_agents(self._runner.topology, state)

    def separate(self) -> None:
        """Cut every link between a red and a blue agent, as they stand now.

        The walls stay where they are when agents change sect, and a second call adds to them.

        Examples
        --------
        >>> import radcore as rc
        >>> sim = rc.Simulation(size=10, rng=1)
        >>> sim.separate()
        >>> sim.segregation
        1.0
        """
        with self._state_lock:
            self._runner.relink(self._runner.topology.separated(self._runner.belief()))

    def reconnect(self) -> None:
        """Restore every link that `separate` has cut.

        Examples
        --------
        >>> import radcore as rc
        >>> sim = rc.Simulation(size=10, rng=1)
        >>> sim.separate()
        >>> sim.reconnect()
        >>> sim.segregation < 0.2
        True
        """
        with self._state_lock:
            self._runner.relink(self._runner.topology.with_walls(None))

    @property
    def steps(self) -> int:
        """The number of steps taken."""
        return self._runner.engine.steps

    @property
    def t(self) -> float:
        """Model time, ``steps * dt``."""
        return self.steps * self.dt

    @property
    def dt(self) -> float:
        """The time step."""
        return self._runner.rules.dt

    @property
    def seed(self) -> int | None:
        """The `rng` that repeats the run; None if that was a Generator, or if none was used."""
        return self._seed

    @property
    def rules(self) -> dict[str, Any]:
        """A copy of the rules, as keywords for any constructor."""
        return self._runner.rules.as_keywords()

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of `belief`: (rows, cols), or (nodes,)."""
        return self._runner.topology.shape

    @property
    def nodes(self) -> list[Hashable] | None:
        """A network's labels, in the order of `belief`. None on a lattice."""
        nodes = self._runner.topology.nodes
        return None if nodes is None else list(nodes)

    @property
    def topics(self) -> dict[str | int, float]:
        """The weight of each topic, by name, as `topics` for any constructor."""
        return self._runner.topics.as_dict()

    @property
    def belief(self) -> Floats:
        """A read-only snapshot of the beliefs; nan in empty cells.

        With several topics, each is the weighted mean of an agent's beliefs.
        """
        with self._state_lock:
            return _read_only(self._runner.belief())

    @property
    def belief_by_topic(self) -> Floats:
        """A read-only snapshot of the beliefs on each topic, which is the first axis."""
        with self._state_lock:
            return _read_only(self._runner.belief_by_topic())

    @property
    def alignment(self) -> float:
        """How well beliefs on one topic predict those on another, from 0 to 1.

        It is the mean, over pairs of topics, of their absolute correlation across agents. It is
        nan with one topic, or if all agents have the same belief on some topic.
        """
        with self._state_lock:
            return self._runner.engine.alignment

    @property
    def radical(self) -> Flags:
        """A read-only snapshot of the radical flags; False in empty cells."""
        with self._state_lock:
            return _read_only(self._runner.radical())

    @property
    def tension(self) -> Floats:
        """A read-only snapshot of σ under the institutions that act at `t`; nan in empty cells."""
        with self._state_lock:
            return _read_only(self._runner.tension())

    @property
    def onset(self) -> Floats | None:
        """A read-only snapshot of the time at which each agent was first radical.

        That is at the start, after an edit, or at the end of a whole step. It is nan until then,
        and neither pacification nor turnover clears it. Without `keep_onsets` this is None.
        """
        with self._state_lock:
            steps = self._runner.onsets()
        if steps is None:
            return None
        is_known = (steps >= 0) & (
            True if (found := self._runner.topology.occupied) is None else found
        )
        return _read_only(np.where(is_known, steps * self.dt, np.nan))

    @property
    def reached(self) -> list[Flags | None]:
        """For each institution, flags like `radical` of those whom it reaches.

        One chooses just before its first step. Until then it has None here, and if it is targeted,
        no part in `tension`.
        """
        with self._state_lock:
            found = map(self._runner.reached_by, self._runner.rules.institution)
            return [None if each is None else _read_only(each) for each in found]

    @property
    def segregation(self) -> float:
        """Assortativity by sect over open links: 0 if mixed at random, 1 if no link crosses.

        It is negative where links favour the other sect, and nan with only one sect.
        """
        with self._state_lock:
            if (topics := self._runner.topics).are_several:
                remedy = "if a question was asked the other way round, turn its sign"
                warn_if_topics_cancel("segregation", topics, self.belief_by_topic, remedy)
            return segregation(self._runner.topology, self._runner.belief())

    def save(self, path: PathLike) -> None:
        """Write a checkpoint, from which `load` can go on. It does not hold `act` or `track`.

        Parameters
        ----------
        path : path
            The file, an ``.npz`` archive; no suffix is added. A failure keeps any old file.

        Examples
        --------
        >>> import radcore as rc
        >>> rc.Simulation(size=10, rng=1).save("start.npz")
        """
        from .._adapters import checkpoint_file

        checkpoint_file.write(self.__getstate__(), path)

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Read a checkpoint. The run continues bit for bit as if it had never stopped.

        Parameters
        ----------
        path : path
            A file from `save`, of this release or an earlier one.

        Returns
        -------
        Simulation
            At the time at which it was saved.

        Examples
        --------
        >>> import radcore as rc
        >>> rc.Simulation(size=10, rng=1).save("start.npz")
        >>> rc.Simulation.load("start.npz")
        <Simulation 10 x 10, t=0, 1 of 100 radical, seed=1>
        """
        from .._adapters import checkpoint_file
        from . import checkpoint

        return cls.__new__(cls)._initialize(*checkpoint_file.read(path, checkpoint.from_state))

    def copy(self) -> Self:
        """Copy the simulation, as to try two futures from one present.

        Returns
        -------
        Simulation
            An independent one in the same state, with the same events to come.

        Examples
        --------
        >>> import radcore as rc
        >>> sim = rc.Simulation(size=10, rng=1)
        >>> sim.copy().step(100)
        >>> sim.t
        0.0
        """
        duplicate = type(self).__new__(type(self))
        topology = self._runner.topology
        with SharedLinks(*[topology.links] if isinstance(topology, Graph) else ()).in_use():
            duplicate.__setstate__(self.__getstate__())
        duplicate._people = self._people
        return duplicate

    def __getstate__(self) -> dict[str, Any]:
        from . import checkpoint

        with self._state_lock:
            return checkpoint.to_state(self._runner, self._seed)

    def __setstate__(self, state: dict[str, Any]) -> None:
        from . import checkpoint

        self._initialize(*checkpoint.from_state(state))

    def __repr__(self) -> str:
        engine = self._runner.engine
        size = " x ".join(map(str, self.shape)) + (" nodes" if len(self.shape) == 1 else "")
        shown: dict[str, object] = {"seed": self.seed} if self.seed is not None else {}
        shown |= {"topics": self.topics} if self._runner.topics.are_several else {}
        settings = "".join(
            f", {name} by agent" if isinstance(value, np.ndarray) else f", {name}={value!r}"
            for name, value in (shown | self._runner.rules.non_default()).items()
        )
        radicals = f"{engine.radicals} of {engine.agents} radical"
        return f"<Simulation {size}, t={self.t:g}, {radicals}{settings}>"

    # Hidden from type checkers, which would take them to mean that any attribute exists.
    if not TYPE_CHECKING:

        def __getattr__(self, name):
            raise AttributeError(_attribute_error_message(name))

        def __setattr__(self, name, value):
            try:
                super().__setattr__(name, value)
            except AttributeError:
                raise AttributeError(_attribute_error_message(name)) from None


def _attribute_error_message(name: str) -> str:
    public = [each for each in dir(Simulation) if not each.startswith("_")]
    if name in public:
        return f"{name} is read-only; change a simulation with configure, edit or relink"
    if name in RULE_NAMES:
        return f"{name} is a rule: read rules[{name!r}], and change it with configure({name}=...)"
    return checks.unknown_name("Simulation attribute", name, public)


def _read_only(snapshot: _Array) -> _Array:
    snapshot.flags.writeable = False
    return snapshot
