"""Freezes a release's examples, and records their results and its interface.

    python write_release.py VERSION FOLDER_OF_ITS_SOURCE

Run it with that release on PYTHONPATH. It makes only the files that releases/ lacks.
"""

import re
import sys
import tempfile
from contextlib import chdir
from functools import partial
from pathlib import Path

import matplotlib
import surface
from exports import EXPORTS
from facts import RELEASES, facts
from notes import write_note
from programs import programs_of, results_of

import radcore as rc

_BLOCK = re.compile(r"^```(?:python|toml|sh)\b.*?^```$", re.MULTILINE | re.DOTALL)
# What is not recorded of the latest release, by its place among a program's results.
_LEFT_OUT = {
    # A sweep here has no seed, and nor has a command.
    "studies.md": r"/block 3/variables/ds/(variables/\w+/values|coords/seed/values|attrs/rng)",
    "topics.md": r"/block 3/run [^/]*/.*",
    # The methods paragraph, which is prose.
    "tutorial.md": r"/block 9/printed",
    "publishing.md": r"/block 4/printed",
    # What rioxarray and PROJ say of a map depends on their versions.
    "maps.md": r".*/share_of_red|.*/spatial_ref/attrs/(?!crs_wkt).*|/block 5/.*/belief/attrs"
    r"|/block 3/variables/belief/coords/[xy]/values",
    # A notice in prose.
    "reproduction.md": r".*/Cut to .*",
    # These numbers are SALib's, and partly random.
    "sobol.py": r".*/printed/.*/values|.*/indices",
}
_ONLY_PRESENT = r".*/crs_wkt"


def _pruned(value, pattern, where=""):
    if re.fullmatch(_ONLY_PRESENT, where):
        return {}
    if isinstance(value, list):
        return [_pruned(each, pattern, f"{where}/{at}") for at, each in enumerate(value)]
    if not isinstance(value, dict):
        return value
    kept = [key for key in value if not re.fullmatch(pattern, f"{where}/{key}")]
    return {key: _pruned(value[key], pattern, f"{where}/{key}") for key in kept}


def freeze(source, folder):
    texts = {path.name: path.read_text(encoding="utf-8") for path in source.glob("examples/*.py")}
    for page in (source / "README.md", *source.glob("docs/*.md")):
        if blocks := _BLOCK.findall(page.read_text(encoding="utf-8")):
            texts[page.name] = "\n\n".join(blocks) + "\n"
    for name, text in texts.items():
        is_example = name.endswith(".py") or re.search(
            r"^(```python$|radcore )", text, re.MULTILINE
        )
        if is_example and not (target := folder / f"{name}.txt").exists():
            target.write_text(text, encoding="utf-8", newline="\n")


def _program(release, name):
    return _pruned(results_of(release, name), _LEFT_OUT.get(name, ""))


def main(version, source):
    if rc.__version__ != version:
        sys.exit(f"this needs radcore {version}, not {rc.__version__}")
    matplotlib.use("Agg")
    release = version.rpartition(".")[0]
    (folder := RELEASES / release).mkdir(exist_ok=True)
    freeze(source, folder)
    notes = {name: partial(_program, release, name) for name in programs_of(release)} | {
        "names": surface.names,
        "signatures": surface.signatures,
        "command-line": surface.command_line,
        "rules": lambda: facts(rc.Simulation(3).rules),
        "exports": lambda: {name: make() for name, make in EXPORTS[release].items()},
    }
    for name, make in notes.items():
        if not (path := folder / f"{name}.json").exists():
            with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
                write_note(path, make())


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
