"""Families of integrands: the paper's six, any function of your own, or tabulated signals."""

from integrands.calling import SlowFunctionWarning
from integrands.family import Family
from integrands.paper_families import FAMILIES
from integrands.reading.signal_file import Signals, read_signals
from integrands.reference.integrals import ConvergenceError
from integrands.tabulated import TabulatedFamily

__all__ = [
    "FAMILIES",
    "ConvergenceError",
    "Family",
    "Signals",
    "SlowFunctionWarning",
    "TabulatedFamily",
    "read_signals",
]
