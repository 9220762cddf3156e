"""Runs the examples: in the docs and in examples/."""

import inspect
import re
import runpy
import shlex
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import radcore as rc
from command_line import main, radcore
from public import TOP_LEVEL
from radcore._parameters import PARAMETERS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "DESCRIPTION.md", *sorted((ROOT / "docs").glob("*.md"))]
# A block that needs a cluster or never ends has a further word after its language, and is left out.
BLOCK = re.compile(r"^```(python|toml|sh|text)\n(.*?)^```$", re.MULTILINE | re.DOTALL)

# Beside an old matplotlib, pyparsing's deprecations are also UserWarnings.
OLD_MATPLOTLIB = "ignore::DeprecationWarning:(matplotlib|pyparsing)"
# Ordinary, correct use gives no warning. These come where the text explains them.
pytestmark = pytest.mark.filterwarnings("error::UserWarning", OLD_MATPLOTLIB)
EXPECTED_WARNINGS = {
    "networks.md": "(in ties but not in people|people have no 'weight')",
    "own-people.md": "9 answers are missing",
    "studies.md": "the model refuses runs",
    "tipping.md": "taking off is not monotone",
}


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with plt.rc_context():
        yield
    plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_runs(page, capsys):
    text, scope = page.read_text(encoding="utf-8"), {"__name__": "__main__"}
    if page.name in EXPECTED_WARNINGS:
        warnings.filterwarnings("ignore", f".*{EXPECTED_WARNINGS[page.name]}")
    for language, code in BLOCK.findall(text):
        if language == "python":
            exec(compile(code, page.name, "exec"), scope)
        elif language == "text":
            assert code.split() == capsys.readouterr().out.split()[-len(code.split()) :]
        elif language == "toml":
            Path("study.toml").write_text(code, encoding="utf-8")
        # test_paper runs `radcore paper`, at a small scale.
        for line in re.findall(r"^radcore (?!paper)(.*)", code, re.MULTILINE):
            assert main(shlex.split(line, comments=True)) == 0


def test_all_links_lead_somewhere():
    targets = [
        page.parent / target
        for page in PAGES
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    ]
    assert targets
    assert [target for target in targets if not target.exists()] == []


def text_of(name):
    return (ROOT / name).read_text(encoding="utf-8")


def test_the_reference_has_every_public_name():
    listed = re.findall(r"^\.\. auto\w+:: (\w+)", text_of("docs/api.md"), re.MULTILINE)
    assert sorted(listed) == sorted(name.removeprefix("plot.") for name in TOP_LEVEL)


@pytest.mark.parametrize("command", ["run", "sweep", "explore", "paper"])
def test_the_reference_has_every_flag(command):
    section = text_of("docs/commands.md").split(f"## radcore {command}\n")[1].split("\n## ")[0]
    flags = set(re.findall(r"--([a-z][a-z-]+)", radcore(f"{command} --help")[1])) - {"help"}
    flags -= {name.replace("_", "-") for name in PARAMETERS if command == "run"}
    assert flags
    assert [flag for flag in flags if f"`--{flag}" not in section] == []


def test_the_gallery_has_every_example_and_no_picture_is_unused():
    gallery, manual = text_of("docs/gallery.md"), "".join(map(text_of, PAGES))
    for path in (ROOT / "examples").glob("*.py"):
        assert f"(../examples/{path.name})" in gallery
        assert f"(figures/{path.stem}.png)" in gallery
    assert [
        each for each in (ROOT / "docs/figures").iterdir() if f"/{each.name})" not in manual
    ] == []


def test_the_description_for_a_package_index_stands_alone():
    assert 'readme = "DESCRIPTION.md"' in text_of("pyproject.toml")
    assert "](" not in text_of("DESCRIPTION.md")


def test_the_citation_has_the_present_version():
    assert f"\nversion: {rc.__version__}\n" in text_of("CITATION.cff")


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.name)
def test_an_example_at_a_small_scale(path, capsys):
    # A lattice this small has no tipping point in the range that suits the real size.
    warnings.filterwarnings("ignore", "the tipping point lies outside")
    example = runpy.run_path(str(path))["main"]
    small = {"size": 6, "people": 20, "replicates": 2, "samples": 8}
    example(**{name: small[name] for name in inspect.signature(example).parameters})
    assert capsys.readouterr().out
    assert Path(f"{path.stem}.png").stat().st_size
