"""What the runs in a store have in common, and how another study differs from them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from .fingerprint import digest, function_digests
from .plan import Plan
from .values import Label, label, token

# Raised by any release that changes a result, so that no store mixes old runs with new.
MODEL_REVISION = 1


def _function_record(function: Callable[..., Any] | None) -> dict[str, Any] | None:
    if function is None:
        return None
    name = getattr(function, "__name__", type(function).__name__)
    if (vouched := getattr(function, "store_id", None)) is not None:
        return {"name": name, "id": str(vouched), "parts": {}}
    parts = function_digests(function)
    return {"name": name, "id": digest(sorted(parts.items())), "parts": parts}


@dataclass(frozen=True)
class Settings:
    """Plain data, as the store keeps it."""

    until: float
    every: float | None
    rng: int
    axes: list[str]
    is_table: bool
    tokens: dict[str, str]
    labels: dict[str, Label]
    functions: dict[str, dict[str, Any] | None]
    model_revision: int

    @classmethod
    def of(cls, plan: Plan, root: int, digests: bool) -> "Settings":
        """Describe a plan. Only a store needs the `digests` of its functions."""
        job, constants = plan.job, plan.constants()
        functions = {
            name: _function_record(function) if digests or function is None else {}
            for name, function in (("build", job.build), ("measure", job.measure))
        }
        return cls(
            job.until,
            job.every,
            root,
            sorted(plan.axes),
            plan.layout.rows is not None,
            {name: token(value) for name, value in constants.items()},
            {name: label(value) for name, value in constants.items()},
            functions,
            MODEL_REVISION,
        )

    def differences(self, stored: "Settings") -> Iterator[str]:
        """Word each way in which the stored runs are not this study's."""
        for name in ("until", "every", "rng", "axes", "model_revision"):
            if (old := getattr(stored, name)) != (new := getattr(self, name)):
                yield f"{name} was {old} and is now {new}"
        if stored.is_table != self.is_table:
            yield f"the points were given as a {'DataFrame' if stored.is_table else 'dict'}"
        for name in sorted((stored.tokens | self.tokens).keys() - {*stored.axes, *self.axes}):
            old, new = (each.tokens.get(name, "not given") for each in (stored, self))
            if old != new:
                yield f"{name} was {old} and is now {new}"
        for name, new in self.functions.items():
            yield from _function_differences(name, stored.functions[name], new)


def _function_differences(
    name: str, old: dict[str, Any] | None, new: dict[str, Any] | None
) -> Iterator[str]:
    if old is None or new is None:
        if old != new:
            yield f"{name} was {old and old['name']} and is now {new and new['name']}"
    elif old["id"] != new["id"]:
        before, now = old["parts"], new["parts"]
        parts = [part for part in before | now if before.get(part) != now.get(part)]
        yield (
            f"{name} differs in its {', '.join(parts) if before and now else 'store_id'} "
            f"(if it gives the same results, set {name}.store_id = {old['id']!r})"
        )
