import faulthandler
import os

import pytest

from radcore._support import kernels, machine

os.environ.setdefault("MPLBACKEND", "Agg")

STDERR, LIMIT = pytest.StashKey[int](), pytest.StashKey[float]()


def pytest_configure(config):
    config.stash[STDERR] = os.dup(2)


@pytest.hookimpl(optionalhook=True)
def pytest_timeout_set_timer(item, settings):
    item.stash[LIMIT] = settings.timeout


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup(item):
    """End the process if a test outlasts its time limit by a fifth.

    pytest-timeout raises once, which frees neither a stuck kernel nor a clean-up that waits.
    """
    if limit := item.stash.get(LIMIT, None):
        faulthandler.dump_traceback_later(1.2 * limit, exit=True, file=item.config.stash[STDERR])
    try:
        return (yield)
    finally:
        faulthandler.cancel_dump_traceback_later()


pytest_runtest_call = pytest_runtest_teardown = pytest_runtest_setup


@pytest.fixture(params=kernels.AVAILABLE)
def simd(request, monkeypatch):
    """Each instruction set that this machine has."""
    monkeypatch.setattr(kernels, "SIMD", request.param)
    return request.param


@pytest.fixture
def eager_threads(monkeypatch):
    """Split even tiny societies, over as many threads as are asked for."""
    monkeypatch.setattr(kernels, "MIN_WORK_PER_THREAD", 1)
    monkeypatch.setattr(machine, "usable_cores", lambda: 64)
