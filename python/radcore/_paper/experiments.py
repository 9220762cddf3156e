"""The simulations behind the figures and the claims. Each is run when first asked for."""

from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import radcore as rc

from .scale import Scale

SEED = 1
REGIMES = {"calm": (0.01, 0.1), "seeded": (0.03, 0.6), "spontaneous": (0.06, 0.4)}
SNAPSHOT_TIMES = (0, 1, 5, 10, 50)
_RATIOS = (0.25, 3 / 7, 1)
_TILES = 4
# What the study of the time step measures: a short name, the variable, and the run.
_STEP_QUANTITIES: dict[str, tuple[str, str, dict[str, Any]]] = {
    "onset": (
        "Fraction at t = 2; J₋ = 0.045, unplanted",
        "radical_fraction",
        {"until": 2, "j_minus": 0.045, "plant": None},
    ),
    "spontaneous": ("T80, spontaneous", "t80", {"until": 20, "j_minus": 0.06, "j_plus": 0.4}),
    "seeded": ("T80, seeded", "t80", {"until": 16}),
    "arrested": (
        "Fraction at t = 10; J₋ = 0.06, J₊ = 0.2, unplanted",
        "radical_fraction",
        {"until": 10, "j_minus": 0.06, "j_plus": 0.2, "plant": None},
    ),
    "majority": (
        "Fraction at t = 10; λ₀ = 2, φ₀ = −0.5",
        "radical_fraction",
        {"until": 10, "strength": 2, "stance": -0.5},
    ),
    "neutral": ("Fraction at t = 20; λ₀ = 2", "radical_fraction", {"until": 20, "strength": 2}),
}


def tile_coverage(sim: rc.Simulation) -> dict[str, float]:
    """Measure the share of 4 x 4 equal regions that hold a radical."""
    bands = np.array_split(sim.radical, _TILES)
    tiles = [tile.any() for band in bands for tile in np.array_split(band, _TILES, axis=1)]
    return {"coverage": float(np.mean(tiles))}


class Experiments:
    """The sweeps of a reproduction. They are stored in a folder, so that it can resume."""

    def __init__(
        self,
        scale: Scale,
        method: str,
        folder: Path,
        workers: int | None,
        log: Callable[[str], None],
    ) -> None:
        self.method = method
        self.scale, self._folder, self._workers, self._log = scale, folder, workers, log
        # Every dataset that has been asked for, by the name of its file.
        self.data: dict[str, xr.Dataset] = {}

    def _sweep(
        self, name: str, axes: Any, replicates: int, store: str | None = None, **options: Any
    ) -> xr.Dataset:
        store = store or name
        if "method" not in axes and self.method != "fixed":
            options["method"], store = self.method, f"{store}-{self.method}"
        self._log(f"  {name}")
        self._folder.mkdir(parents=True, exist_ok=True)
        if "size" not in axes:
            options["size"] = self.scale.size
        path = self._folder / f"{store}.sqlite"
        self.data[name] = rc.sweep(
            axes, replicates=replicates, rng=SEED, workers=self._workers, store=path, **options
        )
        return self.data[name]

    def single_run(self, regime: str, until: float, **options: Any) -> rc.Observables:
        """Run one regime from the start that Figures 5 to 7 share."""
        j_minus, j_plus = REGIMES[regime]
        rules: dict[str, Any] = {"j_minus": j_minus, "j_plus": j_plus, "method": self.method}
        return rc.Simulation(self.scale.size, rng=SEED, **rules).run(until, **options)

    @cached_property
    def regimes(self) -> xr.Dataset:
        """The three regimes over time, along ``point``."""
        points = pd.DataFrame.from_dict(REGIMES, orient="index", columns=["j_minus", "j_plus"])
        return self._sweep("regimes", points, self.scale.some, every=0.1)

    @cached_property
    def nucleation(self) -> xr.Dataset:
        """Where radicals are at t = 1 in the spontaneous regime, with none planted."""
        j_minus, j_plus = REGIMES["spontaneous"]
        rules: dict[str, Any] = {
            "j_minus": j_minus,
            "j_plus": j_plus,
            "plant": None,
            "measure": tile_coverage,
        }
        return self._sweep("nucleation", {}, self.scale.some, until=1, **rules)

    @cached_property
    def unplanted(self) -> xr.Dataset:
        """Figure 8a."""
        j_minus = [0.03, 0.035, 0.04, 0.045, 0.05, 0.055, 0.06, 0.07]
        axes = {"j_plus": [0.1, 0.2, 0.4, 0.6], "j_minus": j_minus}
        return self._sweep("figure8a", axes, self.scale.few, every=10, plant=None)

    @cached_property
    def onset(self) -> xr.Dataset:
        """The first moments of Figure 8a, on more seeds."""
        axes = {"j_plus": [0.1, 0.2, 0.4, 0.6], "j_minus": [0.03, 0.04, 0.045, 0.05]}
        return self._sweep("onset", axes, self.scale.many, until=0.1, every=0.01, plant=None)

    @cached_property
    def spread(self) -> xr.Dataset:
        """Figure 8b."""
        j_plus = [0.1, 0.2, 0.25, 0.3, 0.35, 0.4, 0.5, 0.6, 0.8]
        axes = {"ratio": _RATIOS, "j_plus": j_plus}
        return self._sweep("figure8b", axes, self.scale.some, until=10)

    @cached_property
    def spread_onset(self) -> xr.Dataset:
        """Figure 8b where spread is said to begin, on more seeds."""
        axes = {"ratio": _RATIOS, "j_plus": [0.25]}
        return self._sweep("spread-onset", axes, self.scale.most, store="figure8b", until=10)

    @cached_property
    def balance(self) -> xr.Dataset:
        """Figure 8c."""
        axes = {"ratio": [0.1, 0.2, 0.3, 3 / 7, 0.5, 0.6, 0.75, 0.9, 1]}
        return self._sweep("figure8c", axes, self.scale.some, until=10)

    @cached_property
    def sizes(self) -> xr.Dataset:
        """Figure 8d."""
        return self._sweep("figure8d", {"size": self.scale.sizes}, self.scale.some)

    @cached_property
    def pacification(self) -> xr.Dataset:
        """Seeded spread under other values of D."""
        axes = {"pacify_below": [0, 0.1, 0.5, 0.9]}
        return self._sweep("pacification", axes, self.scale.some, until=10)

    def _institutions(self, name: str, replicates: int, **given: Any) -> xr.Dataset:
        """Run a sweep of Figure 9. Its panels share one store, so common points are run once."""
        axes = {"strength": [2], "stance": [0], "breadth": [1]} | given
        dataset = self._sweep(name, axes, replicates, store="figure9")
        return dataset.squeeze([axis for axis in axes if axis not in given])

    @cached_property
    def neutral(self) -> xr.Dataset:
        """Figure 9a."""
        strengths = sorted({*self.scale.strengths, 1.6, 2.5})
        return self._institutions("figure9a", self.scale.many, strength=strengths)

    @cached_property
    def neutral_onset(self) -> xr.Dataset:
        """Figure 9a where help is said to begin, on more seeds."""
        return self._institutions("neutral-onset", self.scale.most, strength=[0, 1.6])

    @cached_property
    def breadth_by_strength(self) -> xr.Dataset:
        """Figure 9b."""
        axes = {"strength": self.scale.strengths, "breadth": self.scale.breadths}
        return self._institutions("figure9b", self.scale.few, **axes)

    @cached_property
    def breadth_by_stance(self) -> xr.Dataset:
        """Figure 9c."""
        axes = {"stance": self.scale.stances, "breadth": self.scale.breadths}
        return self._institutions("figure9c", self.scale.few, **axes)

    @cached_property
    def strength_by_stance(self) -> xr.Dataset:
        """Figure 9d."""
        axes = {"strength": self.scale.strengths, "stance": self.scale.stances}
        return self._institutions("figure9d", self.scale.few, **axes)

    @cached_property
    def stances(self) -> xr.Dataset:
        """The point that Figures 9c and 9d share, on more seeds."""
        return self._institutions("stances", self.scale.most, stance=[-0.5, 0, 0.5])

    @cached_property
    def time_step(self) -> dict[str, xr.DataArray]:
        """Each quantity of the study of dt, over both methods and all steps, on the same seeds."""
        axes, by_quantity = {"method": ["fixed", "graded"], "dt": self.scale.time_steps}, {}
        for name, (quantity, variable, run) in _STEP_QUANTITIES.items():
            dataset = self._sweep(f"dt-{name}", axes, self.scale.many, **run)
            by_quantity[quantity] = dataset.isel(t=-1, drop=True)[variable]
        # Whether a run takes off is decided early. Keeping only those that did shows the speed of
        # the front alone.
        return by_quantity | {
            f"{quantity}, took off": by_quantity[quantity].where(by_quantity[quantity] > 0.1)
        }


def reference_of(values: xr.DataArray) -> xr.DataArray:
    """Select the most accurate runs of the study of dt: graded, with the smallest step."""
    return values.sel({"method": "graded", "dt": values["dt"].min()}, drop=True)
