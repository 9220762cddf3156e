"""`radcore run`: one simulation."""

import argparse
import os
import time
from typing import Any

from .._adapters.csv_files import write_csv
from .._parameters import PARAMETERS, TRAITS, checked, defaults_of
from .._simulation import Observables, Simulation
from .._simulation.internal_api import OBSERVABLE_NAMES, time_labels
from .._study.fields import simulation_keywords
from .._support import kernels
from .._support.files import atomic_write, path_of, require_writable
from .._support.parsing import number_or_column, parse_value
from . import network_flags
from .paths import require_distinct

HELP = "run one simulation"

_START = (*defaults_of("start"), "rng")
_RULES = tuple(name for name in defaults_of("rules") if name not in ("institution", "reactions"))
_INSTITUTION, _REACTIONS = tuple(defaults_of("institution")), tuple(defaults_of("reactions"))
_RUN = ("until", "every", "stop_at")
_GROUPS = {
    "the start": _START,
    "the rules": _RULES,
    "an institution": _INSTITUTION,
    "reactions": _REACTIONS,
    "the run": _RUN,
}
# These are added to the help where the command line differs from Python.
_NOTES = {
    "size": " Write the two as 40x60.",
    "plant": " With several topics, write one for each as 0.9,0 or faith=0.9,land=0.",
    "topics": " Write a count, names as faith,land, or weights as faith=2,land=1.",
    "stance": " With several topics, write one for each as 0.5,0 or faith=0.5,land=0.",
    "target": " Write random, links, tension, or a column of --people.",
    "keep_onsets": " They are saved in the checkpoint.",
    "rewiring": " It needs a network, from --ties or --resume.",
    "every": " If a file is written, the default is until / 100.",
}
_OUTPUTS = {
    "csv": "write the time series",
    "checkpoint": "write a checkpoint at the end, or on Ctrl-C",
    "figure": "draw the final state and the time series (.png, .pdf or .svg)",
    "animation": "animate the beliefs (.gif, or .mp4 with ffmpeg)",
}


def _help(name: str) -> str:
    parameter = PARAMETERS[name]
    default = "3/7" if name == "ratio" else str(parameter.default).removesuffix(".0")
    ending = "" if parameter.default is None else f" Default: {default}."
    return parameter.meaning + _NOTES.get(name, "") + ending


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    for title, names in _GROUPS.items():
        group = parser.add_argument_group(title)
        for name in names:
            aliases = ["--seed"] if name == "rng" else []
            kind: dict[str, Any] = {"metavar": "X"}
            if name == "keep_onsets":
                kind = {"action": "store_const", "const": "1"}
            group.add_argument(f"--{name.replace('_', '-')}", *aliases, help=_help(name), **kind)
    network_flags.add_arguments(parser)
    files = parser.add_argument_group("files")
    files.add_argument("--resume", metavar="FILE", help="continue from a checkpoint")
    for name, meaning in _OUTPUTS.items():
        files.add_argument(f"--{name}", metavar="FILE", help=meaning)


def _given(args: argparse.Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    """Parse those of these flags that were given."""
    texts = {name: text for name in names if (text := getattr(args, name, None)) is not None}
    columns = TRAITS if args.ties else ()
    return {k: (number_or_column if k in columns else parse_value)(k, v) for k, v in texts.items()}


def _simulation(args: argparse.Namespace) -> Simulation:
    start = _given(args, _START)
    rules = _given(args, _RULES + _INSTITUTION + _REACTIONS)
    if args.resume is not None and args.ties is not None:
        raise ValueError("--ties cannot go with --resume, which has its own start")
    if (network := network_flags.network_from(args)) is not None:
        print(network)
        return network.simulation(**start, **simulation_keywords(rules))
    if args.resume is None:
        return Simulation(**start, **simulation_keywords(rules))
    if start:
        raise ValueError(f"{', '.join(start)} cannot go with --resume, which has its own start")
    sim = Simulation.load(args.resume)
    sim.configure(**simulation_keywords(sim.rules | rules))
    return sim


def _check_outputs(args: argparse.Namespace) -> None:
    paths = {name: getattr(args, name) for name in _OUTPUTS}
    require_distinct((f"--{name}", path) for name, path in paths.items())
    others = [(f"--{name}", path) for name, path in paths.items() if name != "checkpoint"]
    require_distinct([("--resume", args.resume), *others])
    for data in ("ties", "people"):
        require_distinct(
            [(f"--{data}", getattr(args, data)), *((f"--{k}", v) for k, v in paths.items())]
        )
    for name, path in paths.items():
        if path is not None:
            require_writable(path_of(f"--{name}", path))
    if args.figure and os.path.splitext(args.figure)[1].lower() not in (".png", ".pdf", ".svg"):
        raise ValueError(f"--figure must end in .png, .pdf or .svg, not {args.figure!r}")
    if args.animation:
        from ..plot._animation import writer_for

        writer_for(path_of("--animation", args.animation))


def _draw(args: argparse.Namespace, sim: Simulation, obs: Observables) -> None:
    from matplotlib.figure import Figure

    from .. import plot
    from ..plot import _style

    if args.figure:
        figure = Figure((_style.PAGE, 6.4), layout="constrained")
        top, bottom = figure.subfigures(2, height_ratios=(3, 4), squeeze=False).flat
        maps, lines = top.subplots(1, 2), bottom.subplots(2, 2)
        for ax in (*maps, *lines.flat):
            _style.set_small_fonts(ax)
        plot.belief(sim, ax=maps[0])
        plot.radical(sim, ax=maps[1])
        plot.series(obs, ax=lines)
        with atomic_write(args.figure) as temporary:
            _style.save(figure, temporary)
    if args.animation:
        plot.animate(obs, args.animation)


def execute(args: argparse.Namespace) -> None:
    """Run, summarize and write."""
    _check_outputs(args)
    options: dict[str, Any] = _given(args, _RUN)
    until = checked("until", options.setdefault("until", PARAMETERS["until"].default))
    if (args.csv or args.figure or args.animation) and until:
        options.setdefault("every", until / 100)
    sim, began = _simulation(args), time.perf_counter()
    first = sim.steps
    try:
        obs = sim.run(**options, fields=bool(args.animation))
    except KeyboardInterrupt:
        if args.checkpoint is None:
            raise
        sim.save(args.checkpoint)
        raise KeyboardInterrupt(f"saved t = {sim.t:g}; use --resume {args.checkpoint}") from None
    seconds = time.perf_counter() - began
    names = OBSERVABLE_NAMES + ("alignment",) * (obs.alignment is not None)
    if args.checkpoint:
        sim.save(args.checkpoint)
    if args.csv:
        columns: dict[str, Any] = {"t": time_labels(obs.t)}
        columns |= {name: getattr(obs, name) for name in names}
        if obs.method != "fixed":
            # Only other methods get this column, since scripts expect a fixed run's table to be all
            # numbers.
            columns["method"] = [obs.method] * len(obs)
        write_csv(args.csv, columns, zip(*columns.values(), strict=True))
    society = " x ".join(map(str, sim.shape)) + (" nodes" if sim.nodes else " lattice")
    timing = f"{sim.steps - first:,} steps in {seconds:.2f} s ({kernels.SIMD})"
    print(f"{society} to t = {sim.t:g}: {timing}")
    print(f"seed              {sim.seed}")
    print(f"method            {obs.method}")
    for name in names:
        print(f"{name:<18}{getattr(obs, name)[-1]:.4f}")
    if args.figure or args.animation:
        _draw(args, sim, obs)
    for name in _OUTPUTS:
        if path := getattr(args, name):
            print(f"wrote {path}")
