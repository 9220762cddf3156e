"""The examples of every release still give what they gave. Never record them again."""

import pytest
from facts import RELEASES, recorded, require_kept
from programs import programs_of, results_of
from superseded import superseded

# The releases that have each program. One that is the same in several is run once for all.
RELEASES_WITH = {}
for folder in sorted(RELEASES.iterdir()):
    for name in programs_of(folder.name):
        text = (folder / f"{name}.txt").read_bytes()
        RELEASES_WITH.setdefault((name, text), []).append(folder.name)
PROGRAMS = [("+".join(releases), name) for (name, _), releases in RELEASES_WITH.items()]


@pytest.mark.parametrize(("releases", "name"), PROGRAMS)
def test_an_example_gives_what_it_gave(releases, name, tmp_path, monkeypatch, quick_pdfs):
    monkeypatch.chdir(tmp_path)
    found = results_of(releases.split("+")[0], name)
    for release in releases.split("+"):
        require_kept(recorded(release, name), found, superseded(release, name))
