"""`tipping_curve` and its plot."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr

import radcore as rc
from radcore._study import runs

SMALL = {"size": 10, "until": 2, "method": "graded", "replicates": 8, "rng": 1}
OVER = {"strength": [1, 0], "ratio": [0.2, 1]}
pytestmark = pytest.mark.filterwarnings("ignore:.*not monotone")


@pytest.fixture(scope="module")
def curve():
    return rc.tipping_curve("j_plus", 0.1, 2, over=OVER, takeoff=0.5, **SMALL)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_each_point_is_its_own_tipping_point(curve):
    assert curve.thresholds.dims == ("strength", "ratio", "replicate")
    for strength in OVER["strength"]:
        found = rc.tipping_point("j_plus", 0.1, 2, strength=strength, ratio=1, takeoff=0.5, **SMALL)
        point = curve.sel(strength=strength, ratio=1)
        assert (point.estimate, point.low, point.high) == found.estimate
        assert np.array_equal(point.thresholds, found.thresholds)


def test_it_resumes_from_one_store_and_can_be_saved(tmp_path, monkeypatch, curve):
    study = SMALL | {"takeoff": 0.5, "store": tmp_path / "runs.sqlite"}
    rc.tipping_curve("j_plus", 0.1, 2, over=OVER | {"ratio": [1]}, **study)
    assert rc.tipping_curve("j_plus", 0.1, 2, over=OVER, **study).identical(curve)
    monkeypatch.delattr(runs, "run_one")
    assert rc.tipping_curve("j_plus", 0.1, 2, over=OVER, **study).identical(curve)
    rc.save_sweep(curve, tmp_path / "curve.nc")
    assert xr.load_dataset(tmp_path / "curve.nc").thresholds.equals(curve.thresholds)


def spark(sim, rng, x, slope):
    sim.edit(radical=bool(slope * (x - 0.3) > 0))


def test_each_point_has_its_own_direction():
    study = SMALL | {"act": spark, "act_every": 1.9, "pacify_below": -1, "plant": None}
    curve = rc.tipping_curve("x", 0, 1, over={"slope": [1, -1]}, **study)
    assert curve.takes_off.values.tolist() == ["above", "below"]
    assert curve.estimate.values == pytest.approx([0.3, 0.3], abs=1 / 128)


def test_points_that_are_refused_or_out_of_range_are_marked():
    with pytest.warns(UserWarning, match="refuses runs|lies outside") as caught:
        curve = rc.tipping_curve(
            "j_plus", 0.1, 2, over={"j_minus": [0.01, 0.1, 0.2]}, errors="skip", **SMALL
        )
    assert sum("at 1 of 3 points the tipping point" in str(each.message) for each in caught) == 1
    assert 0.1 < curve.estimate[0] < 2
    assert curve.estimate[1] == -np.inf
    assert curve.isel(j_minus=2).to_dataarray().isnull().all()
    assert rc.plot.tipping(curve).lines[1].get_xydata().tolist() == [[0.1, 0.1]]
    with pytest.warns(UserWarning, match="refuses"), pytest.raises(ValueError, match="narrow"):
        rc.tipping_point("j_plus", 0.1, 2, j_minus=0.2, errors="skip", **SMALL)


def test_the_plot_has_a_line_and_a_band_for_each_value(curve):
    ax = rc.plot.tipping(curve)
    expected = curve.sel(ratio=1).sortby("strength")
    assert np.array_equal(ax.lines[1].get_ydata(), expected.estimate)
    band = ax.collections[2].get_paths()[0].vertices[:, 1]
    assert set(band) == {*expected.low.values, *expected.high.values.clip(max=2)}
    assert (ax.get_ylabel(), ax.get_title()) == ("$J_+$", "most runs take off above the line")
    assert rc.plot.tipping(curve.sel(strength=0)).get_legend() is None
    assert rc.plot.tipping(curve, by="strength").get_xlim()[1] > 1


@pytest.mark.parametrize(
    ("over", "message"),
    [
        ({}, "over must be a dict of lists"),
        ({"j_plus": [1]}, "the one that is searched"),
        ({"low": [1]}, "a name in the result"),
        ({"ratio": 1}, "must be a list of values"),
        ({"rato": [1]}, "Did you mean 'ratio'"),
    ],
)
def test_bad_axes_are_refused(over, message):
    with pytest.raises((TypeError, ValueError), match=message):
        rc.tipping_curve("j_plus", 0.1, 2, over=over, **SMALL)
