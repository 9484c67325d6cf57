"""Write a CSV of each signal's name and integral."""

import argparse
import sys

import numpy as np

from integrands.files import csv_text, write_atomically
from integrands.notes import warn
from integrands.tabulated import locate, spacing
from quadrature.cli.reading import read_and_tell
from quadrature.learned.integrators import load

# For a rule from a formula, how far a sample may be from a node: as a share of the interval, and of the node's own x.
FORMULA_SLACK, OWN_SLACK = 1e-8, 1e-6


def run(options: argparse.Namespace) -> None:
    rule = load(options.rule)
    signals = read_and_tell(options, sys.stdout if options.out else sys.stderr)
    own_scale = np.maximum(np.abs(rule.nodes), spacing(np.sort(rule.nodes)).min() if rule.n > 1 else 0)
    slack = np.array(rule.card.node_slack or np.minimum(FORMULA_SLACK * (rule.b - rule.a), OWN_SLACK * own_scale))
    try:
        columns = locate(signals.x, rule.nodes, slack)
    except ValueError as error:
        raise ValueError(f"{options.signals[0]}: {error}") from None
    if signals.x[0] < rule.a - slack.max() or signals.x[-1] > rule.b + slack.max():
        warn(f"the signals reach beyond [{rule.a:g}, {rule.b:g}], and are integrated over that interval alone")
    integrals = rule.apply(signals.values[:, columns])
    text = csv_text([("signal", "integral"), *zip(signals.names, integrals.tolist(), strict=True)])
    if options.out:
        write_atomically(options.out, text)
    else:
        sys.stdout.write(text)
