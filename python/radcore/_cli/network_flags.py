"""The flags of `radcore run` that make a `Network`."""

import argparse
from typing import TYPE_CHECKING, Any

import radcore as rc

from .._support.checks import short_repr
from .._support.parsing import number_or_column

if TYPE_CHECKING:
    from .._people.network import Network

_OPTIONS = ("people", "belief", "missing", "weight", "directed")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    group = parser.add_argument_group("your own people")
    group.add_argument("--ties", metavar="FILE", help="A list of links, a matrix or a graph.")
    group.add_argument("--people", metavar="FILE", help="A table with a row for each person.")
    group.add_argument(
        "--belief",
        metavar="X",
        action="append",
        help="A column's scale from blue to red, as trust=1,5 or party=Green,Tory; repeatable.",
    )
    group.add_argument("--missing", metavar="X", help="Codes for a missing value, as -99,-98.")
    group.add_argument(
        "--weight", metavar="X", help="The column of weights, or none to ignore any."
    )
    group.add_argument(
        "--directed",
        action="store_true",
        default=None,
        help="People attend only to those they name.",
    )


def _values(text: str) -> list[Any]:
    """Read a list of numbers or words."""
    words = [each.strip() for each in text.split(",")]
    return [k if (v := number_or_column("", k)) is None or "/" in k else v for k in words]


def _scales(texts: list[str]) -> dict[str, list[Any]]:
    scales = {}
    for text in texts:
        column, _, scale = (each.strip() for each in text.partition("="))
        if not column or "," not in scale or column in scales:
            raise ValueError(
                "--belief must name each column once, with its scale, as in trust=1,5 or "
                f"party=Green,Tory; not {short_repr(text)}"
            )
        scales[column] = _values(scale)
    return scales


def network_from(args: argparse.Namespace) -> "Network | None":
    """Return the network, if the flags give one."""
    given = {name: value for name in _OPTIONS if (value := getattr(args, name)) is not None}
    if args.ties is None:
        for name in given:
            raise ValueError(f"--{name} needs --ties")
        return None
    given |= {"belief": _scales(args.belief)} if args.belief else {}
    given |= {"missing": _values(args.missing)} if args.missing else {}
    given |= (
        {"weight": False} if str(args.weight).lower() in ("none", "false") and args.weight else {}
    )
    try:
        return rc.Network(args.ties, **given)
    except ValueError as error:
        hint = ". On the command line, weight=False is --weight none" * (
            "weight=False" in str(error)
        )
        raise ValueError(f"{error}{hint}") from None
