"""Runs a frozen page or script in the working folder, and describes what its user gets."""

import importlib
import inspect
import re
import shlex
import sys
from pathlib import Path
from unittest import mock

import matplotlib.pyplot as plt
import pandas as pd
from commands import radcore
from facts import RELEASES, facts, facts_in
from stand_ins import steady_inputs

# A block that needs a cluster or never ends has a further word after its language, and is left out.
_BLOCK = re.compile(r"^```(python|toml|sh)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
_SMALL = {"size": 8, "replicates": 2, "samples": 4}
_WRITTEN = {".csv", ".nc", ".npz", ".sqlite", ".png", ".pdf", ".gif", ".md"}
_OF_THE_MACHINE = re.compile(r" in [\d.]+ s \(\w+\)$|(?<=^time:).*|(?<=^memory:).*")


def programs_of(release):
    return sorted(path.stem for path in (RELEASES / release).glob("*.txt"))


class _TableAsText(str):
    """Keeps its table, since the layout is pandas' own affair."""


def _to_string(table, *_, **__):
    text = _TableAsText("a table")
    text.table = table
    return text


class _Output:
    """Takes the place of `print`."""

    def __init__(self):
        self.printed, self.callers_variables = [], {}

    def __call__(self, *values):
        shown = [each.table if isinstance(each, _TableAsText) else each for each in values]
        self.printed.append(facts(shown))
        self.callers_variables = dict(sys._getframe(1).f_locals)


def _variables(scope, names):
    found = {name: facts(scope[name], name) for name in names if not name.startswith("_")}
    return {name: each for name, each in found.items() if each != {}}


def _python(code, scope, name):
    scope["print"] = output = _Output()
    with steady_inputs(code), mock.patch.object(pd.DataFrame, "to_string", _to_string):
        exec(compiled := compile(code, name, "exec"), scope)
        if main := scope.get("main"):
            main(**{each: _SMALL[each] for each in inspect.signature(main).parameters})
            variables = _variables(output.callers_variables, output.callers_variables)
        else:
            variables = _variables(scope, [each for each in compiled.co_names if each in scope])
    return {"printed": output.printed, "variables": variables}


def _cut_short(line):
    """The paper takes minutes, and one quick figure of it a second."""
    if not line.startswith("paper"):
        return line
    return re.sub(r" --quick| --figure \w+", "", line) + " --quick --figure 4"


def _command(line):
    lines = radcore(*shlex.split(line)).splitlines()
    if line == "info":
        lines = [each.partition(":")[0] for each in lines]
    return {facts(" ".join(_OF_THE_MACHINE.sub("", each).split())): True for each in lines}


def _shell(code):
    lines = re.findall(r"^radcore (.*?) *(?:#.*)?$", code, re.MULTILINE)
    return {line: _command(line) for line in dict.fromkeys(map(_cut_short, lines))}


def results_of(release, name):
    text = (RELEASES / release / f"{name}.txt").read_text(encoding="utf-8")
    blocks = _BLOCK.findall(text) if name.endswith(".md") else [("python", text)]
    found, scope = {}, {"__name__": "frozen"}
    try:
        for number, (language, code) in enumerate(blocks, 1):
            if re.search(r"\w\.nc\b", code):
                # A command would only report its absence by a status.
                importlib.import_module("h5netcdf")
            if language == "toml":
                Path("study.toml").write_text(code, encoding="utf-8")
            else:
                got = _python(code, scope, name) if language == "python" else _shell(code)
                found[f"block {number}"] = got
    finally:
        plt.close("all")
    written = sorted(path for path in Path().rglob("*") if path.suffix in _WRITTEN)
    return found | {"files": {path.as_posix(): facts_in(path) for path in written}}
