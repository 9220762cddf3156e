"""Each 95% interval holds the truth in at least 90% of small studies, on real runs.

A large pool of runs stands for the population, so its mean is the truth. Studies are drawn from it.
"""

import warnings

import numpy as np
import pytest
import xarray as xr

import radcore as rc

pytestmark = pytest.mark.xdist_group("coverage")
# Taking off is absent, rare, even, common and certain.
J_PLUS = [0.1, 0.24, 0.3, 0.36, 0.6]
POOL, STUDIES = 400, 1000


@pytest.fixture(scope="module")
def pool():
    study = {"size": 20, "until": 5, "method": "graded", "rng": 1, "measure": rc.patterns}
    ds = rc.sweep({"j_plus": J_PLUS}, replicates=POOL, **study).isel(t=[-1])
    never, rare, even, common, always = (ds.radical_fraction >= 0.1).mean("replicate").values.flat
    assert never == 0 < rare < 0.2 < even < 0.7 < common < 0.97 < always
    return ds.drop_vars(["seed", "replicate", "done"])


def studies_from(pool, count):
    drawn = np.random.default_rng(count).integers(pool.sizes["replicate"], size=(STUDIES, count))
    return pool.rename(replicate="run").isel(run=xr.DataArray(drawn, dims=("study", "replicate")))


def with_takeoff(pool):
    return pool.assign(takeoff=1.0 * (pool.radical_fraction >= 0.1))


def least_coverage(found, truths):
    """Return, for each variable, its coverage at the worst point."""
    least = {}
    for name, truth in truths.items():
        low, high = found[f"{name}_low"], found[f"{name}_high"]
        # t80 exists only in runs that got there, and intervals are promised from eight values on.
        counts = found.get(f"{name}_count", xr.full_like(low, 8)) >= 8
        hits = ((low <= truth + 1e-12) & (truth - 1e-12 <= high) & counts).sum("study")
        judged = counts.sum("study")
        least[name] = float((hits / judged).where(judged >= STUDIES / 2, 1).min())
    return least


@pytest.mark.parametrize("count", [8, 10, 20])
def test_the_intervals_of_summarize(pool, count):
    truths = with_takeoff(pool).mean("replicate")
    least = least_coverage(rc.summarize(studies_from(pool, count)), truths)
    assert min(least.values()) >= 0.9, least


@pytest.mark.parametrize("count", [8, 10, 20])
@pytest.mark.parametrize("baseline", J_PLUS[:3])
def test_the_intervals_of_compare(pool, count, baseline):
    runs = with_takeoff(pool)
    truths = (runs - runs.sel(j_plus=baseline, drop=True)).mean("replicate")
    least = least_coverage(rc.compare(studies_from(pool, count), "j_plus", baseline), truths)
    assert min(least.values()) >= 0.9, least


@pytest.mark.parametrize("name", ["mean_belief", "takeoff", "radical_fraction"])
@pytest.mark.parametrize("is_differenced", [False, True])
def test_the_count_for_a_difference_gives_about_the_margin(name, is_differenced):
    axes, study = {"strength": [0, 1]}, {"size": 15, "until": 4, "method": "graded"}
    pilot = rc.sweep(axes, rng=1, **study)
    if is_differenced:
        chosen = pilot[["radical_fraction" if name == "takeoff" else name]]
        count = rc.replicates_needed(chosen.diff("strength"), name, 0.1)
    else:
        count = rc.replicates_needed(pilot, name, 0.1, axis="strength")
    found = rc.compare(rc.sweep(axes, replicates=count, rng=2, **study), "strength").isel(t=-1)
    assert 0.03 < (found[f"{name}_high"] - found[f"{name}_low"])[1] / 2 < 0.125


@pytest.mark.parametrize("analyse", [rc.summarize, lambda ds: rc.compare(ds, "strength")])
def test_a_pilot_joined_to_its_study_repeats_seeds(analyse):
    def joined(*rngs):
        study = {"size": 4, "until": 0.1}
        parts = [
            rc.sweep({"strength": [0, 1]}, replicates=count, rng=rng, **study)
            for count, rng in zip((10, 20), rngs, strict=True)
        ]
        return xr.concat(parts, "replicate")

    with pytest.warns(UserWarning, match="seeds repeat: 10 of 30"):
        analyse(joined(1, 1))
    with warnings.catch_warnings(action="error"):
        analyse(joined(1, 2))
