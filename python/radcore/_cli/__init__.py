"""The `radcore` command. A failure prints one line, and gives a non-zero exit status."""

import argparse
import io
import os
import re
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

from .._support import checks, kernels
from .._version import __version__
from . import explore, paper, run, salvage, sweep


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation would stop working when a later release adds a flag.
        super().__init__(allow_abbrev=False, **options)
        # Otherwise argparse takes a value such as -0.5,0 or -1/2 for a flag.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def flags(self) -> list[str]:
        """List the long flags. The usage text cannot serve, since Python 3.14 colours it."""
        return [each for each in self._option_string_actions if each not in ("-h", "--help")]

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"radcore: error: {message}\n")


def _info(_: argparse.Namespace) -> None:
    for name, value in kernels.info().items():
        print(f"{name}: {', '.join(value) if isinstance(value, list) else value}")


def _parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = _Parser(prog="radcore", description="Simulate belief and radicalization.")
    parser.add_argument("--version", action="version", version=f"radcore {__version__}")
    commands = parser.add_subparsers(required=True, dest="command")
    for module in (run, sweep, salvage, paper, explore):
        name = module.__name__.rpartition(".")[2]
        command = commands.add_parser(name, help=module.HELP, description=module.HELP)
        module.add_arguments(command)
        command.set_defaults(execute=module.execute)
    commands.add_parser("info", help="describe this installation").set_defaults(execute=_info)
    parsed, unknown = parser.parse_known_args(arguments)
    if unknown:
        flags = commands.choices[parsed.command].flags()
        parser.error(checks.unknown_name("argument", unknown[0].partition("=")[0], flags))
    return parsed


def _print_message(kind: str, message: object) -> None:
    lines = (line.strip() for line in str(message).splitlines())
    print(f"radcore: {kind}: {' '.join(lines)}", file=sys.stderr)


@contextmanager
def _terminating_like_ctrl_c() -> Iterator[None]:
    """Treat SIGTERM as Ctrl-C. Batch systems send it, and allow a few seconds to save work."""

    def interrupt(*_: object) -> NoReturn:
        # A second SIGTERM must not interrupt the saving.
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        raise KeyboardInterrupt

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous or signal.SIG_DFL)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    parsed = _parse(arguments)
    try:
        with warnings.catch_warnings(), _terminating_like_ctrl_c():
            warnings.showwarning = lambda message, *_, **__: _print_message("warning", message)
            parsed.execute(parsed)
        sys.stdout.flush()
    except KeyboardInterrupt as interrupt:
        _print_message("interrupted", str(interrupt) or "nothing more was written")
        return 130
    except BrokenPipeError:
        # The pipe was closed, as by `| head`. Redirect stdout, or Python reports it again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        _print_message("error", f"{error.filename}: {error.strerror}" if error.filename else error)
        return 1
    except (ValueError, TypeError, MemoryError, RuntimeError, ImportError) as error:
        _print_message("error", error)
        return 1
    return 0
