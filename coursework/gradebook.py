"""Grading a class into grades.csv. Nothing that one student does, and no locked file, may lose the others' marks."""

import json
import re
import sys
from pathlib import Path

from coursework.assignments import Assignment
from coursework.grading import Outcomes, grade_files, gradescope_results, points, total
from coursework.roster import Student
from integrands.files import csv_text, write_atomically

UNSAFE_IN_A_NAME = re.compile(r'[<>:"/\\|?*\x00-\x1f]|^\.+$')
LONGEST_NAME, OTHER_NAMES_TRIED = 100, 20


def grade_class(
    assignment: Assignment, students: list[Student], out: Path, seconds: float, seed: int, jobs: int
) -> None:
    """Write STUDENT/results.json for each, and grades.csv with a row for each. An empty mark: see its reason."""
    rows: list[list[object]] = [["student", "total", *(task.name for task in assignment.scored), "reasons"]]
    out.mkdir(parents=True, exist_ok=True)
    try:
        for student in students:
            outcomes = grade_files(assignment, student, seconds, seed, jobs)
            rows.append(_row(assignment, student, outcomes))
            _write_results(out, student, gradescope_results(assignment, outcomes))
            mark = (
                f"no mark, as {outcomes[_unclear(outcomes)[0]].message}"
                if rows[-1][1] == ""
                else f"{rows[-1][1]:g}/100"
            )
            print(f"{student.name}: {mark}", flush=True)
    finally:
        whole = len(rows) > len(students)
        written = _write_table(out, "grades" if whole else "grades-unfinished", rows)
        unmarked = sum(row[1] == "" for row in rows)
        print(f"Wrote {written}, and a results.json for each student." + f" {unmarked} have no mark." * (unmarked > 0))


def _unclear(outcomes: Outcomes) -> list[str]:
    return [name for name, outcome in outcomes.items() if outcome.unclear]


def _row(assignment: Assignment, student: Student, outcomes: Outcomes) -> list[object]:
    marks = ["" if outcomes[task.name].unclear else points(task, outcomes) for task in assignment.scored]
    reasons = " | ".join(f"{name}: {outcome.message}" for name, outcome in outcomes.items() if outcome.share < 1)
    return [student.name, "" if _unclear(outcomes) else total(assignment, outcomes), *marks, reasons]


def _write_results(out: Path, student: Student, results: dict[str, object]) -> None:
    folder = out / UNSAFE_IN_A_NAME.sub("_", student.name)[:LONGEST_NAME]
    try:
        folder.mkdir(exist_ok=True)
        write_atomically(folder / "results.json", json.dumps(results, indent=1))
    except (OSError, UnicodeError) as error:
        print(f"note: {student.name} has a row, but no results.json: {error}", file=sys.stderr)


def _write_table(out: Path, stem: str, rows: list[list[object]]) -> Path:
    """Under another name if the file is open in Excel, which also needs a byte-order mark to show accents."""
    text = csv_text(rows)
    content = text.encode("utf-8" if text.isascii() else "utf-8-sig", errors="replace")
    for number in range(1, OTHER_NAMES_TRIED + 1):
        path = out / (f"{stem}.csv" if number == 1 else f"{stem}-{number}.csv")
        try:
            if number == 1 or not path.exists():
                write_atomically(path, content)
                return path
        except OSError as error:
            print(f"note: {error.strerror}. Is it open in another program?", file=sys.stderr)
    print(text)
    raise ValueError(f"no table can be written in {out}, so the marks are printed above")
