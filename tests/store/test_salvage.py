"""`radcore salvage`."""

import radcore as rc
from command_line import main

STUDY = {"size": 5, "until": 0.1, "every": 0.01, "replicates": 60, "rng": 1}


def test_the_runs_of_a_damaged_store_can_be_kept(tmp_path):
    path, new = tmp_path / "s", tmp_path / "new"
    whole = rc.sweep(store=path, **STUDY)
    path.write_bytes(damaged := path.read_bytes()[:-1000])
    assert main(["salvage", str(path), str(new)]) == 0
    kept = rc.load_sweep(new)
    assert 45 < kept.done.sum() < 60
    assert kept.polarity.equals(whole.polarity.where(kept.done))
    assert rc.sweep(store=new, **STUDY).identical(whole)
    assert main(["salvage", str(path), str(new)]) == 1
    assert path.read_bytes() == damaged
