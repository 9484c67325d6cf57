"""What a learned integrator was made for, and how far to trust it."""

from dataclasses import dataclass, field

from integrands.arrays import Array
from integrands.tabulated import MATCH, locate, spacing
from quadrature.learned.draws import Draws
from quadrature.learned.goals import CONFIDENCE, bound_in_words, percent
from quadrature.learned.metrics import Errors
from quadrature.learned.work import Work

FEW_DRAWS, FEW_TO_CROSS_VALIDATE = 50, 200


@dataclass(frozen=True)
class TrainingCost:
    """Arithmetic, values of f, and reference integrals. The values leave out those inside the integrals."""

    flops: int
    evaluations: int
    integrals: int


@dataclass(frozen=True)
class Guarantee:
    """The share `coverage` of the members have |error| <= atol + rtol |I|, and `misses` of the test draws did not.

    The worst member that was found has these parameters, and an error of `worst_ratio` times its tolerance.
    """

    rtol: float
    atol: float
    coverage: float
    misses: int
    worst_member: dict[str, float]
    worst_ratio: float


@dataclass(frozen=True)
class TrustCard:
    """params:              each parameter's range, beyond which `integrate` warns.
    errors:              on test draws that nothing was chosen on, with `noise` added to their values.
    normaliser:          what `errors.pooled` is relative to.
    tolerance:           the pooled NMSE that was asked for, if any.
    noise_amplification: independent errors of size s in the values give an error of this times s.
    node_slack:          for tabulated signals, how far a sample's x may lie from each node.
    distributions:       of the parameters that are not uniform, in words. Those in `whole` are whole numbers.
    weight:              the name of the factor w that the integrator absorbs.
    reference_error:     the largest estimated error of a test draw's reference integral, if they were computed.
    guarantee:           for `rtol` and `atol`.
    drift:               what was noticed of tabulated signals that change along their order.
    outliers:            and of a few of them that rule the error.
    folds:               if `errors` are from cross-validation, and not from one set of test draws.
    """

    family: str
    domain: tuple[float, float]
    params: dict[str, tuple[float, float]]
    errors: Errors
    normaliser: str
    tolerance: float | None
    noise: float
    noise_amplification: float
    training: TrainingCost
    node_slack: list[float] | None = None
    distributions: dict[str, str] = field(default_factory=dict)
    whole: list[str] = field(default_factory=list)
    weight: str | None = None
    reference_error: float | None = None
    guarantee: Guarantee | None = None
    drift: str | None = None
    folds: int | None = None
    outliers: str | None = None

    @classmethod
    def issue(
        cls,
        test: Draws,
        nodes: Array,
        errors: Errors,
        *,
        tolerance: float | None,
        noise: float,
        amplification: float,
        training: TrainingCost | Work,
    ) -> "TrustCard":
        family, parameters, grid = test.family, test.family.parameters, test.family.grid
        return cls(
            family=str(family.name),
            domain=family.domain,
            params={name: (p.low, p.high) for name, p in parameters.items()},
            errors=errors,
            normaliser=test.normaliser[1],
            tolerance=tolerance,
            noise=float(noise),
            noise_amplification=amplification,
            training=TrainingCost(int(training.flops), training.evaluations, training.integrals),
            node_slack=None if grid is None else (MATCH * spacing(grid)[locate(grid, nodes)]).tolist(),
            distributions={name: p.description for name, p in parameters.items() if p.description},
            whole=[name for name, p in parameters.items() if p.whole],
            weight=family.weight_name,
            reference_error=float(test.label_errors.max()) or None,
        )

    def __str__(self) -> str:
        errors, cost, (a, b) = self.errors, self.training, self.domain
        asked = "" if self.tolerance is None else f" (tolerance {self.tolerance:g})"
        noisy = f", with noise {self.noise:g}" if self.noise else ""
        in_turn = f", one of {self.folds} folds at a time" if self.folds else ""
        weighted = f"; the weight {self.weight}(x) is built in, so give it f alone" if self.weight else ""
        lines = {
            "family": f"{self.family} on [{a:g}, {b:g}]{weighted}",
            "parameters": ", ".join(map(self._parameter, self.params)) or "none: tabulated signals",
            **self._guarantee_lines(),
            "tested on": f"{errors.draws} held-out {'draws' if self.params else 'signals'}{in_turn}{noisy}",
            "pooled NMSE": f"{errors.pooled:.2e}{asked}, against {self.normaliser}",
            "relative NMSE": f"{errors.relative:.2e}",
            "worst error": f"{errors.worst:.2e}",
            "reference integrals": self.reference_error and f"good to {self.reference_error:.0e} or better",
            "noise amplification": f"{self.noise_amplification:.3g} (error in I per unit of noise in f)",
            "training cost": f"{cost.flops:.1e} FLOPs, {cost.evaluations:.1e} values of f, "
            f"{cost.integrals} reference integrals",
            "drift": self.drift,
            "outliers": self.outliers,
        }
        if errors.draws < (FEW_TO_CROSS_VALIDATE if self.folds else FEW_DRAWS):
            lines["caution"] = (
                f"{errors.draws} held-out examples are too few to vouch for these errors: "
                f"1 new one in {errors.draws + 1} will be worse than the worst"
            )
        return "\n".join(f"  {label:<21}{text}" for label, text in lines.items() if text)

    def _parameter(self, name: str) -> str:
        low, high = self.params[name]
        law = f" ({self.distributions[name]})" if name in self.distributions else ""
        if law.endswith(f"({low:g}, {high:g}))"):  # The range would only repeat it.
            return f"{name} ~ {self.distributions[name]}"
        return f"{name} in [{low:g}, {high:g}]{law}"

    def _guarantee_lines(self) -> dict[str, str]:
        if (promise := self.guarantee) is None:
            return {}
        member = ", ".join(f"{name} = {value:.6g}" for name, value in promise.worst_member.items())
        return {
            "guarantee": f"With {percent(CONFIDENCE)} confidence, at least {percent(promise.coverage)} of the family's "
            f"members have {bound_in_words(promise.rtol, promise.atol)} ({promise.misses} of the test draws do not).",
            "worst member found": f"{promise.worst_ratio:.3g} times its tolerance, at {member}",
        }
