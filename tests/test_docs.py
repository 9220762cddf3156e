"""Runs the examples: in the docs and in examples/."""

import inspect
import re
import runpy
import shlex
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

from command_line import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# A block that needs a cluster or never ends has a further word after its language, and is left out.
BLOCK = re.compile(r"^```(python|toml|sh)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_runs(page):
    text, scope = page.read_text(encoding="utf-8"), {"__name__": "__main__"}
    for language, code in BLOCK.findall(text):
        if language == "python":
            exec(compile(code, page.name, "exec"), scope)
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


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.name)
def test_an_example_at_a_small_scale(path, capsys):
    example = runpy.run_path(str(path))["main"]
    small = {"size": 6, "replicates": 2, "samples": 8}
    example(**{name: small[name] for name in inspect.signature(example).parameters})
    assert capsys.readouterr().out
    assert Path(f"{path.stem}.png").stat().st_size
