"""The rules of each benchmarked regime, where they differ from the defaults."""

CALM = {"j_minus": 0.01, "j_plus": 0.1}
WORKLOADS = {
    "seeded": {},
    "calm": CALM,
    "contested": {"strength": 2, "stance": -0.5, "breadth": 0.5},
}
