"""A member's check at its governing places: the equation that decides it, and its lines for a calculation sheet."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from plnframe.steel.checks.records import Forces
from plnframe.steel.checks.strengths import available
from plnframe.steel.specification.f_flexure import moment_gradient_steps
from plnframe.steel.specification.h_combined import LARGE_AXIAL_RATIO, interaction_equation, interaction_steps
from plnframe.steel.specification.records import Strength
from plnframe.steel.specification.sheet import Sheet, Step
from plnframe.units.dimensions import FORCE

_NEGLIGIBLE = 1e-7  # of a ratio: a smaller share of it is what the iterations leave of a force that is zero
_OF_GROSS_SECTION = ("D2", "E1", "E3")  # the clauses that need no shape


class Point(NamedTuple):
    """Where a ratio is greatest: the number of the combination, the distance along the member and the forces there."""

    ratio: float
    combination: int
    x: float
    forces: Forces


class Governing(NamedTuple):
    """The peaks of a member's interaction and of its shear, with its strengths under the names of `Available`."""

    combined: Point
    shear: Point
    strengths: Mapping[str, Strength | None]
    is_round: bool

    @property
    def point(self) -> Point:
        """The greater peak."""
        return self.shear if self.shear.ratio > self.combined.ratio * (1 + _NEGLIGIBLE) else self.combined

    @property
    def sense(self) -> str:
        """That of the axial force at the peak of the interaction."""
        return "compression" if self.combined.forces.axial < 0 else "tension"

    @property
    def terms(self) -> dict[str, float]:
        """The size of each force that takes part in the interaction, under the name of its strength."""
        forces, least = self.combined.forces, _NEGLIGIBLE * self.combined.ratio
        sizes = {self.sense: abs(forces.axial), "moment": abs(forces.moment), "moment_minor": abs(forces.moment_minor)}
        return {force: size for force, size in sizes.items() if size / available(self.strengths[force]) > least}

    @property
    def is_axial_alone(self) -> bool:
        """Whether Pr / Pc is itself the ratio, as it is with no moment, or with too little for H1-1b to exceed it."""
        axial = abs(self.combined.forces.axial) / available(self.strengths[self.sense])
        return self.sense in self.terms and axial >= self.combined.ratio * (1 - _NEGLIGIBLE)

    @property
    def shear_axis(self) -> str:
        """The shear that has the greater ratio at its peak: "shear" or "shear_minor"."""
        ratios = {
            f: abs(getattr(self.shear.forces, f)) / available(self.strengths[f]) for f in ("shear", "shear_minor")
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
        return interaction_equation(self.combined.forces.axial, available(self.strengths[self.sense]))


def write_out(
    found: Governing, segment: Sequence[float] | None, place_of: Callable[[Point], str], *, is_gross: bool
) -> list[Step]:
    """Each strength that takes part, the interaction, and then the shear. `segment` has the moments that gave Cb."""
    steps: list[Step] = []
    for force in found.terms:
        strength = found.strengths[force]
        assert strength is not None  # or it would not be a term
        if force == "moment" and segment and "Mn_LTB" in strength.sheet:
            steps += moment_gradient_steps(*segment)
        steps += [step for step in strength.steps() if not is_gross or step.clause.startswith(_OF_GROSS_SECTION)]
    for lines, point in ((_interaction(found), found.combined), (list(_shear(found)), found.shear)):
        if lines:
            *before, last = lines
            place = place_of(point)
            steps += [*before, last._replace(remark=f"{last.remark}, {place}" if last.remark else place)]
    return steps


def _interaction(found: Governing) -> list[Step]:
    terms, forces = found.terms, (found.sense, "moment", "moment_minor")
    pairs = [(terms.get(force, 0.0), available(found.strengths[force])) for force in forces]
    if not found.is_axial_alone:
        return interaction_steps(*(figure for pair in pairs for figure in pair)) if terms else []
    sheet = Sheet(Pr=pairs[0][0], Pc=pairs[0][1])
    remark = f"below {LARGE_AXIAL_RATIO}, and more than H1-1b gives" if len(terms) > 1 else "there is no moment"
    sheet.find("E1" if found.sense == "compression" else "D2", "ratio = Pr / Pc", remark=remark)
    return sheet.steps()


def _shear(found: Governing) -> Iterator[Step]:
    force, forces = found.shear_axis, found.shear.forces
    strength, axis = found.strengths[force], "x" if force == "shear" else "y"
    if strength is None or found.shear.ratio <= _NEGLIGIBLE * found.combined.ratio:
        return
    yield from strength.steps()
    sheet = Sheet(Vrx=abs(forces.shear), Vry=abs(forces.shear_minor), **{f"Vc{axis}": strength.available})
    required = f"Vr{axis}"
    if found.is_round and forces.shear_minor:
        sheet.find("G5", f"{(required := 'Vr')} = sqrt(Vrx^2 + Vry^2)", FORCE, "the resultant shear")
    sheet.find("G1", f"ratio = {required} / Vc{axis}", remark="in shear")
    yield from sheet.steps()
