"""The bistable belief and radicalization model of Chuang, D'Orsogna and Chou.

>>> import radcore as rc
>>> sim = rc.Simulation(size=30, rng=1)
>>> obs = sim.run(until=10, every=1)
>>> len(obs.t)
11
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from ._checks import unknown as _unknown
from ._institution import Institution
from ._kernels import info
from ._observables import Observables
from ._runner import ConvergenceWarning
from ._simulation import Simulation
from ._version import __version__

__all__ = [
    "ConvergenceWarning",
    "Institution",
    "Observables",
    "Simulation",
    "__version__",
    "info",
]

# Pickles then name the public path, and outlive any move of the private modules.
for _public in (ConvergenceWarning, Institution, Observables, Simulation):
    _public.__module__ = __name__
