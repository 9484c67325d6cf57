import inspect
import json
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tqdm import tqdm

from flopquad.reading.signal_file import read_signals
from quadrature import Recipe, Trapezoid, learn_rule
from studies import (
    even_nodes,
    fitting,
    hand_methods,
    methods,
    oscillation_sweep,
    phase_methods,
    scripts_methods,
    sweep_figures,
)
from studies.families import ANALYTIC
from studies.harness.accounting import Accounting, break_even_eval_flops, gain, paper_bytes, payback_queries
from studies.harness.comparison import Comparison
from studies.harness.goal import Goal
from studies.harness.ladder import LADDER
from studies.harness.presets import DEFAULT, FULL, QUICK
from studies.harness.problem import Point, Problem, from_values
from studies.harness.runner import Runner
from studies.harness.store import Job, Store, code_fingerprint
from studies.harness.sufficiency import smallest_sufficient
from studies.harness.tables import entry

NETWORK = {
    "method": "network",
    "nodes": 33,
    "flops": 455,
    "hidden": [5, 5, 5],
    "training_flops": 1e6,
    "training_values": 1000,
}
TRAPEZOID = {"method": "trapezoid", "nodes": 281, "flops": 282}
SINE = Point("sine", 1.0, 0, 600, 300)
GOAL = Goal(1e-3, "pooled")


def problem_at(point):
    return Problem.at(point, point.integrals())


def result(nodes, error, **more):
    errors = {"pooled": error, "pooled_bound": error}
    return {"nodes": nodes, "flops": 2 * nodes, "validation": errors, "test": errors} | more


@pytest.fixture(scope="module")
def sine():
    return problem_at(SINE)


@pytest.fixture(scope="module")
def evans_webster_2():
    return problem_at(Point("evans_webster_2", 1.0, 0, 1, 1000))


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
def test_known_sizes_of_the_rules(evans_webster_2, method, nodes):
    assert methods.classical_rule(evans_webster_2, GOAL, QUICK, method)["nodes"] == pytest.approx(nodes, rel=0.1)


@given(st.integers(2, 60), st.floats(-6, 1), st.sampled_from(["pooled", "relative"]))
def test_stopping_early_changes_no_answer(sine, n, exponent, metric):
    rule, goal = Trapezoid(1, 2, n), Goal(10**exponent, metric)
    on_every_draw = goal.passes(sine.score(rule.nodes, rule.apply, rule.flops()))
    assert sine.passes(from_values(rule.nodes, rule.apply), goal) == on_every_draw


def test_the_three_sets_share_no_member(sine):
    members = np.concatenate([draws.parameters for draws in (sine.training, sine.validation, sine.test)])
    assert len(np.unique(members)) == 1200


def trains(passes):
    """Stands in for training: a shape's error on n nodes is 0 if `passes(n, hidden)`. Its `calls` are recorded."""

    def train(problem, n, hidden, recipe):
        train.calls.append((n, hidden, recipe))
        error = 0 if passes(n, hidden) else 1 + abs(n - 9)
        return result(n, error, training_flops=1, hidden=hidden, flops=even_nodes.flops(n, hidden))

    train.calls = []
    return train


def searched(method, problem, train, preset=QUICK):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(even_nodes, "trained_network", train)
        return method(problem, GOAL, preset)


@given(st.sets(st.sampled_from(LADDER[:17])))
def test_the_network_is_trained_on_every_rung_up_to_the_first_that_passes(sine, good):
    found = searched(even_nodes.network, sine, train := trains(lambda n, _: n in good))
    trained = [n for n, *_ in train.calls]
    assert [n for n in trained if n in LADDER] == [n for n in LADDER if n <= min(good, default=257)]
    assert (found["nodes"], GOAL.reached(found)) == (min(good, default=9), bool(good))
    assert found["training_flops"] == len(trained) == len(set(trained))


@given(st.integers(1, 257))
def test_a_networks_size_is_refined_as_finely_as_a_rules(sine, threshold):
    found = searched(even_nodes.network, sine, trains(lambda n, _: n >= threshold))
    assert threshold <= found["nodes"] <= 1.02 * threshold


def test_a_pass_between_two_small_rungs_is_not_stepped_over(sine):
    assert searched(even_nodes.network, sine, trains(lambda n, _: n in (18, 25)))["nodes"] == 18


@pytest.mark.parametrize(("scale", "nodes"), [(0.5, 25), (32, 20)])
def test_at_other_scales_only_a_possible_win_is_refined(scale, nodes):
    problem = problem_at(Point("sine", scale, 0, 10, 100))
    assert searched(even_nodes.network, problem, trains(lambda n, _: n >= 20))["nodes"] == nodes


def test_a_hopeless_size_is_only_rehearsed_and_a_rehearsal_never_passes(sine):
    train = trains(lambda n, _: n >= 3)
    found = searched(even_nodes.network, sine, train, DEFAULT)
    rehearsal = DEFAULT.rehearsal
    assert [(n, r) for n, _, r in train.calls] == [
        (1, rehearsal),
        (2, rehearsal),
        (3, rehearsal),
        (3, DEFAULT.few_nodes_recipe),
    ]
    assert (found["nodes"], found["training_flops"]) == (3, 4)


def test_no_search_gives_up_on_rehearsals_alone(sine):
    def train(problem, n, hidden, recipe):
        error = 0 if (n, recipe) == (9, DEFAULT.few_nodes_recipe) else 1 + abs(n - 9)
        return result(n, error, training_flops=1, hidden=hidden, flops=even_nodes.flops(n, hidden))

    found = searched(even_nodes.network, sine, train, DEFAULT)
    assert GOAL.reached(found) and (found["nodes"], found["training_flops"]) == (9, LADDER.index(257) + 2)


def test_only_other_scales_than_the_papers_are_lightened():
    below, above = DEFAULT.at(0.5), DEFAULT.at(2)
    assert DEFAULT.at(1) == DEFAULT and FULL.at(0.5) == FULL
    assert (below.held_out, below.recipe.samples, below.rule_samples) == (1000, 2500, 3000)
    assert (above.held_out, above.recipe, above.rule_samples) == (4000, DEFAULT.recipe, 3000)


@pytest.mark.parametrize("tol", [1e-3, 1e-6, 1e-10])
def test_skipping_hopeless_weighted_sums_skips_no_pass(sine, tol):
    goal = Goal(tol, "pooled")
    first = next(n for n in range(1, 34) if goal.passes(fitting.fitted_sum(sine, n)))
    assert even_nodes.weighted_sum(sine, goal, QUICK)["nodes"] == first


def test_the_network_row_is_the_shape_with_the_fewest_flops(evans_webster_2, monkeypatch):
    needed = {(5, 5, 5): 18, (3, 3): 20, (7,): 19, (2,): 200}
    monkeypatch.setattr(even_nodes, "weighted_sum", lambda *_: result(139, 0))
    train = trains(lambda n, hidden: n >= needed.get(hidden, 999))
    found = searched(even_nodes.network_and_shapes, evans_webster_2, train)
    entries = {row["method"]: row for row in Comparison(SINE, GOAL, {"network_paper": found}).entries(Accounting())}
    assert [(entries[name]["hidden"], entries[name]["flops"]) for name in ("network_paper", "network")] == [
        ((5, 5, 5), 305),
        ((3, 3), 150),
    ]
    assert entries["network_fewest_nodes"]["same_as"] == "network_paper" and entries["network"]["same_as"] is None
    assert all(even_nodes.flops(n, hidden) < 281 for n, hidden, _ in train.calls if hidden != (5, 5, 5))


def test_the_bubble_at_scale_4_needs_one_node_and_one_unit():
    found = even_nodes.linear_unit(problem_at(Point("rayleigh_plesset", 4.0, 0, 500, 4000)), GOAL, QUICK)
    assert (found["nodes"], found["flops"], GOAL.reached(found)) == (1, 5, True)


def test_the_asymptotic_formula(evans_webster_2):
    assert hand_methods.asymptotic_formula(evans_webster_2, GOAL, QUICK)["test"]["pooled"] == pytest.approx(
        7e-5, rel=0.2
    )


def test_steepest_descent_by_hand():
    known = [0.114916107271429, 0.0707652987961836, 0.0448640409052362]
    assert hand_methods.descend(np.array([25.0, 50, 75]), 4, 3) == pytest.approx(known, abs=1e-9)


@pytest.mark.parametrize("name", ANALYTIC)
def test_each_analytic_form_is_its_family(name):
    family = replace(SINE, name=name).family()
    members, x = family.draw(3), np.linspace(*family.domain, 50)
    assert ANALYTIC[name].function(x, *members.T[:, :, None]).real == pytest.approx(family.values(x, members))


def test_a_complex_value_is_charged_as_several_real_ones(evans_webster_2):
    rule = methods.learned_path_rule(evans_webster_2, GOAL, QUICK) | {"method": "learned_path_rule"}
    assert GOAL.reached(rule) and rule["nodes"] <= 4
    assert Accounting("exact", 10).flops(rule) == rule["flops"] + 30 * rule["nodes"]


def test_the_scripts_index_is_right_only_from_1_to_2():
    def read(*domain):
        return scripts_methods.points_read(np.linspace(*domain, 9), domain)

    assert read(1, 2) == pytest.approx(np.linspace(1, 2, 9))
    assert read(0, 2) == pytest.approx([0, 0.5, 1, 1.5, 0, 0.5, 1, 1.5, 2], abs=3e-4)
    assert [len(scripts_methods.distinct_nodes(33, domain)) for domain in ((1, 2), (0, 1), (0, 2))] == [33, 32, 17]


def test_the_scripts_baseline_is_first_order(evans_webster_2):
    def error(n):
        nodes, combine, _ = scripts_methods.interior_sum(0, 1, n)
        return abs(combine(np.exp(nodes)[None])[0] - (np.e - 1))

    assert error(513) / error(1025) == pytest.approx(2, rel=0.01)
    sizes = [scripts_methods.baseline(evans_webster_2, GOAL, first, False)["nodes"] for first in (False, True)]
    assert sizes == [513, 2049]


def test_an_undertrained_network_misses_even_where_a_weighted_sum_passes(sine):
    idle = Recipe(samples=600, steps=1, restarts=1, polish=0)
    preset = replace(QUICK, few_nodes_recipe=idle, max_network_nodes=13)
    assert GOAL.reached(even_nodes.weighted_sum(sine, GOAL, preset))
    assert even_nodes.network(sine, GOAL, preset)["test"]["pooled"] > 0.1


def test_small_first_weights_and_decay_each_keep_the_first_layer_small(sine):
    def size_of_first_layer(**changes):
        recipe = Recipe(samples=600, steps=40, restarts=1, polish=0, whiten=False, **changes)
        return np.linalg.norm(fitting.train(sine, np.linspace(1, 2, 40), (5,), recipe)[0].dense[0].weights)

    plain = size_of_first_layer()
    assert size_of_first_layer(first_weights=0.1) < plain / 2 and size_of_first_layer(weight_decay=10) < plain / 2


@pytest.mark.parametrize("field", ["first_weights", "weight_decay"])
@pytest.mark.parametrize("value", [-1, np.nan, np.inf])
def test_a_recipe_names_a_wrong_setting(field, value):
    with pytest.raises(ValueError, match=field):
        Recipe(**{field: value})


def test_a_network_that_removes_no_node_is_shown_as_the_learned_rule():
    def network_row(removed_no_node):
        results = {
            "trapezoid": result(40, 0),
            "network_paper": result(9, 0, hidden=[5, 5, 5], recipe="ours"),
            "learned_rule": result(4, 0),
            "network_learned_nodes": result(3, 0, hidden=[8], removed_no_node=removed_no_node),
        }
        rows = oscillation_sweep.rows_of(Comparison(SINE, GOAL, results), Accounting())
        row = next(row for row in rows if row["method"] == "network_learned_nodes")
        return entry(row), row["architecture"], np.isnan(sweep_figures.ratios(rows, row["method"], "nodes")[0])

    assert network_row(True) == ("the learned rule", "", True)
    assert network_row(False) == ("3/6", "1x8", False)


@pytest.mark.parametrize(
    ("costs", "words"),
    [
        ([(5, 99), (5, 99)], "fewer samples, but more arithmetic"),
        ([(99, 5), (5, 5)], "sometimes fewer samples, and less arithmetic"),
        ([(10, 10), (99, 99)], "no fewer samples, and no less arithmetic"),
    ],
)
def test_the_figures_title_follows_its_numbers(costs, words):
    rules = ("trapezoid", "midpoint", "simpson", "gauss_legendre", "learned_rule")
    rows = [{"method": rule, "nodes": 10, "flops": 10, "reached": True} for rule in rules for _ in costs]
    rows += [{"method": "network_paper", "nodes": nodes, "flops": flops, "reached": True} for nodes, flops in costs]
    assert f"network takes {words}, than the textbook rules." in sweep_figures.finding(rows)


@pytest.mark.parametrize("name", phase_methods.FORMS)
def test_each_form_for_filon_and_levin_is_its_family(name):
    family = replace(SINE, name=name).family()
    parameters, x = family.draw(1), np.linspace(*family.domain, 50)
    for form in phase_methods.FORMS[name]:
        waves = form(*parameters[0])
        total = sum(wave.amplitude(x) * np.exp(1j * wave.phase(x)) for wave in waves)
        assert total.real == pytest.approx(family.values(x, parameters)[0], abs=1e-11)
        for wave in waves:
            assert (wave.phase(x + 1e-6) - wave.phase(x - 1e-6)) / 2e-6 == pytest.approx(wave.slope(x), abs=1e-5)


def run(folder, wanted):
    with ThreadPoolExecutor(1) as executor:
        runner = Runner(Store(folder), executor)
        return list(runner.results(wanted, "test")), len(runner.computed)


def test_cells_are_reused_only_when_whole_and_of_the_same_settings_and_code(tmp_path, monkeypatch):
    def wanted(point=SINE):
        return [Job(methods.rule_on, point, {"name": "simpson", "n": n}) for n in (5, 9, 17, 17)]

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


def test_an_edit_to_the_learner_discards_cells_and_one_to_the_table_reader_does_not(monkeypatch):
    def fingerprint_after_editing(module):
        def read_text(path, *args, read=Path.read_text):
            return read(path, *args) + "# edited" * path.samefile(module.__file__)

        with monkeypatch.context() as patch:
            patch.setattr(Path, "read_text", read_text)
            return code_fingerprint.__wrapped__()

    assert fingerprint_after_editing(inspect.getmodule(read_signals)) == code_fingerprint()
    assert fingerprint_after_editing(inspect.getmodule(learn_rule)) != code_fingerprint()


def test_the_progress_bar_gives_no_estimate_until_it_has_one(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("studies.harness.runner.tqdm", partial(tqdm, mininterval=0, miniters=0))
    run(tmp_path, [Job(methods.rule_on, SINE, {"name": "trapezoid", "n": n}) for n in range(2, 22)])
    frames = re.findall(r"(\d+)%.*?so far(, about)?", capsys.readouterr().err)
    assert {bool(estimate) for percent, estimate in frames if int(percent) < 15} == {False}
    assert {bool(estimate) for percent, estimate in frames if int(percent) > 20} == {True}


def test_a_version_1_cell_opens(root, tmp_path):
    text = (root / "tests/studies/fixtures/cell_v1.json").read_text()
    cell, stored = Job(methods.rule_on, SINE, {}), json.loads(text)
    cell.description = json.dumps(stored["cell"], sort_keys=True)
    (tmp_path / f"{cell.key}.json").write_text(text)
    assert Store(tmp_path).get(cell) == stored["result"]


def test_a_method_that_no_worker_could_import_is_refused(tmp_path):
    with pytest.raises(ValueError, match="define it with def"):
        run(tmp_path, [Job(lambda problem: {}, SINE, {})])
