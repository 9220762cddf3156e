"""Writes parameters.md from the table in the code. Run it after a change to that."""

from pathlib import Path

from radcore._parameters import GROUPS, Parameter

INTRODUCTION = """# Parameters

The symbols are those of the paper. A sweep can vary any parameter of the start, the rules, an
institution or [reactions](rules.md). Besides the ranges below, `j_plus` must be at least `j_minus`,
`j_exposed` between the two, `radicalize_above` at least `pacify_below`, and `stop` at least
`start`. [The equations](model.md) give their exact meaning, and the limits on `dt` and on rates.
"""
TITLES = {
    "start": "The start",
    "people": "Your own people, in a study",
    "rules": "The rules",
    "institution": "An institution",
    "reactions": "Reactions",
    "run": "A run",
    "study": "A study",
}


def row(each: Parameter) -> str:
    """Describe one parameter."""
    default = "3/7" if each.default == 3 / 7 else repr(each.default).replace("'", '"')
    default = None if each.default is None and not each.may_be_none else default
    allowed = f"{each.allowed}{'; may differ by agent' * each.by_agent}"
    allowed += "; may differ by topic" * each.by_topic
    name = f"`{each.name}`" + f" ({each.symbol})" * bool(each.symbol)
    usual = "It must be given." if default is None else f"The default is {default}."
    return f"| {name} | {each.meaning} {usual} Allowed: {allowed}. |\n"


def page() -> str:
    """Return the whole page."""
    head = "| Name | Meaning |\n|---|---|\n"
    tables = (f"\n## {TITLES[k]}\n\n{head}{''.join(map(row, each))}" for k, each in GROUPS.items())
    return INTRODUCTION + "".join(tables)


if __name__ == "__main__":
    Path(__file__).with_name("parameters.md").write_text(page(), encoding="utf-8")
