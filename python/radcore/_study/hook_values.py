"""Decides which of a study's values go to its hooks: `act`, `track` and `measure`.

A hook gets a value if it has no default for it, or if nothing else takes that name. The model does
not take one of its LATER_NAMES from a hook.
"""

import inspect
from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any, NamedTuple

from .._parameters import LATER_NAMES, MODEL_DEFAULTS
from .._support.warn import warn
from .input_copies import restore

# What each hook is always called with.
_ARGUMENTS = {"act": ("sim", "rng"), "track": ("sim",), "measure": ("sim",)}
_Kind = inspect.Parameter


class _Keywords(NamedTuple):
    """What a function takes by name, after its first arguments."""

    required: list[str]
    named: list[str]  # with a default or without
    takes_any: bool


def _keywords_of(function: Any, positional: int, *, follow_wrapped: bool) -> _Keywords:
    # Our own `patterns` takes no value from a study, whatever parameters it gains.
    if str(getattr(function, "__module__", "")).startswith("radcore."):
        return _Keywords([], [], False)
    try:
        listed = inspect.signature(function, follow_wrapped=follow_wrapped).parameters.values()
    except (TypeError, ValueError):
        return _Keywords([], [], False)
    named = [
        each
        for at, each in enumerate(listed)
        if each.kind is _Kind.KEYWORD_ONLY
        or (each.kind is _Kind.POSITIONAL_OR_KEYWORD and at >= positional)
    ]
    return _Keywords(
        [each.name for each in named if each.default is each.empty],
        [each.name for each in named],
        any(each.kind is _Kind.VAR_KEYWORD for each in listed),
    )


def keywords_of_build(build: Any) -> _Keywords:
    """Return what `build` takes after its rng."""
    return _keywords_of(build, 1, follow_wrapped=True)


def _warn_if_also_the_models(hook: str, required: list[str], model_names: Collection[str]) -> None:
    """Warn of a hook's parameter that may have the name of one of the model's by accident."""
    for name in required:
        # A hook that only looks has good reason to ask for these.
        is_unmistakable = "_" in name or name in ("size", "dt", "institution", "topics")
        if name in model_names and (hook == "act" or not is_unmistakable):
            warn(
                f"{name} goes both to {hook} and to the model, which has a parameter of that name "
                f"and applies it from the start. If it is meant for {hook} alone, rename it; if "
                f"for both, make the simulation in a build that takes {name}"
            )


def _keywords_by_hook(functions: Mapping[str, Any]) -> dict[str, _Keywords]:
    # A decorator may supply arguments of its own, so only the outer function counts.
    return {
        hook: _keywords_of(functions[hook], len(arguments), follow_wrapped=False)
        for hook, arguments in _ARGUMENTS.items()
        if functions[hook] is not None
    }


def names_for_the_model(functions: Mapping[str, Any]) -> list[str]:
    """List the model's parameters, but for those that a hook keeps."""
    hooks = _keywords_by_hook(functions).values()
    return [
        name
        for name in MODEL_DEFAULTS
        if name not in LATER_NAMES or not any(k.takes_any or name in k.named for k in hooks)
    ]


def _warn_if_kept_from_the_model(hook: str, keywords: _Keywords, kept: Collection[str]) -> None:
    for name in kept:
        # A name of one word is likely to be the hook's own.
        if name in LATER_NAMES and ("_" in name or name not in keywords.named):
            how = "has a parameter of that name" if name in keywords.named else "takes any keyword"
            warn(
                f"{name} goes to {hook}, which {how}, and not to the model. If it is meant for the "
                f"model, {hook} must not take it, and can read sim.rules instead"
            )


class HookValues(NamedTuple):
    """The names that each hook gets, and those of them that the start of a run does not get."""

    by_hook: dict[str, list[str]]
    for_hooks_alone: frozenset[str]
    offered: list[str]  # every name that a hook could take, for messages

    @classmethod
    def of(cls, functions: Mapping[str, Any], given: Collection[str]) -> "HookValues":
        """Share out the `given` names. `functions` has `build` and the hooks."""
        hooks, model_names = _keywords_by_hook(functions), names_for_the_model(functions)
        required = {name for each in hooks.values() for name in each.required}
        taken, unasked = set(model_names), set(model_names)
        if functions["build"] is not None:
            build = keywords_of_build(functions["build"])
            # A build with **keywords usually passes them on to Simulation.
            passed_on = set(given) - (required - taken) if build.takes_any else set()
            taken = {*build.named, *passed_on}
            unasked &= passed_on - set(build.named)
        by_hook = {}
        for hook, each in hooks.items():
            if missing := [name for name in each.required if name not in given]:
                call = ", ".join([*_ARGUMENTS[hook], *each.required])
                raise TypeError(
                    f"{hook}({call}) needs a value for {missing[0]}; give it as an axis or as a "
                    "keyword, or give it a default"
                )
            _warn_if_also_the_models(hook, each.required, unasked)
            free = [name for name in given if isinstance(name, str) and name not in taken]
            accepted = [name for name in free if each.takes_any or name in each.named]
            by_hook[hook] = list(dict.fromkeys(each.required + accepted))
            if functions["build"] is None:
                _warn_if_kept_from_the_model(hook, each, accepted)
        used = {name for names in by_hook.values() for name in names}
        offered = [name for each in hooks.values() for name in each.named]
        return cls(by_hook, frozenset(used - taken), offered)

    def for_start(self, point: Mapping[str, Any]) -> dict[str, Any]:
        """Return the values that go to `build` or to `Simulation`."""
        return {name: each for name, each in point.items() if name not in self.for_hooks_alone}

    def bound(
        self, hook: str, function: Any, point: Mapping[str, Any]
    ) -> Callable[..., Any] | None:
        """Return one run's copy of a hook, with its values."""
        copy: Callable[..., Any] | None = restore(function)
        if copy is None or not self.by_hook[hook]:
            return copy
        return partial(copy, **{name: restore(point[name]) for name in self.by_hook[hook]})
