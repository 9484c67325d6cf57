"""The two kinds of learned integrator. Each carries a TrustCard."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from integrands.arrays import Array
from integrands.files import StrPath
from integrands.notes import warn
from minimlp.layers import Activation, ReLU, Tanh
from minimlp.network import MLP
from minimlp.sine import Sine
from quadrature.integrator import Integrator, WeightedRule
from quadrature.learned import storage
from quadrature.learned.card import TrustCard

ACTIVATIONS: dict[str, type[Activation]] = {"ReLU": ReLU, "Tanh": Tanh, "Sine": Sine}


class ExtrapolationWarning(UserWarning):
    """A learned integrator was given parameters outside the ranges that it was learned on."""


class LearnedIntegrator(Integrator):
    card: TrustCard

    def _check_queries(self, args: Sequence[Any]) -> None:
        """The args of `integrate` are the family's parameters, and are checked against their ranges."""
        for (name, (low, high)), arg in zip(self.card.params.items(), args, strict=False):
            if not np.isscalar(arg) and not isinstance(arg, np.ndarray):
                continue
            given = np.asarray(arg)
            if given.dtype.kind not in "iuf" or given.size == 0:
                continue
            if (least := given.min()) < low or given.max() > high:
                problem = f"{least if least < low else given.max():g} is outside [{low:g}, {high:g}], where"
            elif name in self.card.whole and (between := given != given.round()).any():
                problem = f"{given[between][0]:g} is not a whole number, as it was where"
            else:
                continue
            message = f"{name} = {problem} this integrator was learned: its stated errors do not hold there"
            warn(message, ExtrapolationWarning)

    def save(self, path: StrPath) -> None:
        """Write a JSON file that `quadrature.load` reads back exactly."""
        storage.write(path, self.card, self.nodes, self._stored())

    def _stored(self) -> storage.Document:
        raise ValueError("only learned rules and networks can be saved")

    def __repr__(self) -> str:
        return f"<{type(self).__name__} for {self.card.family}: {self.n} nodes, {self.flops()} FLOPs>"

    def __str__(self) -> str:
        return f"{repr(self)[1:-1]}\n{self.card}"


class LearnedRule(LearnedIntegrator, WeightedRule):
    """A weighted sum whose nodes and weights were fitted to a family, plus a `constant` if that is of signals."""

    def __init__(self, nodes: ArrayLike, weights: ArrayLike, card: TrustCard, constant: float = 0.0) -> None:
        super().__init__(0, 0, nodes, weights)
        (self.a, self.b), self.card, self.constant = card.domain, card, float(constant)  # The domain may be infinite.

    def combine(self, values: Array) -> Array:
        return values @ self.weights + self.constant if self.constant else values @ self.weights

    def flops(self) -> int:
        return super().flops() + (self.constant != 0)

    def _stored(self) -> storage.Document:
        return {"kind": "rule", "weights": self.weights.tolist()} | (
            {"constant": self.constant} if self.constant else {}
        )


class NeuralIntegrator(LearnedIntegrator):
    """The paper's integrator: `network` reads f at the nodes and returns the integral.

    `skip`, if given, are the weights (n,) of a plain sum of the values, which is added to that.
    """

    def __init__(self, nodes: ArrayLike, network: MLP, card: TrustCard, skip: ArrayLike | None = None) -> None:
        super().__init__(*card.domain, np.asarray(nodes))
        if network.copies is not None or (network.sizes[0], network.sizes[-1]) != (self.n, 1):
            raise ValueError(f"{self.n} nodes need one network of {self.n} inputs and 1 output, got {network!r}")
        if skip is not None and np.shape(skip) != (self.n,):
            raise ValueError(f"skip must have a weight for each of the {self.n} nodes, got shape {np.shape(skip)}")
        self.network, self.card = network, card
        self.skip = None if skip is None else np.array(skip, float)

    def combine(self, values: Array) -> Array:
        if np.iscomplexobj(values):
            raise ValueError("a network takes real values: use learn_rule for a complex family")
        output = self.network.forward(values.reshape(-1, self.n).T).reshape(values.shape[:-1])[()]
        return output if self.skip is None else output + values @ self.skip

    def flops(self) -> int:
        return self.network.flops() + (0 if self.skip is None else 2 * self.n)

    def _stored(self) -> storage.Document:
        if self.network.activation not in ACTIVATIONS.values():
            raise ValueError(f"only networks with {' or '.join(ACTIVATIONS)} can be saved")
        layers = [{"weights": d.weights.tolist(), "bias": d.bias[:, 0].tolist()} for d in self.network.dense]
        body = {"kind": "network", "activation": self.network.activation.__name__, "layers": layers}
        return body if self.skip is None else body | {"skip": self.skip.tolist()}


def load(path: StrPath) -> LearnedRule | NeuralIntegrator:
    """Read a file that `save` wrote. The result gives the same integrals, bit for bit."""
    return storage.read(path, _restore)


def _restore(nodes: Array, card: TrustCard, document: storage.Document) -> LearnedRule | NeuralIntegrator:
    if document["kind"] == "rule":
        constant = float(storage.numbers(document, "constant", ())) if "constant" in document else 0.0
        return LearnedRule(nodes, storage.numbers(document, "weights", nodes.shape), card, constant)
    if document["kind"] != "network":
        raise ValueError(f"unknown kind {document['kind']!r}")
    if document["activation"] not in ACTIVATIONS:
        raise ValueError(f"unknown activation {document['activation']!r}")
    biases = [storage.numbers(layer, "bias", (None,)) for layer in document["layers"]]
    network = MLP([len(nodes), *map(len, biases)], activation=ACTIVATIONS[document["activation"]])
    for dense, layer, bias in zip(network.dense, document["layers"], biases, strict=True):
        dense.weights, dense.bias = storage.numbers(layer, "weights", dense.weights.shape), bias[:, None]
    skip = storage.numbers(document, "skip", nodes.shape) if "skip" in document else None
    return NeuralIntegrator(nodes, network, card, skip)
