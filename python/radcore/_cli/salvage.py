"""`radcore salvage`: the readable runs of a damaged store."""

import argparse

from .._support.files import path_of

HELP = "copy what can still be read of a damaged store into a new one"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("store", help="the damaged store, which is left as it is")
    parser.add_argument("new_store", help="where to write")


def execute(args: argparse.Namespace) -> None:
    """Copy the readable runs, and print how many there are."""
    from .._store.salvage import salvage

    count = salvage(path_of("store", args.store), path_of("new_store", args.new_store))
    print(f"wrote {args.new_store} with {count:,} runs; run the sweep on it to do the rest")
