"""Files of format version 4. Never make them again: a difference is a fault."""

from facts import DATA

import radcore as rc


def society_with_reactions():
    reactions = rc.Reactions(tolerant_to_opponent=0.25, radical_to_ally=0, repel_beyond=1.5)
    return rc.Simulation(6, reactions=reactions, j_exposed=0.4, rng=1)


def test_a_checkpoint_with_reactions_opens_and_goes_on():
    loaded, fresh = (
        rc.Simulation.load(DATA / "checkpoint-v4-reactions.npz"),
        society_with_reactions(),
    )
    assert (loaded.rules, loaded.steps) == (fresh.rules, 100)
    for sim in (loaded, fresh):
        sim.run(0.5)
    assert loaded.belief.tobytes() == fresh.belief.tobytes()
