"""Optimisers. Each updates an array of parameters in place, element by element."""

from abc import ABC, abstractmethod

import numpy as np

from minimlp.checks import Array, check_rate


class Optimizer(ABC):
    """A way to move parameters against their gradients. A subclass writes `step`."""

    def __init__(self, learning_rate: float = 1e-3) -> None:
        self.learning_rate = check_rate(learning_rate)

    @abstractmethod
    def step(self, parameters: Array, gradients: Array) -> None:
        """Update `parameters` in place."""

    @abstractmethod
    def flops(self, parameter_count: int) -> int:
        """Operations of one step. The few on scalars alone are left out."""

    def __repr__(self) -> str:
        return f"{type(self).__name__}(learning_rate={self.learning_rate:g})"


class SGD(Optimizer):
    """Gradient descent."""

    def step(self, parameters: Array, gradients: Array) -> None:
        """Move `parameters` in place, against the gradient, by `learning_rate` times its size."""
        parameters -= self.learning_rate * gradients

    def flops(self, parameter_count: int) -> int:
        return 2 * parameter_count


class Adam(Optimizer):
    """Adam (Kingma and Ba, 2015): the gradient's running mean over its running root mean square."""

    def __init__(
        self, learning_rate: float = 1e-3, beta1: float = 0.9, beta2: float = 0.999, epsilon: float = 1e-8
    ) -> None:
        super().__init__(learning_rate)
        if not (0 <= beta1 < 1 and 0 <= beta2 < 1 and epsilon > 0):
            raise ValueError(f"Adam needs betas in [0, 1) and epsilon > 0, got {beta1}, {beta2}, {epsilon}")
        self.beta1, self.beta2, self.epsilon = beta1, beta2, epsilon
        self.steps = 0
        self.mean: Array | float = 0.0
        self.mean_square: Array | float = 0.0

    def step(self, parameters: Array, gradients: Array) -> None:
        """Update `parameters` in place. With t = `steps` counted from 1, m = `mean`, v = `mean_square`:

            m <- beta1 m + (1 - beta1) g
            v <- beta2 v + (1 - beta2) g^2
            p <- p - rate (m / c1) / (sqrt(v / c2) + epsilon)

        m and v start at 0, which biases them toward it. c1 and c2 undo that: each is the sum of the weights
        that its mean has given to the t gradients so far.
        """
        # Those weights are (1 - beta) beta^j for j = 0 ... t - 1, and sum to 1 - beta^t.
        self.steps += 1
        self.mean = self.beta1 * self.mean + (1 - self.beta1) * gradients
        self.mean_square = self.beta2 * self.mean_square + (1 - self.beta2) * (gradients * gradients)
        # Both corrections move onto scalars, which saves two passes over the parameters.
        root = (1 - self.beta2**self.steps) ** 0.5
        rate = self.learning_rate * root / (1 - self.beta1**self.steps)
        parameters -= rate * self.mean / (np.sqrt(self.mean_square) + self.epsilon * root)

    def flops(self, parameter_count: int) -> int:
        return 12 * parameter_count
