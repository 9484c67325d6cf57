"""Optimisers. Each updates an array of parameters in place, element by element."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np

from minimlp.checks import Array, check_rate, check_steppable, same_view

Step = Callable[[Any, Array, Array], None]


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

    def _follow(self, parameters: Array) -> None:  # noqa: B027
        """Told of each array that is about to be stepped. An optimiser that keeps state may refuse it."""

    def __repr__(self) -> str:
        return f"{type(self).__name__}(learning_rate={self.learning_rate:g})"


def checked(step: Step) -> Step:
    """Check the arguments first, which leaves only the formula in the body of `step`."""

    @wraps(step)
    def checked_step(self: Optimizer, parameters: Array, gradients: Array) -> None:
        if not type(parameters) is type(gradients) is np.ndarray:
            check_steppable(parameters, gradients)
        self._follow(parameters)
        step(self, parameters, gradients)

    return checked_step


class SGD(Optimizer):
    """Gradient descent."""

    @checked
    def step(self, parameters: Array, gradients: Array) -> None:
        """Move `parameters` in place, against the gradient, by `learning_rate` times its size."""
        parameters -= self.learning_rate * gradients

    def flops(self, parameter_count: int) -> int:
        return 2 * parameter_count


class Adam(Optimizer):
    """Adam (Kingma and Ba, 2015): the gradient's running mean over its running root mean square.

    Those means belong to one array of parameters, so each array needs an Adam of its own.
    """

    _parameters: Array | None = None  # The array that the last step moved.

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

    @checked
    def step(self, parameters: Array, gradients: Array) -> None:
        """Update `parameters` in place. With t = `steps` counted from 1, m = `mean`, v = `mean_square`:

            m <- beta1 m + (1 - beta1) g            m_hat = m / c1
            v <- beta2 v + (1 - beta2) g^2          v_hat = v / c2
            p <- p - rate m_hat / (sqrt(v_hat) + epsilon)

        m and v start at 0, which biases them toward it. c1 and c2 undo that: each is the sum of the weights
        that its mean has given to the t gradients so far.
        """
        self.steps += 1
        self.mean = self.beta1 * self.mean + (1 - self.beta1) * gradients
        self.mean_square = self.beta2 * self.mean_square + (1 - self.beta2) * (gradients * gradients)
        # The weights are (1 - beta) beta^j for j = 0 ... t - 1, and sum to 1 - beta^t.
        m_hat = self.mean / (1 - self.beta1**self.steps)
        v_hat = self.mean_square / (1 - self.beta2**self.steps)
        parameters -= self.learning_rate * m_hat / (np.sqrt(v_hat) + self.epsilon)

    def flops(self, parameter_count: int) -> int:
        return 14 * parameter_count

    def _follow(self, parameters: Array) -> None:
        if parameters is not self._parameters and not self._means_belong_to(parameters):
            name = type(self).__name__
            raise ValueError(
                f"this {name} holds the running means of another array of parameters: make one {name} for each "
                "array or network, or step net.parameters, which holds all of a network's layers. To clip or restore "
                "the parameters between steps, write into the same array, as in p[...] = np.clip(p, -1, 1)"
            )
        self._parameters = parameters

    def _means_belong_to(self, parameters: Array) -> bool:
        """They carry over to another view of the array, and to an exact copy, such as a saved network holds."""
        if self._parameters is None:
            return np.shape(self.mean) in [(), parameters.shape]
        has_moved = np.any(self.mean_square)  # Until then, equal values may just be a common start, such as 0.
        is_a_copy = bool(has_moved) and np.array_equal(parameters, self._parameters)
        return is_a_copy or same_view(parameters, self._parameters)


class AdamW(Adam):
    """Adam with decoupled weight decay (Loshchilov and Hutter, 2019). With no decay, it is Adam."""

    def __init__(
        self,
        learning_rate: float = 1e-3,
        decay: float = 1e-2,
        beta1: float = 0.9,
        beta2: float = 0.999,
        epsilon: float = 1e-8,
    ) -> None:
        super().__init__(learning_rate, beta1, beta2, epsilon)
        if not 0 <= decay < np.inf:
            raise ValueError(f"decay must be finite and at least 0, got {decay!r}")
        self.decay = decay

    @checked
    def step(self, parameters: Array, gradients: Array) -> None:
        """p <- (1 - rate decay) p, and then Adam's step. Parameters that the data do not hold in place shrink."""
        if self.decay:
            parameters *= 1 - self.learning_rate * self.decay
        super().step(parameters, gradients)

    def flops(self, parameter_count: int) -> int:
        return super().flops(parameter_count) + (parameter_count if self.decay else 0)
