"""`errors="skip"`."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

import radcore as rc

GRID = {"j_minus": [0.3, 0.05, 0.5], "j_plus": [0.1, 0.2, 0.4]}
IS_VALID = np.less_equal.outer(*GRID.values())
SMALL = {"size": 5, "replicates": 2, "until": 0.1, "rng": 1, "errors": "skip"}


def build(rng, size, j_minus, j_plus):
    return rc.Simulation(size, j_minus=j_minus, j_plus=j_plus, rng=rng)


@pytest.mark.parametrize("more", [{}, {"build": build}, {"fields": True}])
def test_a_grid_runs_where_it_is_valid_with_one_warning(tmp_path, more):
    for _ in range(2):
        with pytest.warns(UserWarning, match="5 of 9 points.*j_minus=0.3, j_plus=0.1") as caught:
            ds = rc.sweep(GRID, **SMALL, **more, store=tmp_path / "runs.sqlite")
        assert len(caught) == 1
    assert np.array_equal(ds.done.all("replicate"), IS_VALID)
    alone = rc.sweep(**SMALL, j_minus=0.05, j_plus=0.2)
    assert np.array_equal(ds.polarity.sel(j_minus=0.05, j_plus=0.2), alone.polarity)
    cells = rc.plot.heatmap(ds, "j_plus", "j_minus").collections[0].get_array()
    plt.close("all")
    assert np.array_equal(~cells.mask, IS_VALID[[1, 0, 2]])


def test_frames_are_kept_though_the_first_points_tried_are_refused():
    with pytest.warns(UserWarning, match="4 of 5 points"):
        ds = rc.sweep({"j_plus": [0, 0.6, 0.01, 0.02, 0.025]}, **SMALL, fields=True)
    assert ds.belief.sel(j_plus=0.6).notnull().all()


@pytest.mark.parametrize("more", [{}, {"build": build}])
def test_a_study_with_no_valid_point_is_an_error(more):
    with pytest.raises(ValueError, match="j_plus must be at least j_minus"):
        rc.sweep({"j_minus": [0.3, 0.5]}, j_plus=0.1, **SMALL, **more)


def test_other_mistakes_are_not_skipped():
    with pytest.raises(TypeError, match="j_plus must be"):
        rc.sweep({"j_plus": [0.6, "high"]}, **SMALL)
    with pytest.raises(rc.SweepError, match="invalid literal"):
        rc.sweep(build=lambda rng, size: int("five"), **SMALL | {"replicates": 1})


def test_a_build_that_takes_any_keyword_still_gets_this_one():
    def any_keyword(rng, **keywords):
        return rc.Simulation(len(keywords["errors"]), rng=rng)

    with pytest.warns(UserWarning, match='errors="skip" goes to build'):
        assert rc.sweep(build=any_keyword, **SMALL).attrs["errors"] == "skip"
