"""What the page can ask for, without a browser."""

import json
import sys

import networkx as nx
import numpy as np
import pytest
import xarray as xr

import radcore as rc
from cases import assert_same_state, pick
from radcore._explore import controller as module
from radcore._explore.controller import Controller
from radcore._explore.controls import PRESETS

HOSTILE = '"); raise SystemExit  # <img src=x>\n'


def ask(controller, **message):
    return unpacked(controller.answer(json.dumps(message)))


def unpacked(answer):
    end = 4 + int.from_bytes(answer[:4], "little")
    return json.loads(answer[4:end]) | {"bytes": np.frombuffer(answer[end:], np.uint8)}


def replayed(controller):
    exec(ask(controller, script=True)["script"], scope := {"print": id})
    return scope["sim"]


def society(kind):
    rng = np.random.default_rng(1)
    if kind == "network":
        graph = nx.relabel_nodes(nx.karate_club_graph(), {0: HOSTILE})
        return rc.Simulation.from_graph(graph, normalize=True, rewiring=1, rng=1, method="graded")
    if kind == "topics":
        institution = rc.Institution(1, {HOSTILE: 0.5, "land": 0})
        return rc.Simulation(9, topics={"land": 1, HOSTILE: 2}, institution=institution, rng=1)
    if kind == "map":
        belief = np.ma.masked_greater(rng.uniform(-1, 1, (9, 12)), 0.8)
        several = [rc.Institution(1, stop=0.3), rc.Institution(0, sway=1)]
        sim = rc.Simulation.from_state(
            belief, institution=several, turnover=1, pacify_below=abs(belief) / 5
        )
        sim.step(7)
        return sim
    return None


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", ["own", "map", "network", "topics"])
def test_the_script_repeats_any_play(kind, seed):
    rng, controller = np.random.default_rng(seed), Controller(sim := society(kind))
    ask(controller, reset={"size": 12})
    for turn in range(60):
        start = {
            "size": int(rng.integers(3, 20)),
            "method": pick(rng, "fixed", "graded"),
            "rng": turn,
        }
        name = pick(rng, "j_plus", "j_plus", "strength", "stance", "radicalize_above")
        moves = [{"values": {name: pick(rng, 0.6, 0.01, rng.random())}}] * 3
        moves += [{"plant": int(rng.integers(30)), "sect": pick(rng, "red", "blue")}]
        moves += [{"plant": rng.integers(0, 9, 5).tolist(), "tension": True}]
        moves += [{"reset": start, "preset": pick(rng, None, *PRESETS)}] * (turn < 30)
        ask(controller, **pick(rng, *moves), steps=pick(rng, 0, 0, 1, 30))
    assert sim is None or controller.sim is sim
    twin = replayed(controller)
    for each in (twin, controller.sim):
        each.step(3)
    assert_same_state(twin, controller.sim)


@pytest.mark.parametrize("steps", [0, 5])
def test_other_rules_are_shown_kept_on_a_reset_and_written_into_the_script(steps):
    rules = {"reactions": rc.Reactions(radical_to_ally=-0.5, ignore_beyond=0.7), "j_exposed": 0.3}
    (sim := rc.Simulation(8, rng=1, **rules)).step(steps)
    given = ask(controller := Controller(sim), hello=True, steps=9)["offer"]["given"]
    assert f"with reactions = {rules['reactions']!r} and j_exposed = 0.3" in given
    assert "j_exposed must be from" in ask(controller, values={"j_plus": 0.2})["error"]
    ask(controller, reset={}, steps=40)
    ask(controller, values={"j_plus": 0.5}, steps=40)
    assert rules.items() <= sim.rules.items()
    assert_same_state(replayed(controller), sim)


def test_a_paused_drag_is_short_in_the_script_and_still_an_upset():
    controller = Controller()
    ask(controller, reset={"size": 10}, steps=40)
    for value in (0.7, 0.8, 0.9, 0.6):
        ask(controller, values={"j_plus": value})
    ask(controller, steps=2)
    assert ask(controller, script=True)["script"].count("configure") == 2
    assert_same_state(replayed(controller), controller.sim)


def test_the_script_survives_changes_from_a_cell_and_a_long_play(monkeypatch):
    monkeypatch.setattr(module, "_MOST_CALLS", 6)
    controller = Controller(sim := rc.Simulation(8, rng=1))
    ask(controller, plant=1)
    sim.plant((5, 5), -0.3)
    ask(controller, steps=5)
    assert_same_state(replayed(controller), sim)
    for place in range(20):
        script = ask(controller, plant=place, steps=1, script=True)["script"]
    assert script.count("sim.plant") <= 4
    assert_same_state(replayed(controller), sim)
    ask(controller, reset={})
    assert_same_state(sim, rc.Simulation(8, rng=1))


def test_a_frame_has_north_up_and_a_click_goes_to_the_same_agent():
    values = [[np.nan, 1e-9, -1e-9], [0, 0, 0], [-1, 0, 1]]
    sim = rc.Simulation.from_state(xr.DataArray(values, {"y": [0, 1, 2], "x": [0, 1, 2]}))
    answer = ask(controller := Controller(sim), plant=1, hello=True)
    assert answer["bytes"].tolist() == [0, 128 + 120, 126, 63, 63, 63, 127, 64, 62]
    assert sim.radical[2, 1]
    colours = answer["offer"]["palettes"]["radical"]
    assert [colours[code] for code in (248, 128, 0, 127)] == [
        "#b2182b",
        "#2166ac",
        "#ffffff",
        "#c8c8c8",
    ]
    assert "is empty" in ask(controller, plant=6)["error"]


def test_a_network_is_sent_again_only_when_its_links_change():
    controller = Controller(society("network"))
    first = ask(controller)
    assert len(first["bytes"]) == 34 * 9 + 78 * 8
    assert "scene" not in ask(controller, scene=first["scene"]["number"], steps=1)
    controller.sim.run(1)
    assert "scene" in ask(controller, scene=first["scene"]["number"])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            '{"values": {"j_plus": 0.001}, "steps": 5}',
            "radical” must be at least “Sensitivity among",
        ),
        ('{"values": {"j_plus": NaN}}', "not nan"),
        ('{"values": {"j_plus": "__import__"}}', "radical” must be a finite number"),
        ('{"values": {"threads": 2}}', "unknown keyword"),
        ('{"values": {"j_plus": 1}, "steps": -1}', "steps must be"),
        ('{"reset": {"size": 1001}}', "from 3 to 1,000"),
        (
            '{"reset": {"rng": ""}}',
            "“Seed” must be a whole number from 0 to 1,000,000,000,000,000, but is empty",
        ),
        ('{"reset": {"size": 5}, "preset": []}', "unknown preset"),
        ('{"plant": 10000}', "plant must be"),
        ('{"exec": 1}', "unknown keyword"),
        ("[]", "must be a table"),
        (b"\xff\xfe{", ""),
        ("[" * 4000, ""),
        (" " * 5000, "at most 4096 bytes"),
    ],
    ids=range(14),
)
def test_a_bad_message_leaves_the_run_as_it_was(text, words):
    controller = Controller()
    before = ask(controller, steps=1, script=True)
    assert words in unpacked(controller.answer(text))["error"]
    np.testing.assert_equal(ask(controller, script=True), before)


def test_the_widget_has_the_simulation_or_says_what_is_wrong(monkeypatch):
    sim = rc.Simulation(5)
    assert rc.explore(sim).sim is sim
    with pytest.raises(TypeError, match="sim must be a Simulation"):
        rc.explore(5)
    with pytest.raises(ValueError, match="at most 4,000,000"):
        rc.explore(rc.Simulation((3, 1_400_000)))
    monkeypatch.setitem(sys.modules, "anywidget", None)
    with pytest.raises(ModuleNotFoundError, match="explore extra"):
        rc.explore()


@pytest.mark.parametrize(("start", "is_short"), [({}, True), ({"ratio": 1}, False)])
def test_a_usual_start_is_written_as_its_keywords(start, is_short):
    sim = rc.Simulation((6, 7), method="graded", dt=0.001, turnover=2, **start)
    ask(controller := Controller(sim), steps=150)
    assert ("START" not in ask(controller, script=True)["script"]) == is_short
    assert_same_state(replayed(controller), sim)


def test_a_frame_shows_the_topic_that_is_asked_for():
    controller = Controller(sim := society("topics"))
    first = ask(controller, hello=True)
    assert first["offer"]["topics"] == ["land", HOSTILE]
    assert first["values"]["stance"] is None
    for topic, belief in ((None, sim.belief), *enumerate(sim.belief_by_topic)):
        is_red = ask(controller, topic=topic)["bytes"] % 128 > 63
        assert np.array_equal(is_red, belief.ravel() > 0)
    assert "topic must be" in ask(controller, topic=2, steps=1)["error"]
    assert sim.steps == 0


def test_the_advice_of_the_presets_is_true():
    def radicals_after(preset, *changes):
        ask(controller := Controller(), reset={}, preset=preset)
        controller.sim.run(2)
        for message in changes:
            ask(controller, **message)
        controller.sim.run(20)
        return controller.sim.radical.mean()

    assert radicals_after("calm") == 1e-4
    assert radicals_after("calm", {"values": {"j_plus": 1}}) > 0.9
    assert radicals_after("seeded") > 0.9
    assert radicals_after("seeded", {"values": {"strength": 6, "breadth": 2}}) < 0.3
    assert radicals_after("spontaneous") > 0.9
    assert radicals_after("spontaneous", {"values": {"j_minus": 0.04}}, {"reset": {}}) == 0
    assert 0 < radicals_after("institution") < 0.01
    assert radicals_after("institution", {"values": {"strength": 0}}) > 0.9
