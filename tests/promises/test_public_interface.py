"""What a program could name in any release is still there, and means the same."""

from importlib.metadata import entry_points

import pytest
import surface
from exports import EXPORTS
from facts import facts, recorded, require_kept
from superseded import signatures_of, superseded

import radcore as rc

each_release = pytest.mark.parametrize("release", EXPORTS)


@each_release
def test_no_name_is_gone(release):
    require_kept(recorded(release, "names"), surface.names())


@each_release
def test_every_call_means_what_it_meant(release):
    now = surface.signatures()
    changes = [
        f"{path}: {change}"
        for path, then in signatures_of(release).items()
        for change in (surface.changes_in(then, now[path]) if path in now else ["it is gone"])
    ]
    assert changes == []


def test_sweep_gains_no_parameter():
    # It would take that keyword away from a user's build.
    then = recorded("0.2", "signatures")["radcore.sweep"]
    assert surface.signatures()["radcore.sweep"] == then


@each_release
def test_the_rules_keep_their_defaults(release):
    require_kept(recorded(release, "rules"), facts(rc.Simulation(3).rules))


def test_a_later_rule_is_no_key_of_the_rules_while_at_its_default():
    # Programs pass them on as keywords, beside their own.
    assert rc.Simulation(3).rules.keys() == recorded("0.2", "rules").keys()


@each_release
def test_no_command_or_flag_is_gone(release):
    require_kept(recorded(release, "command-line"), surface.command_line())


def test_the_installed_command_leads_somewhere(capsys, monkeypatch):
    monkeypatch.setattr("sys.argv", ["radcore", "info"])
    assert not entry_points(group="console_scripts")["radcore"].load()()
    assert rc.__version__ in capsys.readouterr().out


@pytest.mark.parametrize(
    ("release", "name"), [(release, name) for release in EXPORTS for name in EXPORTS[release]]
)
def test_an_export_keeps_its_names_and_values(release, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    now = EXPORTS[release][name]()
    require_kept(recorded(release, "exports")[name], now, superseded(release, name))
