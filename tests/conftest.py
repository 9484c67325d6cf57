import json
import os
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Before NumPy loads: small matrices are faster on one thread.

ROOT = Path(__file__).resolve().parent.parent

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.register_profile("thorough", settings.get_profile("seeded"), derandomize=False, max_examples=2000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))
if hasattr(providers, "_local_constants"):
    # Hypothesis mixes in the constants of the project's modules that happen to be loaded, which varies between runs.
    providers._get_local_constants = lambda: providers._local_constants


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def environment():
    return os.environ | {"PYTHONPATH": str(ROOT), "PYTHONUTF8": "1", "OPENBLAS_NUM_THREADS": "1"}


@pytest.fixture(scope="session")
def python(environment):
    """Run Python with these arguments, as a user would. No run may end in a traceback."""

    def run(*arguments, cwd=None, ok=True):
        command = [sys.executable, *map(str, arguments)]
        done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, encoding="utf-8", timeout=600)
        assert "Traceback" not in done.stderr, done.stderr
        assert (done.returncode == 0) == ok, done.stdout + done.stderr
        return done

    return run


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Run `python -m MODULE ARGUMENTS` in an empty folder, and return what it printed.

    It runs in this process, which saves importing SciPy each time.
    """
    monkeypatch.chdir(tmp_path)

    def run(line, ok=True):
        module, *arguments = line.split()
        monkeypatch.setattr(sys, "argv", [module, *arguments])
        monkeypatch.delitem(sys.modules, f"{module}.__main__", raising=False)
        if "." in module:
            monkeypatch.delitem(sys.modules, module, raising=False)
        status = None
        try:
            runpy.run_module(module, run_name="__main__")
        except SystemExit as stop:
            status = stop.code
        assert (not status) == ok, status
        return capsys.readouterr().out

    return run


@pytest.fixture(scope="session")
def release():
    """What the latest released commit offered. Each has a file, whose entries are never removed or changed."""
    return json.loads((ROOT / "tests/released/12cf005.json").read_text())
