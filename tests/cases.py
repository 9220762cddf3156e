"""Seeded random societies, each beside the links that the oracle needs for it."""

import os
from dataclasses import astuple, replace
from functools import partial

import networkx as nx
import numpy as np
import pytest

import oracle
import radcore as rc

TRAITS = ("pacify_below", "radicalize_above", "openness")


def seeds(count):
    """The seeds of a property test. By default, half are left to test-slow."""
    if asked := os.environ.get("RADCORE_TEST_CASES"):
        return range(int(asked))
    later = (pytest.param(each, marks=pytest.mark.slow) for each in range(count // 2, count))
    return [*range(count // 2), *later]


def pick(rng, *options):
    return options[rng.integers(len(options))]


def random_institution(rng, dt):
    start = pick(rng, 0, 0, rng.integers(60)) * dt
    return rc.Institution(
        pick(rng, 2.0, rng.uniform(-0.5, 4)),
        stance=pick(rng, 0.0, -0.5, 1.0, rng.uniform(-1, 1)),
        breadth=pick(rng, 0.5, 1.0, rng.uniform(0.2, 2)),
        start=start,
        stop=pick(rng, np.inf, np.inf, start + rng.integers(90) * dt),
        sway=pick(rng, 0, 0, rng.uniform(0, 1)),
    )


def random_rules(rng, dt=None):
    dt = dt or pick(rng, 0.001, 0.01, 0.05, 0.09)
    j_minus = pick(rng, 0.0, 0.01, 0.03, 0.06, rng.uniform(0, 0.2))
    threshold = pick(rng, 1.0, 1.0, rng.uniform(0, 2))
    return {
        "j_minus": j_minus,
        "j_plus": j_minus + pick(rng, 0.0, 0.1, 0.57, rng.uniform(0, 1)),
        "pacify_below": threshold * pick(rng, 0.1, 0.1, 1, -1, rng.uniform()),
        "radicalize_above": threshold,
        "institution": [random_institution(rng, dt) for _ in range(pick(rng, 0, 0, 1, 1, 2))],
        "dt": dt,
        "tol": pick(rng, 0, 0, 0, 0.02),
        "max_iter": pick(rng, None, None, None, 1, 2),
    }


def random_reactions(rng):
    """One change to the paper's table, or any table; and often a cut-off that ties can meet."""
    table = vars(rc.Reactions()).copy()
    names = list(table)[:8]
    for name in pick(rng, [], [pick(rng, *names)], [pick(rng, *names)], names[2:], names):
        table[name] = pick(rng, -1, 0, 1, rng.uniform(-1, 1))
    for name in ("ignore_beyond", "repel_beyond"):
        table[name] = pick(rng, np.inf, np.inf, pick(rng, 0, 1, 2), rng.uniform(0, 2))
    return rc.Reactions(**table)


def change_rules(rng, sim):
    """Give a simulation other reactions and another j_exposed, or now and then the paper's."""
    low, high = sim.rules["j_minus"], sim.rules["j_plus"]
    sim.configure(
        reactions=None if rng.random() < 0.15 else random_reactions(rng),
        j_exposed=pick(rng, None, low, rng.uniform(low, high)),
    )


def random_traits(rng, shape):
    def by_agent(*options):
        return pick(rng, *options, rng.choice(options, shape), rng.uniform(*options[:2], shape))

    above = by_agent(0.5, 1.5, 1.0)
    # A lone agent with a low threshold must not be diffused with the calm ones.
    above = np.where(rng.random(shape) < pick(rng, 0, 0.001), 0.01, above)
    below = above * by_agent(0.0, 1.0, 0.1)
    return {"pacify_below": below, "radicalize_above": above, "openness": by_agent(0.0, 1.0, 0.5)}


def random_topics(rng):
    """Equal weights give ties of agreement. Rounding decides that of 0.1 + 0.2 against 0.3."""
    count = pick(rng, 2, 2, 3, 3, 4, rng.integers(5, 17))
    weights = pick(
        rng,
        np.ones(count),
        rng.integers(1, 4, count),
        rng.uniform(0.01, 3, count),
        rng.permutation(np.resize([0.1, 0.2, 0.3], count)),
    )
    return {f"topic {k}": weight for k, weight in enumerate(weights.tolist())}


def with_stances(rng, rules):
    """With several topics, give some institutions a stance on each."""
    count = len(rules.get("topics", ()))
    if not count:
        return rules
    stances = (pick(rng, x.stance, rng.uniform(-1, 1, count)) for x in rules["institution"])
    pairs = zip(rules["institution"], stances, strict=True)
    return rules | {"institution": [replace(each, stance=stance) for each, stance in pairs]}


def random_state(rng, shape, /, method="fixed", topics=(), **_):
    if topics:
        states = [random_state(rng, shape, method) for _ in topics]
        belief = np.array([each for each, _ in states])
        return np.where(rng.random(shape) < pick(rng, 0, 0, 0.5), belief[0], belief), states[0][1]
    # Among -1, 0 and 1, pulls cancel and rounding picks an agent's sect. The oracle can start
    # afresh after each fixed step, but not within a graded one; test_graded.py has that case.
    levels = [-1.0, 0.0, 1.0] if method == "fixed" else [-1.0, 1.0]
    belief = pick(
        rng,
        rng.uniform(-1, 1, shape),
        rng.uniform(-1, 1, shape),
        rng.uniform(-0.3, 0.1, shape),
        np.clip(rng.uniform(-3, 3, shape), -1, 1),
        rng.choice(levels, shape),
        np.full(shape, pick(rng, -1.0, 0.0, 0.25)),
    )
    radical = rng.random(shape) < pick(rng, 0, 0.003, 0.03, 0.5, 1)
    return belief, radical


class Case:
    """A simulation whose every step is checked against the oracle."""

    def __init__(self, sim, links, weight=None, agents=None):
        self.sim, self.links = sim, links
        self.weight = np.ones(len(links[0])) if weight is None else weight
        self.agents = np.ones(sim.shape, bool) if agents is None else agents
        self.open = np.ones(len(self.weight), bool)
        self.upset_at = 0
        self.topics = sim.topics if len(sim.topics) > 1 else {}
        self.step, self.tension = oracle.step, oracle.tension
        if self.topics:
            self.step, self.tension = (
                partial(each, topic_weights=np.array(list(self.topics.values())))
                for each in (oracle.topics_step, oracle.topics_tension)
            )

    def state(self):
        if self.topics:
            return self.sim.belief_by_topic[:, self.agents], self.sim.radical[self.agents]
        return self.sim.belief[self.agents], self.sim.radical[self.agents]

    def acting_at(self, step, given):
        # Half a step on, so that rounding cannot decide whether one acts.
        t = (step + 0.5) * self.sim.dt
        return tuple(
            (each.strength, each.stance, each.breadth, each.sway)
            for each in (given if isinstance(given, list) else [given] if given else [])
            if each.start <= t < each.stop
        )

    def oracle_arguments(self):
        rules = self.sim.rules
        acting = self.acting_at(self.sim.steps, rules.pop("institution"))
        for name in ("threads", "method", "turnover", "rewiring", "event_every"):
            del rules[name]
        rules |= {k: each[self.agents] for k, each in rules.items() if isinstance(each, np.ndarray)}
        *k, ignored, repelled = astuple(rules.pop("reactions", rc.Reactions()))
        rules |= {"k": tuple(k), "ignore_beyond": ignored, "repel_beyond": repelled}
        links = tuple(end[self.open] for end in self.links)
        return links, oracle.Rules(**rules, institutions=acting), self.weight[self.open]

    def oracle_step(self):
        arguments, now = (*self.state(), *self.oracle_arguments()), self.sim.steps
        if self.sim.rules["method"] == "fixed":
            return self.step(*arguments)
        # Look back for an institution's start or stop, as far as age matters.
        age, acting, given = 0, arguments[3].institutions, self.sim.rules["institution"]
        while age < min(now - self.upset_at, 31) and self.acting_at(now - age - 1, given) == acting:
            age += 1
        return oracle.graded_step(*arguments, age, self.step)

    def check_steps(self, count):
        for _ in range(count):
            belief, radical = self.oracle_step()
            self.sim.step()
            found_belief, found_radical = self.state()
            assert np.abs(found_belief - belief).max() <= 1e-12, f"step {self.sim.steps}"
            assert np.array_equal(found_radical, radical), f"step {self.sim.steps}"
        felt = self.tension(*self.state(), *self.oracle_arguments())
        np.testing.assert_allclose(self.sim.tension[self.agents], felt, rtol=1e-12, atol=1e-12)

    def disturb(self, rng, *more_actions):
        """Do one of the things that users can do between steps."""
        before = self.all_that_acts()
        actions = "plant", "edit", "configure", "separate", "reconnect", "traits"
        self.act(rng, pick(rng, *actions, *more_actions))
        if self.all_that_acts() != before:
            self.upset_at = self.sim.steps

    def all_that_acts(self):
        arrays = *self.state(), self.open
        rules = vars(self.oracle_arguments()[1]).copy()
        arrays += tuple(np.broadcast_to(rules.pop(name), self.agents.sum()) for name in TRAITS)
        return [each.tobytes() for each in arrays], rules

    def act(self, rng, action):
        if action == "plant":
            site = tuple(pick(rng, *np.argwhere(self.agents)))
            site = site if self.sim.nodes is None else self.sim.nodes[site[0]]
            self.sim.plant(site, pick(rng, 0.9, -1.0, 0.0, rng.uniform(-1, 1)))
        elif action == "edit":
            belief, radical = random_state(
                rng, self.sim.shape, topics=self.topics, **self.sim.rules
            )
            where = rng.random(self.sim.shape) < pick(rng, 0.01, 0.3, 1)
            if self.topics and pick(rng, False, True):
                self.sim.edit(belief[0], where=where, topic=pick(rng, *self.topics))
            else:
                self.sim.edit(pick(rng, belief, -1.0), pick(rng, radical, None, False), where)
        elif action == "traits":
            self.sim.configure(**random_traits(rng, self.sim.shape))
        elif action == "configure":
            rules = with_stances(rng, random_rules(rng, self.sim.dt) | {"topics": self.topics})
            del rules["topics"]
            self.sim.configure(**rules, j_exposed=None)
        elif action == "reactions":
            change_rules(rng, self.sim)
        elif action == "separate":
            sect = np.sign(self.sim.belief[self.agents])
            self.open &= sect[self.links[0]] * sect[self.links[1]] >= 0
            self.sim.separate()
        else:
            self.open[:] = True
            self.sim.reconnect()


def random_shape(rng):
    return pick(
        rng,
        tuple(rng.integers(3, 8, 2)),
        tuple(rng.integers(3, 40, 2)),
        tuple(rng.integers(20, 50, 2)),
        (3, rng.integers(3, 1100)),
        (rng.integers(3, 400), 3),
    )


def lattice_case(rng, /, **rules):
    shape = random_shape(rng)
    state = random_state(rng, shape, **rules)
    sim = rc.Simulation.from_state(*state, **with_stances(rng, random_rules(rng) | rules))
    return Case(sim, oracle.torus(*shape))


def map_links(occupied, periodic=True):
    """The links between a map's agents, who are numbered in C order."""
    rows, cols = occupied.shape
    i, j = oracle.torus(rows, cols)
    kept = occupied.ravel()[i] & occupied.ravel()[j]
    if not periodic:
        kept &= (abs(i // cols - j // cols) <= 1) & (abs(i % cols - j % cols) <= 1)
    number = np.cumsum(occupied) - 1
    return number[i[kept]], number[j[kept]]


def map_case(rng, /, **rules):
    shape = random_shape(rng)
    periodic = pick(rng, False, True)
    occupied = rng.random(shape) < pick(rng, 0.4, 0.97, 1)
    occupied[0, 0] = True
    state = random_state(rng, shape, **rules)
    sim = rc.Simulation.from_state(
        *state, occupied=occupied, periodic=periodic, **with_stances(rng, random_rules(rng) | rules)
    )
    return Case(sim, map_links(occupied, periodic), agents=occupied)


def network_case(rng, /, **rules):
    """Weighted or not, directed or not, with hubs, lone nodes, self-loops and parallel links."""
    count = int(pick(rng, 1, rng.integers(2, 30), rng.integers(30, 300), rng.integers(1100, 2200)))
    directed, normalize = pick(rng, False, True), pick(rng, False, True)
    hubs, hub_share = pick(rng, 1, 3), pick(rng, 0, 0, 0.2)
    i = rng.integers(count, size=count * pick(rng, 0, 1, 3, 4))
    j = (i + rng.integers(pick(rng, 8, count), size=len(i))) % count
    # Up to three hubs, who attend to many and whom many attend to.
    for end in (i, j):
        at_hub = rng.random(len(i)) < hub_share
        end[at_hub] = rng.integers(min(hubs, count), size=at_hub.sum())
    weight = pick(rng, np.ones(len(i)), rng.uniform(0, 2, len(i)) * (rng.random(len(i)) < 0.9))
    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    if pick(rng, False, True):
        # Without parallel links, equal weights stay equal.
        ends = (i, j) if directed else (np.minimum(i, j), np.maximum(i, j))
        firsts = np.unique(ends[0] * count + ends[1], return_index=True)[1]
        i, j, weight = i[firsts], j[firsts], weight[firsts]
    graph.add_nodes_from(f"n{k}" for k in range(count))
    graph.add_weighted_edges_from(
        (f"n{a}", f"n{b}", w) for a, b, w in zip(i, j, weight, strict=True)
    )
    if not directed:
        i, j, weight = np.append(i, j), np.append(j, i), np.append(weight, weight)
    kept = (i != j) & (weight > 0)
    i, j, weight = i[kept], j[kept], weight[kept]
    if normalize:
        weight = weight * 8 / np.bincount(i, weight, count)[i]
    dt = min(pick(rng, 0.01, 0.09), 1 / (np.bincount(i, weight, count).max() + 2.1))
    state = random_state(rng, (count,), **rules)
    sim = rc.Simulation.from_graph(
        graph, *state, "weight", normalize, **with_stances(rng, random_rules(rng, dt) | rules)
    )
    return Case(sim, (i, j), weight)


KINDS = {"lattice": lattice_case, "map": map_case, "network": network_case}


def assert_same_state(first, second):
    assert first.steps == second.steps
    assert first.belief_by_topic.tobytes() == second.belief_by_topic.tobytes()
    assert np.array_equal(first.radical, second.radical)
