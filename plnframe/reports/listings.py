"""Each deck prints in the layout of the program it was punched for."""

from plnframe.documents import Run
from plnframe.reports.listing_1967 import listing


def write(run: Run) -> str:
    return listing(run)
