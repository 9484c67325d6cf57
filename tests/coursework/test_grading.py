import csv
import json
import os
import re
import select
import signal
import subprocess
import sys
from dataclasses import replace

import pytest

from coursework.__main__ import main
from coursework.assignments import find
from coursework.checks.runner import Outcome
from coursework.grading.marking import GRADING_SEED, UNRANKED, grade, gradescope_results
from coursework.handout import write_tree
from tests.coursework.solving import grade_here, solution

pytestmark = pytest.mark.usefixtures("bytecode")

RULES = find("rules")
# The command line would import SciPy first.
GRADE_ANN = """
from pathlib import Path
from coursework.assignments import find
from coursework.grading.marking import grade
grade(find("rules"), Path("ann"), seconds=30, seed=1, jobs=1)
"""


def edited(assignment, *edits):
    files = solution(assignment)
    for old, new in edits:
        (path,) = (path for path in files if old in files[path])
        files[path] = files[path].replace(old, new)
    return files


def graded(assignment, folder, files, seconds=300):
    write_tree(folder, files)
    return grade(assignment, folder, seconds, GRADING_SEED, jobs=2)


def test_gradescopes_results_add_up_and_rank_the_fewest_flops_first():
    nodes = find("nodes")
    outcomes = {"sine": Outcome(1, "", 11), "evans_webster_1": Outcome(0.5, "", 49), "evans_webster_2": Outcome(0, "")}
    results = gradescope_results(nodes, outcomes)
    assert results["score"] == sum(test["score"] for test in results["tests"]) == 35
    assert sum(test["max_score"] for test in results["tests"]) == 100
    assert [column["value"] for column in results["leaderboard"]] == [60 + UNRANKED, 11, 49, UNRANKED]
    assert {column["order"] for column in results["leaderboard"]} == {"asc"}
    assert "leaderboard" not in gradescope_results(RULES, {task.name: Outcome(1, "") for task in RULES.tasks})


def test_an_endless_loop_costs_its_task_alone(tmp_path):
    files = edited(RULES, ("    return h * values.sum(axis=-1)", "    while True: pass"))
    assert (
        "time limit" in graded(replace(RULES, tasks=RULES.tasks[1:2]), tmp_path, files, seconds=1)["midpoint"].message
    )
    assert grade_here(RULES, tmp_path, ["trapezoid"])["trapezoid"].share == 1


def test_a_class_with_every_kind_of_trouble(tmp_path, monkeypatch):
    trouble = edited(
        RULES,
        ("    return h * values.sum(axis=-1)", "    import sys; sys.exit(0)"),
        ("    odd, even =", "    import os; os._exit(0)\n    odd, even ="),
        ("def legendre(", "def legendre(("),
    )
    write_tree(tmp_path / "=troubled", trouble | {"checks/rules.py": "def midpoint(): pass"})
    (tmp_path / "empty").mkdir()
    (tmp_path / "damaged.zip").write_text("no zip")
    monkeypatch.chdir(tmp_path)
    main(["grade", "1", "=troubled", "empty", "damaged.zip"])

    with open(tmp_path / "grades/rules/grades.csv", encoding="utf-8") as file:
        troubled, empty, damaged = csv.DictReader(file)
    assert (troubled["student"], float(troubled["total"]), float(troubled["trapezoid"])) == ("'=troubled", 20, 20)
    for reason in (
        "midpoint: the code called sys.exit",
        "simpson: the process ended",
        "syntax error in gauss_legendre.py",
    ):
        assert reason in troubled["reasons"]
    assert "is missing" in empty["reasons"] and "cannot be read" in damaged["reasons"]
    assert empty["total"] == damaged["total"] == ""
    results = json.loads((tmp_path / "grades/rules/empty/results.json").read_text())
    assert results["score"] == 0 and results["extra_data"]["no_mark"]
    assert re.match("Not graded, as .* is missing .* Hand the work in again", results["output"])


@pytest.mark.parametrize("body", ["import os; os.kill(os.getpid(), 9)", "np.ones(10**12)"])
def test_work_that_could_not_be_run_here_has_no_mark(body, tmp_path):
    files = edited(RULES, ("    return h * values.sum(axis=-1)", f"    {body}"))
    assert graded(replace(RULES, tasks=RULES.tasks[1:2]), tmp_path, files)["midpoint"].unclear


def test_work_that_needs_a_missing_module_has_no_mark(tmp_path):
    write_tree(tmp_path, solution(RULES, {"midpoint": "import my_helpers"}))
    assert grade_here(RULES, tmp_path, ["midpoint"])["midpoint"].unclear


def test_time_spent_waiting_for_the_processor_is_not_held_against_a_student(tmp_path):
    files = edited(RULES, ("def midpoint(", "import time\ntime.sleep(3.2)\n\n\ndef midpoint("))
    assert graded(replace(RULES, tasks=RULES.tasks[1:2]), tmp_path, files, seconds=3)["midpoint"].share == 1


@pytest.mark.skipif(sys.platform == "win32", reason="needs a named pipe")
def test_a_students_process_ends_with_the_grader(tmp_path, environment):
    os.mkfifo(pipe := tmp_path / "alive")
    loop = f"pipe = open({str(pipe)!r}, 'w')\nwhile True: __import__('time').sleep(1)"
    write_tree(tmp_path / "ann", solution(RULES, {"trapezoid": loop}))
    as_in_a_terminal = "import signal; signal.signal(signal.SIGHUP, signal.SIG_DFL)\n"  # Under nohup it is ignored.
    command = [sys.executable, "-c", as_in_a_terminal + GRADE_ANN]
    with (
        subprocess.Popen(command, cwd=tmp_path, env=environment | {"TMPDIR": str(tmp_path)}) as grader,
        open(pipe) as alive,
    ):
        grader.send_signal(signal.SIGHUP)
        assert select.select([alive], [], [], 60)[0], "the pipe closes when its writer ends"
