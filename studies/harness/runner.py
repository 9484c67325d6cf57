"""Running cells: from the store where they are there, and otherwise through an executor."""

import math
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from typing import Any, TypeVar

from tqdm import tqdm

from studies.harness.accounting import Result
from studies.harness.store import Cell, Store

T = TypeVar("T")
Search = Generator[Cell, Result, T]  # Yields each cell that it needs, is sent its result, returns an answer.


def single(cell: Cell) -> Search[Result]:
    return (yield cell)


class Runner:
    def __init__(self, store: Store, executor: Executor, width: float = math.inf) -> None:
        """New searches start only while fewer than `width` cells are under way, so long ones should come first."""
        self.store, self.executor, self.width = store, executor, width
        self.computed: set[str] = set()
        self.reused: set[str] = set()

    def compute(self, cells: Sequence[Cell], title: str) -> list[Result]:
        return self.drive([single(cell) for cell in cells], title)

    def drive(self, searches: Sequence[Search[Any]], title: str) -> list[Any]:
        """Run the searches side by side, and return their answers in order."""
        answers: list[Any] = [None] * len(searches)
        running: dict[Future[Result], Cell] = {}
        waiting: dict[str, list[int]] = {}

        def advance(index: int, result: Any) -> None:
            try:
                while (result := self.store.get(cell := searches[index].send(result))) is not None:
                    self.reused |= {cell.key} - self.computed
            except StopIteration as finished:
                answers[index] = finished.value
                progress.update()
                return
            if cell.key not in waiting:
                running[self.executor.submit(Cell.compute, cell)] = cell
            waiting.setdefault(cell.key, []).append(index)

        with tqdm(total=len(searches), desc=title, unit="task", leave=False, mininterval=1, smoothing=0) as progress:
            unstarted = deque(range(len(searches)))
            while running or unstarted:
                while unstarted and len(running) < self.width:
                    advance(unstarted.popleft(), None)
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    cell, result = running.pop(future), future.result()
                    self.store.put(cell, result)
                    self.computed.add(cell.key)
                    progress.set_postfix(cells=len(self.computed), refresh=False)
                    progress.update(0)
                    for index in waiting.pop(cell.key):
                        advance(index, result)
        return answers
