"""Builds and tests at the lower bounds in pyproject.toml, on the oldest Python that it allows.

Usage: oldest.py UV NAMES ARGUMENT...

Without names, all packages are at their bounds together. Otherwise each named one is at its bound
in turn, beside the newest of the rest that it allows. The arguments go to each Python.
"""

import re
import shutil
import subprocess
import sys
import tomllib
from functools import cache
from itertools import chain
from pathlib import Path

WORK = Path("build/oldest").resolve()
SETTINGS = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))
PROJECT = SETTINGS["project"]
PYTHON = PROJECT["requires-python"].removeprefix(">=")


def pins(requirements):
    bounds = (re.match(r"([\w.-]+)[^;]*>=\s*([\w.]+)", each) for each in requirements)
    return {bound[1]: f"{bound[1]}=={bound[2]}" for bound in bounds if bound}


TO_BUILD = pins(SETTINGS["build-system"]["requires"])
TO_RUN = pins(chain(PROJECT["dependencies"], *PROJECT["optional-dependencies"].values()))


def constraints(lines):
    (path := WORK / "constraints.txt").write_text("\n".join(lines), encoding="utf-8")
    return path


@cache
def wheel(uv, pinned):
    shutil.rmtree(folder := WORK / "-".join(["dist", *pinned]), ignore_errors=True)
    build = [uv, "build", "--quiet", "--python", PYTHON, "--out-dir", folder]
    subprocess.run([*build, "--build-constraints", constraints(pinned)], check=True)
    [built] = folder.glob("*.whl")
    return built


def environment(uv, folder, names):
    """Install with the named packages at their bounds, and return the Python."""
    built = wheel(uv, tuple(pin for name, pin in TO_BUILD.items() if name in names))
    subprocess.run([uv, "venv", "--quiet", "--clear", "--python", PYTHON, folder], check=True)
    python = folder / "bin" / "python"
    install = [uv, "pip", "install", "--quiet", "--python", python, "--only-binary", ":all:"]
    pinned = constraints(pin for name, pin in TO_RUN.items() if name in names)
    subprocess.run([*install, "--constraints", pinned, f"{built}[test]"], check=True)
    return python


def main(uv, alone, *arguments):
    every = TO_BUILD | TO_RUN
    if unknown := sorted(set(alone.split()) - set(every)):
        sys.exit(f"No lower bound is stated for {', '.join(unknown)}, only for {', '.join(every)}.")
    WORK.mkdir(parents=True, exist_ok=True)
    failed = []
    for case, names in ({name: [name] for name in alone.split()} or {"all": every}).items():
        print("Testing with", *(every[name] for name in names), flush=True)
        if subprocess.call([environment(uv, WORK / case, names), *arguments]):
            failed.append(case)
    if failed:
        sys.exit(f"Tests failed at the lower bounds of: {', '.join(failed)}.")


if __name__ == "__main__":
    main(*sys.argv[1:])
