"""Ways to jolt a rule out of a local minimum. Each gives another start on as many nodes."""

import numpy as np

from quadrature.learned.rules.node_moves import Fit, Moves

CHANCES = {
    "crowd": 0.3,  # Add the best candidates, and then remove the least useful nodes.
    "scatter": 0.2,  # The same with random candidates.
    "regrow": 0.12,  # Remove random nodes, and then add the best candidates.
    "reseed": 0.08,  # The same, but the first one added is random.
    "even out": 0.25,  # Space a stretch of the nodes evenly.
    "slide": 0.05,  # Move a stretch of them along.
}
MOST_EXCHANGED = 3
LONG_RULE = 8  # A rule with more nodes has stretches to speak of.
STEPS_TO_SETTLE = 5  # Gauss-Newton steps between one exchange and the next.


def shake(fit: Fit, moves: Moves, rng: np.random.Generator) -> Fit:
    kind, count = rng.choice(list(CHANCES), p=list(CHANCES.values())), rng.integers(min(fit.n, MOST_EXCHANGED)) + 1
    candidates = moves.problem.candidates
    kept, random_nodes = rng.permutation(fit.nodes)[count:], rng.choice(candidates, count)
    room = fit.n + count <= len(candidates)
    if kind == "even out" and fit.n > LONG_RULE:
        other = moves.refine(moves.even_out(fit, rng), 0, STEPS_TO_SETTLE)
    elif kind == "slide" and fit.n > LONG_RULE:
        other = moves.respace(fit, fit.n, rng)
    elif kind == "crowd" and room:
        other = moves.add(fit, int(count))
    elif kind == "scatter" and room:
        other = moves.fit(np.append(fit.nodes, random_nodes))
    else:
        other = moves.fit(kept if kind == "regrow" else np.append(kept, random_nodes[0]))
    while other.n > fit.n:
        other = moves.remove(moves.refine(other, 0, STEPS_TO_SETTLE), 1)
    return moves.add(other, fit.n - other.n) if other.n < fit.n else other
