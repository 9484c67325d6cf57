"""The multilayer perceptron: layers in a row, over one flat buffer of parameters."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from minimlp.checks import Array, check_count, table
from minimlp.layers import Activation, Dense, Layer, ReLU

MAX_PARAMETERS = 10**8


class MLP:
    """Dense layers of the given `sizes`, inputs first, with an activation between each two.

    `parameters` and `gradients` have shape (parameter_count,), and each layer's arrays are views of them.
    With `copies=K` they have shape (K, parameter_count): K independent networks that share each pass.
    Weights start as normal numbers of variance 2 / inputs (He's rule), and biases at 0.
    """

    def __init__(
        self,
        sizes: Sequence[int],
        seed: int | None = 0,
        *,
        copies: int | None = None,
        activation: type[Activation] = ReLU,
    ) -> None:
        if np.ndim(sizes) != 1 or len(sizes) < 2:
            raise ValueError(f"sizes must list at least the inputs and the outputs, got {sizes!r}")
        if not (isinstance(activation, type) and issubclass(activation, Activation)):
            raise ValueError(f"activation must be a layer class such as ReLU or Tanh, got {activation!r}")
        self.sizes = tuple(check_count("each layer size", size) for size in sizes)
        self.copies = None if copies is None else check_count("copies", copies)
        self.activation = activation
        self.parameter_count = sum((inputs + 1) * outputs for inputs, outputs in pairwise(self.sizes))
        if (total := self.parameter_count * (self.copies or 1)) > MAX_PARAMETERS:
            raise ValueError(f"{total:,} parameters are too many: the limit is {MAX_PARAMETERS:,}")

        self.dense = [Dense(inputs, outputs) for inputs, outputs in pairwise(self.sizes)]
        self.layers: list[Layer] = [self.dense[0]]
        for layer in self.dense[1:]:
            self.layers += [activation(layer.inputs), layer]

        shape = (self.copies, self.parameter_count) if self.copies else (self.parameter_count,)
        self.parameters: Array = np.random.default_rng(seed).standard_normal(shape)
        self.gradients: Array = np.zeros(shape)
        self._bind()
        for layer in self.dense:
            layer.weights *= np.sqrt(2 / layer.inputs)
            layer.bias[...] = 0

    def _bind(self) -> None:
        start = 0
        for layer in self.dense:
            stop = start + layer.parameter_count
            layer.bind(self.parameters[..., start:stop], self.gradients[..., start:stop])
            start = stop

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._bind()  # Copying and pickling turn views into separate arrays.

    def forward(self, x: Array) -> Array:
        """(inputs, batch) -> (..., outputs, batch), unchecked."""
        for layer in self.layers:
            x = layer.forward(x)
        return x

    def backward(self, grad: Array) -> None:
        """Fill `gradients` from grad = dL/d(output of the last `forward`).

        This is the chain rule: each layer of `self.layers`, from the last to the first, turns dL/d(its
        output) into dL/d(its input). Nothing needs dL/dx of the data, so the first layer need be asked
        only for its `parameter_gradients`.
        """
        for layer in self.layers[:0:-1]:
            grad = layer.backward(grad)
        self.dense[0].parameter_gradients(grad)

    def __call__(self, x: ArrayLike) -> Array:
        """Predict: (m, inputs) -> (m, outputs), or (copies, m, outputs)."""
        return self.forward(table("x", x, self.sizes[0]).T).mT

    def select(self, copy: int) -> "MLP":
        """One of the copies, as a network of its own."""
        single = MLP(self.sizes, activation=self.activation)
        single.parameters[:] = np.atleast_2d(self.parameters)[copy]
        return single

    def flops(self) -> int:
        """Operations of `forward`, for one sample and one copy."""
        return sum(layer.flops() for layer in self.layers)

    def backward_flops(self) -> int:
        """Operations that one more sample adds to `backward`, for one copy."""
        return sum(self._backward_costs())

    def _backward_costs(self) -> list[int]:
        later = [layer.backward_flops() for layer in self.layers[1:]]
        return [self.dense[0].parameter_gradient_flops(), *later]

    def summary(self) -> str:
        """A table of each layer's parameters, bytes and FLOPs, for one sample and one copy."""
        counts = [
            (layer.parameter_count, layer.parameter_count * self.parameters.itemsize, layer.flops(), backward)
            for layer, backward in zip(self.layers, self._backward_costs(), strict=True)
        ]
        rows = [
            ("layer", "parameters", "bytes", "forward FLOPs", "backward FLOPs"),
            *((repr(layer), *row) for layer, row in zip(self.layers, counts, strict=True)),
            ("total", *map(sum, zip(*counts, strict=True))),
        ]
        return "\n".join("{:<16}{:>11}{:>9}{:>15}{:>16}".format(*row) for row in rows)

    def __repr__(self) -> str:
        copies = f", copies={self.copies}" if self.copies else ""
        return f"MLP({list(self.sizes)}, activation={self.activation.__name__}{copies})"
