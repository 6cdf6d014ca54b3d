"""What a batch was asked to do, and what can be refused before anything is touched."""

import os
from dataclasses import dataclass

from plnframe.archive.batch.walk import identity
from plnframe.errors import refuse
from plnframe.files import check_not_locked
from plnframe.options import NAMED_BY_SUFFIX, Options

SUMMARY, INDEX = "summary.csv", "index.html"


@dataclass(frozen=True)
class Request:
    paths: tuple[str, ...]
    folder: str
    options: Options
    golden: str | None = None
    junit: str | None = None
    resume: bool = False
    html: bool = False
    strict: bool = False
    force: bool = False

    @property
    def suffix(self) -> str:
        return f".{self.options.output_format}" if self.options.output_format in NAMED_BY_SUFFIX else ".out"

    @property
    def reports(self) -> dict[str, str]:
        """The files that describe the whole run: the path of each, by its name in the record."""
        reports = {SUMMARY: os.path.join(self.folder, SUMMARY)}
        if self.html:
            reports[INDEX] = os.path.join(self.folder, INDEX)
        if self.junit is not None:
            reports[os.path.abspath(self.junit)] = self.junit
        return reports

    def files(self, stem: str) -> tuple[str, str]:
        """A deck's output and its log, from the output folder."""
        return stem + self.suffix, f"{stem}.log"


def check_request(request: Request) -> None:
    """Everything that can be refused before the output folder is made."""
    folder = identity(request.folder)
    golden = None if request.golden is None else identity(request.golden)
    if not request.folder or (folder and not os.path.isdir(request.folder)):
        raise refuse("the output is not a folder", "Give -o the name of a folder.", source=request.folder)
    if request.golden is not None:
        if request.options.output_format not in (None, "listing"):
            raise refuse("--golden compares listings", f"Leave out --format {request.options.output_format}.")
        if not os.path.isdir(request.golden):
            raise refuse("there is no such folder of golden files", "Check its name.", source=request.golden)
        if golden == folder:
            raise refuse(
                "the outputs would overwrite the golden files", "Give -o another folder.", source=request.folder
            )
    for path in request.paths:
        if os.path.isdir(path) and identity(path) in (folder, golden):
            cause = f"this is both an input and the {'output' if identity(path) == folder else 'golden'} folder"
            raise refuse(cause, 'Use separate folders, or name the decks with a pattern such as "*.dat".', source=path)
    for path in request.reports.values():
        check_not_locked(path)
