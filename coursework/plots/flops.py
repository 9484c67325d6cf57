"""Draw error against cost for networks and rules on evans_webster_2, with your counts."""

from typing import Any

from matplotlib.figure import Figure

from integrands.paper_families import FAMILIES
from quadrature.gauss_legendre import GaussLegendre
from quadrature.integrator import Integrator
from quadrature.learned.draws import split
from quadrature.learned.metrics import measure
from quadrature.learned.networks.fixed_nodes import learn_with_history
from quadrature.learned.networks.recipe import Recipe
from quadrature.newton_cotes import Simpson, Trapezoid
from studies.harness.accounting import Accounting, Result

FAMILY, HIDDEN = FAMILIES["evans_webster_2"], (5, 5, 5)
LOOKS = {
    "trapezoid": ("#E69F00", "^"),
    "simpson": ("#CC79A7", "<"),
    "gauss_legendre": ("#009E73", "s"),
    "network": ("#D55E00", "o"),
}
PANELS = {
    "Operations": Accounting(),
    "The paper's formulas": Accounting("paper"),
    "Operations, with 50 for each f": Accounting("exact", 50),
}


def draw() -> Figure:
    test, sizes = split(FAMILY, 6000, 1 / 3, seed=1)[2], [2 * round(1.3**k) + 1 for k in range(4, 23)]

    def result(method: str, integrator: Integrator) -> Result:
        error = measure(integrator.apply(test.values(integrator.nodes)), test).pooled
        hidden = HIDDEN if method == "network" else None
        return {"method": method, "nodes": integrator.n, "flops": integrator.flops(), "hidden": hidden, "error": error}

    rules: dict[str, Any] = {"trapezoid": Trapezoid, "simpson": Simpson, "gauss_legendre": GaussLegendre}
    curves = {method: [result(method, rule(*FAMILY.domain, n)) for n in sizes] for method, rule in rules.items()}
    networks = (learn_with_history(FAMILY, n, HIDDEN, 0, recipe=Recipe(steps=4000))[0] for n in (5, 9, 17, 33, 65))
    curves["network"] = [result("network", network) for network in networks]

    figure = Figure(figsize=(13, 4.5), layout="constrained")
    for axes, (title, accounting) in zip(figure.subplots(1, 3, sharey=True), PANELS.items(), strict=True):
        for method, points in curves.items():
            color, marker = LOOKS[method]
            axes.loglog(
                [accounting.flops(p) for p in points],
                [p["error"] for p in points],
                color=color,
                marker=marker,
                label=method,
            )
        axes.axhline(1e-3, color="black", linestyle="--")
        axes.set(title=title, xlabel="FLOPs", ylim=(1e-6, 1e3))
    figure.axes[0].set_ylabel("Pooled NMSE")
    figure.axes[1].legend()
    return figure
