"""`radcore run`: one simulation."""

import argparse
import os
import time
from typing import Any

from .._simulation.model import institution as _institution
from .._simulation.model import rules as _rules
from .._simulation.model import start as _start
from .._simulation.model.clock import time_labels
from .._simulation.run import observables as _observables
from .._simulation.run.observables import Observables
from .._simulation.simulation import Simulation
from .._study.runs import simulation_keywords
from .._support import checks, kernels
from .._support.csv_files import write_csv
from .._support.files import path_of, replacing, require_writable
from .._support.parsing import parse_value
from .paths import require_distinct

HELP = "run one simulation"

_PARAMETERS = {
    "the start": {
        "size": "the lattice's side, or ROWSxCOLS (100)",
        "ratio": "red agents for each blue one (3/7)",
        "plant": "the belief of the radical at the centre, or none (0.9)",
        "enclave_size": "the width of the sects' patches (0)",
        "rng": "the seed (a new one)",
    },
    "the rules": {
        "j_minus": "J between two non-radicals (0.03)",
        "j_plus": "J on a link with a radical (0.6)",
        "pacify_below": "the threshold D (0.1)",
        "radicalize_above": "the threshold E (1)",
        "openness": "multiplies every change of belief, from 0 to 1 (1)",
        "turnover": "the rate at which an agent is replaced (0)",
        "rewiring": "the rate at which a link moves into a sect, in a resumed network (0)",
        "event_every": "model time between rounds of turnover and rewiring (0.1)",
        "method": "fixed, the paper's scheme, or graded, more accurate and faster (fixed)",
        "dt": "the time step (0.001, or 0.01 if graded)",
        "tol": "the share of flags that may still change when the iteration stops (0)",
        "max_iter": "the most passes in a step (none)",
        "threads": "the most threads for a large lattice (1)",
    },
    "an institution": {
        "strength": "the relief at its stance",
        "stance": "the belief that it stands for (0)",
        "breadth": "how far its appeal reaches (1)",
        "start": "when it begins to act (0)",
        "stop": "when it ends (inf)",
        "sway": "its direct pull on beliefs (0)",
    },
    "the run": {
        "until": "the model time to reach (50)",
        "every": "model time between records (until / 100, if any are written)",
        "stop_at": "end at this radical fraction",
    },
}
_OUTPUTS = {
    "csv": "write the time series",
    "checkpoint": "write a checkpoint at the end, or on Ctrl-C",
    "figure": "draw the final state and the time series (.png, .pdf or .svg)",
    "animation": "film the beliefs (.gif, or .mp4 with ffmpeg)",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    for title, flags in _PARAMETERS.items():
        group = parser.add_argument_group(title)
        for name, meaning in flags.items():
            aliases = ["--seed"] if name == "rng" else []
            group.add_argument(f"--{name.replace('_', '-')}", *aliases, metavar="X", help=meaning)
    files = parser.add_argument_group("files")
    files.add_argument("--resume", metavar="FILE", help="continue from a checkpoint")
    for name, meaning in _OUTPUTS.items():
        files.add_argument(f"--{name}", metavar="FILE", help=meaning)


def _given(args: argparse.Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    texts = {name: text for name in names if (text := getattr(args, name, None)) is not None}
    return {name: parse_value(name, text) for name, text in texts.items()}


def _simulation(args: argparse.Namespace) -> Simulation:
    start = _given(args, (*_start.DEFAULTS, "rng"))
    rules = _given(args, _rules.NAMES + _institution.FIELDS)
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
            _style.small_type(ax)
        plot.belief(sim, ax=maps[0])
        plot.radical(sim, ax=maps[1])
        plot.series(obs, ax=lines)
        with replacing(args.figure) as scratch:
            figure.savefig(scratch, dpi=200)
    if args.animation:
        plot.animate(obs, args.animation)


def act(args: argparse.Namespace) -> None:
    """Run, summarize and write."""
    _check_outputs(args)
    options: dict[str, Any] = {"until": 50} | _given(args, ("until", "every", "stop_at"))
    until = checks.number("until", options["until"], 0)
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
    if args.checkpoint:
        sim.save(args.checkpoint)
    if args.csv:
        columns: dict[str, Any] = {"t": time_labels(obs.t)}
        columns |= {name: getattr(obs, name) for name in _observables.NAMES}
        if obs.method != "fixed":
            # Scripts rely on the table of a fixed run being all numbers.
            columns["method"] = [obs.method] * len(obs)
        write_csv(args.csv, columns, zip(*columns.values(), strict=True))
    where = " x ".join(map(str, sim.shape)) + (" nodes" if sim.nodes else " lattice")
    pace = f"{sim.steps - first:,} steps in {seconds:.2f} s ({kernels.SIMD})"
    print(f"{where} to t = {sim.t:g}: {pace}")
    print(f"seed              {sim.seed}")
    print(f"method            {obs.method}")
    for name in _observables.NAMES:
        print(f"{name:<18}{getattr(obs, name)[-1]:.4f}")
    if args.figure or args.animation:
        _draw(args, sim, obs)
    for name in _OUTPUTS:
        if path := getattr(args, name):
            print(f"wrote {path}")
