"""A table of points gives what the same grid gives as a dict, whatever its labels and order."""

import itertools
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure

import radcore as rc

SMALL = {"size": 12, "until": 3, "method": "graded", "rng": 1}
LEVELS = ["none", "low", "high"]
# Each kind of label: its values, and the dtype of its column.
KINDS = {
    "None among numbers": ([0.9, None, -0.5], object),
    "None among text": (["b", None, "a"], None),
    "text": (["zeal", "apathy", "middle"], None),
    "categories": (LEVELS, pd.CategoricalDtype(LEVELS, ordered=True)),
    "categories and None": (["low", None, "high"], "category"),
    "float32": (np.array([0.3, 0.1, 0.7], np.float32), np.float32),
    "falling numbers": ([0.0, -0.5, -0.25], None),
    "nullable whole numbers": ([3, None, 1], "Int64"),
    "flags": ([True, False], None),
}


def build(rng, first, second):
    """Each pair of labels has its own outcome."""
    code = np.random.default_rng(list(f"{first} {second}".encode())).random(2)
    return rc.Simulation(6, j_plus=0.1 + code[0] / 2, ratio=code[1], method="graded", rng=rng)


def by_label(dataset, names):
    """Key the values of a dataset by the labels of their point."""
    table = dataset.to_dataframe().reset_index()
    keys = zip(*(map(str, table[name]) for name in names), strict=True)
    return dict(zip(keys, table[list(dataset.data_vars)].to_numpy(float).tolist(), strict=True))


def tick_labels(ax, which, values, places):
    if all(isinstance(each, float | np.floating) or type(each) is int for each in values):
        return [f"{each:.4g}" for each in places]
    return [each.get_text() for each in getattr(ax, f"get_{which}ticklabels")()]


def plotted(ds, first, second):
    """Key the values that a curve and a heat map show by the labels that they show."""
    ax = rc.plot.curve(ds, "first", "mean_belief", by="second", ax=Figure().subplots())
    lines = [each for each in ax.lines if each.get_marker() != "_"]
    curves = {
        (name.get_text(), x): y
        for name, line in zip(ax.get_legend().texts, lines, strict=True)
        for x, y in zip(
            tick_labels(ax, "x", first, line.get_xdata()), line.get_ydata(), strict=True
        )
    }
    ax = rc.plot.heatmap(ds, "first", "second", "mean_belief", ax=Figure().subplots())
    rows, cols = (
        tick_labels(
            ax, which, values, sorted(each or 0 for each in values if type(each) is not str)
        )
        for which, values in (("y", second), ("x", first))
    )
    cells = ax.collections[0].get_array().ravel().tolist()
    assert dict(zip(itertools.product(rows, cols), cells, strict=True)) == curves
    return curves


@pytest.mark.parametrize("seed", range(len(KINDS)))
def test_a_dict_a_table_and_a_shuffled_table_agree(seed):
    rng = np.random.default_rng(seed)
    kinds = {"first": list(KINDS.values())[seed], "second": KINDS[rng.choice(list(KINDS))]}
    axes = {name: values for name, (values, _) in kinds.items()}
    columns = zip(*itertools.product(*axes.values()), strict=True)
    table = pd.DataFrame(
        {
            name: pd.Series(each, dtype=kinds[name][1])
            for name, each in zip(axes, columns, strict=True)
        }
    )
    shuffled = table.iloc[rng.permutation(len(table))]
    study = {"build": build, "until": 1, "replicates": 4, "rng": seed, "workers": 1}
    grid, *tables = (rc.sweep(each, **study) for each in (axes, table, shuffled))
    for other in tables:
        for analyse in (rc.summarize, lambda ds: rc.compare(ds, "first", axes["first"][0])):
            found, expected = (by_label(analyse(each), [*axes, "t"]) for each in (other, grid))
            np.testing.assert_equal(found, expected)
        assert plotted(other, *axes.values()) == plotted(grid, *axes.values())
    xr.testing.assert_equal(
        rc.compare(tables[0], "second").transpose(*axes, "t"), rc.compare(grid, "second")
    )


def test_rows_with_none_keep_their_own_results():
    table = pd.DataFrame({"plant": [0.9, 0.9, None, None], "j_plus": [0.1, 0.6, 0.1, 0.6]})
    effect = rc.compare(rc.sweep(table, **SMALL), "j_plus").radical_fraction_difference
    planted, unplanted = effect.sel(j_plus=0.6, t=3).values
    assert (planted, unplanted) == (pytest.approx(0.98, abs=0.01), 0)


def test_the_baseline_of_a_table_is_its_first_value():
    table = pd.DataFrame({"stance": [0, -0.5] * 2, "strength": [2, 2, 4, 4]})
    assert float(rc.compare(rc.sweep(table, **SMALL), "stance").baseline) == 0


@pytest.mark.parametrize(
    "axes", [{"institution": [rc.Institution(2), None]}, {"plant": [0.9, None]}]
)
def test_none_as_a_baseline_must_be_named(axes):
    ds, (name,) = rc.sweep(axes, **SMALL), axes
    with pytest.warns(UserWarning, match='pass baseline="None"'):
        assert rc.compare(ds, name, baseline=None).identical(rc.compare(ds, name))
    first, second = rc.compare(ds, name, "None").radical_fraction_difference.isel(t=-1)
    assert first != 0 == second


@pytest.mark.parametrize(
    "call", [lambda ds: rc.compare(ds, "j_plus"), lambda ds: rc.plot.heatmap(ds, "j_plus", "ratio")]
)
def test_scattered_rows_have_nothing_to_compare(call):
    table = pd.DataFrame(
        np.random.default_rng(1).uniform(0.1, 1, (6, 2)), columns=["j_plus", "ratio"]
    )
    ds = rc.sweep(table, size=3, until=0, replicates=2)
    with pytest.warns(UserWarning, match="no two rows of the table differ in j_plus alone"):
        call(ds)
    many = ds.isel(point=np.zeros(1000, int)).drop_vars("point")
    many = many.assign_coords({name: ("point", np.arange(1000.0)) for name in table})
    with pytest.raises(ValueError, match="1,000,000 cells for only 1,000 points"):
        call(many)


def test_a_column_of_methods_adds_no_axis_dt():
    table = pd.DataFrame({"method": ["fixed", "graded"] * 2, "j_plus": [0.1, 0.1, 0.6, 0.6]})
    found = rc.compare(rc.sweep(table, size=4, until=0.1), "j_plus")
    assert set(found.dims) == {"method", "j_plus", "t"}
    assert found.dt.values.tolist() == [0.001, 0.01]


def test_single_precision_is_found_as_it_was_typed_and_runs_as_it_is(tmp_path):
    values = np.array([0.6, 0.1], np.float32)
    ds = rc.sweep({"j_plus": values}, **SMALL)
    alone = rc.Simulation(12, j_plus=float(values[1]), method="graded", rng=int(ds.seed[0])).run(3)
    assert ds.polarity.sel(j_plus=0.1)[0, -1] == alone.polarity[-1]
    assert rc.compare(ds, "j_plus", baseline=0.1).baseline == "0.1"
    rc.save_sweep(ds, tmp_path / "runs.csv")
    assert set(pd.read_csv(tmp_path / "runs.csv", dtype=str).j_plus) == {"0.6", "0.1"}


def test_nan_among_a_functions_numbers_may_have_been_none():
    table = pd.DataFrame({"first": [1, None], "second": 0})
    with pytest.warns(UserWarning, match="column 'first' has nan.*dtype=object"):
        rc.sweep(table, build=build, until=0)
    with warnings.catch_warnings(action="error"):
        ds = rc.sweep(pd.DataFrame({"dt": [None, 0.005]}), size=4, until=0.1)
    assert ds.done.all()


def test_a_polars_frame_is_a_table_of_points():
    import polars as pl

    columns = {"plant": [0.9, None], "max_iter": [None, 500], "method": ["graded", "fixed"]}
    study = {"size": 5, "until": 0.2, "rng": 1}
    expected = rc.sweep(pd.DataFrame(columns, dtype=object), **study)
    assert rc.sweep(pl.DataFrame(columns), **study).identical(expected)
    assert rc.sweep(pl.LazyFrame(columns), **study).identical(expected)
    by_series = rc.sweep({"plant": pl.Series([0.9, None])}, **study)
    assert by_series.identical(rc.sweep({"plant": [0.9, None]}, **study))


def test_a_time_in_single_precision_is_warned_of():
    with pytest.warns(UserWarning, match=r"use 0.10000000149\d* and not 0.1"):
        rc.sweep({"event_every": np.float32([0.1])}, size=4, until=0)
