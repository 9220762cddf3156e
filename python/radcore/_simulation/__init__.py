"""The core: `Simulation`, `Observables`, `Institution` and `Reactions`, and all that they need.

Add-ons import only from here, and from `internal_api`.
"""

from .institution import Institution
from .observables import Observables
from .reactions import Reactions
from .run.runner import ConvergenceWarning
from .simulation import Simulation

__all__ = ["ConvergenceWarning", "Institution", "Observables", "Reactions", "Simulation"]
