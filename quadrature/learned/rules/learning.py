"""The cheapest weighted sum for a family, with its errors measured on draws that it never saw."""

from numbers import Real

import numpy as np

from integrands.base import BaseFamily
from quadrature.learned.card import TrainingCost, TrustCard
from quadrature.learned.draws import SIGNALS_HELD_OUT, TEST, add_noise, check_noise, draw, split
from quadrature.learned.integrators import LearnedRule
from quadrature.learned.judge import ToleranceError
from quadrature.learned.metrics import measure
from quadrature.learned.rules.find_rule import find_rule
from quadrature.learned.work import Work

ATTEMPTS = 3


def learn_rule(
    family: BaseFamily,
    tol: float = 1e-3,
    seed: int = 0,
    *,
    noise: float = 0.0,
    samples: int = 30_000,
    effort: float = 10.0,
) -> LearnedRule:
    """A rule with as few nodes as the search can find for a pooled NMSE of `tol` on `family`.

    noise:    the standard deviation of independent errors in the values that the rule will be given.
    samples:  draws of the family: a third each to fit on, to choose on and to test on. Tabulated signals
              are split whole, into a half and two quarters.
    effort:   the search's budget, very roughly in seconds. The result does not depend on the clock.

    Raises ToleranceError, with the best figure reached, if `tol` is out of reach.
    """
    for name, value in {"tol": tol, "effort": effort}.items():
        if not isinstance(value, Real) or not 1e-100 < float(value) < np.inf:
            raise ValueError(f"{name} must be a positive, finite number; got {value!r}")
    check_noise(noise)
    endless = not isinstance(family, BaseFamily) or family.listed_members() is None
    train, validation, test = split(family, samples, 1 / 3 if endless else SIGNALS_HELD_OUT, seed)
    work = Work(integrals=len(train) + len(validation) + len(test))

    for attempt in range(1, ATTEMPTS + 1):
        target = tol * 0.8 ** (attempt - 1)
        nodes, weights = find_rule(train, validation, target, noise=noise, effort=effort, seed=seed, work=work)
        errors = measure(add_noise(test.values(nodes), noise, seed, TEST) @ weights, test)
        if errors.pooled <= tol:
            card = TrustCard.issue(
                test,
                nodes,
                errors,
                tolerance=float(tol),
                noise=noise,
                amplification=float(np.linalg.norm(weights)),
                training=TrainingCost(work.flops, work.evaluations + len(test) * len(nodes), work.integrals),
            )
            return LearnedRule(nodes, weights, card)
        if not endless:
            break
        # These test draws have now had a say, so they join the validation data, and new ones are drawn.
        validation, test = validation.joined(test), draw(family, len(test), seed, TEST, attempt)
        work.integrals += len(test)
    raise ToleranceError(
        f"the tolerance {tol:g} was not reached: a rule on {len(nodes)} nodes passed validation, but its pooled "
        f"NMSE on {errors.draws} test examples is {errors.pooled:.2e}. There are too few examples to vouch for it",
        errors.pooled,
        len(nodes),
    )
