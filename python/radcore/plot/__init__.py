"""Figures, on matplotlib.

Each helper draws on `ax`, or on a new figure, and labels what it draws. None calls ``show`` or
changes a global setting.
"""

from ._animation import animate
from ._checks import checks
from ._maps import belief, network, onset, radical, snapshots, tension
from ._rules import hysteresis, influence
from ._series import series
from ._sweeps import curve, heatmap
from ._tipping import tipping
from ._topics import topics

__all__ = [
    "animate",
    "belief",
    "checks",
    "curve",
    "heatmap",
    "hysteresis",
    "influence",
    "network",
    "onset",
    "radical",
    "series",
    "snapshots",
    "tension",
    "tipping",
    "topics",
]
