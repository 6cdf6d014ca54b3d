"""What can go wrong, and how it is told."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any, Literal

_CONTROL_CHARACTERS = dict.fromkeys([*range(32), *range(127, 160), 0x2028, 0x2029], " ")
Path = tuple[
    str | int, ...
]  # keys and list indices in a model, such as ("members", "AB", "nodes", 0)
CHECK_FAILED = 1  # the exit status of a frame that is solved and fails a design check


def printable(text: str) -> str:
    """Blank the characters that a terminal or a printer would obey instead of show."""
    return text.translate(_CONTROL_CHARACTERS).encode(errors="replace").decode()


class Status(StrEnum):
    """How a problem ended, in the order of the exit statuses 0 to 4."""

    OK = "ok"
    CHECK_FAILED = "check_failed"  # a printout is solved, but disagrees with its printed results
    INVALID = "invalid"
    NOT_CONVERGED = "not_converged"
    UNSTABLE = "unstable"

    @property
    def exit_code(self) -> int:
        return list(Status).index(self)


def worst(statuses: Iterable[Status]) -> Status:
    return max(statuses, key=lambda status: status.exit_code, default=Status.OK)


@dataclass(frozen=True)
class Fault:
    """A finding: the one kind of record in which plnframe says what is wrong or worth knowing.

    An error cannot be solved. A doubt can, but is probably not what was meant, so it gives no
    numbers until it is `accepted`. A warning stands beside numbers that are right, and a
    note says what was assumed. Programs look at `code` and `severity`, and never at the words.
    """

    cause: str
    remedy: str = ""
    severity: Literal["error", "doubt", "warning", "note"] = "error"
    source: str = ""
    line: int | None = None
    columns: tuple[int, int] | None = None
    field: str = ""
    text: str | None = None  # the line of the file, to be shown under the message
    member: str | None = None
    case: str | None = None
    code: str = "bad_input"
    accepted: bool = False
    name: str | None = None  # by which a model accepts this doubt, such as that of a node
    path: Path = ()  # its place in a model, which a reader turns into a place in the file
    status: Status = Status.INVALID  # how it ends its problem, if it stops it

    @property
    def is_error(self) -> bool:
        return self.severity == "error"

    @property
    def is_open_doubt(self) -> bool:
        return self.severity == "doubt" and not self.accepted

    @property
    def stops(self) -> bool:
        """Whether it leaves its problem, or its case, without numbers."""
        return self.is_error or self.is_open_doubt

    @property
    def label(self) -> str:
        """The word that introduces it."""
        return "accepted doubt" if self.accepted else self.severity

    @property
    def place(self) -> str:
        """Where it is within the file, or "" if it is about the whole."""
        place = []
        if self.line is not None:
            place.append(f"line {self.line}")
        if self.columns is not None:
            first, last = self.columns
            place.append(f"column {first}" if first == last else f"columns {first}-{last}")
        if self.field:
            place.append(self.field)
        within = [] if self.case is None else [f"case '{self.case}'"]
        if self.member is not None and not self.path:
            within.append(f"member '{self.member}'")
        return ": ".join(filter(None, [", ".join(place), ", ".join(within)]))

    @property
    def summary(self) -> str:
        """The place and the cause, on one line."""
        return printable(f"{self.place}: {self.cause}" if self.place else self.cause)

    @property
    def with_remedy(self) -> str:
        """The summary and the remedy, on one line."""
        return f"{self.summary}. {self.remedy}" if self.remedy else self.summary

    def under(self, field: str) -> "Fault":
        """The same finding, told as part of something larger, such as "problem 2"."""
        return replace(self, field=f"{field}: {self.field}" if self.field else field)

    def __str__(self) -> str:
        where = ":".join(str(part) for part in (self.source, self.line) if part)
        lines = [f"{where}: " * bool(where) + f"{self.label}: {self.summary}"]
        if self.text is not None:
            lines.append(f"  | {self.text[:200]}".rstrip())
            if self.columns is not None and self.columns[0] <= 200:
                first, last = self.columns
                lines.append("  | " + " " * (first - 1) + "^" * (min(last, 200) - first + 1))
        if self.remedy:
            lines.append(f"  {self.remedy}")
        return "\n".join(printable(line) for line in lines)


def error(code: str, cause: str, remedy: str = "", **place: Any) -> Fault:
    return Fault(cause, remedy, "error", code=code, **place)


def doubt(code: str, cause: str, remedy: str = "", **place: Any) -> Fault:
    return Fault(cause, remedy, "doubt", code=code, **place)


def warning(code: str, cause: str, remedy: str = "", **place: Any) -> Fault:
    return Fault(cause, remedy, "warning", code=code, **place)


def note(code: str, cause: str, remedy: str = "", **place: Any) -> Fault:
    return Fault(cause, remedy, "note", code=code, **place)


def unstable(code: str, cause: str, remedy: str) -> Fault:
    """The error of a mechanism, or of a frame that cannot carry its load."""
    return error(code, cause, remedy, status=Status.UNSTABLE)


def not_converged(code: str, cause: str, remedy: str) -> Fault:
    """The error of a solution that did not settle, or that lost too many digits."""
    return error(code, cause, remedy, status=Status.NOT_CONVERGED)


def as_punched_or_not(finding: Fault, as_punched: bool) -> Fault:
    """A deck's doubt, either accepted or with the flag that would accept it."""
    if not finding.is_open_doubt:
        return finding
    if as_punched:
        return replace(finding, accepted=True)
    how = "To solve it as it is read, give --as-punched."
    return replace(finding, remedy=f"{finding.remedy} {how}".lstrip())


class HasFindings:
    """A result's findings, and the same in words."""

    findings: tuple[Fault, ...]

    @property
    def failures(self) -> tuple[Fault, ...]:
        """The findings that leave it, or a part of it, without numbers."""
        return tuple(finding for finding in self.findings if finding.stops)

    @property
    def failed_checks(self) -> list[Fault]:
        """An error for each check that it does not pass, though it is solved."""
        return []

    @property
    def cautions(self) -> tuple[Fault, ...]:
        """The warnings and the accepted doubts."""
        return tuple(f for f in self.findings if not f.stops and f.severity != "note")

    @property
    def message(self) -> str:
        """Each cause of failure on one line, and its remedy on the next."""
        return "\n".join(f"{failure.summary}\n{failure.remedy}" for failure in self.failures)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(caution.summary for caution in self.cautions)

    @property
    def member_warnings(self) -> tuple[Fault, ...]:
        return tuple(caution for caution in self.cautions if caution.member is not None)


class PlnframeError(Exception):
    """The base of every error that plnframe raises on purpose."""


class InputError(PlnframeError):
    """The input cannot be used. `faults` holds everything found wrong with it."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(str(fault) for fault in self.faults)


def refuse(cause: str, remedy: str = "", *, source: str = "", field: str = "") -> InputError:
    return InputError(Fault(cause, remedy, source=source, field=field))


def in_file(source: str, faults: Iterable[Fault]) -> tuple[Fault, ...]:
    """The findings with the name of their file, which readers and solvers do not know."""
    return tuple(replace(fault, source=source) for fault in faults)


@contextmanager
def about(source: str) -> Iterator[None]:
    """Whatever is refused within this block is about that file."""
    try:
        yield
    except InputError as refusal:
        raise InputError(*in_file(source, refusal.faults)) from None


def missing_extra(feature: str, extra: str) -> InputError:
    command = f'pip install ".[{extra}]"'  # cmd.exe does not know single quotes
    cause = f"{feature} needs the '{extra}' extra: in plnframe's folder, run {command}"
    return refuse(cause, "With pipx or uv, install again as docs/install.md shows.")


def require_openpyxl() -> Any:
    """The library for workbooks, or a refusal to go on without the `excel` extra."""
    try:
        import openpyxl
    except ImportError:
        raise missing_extra("a workbook", "excel") from None
    return openpyxl
