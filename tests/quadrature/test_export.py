import csv
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from minimlp import MLP, Tanh
from quadrature import LearnedRule, NeuralIntegrator, load
from quadrature.cli.main import main

FIXTURES = Path(__file__).parent / "fixtures"
AWKWARD_NAME = "a */ int x; /* ??/\n#error \\\r\nend module,=1+1 é" + "long" * 60

DRIVERS = {
    "c": (
        ["cc", "-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "main.c", "-lm"],
        """#include <stdio.h>
#include "exported.c"
int main(void) {
    double values[rule_n];
    for (int j = 0; j < rule_n; j++) values[j] = rule_nodes[j] / (1 + rule_nodes[j]);
    printf("%.17g", rule_apply(values));
}
""",
    ),
    "f90": (
        ["gfortran", "-std=f2008", "-Wall", "-Werror", "exported.f90", "main.f90"],
        "use rule_module\nprint '(es26.17e3)', rule_apply(rule_nodes / (1 + rule_nodes))\nend\n",
    ),
}


def integrators():
    rule, rng = load(FIXTURES / "rule_v1.json"), np.random.default_rng(0)
    card, many = replace(rule.card, family=AWKWARD_NAME), np.linspace(1, 2, 300)
    return {
        "hankel": load(FIXTURES / "rule_v2.json"),
        "constant": LearnedRule(rule.nodes, rule.weights, card, constant=-0.25),
        "relu": load(FIXTURES / "network_v1.json"),
        "skip": NeuralIntegrator(many, MLP([300, 4, 3, 1], activation=Tanh), card, rng.random(300) / 300),
    }


def export(name, folder, suffix):
    integrator = integrators()[name]
    integrator.save(folder / "saved.json")
    main(["export", str(folder / "saved.json"), "--out", str(folder / f"exported.{suffix}")])
    return integrator


@pytest.mark.parametrize("name", integrators())
@pytest.mark.parametrize("suffix", DRIVERS)
def test_compiled_code_matches_apply(name, suffix, tmp_path):
    command, driver = DRIVERS[suffix]
    if shutil.which(command[0]) is None:
        pytest.skip(f"needs {command[0]}")
    integrator = export(name, tmp_path, suffix)
    (tmp_path / f"main.{suffix}").write_text(driver)
    subprocess.run([*command, "-o", "main"], cwd=tmp_path, check=True)
    printed = subprocess.run([tmp_path / "main"], capture_output=True, check=True).stdout
    assert float(printed) == pytest.approx(
        integrator.apply(integrator.nodes / (1 + integrator.nodes)), abs=1e-14, rel=0
    )
    assert "pooled NMSE" in (tmp_path / f"exported.{suffix}").read_text("utf-8")


def test_the_table_has_every_digit_and_no_formula(tmp_path):
    rule = export("constant", tmp_path, "csv")
    rows = list(csv.reader((tmp_path / "exported.csv").read_text("utf-8").splitlines()))
    header, *body, constant = (row for row in rows if not row[0].startswith("#"))
    assert (header, constant) == (["node", "weight"], ["constant", "-0.25"])
    assert np.array(body, float).T.tolist() == [rule.nodes.tolist(), rule.weights.tolist()]
    assert not [cell for row in rows for cell in row if cell.lstrip().startswith("=")]


def test_a_networks_table_holds_every_parameter(tmp_path):
    net = export("skip", tmp_path, "csv")
    lines = (line for line in (tmp_path / "exported.csv").read_text("utf-8").splitlines() if line[0] != "#")
    values = [float(row["value"]) for row in csv.DictReader(lines)]
    assert values == [*net.nodes, *net.skip, *net.network.parameters]


def test_a_name_that_is_no_identifier_is_refused():
    with pytest.raises(SystemExit, match="must be a letter"):
        main(["export", str(FIXTURES / "rule_v1.json"), "--format", "c", "--name", "my rule"])
