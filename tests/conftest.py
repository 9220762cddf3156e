import faulthandler
import os
from importlib.util import find_spec

import pytest

from radcore._support import kernels, machine

os.environ.setdefault("MPLBACKEND", "Agg")
# In each child process, BLAS would start threads that only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# Only these may be missing. The lack of any other module is a failure.
ABSENT = {name for name in os.getenv("RADCORE_TEST_WITHOUT", "").split() if not find_spec(name)}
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


def skip_if_excused(report, error):
    """Turn a failure into a skip, if it came from importing a module that may be absent."""
    while report.failed and error:
        if isinstance(error, ModuleNotFoundError) and error.name in ABSENT:
            report.outcome = "skipped"
            report.longrepr = (report.fspath, 0, f"Skipped: needs {error.name}")
        # radcore and pytest both answer a failed import with an error of their own.
        error = error.__cause__ or error.__context__


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(call):
    report = yield
    skip_if_excused(report, call.excinfo and call.excinfo.value)
    return report


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    report = yield
    if report.failed:
        skip_if_excused(report, report.call.excinfo.value)
    return report


@pytest.fixture(autouse="h5py" in ABSENT)
def skip_at_netcdf(monkeypatch):
    """radcore and xarray look for an engine without importing one, so no import fails."""
    for name in (
        "radcore._store.export.netcdf_engine",
        "radcore._adapters.dataset_files.netcdf_engine",
        "xarray.Dataset.to_netcdf",
        "xarray.load_dataset",
        "xarray.open_dataset",
    ):
        monkeypatch.setattr(name, lambda *_, **__: pytest.skip("needs h5py"))


@pytest.fixture(params=kernels.AVAILABLE)
def simd(request, monkeypatch):
    """Each instruction set that this machine has."""
    monkeypatch.setattr(kernels, "SIMD", request.param)
    return request.param


@pytest.fixture
def eager_threads(monkeypatch):
    """Split even tiny societies, over as many threads as are asked for."""
    monkeypatch.setattr(kernels, "MIN_WORK_PER_THREAD", 1)
    # Other tests keep the cores busy, so a thread that spins only holds up the one it waits for.
    monkeypatch.setattr(kernels, "SPINS", 10)
    monkeypatch.setattr(machine, "usable_cores", lambda: 64)


@pytest.fixture
def quick_pdfs(monkeypatch):
    """Embedding TrueType fonts takes a second for each file. test_colours.py covers that."""
    monkeypatch.setattr("radcore.plot._style.PDF_FONT_TYPE", 3)
