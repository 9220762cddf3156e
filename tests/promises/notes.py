"""Writes facts as JSON, with about a line for each variable."""

import json

_WIDTH = 200


def _text(value, indent=""):
    whole, inner = json.dumps(value), indent + " "
    if len(whole) <= _WIDTH or not isinstance(value, dict | list):
        return whole
    if isinstance(value, dict):
        lines = [f"{inner}{json.dumps(key)}: {_text(each, inner)}" for key, each in value.items()]
    elif any(isinstance(each, dict | list) for each in value):
        lines = [inner + _text(each, inner) for each in value]
    else:
        return whole
    return whole[0] + "\n" + ",\n".join(lines) + whole[-1]


def write_note(path, note):
    """Refuses to overwrite."""
    with path.open("x", encoding="utf-8", newline="\n") as file:
        file.write(_text(note) + "\n")
