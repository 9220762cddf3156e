"""`describe`: the methods paragraph for a simulation or a study."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import xarray as xr

from .._parameters import ALWAYS_LISTED, DEFAULT_DT, MODEL_DEFAULTS, defaults_of
from .._people.network import Network, data_of
from .._simulation import Simulation
from .._simulation.internal_api import (
    changed_fields,
    institutions_in,
    people_of,
    plain_fields,
    topology_of,
)
from .._study import origins
from .._study.origins import society_of
from .._study.variations import GIVEN, WORDS
from .._support import checks
from .._version import __version__
from . import wording
from .design import Design, design_of, has_its_own_seeds, is_a_selection, is_joined, runs_of
from .tables import columns_of
from .wording import INSTITUTION_FIELDS, REACTIONS_FIELDS, listed, value_words

_MODEL = (
    "We simulated the bistable belief and radicalization model of Chuang, D'Orsogna and Chou "
    '("A bistable belief dynamics model for radicalization within sectarian conflict", Quarterly '
    "of Applied Mathematics 75(1), 19-37, 2017), using radcore {}."
)
_METHODS = {
    "fixed": "the original scheme of equal steps (radcore's fixed method)",
    "graded": "radcore's graded method (which divides the steps after the start, and after any "
    "change from outside, into finer ones)",
}
_FUNCTIONS = {
    "build": "how your function build made each society and its starting beliefs",
    "act": "what your function act did",
    "track": "what your function track measured at each record",
    "measure": "what your function measure measured at the end of each run",
}
_PAPERS_RULES = ("j_minus", "j_plus", "pacify_below", "radicalize_above")
_FURTHER_RULES = tuple(
    name
    for name in defaults_of("rules")
    if name
    not in (*_PAPERS_RULES, "institution", "reactions", "method", "dt", "threads", "keep_onsets")
)
_SEVERAL_TOPICS = "beliefs on several topics"
_ABOUT_THE_DATA = "[Say who the people are, and how their ties and answers were collected.]"


def _rules(values: Mapping[str, Any]) -> Iterator[str]:
    for names in (_PAPERS_RULES, _FURTHER_RULES, REACTIONS_FIELDS):
        yield wording.settings_sentence({name: values[name] for name in names if name in values})


def _institutions(each_ones_fields: list[dict[str, Any]]) -> str:
    """Describe the institutions of one run."""
    parts = list(map(wording.institution_words, each_ones_fields))
    if len(parts) > 1:
        return f"{len(parts)} institutions, {listed((f'one with {each}' for each in parts), '; ')}"
    return "an institution" + f" with {parts[0]}" * bool(parts[0]) if parts else "no institution"


def _institutions_sentence(each_ones_fields: list[dict[str, Any]]) -> str:
    return f"There {'were' if each_ones_fields[1:] else 'was'} {_institutions(each_ones_fields)}."


def _extensions_of(each_ones_fields: list[dict[str, Any]]) -> Iterator[str]:
    yield from ["several institutions"] * (len(each_ones_fields) > 1)
    for fields in each_ones_fields:
        yield from wording.extensions_in({name: [each] for name, each in fields.items()}, {})


def _extensions_sentence(extensions: Iterable[str], is_whole: bool) -> str:
    if distinct := list(dict.fromkeys(extensions)):
        return f"The original model was extended with {listed(distinct)}."
    return "No extension of the original model was used." if is_whole else ""


def _stepping(methods: list[str], steps: list[float], until: float) -> str:
    words = "Time was advanced"
    if methods:
        words += f" by {' or '.join(_METHODS[each] for each in methods)}"
    if steps:
        words += f" with a step of {listed(map(value_words, steps), last_word='or')}"
    return f"{words}, up to t = {value_words(until)}"


def _of_simulation(sim: Simulation) -> Iterator[str]:
    rules, society = sim.rules, origins.summary_of(society_of(sim))
    institutions = list(map(plain_fields, institutions_in(rules["institution"])))
    rules |= changed_fields(rules.get("reactions"))
    yield _MODEL.format(__version__)
    people, shape = people_of(sim), " × ".join(map(str, sim.shape))
    if people is None:
        yield from wording.society_sentences(society, "The society", shape)
    else:
        yield people.account["words"]
        if not people.graph.has_same_open_links(topology_of(sim)):
            yield from wording.society_sentences(society, "In the end it")
    if has_topics := len(sim.topics) > 1:
        yield f"Each agent held a belief on {wording.topics_words(sim.topics)}."
    yield from _rules(rules)
    yield _institutions_sentence(institutions)
    if targets := [each.get("target", "random") for each in institutions if "coverage" in each]:
        yield wording.reach_sentence(targets)
    further = {k: [v] for k, v in rules.items() if k in (*_FURTHER_RULES, *REACTIONS_FIELDS)}
    extensions = [
        *wording.extensions_in(further | {"reactions": []}, society),
        *[_SEVERAL_TOPICS] * has_topics,
        *_extensions_of(institutions),
    ]
    yield _extensions_sentence(extensions, is_whole=True)
    yield _stepping([rules["method"]], [sim.dt], float(f"{sim.t:.12g}")) + "."
    yield "We made a single run" + ("." if sim.seed is None else f", with the seed {sim.seed}.")
    unknown = "how its start was made" if people is None else "a planted radical"
    yield _ABOUT_THE_DATA * (people is not None)
    yield (
        f"[A simulation does not record {unknown}, nor any hooks, edits or earlier rules. Describe "
        "those here.]"
    )


class _Study:
    """The sentences about a sweep or a search."""

    def __init__(self, dataset: xr.Dataset) -> None:
        self.dataset, self.attrs = dataset, dataset.attrs
        self.design: Design = design_of(dataset)
        self.is_built = "build" in self.design.functions
        self.societies = origins.societies_in(dataset)
        # Each institution's fields, for each value of that parameter; None where they are unknown.
        self.institutions: dict[Any, Any] = {
            text: [] if text is None else origins.content_in(dataset, "institution", text)
            for text in self.design.ours.get("institution", ())
        }
        # The account of each network, likewise. The lattice is under None.
        self.networks: dict[Any, Any] = {
            text: origins.content_in(dataset, "network", text)
            for text in self.design.ours.get("network", [None])
        }

    def _changes_in(self, reactions: Any) -> Any:
        """Return the fields in which one value of `reactions` is not the paper's, if known."""
        is_papers = reactions in (None, "Reactions()")
        return {} if is_papers else origins.content_in(self.dataset, "reactions", reactions)

    def _fixed_rules(self) -> Iterator[str]:
        given = self.design.fixed("reactions").get("reactions")
        changes = self._changes_in(given)
        replaced = {*self.design.ours, self.attrs.get("searched")}
        kept = {name: each for name, each in (changes or {}).items() if name not in replaced}
        yield from _rules(
            kept | self.design.fixed(*_PAPERS_RULES, *_FURTHER_RULES, *REACTIONS_FIELDS)
        )
        if changes is None:
            yield f"The reactions were given as {given}."

    def _reactions(self, given: Any) -> str:
        if (changes := self._changes_in(given)) is None:
            return str(given)
        return "the paper's" + (f" but with {wording.changes_words(changes)}" if changes else "")

    def _topics(self, given: Any) -> str:
        if not isinstance(given, str):
            return wording.topics_words(dict.fromkeys(range(int(given)), 1))
        pairs = origins.content_in(self.dataset, "topics", given)
        return f"the topics {given}" if pairs is None else wording.topics_words(dict(pairs))

    def _has_several_topics(self) -> bool:
        # Later formats are used only if some run has several topics.
        if self.attrs.get("format_version", 1) <= 1:
            return False
        if "alignment" not in self.dataset or not is_a_selection(self.dataset):
            return True
        # A selection may hold only runs with one topic, whose alignment is nan.
        return bool(self.dataset["alignment"].notnull().any())

    def _lattice(self) -> str:
        size = self.design.fixed("size").get("size", "N")
        shape = f"{size:g} × {size:g}" if checks.is_real(size) else "N × N" * (size == "N")
        rows_and_columns = "" if shape else f" whose rows and columns numbered {size}"
        return (
            f"Agents lived on a periodic {shape}{' ' * bool(shape)}lattice{rows_and_columns}, each "
            "linked to its eight neighbours, and started with random beliefs."
        )

    def _start(self, text: str | None, account: Any) -> Iterator[str]:
        """Describe the lattice or one network, and its first radical."""
        if text is None:
            yield self._lattice()
        else:
            yield account["words"] if account else f"[Describe the network {text}.]"
        fixed = self.design.fixed("plant")
        if self.is_built or not fixed or (account and not account["plants"]):
            return
        if fixed["plant"] is None:
            yield "Nobody was radical at the start."
        elif text is None:
            yield f"One radical, of belief {value_words(fixed['plant'])}, was placed at the centre."
        else:
            belief = value_words(fixed["plant"])
            yield f"One agent, drawn at random for each seed, became a radical of belief {belief}."

    def _society(self) -> Iterator[str]:
        if not self.is_built or None not in self.networks:
            for number, each in enumerate(self.networks.items(), 1):
                yield f"({number})" * (len(self.networks) > 1)
                yield from self._start(*each)
            names = () if self.is_built else ("ratio", "enclave_size", "overlap")
            yield wording.settings_sentence(self.design.fixed(*names))
        elif self.societies:
            yield from wording.society_sentences(self.societies, "Each society")
            is_one_size = all(len({*self.societies[name]}) == 1 for name in ("agents", "links"))
            if origins.UNRECORDED in self.attrs:
                yield "[Some runs come from an earlier release, which did not record this.]"
            elif is_a_selection(self.dataset) and not is_one_size:
                yield "[These numbers are those of the whole sweep, of which this is a part.]"
        if (topics := self.design.fixed("topics").get("topics", 1)) != 1:
            yield f"Each agent held a belief on {self._topics(topics)}."

    def _institution(self) -> str:
        """Describe the institution, unless it is what the study varies."""
        named = [name for name in INSTITUTION_FIELDS if name in self.design.ours]
        searched = [] if self.is_built else [self.attrs.get("searched")]
        fields = self.design.fixed(*named)
        if len(self.institutions) > 1:
            words = "" if self.is_built else wording.institution_words(fields)
            return f"Each institution was then given {words}." if words else ""
        ((text, given),) = (self.institutions or {None: []}).items()
        if given is None and not (self.is_built and "strength" in named):
            return f"The institution was given as {text}."
        if not named and not {*searched} & {*INSTITUTION_FIELDS}:
            return _institutions_sentence(given) if self.institutions or not self.is_built else ""
        kept = {k: v for k, v in (given or [{}])[0].items() if k not in (*named, *searched)}
        return _institutions_sentence([kept | fields])

    def _reach(self) -> str:
        """Say how any targeted institution chose."""
        ours, targets = self.design.ours, []
        is_searched = self.attrs.get("searched") == "coverage" and not self.is_built
        given: list[Any] = [each for group in self.institutions.values() for each in group or ()]
        for fields in given or [{}]:
            if is_searched or min(ours.get("coverage") or [fields.get("coverage", 1)]) < 1:
                targets += ours.get("target") or [fields.get("target", "random")]
        return wording.reach_sentence(targets) if targets else ""

    def _values_of(self, name: str, values: list[Any]) -> str:
        if name == "topics" and not all(map(checks.is_real, values)):
            return listed(map(self._topics, values))
        if name == "network":
            return f"these {len(values)} societies"
        if name == "dt":
            return wording.values_words(self._steps())
        if name == "j_exposed":
            return wording.values_words(["J₊ itself" if each is None else each for each in values])
        if name == "reactions":
            cases = list(map(self._reactions, values))
        elif name == "institution":
            cases = [k if v is None else _institutions(v) for k, v in self.institutions.items()]
        else:
            return wording.values_words(values)
        return listed((f"({number}) {each}" for number, each in enumerate(cases, 1)), "; ")

    def _varied(self) -> Iterator[str]:
        design, parts = self.design, []
        # The default step follows from the method.
        follows = "dt" not in (*self.dataset.dims, *columns_of(self.dataset))
        for name in design.axes:
            if len(values := design.own.get(name, [])) > 1:
                parts.append(f"the parameter {name} over {wording.values_words(values)}")
            elif len(values := design.ours.get(name, [])) > 1 and not (name == "dt" and follows):
                parts.append(f"{wording.noun(name)} over {self._values_of(name, values)}")
        how = "in a table of points" if "point" in self.dataset.dims else "in all combinations"
        if parts:
            yield f"We varied{f', {how},' * (len(parts) > 1)} {listed(parts, '; ')}."
        own = [f"{k} = {value_words(v[0])}" for k, v in design.own.items() if len(v) == 1]
        if own:
            yield f"In all runs we set {listed(own)}."

    def _steps(self) -> list[float]:
        ours = self.design.ours
        defaults = [DEFAULT_DT[each] for each in self._methods()]
        steps = (defaults if each is None else [each] for each in ours.get("dt", ()))
        return list(dict.fromkeys(itertools.chain(*steps)))

    def _methods(self) -> list[str]:
        return [each for each in self.design.ours.get("method", ()) if each in _METHODS]

    def _extensions(self) -> str:
        values = dict(self.design.ours)
        if self.attrs.get("searched") == "coverage" and not self.is_built:
            values["coverage"] = [self.attrs["searched_from"]]
        for given in values.get("reactions", ()):
            for name, value in (self._changes_in(given) or {}).items():
                values[name] = self.design.ours.get(name, [value])
        if "reactions" in values:
            # Those whose fields are known have been named by them.
            values["reactions"] = [k for k in values["reactions"] if self._changes_in(k) is None]
        extensions = list(wording.extensions_in(values, self.societies))
        extensions += [_SEVERAL_TOPICS] * self._has_several_topics()
        for each in self.institutions.values():
            extensions += _extensions_of(each or [])
        variants = self.design.checks.keys() - {GIVEN, *WORDS}
        can_differ = {"build", "act"} & {*self.design.functions} or variants
        is_whole = not can_differ and None not in self.institutions.values()
        return _extensions_sentence(extensions, is_whole)

    def _time(self) -> Iterator[str]:
        words = _stepping(self._methods(), self._steps(), self.attrs["until"])
        if not wording.is_none(every := self.attrs["every"]):
            words += f", and the state was recorded at intervals of {value_words(every)}"
        yield f"{words}."
        if "t_stop" in self.dataset.coords:
            share = value_words(self.attrs["stop_at"])
            yield f"A run was ended once the radical fraction reached {share}."
        also = "also " * (GIVEN in self.design.checks)
        if changes := [each for name, each in self.design.checks.items() if name in WORDS]:
            yield f"To check convergence, each point was {also}run with {listed(changes)}, in turn."
        if changes := [v for k, v in self.design.checks.items() if k not in (GIVEN, *WORDS)]:
            yield (
                f"To check which rules the results rest on, each point was {also}run with each of "
                f"these in turn: {listed(changes, '; ')}."
            )

    def _search(self) -> str:
        name, attrs = self.attrs["searched"], self.attrs
        is_ours = name in MODEL_DEFAULTS and not self.is_built
        return (
            f"For each replicate we found by bisection the value of "
            f"{wording.noun(name) if is_ours else f'the parameter {name}'}, between "
            f"{value_words(attrs['searched_from'])} and {value_words(attrs['searched_to'])}, at "
            f"which the final radical fraction crossed {value_words(attrs['takeoff'])}. The "
            "tipping point is the median of these thresholds, and its 95% interval comes from "
            "their order statistics."
        )

    def _runs(self) -> Iterator[str]:
        runs = runs_of(self.dataset)
        replicates = runs.sizes.get("replicate", 1)
        points = runs.size // replicates // max(len(self.design.checks), 1)
        words = "We ran " + ("one replicate" if replicates == 1 else f"{replicates:,} replicates")
        words += f" at each of {points:,} points" * (points > 1)
        if not has_its_own_seeds(self.dataset):
            yield f"{words}."
        elif "rng" in self.dataset.coords:
            yield f"{words}, with seeds derived from a master seed that was given for each point."
        elif replicates == 1:
            yield f"{words}, with the seed {self.dataset['seed'].to_numpy().flat[0]}."
        else:
            yield f"{words}, with seeds derived from the master seed {self.attrs['rng']}."
            yield "A replicate had the same seed at every point." * (points > 1)
        if "done" not in self.dataset:
            yield self._search()
            return
        if missing := int((runs == 0).sum()):
            yield f"Of these {runs.size:,} runs, {missing:,} were not done."
            yield "[Say why: the model may have refused their values, or they may have failed.]"
        if masked := int(runs.isnull().sum()):
            yield f"Of these {runs.size:,} runs, {masked:,} were left out. [Say why.]"

    def _left_to_the_author(self) -> Iterator[str]:
        yield _ABOUT_THE_DATA * any(self.networks)
        for name in self.design.functions:
            often = f" at intervals of {value_words(self.attrs.get('act_every'))}" * (name == "act")
            yield f"[Describe {_FUNCTIONS[name]}{often}.]"
        if kept := [name for name in ("j_exposed", *REACTIONS_FIELDS) if name in self.design.own]:
            yield f"[Say what your functions did with {listed(kept)}, which the model did not get.]"
        if None in self.institutions.values() and not self.is_built:
            yield "[Put the institutions into words; this dataset has kept only their labels.]"
        swept = origins.swept_axes(self.dataset) or {}
        if lost := swept.keys() - {*self.dataset.coords, "point", self.attrs.get("searched")}:
            yield f"[Give the value of {listed(sorted(lost))}, which a selection has dropped.]"
        known = {*self.design.ours, "threads", self.attrs.get("searched")}
        known |= {"institution"} if "strength" in known else set()
        in_use = {*ALWAYS_LISTED, *self.societies.get("features", ())}
        unknown = [wording.noun(name) for name in defaults_of("rules") if name in in_use - known]
        if unknown and self.is_built:
            yield f"[Give {listed(unknown)}, which differed between runs or went unrecorded.]"

    def sentences(self) -> Iterator[str]:
        """Yield the whole paragraph."""
        if is_joined(self.dataset, self.design):
            yield (
                "[This dataset seems to join several sweeps, and has kept the settings of only the "
                "first. The values below may not hold for the others; describe each sweep alone.]"
            )
        yield _MODEL.format(self.attrs["radcore_version"])
        yield from self._society()
        yield from self._fixed_rules()
        yield self._institution()
        yield from self._varied()
        yield self._reach()
        yield self._extensions()
        yield from self._time()
        yield from self._runs()
        yield from self._left_to_the_author()


def describe(sim_or_dataset: Simulation | xr.Dataset | Network) -> str:
    """Write the methods paragraph for a simulation or a study.

    It gives the model and its citation, the society, the paper's parameters, whatever else is not
    at its default, the method and time step, and the replicates and seeds. What radcore cannot
    know, such as what a hook does, is named in square brackets for you to fill in.

    Parameters
    ----------
    sim_or_dataset : Simulation, xarray.Dataset or Network
        A simulation as it stands; or the result of `sweep`, `load_sweep` or `tipping_curve`, or a
        part of that. For a network, only its people, links and beliefs are described.

    Returns
    -------
    str
        One paragraph of plain text.

    Examples
    --------
    >>> import radcore as rc
    >>> ds = rc.sweep({"j_plus": [0.1, 0.6]}, size=20, replicates=3, until=1, rng=1)
    >>> "J₊ over 0.1 and 0.6" in rc.describe(ds)
    True
    """
    if isinstance(sim_or_dataset, Simulation):
        return " ".join(filter(None, _of_simulation(sim_or_dataset)))
    if isinstance(sim_or_dataset, Network):
        return f"{data_of(sim_or_dataset).account['words']} {_ABOUT_THE_DATA}"
    if not (
        isinstance(sim_or_dataset, xr.Dataset)
        and {"replicate", "seed"} <= sim_or_dataset.variables.keys()
        and {"done", "thresholds"} & sim_or_dataset.variables.keys()
        and {"radcore_version", "until", "every"} <= sim_or_dataset.attrs.keys()
        and "rng" in (*sim_or_dataset.attrs, *sim_or_dataset.coords)
    ):
        raise TypeError(
            "sim_or_dataset must be a Simulation, or the result of sweep or tipping_curve with its "
            "attributes, and not a summary, a comparison or a single tipping point; not "
            f"{checks.short_repr(sim_or_dataset)}"
        )
    return " ".join(filter(None, _Study(sim_or_dataset).sentences()))
