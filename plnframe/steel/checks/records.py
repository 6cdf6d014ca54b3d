"""What the checks of a steel frame find, and its verdict in words."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from math import floor
from typing import ClassVar, NamedTuple

from plnframe.base.display import counted, listed
from plnframe.base.findings import Fault, Status, doubt, error, warning
from plnframe.base.options import matches, patterns
from plnframe.base.sheet import Step
from plnframe.frames.recovery.search import SAME_VALUE
from plnframe.model.doubts import Accept, accepting_line

GREATEST_RATIO = 1 + SAME_VALUE  # a ratio of 1 passes, whichever way it was rounded


class Verdict(Enum):
    """INCOMPLETE means that all that was checked passes, and that some member or limit was not
    checked in full.
    """

    PASSES = "passes"
    INCOMPLETE = "incomplete"
    FAILS = "fails"


class Forces(NamedTuple):
    """The forces that act together at one place in one combination, with the signs of the diagrams.

    The shears are across the deflected member.
    """

    axial: float  # tension is positive
    moment: float
    shear: float
    moment_minor: float = 0.0
    shear_minor: float = 0.0
    torsion: float = 0.0


class Available(NamedTuple):
    """φRn or Rn/Ω. The moment is that of the governing segment and flange.

    None if unknown or not needed.
    """

    compression: float | None = None
    tension: float | None = None
    moment: float | None = None
    shear: float | None = None
    moment_minor: float | None = None
    shear_minor: float | None = None


class Length(NamedTuple):
    """An unbraced length.

    It is assumed if it was read from the frame, and not given. 0 means braced throughout.
    """

    value: float
    is_assumed: bool


class Lengths(NamedTuple):
    """A member's unbraced lengths, under the symbols of the Specification."""

    Lcx: Length
    Lcy: Length
    Lcz: Length
    Lb_top: Length
    Lb_bottom: Length

    def symbols(self, *, are_assumed: bool) -> list[str]:
        """Those of the lengths that were assumed, or of those given."""
        named = self._asdict().items()
        return [name.replace("_", " ") for name, used in named if used.is_assumed == are_assumed]


@dataclass(frozen=True, kw_only=True)
class MemberCheck:
    """One member, at the place and in the combination where its ratio of required to available
    strength is greatest.

    If nothing could be checked, `ratio` and all that follows from it are None, and `not_checked`
    says why.
    """

    member: str
    section: str
    # its name in the tables, or "" if the section is given by dimensions or properties
    shape: str = ""
    is_leaning: bool = False  # then it is a load on the frame, and needs no check
    ratio: float | None = None
    # H1-1a or H1-1b, or that of the one strength that governs, such as F2-2 or G2-1
    equation: str | None = None
    combination: str | None = None
    # The spans that its pattern leaves unloaded. A large frame gives only the nearest.
    unloaded: tuple[str, ...] = ()
    x: float | None = None  # from the member's first node
    forces: Forces | None = None
    available: Available = field(default_factory=Available)
    interaction_ratio: float | None = None  # the greatest from axial force and bending, anywhere
    shear_ratio: float | None = None  # and from shear. `ratio` is the greater of the two
    lengths: Lengths | None = None
    # "top" or "bottom": the one in compression where `interaction_ratio` is found
    flange: str | None = None
    Cb: float | None = None  # of that segment and flange
    is_Cb_given: bool = False
    not_checked: tuple[str, ...] = ()  # each thing left out of this member's check, with the reason
    notes: tuple[str, ...] = ()  # what was assumed on the safe side, and the Specification's advice
    # The whole check line by line, for a calculation sheet. Empty if nothing was checked.
    steps: Callable[[], Sequence[Step]] = field(default=tuple, repr=False, compare=False)

    @property
    def fails(self) -> bool:
        """Whether the ratio is above 1."""
        return self.ratio is not None and not self.ratio <= GREATEST_RATIO

    @property
    def verdict(self) -> Verdict:
        """A member that fails does so whatever else was not checked."""
        if self.fails:
            return Verdict.FAILS
        return Verdict.INCOMPLETE if self.not_checked else Verdict.PASSES


class Movement(ABC):
    """A drift or a deflection, whose limit is the n of h/n or L/n."""

    limit: float | None
    symbol: ClassVar[str]  # of its length

    @property
    @abstractmethod
    def share(self) -> float:
        """The movement over its length."""

    @property
    def ratio(self) -> float | None:
        """The movement over that allowed."""
        return None if self.limit is None else self.share * self.limit

    @property
    def fails(self) -> bool:
        return self.ratio is not None and not self.ratio <= GREATEST_RATIO


@dataclass(frozen=True, kw_only=True)
class Drift(Movement):
    """One storey's worst drift along one axis, at service loads and nominal stiffness."""

    bottom: float
    top: float
    direction: str  # "x", or "y" in a space frame
    drift: float  # its size
    combination: str
    member: str  # the column that leans most
    limit: float | None  # the n of h/n, if one is given
    symbol = "h"

    @property
    def height(self) -> float:
        return self.top - self.bottom

    @property
    def share(self) -> float:
        return self.drift / self.height


@dataclass(frozen=True, kw_only=True)
class SeismicDrift(Drift):
    """A design drift, with Cd. Its limit may be the one that the stability coefficient sets."""

    case: str


@dataclass(frozen=True, kw_only=True)
class Deflection(Movement):
    """One span's worst deflection from its chord, at service loads and nominal stiffness."""

    member: str  # the one in which it is greatest
    members: tuple[str, ...]  # all those of the span
    load: str  # "live" or "total"
    span: float  # the L of L/n
    deflection: float  # its size
    x: float  # from the first node of `member`
    combination: str
    limit: float | None  # the n of L/n, if one is given
    # then `span` is twice its length, and the deflection is from its root
    is_cantilever: bool = False
    symbol = "L"

    @property
    def share(self) -> float:
        return self.deflection / self.span


class SectionWeight(NamedTuple):
    """The steel in the members of one section.

    The weight is a force, and is None if it cannot be known.
    """

    section: str
    shape: str
    members: int
    length: float
    weight: float | None


@dataclass(frozen=True, kw_only=True, repr=False)
class Design:
    """The answer to "does this frame work, and if not, where?"."""

    code: str
    method: str  # LRFD or ASD
    checks: Mapping[str, MemberCheck]  # every member, in the order of the file
    drifts: tuple[Drift, ...] = ()
    deflections: tuple[Deflection, ...] = ()
    weights: tuple[SectionWeight, ...] = ()
    # Notes on what is assumed or left out, and a warning for each limit that cannot be checked.
    findings: tuple[Fault, ...] = ()
    accept: Accept = field(default_factory=dict)  # the model's table

    @property
    def notes(self) -> tuple[str, ...]:
        """What is assumed of the frame, and what is checked in no member, as sentences."""
        return tuple(found.cause for found in self.findings if found.severity == "note")

    @property
    def unchecked_limits(self) -> tuple[str, ...]:
        """What else is not checked, such as a limit on movement, and why, as sentences."""
        causes = (found.cause for found in self.findings if found.code == "unchecked_limit")
        return tuple(f"{cause[0].upper()}{cause[1:]}." for cause in causes)

    def __repr__(self) -> str:
        return (
            f"<Design: {self.verdict.value}, {len(self.failing)} of {self.member_count} members "
            "fail>"
        )

    @property
    def worst_first(self) -> list[MemberCheck]:
        """By falling ratio, with those that have none last. Round-off breaks no tie."""
        return sorted(
            self.checks.values(),
            key=lambda check: 1 if check.ratio is None else -round(check.ratio, 7),
        )

    @property
    def failing(self) -> list[MemberCheck]:
        """The members that fail, worst first."""
        return [check for check in self.worst_first if check.fails]

    @property
    def not_checked(self) -> list[MemberCheck]:
        """The members that were not checked, or only in part."""
        return [check for check in self.checks.values() if check.not_checked]

    @property
    def verdict(self) -> Verdict:
        """Of strength, drift and deflection together."""
        if self.failing or any(moved.fails for moved in (*self.drifts, *self.deflections)):
            return Verdict.FAILS
        return Verdict.INCOMPLETE if self.not_checked or self.unchecked_limits else Verdict.PASSES

    @property
    def gaps(self) -> list[Fault]:
        """A doubt for each member and limit that is not checked in full, perhaps accepted."""
        names = [check.member for check in self.not_checked]
        names += [str(found.name) for found in self.findings if found.code == "unchecked_limit"]
        accepted = patterns(self.accept.get("unchecked", ()))
        return [
            doubt("unchecked", "it is not checked", name=name, accepted=matches(name, accepted))
            for name in dict.fromkeys(names)
        ]

    @property
    def member_count(self) -> int:
        """Without leaning columns and their links."""
        return sum(not check.is_leaning for check in self.checks.values())

    @property
    def weight(self) -> float:
        """That of all the sections whose weight is known."""
        return sum(section.weight or 0.0 for section in self.weights)


def ratio_text(ratio: float, decimals: int = 3) -> str:
    """A ratio that fails never reads as 1."""
    # Rounded twice, so that round-off cannot tip it either way.
    rounded = round(float(f"{ratio:.9e}"), decimals)
    return f"{rounded if ratio <= GREATEST_RATIO else max(rounded, 1 + 10**-decimals):.{decimals}f}"


def fraction_text(found: Movement) -> str:
    """Such as h/412 or L/360, rounded down so that one which fails never reads as its limit."""
    return f"{found.symbol}/{floor(GREATEST_RATIO / found.share)}" if found.share else "0"


def failures(design: Design) -> str:
    """What fails, or "" if nothing does."""
    parts = []
    if failing := design.failing:
        worst = f"{failing[0].member} at {ratio_text(failing[0].ratio or 0)}"
        parts.append(
            f"the strength of {len(failing):,} of {counted(design.member_count, 'member')} (worst: "
            f"{worst})"
        )
    if drifts := [drift for drift in design.drifts if drift.fails]:
        storeys = counted(len({(drift.bottom, drift.top) for drift in drifts}), "storey")
        parts.append(f"the drift of {storeys} (worst: {fraction_text(max(drifts, key=_ratio))})")
    if deflections := [span for span in design.deflections if span.fails]:
        spans = counted(len({frozenset(span.members) for span in deflections}), "span")
        parts.append(
            f"the deflection of {spans} (worst: {fraction_text(max(deflections, key=_ratio))})"
        )
    return "; ".join(parts)


def headline(design: Design) -> str:
    """The verdict, with its grounds."""
    basis, gaps = f"{design.code}, {design.method}", []
    if design.not_checked:
        gaps.append(f"{len(design.not_checked):,} of {counted(design.member_count, 'member')}")
    limits = (found.name for found in design.findings if found.code == "unchecked_limit")
    gaps += [str(name).replace("_", " ") for name in dict.fromkeys(limits)]
    is_accepted = all(gap.accepted for gap in design.gaps)
    unchecked = "Accepted as unchecked" if is_accepted else "Not checked in full"
    unchecked += f": {', '.join(gaps)}."
    if design.verdict is Verdict.FAILS:
        verdict = f"Verdict: FAILS ({basis}) in {failures(design)}."
        return f"{verdict} {unchecked}" if gaps else verdict
    worst = design.worst_first[0]
    greatest = (
        ""
        if worst.ratio is None
        else f" Greatest strength ratio: {ratio_text(worst.ratio)}, in {worst.member}."
    )
    if design.verdict is Verdict.INCOMPLETE:
        return f"Verdict: INCOMPLETE ({basis}). {unchecked}{greatest}"
    return f"Verdict: passes ({basis}).{greatest}"


def unchecked_warnings(design: Design) -> Iterator[Fault]:
    """What is not checked in full: an accepted doubt if the model accepts it, or else a warning."""
    is_accepted = {gap.name: gap.accepted for gap in design.gaps}
    for accepted in (True, False):
        members = (check.member for check in design.not_checked)
        if names := [f"'{name}'" for name in members if is_accepted[name] == accepted]:
            verb = "is" if len(names) == 1 else "are"
            cause = f"{counted(len(names), 'member')} {verb} not checked in full: {listed(names)}"
            found = warning("unchecked", cause)
            yield _as_accepted(found) if accepted else found
    for found in design.findings:
        if found.code == "unchecked_limit" and is_accepted[found.name]:
            yield _as_accepted(found)
        elif found.severity == "warning":
            yield found


def _as_accepted(found: Fault) -> Fault:
    return replace(found, code="unchecked", severity="doubt", accepted=True)


def how_to_accept(design: Design) -> str:
    """The line that accepts all that is not checked, or "" if that is accepted already."""
    if not (gaps := [gap for gap in design.gaps if not gap.accepted]):
        return ""
    return (
        "If you check that by other means, put this at the top of the model: "
        f"{accepting_line(gaps, design.accept)}"
    )


def objections(design: Design) -> Iterator[Fault]:
    """Why the run exits with 1."""
    if failing := failures(design):
        remedy = "Strengthen, stiffen or brace what fails, and run again."
        yield error("design_fails", f"the design fails in {failing}", remedy, status=Status.OK)
    if remedy := how_to_accept(design):
        names = listed([f"'{gap.name}'" for gap in design.gaps if not gap.accepted])
        cause = f"the design is not checked in full: {names}"
        yield error("design_incomplete", cause, remedy, status=Status.OK)


def _ratio(found: Movement) -> float:
    return found.ratio or 0.0
