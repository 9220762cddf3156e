"""The paper's figures, by its numbering, and our study of the time step."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

import radcore as rc

from .._simulation.internal_api import plain_fields
from ..plot._style import COLUMN, PAGE, set_small_fonts
from .experiments import REGIMES, SNAPSHOT_TIMES, Experiments, reference_of


def _figure_with_axes(rows: int, cols: int, width: float, height: float) -> tuple[Figure, Any]:
    figure = Figure((width, height), layout="constrained")
    axes = figure.subplots(rows, cols, squeeze=False)
    for ax in axes.flat:
        set_small_fonts(ax)
    return figure, axes


def _label_panels(axes: Iterable[Any], notes: Iterable[str] = ("",) * 4) -> None:
    for ax, letter, note in zip(axes, "abcd", notes, strict=False):
        ax.set_title(f"({letter}) {note}".strip(), loc="left", fontsize=9)


def _by_regime(runs: dict[str, xr.Dataset]) -> xr.Dataset:
    return xr.concat([run.expand_dims(regime=[name]) for name, run in runs.items()], "regime")


def _hysteresis(data: Experiments) -> Figure:
    figure, axes = _figure_with_axes(1, 1, COLUMN, 2)
    falling, rising = rc.plot.hysteresis(ax=axes[0, 0]).lines
    corners = np.array([rising.get_xydata(), falling.get_xydata()])
    dims = ("branch", "corner")
    variables = {"tension": (dims, corners[..., 0]), "radical": (dims, corners[..., 1])}
    data.data["figure1b"] = xr.Dataset(variables, {"branch": ["rising", "falling"]})
    return figure


def _influence(data: Experiments) -> Figure:
    figure, axes = _figure_with_axes(1, 1, COLUMN, 2.5)
    institution, beliefs = rc.Institution(2, stance=0.2, breadth=0.6), np.linspace(-1, 1, 201)
    rc.plot.influence(institution, ax=axes[0, 0])
    variables = {"G": ("belief", institution(beliefs))}
    data.data["figure4"] = xr.Dataset(variables, {"belief": beliefs}, plain_fields(institution))
    return figure


def _early_cluster(data: Experiments) -> Figure:
    figure, axes = _figure_with_axes(1, 2, PAGE, 2.9)
    run, size = data.single_run("seeded", 1, fields=True), data.scale.size
    low, high = round(0.2 * size) - 0.5, round(0.8 * size) + 0.5
    for ax, draw in zip(axes.flat, (rc.plot.belief, rc.plot.radical), strict=True):
        draw(run, ax=ax).set(xlim=(low, high), ylim=(high, low))
    _label_panels(axes.flat)
    data.data["figure5"] = run.to_xarray()[["belief", "radical"]].isel(t=[-1])
    return figure


def _snapshots_of_regimes(data: Experiments) -> Figure:
    figure, axes = _figure_with_axes(2 * len(REGIMES), len(SNAPSHOT_TIMES), PAGE, 7.7)
    frames = {}
    for row, regime in enumerate(REGIMES):
        run = data.single_run(regime, 50, every=1, fields=True)
        for band, field in zip(axes[2 * row : 2 * row + 2], ("belief", "radical"), strict=True):
            rc.plot.snapshots(run, SNAPSHOT_TIMES, field=field, ax=band)
            band[0].set_ylabel(f"({'abc'[row]}) {regime}")
        frames[regime] = run.to_xarray()[["belief", "radical"]].sel(t=list(SNAPSHOT_TIMES))
    for ax in axes[1:].flat:
        ax.set_title("")
    data.data["figure6"] = _by_regime(frames)
    return figure


def _time_series(data: Experiments) -> Figure:
    figure, axes = _figure_with_axes(2, 2, PAGE, 4.6)
    runs = {regime: data.single_run(regime, 50, every=0.05) for regime in REGIMES}
    _label_panels(rc.plot.series(runs, ax=axes))
    data.data["figure7"] = _by_regime({name: run.to_xarray() for name, run in runs.items()})
    return figure


def _parameters(data: Experiments) -> Figure:
    figure, axes = _figure_with_axes(2, 2, PAGE, 5)
    rc.plot.curve(data.unplanted, "j_minus", by="j_plus", ax=axes[0, 0])
    rc.plot.curve(data.spread, "j_plus", by="ratio", ax=axes[0, 1])
    rc.plot.curve(data.balance, "ratio", ax=axes[1, 0])
    rc.plot.curve(data.sizes, "size", "t80", ax=axes[1, 1])
    _label_panels(axes.flat, ["none planted", "", "", ""])
    return figure


def _institutions(data: Experiments) -> Figure:
    figure, axes = _figure_with_axes(2, 2, PAGE, 5.4)
    ax = rc.plot.curve(data.neutral, "strength", ax=axes[0, 0])
    share = rc.summarize(data.neutral).isel(t=-1)
    band = ax.fill_between(
        share.strength, share.takeoff_low, share.takeoff_high, color="#d55e00", alpha=0.2, lw=0
    )
    labels = ["mean ± s.d.", "share that took off, 95%"]
    ax.legend([ax.lines[-1], band], labels, fontsize=8, frameon=False, loc="lower left")
    ax.set_ylim(-0.4, 1.35)
    ax.set_yticks([0, 0.5, 1])
    rc.plot.heatmap(data.breadth_by_strength, "strength", "breadth", ax=axes[0, 1])
    rc.plot.heatmap(data.breadth_by_stance, "stance", "breadth", ax=axes[1, 0])
    rc.plot.heatmap(data.strength_by_stance, "stance", "strength", ax=axes[1, 1])
    stance, breadth = r"$\phi_0$ = 0", r"$\ell$ = 1"
    _label_panels(axes.flat, [f"{stance}, {breadth}", stance, r"$\lambda_0$ = 2", breadth])
    return figure


def _time_step(data: Experiments) -> Figure:
    figure, axes = _figure_with_axes(2, 3, PAGE, 4.6)
    *early, _, front = data.time_step.items()
    for ax, (quantity, values) in zip(axes.flat, (*early, front), strict=True):
        errors = (values - reference_of(values)).to_dataset(name="error")
        rc.plot.curve(errors, "dt", "error", by="method", error="ci", ax=ax)
        ax.axhline(0, color="0.5", linewidth=0.6)
        ax.set(xscale="log", ylabel="less the reference" if ax in axes[:, 0] else "")
        ax.set_title(quantity.replace("; ", "\n"), fontsize=8)
        if ax is not axes[0, 0]:
            ax.get_legend().remove()
    return figure


FIGURES: dict[str, Callable[[Experiments], Figure]] = {
    "1b": _hysteresis,
    "4": _influence,
    "5": _early_cluster,
    "6": _snapshots_of_regimes,
    "7": _time_series,
    "8": _parameters,
    "9": _institutions,
    "dt": _time_step,
}
