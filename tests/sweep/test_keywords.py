"""A keyword that could be an option of `sweep` or a parameter of `build`."""

import shutil
from pathlib import Path

import pytest

import radcore as rc

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
DATA = Path(__file__).parents[1] / "data"
QUICK = {"until": 0, "replicates": 4}


def by_keywords(rng, **keywords):
    return rc.Simulation(6, ratio=keywords.get("stop_at", 1), j_plus=keywords["j_plus"], rng=rng)


def test_an_option_that_build_could_take_is_warned_of(tmp_path):
    for _ in range(2):
        with pytest.warns(UserWarning, match="stop_at is taken as sweep's own.*named stop_at"):
            ds = rc.sweep(build=by_keywords, j_plus=0.6, stop_at=0.5, store=tmp_path / "a")
    assert ds.t_stop.notnull().any()


def test_version_1_resumes_with_the_option_handed_to_build(tmp_path):
    def by_name(rng, stop_at, j_plus):
        return by_keywords(rng, stop_at=stop_at, j_plus=j_plus)

    store = shutil.copy(DATA / "store-v1-keywords.sqlite", tmp_path)
    for replicates in (3, 4):
        study = {"axes": {"j_plus": [0.3, 0.6]}, "stop_at": 0.5, "until": 1, "rng": 1}
        grown = rc.sweep(**study, replicates=replicates, build=by_keywords, store=store)
        assert grown.equals(rc.sweep(**study, replicates=replicates, build=by_name))


def test_a_build_with_its_own_errors_still_gets_it():
    ds = rc.sweep(build=lambda rng, errors: rc.Simulation(errors, rng=rng), errors=3, **QUICK)
    assert ds.attrs["errors"] == 3


def test_a_build_keeps_parameters_named_like_the_options():
    def build(rng, fields, stop_at):
        return rc.Simulation(fields, ratio=stop_at, rng=rng)

    ds = rc.sweep(build=build, fields=4, stop_at=3, until=0, measure=lambda sim: {"t_stop": 1})
    assert "belief" not in ds
    assert rc.summarize(ds).t_stop_mean == 1
    again = rc.sweep(build=lambda rng, **point: build(rng, **point), fields=4, stop_at=3, until=0)
    assert again.attrs["fields"] == 4


def test_ordinary_hooks_beside_a_build_of_any_keywords_give_no_warning():
    hooks = {"track": lambda sim: {"x": 1}, "act": lambda sim, rng: None, "act_every": 0.5}
    assert (rc.sweep(build=by_keywords, j_plus=0.6, **hooks, **QUICK).x == 1).all()
