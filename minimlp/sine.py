"""A periodic activation."""

import numpy as np

from minimlp.checks import Array
from minimlp.layers import Activation


class Sine(Activation):
    """y = sin(x)."""

    def forward(self, x: Array) -> Array:
        self.x = x
        return np.sin(x)

    def backward(self, grad: Array) -> Array:
        """dy/dx = cos(x), at the last input `self.x`."""
        return grad * np.cos(self.x)

    def backward_flops(self) -> int:
        return 2 * self.outputs
