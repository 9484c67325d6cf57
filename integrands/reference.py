"""Reference integrals: adaptive Chebyshev panels, for many parameter rows at once.

A panel is halved until the last Chebyshev coefficients of f on it are negligible. Each row has its own
panels, so a kink or a peak may move with the parameters.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from integrands.arrays import Array

RowFunction = Callable[[Array, Array], Array]  # x (m, n), parameters (m, d) -> values (m, n)

TOLERANCE = 1e-12
POINTS = 65
MAX_DEPTH = 200
MAX_PANELS = 2**14  # For one row, at one depth.
PILOT_PANELS = 256
BLOCK = 1024  # Panels evaluated at once.

# Just inside the ends: near enough to see a jump there, and f need not exist at the ends themselves.
NODES = -np.cos(np.linspace(0, np.pi, POINTS)) * (1 - 1e-10)
TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(NODES, POINTS - 1))
WEIGHTS = np.array([0 if j % 2 else 2 / (1 - j * j) for j in range(POINTS)]) @ TO_COEFFICIENTS


class ConvergenceError(ArithmeticError):
    """A reference value could not be computed to its stated accuracy."""


class Reference:
    """Integrals of `function` over `domain`, to TOLERANCE times `scale`, the mean integral of |f|.

    The `pilot` rows set the scale, and the number of panels that every row starts from.
    """

    def __init__(self, function: RowFunction, domain: tuple[float, float], pilot: Array) -> None:
        self.function, self.domain = function, domain
        self.scale = float(self._panel_sums(pilot, *self._even_panels(len(pilot), PILOT_PANELS))[2].sum())
        self.scale /= len(pilot)
        truth, cheapest = self._adapt(pilot, PILOT_PANELS)
        self.panels = panels = PILOT_PANELS
        while (panels := panels // 2) >= 2:
            integrals, cost = self._adapt(pilot, panels)
            if np.abs(integrals - truth).max() > 10 * TOLERANCE * max(self.scale, np.abs(truth).max()):
                self.panels = max(self.panels, 8 * panels)  # It missed a narrow feature: keep well clear.
                break
            if cost < cheapest:
                self.panels, cheapest = panels, cost
        self.rows_at_once = max(1, 2**16 * len(pilot) // cheapest)

    def __call__(self, parameters: Array) -> Array:
        starts = range(0, len(parameters), self.rows_at_once)
        parts = [self._adapt(parameters[i : i + self.rows_at_once], self.panels)[0] for i in starts]
        return np.concatenate(parts) if parts else np.zeros(0)

    def _even_panels(self, count: int, panels: int) -> tuple[Array, Array, Array]:
        edges = np.linspace(*self.domain, panels + 1)
        return np.repeat(np.arange(count), panels), np.tile(edges[:-1], count), np.tile(edges[1:], count)

    def _panel_sums(self, parameters: Array, rows: Array, left: Array, right: Array) -> list[Array]:
        """Each panel's integral, error estimate and integral of |f|."""
        parts = []
        for start in range(0, len(rows), BLOCK):
            block = slice(start, start + BLOCK)
            half = (right[block] - left[block]) / 2
            values = self.function(left[block, None] + half[:, None] * (NODES + 1), parameters[rows[block]])
            tail = np.abs(values @ TO_COEFFICIENTS[-4:].T).max(axis=1)
            parts.append((half * (values @ WEIGHTS), half * tail, half * (np.abs(values) @ WEIGHTS)))
        return [np.concatenate(part) for part in zip(*parts, strict=True)]

    def _adapt(self, parameters: Array, panels: int) -> tuple[Array, int]:
        """The integrals, and the number of panels that they took."""
        rows, left, right = self._even_panels(len(parameters), panels)
        total, magnitude, cost = np.zeros(len(parameters)), np.zeros(len(parameters)), 0
        for _ in range(MAX_DEPTH):
            integral, error, absolute = self._panel_sums(parameters, rows, left, right)
            cost += len(rows)
            # A row far larger than the family's scale is held to its own size.
            size = np.maximum(self.scale, magnitude + np.bincount(rows, absolute, len(parameters)))
            done = error <= TOLERANCE / 32 * size[rows]
            total = total.astype(np.result_type(total, integral))
            np.add.at(total, rows[done], integral[done])
            np.add.at(magnitude, rows[done], absolute[done])
            if done.all():
                return total, cost
            rows, left, right = rows[~done], left[~done], right[~done]
            middle = (left + right) / 2
            if np.bincount(rows).max() > MAX_PANELS or ((middle == left) | (middle == right)).any():
                break
            rows, left, right = np.tile(rows, 2), np.append(left, middle), np.append(middle, right)
        raise ConvergenceError(
            f"the reference integral did not converge to {TOLERANCE:g} near x = {left[0]:.6g} for parameters "
            f"{parameters[rows[0]].tolist()}: f is singular, noisy or too oscillatory there. "
            "Give Family an `integral` function, or tabulate the signals"
        )
