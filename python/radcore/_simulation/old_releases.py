"""Brings the checkpoints and pickles of earlier releases up to date."""

from typing import Any

import numpy as np

from .._society.topics import ONE_TOPIC
from .._support import checks
from .model.random_streams import RandomStreams


def upgraded_state(state: dict[str, Any]) -> dict[str, Any]:
    """Add the keys that a state of version 1 lacks. Its weights are those after normalizing."""
    if state["seed"] is None:
        streams = RandomStreams.from_bytes(state["belief"].tobytes())._replace(is_seeded=False)
    else:
        streams = RandomStreams.from_generator(
            np.random.PCG64(checks.integer("seed", state["seed"], 0))
        )
    added = {"normalize": False, "numbered": False, "age": state["steps"], "round_at": 0}
    return state | streams._asdict() | added | dict.fromkeys(("directed", "axes", "crs", "units"))


def upgraded_records(state: dict[str, Any]) -> dict[str, Any]:
    """Add the fields that `Observables` has gained since a pickle was made."""
    return {"tracked": {}, "topics": ONE_TOPIC.as_dict(), "_tracked_labels": {}} | state
