"""The check of every member's strength, and its lines for a calculation sheet."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats
from plnframe.base.units import FORCE
from plnframe.frames.recovery.search import Peak
from plnframe.frames.result import FrameResult
from plnframe.model.schema import Member
from plnframe.steel.checks.lengths import FLANGES, LB_TOP, LCX, LCY, UnbracedLengths
from plnframe.steel.checks.peaks import (
    force_diagrams,
    greatest_samples,
    interaction_peaks,
    of_members,
    shear_peaks,
)
from plnframe.steel.checks.records import Available, Forces, MemberCheck
from plnframe.steel.checks.strengths import (
    GrossSection,
    Part,
    Strengths,
    available,
    parts_of,
)
from plnframe.steel.sections import shapes_of
from plnframe.steel.specification.f_flexure import moment_gradient_steps
from plnframe.steel.specification.gh_shear_combined import (
    LARGE_AXIAL_RATIO,
    interaction_equation,
    interaction_steps,
)
from plnframe.steel.specification.sheet import Basis, Sheet, Step, Strength

# of a ratio: a smaller share of it is what the iterations leave of a force that is zero
_NEGLIGIBLE = 1e-7
_OF_GROSS_SECTION = ("D2", "E1", "E3")  # the clauses that need no shape
_WORDS = {
    "compression": "compression", "moment": "bending", "shear": "shear",
    "moment_minor": "minor-axis bending", "shear_minor": "minor-axis shear",
}  # fmt: skip
_PLUMB = np.cos(np.radians(1))  # a strut that leans less is not bent by its weight
# the L/r that the user notes advise
_MOST_SLENDER = {"compression": (200, "E2"), "tension": (300, "D1")}


class Point(NamedTuple):
    """Where a ratio is greatest: the number of the combination, the distance along the member and
    the forces there.
    """

    ratio: float
    combination: int
    x: float
    forces: Forces


class Governing(NamedTuple):
    """The peaks of a member's interaction and of its shear, with its strengths under the names of
    `Available`.
    """

    combined: Point
    shear: Point
    strengths: Mapping[str, Strength | None]
    is_round: bool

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
        return "shear" if self.is_round else max(ratios, key=ratios.__getitem__)

    @property
    def equation(self) -> str:
        """That of the one strength that gives the ratio, or else that of H1."""
        alone = [self.sense] if self.is_axial_alone else list(self.terms)
        if self.point is not self.combined:
            alone = [self.shear_axis]
        if len(alone) == 1 and (strength := self.strengths[alone[0]]):
            return strength.equation
        return interaction_equation(
            self.combined.forces.axial, available(self.strengths[self.sense])
        )


def write_out(
    found: Governing,
    segment: Sequence[float] | None,
    place_of: Callable[[Point], str],
    *,
    is_gross: bool,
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
        steps += [
            step
            for step in strength.steps()
            if not is_gross or step.clause.startswith(_OF_GROSS_SECTION)
        ]
    for lines, point in ((_interaction(found), found.combined), (list(_shear(found)), found.shear)):
        if lines:
            *before, last = lines
            place = place_of(point)
            steps += [
                *before,
                last._replace(remark=f"{last.remark}, {place}" if last.remark else place),
            ]
    return steps


def _interaction(found: Governing) -> list[Step]:
    terms, forces = found.terms, (found.sense, "moment", "moment_minor")
    pairs = [(terms.get(force, 0.0), available(found.strengths[force])) for force in forces]
    if not found.is_axial_alone:
        return interaction_steps(*(figure for pair in pairs for figure in pair)) if terms else []
    sheet = Sheet(Pr=pairs[0][0], Pc=pairs[0][1])
    remark = (
        f"below {LARGE_AXIAL_RATIO}, and more than H1-1b gives"
        if len(terms) > 1
        else "there is no moment"
    )
    sheet.find("E1" if found.sense == "compression" else "D2", "ratio = Pr / Pc", remark=remark)
    return sheet.steps()


def _shear(found: Governing) -> Iterator[Step]:
    force, forces = found.shear_axis, found.shear.forces
    strength = found.strengths[force]
    axis = "x" if force == "shear" else "y"
    if strength is None or found.shear.ratio <= _NEGLIGIBLE * found.combined.ratio:
        return
    yield from strength.steps()
    sheet = Sheet(
        Vrx=abs(forces.shear), Vry=abs(forces.shear_minor), **{f"Vc{axis}": strength.available}
    )
    required = f"Vr{axis}"
    if found.is_round and forces.shear_minor:
        required = "Vr"
        sheet.find("G5", "Vr = sqrt(Vrx^2 + Vry^2)", FORCE, "the resultant shear")
    sheet.find("G1", f"ratio = {required} / Vc{axis}", remark="in shear")
    yield from sheet.steps()


class MemberChecks:
    """The checks of a frame whose cases are all solved, and are all for strength.

    `checks` has a record for each member. `points` has the governing place of each member that has
    a Part, and `greatest` the greatest size of each force in each member, (member,).
    """

    def __init__(self, result: FrameResult, basis: Basis) -> None:
        self.problem = result.problem
        self.combinations = list(result.cases)
        self.shapes = shapes_of(self.problem.model)
        self.parts = parts_of(self.problem, self.shapes, basis)
        self.diagrams = force_diagrams([case.solved for case in result.cases.values()])
        round_off = max(case.solved.force_round_off for case in result.cases.values())
        self._moment_round_off = round_off * float(self.problem.structure.length_scale.max())
        self.lengths = UnbracedLengths(self.problem, self.diagrams)
        self.strengths = Strengths(self.parts, self.lengths)
        self.greatest = self._greatest_forces()
        parts = {member: part for member, part in enumerate(self.parts) if isinstance(part, Part)}
        self.points = dict(zip(parts, self.governing_points(list(parts.items())), strict=True))
        self.checks = [
            self._check(member, *entry)
            for member, entry in enumerate(self.problem.model.members.items())
        ]

    def _greatest_forces(self) -> dict[str, Floats]:
        diagrams = self.diagrams
        axial = diagrams.sampled("axial")
        sizes = {"tension": axial, "compression": -axial}
        greatest = {
            force: np.maximum(greatest_samples(diagrams, size), 0) for force, size in sizes.items()
        }
        return greatest | {
            force: greatest_samples(diagrams, np.abs(diagrams.sampled(force)))
            for force in Forces._fields[1:]
        }

    def governing_points(self, trials: list[tuple[int, Part]]) -> list[tuple[Point, Point]]:
        """For each member, if it were made of the part beside it: the peak of its interaction, and
        of its shear.
        """
        if not trials:
            return []
        members = np.array([member for member, _ in trials])
        diagrams = of_members(self.diagrams, members)
        capacities = self.strengths.capacities(members, [p for _, p in trials])

        def points(peak: Peak) -> list[Point]:
            at = peak.stretch, peak.t[:, None]
            forces = np.hstack([diagrams.at(force, *at) + 0.0 for force in Forces._fields])
            columns = (
                peak.value,
                diagrams.loading[peak.stretch],
                diagrams.points(peak.stretch, peak.t)[1],
                forces,
            )
            return [
                Point(ratio, combination, x, Forces(*there))
                for ratio, combination, x, there in zip(
                    *map(np.ndarray.tolist, columns), strict=True
                )
            ]

        peaks = interaction_peaks(diagrams, capacities), shear_peaks(diagrams, capacities)
        return list(zip(*map(points, peaks), strict=True))

    def _check(self, member: int, name: str, given: Member) -> MemberCheck:
        section, part = str(given.section), self.parts[member]
        shape = self.shapes[section]
        blank = MemberCheck(member=name, section=section, shape=shape.name if shape else "")
        if isinstance(part, str):
            return replace(blank, not_checked=(part,))
        check = self._with_ratios(blank, member, part)
        if not isinstance(part, GrossSection):
            gaps = tuple(dict.fromkeys(self.gaps(member, part)))
            return replace(blank if gaps and not check.ratio else check, not_checked=gaps)
        is_tie = self.greatest["tension"][member] > 0 and not any(
            self.greatest[force][member] for force in _WORDS
        )
        if not (is_tie or check.fails):  # a bound that is met proves nothing
            return replace(blank, not_checked=(part.reason,))
        done = "tension yielding" if is_tie else "axial force on the gross area"
        return replace(check, flange=None, Cb=None, not_checked=(f"all but {done}: {part.reason}",))

    def _with_ratios(self, blank: MemberCheck, member: int, part: Part) -> MemberCheck:
        combined, shear = self.points[member]
        # at a pin, its sign would be an accident
        is_bent = abs(combined.forces.moment) > self._moment_round_off
        flange = self.strengths.flange_in_compression(
            member, combined.forces.moment if is_bent else 0.0
        )
        compression, in_compression = self.strengths.compression(member, part)
        flexure, in_flexure = self.strengths.flexure(member, part, flange, combined.combination)
        strengths = {"compression": compression, "moment": flexure, **part.others}
        if self.problem.structure.kind == "plane":
            strengths |= {"moment_minor": None, "shear_minor": None}
        if self.problem.structure.one_way[member] > 0:
            strengths["compression"] = None
        found = Governing(combined, shear, strengths, part.shape.form == "tube")
        point = found.point
        weakest = {"compression": in_compression, "moment": in_flexure}
        notes = self._notes(
            member, part, flange, {force for force, weaker in weakest.items() if weaker is not part}
        )
        segment = self.lengths.segment(combined.combination, member, flange)
        return replace(
            blank,
            ratio=point.ratio,
            equation=found.equation,
            combination=self.combinations[point.combination],
            x=point.x,
            forces=point.forces,
            available=Available(
                **{force: strength.available for force, strength in strengths.items() if strength}
            ),
            interaction_ratio=combined.ratio,
            shear_ratio=shear.ratio if strengths["shear"] else None,
            lengths=self.lengths.of(member),
            flange=FLANGES[flange],
            Cb=float(self.lengths.cb[combined.combination, member, flange]),
            is_Cb_given=not np.isnan(self.lengths.given_cb[member]),
            notes=tuple(notes),
            steps=partial(
                write_out, found, segment, self._place, is_gross=isinstance(part, GrossSection)
            ),
        )

    def _place(self, point: Point) -> str:
        """Among lines that are worked in inches, a place must give the model's unit."""
        units = self.problem.model.units
        x = f"{point.x:.5g} {units.length}" if units else f"{point.x:.5g}"
        return f"at x = {x} under '{self.combinations[point.combination]}'"

    def gaps(self, member: int, part: Part) -> Iterator[str]:
        """What is left out for a member of this part, after its strengths are found.

        An absent force needs no check.
        """
        for force, words in _WORDS.items():
            if self.greatest[force][member] > 0:
                if force in part.gaps:
                    yield f"{words}: {part.gaps[force]}"
                elif force == "compression" or (
                    force == "moment" and part.shape.Ix > part.shape.Iy
                ):
                    yield from (
                        f"buckling: {doubt}" for doubt in self.strengths.doubts(member, force)
                    )
        yield from self._hinges(member, part)
        if self.greatest["compression"][member] > 0 and self._sags_unseen(member):
            yield (
                "bending: a one-way member is analysed as straight, and this one sags under its "
                "own weight"
            )
        if (torque := self.greatest["torsion"][member]) > 0 and torque > part.negligible_torque:
            yield (
                f"torsion: it reaches {torque:.3g}, and only {part.negligible_torque:.3g} can be "
                "neglected"
            )

    def _hinges(self, member: int, part: Part) -> Iterator[str]:
        """Chapters E and F are for a length that is continuous.

        The analysis itself finds elastic buckling in sway.
        """
        has_hinge = self.lengths.has_hinge[member]
        if not has_hinge.any():
            return
        strength = available(self.strengths.compression(member, part)[0])
        if (
            has_hinge[:LB_TOP].any()
            and self.greatest["compression"][member] > LARGE_AXIAL_RATIO * strength
        ):
            yield "buckling: there is a hinge within its unbraced length: give Lcx and Lcy"
        if (
            has_hinge[LB_TOP:].any()
            and self.greatest["moment"][member] > 0
            and part.shape.Ix > part.shape.Iy
        ):
            yield "buckling: there is a hinge within its unbraced length: give Lb"

    def _sags_unseen(self, member: int) -> bool:
        """Whether it is a compression-only strut, not plumb, whose weight the analysis puts at its
        nodes.
        """
        structure, model = self.problem.structure, self.problem.model
        if structure.one_way[member] >= 0 or abs(structure.axes[member, 0, structure.up]) > _PLUMB:
            return False
        return any(case.self_weight for case in model.cases.values())

    def _notes(self, member: int, part: Part, flange: int, borrowed: set[str]) -> Iterator[str]:
        """`borrowed` has the forces whose strength is that of another section in the run."""
        acts = {force for force, sizes in self.greatest.items() if sizes[member] > 0}
        lengths = self.lengths.values[member]
        can_tip = (
            "moment" in acts
            and part.moment_curve(float(lengths[LB_TOP + flange])).buckling < np.inf
        )
        yield from self.lengths.notes(
            member, flange, is_compressed="compression" in acts, can_tip=can_tip
        )
        for force in sorted(borrowed & acts):
            yield (
                f"In {_WORDS[force]}, the weakest section in its unbraced length is taken for the "
                "whole length."
            )
        is_on_soil = any(
            a.foundation.supports[member]
            for a in self.problem.structure.actions.values()
            if a.foundation
        )
        if is_on_soil and self.lengths.is_assumed[member].any():
            yield (
                "Its foundation is not counted as a brace. Give its unbraced lengths if it is one."
            )
        sense = "compression" if "compression" in acts else "tension"
        most, clause = _MOST_SLENDER[sense]
        slenderness = max(lengths[LCX] / part.shape.rx, lengths[LCY] / part.shape.ry)
        strength = (
            self.strengths.compression(member, part)[0]
            if sense == "compression"
            else part.others["tension"]
        )
        axial_ratio = self.greatest[sense][member] / available(strength)
        is_axial = axial_ratio > self.points[member][0].ratio / 2  # and so not a beam
        if is_axial and slenderness > most and not isinstance(part, GrossSection):
            yield (
                f"Its slenderness is {slenderness:.0f}, and {clause} advises at most {most} in "
                f"{sense}."
            )
