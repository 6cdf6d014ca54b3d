"""Which decks a batch runs and where each output goes, settled before any is written."""

import os
from dataclasses import dataclass

from plnframe.archive.manifest import MANIFEST, Manifest
from plnframe.archive.summary import is_our_junit
from plnframe.archive.walk import identity, walk
from plnframe.errors import refuse
from plnframe.files import check_destination
from plnframe.options import Options

SUMMARY, INDEX, LOG = "summary.csv", "index.html", ".log"
INPUT, DESTINATION, SKIPPED = "input", "destination", "skipped"


@dataclass(frozen=True)
class Request:
    paths: tuple[str, ...]
    folder: str
    options: Options
    golden: str | None = None
    junit: str | None = None
    resume: bool = False
    html: bool = False

    @property
    def suffix(self) -> str:
        return {"json": ".json", "csv": ".csv"}.get(self.options.output_format or "", ".out")

    @property
    def summary(self) -> str:
        return os.path.join(self.folder, SUMMARY)

    @property
    def index(self) -> str:
        return os.path.join(self.folder, INDEX)

    @property
    def summaries(self) -> list[str]:
        return [self.summary, *[self.index] * self.html, *([] if self.junit is None else [self.junit])]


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
            raise refuse(cause, "Use separate folders, or name the decks with a pattern such as '*.dat'.", source=path)


def make_plan(request: Request, root: str, manifest: Manifest) -> int:
    """Enter the decks in the manifest, and return how many files and folders were skipped."""
    for path in request.summaries:
        check_destination(path)
    skipped = _enter_decks(request, root, manifest)
    if not manifest.count():
        remedy = "Hidden files, README and *.md are skipped unless they are named one by one."
        raise refuse("there are no decks here", remedy, source=", ".join(request.paths[:3]))
    manifest.lengthen_shared_stems()
    if request.golden is not None:
        for _, stem in manifest.decks():
            _protect(os.path.join(request.golden, stem + request.suffix), manifest)
    for path in (os.path.join(request.folder, MANIFEST), *request.summaries):
        _claim(path, manifest)
    for _, stem in manifest.decks():
        for suffix in (request.suffix, LOG):
            _claim(os.path.join(request.folder, stem + suffix), manifest)
    return skipped


def _enter_decks(request: Request, root: str, manifest: Manifest) -> int:
    own = [request.folder, request.golden, request.junit if request.junit and is_our_junit(request.junit) else None]
    excluded = {identity(path) for path in own if path is not None}
    skipped = 0
    for argument in request.paths:
        for path, is_deck in walk(argument, lambda path: identity(path) in excluded):
            if not is_deck:
                skipped += manifest.mark(SKIPPED, path)
                continue
            name = os.path.relpath(path, root).replace(os.sep, "/")
            stem = os.path.splitext(name)[0]
            if (stem + request.suffix).casefold() == SUMMARY:
                stem = name if name != stem else f"{name}.deck"
            manifest.set_stem(name, stem)
            _protect(path, manifest)
    return skipped


def _protect(path: str, manifest: Manifest) -> None:
    manifest.mark(INPUT, identity(path) or os.path.realpath(path))


def is_input(path: str, manifest: Manifest) -> bool:
    return manifest.is_marked(INPUT, identity(path) or os.path.realpath(path))


def _claim(path: str, manifest: Manifest) -> None:
    if is_input(path, manifest):
        raise refuse("an output would overwrite this input", "Send the outputs somewhere else.", source=path)
    if not manifest.mark(DESTINATION, os.path.realpath(path)):
        raise refuse("two outputs would have this name", "Rename one of them.", source=path)
