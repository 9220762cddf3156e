"""What a raster's attributes say of its cells, and what they no longer do."""

import numpy as np
import pytest
import xarray as xr

import radcore as rc

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def raster(row, dtype=None, **attrs):
    return xr.DataArray(np.array([row] * 3, dtype), dims=("y", "x"), attrs=attrs)


def empty_in(belief):
    return np.isnan(rc.Simulation.from_state(belief).belief[0]).tolist()


@pytest.mark.parametrize("mark", [0, 255])
def test_a_comparison_has_no_cell_without_data(mark):
    red = raster([True, False, False, False], _FillValue=mark)
    with pytest.warns(UserWarning, match="_FillValue.* is ignored.*masked=True"):
        belief = rc.draw_beliefs(red, rng=1)
    assert ((belief > 0).sum(), (belief < 0).sum()) == (3, 9)
    sim = rc.Simulation.from_state(belief, red)
    sim.edit(radical=~red)
    assert sim.radical[0].tolist() == [False, True, True, True]


@pytest.mark.parametrize("attrs", [{"_FillValue": 0}, {"nodata": 0}, {"valid_min": 1}])
def test_a_valid_value_that_means_no_data_is_warned_of(attrs):
    with pytest.warns(UserWarning, match=f"6 cell.*hold 0.*{next(iter(attrs))}.*attrs"):
        belief = rc.draw_beliefs(raster([1, 0, 0], **attrs))
    assert belief.isnull()[0].to_numpy().tolist() == [False, True, True]


def test_a_valid_belief_that_means_no_data_is_warned_of():
    with pytest.warns(UserWarning, match="of belief hold -1"):
        assert empty_in(raster([-1, 0, 0.5], _FillValue=-1)) == [True, False, False]
    assert not any(empty_in(raster([-0.5, 0, 0.5], _FillValue=-1)))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(
    ("row", "attrs"),
    [
        ([-1, -0.9, 0.9, 1], {"valid_range": [-0.9, 0.9]}),
        ([-1, -0.9, 0.9, 1], {"valid_min": -0.9, "valid_max": 0.9}),
        ([-9, -0.9, 0.9, -8], {"missing_value": np.array([-9.0, -8.0])}),
        ([-9, -0.9, 0.9, 1e20], {"missing_value": "-9", "_FillValue": 1e20}),
        ([-9, -0.9, 0.9, np.nan], {"nodatavals": (-9, None)}),
    ],
)
def test_every_way_of_marking_empty_cells(row, attrs, dtype):
    assert empty_in(raster(row, dtype, **attrs)) == [True, False, False, True]


def test_the_limits_of_shares_are_not_those_of_the_beliefs_drawn_from_them():
    belief = rc.draw_beliefs(raster([0, 0.5, 1, 2], valid_range=[0, 1]))
    assert empty_in(belief) == [False, False, False, True]


def test_limits_are_those_of_the_stored_numbers():
    stored = raster([-95, -90, 90], np.int8, scale_factor=0.01, valid_range=np.int8([-90, 90]))
    assert empty_in(xr.decode_cf(stored.to_dataset(name="a")).a) == [True, False, False]


def test_values_that_are_yet_to_be_scaled_are_refused():
    stored, sim = raster([0, 1, 1], np.float32, scale_factor=0.01), rc.Simulation(3)
    for read in (rc.draw_beliefs, sim.edit, lambda each: sim.configure(openness=each)):
        with pytest.raises(ValueError, match=r"scale_factor=0\.01.*mask_and_scale"):
            read(stored)
    with pytest.warns(UserWarning, match="scaled already.*mask_and_scale"):
        sim.edit(stored.copy(data=stored.data / 2), radical=stored)
    assert sim.belief[0].tolist() == [0, 0.5, 0.5]


@pytest.mark.parametrize(
    "call",
    [
        lambda sim, sea: sim.edit(belief=0.9, radical=True, where=sea),
        lambda sim, sea: sim.edit(radical=sea),
        lambda sim, sea: rc.Simulation.from_state(sim.belief, sea, occupied=~sea),
    ],
)
def test_a_mask_of_empty_cells_alone_is_warned_of(call):
    sea = np.eye(3, dtype=bool)
    sim = rc.Simulation.from_state(np.full((3, 3), 0.5), occupied=~sea)
    with pytest.warns(UserWarning, match=r"marks only empty cells, such as cell \(0, 0\)"):
        call(sim, sea)
    sim.edit(radical=True, where=sea & False)
    sim.edit(radical=True, where=sea | True)
