import io

import matplotlib.pyplot as plt
import numpy as np
import pytest

import radcore as rc
from surveys import network


def test_the_start_and_edits_count_and_nothing_clears_an_onset():
    sim = rc.Simulation(5, j_minus=0, j_plus=0, keep_onsets=True, rng=1)
    sim.step(3)
    sim.plant((0, 0))
    sim.edit(radical=False)
    sim.step(2)
    sim.plant((0, 0))
    assert sim.to_pandas()["onset"].dropna().to_dict() == {(0, 0): 0.003, (2, 2): 0}


def test_onsets_are_kept_only_on_request():
    sim = rc.Simulation(5)
    assert sim.onset is None
    assert "keep_onsets" not in sim.rules
    with pytest.raises(ValueError, match="keep_onsets must stay False"):
        sim.configure(keep_onsets=True)
    with pytest.raises(ValueError, match="keep_onsets=True"):
        rc.plot.onset(sim)


def test_groups_of_people():
    net = network(count=80)
    sim = net.simulation(keep_onsets=True, method="graded", rng=1)
    sim.run(until=0.3)
    found = net.summarize(sim, "town", "share")
    for town, rows in net.people.join(sim.to_pandas()).groupby("town"):
        turned = rows.dropna(subset="onset")
        assert 0 < len(turned) < len(rows)
        expected = (
            turned.share.sum() / rows.share.sum(),
            np.average(turned.onset, None, turned.share),
        )
        assert found.loc[town, ["ever_radical", "mean_onset"]].tolist() == pytest.approx(expected)


def test_areas():
    import geopandas
    import shapely

    shapes = [shapely.box(10, 50, 10.2, 50.1)]
    areas = geopandas.GeoDataFrame({"yes": [3], "no": [1]}, geometry=shapes, crs=4326)
    land = rc.Territory(areas, cell_size=1000)
    sim = rc.Simulation.from_state(land.beliefs("yes", "no", rng=1), keep_onsets=True)
    sim.plant(land.site(10.1, 50.05), -0.9)
    sim.run(until=0.5)
    onsets, (found,) = sim.to_pandas()["onset"], land.summarize(sim).itertuples()
    assert (found.ever_radical, found.mean_onset) == pytest.approx(
        (onsets.notna().mean(), onsets.mean())
    )


def test_the_picture_tells_never_from_empty():
    occupied = np.arange(100).reshape(10, 10) > 0
    lattice = rc.Simulation(10, keep_onsets=True, rng=1)
    on_map = rc.Simulation.from_state(
        lattice.belief, lattice.radical, occupied=occupied, keep_onsets=True
    )
    for sim in (lattice, on_map, network().simulation(keep_onsets=True, rng=1)):
        sim.run(until=0.1)
        ax = rc.plot.onset(sim)
        ax.figure.savefig(io.BytesIO())
        drawn, has_onset = (*ax.collections, *ax.images)[-1], ~np.isnan(sim.onset)
        np.testing.assert_array_equal(drawn.get_array()[has_onset], sim.onset[has_onset])
        is_white = (drawn.to_rgba(drawn.get_array()) == 1).all(axis=-1)
        np.testing.assert_array_equal(is_white, ~has_onset & ~np.isnan(sim.belief))
    plt.close("all")
