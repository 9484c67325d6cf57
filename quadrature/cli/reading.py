"""The flags that say how to read signal files, for `learn` and `apply` alike."""

import argparse
import glob
from pathlib import Path
from typing import TextIO

from integrands.reading.options import LAYOUTS
from integrands.reading.signal_file import Signals, read_signals

PASSED_ON = ("x", "step", "start", "skip", "sheet", "decimal", "encoding")


def reading_flags() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(add_help=False)
    add = parser.add_argument_group("reading the files").add_argument
    add("--layout", choices=LAYOUTS, help="what each signal is; long is rows of id, x and value (default: columns)")
    add("--x", metavar="NAME|NUMBER", help="the column, or in rows the line, that is x (default: the first)")
    add("--drop", nargs="+", action="extend", default=[], metavar="NAME|NUMBER", help="what is neither x nor a signal")
    add("--step", type=float, help="the distance between samples, for a file with no x")
    add("--start", type=float, help="with --step, the first x (default: 0)")
    add("--skip", type=int, default=0, metavar="LINES", help="lines to pass over at the top")
    add("--sheet", help="of a workbook that has several")
    add("--decimal", choices=("point", "comma"), help="the decimal mark, where the file leaves it in doubt")
    add("--encoding", help="such as cp1251, where the file is neither Unicode nor Windows-1252")
    return parser


def expanded(paths: list[Path]) -> list[Path]:
    """With any * spelled out, which Windows leaves to the program."""
    found = []
    for path in paths:
        matches = [] if path.exists() else sorted(glob.glob(str(path)))
        found += [Path(match) for match in matches] or [path]
    return found


def read_and_tell(options: argparse.Namespace, out: TextIO) -> Signals:
    files, drop = options.signals, [part for item in options.drop for part in item.split(",")]
    signals = read_signals(files, options.layout, drop=drop, **{name: getattr(options, name) for name in PASSED_ON})
    print(f"Read {files[0] if len(files) == 1 else f'{len(files)} files'}\n{signals}", file=out, flush=True)
    return signals
