import csv
import io
import os
import sys
import zipfile

import pytest

from coursework import grading
from coursework.__main__ import main
from coursework.assignments import find
from coursework.checks.runner import Outcome
from coursework.handout import handout_files, write_tree
from coursework.roster import students
from coursework.submissions import collect
from tests.coursework.solving import solution

RULES, FILE = find("rules"), "quadrature/newton_cotes.py"
BLANK = handout_files(RULES)[FILE]


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def work(name):
    return f"def trapezoid(): {name}"


ANN, BO = zipped({f"work/{FILE}": work("ann")}), zipped({FILE: work("bo")})
CANVAS = {
    "ann_11_22_newton_cotes.py": "ann",
    "ann_11_23_gauss_legendre.py": "",
    "bo_LATE_12_24_newton_cotes-1.py": "bo",
}
BOTH = {"ann": b"ann", "bo": b"bo"}


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({f"class/{name}": text for name, text in CANVAS.items()}, BOTH),
        (CANVAS, BOTH),
        ({"submissions.zip": zipped({"ann_11_22_hw.zip": ANN, "bo_12_24_hw_1.zip": BO})}, BOTH),
        ({"c.zip": zipped({"ann_7_assignsubmission_file_/a.zip": ANN, "bo_8_assignsubmission_file_b.zip": BO})}, BOTH),
        ({"ann_7_assignsubmission_file/a.zip": ANN}, {"ann": b"ann"}),
        ({"c.zip": zipped({"ann.zip": ANN, "bo.zip": BO})}, BOTH),
        ({f"class/week 1/ann/{FILE}": "ann", "class/week 1/bo/work.zip": BO}, BOTH),
        ({f"class/ann/{FILE}": "ann", f"class/bo/{FILE}": BLANK}, {"ann": b"ann", "bo": BLANK.encode()}),
        ({f"ann/{FILE}": BLANK, f"ann/mine/{FILE}": "ann"}, {"ann": b"ann"}),
        ({f"class/{FILE}": BLANK, f"class/ann/{FILE}": "ann", f"class/bo/{FILE}": "bo"}, BOTH),
        ({f"ann/handout/{FILE}": BLANK, f"ann/mine/{FILE}": "ann"}, {"ann": b"ann"}),
        ({"ann_2026_12_21_hw.zip": ANN}, {"ann_2026_12_21_hw": b"ann"}),
        ({"ann_1_2_newton_cotes.py": "1", "ann_3_4_newton_cotes.py": "3"}, {"ann 1": b"1", "ann 3": b"3"}),
        ({f"ann/v1/{FILE}": "1", f"ann/v2/{FILE}": "2"}, {"ann": "unclear which file"}),
        ({"c/ann_1_2_hw.zip": ANN, "c/newton_cotes.py": "bo"}, {"ann": b"ann", "(unclaimed)": b"bo"}),
        ({"c/ann.zip": ANN, "c/bo.zip": "damaged"}, {"ann": b"ann", "bo": "cannot be read"}),
        ({"ann.zip": zipped({"a.zip": zipped({"b.zip": zipped({"c.zip": ANN})})})}, {"ann": "nested more than 3"}),
        ({"ann.zip": zipped({FILE: " " * 2**21})}, {"ann": "larger than 1 MB"}),
        (
            {"ann.zip": zipped({f"env/site-packages/{FILE}": work("bo"), f"my work/{FILE}": work("ann")})},
            {"ann": b"ann"},
        ),
    ],
)
def test_whose_file_is_which(files, expected, tmp_path):
    write_tree(tmp_path, {name: work(c) if c in ("ann", "bo", "1", "2", "3") else c for name, c in files.items()})
    found = {student.name: collect(student.files, RULES) for student in students(sorted(tmp_path.iterdir()), RULES)}
    assert found.keys() == expected.keys()
    for name, (chosen, problems) in found.items():
        wanted = expected[name]
        assert chosen[FILE].endswith(wanted) if isinstance(wanted, bytes) else wanted in problems[FILE].reason


@pytest.fixture
def a_class(tmp_path, monkeypatch):
    monkeypatch.setattr(grading, "run_task", lambda *_, **__: Outcome(1, "passed"))
    monkeypatch.chdir(tmp_path)
    files = {
        f"{name}/{path}": f"{code}# {name}"
        for name in ("Łukasz", "two/a", "two/b", "Zoë")
        for path, code in solution(RULES).items()
    }
    write_tree(tmp_path, files)
    return ["grade", "rules", "Łukasz", "two", "Zoë"]


def marks(path):
    return {row["student"]: row["total"] for row in csv.DictReader(path.read_text("utf-8-sig").splitlines())}


def test_a_narrow_console_and_an_unclear_student_cost_no_one_else(a_class, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    main(a_class)
    table = tmp_path / "grades/rules/grades.csv"
    assert marks(table) == {"Łukasz": "100", "two": "", "Zoë": "100"} and table.read_bytes().startswith(b"\xef\xbb\xbf")


def test_a_table_that_is_open_in_excel(a_class, tmp_path, monkeypatch, capsys):
    def locked(source, target, replace=os.replace):
        if target.name == "grades.csv":
            raise PermissionError(13, "Permission denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", locked)
    main(a_class)
    assert len(marks(tmp_path / "grades/rules/grades-2.csv")) == 3 and "grades-2.csv" in capsys.readouterr().out


CANVAS_BOOK = (
    "Student,ID,SIS User ID,Section,Quiz (7),HW1 rules (8),Final Score\r\n,,,,,Manual Posting,\r\n"
    '    Points Possible,,,,10.00,20.00,(read only)\r\n"Ng, Ann",11,007,=A,9.50,,95\r\n'
    '"Bo, Zoë",12,008,=A,,,\r\n"Cy, Al",13,009,=A,1,,\r\n'
)
MOODLE_BOOK = (
    "\ufeffIdentifier,Full name,Status,Grade,Maximum Grade,Last modified (grade)\n"
    "Participant 11,Ann Ng,Submitted,,20.00,-\nParticipant 12,Zoë Bo,Submitted,,20.00,-\n"
    "Participant 13,Al Cy,,,20.00,-\n"
)


@pytest.mark.parametrize(
    ("book", "names", "filled"),
    [
        (CANVAS_BOOK, ["ngann_LATE_11_5_a.zip", "bozoë_12_text.html", "dee_14_6_a.zip"], ("9.50,,", "9.50,20.00,")),
        (
            MOODLE_BOOK,
            ["Ann Ng_11_assignsubmission_file/a.zip", "Zoë Bo_12_assignsubmission_onlinetext/a.html", "dee.zip"],
            ("Ng,Submitted,,", "Ng,Submitted,20.00,"),
        ),
    ],
)
def test_marks_go_back_to_the_platform(book, names, filled, a_class, tmp_path, capsys):
    download = zipped(dict.fromkeys(names, zipped(solution(RULES))))
    write_tree(tmp_path, {"book.csv": book, "download.zip": download})
    main(["grade", "rules", "download.zip", "--gradebook", "book.csv", "--out", "out"])
    assert (tmp_path / "out/book-filled.csv").read_bytes() == book.replace(*filled).encode()
    printed = capsys.readouterr().out
    assert "No row matches: dee" in printed and "Cy" in printed and "1 of 3 have no mark" in printed
    first = next(csv.DictReader((tmp_path / "out/grades.csv").read_text("utf-8-sig").splitlines()))
    assert (first["id"], first["late"]) == ("11", "yes" * (book is CANVAS_BOOK))


def test_a_gradebook_with_no_plain_column_for_the_marks_stops_before_any_grading(a_class, tmp_path):
    (tmp_path / "book.csv").write_text(CANVAS_BOOK.replace("HW1 rules", "HW1"), "utf-8")
    with pytest.raises(SystemExit, match="give --column.*'HW1 \\(8\\)'"):
        main([*a_class, "--gradebook", "book.csv"])
    assert not (tmp_path / "grades").exists()
    main([*a_class, "--gradebook", "book.csv", "--column", "HW1"])
    assert (tmp_path / "grades/rules/book-filled.csv").exists()
