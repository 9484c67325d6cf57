"""The two kinds of learned integrator. Each carries a TrustCard."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from integrands.arrays import Array
from integrands.call_forms import Integrand
from integrands.files import StrPath
from minimlp.layers import Activation, ReLU, Tanh
from minimlp.network import MLP
from quadrature.integrator import Integrator, WeightedRule
from quadrature.learned import storage
from quadrature.learned.card import TrustCard

ACTIVATIONS: dict[str, type[Activation]] = {"ReLU": ReLU, "Tanh": Tanh}


class ExtrapolationWarning(UserWarning):
    """A learned integrator was given parameters outside the box that it was learned on."""


class LearnedIntegrator(Integrator):
    card: TrustCard

    def integrate(self, f: Integrand, args: Any = ()) -> Any:
        """The integral of f(x, *args). The args are the family's parameters, and are checked against its box."""
        args = args if isinstance(args, tuple) else (args,)
        for (name, (low, high)), arg in zip(self.card.params.items(), args, strict=False):
            given = np.asarray(arg)
            if given.dtype.kind in "iuf" and given.size and (given.min() < low or given.max() > high):
                warnings.warn(
                    f"{name} = {given.min() if given.min() < low else given.max():g} is outside [{low:g}, "
                    f"{high:g}], where this integrator was learned: its stated errors do not hold there",
                    ExtrapolationWarning,
                    stacklevel=2,
                )
        return super().integrate(f, args)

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
    """A weighted sum whose nodes and weights were fitted to a family."""

    def __init__(self, nodes: ArrayLike, weights: ArrayLike, card: TrustCard) -> None:
        super().__init__(*card.domain, nodes, weights)
        self.card = card

    def _stored(self) -> storage.Document:
        return {"kind": "rule", "weights": self.weights.tolist()}


class NeuralIntegrator(LearnedIntegrator):
    """The paper's integrator: `network` reads f at the nodes and returns the integral."""

    def __init__(self, nodes: ArrayLike, network: MLP, card: TrustCard) -> None:
        super().__init__(*card.domain, np.asarray(nodes))
        if network.copies is not None or (network.sizes[0], network.sizes[-1]) != (self.n, 1):
            raise ValueError(f"{self.n} nodes need one network of {self.n} inputs and 1 output, got {network!r}")
        self.network, self.card = network, card

    def combine(self, values: Array) -> Array:
        if np.iscomplexobj(values):
            raise ValueError("a network takes real values: use learn_rule for a complex family")
        return self.network.forward(values.reshape(-1, self.n).T).reshape(values.shape[:-1])[()]

    def flops(self) -> int:
        return self.network.flops()

    def _stored(self) -> storage.Document:
        if self.network.activation not in ACTIVATIONS.values():
            raise ValueError("only networks with ReLU or Tanh can be saved")
        layers = [{"weights": d.weights.tolist(), "bias": d.bias[:, 0].tolist()} for d in self.network.dense]
        return {"kind": "network", "activation": self.network.activation.__name__, "layers": layers}


def load(path: StrPath) -> LearnedRule | NeuralIntegrator:
    """Read a file that `save` wrote. The result gives the same integrals, bit for bit."""
    return storage.read(path, _restore)


def _restore(nodes: Array, card: TrustCard, document: storage.Document) -> LearnedRule | NeuralIntegrator:
    if document["kind"] == "rule":
        return LearnedRule(nodes, storage.numbers(document, "weights", nodes.shape), card)
    if document["kind"] != "network":
        raise ValueError(f"unknown kind {document['kind']!r}")
    if document["activation"] not in ACTIVATIONS:
        raise ValueError(f"unknown activation {document['activation']!r}")
    biases = [storage.numbers(layer, "bias", (None,)) for layer in document["layers"]]
    network = MLP([len(nodes), *map(len, biases)], activation=ACTIVATIONS[document["activation"]])
    for dense, layer, bias in zip(network.dense, document["layers"], biases, strict=True):
        dense.weights, dense.bias = storage.numbers(layer, "weights", dense.weights.shape), bias[:, None]
    return NeuralIntegrator(nodes, network, card)
