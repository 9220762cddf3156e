"""Runs the benchmarks: python benchmarks/run.py [section ...]. Nothing else should be running."""

import sys
from importlib import import_module

import radcore as rc

SECTIONS = (
    "typical_study",
    "lattice",
    "restless",
    "release",
    "variants",
    "reactions",
    "targets",
    "topics",
    "patterns",
    "places",
    "explorer",
    "large",
    "overheads",
    "scaling",
    "peers",
    "sweeps",
    "network",
    "people",
    "large_networks",
    "restless_networks",
)

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(SECTIONS):
        sys.exit(f"unknown section {unknown.pop()!r}; valid: {', '.join(SECTIONS)}")
    print(rc.info())
    for section in sys.argv[1:] or SECTIONS:
        module = import_module(section)
        print(f"\n{section}: {module.__doc__}", flush=True)
        module.main()
