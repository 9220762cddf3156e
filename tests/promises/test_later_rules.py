"""A rule, a trait or an institution's field that is added later leaves stored files valid."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import radcore as rc

# In a copy of the package: the file, a line of it, and what goes after that line.
ADDITIONS = [
    ("parameters.py", "_RULES = (\n", 'Parameter("noise", 0.0, Number(0), ""),'),
    ("parameters.py", "_RULES = (\n", 'Parameter("zeal", 0.5, Number(0, 1), "", by_agent=True),'),
    ("model/rules.py", "    event_every: float\n", "    zeal: Trait\n    noise: float\n"),
    ("simulation.py", "        threads: int = 1,\n", "zeal=0.5, noise=0.0,"),
    ("parameters.py", "_INSTITUTION = (\n", 'Parameter("reach", 1.0, Number(0), ""),'),
    ("model/institution.py", "    sway: float = 0.0\n", "    reach: float = 1.0\n"),
    # The kernel knows nothing of the new trait.
    ("model/rules.py", "getattr(self, name) for name in TRAITS", ' if name != "zeal"'),
]
PROGRAM = """
import shutil, sys, radcore as rc, kept_studies as studies
from facts import DATA, recorded
from kept_societies import SOCIETIES

assert rc.Simulation(3, zeal=1).rules["noise"] == 0 < rc.Institution(1).reach
for path in DATA.glob("checkpoint-*"):
    assert rc.Simulation.load(path).rules["zeal"] == 0.5
for kind, build in SOCIETIES.items():
    assert studies.start_digests(build, ".") == recorded("0.2", "starts")[kind], kind
for name, study in studies.STUDIES.items():
    study(shutil.copy(DATA / f"store-v2-{name}.sqlite", "."))
"""


def test_stored_files_outlive_additions(tmp_path):
    package = shutil.copytree(Path(rc.__file__).parent, tmp_path / "radcore")
    for name, line, added in ADDITIONS:
        path = package / "_simulation" / name
        text = path.read_text(encoding="utf-8")
        assert text.count(line) == 1
        path.write_text(text.replace(line, line + added), encoding="utf-8")
    paths = os.pathsep.join([str(tmp_path), str(Path(__file__).parent), *sys.path])
    command = [sys.executable, "-W", "ignore", "-c", PROGRAM]
    subprocess.run(command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": paths}, check=True)
