"""The rules of each benchmarked regime, where they differ from the defaults."""

import numpy as np

CALM = {"j_minus": 0.01, "j_plus": 0.1}
WORKLOADS = {
    "seeded": {},
    "calm": CALM,
    "contested": {"strength": 2, "stance": -0.5, "breadth": 0.5},
}
_CHATTER = {"strength": 3.2, "stance": -0.4, "breadth": 0.5}
# Size, steps and rules of work in which little can be skipped.
RESTLESS = {
    "chatter": (100, 5000, _CHATTER | {"dt": 0.01}),
    "dense": (100, 5000, {"j_minus": 0.1, "j_plus": 0.1}),
    "wide": (400, 500, _CHATTER),
    "small": (20, 5000, _CHATTER),
    "strong": (100, 5000, {"j_minus": 0.2, "strength": 6, "stance": 0, "breadth": 1.1}),
}


def typical_study():
    """What users really run: institutions from all over the ranges of the paper's Figure 9."""
    draws = np.random.default_rng(0).uniform((0, -1, 0.2), (4, 1, 2.2), (24, 3))
    return [
        dict(zip(("strength", "stance", "breadth"), row, strict=True)) for row in draws.tolist()
    ]
