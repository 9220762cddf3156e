"""The examples of every release still give what they gave. Never record them again."""

import pytest
from facts import RELEASES, recorded, require_kept
from programs import programs_of, results_of
from superseded import superseded

PROGRAMS = [
    (folder.name, name)
    for folder in sorted(RELEASES.iterdir())
    for name in programs_of(folder.name)
]


@pytest.mark.parametrize(("release", "name"), PROGRAMS)
def test_an_example_gives_what_it_gave(release, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    require_kept(recorded(release, name), results_of(release, name), superseded(release, name))
