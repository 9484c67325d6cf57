"""Nodes, errors and wall clock of resistivity soundings: learned rules beside published digital filters.

Run it as `python benchmarks/sounding.py`, after `pip install ".[bench]"`. The filters come from libdlf (the emsig
community; values CC BY 4.0): Guptasarma and Singh, Geophysical Prospecting 45 (1997), and Key, Geophysics 74 (2009)
and 77 (2012).
"""

import argparse
import runpy
import time
from itertools import product
from pathlib import Path

import numpy as np
from timing import Method, best_seconds, fastest_sum, require

from integrands.arrays import Array
from quadrature import learn_rule

FAMILY = runpy.run_path(str(Path(__file__).parent.parent / "examples" / "sounding.py"))["FAMILY"]
FILTERS = {
    "gupt_47_1997": "Guptasarma and Singh 1997",
    "gupt_140_1997": "Guptasarma and Singh 1997",
    "key_51_2012": "Key 2012",
    "key_101_2009": "Key 2009",
    "key_101_2012": "Key 2012",
    "key_201_2012": "Key 2012",
}
TOLERANCES = (1e-3, 1e-4, 1e-6)
EVEN_NODES = (11, 17, 22, 30)
TARGETS = {"gupt_47_1997": 3.5, "key_101_2009": 5, "key_101_2012": 5}
COVERAGE = 0.999


def digital_filter(name: str, members: Array) -> tuple[int, Method]:
    """In its best form: the filter sees only T - rho1, which decays, and rho1 is integrated exactly."""
    import libdlf

    base, *_, j1_weights = getattr(libdlf.hankel, name)()
    weights = base * j1_weights
    filtered, missing = fastest_sum(FAMILY.function, base, weights, members), 1 - weights.sum()
    return len(base), lambda p: filtered(p) + missing * p[:, 0]


def covered_error(estimates: Array, exact: Array) -> float:
    return float(np.quantile(np.abs(estimates / exact - 1), COVERAGE))


def even_rule(n: int, train: Array, labels: Array) -> tuple[Array, Array]:
    """Nodes even in log x, on the best span, with weights fitted to relative errors and then to the worst of them."""

    def fitted(nodes: Array, rounds: int) -> tuple[float, Array, Array]:
        table, emphasis = FAMILY.values(nodes, train) / labels[:, None], np.ones(len(train))
        tried = []
        for _ in range(rounds):
            weights = np.linalg.lstsq(table * emphasis[:, None], emphasis)[0]
            errors = np.abs(table @ weights - 1)
            tried.append((float(np.quantile(errors, COVERAGE)), nodes, weights))
            emphasis = np.sqrt(emphasis**2 * (0.5 + np.minimum(errors / tried[-1][0], 1) * 4))
        return min(tried, key=lambda fit: fit[0])

    spans = product(np.geomspace(0.005, 0.5, 11), np.geomspace(6, 100, 11))
    best = min((fitted(np.geomspace(low, high, n), 1) for low, high in spans), key=lambda fit: fit[0])
    return fitted(best[1], 12)[1:]


def report(earths: int) -> None:
    members, train = FAMILY.draw(earths, seed=2026), FAMILY.draw(50_000, seed=1)
    exact, labels = FAMILY.integrals(members), FAMILY.integrals(train)
    nodes, methods, learning = {}, {}, {}
    for name in FILTERS:
        nodes[name], methods[name] = digital_filter(name, members)
    for n in EVEN_NODES:
        name = f"even in log x, {n}"
        nodes[name], methods[name] = (
            n,
            fastest_sum(FAMILY.function, *even_rule(n, train[:20_000], labels[:20_000]), members),
        )
    rivals = {float(f"{covered_error(methods[name](train), labels):.1e}") for name in TARGETS}  # On other earths.
    for rtol in sorted({*TOLERANCES, *rivals}, reverse=True):
        start, name = time.perf_counter(), f"learned, rtol {rtol:.1e}"
        rule = learn_rule(FAMILY, rtol=rtol)
        nodes[name], learning[name] = rule.n, time.perf_counter() - start
        methods[name] = lambda p, rule=rule: rule.integrate(FAMILY.function, args=tuple(p.T))  # type: ignore[misc]

    errors = {name: covered_error(method(members), exact) for name, method in methods.items()}
    seconds = best_seconds(methods, np.asfortranarray(members), rounds=15)
    print(f"{earths:,} earths. The error is the relative one that {COVERAGE:.1%} of them stay within.")
    print("Learned rules run through `integrate`, with its checks; the others in the fastest of eight bare forms.")
    print(f"{'':<22}{'nodes':>6}{'error':>10}{'ms':>8}{'learning s':>12}")
    for name in methods:
        note = f"{learning[name]:>12.0f}" if name in learning else f"  {FILTERS.get(name, '')}"
        print(f"{name:<22}{nodes[name]:>6}{errors[name]:>10.1e}{1e3 * seconds[name]:>8.1f}{note}")
    for rival, target in TARGETS.items():
        if not (as_good := [name for name in learning if errors[name] <= errors[rival]]):
            print(f"{rival}: no learned rule here is as accurate (target {target}x, MISSED)")
            continue
        ours = min(as_good, key=seconds.__getitem__)
        ratio, saving = seconds[rival] / seconds[ours], (seconds[rival] - seconds[ours]) / earths
        pays = f"pays back its learning after {learning[ours] / saving:.1e} integrals" if saving > 0 else "never pays"
        verdict = "met" if ratio >= target else "MISSED"
        print(f"{ours} is {ratio:.1f}x {rival} (target {target}x, {verdict}), and {pays}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--earths", type=int, default=10**5)
    if not 1000 <= (count := parser.parse_args().earths) <= 10**7:
        parser.error("--earths must be from 1000 to 10^7")
    require("libdlf")
    report(count)
