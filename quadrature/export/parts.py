"""What every format writes: the card as lines of plain text, and the integrator as named arrays."""

import re
import textwrap
from dataclasses import dataclass, replace

import numpy as np

from integrands.arrays import Array
from quadrature.learned.integrators import LearnedRule, NeuralIntegrator

COMMENT_WIDTH = 110
IDENTIFIER = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,39}")


@dataclass(frozen=True)
class Parts:
    """The integral is `constant`, plus `weights` times the values, plus what the `layers` make of the values.

    Each layer is (W, b), and `activation` follows each but the last. A rule has none, and a network may lack weights.
    """

    comment: list[str]
    nodes: Array
    weights: Array | None
    constant: float
    layers: list[tuple[Array, Array]]
    activation: str = ""

    @classmethod
    def of(cls, integrator: LearnedRule | NeuralIntegrator) -> "Parts":
        comment = _comment(integrator)
        if isinstance(integrator, LearnedRule):
            return cls(comment, integrator.nodes, integrator.weights, integrator.constant, [])
        layers = [(dense.weights, dense.bias[:, 0]) for dense in integrator.network.dense]
        return cls(comment, integrator.nodes, integrator.skip, 0.0, layers, integrator.network.activation.__name__)

    def arrays(self) -> dict[str, Array]:
        """Each by its name in source code. A matrix is flattened row by row."""
        named = {"nodes": self.nodes} | ({} if self.weights is None else {"weights": self.weights})
        for number, (matrix, bias) in enumerate(self.layers, 1):
            named |= {f"w{number}": matrix.ravel(), f"b{number}": bias}
        return named


def _comment(integrator: LearnedRule | NeuralIntegrator) -> list[str]:
    """A name that holds a line break stays on its line, with the break spelled out."""
    card = replace(integrator.card, family=_printable(integrator.card.family))
    lines = [_printable(repr(integrator)[1:-1]), *map(_printable, str(card).split("\n"))]
    return [part for line in lines for part in textwrap.wrap(line, COMMENT_WIDTH, subsequent_indent=" " * 23)]


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else ascii(character)[1:-1] for character in text)


def rows_of(array: Array, width: int) -> list[list[float]]:
    return [part.tolist() for part in np.split(array, range(width, len(array), width))]


def check_name(name: str) -> str:
    if not IDENTIFIER.fullmatch(name):
        raise ValueError(f"the name {name!r} must be a letter and then up to 39 letters, digits or underscores")
    return name
