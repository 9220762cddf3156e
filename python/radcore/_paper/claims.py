"""The paper's claims in our words, each with the criteria that its wording implies."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from .._analysis.intervals import SHARE
from .._support.checks import Floats
from .checks import Check, check
from .experiments import Experiments

_check_share = partial(check, within=SHARE)


class Claim(NamedTuple):
    """One of the paper's claims, and the function that checks it."""

    figure: str
    statement: str
    checks: Callable[[Experiments], list[Check]]


def _final(dataset: xr.Dataset) -> xr.DataArray:
    return dataset["radical_fraction"].isel(t=-1, drop=True)


def _change(values: xr.DataArray, axis: str, first: float, last: float) -> xr.DataArray:
    return values.sel({axis: last}, drop=True) - values.sel({axis: first}, drop=True)


def _calm_stays_calm(data: Experiments) -> list[Check]:
    calm = data.regimes.sel(point="calm")
    alone = (calm.radical_fraction == calm.radical_fraction.isel(t=0)).all("t")
    return [
        check("share of runs with one radical throughout", alone, least=0.8),
        check("change in polarity by t = 50", _change(calm.polarity, "t", 0, 50), most=0),
        check("polarity at t = 50", calm.polarity.sel(t=50), least=0.01),
        check("change in R by t = 50", _change(calm.red_blue_ratio, "t", 0, 50), most=0),
    ]


def _mean_is_conserved(data: Experiments) -> list[Check]:
    mean = data.regimes.mean_belief.sel(point="calm")
    return [check(f"mean belief at t = {t}", mean.sel(t=t), -0.22, -0.18) for t in (10, 50)]


def _growth_exponent(fraction: Floats, t: Floats) -> float:
    """Fit area to a power of time, from a cluster of some size until it meets itself."""
    growing = (fraction >= 0.05) & (fraction <= 0.6) & (t > 0)
    if growing.sum() < 3:
        return math.nan
    return float(np.polyfit(np.log(t[growing]), np.log(fraction[growing]), 1)[0])


def _cluster_grows(data: Experiments) -> list[Check]:
    seeded = data.regimes.sel(point="seeded")
    runs = seeded.radical_fraction.transpose("replicate", "t").to_numpy()
    exponents = xr.DataArray(
        [_growth_exponent(run, seeded.t.to_numpy()) for run in runs], dims="replicate"
    )
    lowest = seeded.polarity.min("t")
    return [
        _check_share("radical fraction at t = 50", _final(seeded), least=0.8),
        check("exponent of area against t, from 5% to 60%", exponents, 1.7, 2.3),
        check("dip in polarity", seeded.polarity.sel(t=0) - lowest, least=0.05),
        check("its rise after that", seeded.polarity.sel(t=50) - lowest, least=0.05),
    ]


def _radicals_everywhere(data: Experiments) -> list[Check]:
    soon = data.regimes.radical_fraction.sel(point="spontaneous", t=10)
    coverage = data.nucleation.coverage
    return [
        _check_share("share of 16 regions with a radical at t = 1, unplanted", coverage, least=0.9),
        _check_share("radical fraction at t = 10", soon, least=0.9),
    ]


def _onset(data: Experiments) -> list[Check]:
    appeared = (data.onset.radical_fraction > 0).any("t")
    limits = {
        0.03: (-math.inf, 0.1),
        0.04: (-math.inf, 0.2),
        0.045: (0, math.inf),
        0.05: (0.5, math.inf),
    }
    checks = [
        check(f"share of runs with a radical at J₋ = {j}", appeared.sel(j_minus=j), *limit)
        for j, limit in limits.items()
    ]
    depends = (appeared.any("j_plus") != appeared.all("j_plus")).any("j_minus")
    return [*checks, check("share of seeds on which that depends on J₊", depends, most=0.1)]


def _arrest(data: Experiments) -> list[Check]:
    checks = []
    for j_plus in (0.1, 0.2):
        fraction = data.unplanted.radical_fraction.sel(j_minus=0.06, j_plus=j_plus)
        where = f"at J₋ = 0.06, J₊ = {j_plus}"
        checks += [
            _check_share(f"radical fraction {where}, t = 50", fraction.sel(t=50), most=0.8),
            check("its growth from t = 40", _change(fraction, "t", 40, 50), most=0.01),
        ]
    return checks


def _spread_threshold(data: Experiments) -> list[Check]:
    fraction, onset = _final(data.spread), _final(data.spread_onset)
    return [
        _check_share("radical fraction at J₊ = 0.25", onset.sel(j_plus=0.25), most=0.01),
        _check_share("radical fraction at J₊ = 0.35", fraction.sel(j_plus=0.35), least=0.01),
        check("its gain from J₊ = 0.4 to 0.6", _change(fraction, "j_plus", 0.4, 0.6), least=0),
    ]


def _balance_speeds_spread(data: Experiments) -> list[Check]:
    fraction = _final(data.balance)
    return [
        check("gain from R(0) = 0.2 to 0.5", _change(fraction, "ratio", 0.2, 0.5), least=0),
        check("gain from 0.5 to 0.75", _change(fraction, "ratio", 0.5, 0.75), least=0),
        check("gain from 0.75 to 1", _change(fraction, "ratio", 0.75, 1), -0.05, 0.05),
    ]


def _t80_is_linear(data: Experiments) -> list[Check]:
    t80, sizes = data.sizes.t80, data.sizes["size"].to_numpy()
    first, middle, last = (t80.isel(size=k, drop=True) for k in (0, len(sizes) // 2, -1))
    bend = (middle - (first + last) / 2) / (last - first).mean()
    return [
        check("T80 gained for each unit of N", (last - first) / (sizes[-1] - sizes[0]), least=0),
        check("bend at the middle N, over the whole rise", bend, -0.1, 0.1),
    ]


def _pacification_has_no_effect(data: Experiments) -> list[Check]:
    fraction = _final(data.pacification)
    effect = fraction.drop_sel(pacify_below=0.1) - fraction.sel(pacify_below=0.1, drop=True)
    return [check("change in the fraction at t = 10 from D = 0.1", effect, -0.05, 0.05)]


def _neutral_helps(data: Experiments) -> list[Check]:
    return [
        check(f"reduction at λ₀ = {at}", _change(_final(runs), "strength", at, 0), least=0.1)
        for at, runs in ((1.6, data.neutral_onset), (2.5, data.neutral))
    ]


def _neutral_suppresses(data: Experiments) -> list[Check]:
    fraction = _final(data.neutral).sel(strength=slice(2.5, None))
    return [_check_share("radical fraction at each λ₀ from 2.5", fraction, most=0.2)]


def _strong_and_broad(data: Experiments) -> list[Check]:
    fraction = _final(data.breadth_by_strength)
    strong, broad = fraction.strength > 2, fraction.breadth > 1.2

    def quarter(chosen: xr.DataArray) -> xr.DataArray:
        return fraction.where(chosen).mean(["strength", "breadth"])

    others = {"weak and broad": ~strong & broad, "strong and narrow": strong & ~broad}
    others["weak and narrow"] = ~strong & ~broad
    best = quarter(strong & broad)
    return [
        check(f"fraction for λ₀ > 2, ℓ > 1.2, less that for {name}", best - quarter(where), most=0)
        for name, where in others.items()
    ]


def _majority_is_robust(data: Experiments) -> list[Check]:
    untreated = (
        _final(data.breadth_by_strength).sel(strength=0, drop=True).isel(breadth=0, drop=True)
    )
    helps = (untreated - _final(data.breadth_by_stance) >= 0.1).mean("breadth")
    quantity = "share of breadths that cut the fraction by 0.1: at φ₀ = −0.6, less at 0"
    return [check(quantity, _change(helps, "stance", 0, -0.6), least=0)]


def _neutral_is_best(data: Experiments) -> list[Check]:
    fractions = {
        "at λ₀ = 2, ℓ = 1": _final(data.stances),
        "averaged over ℓ in 9c": _final(data.breadth_by_stance).mean("breadth"),
        "averaged over λ₀ in 9d": _final(data.strength_by_stance)
        .drop_sel(strength=0)
        .mean("strength"),
    }
    return [
        check(
            f"neutral fraction less each other stance's, {where}",
            fraction.sel(stance=0, drop=True) - fraction.drop_sel(stance=0),
            most=0,
        )
        for where, fraction in fractions.items()
    ]


CLAIMS = (
    Claim(
        "7",
        "When calm, the planted radical stays alone, polarity falls but not to 0, and R falls",
        _calm_stays_calm,
    ),
    Claim("7", "When calm, the mean belief stays at −0.2", _mean_is_conserved),
    Claim(
        "7", "A seeded cluster grows, its area as t²; polarity dips and then rises", _cluster_grows
    ),
    Claim("7", "Spontaneous radicals appear everywhere, and soon prevail", _radicals_everywhere),
    Claim("8", "Unplanted, radicals appear above J₋ = 0.04 whatever J₊, never below 1/32", _onset),
    Claim("8", "With J₊ up to about 0.2 their spread is arrested", _arrest),
    Claim(
        "8",
        "Seeded spread begins above J₊ = 0.25 for every R(0), and quickens with J₊",
        _spread_threshold,
    ),
    Claim(
        "8",
        "The fraction at t = 10 rises with R(0), and levels off at 0.75",
        _balance_speeds_spread,
    ),
    Claim("8", "T80 is linear in N", _t80_is_linear),
    Claim("8", "D has next to no effect on seeded spread", _pacification_has_no_effect),
    Claim("9", "A neutral institution clearly helps from λ₀ = 1.6", _neutral_helps),
    Claim("9", "From λ₀ = 2.5 spread is largely suppressed", _neutral_suppresses),
    Claim("9", "High λ₀ with large ℓ works best", _strong_and_broad),
    Claim(
        "9",
        "A stance near the majority helps over more breadths than a neutral one",
        _majority_is_robust,
    ),
    Claim("9", "The neutral stance gives the largest reduction", _neutral_is_best),
)
