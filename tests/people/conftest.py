import warnings

import pytest


@pytest.fixture(autouse=True)
def no_unexpected_warnings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        # Beside an old matplotlib, pyparsing's deprecations are also UserWarnings.
        warnings.filterwarnings("ignore", "", DeprecationWarning, "matplotlib|pyparsing")
        yield
