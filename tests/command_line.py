"""Runs `python -m radcore` in this process, which saves its imports."""

import io
import runpy
import sys
from contextlib import redirect_stderr, redirect_stdout
from unittest import mock


def main(arguments):
    """Run a command, and return its exit status."""
    with mock.patch.object(sys, "argv", ["radcore", *arguments]):
        try:
            runpy.run_module("radcore", run_name="__main__")
        except SystemExit as end:
            return end.code or 0
    return 0


def radcore(line):
    """Run a line of arguments, and return the exit status, the output and the errors."""
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        return main(line.split()), out.getvalue(), err.getvalue()
