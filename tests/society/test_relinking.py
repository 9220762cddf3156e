"""Links that move leave a network as if it had been built with them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csr_array

import radcore as rc
from cases import assert_same_state
from radcore._society.graph import Graph
from radcore._society.link_edits import with_moved_links
from radcore._society.links import Links
from radcore._support import kernels
from recorded import a_network, with_hubs


@pytest.mark.parametrize("seed", range(20))
def test_moving_links_equals_sorting_them_all_again(seed):
    rng, count = np.random.default_rng(seed), 12
    pairs = rng.permutation(np.argwhere(~np.eye(count, dtype=bool)))
    weight = rng.uniform(0.1, 1, 30) if seed % 3 else np.ones(30)
    links = Graph.from_links(range(count), *pairs[:30].T, weight).links
    links = replace(links, is_normalized=bool(seed % 2), walls=rng.random(30) < 0.3)
    moved = rng.permutation(30)[: seed + 1]
    source, to = links.sources(), links.to.copy()
    source[moved], to[moved] = ends = pairs[30 : 30 + len(moved)].T
    found = with_moved_links(links, moved, *ends, are_mutual=False)
    assert found == links.with_ends(source, to) != links
    assert found.to.dtype == np.int32


def with_a_hub(**rules):
    source = np.arange(1, 400)
    links = np.zeros((400, 400))
    links[source, 0] = links[source, (source + 7) % 400] = links[source, source * 5 % 399] = 1
    # Few blue agents, whom all rewired links of their sect must share.
    belief = np.where(np.arange(400) % 40, 0.2, -1) * np.linspace(0.5, 1, 400)
    return rc.Simulation.from_graph(
        csr_array(links), belief, {3}, normalize=True, rng=1, openness=0.3, **rules
    )


SOCIETIES = {
    "undirected": lambda **rules: a_network(False, **rules),
    "directed": lambda **rules: a_network(True, **rules),
    "hub": with_a_hub,
    "undirected hubs": with_hubs,
}


@pytest.mark.parametrize("rate", [0.05, 2])
@pytest.mark.parametrize("kind", SOCIETIES)
@pytest.mark.parametrize("rules", [{"j_minus": 0.08}, {"method": "graded"}])
def test_a_run_equals_one_whose_links_are_always_laid_out_anew(
    simd, monkeypatch, kind, rate, rules
):
    sims = [SOCIETIES[kind](dt=0.02, rewiring=rate, **rules) for _ in range(2)]
    links = sims[0]._runner.topology.links
    sims[0].run(8)
    assert sims[0]._runner.topology.links != links
    monkeypatch.setattr(Links, "restack", lambda *_, **__: None)
    sims[1].run(8)
    assert_same_state(*sims)


def test_links_that_keep_moving_are_sorted_again_before_padding_piles_up():
    sim = with_hubs(rewiring=2, turnover=2, dt=0.02)
    for _ in range(60):
        sim.run(sim.t + 0.1)
        links = sim._runner.topology.links
        assert links.stacked.size < 1.5 * replace(links).stacked.size


def test_rewiring_leaves_the_links_of_a_copy_as_they_were():
    sim = a_network(False, dt=0.01, rewiring=1)
    copy, twin = sim.copy(), a_network(False, dt=0.01)
    assert copy._runner.topology.links is sim._runner.topology.links
    copy.configure(rewiring=0)
    for each in (sim, copy, twin):
        each.run(1)
    assert_same_state(copy, twin)


@pytest.mark.parametrize("method", ["fixed", "graded"])
def test_an_interrupt_while_links_move_leaves_the_round_undone(monkeypatch, method):
    class Interrupted(kernels.core().Network):
        def relink(self, links):
            super().relink(links)
            if not interrupts:
                interrupts.append(self.steps)
                raise KeyboardInterrupt

    interrupts, rules = [], {"dt": 0.01, "rewiring": 0.2, "method": method}
    whole = a_network(False, **rules)
    monkeypatch.setattr(kernels.core(), "Network", Interrupted)
    cut = a_network(False, **rules)
    whole.run(0.3)
    cut.run(0.1)
    tension = cut.tension
    with pytest.raises(KeyboardInterrupt):
        cut.step()
    assert np.array_equal(cut.tension, tension)
    assert cut._runner.age() == 10
    cut.run(0.3)
    assert_same_state(whole, cut)
