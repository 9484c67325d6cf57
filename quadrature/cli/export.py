"""Write a saved rule or network as a table, or as C or Fortran."""

import argparse
import sys

from integrands.files import write_atomically
from quadrature.export.c_source import c_source
from quadrature.export.csv_table import csv_table
from quadrature.export.fortran_source import fortran_source
from quadrature.export.parts import Parts, check_name
from quadrature.learned.integrators import load

FORMATS = {"csv": csv_table, "c": c_source, "fortran": fortran_source}
SUFFIXES = {".c": "c", ".h": "c", ".f90": "fortran"}


def run(options: argparse.Namespace) -> None:
    chosen = options.format or SUFFIXES.get(options.out.suffix.lower() if options.out else "", "csv")
    text = FORMATS[chosen](Parts.of(load(options.rule)), check_name(options.name))
    if options.out:
        write_atomically(options.out, text)
    else:
        sys.stdout.write(text)
