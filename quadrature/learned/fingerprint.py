"""A few values of f, kept with an integrator so that it can tell its own function from another."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from integrands.arrays import Array
from integrands.call_forms import Integrand, at_point
from quadrature.learned.draws import Draws

MEMBERS, POINTS = 3, 4
ALIKE = 1e-4  # Of a member's largest value: room for single precision, or for another way to compute the same.


@dataclass(frozen=True)
class Fingerprint:
    """The two parts of f at the points `x`, for each of `members`."""

    members: list[list[float]]
    x: list[float]
    real: list[list[float]]
    imag: list[list[float]]

    @classmethod
    def of(cls, draws: Draws, nodes: Array) -> "Fingerprint":
        members, x = draws.parameters[:MEMBERS], nodes[np.unique(np.linspace(0, len(nodes) - 1, POINTS).astype(int))]
        values = draws.family.values(x, members)
        return cls(members.tolist(), x.tolist(), values.real.tolist(), values.imag.tolist())

    def difference(self, f: Integrand, whole: Sequence[bool], more_args: Sequence[Any]) -> str | None:
        """Words for the first value that f does not share. None also if f cannot be asked in this way."""
        for member, known in zip(self.members, np.array(self.real) + 1j * np.array(self.imag), strict=True):
            args = [
                int(value) if is_whole else np.float64(value) for value, is_whole in zip(member, whole, strict=True)
            ]
            try:
                with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
                    given = np.array([at_point(f, np.float64(x), [*args, *more_args]).item() for x in self.x])
            except Exception:
                return None
            if (wrong := ~(np.abs(given - known) <= ALIKE * np.abs(known).max())).any():
                j, shown = wrong.argmax(), ", ".join(f"{value:g}" for value in member)
                expected = known[j] if known.imag.any() else known[j].real
                return (
                    f"for the args ({shown}), at the node {self.x[j]:g}, it gives {given[j]:.6g} and not {expected:.6g}"
                )
        return None
