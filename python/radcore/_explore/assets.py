"""The front end's files, joined so that the page needs to fetch nothing."""

from importlib.resources import files

_MODULES = ("elements.js", "pictures.js", "curves.js", "panel.js", "explorer.js")


def text_of(name: str) -> str:
    """Read one file."""
    return (files(__package__) / "static" / name).read_text(encoding="utf-8")


def program(entry_point: str) -> str:
    """Join the shared JavaScript and an entry point, page.js or widget.js, into one module."""
    return "\n".join(map(text_of, (*_MODULES, entry_point)))
