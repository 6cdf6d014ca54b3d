"""Paths, and ways to call the product, for all tests."""

import csv
import math
import os
from pathlib import Path

from click.testing import CliRunner
from plnframe.cli.main import main

ROOT = Path(__file__).resolve().parents[2]
DECKS = ROOT / "decks"
GOLDEN = ROOT / "golden_outputs"
DATA = ROOT / "tests" / "data"
BENT = DECKS / "simple_bent.dat"


def cli(*arguments, stdin=None):
    """Run a command in this process. Any exception but an exit fails the test."""
    return CliRunner().invoke(main, [str(argument) for argument in arguments], input=stdin, catch_exceptions=False)


def sweep(short, long):
    """The count or the rows of a sweep: the long ones if the variable LONG_SWEEPS is set."""
    return long if os.environ.get("LONG_SWEEPS") else short


def table(name):
    with open(DATA / name, newline="") as stream:
        return list(csv.DictReader(stream))


def fourth_digit(value):
    """One unit in the last place of a figure printed to four digits."""
    return 10.0 ** (math.floor(math.log10(abs(value))) - 3) * (1 + 1e-9) if value else 0.0
