import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from studies.harness import cells, phase_cells
from studies.harness.accounting import Accounting, break_even_eval_flops, gain, paper_bytes, payback_queries
from studies.harness.goal import Goal
from studies.harness.network_search import NETWORK_NODES, NetworkSearch
from studies.harness.problem import Problem
from studies.harness.runner import Runner
from studies.harness.sizes import QUICK
from studies.harness.store import Cell, Store
from studies.harness.sufficiency import smallest_sufficient

NETWORK = {
    "method": "network",
    "nodes": 33,
    "flops": 455,
    "hidden": [5, 5, 5],
    "training_flops": 1e6,
    "training_values": 1000,
}
TRAPEZOID = {"method": "trapezoid", "nodes": 281, "flops": 282}
SINE = Problem("sine", 1.0, 0, 300)


def test_the_three_accountings():
    assert [Accounting(name).flops(NETWORK) for name in ("exact", "paper", "scripts")] == [455, 56_100, 11_320]
    assert [Accounting(name).flops(TRAPEZOID) for name in ("exact", "paper", "scripts")] == [282, 561, 281 * 282]
    assert Accounting("exact", 10).flops(NETWORK) == 785
    assert (gain(100, 400), paper_bytes(5, 3)) == (-0.75, 180)


def test_break_even_and_payback():
    assert break_even_eval_flops(NETWORK, [TRAPEZOID]) == pytest.approx(173 / 248)
    assert break_even_eval_flops(NETWORK, [TRAPEZOID, TRAPEZOID | {"nodes": 20}]) is None
    assert payback_queries(NETWORK, [TRAPEZOID], 0) is None
    assert payback_queries(NETWORK, [TRAPEZOID], 10) == pytest.approx(1_010_000 / (3092 - 785))


@given(st.integers(1, 3000))
def test_the_smallest_sufficient_size_is_found_to_two_percent(threshold):
    found = smallest_sufficient(list(range(1, 4000)), lambda n: n >= threshold)
    assert threshold <= found <= 1.02 * threshold + 1


def test_lucky_aliasing_is_no_win():
    assert smallest_sufficient(list(range(1, 999)), lambda n: 20 <= n <= 45 or n >= 90) in (90, 91)
    assert smallest_sufficient(list(range(1, 99)), lambda n: n < 30) is None


@pytest.mark.parametrize(("method", "nodes"), [("trapezoid", 280), ("midpoint", 215), ("gauss_legendre", 79)])
def test_known_sizes_of_the_rules(method, nodes):
    result = cells.cheapest_classical(Problem("evans_webster_2", 1.0, 0, 1000), method, 1e-3, "pooled", 2049)
    assert result["nodes"] == pytest.approx(nodes, rel=0.1)


@given(st.lists(st.sampled_from(NETWORK_NODES[:15]), min_size=3, max_size=3))
def test_the_network_search_finds_the_fewest_nodes_and_trains_nothing_that_a_sum_settles(counts):
    needs = dict(zip([(5, 5, 5), (2,), (1,)], sorted(counts), strict=True))
    search, result = NetworkSearch(SINE, Goal(1e-3, "pooled"), replace(QUICK, architectures=tuple(needs))).run(), None
    with pytest.raises(StopIteration) as finished:
        for _ in range(99):
            cell = search.send(result)
            n, hidden = cell.settings["n"], cell.settings["hidden"]
            assert cell.function is cells.solved_network or n < needs[1,]
            error = {"pooled_bound": 0 if n >= needs[hidden] else 2e-3 + 1e-3 / n}
            result = {"method": "network", "nodes": n, "flops": n * sum(hidden), "hidden": hidden, "validation": error}
    found = {result["hidden"]: result["nodes"] for result in finished.value.value}
    assert (found[1,], found[5, 5, 5]) == (needs[1,], needs[5, 5, 5])


def test_a_network_set_to_the_weighted_sum_is_that_sum():
    errors = [cells.solved_network(SINE, 9, hidden, 600)["test"]["pooled"] for hidden in ((1,), (5, 5, 5))]
    assert errors[0] == pytest.approx(errors[1]) and errors[0] < 1e-4


@pytest.mark.parametrize("name", phase_cells.FORMS)
def test_each_form_for_filon_and_levin_is_its_family(name):
    family = Problem(name, 1.0, 0, 1).family
    parameters, x = family.draw(1), cells.even_nodes(family, 50)
    for form in phase_cells.FORMS[name]:
        waves = form(*parameters[0])
        total = sum(wave.amplitude(x) * 2.718281828459045 ** (1j * wave.phase(x)) for wave in waves)
        assert total.real == pytest.approx(family.values(x, parameters)[0], abs=1e-11)
        for wave in waves:
            assert (wave.phase(x + 1e-6) - wave.phase(x - 1e-6)) / 2e-6 == pytest.approx(wave.slope(x), abs=1e-5)


def run(folder, wanted):
    with ThreadPoolExecutor(1) as executor:
        runner = Runner(Store(folder), executor)
        return runner.compute(wanted, "test"), len(runner.computed)


def test_cells_are_reused_only_when_whole_and_of_the_same_settings_and_code(tmp_path, monkeypatch):
    def wanted(problem=SINE):
        return [Cell(cells.classical, problem=problem, method="simpson", n=n) for n in (5, 9, 17, 17)]

    results, computed = run(tmp_path, wanted())
    assert computed == 3 and run(tmp_path, wanted()) == (results, 0)

    truncated, edited, _ = sorted(tmp_path.iterdir())
    truncated.write_text(truncated.read_text()[:50])
    stored = json.loads(edited.read_text())
    stored["result"]["flops"] = 1
    edited.write_text(json.dumps(stored))
    assert run(tmp_path, wanted()) == (results, 2)

    assert run(tmp_path, wanted(replace(SINE, seed=1)))[1] == 3
    monkeypatch.setattr("studies.harness.store.code_fingerprint", lambda: "edited")
    assert run(tmp_path, wanted())[1] == 3


def test_a_version_1_cell_opens(root, tmp_path):
    text = (root / "tests/studies/fixtures/cell_v1.json").read_text()
    cell, stored = Cell(cells.classical), json.loads(text)
    cell.description = json.dumps(stored["cell"], sort_keys=True)
    (tmp_path / f"{cell.key}.json").write_text(text)
    assert Store(tmp_path).get(cell) == stored["result"]


@pytest.mark.parametrize("name", ["bessel", "evans_webster_2", "sine"])
def test_the_studies_labels_are_the_reference_integrals(name):
    problem = Problem(name, 2.0, 0, 50)
    assert problem.test.integrals == pytest.approx(problem.plain_family.integrals(problem.test.parameters), abs=1e-12)
