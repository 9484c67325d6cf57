"""A family at one scale, with the validation and test draws that every method is judged on."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from integrands import FAMILIES, Family
from integrands.arrays import Array
from integrands.reference.integrals import TOLERANCE
from integrands.reference.panels import halvings, integrate_cells
from quadrature import Integrator
from quadrature.learned.draws import TEST, VALIDATION, Draws, draw
from quadrature.learned.metrics import Errors, measure
from studies.harness.accounting import Result

BLOCK_VALUES = 2**20
CHUNK = 600  # Draws that are remembered together. A shorter set from the same stream shares the first chunks.
SCOUTS, MOST_EDGES = 8, 300
STUDY_STREAM = 100  # Apart from every stream that the learners draw from.


class RememberingFamily(Family):
    """Many cells train on the same draws, so a worker keeps their reference integrals.

    The paper's families hide no narrow peaks, so members start on the panels that a few of them ended on.
    """

    def __init__(self, family: Family) -> None:
        vars(self).update(vars(family))
        self.plain, self.remembered = family, lru_cache(maxsize=512)(self._integrate)

    @cached_property
    def edges(self) -> Array:
        ends = (np.full((SCOUTS, 1), end) for end in self.domain)
        depths = halvings(self.unchecked_values, self.scouts(SCOUTS), next(ends), next(ends), TOLERANCE)
        return np.unique(np.concatenate([self.domain, *(leaves.left for leaves in depths)]))

    def _integrate(self, data: bytes) -> Array:
        rows = np.frombuffer(data).reshape(-1, len(self.params))
        if self.integral is not None or len(self.edges) > MOST_EDGES:
            return self.plain.integrals(rows)
        left, right = (np.tile(edges, (len(rows), 1)) for edges in (self.edges[:-1], self.edges[1:]))
        return integrate_cells(self.unchecked_values, rows, left, right, TOLERANCE).total().integral

    def integrals(self, parameters: ArrayLike) -> Array:
        rows = np.asarray(parameters, float)
        return np.concatenate([self.remembered(rows[i : i + CHUNK].tobytes()) for i in range(0, len(rows), CHUNK)])


@lru_cache(maxsize=64)
def scaled_family(name: str, scale: float) -> Family:
    return RememberingFamily(FAMILIES[name].scaled(scale))


@dataclass(frozen=True)
class Problem:
    name: str
    scale: float
    seed: int
    held_out: int

    @property
    def family(self) -> Family:
        return scaled_family(self.name, self.scale)

    @property
    def plain_family(self) -> Family:
        """For a learner that draws members of its own, and asks no more of their integrals than it needs."""
        return FAMILIES[self.name].scaled(self.scale)

    @property
    def validation(self) -> Draws:
        return _held_out(self, VALIDATION)

    @property
    def test(self) -> Draws:
        return _held_out(self, TEST)

    def score(self, method: str, nodes: float, flops: float, errors_on: Callable[[Draws], Errors]) -> Result:
        return scored(method, nodes, flops, errors_on(self.validation), errors_on(self.test))

    def score_integrator(self, method: str, integrator: Integrator) -> Result:
        return self.score(method, integrator.n, integrator.flops(), lambda draws: errors_of(integrator, draws))


@lru_cache(maxsize=256)
def _held_out(problem: Problem, purpose: int) -> Draws:
    return draw(problem.family, problem.held_out, problem.seed, purpose, STUDY_STREAM)


def scored(method: str, nodes: float, flops: float, validation: Errors, test: Errors) -> Result:
    return {"method": method, "nodes": nodes, "flops": flops, "validation": asdict(validation), "test": asdict(test)}


def errors_of(integrator: Integrator, draws: Draws) -> Errors:
    """In blocks of neighbouring members, which every family evaluates faster than scattered ones."""
    order, estimates = np.argsort(draws.parameters[:, 0]), np.empty(len(draws))
    for rows in np.array_split(order, 1 + len(draws) * integrator.n // BLOCK_VALUES):
        estimates[rows] = integrator.apply(draws.family.values(integrator.nodes, draws.parameters[rows]))
    return measure(estimates, draws)
