"""Names that submissions to earlier hand-outs import."""

from integrands.arrays import Array, as_numbers
from integrands.calling import Integrand, check_finite, evaluate, evaluate_block

__all__ = ["Array", "Integrand", "as_numbers", "check_finite", "evaluate", "evaluate_block"]
