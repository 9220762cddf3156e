"""Network: reading files of ten million links, and setting up the runs of a sweep."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import graphs
import radcore as rc
from harness import interleave, ratio, require, seconds, show

LINKS, PEOPLE = 10_000_000, 1_000_000


def files(folder):
    """Yield what each file holds, its path, and the keywords that read it. Rows are in no order."""
    rng = np.random.default_rng(1)
    source, target = rng.integers(PEOPLE, size=(2, LINKS))
    long_ids = rng.integers(10**17, 10**18, PEOPLE)
    names = np.array([f"user_{each:x}" for each in long_ids // 10**6], object)
    for kind, ids, weights in (
        ("numbered people", np.arange(1, PEOPLE + 1), None),
        ("numbered people and weights", np.arange(1, PEOPLE + 1), rng.random(LINKS).round(4) + 1),
        ("ids of 18 digits", long_ids, None),
        ("ids in text", names, None),
    ):
        table = pd.DataFrame({"from": ids[source], "to": ids[target]})
        keywords = {} if weights is None else {"weight": "w"}
        table.assign(**{"w": weights} if keywords else {}).to_csv(folder / "ties.csv", index=False)
        del table
        yield kind, folder / "ties.csv", keywords


def reading():
    with tempfile.TemporaryDirectory() as folder:
        for kind, path, keywords in files(Path(folder)):
            contenders = {
                "ours": partial(rc.Network, path, **keywords),
                "pandas": partial(pd.read_csv, path),
            }
            times, results = interleave(contenders, 3)
            require(f"{len(results['pandas']):,}" in str(results["ours"]), "other ties")
            note = seconds(times, *contenders)
            show(f"{kind}: over read_csv", ratio(times, "ours", "pandas"), most=3, note=note)
            del results


def setting_up(kind, topics):
    rng, matrix = np.random.default_rng(1), graphs.shuffled(kind, 5000)
    belief = {f"q{k}": (1, 5) for k in range(topics)}
    people = pd.DataFrame({"id": range(5000)} | {k: rng.integers(1, 6, 5000) for k in belief})
    net, seeds = rc.Network(matrix, people, belief=belief), 40
    study = partial(rc.sweep, network=net, method="graded", replicates=seeds, rng=1, workers=1)
    for strength in (0, 2):
        contenders = {until: partial(study, strength=strength, until=until) for until in (0, 10)}
        times, _ = interleave(contenders, 5)
        note = f"{seconds(times, 0, 10)} for {seeds} runs"
        what = f"{kind}, {topics} topic(s), strength {strength}: set-up's share"
        show(what, ratio(times, 0, 10), most=0.2, note=note)


def main():
    for kind, topics in (("small world", 1), ("scale-free", 2)):
        setting_up(kind, topics)
    reading()
