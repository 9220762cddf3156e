"""What a release stored opens whole, and goes on. Never make the files again."""

import pickle
import shutil
import sys
from pathlib import Path

import pytest
import xarray as xr
from facts import DATA, facts, facts_in, recorded, require_kept
from kept import KEPT
from kept_objects import in_use, links_of
from kept_studies import FINISHED, rows_of, start_digests
from superseded import superseded

import radcore as rc

pytestmark = pytest.mark.filterwarnings("ignore:.*is taken as sweep's own option")
# The check does four runs again in each sweep, and a search is six sweeps. For a budget it makes
# one start as a trial, and up to eight in each of two sweeps.
CHECKED = {"tipping": 6 * 4, "boundary": 6 * 4, "budget": 1 + 2 * 8}
WITH_HOOKS = ("hooks", "parameters", "likely-names")


def each_of(names_in):
    cases = [(release, name) for release, kept in KEPT.items() for name in names_in(kept)]
    return pytest.mark.parametrize(("release", "name"), cases)


each_store = each_of(lambda kept: kept.studies.STUDIES)
each_society = each_of(lambda kept: kept.societies)


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("RADCORE_RECHECK", raising=False)


def copy_of(release, name):
    return shutil.copyfile(DATA / KEPT[release].store(name), "runs.sqlite")


def counting_runs(study, *arguments, **keywords):
    FINISHED.clear()
    return study(*arguments, **keywords), len(FINISHED)


def most_checked(name, stored):
    # Under another Python than the writer's, hooks have other bytecode, so all runs are checked.
    is_recompiled = name in WITH_HOOKS and sys.version_info[:2] != (3, 11)
    return len(stored) if is_recompiled else CHECKED.get(name, 4)


@each_store
def test_a_store_opens_whole(release, name):
    store = copy_of(release, name)
    require_kept(recorded(release, "stores")[name]["opened"], facts(rc.load_sweep(store)))
    assert Path(store).read_bytes() == (DATA / KEPT[release].store(name)).read_bytes()


@each_store
def test_a_store_resumes_without_doing_its_runs_again(release, name):
    stored, then = rows_of(store := copy_of(release, name)), recorded(release, "stores")[name]
    found, count = counting_runs(study := KEPT[release].studies.STUDIES[name], store)
    require_kept(then.get("found", then["opened"]), facts(found), superseded(release, name))
    assert count <= most_checked(name, stored)
    assert len(rows_of(store)) == len(stored)
    assert counting_runs(study, store)[1] <= CHECKED.get(name, 4) < len(stored)


@each_store
def test_a_store_grows_into_what_a_fresh_study_gives(release, name):
    stored, study = rows_of(store := copy_of(release, name)), KEPT[release].studies.STUDIES[name]
    grown, count = counting_runs(study, store, grown=True)
    require_kept(facts(study(None, grown=True)), facts(grown))
    added = len(rows_of(store)) - len(stored)
    assert 0 < added <= count <= added + most_checked(name, stored)
    if name in KEPT[release].studies.SWEEPS:
        require_kept(facts(grown), facts(rc.load_sweep(store)))


@each_society
def test_a_start_keeps_its_digests(release, name):
    # With other digests, every store that has a build would be refused.
    assert start_digests(KEPT[release].societies[name], ".") == recorded(release, "starts")[name]


@each_society
def test_a_checkpoint_goes_on_to_the_same_bits(release, name):
    sim = rc.Simulation.load(DATA / KEPT[release].checkpoint(name))
    require_kept(recorded(release, "checkpoints")[name], in_use(sim))


@each_society
def test_a_checkpoint_keeps_its_links(release, name):
    sim = rc.Simulation.load(DATA / KEPT[release].checkpoint(name))
    require_kept(recorded(release, "links")[name], links_of(sim))


@each_of(lambda kept: kept.objects)
def test_a_pickle_opens_and_works(release, name):
    value = pickle.loads((DATA / KEPT[release].pickle(name)).read_bytes())
    require_kept(recorded(release, "pickles")[name], in_use(value))


def test_each_released_class_has_a_pickle():
    classes = {path for path, each in recorded(max(KEPT), "names").items() if "is a" in each}
    pickled = (each for release in KEPT for each in recorded(release, "pickles").values())
    assert {f"radcore.{each['class']}" for each in pickled} >= classes


@each_of(lambda kept: kept.studies.EXPORTS)
def test_an_export_still_holds_all_that_it_held(release, name):
    rc.save_sweep(rc.load_sweep(copy_of(release, KEPT[release].studies.EXPORTS[name])), name)
    # Release 0.2 wrote a mere code where GIS programs need the reference system spelt out.
    corrected = "/coords/spatial_ref/attrs/spatial_ref"
    require_kept(facts_in(DATA / name), facts_in(Path(name)), corrected)


@each_of(lambda kept: [name for name in kept.studies.EXPORTS if name.endswith(".nc")])
def test_an_old_netcdf_file_is_summarized_like_its_store(release, name):
    import h5netcdf  # noqa: F401

    summary = rc.summarize(xr.load_dataset(DATA / name))
    store = copy_of(release, KEPT[release].studies.EXPORTS[name])
    expected = facts(rc.summarize(rc.load_sweep(store)))
    require_kept(expected["variables"], facts(summary)["variables"])
