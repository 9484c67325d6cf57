"""Finished cells on disk, each under a key of its settings and of the code that computed it."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import asdict
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
import scipy

import integrands
import minimlp
import quadrature
from integrands.files import write_atomically
from studies.harness.accounting import Result

VERSION = 1
CELL_MODULES = ("cells.py", "learned_cells.py", "phase_cells.py", "problem.py", "sufficiency.py")


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:32]


@cache
def code_fingerprint() -> str:
    """Changes whenever the code that a cell runs does, NumPy and SciPy included."""
    roots = [Path(package.__path__[0]) for package in (minimlp, integrands, quadrature)]
    files = [file for root in roots for file in sorted(root.rglob("*.py"))]
    files += [Path(__file__).with_name(name) for name in CELL_MODULES]
    return _digest(np.__version__ + scipy.__version__ + "".join(file.read_text("utf-8") for file in files))


class Cell:
    """A call of a module-level function, not yet made."""

    def __init__(self, function: Callable[..., Result], **settings: Any) -> None:
        self.function, self.settings, self.code = function, settings, code_fingerprint()

    @cached_property
    def description(self) -> str:
        whole = {"function": self.function.__name__, "settings": self.settings, "code": self.code}
        return json.dumps(whole, sort_keys=True, default=asdict)

    @cached_property
    def key(self) -> str:
        return _digest(self.description)

    def compute(self) -> Result:
        if self.code != code_fingerprint():
            raise ValueError("a worker has another version of flopquad, NumPy or SciPy than this command")
        return json.loads(json.dumps(self.function(**self.settings)))  # Just as if it had been stored.


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        folder.mkdir(parents=True, exist_ok=True)

    def get(self, cell: Cell) -> Result | None:
        """The stored result, or None if it is missing or damaged."""
        try:
            stored = json.loads((self.folder / f"{cell.key}.json").read_bytes())
            intact = stored["version"] == VERSION and stored["checksum"] == _checksum(cell, stored["result"])
        except (OSError, ValueError, KeyError, TypeError):
            return None
        return stored["result"] if intact else None

    def put(self, cell: Cell, result: Result) -> None:
        stored = {"version": VERSION, "cell": json.loads(cell.description), "result": result}
        write_atomically(self.folder / f"{cell.key}.json", json.dumps(stored | {"checksum": _checksum(cell, result)}))


def _checksum(cell: Cell, result: Result) -> str:
    return _digest(cell.key + json.dumps(result))
