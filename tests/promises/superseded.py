"""Where a later release corrected a wrong result. Nothing else belongs here."""

from facts import recorded

# The ends of intervals are now kept in range, and allow for all-or-nothing outcomes.
_INTERVALS = (
    r".*/(treated|untreated|effect)/(low|high)"
    r"|.*/(\[')?(?!takeoff)\w+_(low|high)(', [\d.]+\])?/values/\d+"
)
_CORRECTED_IN_0_2 = {
    "budget.py": rf"{_INTERVALS}|/block 1/printed/[12]/0",
    "segregation.py": _INTERVALS,
    "societies.md": rf"{_INTERVALS}|/block 5/printed/0/1/(low|high)",
    "withdrawal.py": _INTERVALS,
    "summarize": _INTERVALS,
    "save_sweep of a summary": _INTERVALS,
    # Times are now rounded: 0.7, where it wrote 0.7000000000000001.
    "interface.md": r"/files/a\.csv/t/values",
    # Frames now lie over the raster's own axes, not over row and col.
    "raster": r"/to_xarray/(variables/(belief|radical)|coords/(row|col))/dims/\d",
}

# These intervals covered the truth in too few studies, as test_coverage.py would show. Those of
# the radical fraction were right, and still bind.
_TOO_NARROW = (
    r".*/effect/(low|high)"
    r"|.*/(\[')?(?!takeoff|radical_fraction)\w+_(low|high)(', [\d.]+\])?/values/\d+"
)
_CORRECTED_IN_0_4 = {
    "budget": r"/effect/(low|high)",
    "budget.py": r"/block 1/printed/2/0",
    "societies.md": r"/block 5/printed/0/1/(low|high)",
    "institutions.md": r"/block 3/printed/0/1/(low|high)",
    "check_findings.py": r"/block 1/printed/68/0",
}


def superseded(release, name):
    """Return a pattern of the places in a record whose values no longer bind."""
    in_0_2 = _CORRECTED_IN_0_2.get(name) if release == "0.1" else None
    return "|".join(filter(None, [in_0_2, _TOO_NARROW, _CORRECTED_IN_0_4.get(name)]))


def signatures_of(release):
    found = recorded(release, "signatures")
    if release == "0.1":
        # None now stands for the method's own step, which by default is still 0.001.
        parameters = found["radcore.Simulation"]
        parameters[parameters.index(["dt", "keyword only", "0.001"])][2] = "None"
    return found
