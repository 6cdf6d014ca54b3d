"""The places that govern a member's strength, and its check there, line by line."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Ints
from plnframe.base.sheet import Sheet, Step
from plnframe.base.units import FORCE, LENGTH, RATIO
from plnframe.frames.recovery.diagrams import Diagrams
from plnframe.frames.recovery.search import first_greatest_in_groups, first_of_each
from plnframe.steel.checks.lengths import LB_TOP
from plnframe.steel.checks.parts import Part, Piece, TaperedPart, available
from plnframe.steel.checks.peaks import may_govern, peaks_of
from plnframe.steel.checks.records import Forces
from plnframe.steel.checks.strengths import Strengths
from plnframe.steel.specification.d_tension import LEAST_NET_AREA_RATIO
from plnframe.steel.specification.f_flexure import moment_gradient_steps
from plnframe.steel.specification.gh_shear_combined import (
    LARGE_AXIAL_RATIO,
    interaction_equation,
    interaction_steps,
    summed_steps,
)
from plnframe.steel.specification.sheet import Strength

# of a ratio: a smaller share of it is what the iterations leave of a force that is zero
_NEGLIGIBLE = 1e-7


class Point(NamedTuple):
    """Where a ratio is greatest: the number of the combination, the distance along the member,
    and the forces, the section and the segment between braces there.
    """

    ratio: float
    combination: int
    x: float
    forces: Forces
    part: Part
    segment: int


def governing_points(
    strengths: Strengths, trials: Sequence[tuple[int, Part]]
) -> list[tuple[Point, ...]]:
    """For each member, if it were made of the part beside it: the peaks of its interaction, of its
    shear, and of the Ae/Ag that it needs.
    """
    if not trials:
        return []
    lengths, diagrams = strengths.lengths, strengths.lengths.diagrams
    firsts = [*first_of_each(diagrams.member).tolist(), len(diagrams.member)]
    owners, segments, pieces, rows = [], [], [], []
    for trial, (member, part) in enumerate(trials):
        for segment in lengths.segments_of(member):
            own = np.arange(firsts[segment], firsts[segment + 1])
            lb = lengths.values[segment, LB_TOP:].max()
            for piece, its_rows in _pieces(diagrams, own, part, lb):
                if len(its_rows):
                    owners.append(trial)
                    segments.append(segment)
                    pieces.append(piece)
                    rows.append(its_rows)
    numbers = np.arange(len(pieces)).repeat([len(its_rows) for its_rows in rows])
    capacities = strengths.capacities(np.array(segments), [piece.part for piece in pieces])
    every = np.concatenate(rows)
    if any(isinstance(part, TaperedPart) for _, part in trials):
        extents = np.array([piece[:2] for piece in pieces])[numbers].T
        diagrams = diagrams.taken(every, numbers).between(*extents)
    else:
        is_kept = may_govern(diagrams, every, numbers, capacities)
        diagrams = diagrams.taken(every[is_kept], numbers[is_kept])

    found = []
    for peak in peaks_of(diagrams, capacities):
        worst = first_greatest_in_groups(peak.value, np.array(owners))
        stretch, t = peak.stretch[worst], peak.t[worst]
        forces = np.hstack(
            [diagrams.at(name, stretch, t[:, None]) + 0.0 for name in Forces._fields]
        )
        columns = peak.value[worst], diagrams.loading[stretch], diagrams.points(stretch, t)[1]
        places = zip(*map(np.ndarray.tolist, (*columns, forces, worst)), strict=True)
        found.append(
            [
                Point(ratio, case, x, Forces(*there), pieces[n].part, segments[n])
                for ratio, case, x, there, n in places
            ]
        )
    return list(zip(*found, strict=True))


def _pieces(diagrams: Diagrams, rows: Ints, part: Part, lb: float) -> Iterator[tuple[Piece, Ints]]:
    """The pieces in which a member is checked, each with those of its `rows` that it lies on."""
    if not isinstance(part, TaperedPart):
        yield Piece(-np.inf, np.inf, part), rows
        return
    start, end = diagrams.start[rows], diagrams.end[rows]
    for piece in part.pieces(np.union1d(start, end), lb):
        if piece.end > piece.start:
            yield piece, rows[(start < piece.end) & (end > piece.start)]
        else:  # at a load, both of its sides
            yield piece, rows[(start <= piece.end) & (end >= piece.start)]


class Governing(NamedTuple):
    """The peaks of a member's interaction and of its shear, with its strengths under the names of
    `Available`.
    """

    combined: Point
    shear: Point
    strengths: Mapping[str, Strength | None]

    @property
    def point(self) -> Point:
        """The greater peak."""
        return (
            self.shear
            if self.shear.ratio > self.combined.ratio * (1 + _NEGLIGIBLE)
            else self.combined
        )

    @property
    def sense(self) -> str:
        """That of the axial force at the peak of the interaction."""
        return "compression" if self.combined.forces.axial < 0 else "tension"

    @property
    def terms(self) -> dict[str, float]:
        """The size of each force that takes part in the interaction, under the name of its
        strength.
        """
        forces = self.combined.forces
        least = _NEGLIGIBLE * self.combined.ratio
        sizes = {
            self.sense: abs(forces.axial),
            "moment": abs(forces.moment),
            "moment_minor": abs(forces.moment_minor),
        }
        return {
            force: size
            for force, size in sizes.items()
            if size / available(self.strengths[force]) > least
        }

    @property
    def is_axial_alone(self) -> bool:
        """Whether Pr / Pc is itself the ratio, as it is with no moment, or with too little for
        H1-1b to exceed it.
        """
        axial = abs(self.combined.forces.axial) / available(self.strengths[self.sense])
        return self.sense in self.terms and axial >= self.combined.ratio * (1 - _NEGLIGIBLE)

    @property
    def shear_axis(self) -> str:
        """The shear that has the greater ratio at its peak: "shear" or "shear_minor"."""
        ratios = {
            f: abs(getattr(self.shear.forces, f)) / available(self.strengths[f])
            for f in ("shear", "shear_minor")
        }
        return "shear" if self.shear.part.has_one_shear else max(ratios, key=ratios.__getitem__)

    @property
    def equation(self) -> str:
        """That of the one strength that gives the ratio, or else that of H1."""
        alone = [self.sense] if self.is_axial_alone else list(self.terms)
        if self.point is not self.combined:
            alone = [self.shear_axis]
        if len(alone) == 1 and (strength := self.strengths[alone[0]]):
            return strength.equation
        if self.combined.part.shape.form == "angle":
            return "H2-1"
        return interaction_equation(
            self.combined.forces.axial, available(self.strengths[self.sense])
        )


def write_out(
    found: Governing,
    segment: Sequence[float] | None,
    place_of: Callable[[Point], str],
    *,
    is_tapered: bool,
) -> list[Step]:
    """Each strength that takes part, the interaction, and then the shear.

    `segment` has the moments that gave Cb.
    """
    steps: list[Step] = []
    for force in found.terms:
        strength = found.strengths[force]
        assert strength is not None  # or it would not be a term
        if force == "moment" and segment and "Mn_LTB" in strength.sheet:
            steps += moment_gradient_steps(*segment)
        steps += _lines(strength, is_tapered)
    in_shear = list(_shear(found, is_tapered))
    for lines, point in ((_interaction(found), found.combined), (in_shear, found.shear)):
        if lines:
            *before, last = lines
            place = place_of(point)
            steps += [
                *before,
                last._replace(remark=f"{last.remark}, {place}" if last.remark else place),
            ]
    return steps


def _lines(strength: Strength, is_tapered: bool) -> list[Step]:
    """In a taper, each strength may be that of another section, so each starts with its depth."""
    heading = Sheet()
    if is_tapered:
        heading.state("Taper", "d", strength.sheet["d"], LENGTH, "the section that is taken here")
    return heading.steps() + strength.steps()


def _interaction(found: Governing) -> list[Step]:
    terms, forces = found.terms, (found.sense, "moment", "moment_minor")
    pairs = [(terms.get(force, 0.0), available(found.strengths[force])) for force in forces]
    if not terms:
        return []
    if not found.is_axial_alone:
        part = found.combined.part
        if part.shape.form == "angle":
            return summed_steps(*pairs[0], dict(zip(part.axes, pairs[1:], strict=True)))
        return interaction_steps(*(figure for pair in pairs for figure in pair))
    sheet = Sheet(Pr=pairs[0][0], Pc=pairs[0][1])
    remark = (
        f"below {LARGE_AXIAL_RATIO}, and more than H1-1b gives"
        if len(terms) > 1
        else "there is no moment"
    )
    sheet.find("E1" if found.sense == "compression" else "D2", "ratio = Pr / Pc", remark=remark)
    return sheet.steps()


def _shear(found: Governing, is_tapered: bool) -> Iterator[Step]:
    force, forces = found.shear_axis, found.shear.forces
    strength = found.strengths[force]
    if strength is None or found.shear.ratio <= _NEGLIGIBLE * found.combined.ratio:
        return
    axis = "x" if "Vcx" in strength.sheet else "y"
    yield from _lines(strength, is_tapered)
    sheet = Sheet(
        Vrx=abs(forces.shear), Vry=abs(forces.shear_minor), **{f"Vc{axis}": strength.available}
    )
    required = f"Vr{axis}"
    if found.shear.part.has_one_shear and (forces.shear_minor or axis == "y"):
        required = "Vr"
        sheet.find("G1", "Vr = sqrt(Vrx^2 + Vry^2)", FORCE, "the resultant shear")
    sheet.find("G1", f"ratio = {required} / Vc{axis}", remark="in shear")
    yield from sheet.steps()


def net_area_steps(point: Point, bending_ratio: float, place: str) -> list[Step]:
    """The lines that give the Ae/Ag which a member needs, from the m of `peaks.py` there."""
    strength = point.part.rupture
    sheet = Sheet(Pr=point.forces.axial, Pc=strength.available)
    left = ""
    if bending_ratio > _NEGLIGIBLE:
        sheet.state("H1", "m", bending_ratio, RATIO, "the sum of Mr/Mc there")
        is_summed = point.part.shape.form == "angle"
        left = " / (1 - m)" if is_summed else " / min(1 - 8 / 9 * m, 2 * (1 - m))"
    sheet.find("D3", f"U_needed = Pr / Pc{left}", remark=f"the least Ae/Ag that will do, {place}")
    sheet.at_most(
        "D3",
        "U_needed",
        f"{LEAST_NET_AREA_RATIO}",
        "any usual connection will do",
        "the connection must be shown to give this",
    )
    return [*strength.steps(), *sheet.steps()]
