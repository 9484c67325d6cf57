"""Nodes for a pooled NMSE: learn_rule beside arby, pyMOR's DEIM and scikit-learn's orthogonal matching pursuit.

Run it as `python benchmarks/peers.py`, after `pip install ".[bench]"`. Each peer picks nodes from a grid, and gets
its best form: least-squares weights in place of its own, the better of two grids, and the first count that passes
on validation draws, with no margin.
"""

import argparse
import time
import warnings
from collections.abc import Callable, Iterator
from itertools import product

import numpy as np
from timing import require

from integrands import FAMILIES, Family
from integrands.arrays import Array
from quadrature import GaussLegendre, learn_rule

Picker = Callable[[Array, Array, Array], Array]  # Grid (N,), values (m, N), integrals (m,) -> indices, best first.

NAMES, TOLERANCES = ("bessel", "evans_webster_1", "evans_webster_2"), (1e-3, 1e-6)
GRID_POINTS, TRAINING_DRAWS, MOST_NODES = 1000, 2000, 130


def arby_nodes(grid: Array, values: Array, integrals: Array) -> Array:
    import arby

    basis = arby.reduced_basis(values, np.linspace(0, 1, len(grid)), greedy_tol=1e-14).basis
    return np.array(basis.eim_.nodes)


def deim_nodes(grid: Array, values: Array, integrals: Array) -> Array:
    from pymor.algorithms.ei import deim
    from pymor.core.logger import set_log_levels
    from pymor.vectorarrays.numpy import NumpyVectorSpace

    set_log_levels({"pymor": "ERROR"})
    _, strengths, modes = np.linalg.svd(values, full_matrices=False)
    kept = modes[strengths > 1e-11 * strengths[0]][:MOST_NODES]
    return np.array(deim(NumpyVectorSpace.from_numpy(kept.T), pod=False)[0])


def omp_nodes(grid: Array, values: Array, integrals: Array) -> Array:
    from sklearn.linear_model import orthogonal_mp

    columns = values / np.maximum(np.linalg.norm(values, axis=0), 1e-300)
    path = orthogonal_mp(columns, integrals, n_nonzero_coefs=MOST_NODES, return_path=True) != 0
    return np.argsort(-path.sum(axis=1), kind="stable")[: path.shape[1]]


PEERS: dict[str, Picker] = {"arby": arby_nodes, "pyMOR DEIM": deim_nodes, "scikit-learn OMP": omp_nodes}


class Problem:
    def __init__(self, family: Family) -> None:
        self.family = family
        draws = {"train": TRAINING_DRAWS, "validation": 5000, "test": 20_000}
        self.members = {name: family.draw(count, seed) for seed, (name, count) in enumerate(draws.items(), 11)}
        self.integrals = {name: family.integrals(members) for name, members in self.members.items()}

    def error(self, part: str, nodes: Array, weights: Array) -> float:
        exact = self.integrals[part]
        return float(np.mean((self.family.values(nodes, self.members[part]) @ weights - exact) ** 2) / exact.var())

    def rules(self, pick: Picker, grid: Array, tol: float) -> Iterator[tuple[Array, Array]]:
        """The peer's rules that pass, from the smallest on."""
        values, integrals = self.family.values(grid, self.members["train"]), self.integrals["train"]
        order = pick(grid, values, integrals)
        for n in range(1, len(order) + 1):
            weights = np.linalg.lstsq(values[:, order[:n]], integrals)[0]
            fits = np.mean((values[:, order[:n]] @ weights - integrals) ** 2) <= 2 * tol * integrals.var()
            if fits and self.error("validation", grid[order[:n]], weights) <= tol:
                yield grid[order[:n]], weights

    def entry(self, pick: Picker | None, tol: float) -> str:
        start, domain = time.perf_counter(), self.family.domain
        if pick is None:
            rule = learn_rule(self.family, tol)
            found, grids = [(rule.nodes, rule.weights)], [rule.nodes]
        else:
            grids = [np.linspace(*domain, GRID_POINTS), GaussLegendre(*domain, GRID_POINTS).nodes]
            found = [first for grid in grids if (first := next(self.rules(pick, grid, tol), None))]
        seconds = (time.perf_counter() - start) / len(grids)
        if not found:
            return "not reached"
        nodes, weights = min(found, key=lambda rule: len(rule[0]))
        return f"{len(nodes)} ({self.error('test', nodes, weights):.1e}, {seconds:.1f} s)"


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    require("arby", "pymor", "sklearn")
    print("Nodes (test NMSE, time for one grid). Only learn_rule's time includes reference integrals.")
    print(f"{'':<24}" + "".join(f"{name:<24}" for name in ("learn_rule", *PEERS)))
    for name, tolerance in product(NAMES, TOLERANCES):
        problem = Problem(FAMILIES[name])
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            entries = [problem.entry(pick, tolerance) for pick in (None, *PEERS.values())]
        print(f"{name:<17}{tolerance:<7.0e}" + "".join(f"{entry:<24}" for entry in entries), flush=True)
