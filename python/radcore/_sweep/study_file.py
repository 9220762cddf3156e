"""Reads a study from TOML. docs/study-files.md describes the file."""

import os
import re
import tomllib
from collections.abc import Collection
from fractions import Fraction
from typing import Any, NamedTuple

from .._parameters import TRAITS, defaults_of
from .._people.network import Network
from .._simulation import Institution, Reactions
from .._study.plan import AXIS_NAMES, BY_TOPIC_NAMES
from .._support import checks
from .._support.encodings import encoding_of
from .._support.files import path_of
from .._support.parsing import number_or_column, parse_number, parse_value

VERSION = 1
_SETTINGS = ("replicates", "until", "every", "rng", "errors")
_PARAMETERS = tuple(name for name in AXIS_NAMES if name != "network")
_NETWORK_FILES = ("ties", "people")
_NETWORK_KEYS = (
    *_NETWORK_FILES,
    *("belief", "radical", "id", "source", "target", "weight", "directed", "missing", "normalize"),
)
_RANGE = ("start", "stop", "count")
_LARGEST_FILE = 16 * 2**20
_LONGEST_RANGE = 1_000_000


def _decoded(raw: bytes) -> str:
    # A legacy code page can garble only a comment, or a name, which `_require_legible` refuses.
    text = raw.decode(encoding_of(raw), "replace").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")


def _table(where: str, value: object, valid: Collection[str]) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise ValueError(f"{where} must be a table, not {checks.short_repr(value)}")
    for key in value:
        if key in valid:
            continue
        if key == "network":
            raise ValueError(f"network must be a table of its own, [network], not be under {where}")
        if where in ("the study", "[network]") and key in _PARAMETERS:
            raise ValueError(f"{key} belongs under [fixed] or [axes]")
        if where == "the study" and key in _NETWORK_KEYS:
            raise ValueError(f"{key} belongs under [network]")
        if where in ("[fixed]", "[axes]", "[network]") and key in _SETTINGS:
            raise ValueError(f"{key} belongs at the top of the file, not under {where}")
        raise ValueError(f"in {where}: {checks.unknown_name('key', key, valid)}")
    return value


def _number(name: str, value: Any) -> Any:
    return parse_number(name, value) if isinstance(value, str) else value


def _require_legible(name: str, value: Any) -> None:
    if "\ufffd" in str(value):
        raise ValueError(
            f"{name} has a letter that cannot be read, in {checks.short_repr(value)}; save the "
            "file as UTF-8"
        )


def _value(name: str, value: Any, has_columns: bool = False) -> Any:
    if name in BY_TOPIC_NAMES:
        _require_legible(name, value)
    if isinstance(value, str) and has_columns and name in TRAITS:
        return number_or_column(name, value)
    if isinstance(value, str):
        return parse_value(name, value)
    if name == "reactions":
        fields = _table("reactions", value, defaults_of("reactions"))
        return Reactions(**{key: _value(key, each) for key, each in fields.items()})
    if name in BY_TOPIC_NAMES and isinstance(value, dict):
        return {topic: _number(f"{name}[{topic!r}]", each) for topic, each in value.items()}
    if name in BY_TOPIC_NAMES and name != "topics" and isinstance(value, list):
        return [_number(name, each) for each in value]
    if name == "institution" and isinstance(value, list):
        return [_value(name, each) for each in value]
    if name == "institution":
        fields = _table("institution", value, defaults_of("institution"))
        if "strength" not in fields:
            raise ValueError(f"institution must have a strength, but has only {list(fields)}")
        return Institution(**{key: _value(key, v) for key, v in fields.items()})
    return value


def _evenly_spaced(name: str, table: dict[str, Any]) -> list[float]:
    """Expand a range exactly, so that 0.3 comes out as typed and a finer range reuses runs."""
    where = f"axes.{name}"
    if missing := [key for key in _RANGE if key not in _table(where, table, _RANGE)]:
        raise ValueError(f"{where} must have start, stop and count, but lacks {missing[0]}")
    start, stop = (
        Fraction(str(checks.number(f"{where}.{key}", _value(f"{where}.{key}", table[key]))))
        for key in ("start", "stop")
    )
    count = checks.integer(f"{where}.count", table["count"], 1 + (start != stop), _LONGEST_RANGE)
    scale, gaps = start.denominator * stop.denominator, max(count - 1, 1)
    first, last = int(start * scale), int(stop * scale)
    return [(first * gaps + (last - first) * k) / (scale * gaps) for k in range(count)]


def _axis(name: str, values: object, has_columns: bool) -> list[Any]:
    if isinstance(values, dict):
        return _evenly_spaced(name, values)
    if not isinstance(values, list):
        raise ValueError(
            f"axes.{name} must be a list, or a table of start, stop and count, "
            f"not {checks.short_repr(values)}; a single value belongs under [fixed]"
        )
    return [_value(name, each, has_columns) for each in values]


def _network(given: object, folder: str) -> tuple[Network, dict[str, str]]:
    """Return the network, and the paths of its files."""
    keywords = _table("[network]", given, _NETWORK_KEYS)
    if "ties" not in keywords:
        raise ValueError(f"[network] must have the path of its ties, but has only {list(keywords)}")
    for name, value in keywords.items():
        _require_legible(name, value)
    paths = {
        k: os.path.join(folder, path_of(k, keywords[k])) for k in _NETWORK_FILES if k in keywords
    }
    keywords |= paths
    return Network(**keywords), paths


def _hint(text: str, error: Exception) -> str:
    """Quote the line of a TOML error, and explain the commonest mistakes."""
    if not (position := re.search(r"\(at line (\d+), column (\d+)\)$", str(error))):
        return ""
    line, column = text.split("\n")[int(position[1]) - 1], int(position[2]) - 1
    quoted = f". The line is {checks.short_repr(line)}"
    before, after = re.search(r"[\d.]+\s*$", line[:column]), re.match(r"/\s*[\d.]+", line[column:])
    if before and after:
        return f'{quoted}. A fraction needs quotes: "{before[0]}{after[0]}"'
    if "\\" in line:
        return f"{quoted}. Write a path with / in place of \\"
    if re.search(r"[=,]\s*\(", line):
        return f"{quoted}. Write a list in square brackets, as in [1, 5]"
    if line.lstrip().startswith(("```", "~~~")):
        return f"{quoted}. Leave out the Markdown fence lines around the example"
    return quoted


class Study(NamedTuple):
    """The arguments of `sweep`, and the paths of any data that they come from."""

    axes: dict[str, list[Any]]
    fixed: dict[str, Any]
    settings: dict[str, Any]
    data_files: dict[str, str]


def read_study(path: str) -> Study:
    """Read a study file, and any network that it names."""
    with open(path, "rb") as file:
        raw = file.read(_LARGEST_FILE + 1)
    if len(raw) > _LARGEST_FILE:
        raise ValueError("a study file may hold at most 16 MB")
    try:
        study = tomllib.loads(text := _decoded(raw))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ValueError(f"not valid TOML: {error}{_hint(text, error)}") from None
    if not study:
        raise ValueError("the study is empty; it needs [axes], [fixed] or a setting such as until")
    if checks.integer("version", _value("version", study.get("version", VERSION)), 1) > VERSION:
        raise ValueError(f"version {study['version']} is newer than {VERSION}; upgrade radcore")
    _table("the study", study, ("version", *_SETTINGS, "fixed", "axes", "network"))
    axes, fixed = (_table(f"[{key}]", study.get(key, {}), _PARAMETERS) for key in ("axes", "fixed"))
    has_network, paths = "network" in study, dict[str, str]()
    axes = {name: _axis(name, values, has_network) for name, values in axes.items()}
    fixed = {name: _value(name, value, has_network) for name, value in fixed.items()}
    settings = {name: _value(name, study[name]) for name in _SETTINGS if name in study}
    if has_network:
        fixed["network"], paths = _network(study["network"], os.path.dirname(path))
    return Study(axes, fixed, settings, paths)
