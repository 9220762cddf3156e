"""Lattices, over a build of release 0.3, taking turns. This needs the project's git history."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import radcore as rc
from harness import ratio, require, seconds, show
from workloads import CALM, RESTLESS, WORKLOADS, typical_study

COMMIT = "cefd936"
ROOT = Path(__file__).parents[1]
SITE = ROOT / "build" / f"release-{COMMIT}"
# Size, time and rules, and the least gain.
WORKS = {
    "calm": (100, 50, CALM, 1.3),
    "seeded, N = 2000, to t = 0.3": (2000, 0.3, {}, 1.3),
    "the same on two threads": (2000, 0.3, {"threads": 2}, None),
    "seeded": (100, 50, {}, None),
    "contested": (100, 50, WORKLOADS["contested"], None),
    "three topics, to t = 10": (100, 10, {"topics": 3}, None),
    "half as open": (100, 50, {"openness": 0.5}, None),
    "calm, and half as open": (100, 50, CALM | {"openness": 0.5}, None),
} | {
    name: (size, steps * rules.get("dt", 0.001), rules, None)
    for name, (size, steps, rules) in RESTLESS.items()
}


def build():
    with tempfile.TemporaryDirectory() as source:
        archive = subprocess.check_output(["git", "archive", COMMIT], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
        install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps"]
        subprocess.run([*install, "--target", SITE, source], check=True)


def serve():
    """Do a run for each line of input, and print its seconds and its outcome."""
    for line in sys.stdin:
        size, until, rules = json.loads(line)
        if "strength" in rules:
            fields = {name: rules.pop(name) for name in ("strength", "stance", "breadth")}
            rules["institution"] = rc.Institution(**fields)
        began = time.perf_counter()
        obs = rc.Simulation(size, **{"rng": 1} | rules).run(until)
        print(time.perf_counter() - began, obs.polarity[-1].hex(), flush=True)


def timed(servers, work, rounds):
    times, outcomes = {name: [] for name in servers}, set()
    for turn in range(rounds):
        for name in list(servers)[:: -1 if turn % 2 else 1]:
            print(json.dumps(work), file=servers[name].stdin, flush=True)
            spent, outcome = servers[name].stdout.readline().split()
            times[name].append(float(spent))
            outcomes.add(outcome)
    require(len(outcomes) == 1, "the bits")
    return times


def main():
    if not SITE.exists():
        build()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    command, released = [sys.executable, __file__], os.environ | {"PYTHONPATH": str(SITE)}
    with (
        subprocess.Popen(command, **pipes) as now,
        subprocess.Popen(command, env=released, **pipes) as then,
    ):
        servers = {"now": now, "then": then}
        for method in ("fixed", "graded"):
            totals = {name: np.zeros(5) for name in servers}
            for seed, rules in enumerate(typical_study()):
                times = timed(servers, (100, 50, rules | {"method": method, "rng": seed}), 5)
                totals = {name: totals[name] + times[name] for name in servers}
            note = seconds(totals, *servers)
            show(f"the typical study, {method}", ratio(totals, "then", "now"), 1.3, note=note)
        for what, (*work, least) in WORKS.items():
            times = timed(servers, work, 9)
            show(what, ratio(times, "then", "now"), least, note=seconds(times, *servers))


if __name__ == "__main__":
    serve()
