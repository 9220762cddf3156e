"""The bistable belief and radicalization model of Chuang, D'Orsogna and Chou.

>>> import radcore as rc
>>> sim = rc.Simulation(size=30, rng=1)
>>> obs = sim.run(until=10, every=1)
>>> len(obs.t)
11
"""

import importlib as _importlib
import typing as _typing

from ._simulation import ConvergenceWarning, Institution, Observables, Simulation
from ._support import checks as _checks
from ._support.kernels import info
from ._version import __version__

__all__ = [
    "Allocation",
    "ConvergenceWarning",
    "Estimate",
    "Institution",
    "Observables",
    "Simulation",
    "SweepError",
    "Territory",
    "TippingPoint",
    "__version__",
    "best_institution",
    "check_convergence",
    "clusters",
    "compare",
    "describe",
    "draw_beliefs",
    "explore",
    "info",
    "load_sweep",
    "patterns",
    "plot",
    "replicates_needed",
    "save_sweep",
    "summarize",
    "sweep",
    "tipping_curve",
    "tipping_point",
]

# These need xarray or matplotlib, which take longer to import than many runs take to finish.
_ON_FIRST_USE = {
    "Allocation": "_analysis.budget",
    "Estimate": "_analysis.intervals",
    "SweepError": "_sweep.running",
    "Territory": "_places.territory",
    "TippingPoint": "_analysis.tipping",
    "best_institution": "_analysis.budget",
    "check_convergence": "_analysis.convergence",
    "clusters": "_analysis.patterns",
    "compare": "_analysis.comparison",
    "describe": "_analysis.methods",
    "draw_beliefs": "_places.beliefs",
    "explore": "_explore.widget",
    "load_sweep": "_sweep.sweep",
    "patterns": "_analysis.patterns",
    "replicates_needed": "_analysis.sample_size",
    "save_sweep": "_store.export",
    "summarize": "_analysis.summary",
    "sweep": "_sweep.sweep",
    "tipping_curve": "_analysis.tipping_curve",
    "tipping_point": "_analysis.tipping",
}

if _typing.TYPE_CHECKING:
    from . import plot
    from ._analysis.budget import Allocation, best_institution
    from ._analysis.comparison import compare
    from ._analysis.convergence import check_convergence
    from ._analysis.intervals import Estimate
    from ._analysis.methods import describe
    from ._analysis.patterns import clusters, patterns
    from ._analysis.sample_size import replicates_needed
    from ._analysis.summary import summarize
    from ._analysis.tipping import TippingPoint, tipping_point
    from ._analysis.tipping_curve import tipping_curve
    from ._explore.widget import explore
    from ._places.beliefs import draw_beliefs
    from ._places.territory import Territory
    from ._store.export import save_sweep
    from ._sweep.running import SweepError
    from ._sweep.sweep import load_sweep, sweep
else:

    def __getattr__(name):
        if name == "plot":
            return _importlib.import_module(".plot", __name__)
        if name not in _ON_FIRST_USE:
            raise AttributeError(_checks.unknown_name("radcore attribute", name, __all__))
        module = _importlib.import_module(f".{_ON_FIRST_USE[name]}", __name__)
        globals()[name] = getattr(module, name)
        return globals()[name]

    def __dir__():
        return __all__
