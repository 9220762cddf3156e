"""`radcore paper`: the reproduction."""

import argparse
from functools import partial
from pathlib import Path

from .._parameters import DEFAULT_DT
from .._support import checks
from .._support.files import path_of

HELP = "recompute the paper's figures and judge its claims; run it again to resume"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    parser.add_argument("--out", metavar="DIR", help="where to write (paper[-graded][-quick])")
    parser.add_argument("--method", default="fixed", help="fixed, as in the paper, or graded")
    parser.add_argument("--quick", action="store_true", help="a small version, in under a minute")
    parser.add_argument(
        "--figure",
        metavar="NAME",
        action="append",
        default=[],
        help="only this one: 1b, 4, 5, 6, 7, 8, 9 or dt; repeatable",
    )
    parser.add_argument("--workers", metavar="N", type=int, help="threads (one for each core)")


def execute(args: argparse.Namespace) -> None:
    """Run the reproduction, and print the report's path."""
    from .._paper import scale
    from .._paper.figures import FIGURES
    from .._paper.reproduce import reproduce

    for name in args.figure:
        if name not in FIGURES:
            raise ValueError(checks.unknown_name("--figure", name, FIGURES))
    workers = None if args.workers is None else checks.integer("--workers", args.workers, 1)
    method = checks.choice("--method", args.method, DEFAULT_DT)
    chosen_scale = scale.QUICK if args.quick else scale.FULL
    default = "paper-graded" if method == "graded" else "paper"
    if args.quick:
        default += "-quick"
    out = Path(path_of("--out", default if args.out is None else args.out))
    try:
        report = reproduce(
            out, chosen_scale, method, args.figure, workers, partial(print, flush=True)
        )
    except KeyboardInterrupt:
        raise KeyboardInterrupt(f"finished runs are in {out}; run again to resume") from None
    print(f"wrote {report}")
