"""Running one task's check in a process of its own, for the self-check and the grader alike."""

import argparse
import contextlib
import importlib
import importlib.util
import json
import os
import signal
import subprocess
import sys
import tempfile
import traceback
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from .forbidden import forbidden_use

MOST_MEMORY = 4 * 2**30
LIBRARY = ("minimlp", "integrands", "quadrature", "studies")


@dataclass(frozen=True)
class Outcome:
    share: float  # Of the task's points.
    message: str
    flops: int | None = None
    unclear: bool = False  # The grader could not tell what to run, and gives no mark.


def run_task(folder: Path, task: str, seconds: float, seed: int, quiet: bool = False) -> Outcome:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        report, output = Path(scratch) / "outcome.json", subprocess.DEVNULL if quiet else None
        settings = {"CHECK_SEED": str(seed), "HYPOTHESIS_STORAGE_DIRECTORY": scratch, "OPENBLAS_NUM_THREADS": "1"}
        settings |= {"PYTHONIOENCODING": ":backslashreplace"}
        command = [sys.executable, "-B", str(folder / "check.py"), task, "--report", str(report)]
        process = subprocess.Popen(
            command,
            cwd=folder,
            env=os.environ | settings,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
        try:
            process.wait(seconds)
        except subprocess.TimeoutExpired:
            return Outcome(0, f"not finished within the time limit of {seconds:g} s: is there an endless loop?")
        finally:
            with contextlib.suppress(AttributeError, OSError):  # Where it can, end what the code started too.
                os.killpg(process.pid, signal.SIGKILL)
            process.kill()
            process.wait()
        try:
            stored = json.loads(report.read_text("utf-8"))
            return Outcome(
                min(1, max(0, float(stored["share"]))), str(stored["message"]), stored["flops"] and int(stored["flops"])
            )
        except (OSError, ValueError, TypeError, KeyError, OverflowError):
            return Outcome(0, f"the process ended before the check did, with exit status {process.returncode}")


def check_here(folder: Path, plan: dict[str, Any], task: str) -> Outcome:
    try:
        if refusal := _uses_what_is_forbidden(folder, plan, task):
            return Outcome(0, refusal)
        outcome = getattr(importlib.import_module(f"checks.{plan['assignment']}"), task)() or Outcome(1, "passed")
    except NotImplementedError as error:
        return Outcome(0, f"not written yet: {error}")
    except SystemExit as error:
        return Outcome(0, f"the code called sys.exit{_where(error, folder, plan)}")
    except SyntaxError as error:
        return Outcome(0, f"syntax error in {Path(error.filename or '').name}, line {error.lineno}: {error.msg}")
    except BaseException as error:
        where = _where(error, folder, plan)
        ours = isinstance(error, AssertionError) and not where
        return Outcome(0, (str(error) if ours else f"{type(error).__name__}{where}: {error}")[:600])
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__file__", None) if name.partition(".")[0] in LIBRARY else None
        if file and not Path(file).resolve().is_relative_to(folder):
            return Outcome(0, f"{name} comes from an installed flopquad, and not from this folder")
    return outcome


def _functions(plan: dict[str, Any], tasks: list[str], file: str) -> list[str]:
    targets = (target.partition(":") for task in tasks for target in plan["targets"][task])
    return [name for path, _, name in targets if path == file]


def _uses_what_is_forbidden(folder: Path, plan: dict[str, Any], task: str) -> str | None:
    scored = [name for name, points in plan["tasks"].items() if points]
    for file in {target.partition(":")[0] for target in plan["targets"][task]}:
        source = (folder / file).read_bytes()
        compile(source, file, "exec")  # So that a syntax error names its file.
        own, others = _functions(plan, [task], file), _functions(plan, scored, file)
        if found := forbidden_use(source, own, others, plan["forbidden"]):
            return f"{Path(file).name}, line {found[1]} uses {found[0]}, which this assignment does not allow"
    return None


def _where(error: BaseException, folder: Path, plan: dict[str, Any]) -> str:
    """The last line of the student's own functions that the error passed through, or else of the library's files."""
    own = {
        (folder / path, name) for targets in plan["targets"].values() for path, name in (t.split(":") for t in targets)
    }
    steps = [
        (Path(f.f_code.co_filename), f.f_code.co_qualname, line) for f, line in traceback.walk_tb(error.__traceback__)
    ]
    inside = [step for step in steps if any(step[0].is_relative_to(folder / package) for package in LIBRARY)]
    for file, _, line in reversed([step for step in inside if (step[0], step[1].split(".<")[0]) in own] or inside):
        return f" in {file.name}, line {line}"
    return ""


def _limit_memory() -> None:
    """Where the system allows it, so that one student's runaway array cannot take the machine down."""
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (MOST_MEMORY, MOST_MEMORY))


def main(folder: Path, argv: list[str]) -> int:
    plan: dict[str, Any] = json.loads((folder / "checks" / "plan.json").read_text("utf-8"))
    parser = argparse.ArgumentParser(prog="python check.py", description="Check your work, task by task.")
    parser.add_argument("tasks", nargs="*", metavar="TASK", help=f"{', '.join(plan['tasks'])} (default: all)")
    parser.add_argument("--report", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args(argv)
    if unknown := [task for task in options.tasks if task not in plan["tasks"]]:
        parser.error(f"unknown task {unknown[0]!r}: choose from {', '.join(plan['tasks'])}")
    if missing := [name for name in ("numpy", "scipy", "hypothesis") if importlib.util.find_spec(name) is None]:
        parser.error(f"{missing[0]} is missing: run pip install -r requirements.txt")
    if options.report:
        _limit_memory()
        options.report.write_text(json.dumps(asdict(check_here(folder, plan, options.tasks[0]))), "utf-8")
        return 0

    earned, possible = 0.0, 0
    try:
        for task in options.tasks or plan["tasks"]:
            outcome, points = run_task(folder, task, plan["seconds"], seed=0), plan["tasks"][task]
            earned, possible = earned + round(points * outcome.share, 1), possible + points
            mark = f"{round(points * outcome.share, 1):>5g}/{points:<4}" if points else " practice "
            print(f"{task:<20}{mark}{outcome.message}", flush=True)
    except KeyboardInterrupt:
        return 130
    print(f"{'total':<20}{earned:>5g}/{possible}")
    return int(earned < possible)
