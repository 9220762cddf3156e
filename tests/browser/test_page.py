"""The explorer's page in Chromium."""

import re
import subprocess
import sys
import time
from contextlib import ExitStack

import networkx as nx
import numpy as np
import pytest
from matplotlib import colormaps
from PIL import Image
from playwright.sync_api import expect

import radcore as rc
from cases import assert_same_state
from radcore._parameters import PARAMETERS
from serving import serving

PIXELS = (
    "canvas => [...canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data]"
)


@pytest.fixture
def visit(page):
    """Open the page, and return the simulation behind it."""
    errors = []
    page.on("pageerror", lambda error: errors.append(error))
    with ExitStack() as stack:

        def visit(sim=None):
            server = stack.enter_context(serving(sim))
            page.on("request", lambda it: it.url == server.address or errors.append(it.url))
            page.goto(server.address)
            expect(page.locator("[data-name=t]")).to_contain_text("t = ")
            return server.controller.sim

        yield visit
    assert not errors


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def wait_until(page, condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        page.wait_for_timeout(20)


def test_the_copied_script_repeats_the_play(page, visit, tmp_path):
    sim = visit()
    press(page, "Play")
    wait_until(page, lambda: sim.t > 0.2)
    page.get_by_label("Institution's strength").fill("2")
    page.get_by_label("Beliefs φ").click(position={"x": 30, "y": 60})
    page.get_by_label("Sensitivity with a radical").press("ArrowRight")
    wait_until(page, lambda: sim.t > 0.8 and sim.rules["j_plus"] == 0.61)
    press(page, "Pause")
    press(page, "Step")
    press(page, "Copy as script")
    expect(page.get_by_role("status")).to_contain_text("clipboard")
    script = page.evaluate("navigator.clipboard.readText()")
    assert "sim.plant((" in script
    assert "rc.Institution(strength=2.0)" in script
    subprocess.run([sys.executable, "-c", script + "sim.save('a.npz')"], cwd=tmp_path, check=True)
    assert_same_state(rc.Simulation.load(tmp_path / "a.npz"), sim)
    expect(page.locator("[data-name=radical_fraction]")).to_have_text(f"{sim.radical.mean():.3f}")
    drawn = np.reshape(page.get_by_label("Radicals.").evaluate(PIXELS), (100, 100, 4))[..., :3]
    colours = np.where(sim.belief[..., None] > 0, (178, 24, 43), (33, 102, 172))
    assert np.array_equal(drawn, np.where(sim.radical[..., None], colours, 255))


def test_the_start_waits_for_a_reset_and_presets_set_the_sliders(page, visit):
    sim = visit()
    page.get_by_label("Lattice side").fill("30")
    page.get_by_label("Seed").fill("7")
    page.get_by_label("Method").select_option("fixed")
    page.get_by_label("Initial red-to-blue ratio").fill("1")
    press(page, "Step")
    wait_until(page, lambda: sim.steps == 1)
    assert sim.shape == (100, 100)
    press(page, "Reset to apply")
    expect(page.get_by_role("button", name="Reset", exact=True)).to_be_visible()
    assert_same_state(sim, rc.Simulation(30, ratio=1, rng=7))
    press(page, "Spontaneous")
    expect(page.get_by_label("Sensitivity among non-radicals")).to_have_value("0.06")
    assert not sim.radical.any()


def test_a_bad_value_is_shown_and_changes_nothing(page, visit):
    sim = visit()
    before = sim.copy()
    page.get_by_label("Sensitivity with a radical").fill("0")
    expect(page.get_by_role("status")).to_contain_text(
        "“Sensitivity with a radical” must be at least “Sensitivity among non-radicals”"
    )
    expect(page.get_by_label("Sensitivity with a radical")).to_have_value("0.6")
    page.get_by_label("Lattice side").fill("99999")
    press(page, "Reset to apply")
    expect(page.get_by_role("status")).to_contain_text("“Lattice side” must be")
    assert_same_state(sim, before)


def test_it_works_by_keyboard_in_a_narrow_dark_window(page, visit):
    page.set_viewport_size({"width": 320, "height": 700})
    page.emulate_media(color_scheme="dark")
    sim = visit()
    for key in ("Tab", "Tab", "Enter", "Tab", "Tab", "Tab", "Shift+ArrowUp", "ArrowLeft", "Enter"):
        page.keyboard.press(key)
    expect(page.get_by_role("status")).to_have_text("Planted a red radical at (40, 49)")
    assert (sim.steps, sim.belief[40, 49]) == (1, 0.9)
    assert page.evaluate("document.documentElement.scrollWidth") <= 320
    expect(page.locator(".radcore")).to_have_css("color", "rgb(255, 255, 255)")
    for control in page.locator("input, select, textarea").all():
        expect(control).to_have_attribute("aria-label", re.compile(r"\w"))


def test_a_network_is_shown_and_its_labels_stay_text(page, visit):
    labels = [f"<img src=x onerror=alert({k})>" for k in range(6)]
    sim = visit(rc.Simulation.from_graph(nx.cycle_graph(labels), radicalize_above=np.ones(6)))
    page.get_by_label("Radicals.").click()
    expect(page.get_by_role("status")).to_contain_text("<img src=x")
    assert page.locator("img").count() == 0
    assert sim.radical.sum() == 1
    expect(page.get_by_label("Radicalization threshold")).to_be_disabled()
    expect(page.get_by_label("Lattice side")).to_be_hidden()
    expect(page.get_by_role("group", name="Start", exact=True)).to_contain_text(
        "network of 6 agents"
    )


def test_curves_stay_short_and_a_closed_page_stops_the_work(page, visit):
    sim = visit(rc.Simulation(10, method="graded", rng=1))
    page.get_by_label("Speed").fill("1.5")
    press(page, "Play")
    wait_until(page, lambda: int(page.locator(".radcore").get_attribute("data-frames")) > 700)
    assert 100 < len(page.locator("polyline.polarity").get_attribute("points").split()) <= 600
    page.close()
    time.sleep(1)
    steps = sim.steps
    time.sleep(0.5)
    assert sim.steps == steps


def test_a_topic_can_be_chosen(page, visit):
    belief = {"faith": np.full((4, 4), 0.5), "<b>land</b>": np.full((4, 4), -0.9)}
    visit(rc.Simulation.from_state(belief, institution=rc.Institution(1, [0, 1])))
    expect(page.get_by_text("by topic", exact=True)).to_be_visible()

    def is_red():
        red, _, blue, _ = page.get_by_label("Beliefs φ").evaluate(PIXELS)[:4]
        return red > blue

    assert not is_red()
    page.get_by_label("Show beliefs on").select_option("faith")
    wait_until(page, is_red)
    page.get_by_label("Show beliefs on").select_option("<b>land</b>")
    wait_until(page, lambda: not is_red())


def test_each_control_has_help_and_each_preset_advice(page, visit):
    visit()
    for control in page.locator("input, select").all():
        expect(control).to_have_accessible_description(re.compile(r"^[A-Z].{15,}\.$"))
    slider = page.get_by_label("Sensitivity with a radical")
    expect(slider).to_have_accessible_description(PARAMETERS["j_plus"].meaning)
    expect(page.get_by_label("Show beliefs on")).to_have_count(0)
    advice = set()
    for name in ("Calm", "Seeded", "Spontaneous", "Institution"):
        press(page, name)
        advice.add(page.locator(".advice").inner_text())
    assert len(advice) == 4
    assert all(re.fullmatch(r"Notice: .+\s+Try: .+", each) for each in advice)


def test_dragging_paints_an_unbroken_line_around_empty_cells(page, visit):
    occupied = np.ones((50, 50))
    occupied[10, 20:25] = 0
    sim = visit(rc.Simulation.from_state(np.zeros((50, 50)), occupied=occupied))
    page.get_by_label("Plant radicals who are").select_option("blue")
    box = page.get_by_label("Radicals.").bounding_box()

    def move_to(row, col):
        page.mouse.move(
            box["x"] + (col + 0.5) * box["width"] / 50, box["y"] + (row + 0.5) * box["height"] / 50
        )

    move_to(10, 5)
    page.mouse.down()
    move_to(10, 40)
    move_to(30, 40)
    page.mouse.up()
    move_to(45, 2)
    expected = np.zeros((50, 50), bool)
    expected[10, 5:41] = expected[10:31, 40] = True
    wait_until(page, lambda: sim.radical[30, 40])
    press(page, "Copy as script")
    expect(page.get_by_role("status")).to_contain_text("clipboard")
    assert np.array_equal(sim.radical, expected & (occupied > 0))
    assert (sim.belief[sim.radical] == -0.9).all()
    page.get_by_label("Radicals.").click(position={"x": 2, "y": 2})
    wait_until(page, lambda: sim.radical[0, 0])


def test_tension_can_be_shown_and_the_pictures_saved(page, visit, tmp_path):
    sim = visit()
    picture = page.get_by_label("Tension σ")
    expect(picture).to_be_hidden()
    page.get_by_label("Show tension").check()
    expect(picture).to_be_visible()
    drawn = np.reshape(picture.evaluate(PIXELS), (100, 100, 4))[..., :3]
    expected = colormaps["magma_r"](sim.tension / 2, bytes=True)[..., :3]
    assert np.abs(drawn - expected).max() <= 4
    with page.expect_download() as download:
        press(page, "Save as PNG")
    download.value.save_as(tmp_path / "saved.png")
    with Image.open(tmp_path / "saved.png") as saved:
        assert (saved.format, saved.size) == ("PNG", (2480, 870))
        assert np.array_equal(np.asarray(saved)[54:850:8, 1664:2460:8, :3], drawn)


@pytest.mark.parametrize("has_tension", [False, True])
def test_on_a_phone_each_slider_is_seen_with_the_pictures(page, visit, has_tension):
    page.set_viewport_size({"width": 380, "height": 640})
    visit()
    page.get_by_label("Show tension").set_checked(has_tension)
    for slider in page.locator(".panel [type=range]").all()[::-1]:
        slider.focus()
        slider.evaluate("node => node.scrollIntoView({block: 'nearest'})")
        for part in (slider, page.get_by_label("Beliefs φ"), page.get_by_label("Radicals.")):
            expect(part).to_be_in_viewport(ratio=0.99)
        scene = page.locator(".scene").bounding_box()
        assert slider.bounding_box()["y"] >= scene["y"] + scene["height"]
    assert page.evaluate("document.documentElement.scrollWidth") <= 380
