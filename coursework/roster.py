"""Whose files are whose: one student for each path, or a whole class as Canvas, Moodle or a folder holds it.

In a class, everything at the top level becomes a row, so that a wrong guess shows and loses nobody.
"""

import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from coursework.archives import ARCHIVE, File, Unpacker
from coursework.assignments import Assignment
from coursework.handout import handout_files
from coursework.submissions import defines, has_work, is_named

_CANVAS_FILE = r"_(?:\d+_(?P<rest>.+)|(?P<page>(?:text|link)\.html))"
_NO_DATE = r"(?![^_]+_20\d\d_\d\d?_)"
NAMINGS = (
    ("moodle", re.compile(r"(?P<name>.+?)(?:_(?P<id>\d+))?_assignsubmission_[a-z]+_?(?P<rest>.*)")),
    ("canvas", re.compile(r"(?P<late>LATE_)?(?P<name>anon_(?P<id>[A-Za-z0-9]+))" + _CANVAS_FILE)),
    ("canvas", re.compile(_NO_DATE + r"(?P<name>[^\s.]*?)(?P<late>_LATE|_late)?_(?P<id>\d+)" + _CANVAS_FILE)),
)
# A folder with such a name is a version of one student's work.
VERSION = re.compile(r"(?i)(.*[\W_])?(old|new|final|draft|backup|copy|v\d+|handout|starter|original|work)[\W_\d]*")

Groups = dict[str, list[File]]


@dataclass
class Student:
    """`id` and `late` are as their `platform` has them. `doubt` says why these may not be all their files."""

    name: str
    files: list[File] = field(default_factory=list)
    doubt: str | None = None
    platform: str = ""
    id: str = ""
    late: bool = False


def students(paths: list[Path], assignment: Assignment, one_each: bool = False) -> list[Student]:
    """In the order found, with names that differ. With `one_each`, no path is taken for a class."""
    found: dict[object, Student] = {}
    for number, path in enumerate(paths):
        files = Unpacker().files(path)
        groups = {} if one_each else _top_level(files, assignment)
        rest = {name: group for name, group in groups.items() if not _claim(name, group, found)}
        if len(rest) < len(groups) or (len(paths) == 1 and _is_a_class(groups, assignment)):
            for name, group in rest.items():
                _enrol(name, group, assignment, found, number)
        else:
            found[number] = Student(_stem(files[0].path[0]), _inside(files) or files)
    return _named_apart(list(found.values()))


def _top_level(files: list[File], assignment: Assignment) -> Groups:
    """The entries side by side, below any folder that holds them all, or that holds a platform's download."""
    groups = _grouped(files)
    while (
        len(groups) == 1
        and _inside(files)
        and not (_naming(top := files[0].path[0]) or _is_handed_out(top, assignment))
    ):
        groups = _grouped(files := _inside(files))
    for name, group in list(groups.items()):
        inner = _grouped(_inside(group))
        if not _naming(name) and len(inner) > 1 and all(map(_naming, inner)):
            groups = {other: own for other, own in groups.items() if other != name} | inner
    return groups


def _naming(name: str) -> tuple[str, dict[str, str]] | None:
    for platform, pattern in NAMINGS:
        if (match := pattern.fullmatch(name)) and (platform == "moodle" or "." in name or not match["rest"].isdigit()):
            return platform, match.groupdict("")
    return None


def _claim(name: str, group: list[File], found: dict[object, Student]) -> bool:
    """Give the files to the student that a learning platform has named, if there is one."""
    if not (naming := _naming(name)):
        return False
    platform, fields = naming
    student = Student(fields["name"] or fields["id"], platform=platform, id=fields["id"])
    student = found.setdefault((platform, fields["name"], fields["id"]), student)
    own_name = [*filter(None, [fields["rest"] or fields.get("page")])]
    student.late |= bool(fields.get("late"))
    student.files += [file.under(*path) for file in group if (path := [*own_name, *file.path[1:]])]
    return True


def _is_a_class(groups: Groups, assignment: Assignment) -> bool:
    """If two people have the same file; or one has all the work, beside other folders that no hand-out has."""
    holds = {name: _wanted_in(group, assignment) for name, group in groups.items()}
    people = [name for name in groups if not _is_handed_out(name, assignment) and not VERSION.fullmatch(_stem(name))]
    if max(Counter(wanted for name in people for wanted in holds[name]).values(), default=0) > 1:
        return True
    folders = [name for name in people if any(file.holds_files or len(file.path) > 1 for file in groups[name])]
    holders = [name for name in groups if holds[name]]
    return len(folders) > 1 and len(holders) <= 1 and set(holders) <= set(folders)


def _enrol(name: str, group: list[File], assignment: Assignment, found: dict[object, Student], number: int) -> None:
    if _is_handed_out(name, assignment) and not _wanted_in(group, assignment, worked=True):
        return
    if group[0].holds_files or len(group[0].path) > 1:
        found[number, name] = Student(_stem(name), _inside(group) or group)
        return
    stems = "|".join(PurePosixPath(wanted).stem for wanted in assignment.student_files)
    owner = re.sub(rf"(?i)[\W_]*({stems})[\W_]*", "", PurePosixPath(name).stem) or "(unclaimed)"
    loose = Student(owner, doubt="their files lie loose among the class's, so another may be theirs too")
    found.setdefault((number, owner, "loose"), loose).files += group


def _is_handed_out(name: str, assignment: Assignment) -> bool:
    tops = {PurePosixPath(path).parts[0] for path in handout_files(assignment)} | {"answer.md", "plot.png"}
    return name in tops or name == assignment.name or any(is_named(name, wanted) for wanted in assignment.student_files)


def _wanted_in(files: list[File], assignment: Assignment, worked: bool = False) -> set[str]:
    test = has_work if worked else defines
    return {wanted for wanted in assignment.student_files if any(test(file, wanted, assignment) for file in files)}


def _grouped(files: list[File]) -> Groups:
    groups: Groups = {}
    for file in files:
        groups.setdefault(file.path[0], []).append(file)
    return groups


def _inside(files: list[File]) -> list[File]:
    """Without the folder or archive that holds them all."""
    return [file.under(*file.path[1:]) for file in files if len(file.path) > 1]


def _stem(name: str) -> str:
    return ARCHIVE.sub("", name).removesuffix(".py") or name


def _named_apart(everyone: list[Student]) -> list[Student]:
    """Namesakes get their platform's number, or else a count."""
    counts, taken = Counter(student.name.lower() for student in everyone), {"grades.csv"}
    for student in everyone:
        base = f"{student.name} {student.id}" if student.id and counts[student.name.lower()] > 1 else student.name
        names = [base, *(f"{base} ({number})" for number in range(2, len(everyone) + 3))]
        student.name = next(name for name in names if name.lower() not in taken)
        taken.add(student.name.lower())
    return everyone
