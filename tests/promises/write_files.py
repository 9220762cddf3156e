"""Writes a release's files in tests/data, and notes what they hold.

    python write_files.py checkpoints|stores|pickles

Run it with that release on PYTHONPATH. It overwrites nothing. The stores are from Python 3.11. The
pickles are from NumPy 1.26, pandas 2.1 and xarray 2024.1, as these cannot open their successors'.
"""

import pickle
import shutil
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from facts import DATA, RELEASES, facts
from kept import KEPT
from kept_objects import in_use, links_of
from kept_studies import start_digests
from notes import write_note

import radcore as rc


def checkpoints(kept):
    held, links = {}, {}
    for kind, build in kept.societies.items():
        sim = build(1)
        # Between two rounds of events.
        sim.run(0.22)
        sim.save(kept.checkpoint(kind))
        links[kind] = links_of(sim)
        held[kind] = in_use(sim)
    return {"checkpoints": held, "links": links}


def stores(kept):
    held, studies = {}, kept.studies
    for name, study in studies.STUDIES.items():
        found = study(store := kept.store(name))
        held[name] = {"opened": facts(rc.load_sweep(store))}
        if name not in studies.SWEEPS:
            held[name]["found"] = facts(found)
    for export, name in studies.EXPORTS.items():
        rc.save_sweep(studies.STUDIES[name](None), export)
    with tempfile.TemporaryDirectory() as folder:
        starts = {kind: start_digests(build, folder) for kind, build in kept.societies.items()}
    return {"stores": held, "starts": starts}


def pickles(kept):
    held = {}
    for name, make in kept.objects.items():
        Path(kept.pickle(name)).write_bytes(pickle.dumps(value := make(), protocol=4))
        held[name] = in_use(value)
    return {"pickles": held}


def main(part):
    if (release := rc.__version__.rpartition(".")[0]) not in KEPT:
        sys.exit(f"kept.py has no entry for radcore {rc.__version__}")
    write = {"checkpoints": checkpoints, "stores": stores, "pickles": pickles}[part]
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        notes = write(KEPT[release])
        notes = {RELEASES / release / f"{name}.json": each for name, each in notes.items()}
        files = {DATA / path.name: path for path in Path().glob("*-v[0-9]-*")}
        files = {target: path for target, path in files.items() if "lock" not in path.suffix}
        if there := [path.name for path in (*files, *notes) if path.exists()]:
            sys.exit(f"nothing was written, since these exist: {', '.join(there)}")
        for target, path in files.items():
            shutil.copyfile(path, target)
    for path, note in notes.items():
        write_note(path, note)


if __name__ == "__main__":
    main(sys.argv[1])
