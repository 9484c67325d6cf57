"""A rule on trial."""

from dataclasses import dataclass

import numpy as np

from integrands.arrays import Array


@dataclass(frozen=True)
class WeightedSum:
    nodes: Array
    weights: Array
    constant: float = 0.0

    def combine(self, values: Array) -> Array:
        return values @ self.weights + self.constant

    def noise_amplification(self, values: Array) -> float:
        return float(np.linalg.norm(self.weights))
