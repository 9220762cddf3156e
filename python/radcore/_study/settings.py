"""What the runs in a store have in common, and how another study differs from them."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

from .fingerprint import Fingerprint, code_digest
from .frames import Frames
from .options import FUNCTION_NAMES
from .plan import Plan
from .values import Label, is_opaque, label, token

# Increase this in any release that changes a result, so that no store mixes old runs with new.
MODEL_REVISION = 1
HOOKS = ("track", "act")


def _function_record(function: Any) -> dict[str, Any] | None:
    """Describe a function for the store.

    If it has a `store_id`, that is its "id" and it is "vouched": the user promises that the same id
    means the same results. Otherwise "id" is the value that a user can set to make that promise.
    """
    if function is None:
        return None
    name = getattr(function, "__name__", type(function).__name__)
    given = getattr(function, "store_id", None)
    has_store_id = given is not None
    return {
        "name": name,
        "id": str(given) if has_store_id else Fingerprint(name).digest,
        "vouched": has_store_id,
    }


@dataclass(frozen=True)
class Settings:
    """What all runs of a study have in common, as plain data that a store keeps.

    `tokens` and `labels` are those of the fixed values, and `rng` is the root seed.
    """

    until: float
    every: float | None
    rng: int
    axes: list[str]
    is_table: bool
    tokens: dict[str, str]
    labels: dict[str, Label]
    functions: dict[str, dict[str, Any] | None]
    model_revision: int
    frame: dict[str, list[Label]] | None = None  # the axes of the frames, with fields=True
    hooks: str = ""  # a digest of the code of track and act, and of the values that they use
    crs: str | None = None  # of the frames

    @classmethod
    def of(cls, plan: Plan, root: int, frames: Frames | None = None) -> "Settings":
        """Describe a plan."""
        constants = plan.constants()
        # An unused hook is left out, to match stores from before there were hooks.
        functions = {name: getattr(plan.options, name) for name in FUNCTION_NAMES}
        functions = {k: f for k, f in functions.items() if f is not None or k not in HOOKS}
        return cls(
            plan.job.until,
            plan.job.every,
            root,
            sorted(plan.layout.tokens),
            plan.layout.rows is not None,
            {name: token(value) for name, value in constants.items()},
            {name: label(value) for name, value in constants.items()},
            {name: _function_record(function) for name, function in functions.items()},
            MODEL_REVISION,
            {k: list(map(label, labels)) for k, labels in frames.axes.items()} if frames else None,
            code_digest([functions.get(name) for name in HOOKS]),
            frames.crs if frames else None,
        )

    def differences(self, stored: "Settings", ignored: Collection[str]) -> Iterator[str]:
        """Yield a message for each difference from the stored settings."""
        for name in ("until", "every", "rng", "axes", "model_revision"):
            if (old := getattr(stored, name)) != (new := getattr(self, name)):
                yield f"{name} was {old} and is now {new}"
        if stored.is_table != self.is_table:
            yield f"the points were given as a {'DataFrame' if stored.is_table else 'dict'}"
        elsewhere = {*stored.axes, *self.axes, *ignored}
        for name in sorted((stored.tokens | self.tokens).keys() - elsewhere):
            old, new = (each.tokens.get(name, "not given") for each in (stored, self))
            if old != new:
                are_digests = (is_opaque(old) and is_opaque(new)) or old[:9] == new[
                    :9
                ] == "<Network "
                if are_digests and stored.labels[name] != self.labels[name]:
                    old, new = stored.labels[name], self.labels[name]
                yield f"{name} was {old} and is now {new}"
        if self.frame and stored.frame and self.frame != stored.frame:
            yield "its frames are of other cells or nodes"
        for name in stored.functions | self.functions:
            old_function, new_function = stored.functions.get(name), self.functions.get(name)
            if old_function is None or new_function is None:
                if old_function != new_function:
                    old, new = (
                        each["name"] if each else "None" for each in (old_function, new_function)
                    )
                    yield f"{name} was {old} and is now {new}"
            elif new_function["vouched"] and old_function["id"] != new_function["id"]:
                yield f"{name} differs in its store_id ({stored.store_id_hint(name)})"

    def store_id_hint(self, name: str) -> str:
        """Tell the user how to declare that a function is the same as the stored one."""
        record = self.functions[name] or {}
        return f"if it gives the same results, set {name}.store_id = {record['id']!r}"
