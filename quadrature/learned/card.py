"""What a learned integrator was made for, and how far to trust it."""

from dataclasses import dataclass

from integrands.arrays import Array
from integrands.tabulated import MATCH, locate, spacing
from quadrature.learned.draws import Draws
from quadrature.learned.metrics import Errors

FEW_DRAWS = 50


@dataclass(frozen=True)
class TrainingCost:
    """Arithmetic, values of f, and reference integrals. The values leave out those inside the integrals."""

    flops: int
    evaluations: int
    integrals: int


@dataclass(frozen=True)
class TrustCard:
    """errors:              on test draws that nothing was chosen on, with `noise` added to their values.
    normaliser:          what `errors.pooled` is relative to.
    tolerance:           the pooled NMSE that was asked for, if any.
    noise_amplification: independent errors of size s in the values give an error of this times s.
    node_slack:          for tabulated signals, how far a sample's x may lie from each node.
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
        training: TrainingCost,
    ) -> "TrustCard":
        family, slack = test.family, None
        if family.grid is not None:
            slack = (MATCH * spacing(family.grid)[locate(family.grid, nodes)]).tolist()
        scope = str(family.name), family.domain, {name: (p.low, p.high) for name, p in family.parameters.items()}
        return cls(*scope, errors, test.normaliser[1], tolerance, float(noise), amplification, training, slack)

    def __str__(self) -> str:
        errors, cost, (a, b) = self.errors, self.training, self.domain
        box = ", ".join(f"{name} in [{low:g}, {high:g}]" for name, (low, high) in self.params.items())
        asked = "" if self.tolerance is None else f" (tolerance {self.tolerance:g})"
        noisy = f", with noise {self.noise:g}" if self.noise else ""
        lines = {
            "family": f"{self.family} on [{a:g}, {b:g}]",
            "parameters": box or "none: tabulated signals",
            "tested on": f"{errors.draws} held-out {'draws' if box else 'signals'}{noisy}",
            "pooled NMSE": f"{errors.pooled:.2e}{asked}, against {self.normaliser}",
            "relative NMSE": f"{errors.relative:.2e}",
            "worst error": f"{errors.worst:.2e}",
            "noise amplification": f"{self.noise_amplification:.3g} (error in I per unit of noise in f)",
            "training cost": f"{cost.flops:.1e} FLOPs, {cost.evaluations:.1e} values of f, "
            f"{cost.integrals} reference integrals",
        }
        if errors.draws < FEW_DRAWS:
            lines["caution"] = (
                f"{errors.draws} held-out examples are too few to vouch for these errors: "
                f"1 new one in {errors.draws + 1} will be worse than the worst"
            )
        return "\n".join(f"  {label:<21}{text}" for label, text in lines.items())
