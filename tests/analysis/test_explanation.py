from dataclasses import replace

import numpy as np
import pytest

import radcore as rc
from cases import KINDS, change_rules, random_institution, random_topics, seeds


@pytest.mark.filterwarnings("ignore::radcore.ConvergenceWarning")
@pytest.mark.parametrize("seed", seeds(12))
@pytest.mark.parametrize("kind", KINDS)
def test_the_terms_add_up(kind, seed):
    rng = np.random.default_rng([seed, 72])
    case = KINDS[kind](rng, **{"topics": random_topics(rng)} if seed % 3 == 0 else {})
    sim = case.sim
    both = [replace(random_institution(rng, sim.dt), coverage=each) for each in (1, 0.5)]
    sim.configure(institution=both)
    change_rules(rng, sim)
    for steps in (0, 30):
        sim.step(steps)
        case.act(rng, "separate" if seed % 2 else "reconnect")
        graph = sim.to_networkx()
        for site in map(tuple, rng.choice(np.argwhere(case.agents), 5).tolist()):
            terms = rc.explain(sim, agent := site if sim.nodes is None else sim.nodes[site[0]])
            assert terms.tension.sum() == pytest.approx(sim.tension[site], abs=1e-10)
            assert set(terms.index) == {*graph[agent], "institution 0", "institution 1"}


def test_each_term():
    institutions = [rc.Institution(2), rc.Institution(1, start=5)]
    links = [[0, 1, 3], [0, 0, 0], [0, 0, 0]]
    sim = rc.Simulation.from_graph(
        links, [0.5, -0.5, 1], {1}, normalize=True, institution=institutions
    )
    terms = rc.explain(sim, 0)
    assert terms.tension.tolist() == pytest.approx([2 * 0.6, 6 * 0.03 * 0.25, -1.5, 0])
    assert terms.weight.tolist() == [2, 6, 1, 0]
    assert terms.radical.tolist() == [True, False, False, False]
    sim.configure(institution=None)
    assert rc.explain(sim, 1).empty
    with pytest.raises(ValueError, match="agent must be a node"):
        rc.explain(sim, 3)
