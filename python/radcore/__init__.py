"""The bistable belief and radicalization model of Chuang, D'Orsogna and Chou.

>>> import radcore as rc
>>> sim = rc.Simulation(size=30, rng=1)
>>> obs = sim.run(until=10, every=1)
>>> len(obs.t)
11
"""

import lazy_loader as _lazy_loader

from . import _simulation  # noqa: F401
from ._support import checks as _checks

# __init__.pyi lists the public names. All but the core are imported on first use, since xarray and
# matplotlib take longer to import than many runs take to finish.
_load, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(_checks.unknown_name("radcore attribute", name, __all__))
    return globals().setdefault(name, _load(name))
