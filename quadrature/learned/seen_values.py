"""The range of the signals that an integrator was learned from, by which it tells a stranger."""

from dataclasses import dataclass

import numpy as np

from integrands.arrays import Array

FAR_AT_MOST_NODES, FAR_AT_ONE = 0.5, 3  # In widths of the range.
FAINTER = 30  # Or the whole signal is this many times smaller than any that was seen.
WARNING = "far outside the signals that the rule was learned from, as after a change of units"


@dataclass(frozen=True)
class SeenValues:
    """The least and the greatest real part at each node, and the least of any signal's greatest size."""

    low: list[float]
    high: list[float]
    faintest: float

    @classmethod
    def of(cls, values: Array) -> "SeenValues":
        real = values.real
        return cls(real.min(axis=0).tolist(), real.max(axis=0).tolist(), float(np.abs(values).max(axis=1).min()))

    def strangers(self, values: Array) -> Array:
        """(..., n) -> (...)."""
        widths = np.subtract(self.high, self.low)
        widths = np.maximum(widths, max(widths.mean(), 1e-9 * self.faintest, 1e-300))
        with np.errstate(over="ignore"):
            beyond = np.maximum(self.low - values.real, values.real - self.high) / widths
        far = (np.mean(beyond > FAR_AT_MOST_NODES, axis=-1) > 0.5) | (beyond.max(axis=-1) > FAR_AT_ONE)
        return far | (FAINTER * np.abs(values).max(axis=-1) < self.faintest)
