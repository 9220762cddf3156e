"""The core: `Simulation`, `Observables` and `Institution`, and all that they need."""
