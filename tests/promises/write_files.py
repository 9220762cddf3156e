"""Wrote the files of release 0.2.0 in tests/data, and noted what they hold.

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

import kept_studies as studies
from facts import DATA, RELEASES, facts
from kept_objects import OBJECTS, in_use, links_of
from kept_societies import SOCIETIES, checkpoint_of
from notes import write_note

import radcore as rc


def checkpoints():
    held, links = {}, {}
    for kind, build in SOCIETIES.items():
        sim = build(1)
        # Between two rounds of events.
        sim.run(0.22)
        sim.save(checkpoint_of(kind))
        links[kind] = links_of(sim)
        held[kind] = in_use(sim)
    return {"checkpoints": held, "links": links}


def stores():
    held = {}
    for name, study in studies.STUDIES.items():
        found = study(store := f"store-v2-{name}.sqlite")
        held[name] = {"opened": facts(rc.load_sweep(store))}
        if name not in studies.SWEEPS:
            held[name]["found"] = facts(found)
    for export, name in studies.EXPORTS.items():
        rc.save_sweep(studies.STUDIES[name](None), export)
    with tempfile.TemporaryDirectory() as folder:
        starts = {kind: studies.start_digests(kind, folder) for kind in SOCIETIES}
    return {"stores": held, "starts": starts}


def pickles():
    held = {}
    for name, make in OBJECTS.items():
        Path(f"object-v2-{name}.pickle").write_bytes(pickle.dumps(value := make(), protocol=4))
        held[name] = in_use(value)
    return {"pickles": held}


def main(part):
    if rc.__version__ != "0.2.0":
        sys.exit(f"this needs radcore 0.2.0, not {rc.__version__}")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        notes = {"checkpoints": checkpoints, "stores": stores, "pickles": pickles}[part]()
        notes = {RELEASES / "0.2" / f"{name}.json": each for name, each in notes.items()}
        files = {DATA / path.name: path for path in Path().glob("*-v[12]-*")}
        files = {target: path for target, path in files.items() if "lock" not in path.suffix}
        if there := [path.name for path in (*files, *notes) if path.exists()]:
            sys.exit(f"nothing was written, since these exist: {', '.join(there)}")
        for target, path in files.items():
            shutil.copyfile(path, target)
    for path, note in notes.items():
        write_note(path, note)


if __name__ == "__main__":
    main(sys.argv[1])
