"""Runs `python -m radcore` in this process, which saves its imports."""

import io
import runpy
import sys
from contextlib import redirect_stdout
from unittest import mock


def radcore(*arguments):
    """Return what a command prints. It must succeed."""
    status = 0
    with (
        mock.patch.object(sys, "argv", ["radcore", *arguments]),
        redirect_stdout(io.StringIO()) as printed,
    ):
        try:
            runpy.run_module("radcore", run_name="__main__")
        except SystemExit as end:
            status = end.code
    assert not status, f"radcore {' '.join(arguments)} ended with status {status}"
    return printed.getvalue()
