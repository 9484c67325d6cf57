"""Pick the few sample points that give the integral, from a file of finely sampled signals."""

import argparse
from dataclasses import replace
from typing import Any

import numpy as np

from flopquad.cli.comparison import beside_the_trapezoid_rule, caution_on_the_grid
from flopquad.cli.signal_family import read_family
from flopquad.reading.signal_file import WAY_OUT
from integrands.files import write_atomically
from integrands.tabulated import TabulatedFamily
from quadrature.learned.integrators import LearnedRule, NeuralIntegrator
from quadrature.learned.learn_rule import learn_rule
from quadrature.learned.networks.learn_network import learn_network
from quadrature.learned.networks.recipe import Recipe
from quadrature.learned.solver.draws import MIN_SIGNALS, SIGNALS_HELD_OUT, VALIDATION, Draws, add_noise, split
from quadrature.learned.solver.metrics import Errors, measure
from quadrature.learned.solver.tolerances import MeanSquare, ToleranceError, make_tolerance, short_table_margin

PLOT_FORMATS = ("png", "pdf", "svg")
NETWORK_NODES = (2, 3, 5, 9, 17, 33, 65, 129, 257)
NETWORK_RECIPE = Recipe(held_out=SIGNALS_HELD_OUT, steps=4000)


def run(options: argparse.Namespace) -> None:
    """Check the flags, learn, write the files, and print the result."""
    tolerances = {name: getattr(options, name) for name in ("tol", "rtol", "atol", "coverage")}
    tol = pooled_tolerance(tolerances)
    plot_format = options.plot.suffix[1:].lower() if options.plot else ""
    if options.plot and plot_format not in PLOT_FORMATS:
        raise ValueError(f"--plot {options.plot}: the name must end in .png, .pdf or .svg")
    if options.method == "network" and tol is None:
        raise ValueError("--method network takes --tol: --rtol and --atol are for rules")

    family = read_family(options)
    if len(family) < MIN_SIGNALS:
        raise ValueError(
            f"too few signals to vouch for any tolerance: it takes {MIN_SIGNALS}, and the file holds only "
            f"{len(family)}. If it is one long record, or holds its signals in some other way, you can {WAY_OUT}"
        )
    result: LearnedRule | NeuralIntegrator
    if options.method == "network" and tol is not None:
        result = smallest_network(family, tol, options.noise, options.seed)
    else:
        result = learn_rule(family, **tolerances, seed=options.seed, noise=options.noise)

    lines = ["", str(result), "", *node_table(result)]
    if tol is not None and not family.outputs:
        lines += ["", beside_the_trapezoid_rule(result, family, tol, options.noise, options.seed)]
        if not options.integrals:
            lines += caution_on_the_grid(family, tol)
    if options.plot:
        from flopquad.cli.plot import nodes_on_signals  # Matplotlib is slow to import.

        write_atomically(options.plot, nodes_on_signals(result, family, plot_format))
    if options.out:
        lines.append(f"Saved to {result.save(options.out)}.")
    else:
        lines.append("Nothing is saved: give --out FILE to keep it.")
    print("\n".join(lines))  # After the files, which a closed pipe must not cost.


def pooled_tolerance(tolerances: dict[str, Any]) -> float | None:
    """Check these flags. Returns the pooled NMSE that they ask for, or None if they bound each integral's error."""
    for name, value in tolerances.items():
        if value is None or (value == 0 and name in ("rtol", "atol")):
            continue
        if not 0 < value < np.inf:
            raise ValueError(f"--{name} must be positive and finite, got {value}")
    tolerance = make_tolerance(**tolerances)
    return tolerance.tol if isinstance(tolerance, MeanSquare) else None


def node_table(result: LearnedRule | NeuralIntegrator) -> list[str]:
    """A line for each node. A rule has a column of weights for each output, and may have a line of constants."""
    rows: list[list[Any]]
    if isinstance(result, LearnedRule):
        rows = [["x", *(result.card.output_names() or ["weight"])]]
        rows += np.column_stack([result.nodes, result.weights]).tolist()
        if np.any(result.constant):
            rows.append(["constant", *np.atleast_1d(result.constant)])
    else:
        rows = [["x"], *result.nodes[:, None].tolist()]
    lines = []
    for row in rows:
        cells = [cell if isinstance(cell, str) else f"{cell:.12g}" for cell in row]
        lines.append("  " + " ".join(cell.ljust(20) for cell in cells).rstrip())
    return lines


def smallest_network(family: TabulatedFamily, tol: float, noise: float, seed: int) -> NeuralIntegrator:
    """The paper's 3x5 network on the fewest even nodes that pass on the validation signals."""
    _, validation, _ = split(family, 0, SIGNALS_HELD_OUT, seed)
    failed = []
    for n in sorted({min(n, len(family.x)) for n in NETWORK_NODES}):
        network, errors = _better_network(family, n, validation, noise, seed)
        if errors.pooled_bound * short_table_margin(validation) <= tol:
            test_error = network.card.errors.pooled
            if test_error > tol:
                raise _not_reached(tol, "a network that passed validation", n, test_error)
            network.card = replace(network.card, tolerance=tol)
            return network
        failed.append((errors.pooled_bound, errors.pooled, n))
    _, error, n = min(failed)
    raise _not_reached(tol, "the best network", n, error)


def _better_network(
    family: TabulatedFamily, n: int, validation: Draws, noise: float, seed: int
) -> tuple[NeuralIntegrator, Errors]:
    """With its errors on `validation`. Whitening trains faster, but can overfit a few hundred signals: try both."""
    tried = []
    for whiten in (False, True):
        network = learn_network(family, n, seed=seed, recipe=replace(NETWORK_RECIPE, whiten=whiten), noise=noise)
        values = add_noise(validation.values(network.nodes), noise, seed, VALIDATION)
        tried.append((network, measure(network.combine(values), validation)))
    return min(tried, key=lambda pair: pair[1].pooled)


def _not_reached(tol: float, network: str, n: int, error: float) -> ToleranceError:
    """The refusal, in which `network` says which one it speaks of."""
    return ToleranceError(
        f"the tolerance {tol:g} was not reached with a safe margin: {network}, on {n} nodes, has a pooled NMSE "
        f"of {error:.2e} on held-out signals. Try more signals, or --method rule",
        error,
        n,
    )
