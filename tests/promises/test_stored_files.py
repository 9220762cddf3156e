"""What release 0.2 stored opens whole, and goes on. Never make the files again."""

import pickle
import shutil
import sys
from pathlib import Path

import kept_studies as studies
import pytest
import xarray as xr
from facts import DATA, facts, facts_in, recorded, require_kept
from kept_objects import OBJECTS, in_use, links_of
from kept_societies import SOCIETIES, checkpoint_of

import radcore as rc

pytestmark = pytest.mark.filterwarnings("ignore:.*is taken as sweep's own option")
# The check does four runs again in each sweep, and a search is six sweeps. For a budget it makes
# one start as a trial, and up to eight in each of two sweeps.
CHECKED = dict.fromkeys(studies.SWEEPS, 4) | {"tipping": 6 * 4, "budget": 1 + 2 * 8}


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("RADCORE_RECHECK", raising=False)


def copy_of(name):
    return shutil.copyfile(DATA / f"store-v2-{name}.sqlite", "runs.sqlite")


def counting_runs(study, *arguments, **keywords):
    studies.FINISHED.clear()
    return study(*arguments, **keywords), len(studies.FINISHED)


def most_checked(name, stored):
    # Under another Python than the writer's, hooks have other bytecode, so all runs are checked.
    return len(stored) if name == "hooks" and sys.version_info[:2] != (3, 11) else CHECKED[name]


@pytest.mark.parametrize("name", studies.STUDIES)
def test_a_store_opens_whole(name):
    store = copy_of(name)
    require_kept(recorded("0.2", "stores")[name]["opened"], facts(rc.load_sweep(store)))
    assert Path(store).read_bytes() == (DATA / f"store-v2-{name}.sqlite").read_bytes()


@pytest.mark.parametrize("name", studies.STUDIES)
def test_a_store_resumes_without_doing_its_runs_again(name):
    stored, then = studies.rows_of(store := copy_of(name)), recorded("0.2", "stores")[name]
    found, count = counting_runs(studies.STUDIES[name], store)
    require_kept(then.get("found", then["opened"]), facts(found))
    assert count <= most_checked(name, stored)
    assert len(studies.rows_of(store)) == len(stored)
    assert counting_runs(studies.STUDIES[name], store)[1] <= CHECKED[name] < len(stored)


@pytest.mark.parametrize("name", studies.STUDIES)
def test_a_store_grows_into_what_a_fresh_study_gives(name):
    stored, study = studies.rows_of(store := copy_of(name)), studies.STUDIES[name]
    grown, count = counting_runs(study, store, grown=True)
    require_kept(facts(study(None, grown=True)), facts(grown))
    added = len(studies.rows_of(store)) - len(stored)
    assert 0 < added <= count <= added + most_checked(name, stored)
    if name in studies.SWEEPS:
        require_kept(facts(grown), facts(rc.load_sweep(store)))


@pytest.mark.parametrize("kind", SOCIETIES)
def test_a_start_keeps_its_digests(kind):
    # With other digests, every store that has a build would be refused.
    assert studies.start_digests(kind, ".") == recorded("0.2", "starts")[kind]


@pytest.mark.parametrize("kind", SOCIETIES)
def test_a_checkpoint_goes_on_to_the_same_bits(kind):
    sim = rc.Simulation.load(DATA / checkpoint_of(kind))
    require_kept(recorded("0.2", "checkpoints")[kind], in_use(sim))


@pytest.mark.parametrize("kind", SOCIETIES)
def test_a_checkpoint_keeps_its_links(kind):
    sim = rc.Simulation.load(DATA / checkpoint_of(kind))
    require_kept(recorded("0.2", "links")[kind], links_of(sim))


@pytest.mark.parametrize("name", OBJECTS)
def test_a_pickle_opens_and_works(name):
    value = pickle.loads((DATA / f"object-v2-{name}.pickle").read_bytes())
    require_kept(recorded("0.2", "pickles")[name], in_use(value))


def test_each_class_of_the_release_has_a_pickle():
    classes = {path for path, each in recorded("0.2", "names").items() if "is a" in each}
    assert {f"radcore.{each['class']}" for each in recorded("0.2", "pickles").values()} == classes


@pytest.mark.parametrize(("export", "name"), studies.EXPORTS.items())
def test_an_export_still_holds_all_that_it_held(export, name):
    rc.save_sweep(rc.load_sweep(copy_of(name)), export)
    # Release 0.2 wrote a mere code where GIS programs need the reference system spelt out.
    corrected = "/coords/spatial_ref/attrs/spatial_ref"
    require_kept(facts_in(DATA / export), facts_in(Path(export)), corrected)


@pytest.mark.parametrize("name", ["hooks", "network", "raster"])
def test_an_old_netcdf_file_is_summarized_like_its_store(name):
    import h5netcdf  # noqa: F401

    summary = rc.summarize(xr.load_dataset(DATA / f"sweep-v1-{name}.nc"))
    expected = facts(rc.summarize(rc.load_sweep(copy_of(name))))
    require_kept(expected["variables"], facts(summary)["variables"])
