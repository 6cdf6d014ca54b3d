"""Which decks a batch runs and where each output goes, settled before any is written."""

import os
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from functools import partial

from plnframe.base import progress
from plnframe.base.files import check_destination
from plnframe.base.findings import Fault, InputError, refuse
from plnframe.base.options import Options
from plnframe.batch.inputs import INDEX, SUMMARY, Request, base_of, identity, relative_name, walk
from plnframe.batch.packed import EntryReader, Source, decks_in, is_archive
from plnframe.batch.record import RECORD, Record, another_batch_wrote, digest_of
from plnframe.batch.settings import SETTINGS, Settings
from plnframe.batch.summary import is_report
from plnframe.batch.work import Golden
from plnframe.documents import InvalidProblem
from plnframe.inputs import load, parse
from plnframe.model_files.workbook.package import holds_results

_OUTPUT_SUFFIXES = (".out", ".json", ".csv", ".log", ".html")


class Plan:
    """Raises InputError for a batch that must not start."""

    def __init__(self, request: Request, root: str, record: Record) -> None:
        self._request, self._root, self._record = request, root, record
        self._output_folder = identity(request.folder)
        self._golden_folder = request.golden and identity(request.golden)
        self.settings = Settings()
        self.count = self.skipped = 0
        self.decks = record.new_shelf()  # files by name, then each archive's entries as packed
        self.orphans = record.new_shelf()  # the golden files that have no deck
        self._seen = record.new_shelf()  # every path that the arguments led to
        self._inputs = record.new_shelf()  # the files that the run reads, by identity
        self._destinations = record.new_shelf()
        self._by_name = record.new_shelf()  # decks, by their names in lower case
        self._sharers = record.new_shelf()  # how many decks have each stem, in lower case
        self._owners = record.new_shelf()  # of each stem: the likeliest to own its golden file

        for path in request.reports.values():
            check_destination(path)
        for argument in request.paths:
            self._enter(argument)
        if not self.count:
            remedy = (
                "Hidden files, README and *.md are skipped unless they are named one by one. "
                f"Outputs, golden files and what {SETTINGS} excludes never run."
            )
            raise refuse("there are no decks here", remedy, source=", ".join(request.paths[:3]))
        self.notes = self._check_settings()
        if request.golden is not None:
            self._pair_golden_files(request.golden)
        for path in (os.path.join(request.folder, RECORD), *request.reports.values()):
            self._claim(path)
        for deck in self.decks:
            for file in request.files(self.stem(deck)):
                self._claim(os.path.join(request.folder, file))

    def stem(self, deck: Source) -> str:
        """Of its outputs: its full name if another deck's would clash, even in other capitals."""
        folded = deck.short_stem.casefold()
        if len(deck.short_stem) >= len(deck.name):
            return deck.short_stem
        other = self._by_name.get(folded)
        is_shared = self._sharers.get(folded) > 1 or (other and self.stem(other) == other.name)
        return deck.name if is_shared else deck.short_stem

    def needs(self, path: str) -> bool:
        """Whether this run reads or writes the file."""
        return bool(self._destinations.get(os.path.realpath(path)) or self._inputs.get(_key(path)))

    def golden(self, deck: Source) -> Golden | None:
        """What the deck's listing is compared with, or None without --golden."""
        if self._request.golden is None:
            return None
        wanted, name = self.stem(deck) + self._request.suffix, self._golden_name(deck)
        path = os.path.join(self._request.golden, name)
        missing = f"there is no golden file {wanted}"
        try:
            data = load(path)
        except InputError as error:
            unreadable = f"golden file {name}: {error.faults[0].cause}"
            return Golden(name, None, unreadable if os.path.isfile(path) else missing)
        *_, owner = self._owners.get(deck.short_stem)
        if name != wanted and name == deck.short_stem + self._request.suffix and owner != deck.name:
            return Golden(name, data, f"{missing}, and {name} is taken to belong to {owner}")
        return Golden(name, data)

    def _enter(self, argument: str) -> None:
        request = self._request
        reports = *request.reports.values(), os.path.join(request.folder, INDEX)
        if not os.path.exists(argument) and os.path.realpath(argument) in map(
            os.path.realpath, reports
        ):
            self.skipped += 1  # the shell's pattern matched an earlier run's report
            return
        base, is_named = base_of(argument), os.path.isfile(argument)
        for path, is_deck in walk(argument, partial(self._is_no_input, base, is_named)):
            if not self._seen.add(f"{is_deck} {path}"):
                continue
            if not is_deck:
                self.skipped += 1
                continue
            self._inputs.add(_key(path))
            decks, skipped = self._decks_of(path)
            self.skipped += skipped
            for deck in decks:
                self._add(deck)

    def _decks_of(self, path: str) -> tuple[list[Source], int]:
        """A file itself, or else the decks that are packed in it, and how many are skipped."""
        name = relative_name(path, self._root)
        file = Source(name, os.path.splitext(name)[0], path)
        try:
            with open(path, "rb") as stream:
                if not is_archive(stream):
                    return [file], 0
            entries, skipped = decks_in(path, "" if self._is_the_only_argument(path) else name)
        except OSError:  # a file that cannot be read is reported when it runs
            return [file], 0
        except InputError as error:
            return [file._replace(archive=path, refusal=error.faults[0].cause)], 0
        with closing(EntryReader()) as reader:
            for entry in entries:
                if os.path.basename(entry.path) == SETTINGS:
                    self.settings.packed[entry.path] = reader.read(entry)
        decks = [entry for entry in entries if not self._is_left_out(entry.path)]
        return decks, skipped + len(entries) - len(decks)

    def _is_the_only_argument(self, archive: str) -> bool:
        """Then its entries are named as those of a folder would be."""
        return [*map(os.path.abspath, self._request.paths)] == [archive]

    def _add(self, deck: Source) -> None:
        if (deck.short_stem + self._request.suffix).casefold() == SUMMARY:
            longer = f"{deck.name}.deck" if deck.name == deck.short_stem else deck.name
            deck = deck._replace(short_stem=longer)
        self.count += 1
        progress.note(f"Finding the decks, {self.count:,} so far")
        self.settings.of_deck(deck.path)  # so that the entries which match it are known
        self.decks[f"{deck.archive}\0{deck.position:20}{deck.name}"] = deck
        self._by_name[deck.name.casefold()] = deck
        folded = deck.short_stem.casefold()
        self._sharers[folded] = self._sharers.get(folded, 0) + 1
        # A stem's golden file is that of a deck still named by it, or of a .dat, or of the first.
        is_dat = deck.name.lower().endswith(".dat")
        rank = deck.name != deck.short_stem, not is_dat, deck.archive, deck.name
        self._owners[deck.short_stem] = min(rank, self._owners.get(deck.short_stem, rank))

    def _is_left_out(self, path: str) -> bool:
        return self.settings.excludes(path) or os.path.basename(path) == SETTINGS

    def _is_no_input(self, base: str, is_named: bool, path: str) -> bool:
        """Whether a path that was found from the folder `base` must not run."""
        if self._is_left_out(path) or self._is_output_or_golden(path, base):
            return True
        if os.path.isdir(path):
            return identity(path) in (self._output_folder, self._golden_folder)
        if is_named or not os.path.isfile(path):
            return False
        if path.lower().endswith(".xlsx"):
            with suppress(OSError), open(path, "rb") as stream:
                return holds_results(stream)
        return path.endswith((".csv", ".xml")) and is_report(path)

    def _is_output_or_golden(self, path: str, base: str) -> bool:
        """Of this batch, or the output of another below `base`. A listing reads as a deck."""
        if not path.endswith(_OUTPUT_SUFFIXES):
            return False
        digests = []
        folder = path
        while (above := os.path.dirname(folder)) != folder:
            folder, here = above, identity(above)
            if here and here == self._golden_folder and path.endswith(self._request.suffix):
                return True
            if here == self._output_folder:
                digests += self._record.wrote(relative_name(path, folder))
            elif len(folder) > len(base):
                digests += another_batch_wrote(folder, relative_name(path, folder))
        return bool(digests) and digest_of(path) in digests

    def _decks_under(
        self, folder: str, but: Callable[[str], bool] = lambda _: False
    ) -> Iterator[Source]:
        """Whether or not this batch runs them."""
        for path, is_deck in walk(
            folder, lambda path: but(path) or self._is_no_input(folder, False, path)
        ):
            if is_deck:
                yield from self._decks_of(path)[0]

    def _check_settings(self) -> list[Fault]:
        """Refuse entries that match no deck. A batch may run only some of an archive's decks."""
        findings: list[Fault] = []
        for file in list(self.settings.files.values()):
            if file.unmatched and os.path.isdir(file.folder):
                for deck in self._decks_under(file.folder):
                    self.settings.of_deck(deck.path)
            findings += file.unmatched_findings()
        if any(finding.stops for finding in findings):
            raise InputError(*findings)
        return findings

    def _golden_name(self, deck: Source) -> str:
        """Outputs change name when another deck comes to share their stem. This file need not."""
        stems = self.stem(deck), deck.short_stem, deck.name
        names = [stem + self._request.suffix for stem in stems]
        folder = self._request.golden or ""
        return next(
            (name for name in names if os.path.isfile(os.path.join(folder, name))), names[0]
        )

    def _pair_golden_files(self, folder: str) -> None:
        """Protect every golden file from the outputs, and find those that have no deck."""
        for deck in self.decks:
            self._inputs.add(_key(os.path.join(folder, self._golden_name(deck))))
        suffix = self._request.suffix
        for path, is_file in walk(folder, lambda path: identity(path) == self._output_folder):
            if is_file and path.lower().endswith(suffix) and self._inputs.add(_key(path)):
                self.orphans.add(relative_name(path, folder))

        def has_no_golden_files(path: str) -> bool:
            mirror = os.path.join(folder, relative_name(path, self._root))
            return os.path.isdir(path) and not os.path.isdir(mirror)

        if any(self.orphans) and not self._is_the_only_argument(next(iter(self.decks)).archive):
            # A deck that lies beside those that were asked for is not lost, and keeps its file.
            for deck in self._decks_under(self._root, has_no_golden_files):
                names = [
                    name
                    for stem in (deck.short_stem, deck.name)
                    if self.orphans.get(name := stem + suffix)
                ]
                if names and not self._by_name.get(deck.name.casefold()) and _is_readable(deck):
                    for name in names:
                        self.orphans.discard(name)

    def _claim(self, path: str) -> None:
        if self._inputs.get(_key(path)):
            remedy = "Send the outputs somewhere else."
            raise refuse("an output would overwrite this input", remedy, source=path)
        if not self._destinations.add(os.path.realpath(path)):
            raise refuse("two outputs would have this name", "Rename one of them.", source=path)


def _is_readable(deck: Source) -> bool:
    """Whether it is a deck indeed, and not a scan or a note that has outlived one."""
    with closing(EntryReader()) as reader, suppress(InputError):
        problems = parse(reader.read(deck), deck.name, Options(as_punched=True))[0].problems
        return not all(isinstance(problem, InvalidProblem) for problem in problems)
    return False


def _key(path: str) -> str:
    """The same for every name of a file, even one that does not yet exist."""
    return identity(path) or os.path.realpath(path)
