"""A run that fails shows early, and costs no other run."""

import pytest

import radcore as rc

SMALL = {"size": 12, "until": 1, "replicates": 3, "rng": 1}


def test_one_failure_does_not_cost_the_other_runs():
    def build(rng, size):
        if size == 4:
            raise ZeroDivisionError("no luck")
        return rc.Simulation(size, rng=rng)

    with pytest.raises(rc.SweepError) as caught, pytest.warns(UserWarning, match="no luck"):
        rc.sweep({"size": [3, 4, 5]}, replicates=2, until=0.1, build=build, workers=1)
    ds = caught.value.dataset
    assert f"size=4, seed={ds.seed[0].item()}: ZeroDivisionError: no luck" in str(caught.value)
    assert ds.done.all("replicate").to_numpy().tolist() == [True, False, True]
    assert (ds.polarity.notnull().all("t") == ds.done).all()


@pytest.mark.parametrize("measure", [lambda s: 1, lambda s: {"t80": 1}, lambda s: {"a": "b"}])
def test_a_bad_measure(measure):
    with pytest.raises(rc.SweepError, match="measure must"):
        rc.sweep(measure=measure, errors="raise", **SMALL)


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_first_failure_shows_at_once_or_stops_the_sweep():
    calls = []

    def build(rng):
        calls.append(1)
        raise KeyError("typo")

    # Warnings are errors here, so the warning itself ends the sweep.
    with pytest.raises(UserWarning, match=r"a run failed at seed=\d+: KeyError: 'typo'"):
        rc.sweep(build=build, replicates=2000, workers=2)
    with pytest.raises(rc.SweepError, match="KeyError: 'typo'"):
        rc.sweep(build=build, replicates=2000, workers=2, errors="raise")
    assert len(calls) < 40
    with pytest.raises(ValueError, match=r"errors 'ignore'.*collect, raise"):
        rc.sweep(errors="ignore")


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_name_that_no_result_can_hold_stops_the_sweep():
    calls = []
    with pytest.raises(rc.SweepError, match="'t80'"):
        rc.sweep(
            size=3,
            until=0,
            measure=lambda sim: calls.append(1) or {"t80": 1},
            replicates=999,
            workers=2,
        )
    assert len(calls) < 20
