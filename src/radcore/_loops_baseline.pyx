"""The hot loops; setup.py gives this module its instruction set."""

include "loops.pxi"
