"""From training and validation draws to the nodes and weights of a rule, in stages."""

import numpy as np
from scipy.optimize import least_squares

from integrands.arrays import Array
from quadrature.learned.draws import Draws
from quadrature.learned.work import Work

PENALTY = 0.1  # Times the tolerance: a penalty on the weights that is a good first choice.
SEARCH_DRAWS = 300  # Enough to fit a few dozen nodes and weights, and few enough to be quick.


def best_weights(draws: Draws, nodes: Array, penalty: float = 0.0) -> tuple[Array, float]:
    """The weights w (n,) for these nodes with the least cost, and that cost.

    With A = draws.values(nodes) and I = draws.integrals, the cost is the pooled NMSE plus a penalty:

        mean((A w - I)^2) / var(I) + penalty |w|^2
    """
    scale = (len(draws) * draws.integrals.var()) ** 0.5
    matrix = np.vstack([draws.values(nodes) / scale, penalty**0.5 * np.eye(len(nodes))])
    target = np.append(draws.integrals / scale, np.zeros(len(nodes)))
    weights = np.linalg.lstsq(matrix, target)[0]
    return weights, float(np.sum((matrix @ weights - target) ** 2))


def add_node(draws: Draws, nodes: Array, candidates: Array, penalty: float = 0.0) -> Array:
    """The nodes (n,), of which there may be none, and after them the one candidate that leaves the least cost."""
    return min((np.append(nodes, x) for x in candidates), key=lambda more: best_weights(draws, more, penalty)[1])


def node_gradient(draws: Draws, nodes: Array, penalty: float = 0.0) -> Array:
    """The derivative (n,) of the cost that `best_weights` returns with respect to each node.

    The nodes lie inside the interval. Take df/dx by central differences of `draws.values`.
    """
    weights, step = best_weights(draws, nodes, penalty)[0], 1e-7
    errors = draws.values(nodes) @ weights - draws.integrals
    slopes = (draws.values(nodes + step) - draws.values(nodes - step)) / (2 * step)
    return 2 * weights * (errors @ slopes) / (len(draws) * draws.integrals.var())


def find_rule(
    train: Draws,
    validation: Draws,
    tol: float,
    *,
    noise: float = 0.0,
    effort: float = 10.0,
    seed: int = 0,
    work: Work | None = None,
) -> tuple[Array, Array]:
    """As few nodes (n,) as possible, and weights (n,), whose sum has a pooled NMSE within `tol` on new draws.

    `train.values(x)` gives f at any points x of `train.domain`, one row for each of `train.integrals`.
    Fit on `train`, and decide on `validation` whether a rule is good enough. You may ignore the keywords.
    """
    a, b = train.domain
    few, penalty, rng = train.head(SEARCH_DRAWS), PENALTY * tol, np.random.default_rng(seed)

    def cost(x: Array) -> float:
        return best_weights(few, x, penalty)[1]

    def residuals(x: Array) -> Array:  # Their squares sum to the cost, in units of the tolerance.
        weights = best_weights(few, x, penalty)[0]
        errors = (few.values(x) @ weights - few.integrals) / (len(few) * few.integrals.var()) ** 0.5
        return np.append(errors, penalty**0.5 * weights) / tol**0.5

    def moved(x: Array) -> Array:  # Gauss-Newton steps get further in a narrow valley than the gradient alone.
        return least_squares(residuals, np.clip(x, a + 1e-9, b - 1e-9), bounds=(a, b), max_nfev=25).x

    def good(x: Array) -> bool:
        errors = validation.values(x) @ best_weights(few, x, penalty)[0] - validation.integrals
        return np.mean(errors**2) < 0.9 * tol * validation.integrals.var()

    def grown(x: Array) -> Array:
        return add_node(few, x, rng.uniform(a, b, 40), penalty)

    def thinned(x: Array) -> list[Array]:
        return sorted((np.delete(x, j) for j in range(len(x))), key=cost)

    nodes = moved(grown(np.zeros(0)))
    while not good(nodes):
        nodes = moved(grown(nodes))
    while len(nodes) > 2:
        starts = [*thinned(nodes)[:4], *map(grown, thinned(thinned(nodes)[0])[:8])]
        if (smaller := next(filter(good, map(moved, starts)), None)) is None:
            break
        nodes = smaller
    return nodes, best_weights(few, nodes, penalty)[0]
