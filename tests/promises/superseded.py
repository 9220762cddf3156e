"""Where 0.2 already differed from 0.1. There the records of 0.2 bind. Add nothing to this."""

from facts import recorded

# The ends of intervals are now kept in range, and allow for all-or-nothing outcomes.
_INTERVALS = (
    r".*/(treated|untreated|effect)/(low|high)"
    r"|.*/(\[')?(?!takeoff)\w+_(low|high)(', [\d.]+\])?/values/\d+"
)
_PLACES = {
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


def superseded(release, name):
    """Return a pattern of the places in a record whose values no longer bind, if it has any."""
    return _PLACES.get(name) if release == "0.1" else None


def signatures_of(release):
    found = recorded(release, "signatures")
    if release == "0.1":
        # None now stands for the method's own step, which by default is still 0.001.
        parameters = found["radcore.Simulation"]
        parameters[parameters.index(["dt", "keyword only", "0.001"])][2] = "None"
    return found
