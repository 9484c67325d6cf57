"""Deciding on validation draws whether a rule is good enough, and remembering the best."""

import numpy as np

from integrands.arrays import Array
from quadrature.learned.draws import VALIDATION, Draws, draw_lattice, draw_near_edges
from quadrature.learned.metrics import STANDARD_ERRORS, Errors, measure
from quadrature.learned.work import Work

EDGE_SHARE = 0.005  # The weight of the draws near the edges of the box.
FEW_SIGNALS = 100  # With this many validation signals, the bound is doubled.
CLOSE_CALL, SMALL_RULE = 1.1, 10


class ToleranceError(ValueError):
    """The tolerance was not reached. `best` is the least pooled NMSE that was, on `nodes` nodes."""

    def __init__(self, message: str, best: float = np.inf, nodes: int = 0) -> None:
        super().__init__(message)
        self.best, self.nodes = best, nodes


def few_signals_margin(count: int) -> float:
    """A factor on the error: signals cannot be drawn at the edges, and few of them rarely show the worst."""
    return 1 + FEW_SIGNALS / count


class Judge:
    """A rule passes if its pooled NMSE, with noise and with a margin for sampling error, is within `tol`."""

    def __init__(self, validation: Draws, tol: float, noise: float, seed: int, work: Work) -> None:
        self.validation, self.tol, self.noise, self.seed, self.work = validation, tol, noise, seed, work
        self.family = validation.family if validation.family.listed_members() is None else None
        self.winner: tuple[Array, Array] | None = None
        self.rank = (np.inf, np.inf)  # The winner's number of nodes, then its error.
        self.closest = (np.inf, np.inf, 0)  # The least error with its margin, without it, and its nodes.
        self.lattices: list[Draws] = []
        self.edges = None
        if self.family is not None:
            self.edges = draw_near_edges(self.family, 2 + len(validation) // 12, seed, VALIDATION)
            work.integrals += len(self.edges)

    def passes(self, nodes: Array, weights: Array) -> bool:
        errors = self.errors(nodes, weights, self.validation)
        bound = errors.pooled_bound
        if self.edges is not None:  # The error can sit in a corner too small for the other draws to hit.
            rescale = self.edges.normaliser[0] / self.validation.normaliser[0]
            bound += EDGE_SHARE * rescale * self.errors(nodes, weights, self.edges).pooled
        else:
            bound *= few_signals_margin(len(self.validation))
        self.closest = min(self.closest, (bound, errors.pooled, len(nodes)))
        close_call = bound <= CLOSE_CALL * self.tol and len(nodes) <= SMALL_RULE
        if bound > self.tol and not (close_call and self.passes_on_lattices(nodes, weights)):
            return False
        if (len(nodes), bound) < self.rank:
            self.winner, self.rank = (nodes, weights), (len(nodes), bound)
        return True

    def passes_on_lattices(self, nodes: Array, weights: Array) -> bool:
        """Settle a close call, where one more node would cost much, with a sharper estimate of the mean."""
        if self.family is None or len(self.validation) < 1000:
            return False
        if not self.lattices:
            self.lattices = [draw_lattice(self.family, len(self.validation) // 8, self.seed, i) for i in range(12)]
            self.work.integrals += sum(map(len, self.lattices))
        pooled = np.array([self.errors(nodes, weights, draws).pooled for draws in self.lattices])
        return bool(pooled.mean() + STANDARD_ERRORS * pooled.std(ddof=1) / len(pooled) ** 0.5 <= self.tol)

    def errors(self, nodes: Array, weights: Array, draws: Draws) -> Errors:
        self.work.evaluations += len(draws) * len(nodes)
        return measure(draws.values(nodes) @ weights, draws, self.noise**2 * float(weights @ weights))

    def verdict(self) -> tuple[Array, Array]:
        """The nodes and weights of the smallest rule that passed."""
        if self.winner is not None:
            return self.winner
        bound, pooled, nodes = self.closest
        raise ToleranceError(
            f"the tolerance {self.tol:g} was not reached: the best pooled NMSE on {len(self.validation)} held-out "
            f"examples was {pooled:.2e} ({bound:.2e} with the margin for sampling error), on {nodes} nodes",
            pooled,
            nodes,
        )
