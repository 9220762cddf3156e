"""What a user got, as plain data that holds on every platform; and how it may later differ.

A dict may gain keys. A list and a text must stay as they are. A float may differ by rounding, as
sums do between NumPy versions, so what is promised to the bit is kept as a digest.
"""

import csv
import dataclasses
import hashlib
import json
import math
import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import radcore as rc

DATA = Path(__file__).parents[1] / "data"
RELEASES = Path(__file__).parent / "releases"
OBSERVABLES = ("radical_fraction", "red_blue_ratio", "mean_belief", "polarity")
_TO_THE_BIT = {*OBSERVABLES, "belief", "tension", "t", "t80", "t_stop"}
_VERSIONS = {"radcore_version", "format_version"}
_OF_SIMULATION = ("t", "steps", "dt", "shape", "seed", "rules", "nodes", "segregation")
_OF_OBSERVABLES = ("t", *OBSERVABLES, "belief", "radical", "nodes", "links", "method", "tracked")
_KINDS = {"b": "bool", "i": "int", "u": "int", "f": "float"}


def _digest(values):
    return hashlib.sha256(repr(values).encode()).hexdigest()[:16]


def _values(array, name):
    values = array.ravel().tolist()
    if array.dtype.kind != "f":
        values = [facts(each) for each in values]
        return values if len(values) <= 8 else _digest(values)
    if name in _TO_THE_BIT:
        return _digest(values)
    if len(values) <= 8:
        return values
    finite = np.isfinite(array.ravel())
    # Unequal weights, so that the order counts.
    total = math.fsum(x * math.sqrt(k + 2) for k, x in enumerate(values) if finite[k])
    return [total, _digest([None if finite[k] else x for k, x in enumerate(values)])]


def _array(values, name=None):
    array = np.asarray(values)
    kind = _KINDS.get(array.dtype.kind, "object")
    return {"kind": kind, "shape": list(array.shape), "values": _values(array, name)}


def _named(pairs):
    return {str(name): {} if name in _VERSIONS else facts(value, name) for name, value in pairs}


def _variable(variable, name):
    attrs = {"attrs": _named(variable.attrs.items())} if variable.attrs else {}
    return {"dims": list(variable.dims), **_array(variable.values, name), **attrs}


def _variables(mapping):
    return {name: _variable(each, name) for name, each in mapping.items()}


def _members(value, names):
    """An older release lacks some of the names."""
    return _named((name, getattr(value, name)) for name in names if hasattr(value, name))


def _table(table):
    levels = range(table.index.nlevels)
    return {
        "index": [[table.index.names[k], _array(table.index.get_level_values(k))] for k in levels],
        "columns": {str(facts(name)): _array(column, name) for name, column in table.items()},
        "attrs": _named(table.attrs.items()),
    }


def facts(value, name=None):
    """Describe a value. Of figures, functions and other libraries' objects nothing is kept."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str):
        return value.replace(os.sep, "/")
    if value is None or isinstance(value, int | float):
        return value
    if isinstance(value, np.ndarray):
        return _array(value, name)
    if isinstance(value, xr.Dataset):
        parts = {"variables": _variables(value.data_vars), "coords": _variables(value.coords)}
        return parts | {"attrs": _named(value.attrs.items())}
    if isinstance(value, xr.DataArray):
        parts = {"name": value.name, "coords": _variables(value.coords)}
        return _variable(value, value.name) | parts
    if type(value) is pd.DataFrame:
        return _table(value)
    if isinstance(value, rc.Simulation):
        return _members(value, (*_OF_SIMULATION, "belief", "radical", "tension"))
    if isinstance(value, rc.Observables):
        return _members(value, _OF_OBSERVABLES)
    if type(value).__module__.partition(".")[0] == "radcore" and dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value)]
        return _members(value, [name for name in names if not name.startswith("_")])
    if hasattr(value, "_asdict"):
        return _named(value._asdict().items())
    if isinstance(value, dict):
        return _named(value.items())
    if isinstance(value, list | tuple):
        return [facts(each) for each in value]
    return {}


def _column(name, texts):
    for kind in (np.int64, np.float64):
        try:
            return _array(np.array([kind(text) for text in texts]), name)
        except (ValueError, OverflowError):
            continue
    return _array(np.array(texts, object))


def facts_in(path):
    """Describe what a file holds. Of a picture or a report, only that it is not empty."""
    if path.suffix == ".csv":
        with path.open(encoding="utf-8", newline="") as file:
            columns = zip(*csv.reader(file), strict=True)
        return {name: {} if name in _VERSIONS else _column(name, rest) for name, *rest in columns}
    readers = {".nc": xr.load_dataset, ".npz": rc.Simulation.load, ".sqlite": rc.load_sweep}
    return facts(readers[path.suffix](path)) if path.suffix in readers else path.stat().st_size > 0


def _are_alike(then, now):
    if isinstance(then, float) and type(now) in (int, float):
        both_nan = math.isnan(then) and math.isnan(now)
        return both_nan or math.isclose(then, now, rel_tol=1e-11, abs_tol=1e-13)
    return then == now


def broken(then, now, where=""):
    """List what was recorded, and is now missing or different."""
    if isinstance(then, dict) and isinstance(now, dict):
        found = [f"{where}/{key} is gone" for key in then if key not in now]
        pairs = [(key, then[key], now[key]) for key in then if key in now]
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        found, pairs = [], zip(range(len(then)), then, now, strict=True)
    elif then == {} or _are_alike(then, now):
        return []
    else:
        return [f"{where} was {then!r}, and is now {now!r}"]
    return found + [each for key, *both in pairs for each in broken(*both, f"{where}/{key}")]


def require_kept(then, now, but=None):
    """Values may differ at the places that match the pattern `but`."""
    found = [each for each in broken(then, now) if not (but and re.match(f"({but}) was ", each))]
    assert not found, "\n".join(["a promise is broken:", *found])


def recorded(release, name):
    return json.loads((RELEASES / release / f"{name}.json").read_text(encoding="utf-8"))
