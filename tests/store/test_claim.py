"""One writer at a time, on a disk whose locks do not reach other machines."""

import json
import os
from contextlib import nullcontext

import pytest

import radcore as rc
from radcore._store import claim, file

STUDY = {"size": 4, "until": 0, "replicates": 2, "rng": 1, "store": "runs.sqlite", "workers": 1}
ELSEWHERE = {"host": "another node", "pid": 1, "id": "0"}


@pytest.fixture(autouse=True)
def local_locks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(file, "_writer_lock", lambda path: nullcontext())
    monkeypatch.setattr(claim, "_RENEW_SECONDS", 0.02)


@pytest.mark.parametrize("host", [None, "another node"])
def test_a_second_job_is_refused(host, monkeypatch):
    with file.writing("runs.sqlite"):
        if host:
            monkeypatch.setattr(claim.socket, "gethostname", lambda: host)
        with pytest.raises(OSError, match=r"another sweep, on .* is writing"):
            rc.sweep(**STUDY)
        assert os.path.exists("runs.sqlite-writer")
    assert rc.sweep(**STUDY).done.all()
    assert os.listdir() == ["runs.sqlite"]


@pytest.mark.parametrize("left", [json.dumps(ELSEWHERE), "", "[1"])
def test_the_claim_of_a_job_that_was_killed_lapses(left, tmp_path, monkeypatch):
    monkeypatch.setattr(claim, "_LAPSE_SECONDS", 0.1)
    (tmp_path / "runs.sqlite-writer").write_text(left)
    assert rc.sweep(**STUDY).done.all()
    assert os.listdir() == ["runs.sqlite"]


def test_a_job_whose_claim_was_taken_during_a_pause_writes_no_more(tmp_path, monkeypatch):
    def take_over(sim):
        (tmp_path / "runs.sqlite-writer").write_text(json.dumps(ELSEWHERE))
        return {}

    monkeypatch.setattr(claim, "_RENEW_SECONDS", 60)
    with pytest.raises(OSError, match="another sweep is writing"):
        rc.sweep(**STUDY | {"replicates": 1}, measure=take_over)
    assert not rc.load_sweep("runs.sqlite").done.any()
    assert os.path.exists("runs.sqlite-writer")
