"""Right code keeps its marks however it is written, and wrong code loses them."""

import json
import sys
from dataclasses import replace

import pytest

from coursework.assignments import ASSIGNMENTS, find
from coursework.grading import GRADING_SEED, grade, total
from coursework.handout import handout_files, write_tree
from tests.coursework.solving import SECOND_SOLUTIONS, solution

# Changes that leave the result right: Newton's first guess and its cap, the same slice, and a zero that broadcasts.
HARMLESS = ("x = -np.cos(", "for _ in range(20)", "2:-2:2]", "np.zeros(net.parameters.shape[:-2])")


def outcome_of(name, task, bodies, folder):
    """Of one task alone."""
    assignment = find(name)
    write_tree(folder, solution(assignment, bodies))
    alone = replace(assignment, tasks=tuple(t if t.name == task else replace(t, points=0) for t in assignment.tasks))
    return grade(alone, folder, 60, GRADING_SEED, jobs=1)[task]


@pytest.mark.parametrize("name", ["rules", "backprop", "adam", "flops"])  # tests/released has another for `nodes`.
def test_a_second_solution_scores_100(name, tmp_path):
    write_tree(tmp_path, solution(find(name), SECOND_SOLUTIONS))
    outcomes = grade(find(name), tmp_path, 60, GRADING_SEED, jobs=2)
    assert total(find(name), outcomes) == 100, outcomes


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("assignment", ASSIGNMENTS, ids=lambda a: a.name)
def test_no_small_mutation_keeps_full_marks(assignment, tmp_path, python, root):
    write_tree(tmp_path, handout_files(assignment) | solution(assignment))
    python(root / "tests/coursework/mutating.py", cwd=tmp_path)
    report = json.loads((tmp_path / "mutants.json").read_text())
    assert report["tried"] >= 20
    assert [change for change in report["survivors"] if not any(part in change for part in HARMLESS)] == []


def test_newton_to_machine_epsilon_passes_without_the_students_legendre(tmp_path):
    bodies = {"gauss_legendre": SECOND_SOLUTIONS["gauss_legendre"], "legendre": "return x, x"}
    assert outcome_of("rules", "gauss", bodies, tmp_path).share == 1


EPOCH = SECOND_SOLUTIONS["train_epoch"]
LOSS_AFTER = EPOCH.replace("net.gradients)", "net.gradients)\n            losses[-1] = loss_on(net, batch)")
SWAPPED = "return h / 3 * (values[0] + values[-1] + 2 * values[1::2].sum() + 4 * values[2:-1:2].sum())"
LOOSE_RULE = "x, w = np.polynomial.legendre.leggauss(6)\nreturn 1.5 + x / 2, w / 2"


@pytest.mark.parametrize(
    ("name", "task", "function", "body", "message"),
    [
        (
            "backprop",
            "chain_rule",
            "MLP.backward",
            "for a in self.layers[::-1]: grad = a.parameter_gradients(grad)",
            "network.py",
        ),
        ("backprop", "activations", "ReLU.backward", "return grad * (self.x >= 0)", "at an input of 0"),
        ("adam", "epoch", "train_epoch", EPOCH.replace("rng.random", "np.random.random"), "not with np.random"),
        ("adam", "epoch", "train_epoch", LOSS_AFTER, "before its step"),
        ("rules", "simpson", "simpson", SWAPPED, "changed places"),
        ("rules", "trapezoid", "trapezoid", "return np.trapezoid(values, dx=h)", "uses numpy.trapezoid"),
        (
            "rules",
            "simpson",
            "simpson",
            "from scipy.integrate import simpson as s\nreturn s(values, dx=h)",
            "not allow",
        ),
        ("rules", "gauss", "gauss_legendre", "return np.polynomial.legendre.leggauss(n)", "uses numpy.polynomial"),
        ("nodes", "sine", "find_rule", LOOSE_RULE, "expected at most 1e-08"),
    ],
)
def test_wrong_code_loses_its_task_and_is_told_why(name, task, function, body, message, tmp_path):
    outcome = outcome_of(name, task, {function: body}, tmp_path)
    assert outcome.share == (0.5 if task == "activations" else 0) and message in outcome.message


def test_an_error_points_at_the_students_line(tmp_path):
    body = "self.weight_grad = grad @ self.x.T\nself.bias_grad = grad.sum(-1)"
    message = outcome_of("backprop", "dense_parameters", {"Dense.parameter_gradients": body}, tmp_path).message
    lines = [line.strip() for line in (tmp_path / "minimlp/layers.py").read_text().splitlines()]
    assert f"layers.py, line {lines.index('self.bias_grad = grad.sum(-1)') + 1}: bias_grad has shape" in message


BREAK_EVEN = SECOND_SOLUTIONS["break_even_eval_flops"]
ZERO_IF_IT_WINS_FREE = "if all(flops(learned) < flops(r) for r in rules): return 0\n        if any("


@pytest.mark.parametrize(
    ("task", "bodies", "share"),
    [
        ("break_even", {"break_even_eval_flops": BREAK_EVEN.replace("if any(", ZERO_IF_IT_WINS_FREE)}, 1),
        ("break_even", {"break_even_eval_flops": BREAK_EVEN.replace("(accounting)", "()")}, 0.5),
        ("newton_cotes_count", {"Simpson.flops": "raise NotImplementedError"}, 2 / 3),
    ],
)
def test_each_part_has_its_points_and_either_docstring_may_be_followed(task, bodies, share, tmp_path):
    assert outcome_of("flops", task, bodies, tmp_path).share == pytest.approx(share)
