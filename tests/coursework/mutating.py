"""Run in a solved hand-out: change each solution in small ways, and record the changes that its checks let pass."""

import ast
import copy
import importlib
import json
import random
import signal
import sys
import warnings
from functools import reduce
from pathlib import Path

SWAPS = {ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult, ast.Pow: ast.Mult, ast.Gt: ast.GtE}
MOST_FOR_A_FUNCTION = 14


def mutants(function):
    """Copies of the function with one operator swapped, one number raised, or one statement left out."""
    signature = set(ast.walk(function.args))
    for index, node in enumerate(ast.walk(function)):
        if node in signature:
            continue
        mutant = copy.deepcopy(function)
        twin = list(ast.walk(mutant))[index]
        if isinstance(node, ast.BinOp | ast.AugAssign) and type(node.op) in SWAPS:
            twin.op = SWAPS[type(node.op)]()
        elif isinstance(node, ast.Compare) and type(node.ops[0]) in SWAPS:
            twin.ops[0] = SWAPS[type(node.ops[0])]()
        elif isinstance(node, ast.Constant) and type(node.value) in (int, float):
            twin.value += 1
        elif isinstance(node, ast.AugAssign | ast.Assign | ast.Expr) and node is not function.body[0]:
            twin.__class__ = ast.Pass
        else:
            continue
        before, after = (ast.unparse(version).splitlines() for version in (function, mutant))
        yield (
            next(f"{old.strip()}  ->  {new.strip()}" for old, new in zip(before, after, strict=True) if old != new),
            mutant,
        )


def passes(check):
    signal.alarm(10)
    try:
        check()
    except Exception:
        return False
    finally:
        signal.alarm(0)
    return True


def main():
    plan, report = json.loads(Path("checks/plan.json").read_text()), {"tried": 0, "survivors": []}
    checks = importlib.import_module(f"checks.{plan['assignment']}")
    for task, targets in plan["targets"].items():
        for path, name in (
            target.split(":") for target in targets if task != "copies" and "find_rule.py:find" not in target
        ):
            module, tree = (
                importlib.import_module(path[:-3].replace("/", ".")),
                ast.parse(Path(path).read_text("utf-8")),
            )
            node = reduce(
                lambda parent, part: next(n for n in parent.body if getattr(n, "name", "") == part),
                name.split("."),
                tree,
            )
            real, every = reduce(getattr, name.split("."), module), list(mutants(node))
            sound = real.__code__
            assert passes(getattr(checks, task)), task
            for change, mutant in random.Random(0).sample(every, min(len(every), MOST_FOR_A_FUNCTION)):
                scope = dict(vars(module))
                exec(ast.unparse(mutant), scope)
                real.__code__, report["tried"] = scope[node.name].__code__, report["tried"] + 1
                report["survivors"] += [change] * passes(getattr(checks, task))
                real.__code__ = sound
    Path("mutants.json").write_text(json.dumps(report))


if __name__ == "__main__":
    sys.path.insert(0, ".")
    signal.signal(signal.SIGALRM, lambda *_: 1 / 0)
    warnings.simplefilter("ignore")
    main()
