"""Grading: the student's files go into a new hand-out, so only the instructor's checks run."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from coursework.assignments import Assignment, Task
from coursework.checks.runner import Outcome, run_task
from coursework.handout import handout_files, write_tree
from coursework.roster import Student, students
from coursework.submissions import Problem, collect

GRADING_SEED = 7919  # Students check themselves with seed 0.
UNRANKED = 9999  # Leaderboard FLOPs for a task with no valid rule.

Outcomes = dict[str, Outcome]


def grade(assignment: Assignment, submission: Path, seconds: float, seed: int, jobs: int) -> Outcomes:
    """The outcome of each scored task, by name, for one student's folder or zip file."""
    return grade_files(assignment, students([submission], assignment, one_each=True)[0], seconds, seed, jobs)


def grade_files(assignment: Assignment, student: Student, seconds: float, seed: int, jobs: int) -> Outcomes:
    """Each task runs in a folder and a process of its own."""
    theirs, problems = collect(student.files, assignment)
    if student.doubt:
        problems = dict.fromkeys(assignment.student_files, Problem(student.doubt, unclear=True))
    files = {**handout_files(assignment), **theirs}
    with ThreadPoolExecutor(jobs) as pool:
        outcomes = pool.map(partial(_grade_task, files, problems, seconds, seed), assignment.scored)
        return {task.name: outcome for task, outcome in zip(assignment.scored, outcomes, strict=True)}


def _grade_task(files: dict[str, Any], problems: dict[str, Problem], seconds: float, seed: int, task: Task) -> Outcome:
    if found := [problems[file] for file in task.files if file in problems]:
        return Outcome(0, "; ".join(problem.reason for problem in found), unclear=any(p.unclear for p in found))
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            write_tree(Path(folder), files)
            return run_task(Path(folder), task.name, seconds, seed, quiet=True)
    except OSError as error:
        return Outcome(0, f"the check could not be run: {error}", unclear=True)


def points(task: Task, outcomes: Outcomes) -> float:
    return round(task.points * outcomes[task.name].share, 1)


def total(assignment: Assignment, outcomes: Outcomes) -> float:
    return round(sum(points(task, outcomes) for task in assignment.scored), 1)


def gradescope_results(assignment: Assignment, outcomes: Outcomes) -> dict[str, Any]:
    tests = [
        {
            "name": task.name,
            "number": str(number),
            "score": points(task, outcomes),
            "max_score": task.points,
            "output": outcomes[task.name].message,
            "output_format": "text",
            "visibility": "visible",
        }
        for number, task in enumerate(assignment.scored, 1)
    ]
    results = {"score": total(assignment, outcomes), "tests": tests, "extra_data": {"version": 1}}
    if assignment.leaderboard:
        flops = {f"FLOPs, {name}": outcome.flops or UNRANKED for name, outcome in outcomes.items()}
        columns = {"FLOPs, total": sum(flops.values())} | flops
        results["leaderboard"] = [{"name": name, "value": value, "order": "asc"} for name, value in columns.items()]
    return results
