"""What each member is made of, and its available strengths."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property
from math import inf, isnan, sqrt
from typing import Any

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask
from plnframe.base.units import are_known, in_si
from plnframe.frames.structure.problem import FrameProblem
from plnframe.frames.structure.sections import AREA, INERTIA, MINOR_INERTIA
from plnframe.frames.topology import KINK
from plnframe.model.schema import Material, Units
from plnframe.steel.catalogue import Shape, from_plates
from plnframe.steel.checks.lengths import LB_BOTTOM, LB_TOP, LCX, LCY, LCZ, UnbracedLengths
from plnframe.steel.checks.peaks import Capacities
from plnframe.steel.direct_analysis import STEEL_G_OVER_E
from plnframe.steel.sections import overridden
from plnframe.steel.specification.b_elements import ROUND_OFF
from plnframe.steel.specification.e_axial import compression, tension
from plnframe.steel.specification.f_flexure import (
    MomentCurve,
    flexure,
    moment_curve,
)
from plnframe.steel.specification.gh_shear_combined import negligible_torque, shear
from plnframe.steel.specification.sheet import Basis, NotCovered, Steel, Strength

_STEEL_MODULI = (180e9, 220e9)  # Pa: outside these a material is not structural steel
# Fy / E: the 100 ksi of A514, with room for a grade of 700 MPa
_GREATEST_YIELD_STRAIN = 105 / 29_000
_SHEAR_AREAS = ("As", "As_minor")  # a section's own change its stiffness, and no strength
_NO_CURVE = MomentCurve(inf, inf)
# the lengths that count for each force
_BUCKLING = {"compression": (LCX, LCY, LCZ), "moment": (LB_TOP, LB_BOTTOM)}


class Part:
    """A shape in a steel. Each strength is worked out once, for all the members that share it.

    A strength that the chapters do not give is None, and `gaps` then has the reason under the name
    of the force.
    """

    def __init__(self, shape: Shape, steel: Steel, basis: Basis) -> None:
        self.shape, self.steel, self.basis = shape, steel, basis
        self.gaps: dict[str, str] = {}
        self.compression: Callable[[float, float, float], Strength | None] = cache(
            self._compression
        )
        self.moment_curve: Callable[[float], MomentCurve] = cache(self._moment_curve)

    def _found(self, force: str, chapter: Callable[..., Any], *arguments: object) -> Any:
        try:
            return chapter(self.shape, self.steel, self.basis, *arguments)
        except NotCovered as reason:
            self.gaps[force] = str(reason)
            return None

    def _compression(self, lcx: float, lcy: float, lcz: float) -> Any:
        return self._found("compression", compression, lcx, lcy, lcz)

    def _moment_curve(self, lb: float) -> MomentCurve:
        return self._found("moment", moment_curve, "x", lb) or _NO_CURVE

    def flexure(self, lb: float, cb: float) -> Strength | None:
        """About x."""
        return self._found("moment", flexure, "x", lb, cb)  # type: ignore[no-any-return]

    @cached_property
    def others(self) -> dict[str, Strength | None]:
        """The strengths that depend on no length."""
        return {
            "tension": self._found("tension", tension),
            "shear": self._found("shear", shear, "x"),
            "moment_minor": self._found("moment_minor", flexure, "y", 0.0),
            "shear_minor": self._found("shear_minor", shear, "y"),
        }

    @cached_property
    def negligible_torque(self) -> float:
        return self._found("torsion", negligible_torque) or 0.0


class GrossSection(Part):
    """Only the area and the radii of gyration of a section that is not covered, for which `reason`
    says why.

    No shape is stronger in tension than D2-1 gives, or in compression than E3 gives with all its
    area. So a member that fails by these fails in fact. A stocky tube stands in for the shape,
    since it has no other limit state.
    """

    def __init__(
        self, reason: str, area: float, inertias: tuple[float, float], steel: Steel, basis: Basis
    ) -> None:
        rx, ry = (sqrt(inertia / area) for inertia in inertias)
        tube = from_plates("tube", {"diameter": 1.0, "wall": 0.25}, "in")
        super().__init__(replace(tube, A=area, rx=rx, ry=ry), steel, basis)
        self.reason = reason

    def _compression(self, lcx: float, lcy: float, lcz: float) -> Any:
        return super()._compression(
            0.0 if isnan(self.shape.rx) else lcx, 0.0 if isnan(self.shape.ry) else lcy, 0.0
        )

    def _moment_curve(self, lb: float) -> MomentCurve:
        return _NO_CURVE

    @cached_property
    def others(self) -> dict[str, Strength | None]:
        return dict.fromkeys(("shear", "moment_minor", "shear_minor")) | {
            "tension": self._found("tension", tension)
        }


def parts_of(
    problem: FrameProblem, shapes: dict[str, Shape | None], basis: Basis
) -> list[Part | str]:
    """Each member's Part, or the reason why nothing can be said of its strength.

    Like members share one.
    """
    model, structure = problem.model, problem.structure

    @cache
    def part(section: str, material_name: str) -> Part | str:
        material = model.materials[material_name]
        shape = shapes[section]
        if reason := _unlike_steel(material, model.units):
            return reason
        steel = Steel(material.Fy or 0.0, material.E, material.G or STEEL_G_OVER_E * material.E)
        if shape is None:
            reason = (
                "its section has properties but no shape: give a shape, or a type and dimensions"
            )
        elif given := [
            key for key in overridden(model.sections[section]) if key not in _SHEAR_AREAS
        ]:
            reason = (
                f"its section gives its own {' and '.join(given)}, so it is not the shape that it "
                "describes"
            )
        elif (
            shape.form == "box"
            and shape.Iy > shape.Ix * (1 + ROUND_OFF)
            and structure.kind == "space"
        ):
            reason = "its box is wider than it is deep: give it upright, with roll = 90"
        elif (whole := alike(shape, steel)).others["tension"]:
            return whole
        else:
            reason = whole.gaps["tension"]
        properties = structure.sections.table.properties[list(model.sections).index(section)]
        area, major, minor = properties[[AREA, INERTIA, MINOR_INERTIA]].tolist()
        return GrossSection(
            reason, area, (major, shape.Iz if shape and shape.Iz else minor), steel, basis
        )

    @cache
    def alike(shape: Shape, steel: Steel) -> Part:
        return Part(shape, steel, basis)

    parts = [part(str(member.section), str(member.material)) for member in model.members.values()]
    for member in np.flatnonzero(structure.sections.is_tapered):
        parts[member] = "it is tapered"
    return parts


def _unlike_steel(material: Material, units: Units | None) -> str:
    if material.Fy is None:
        return "its material has no Fy"
    if units and are_known(units.force, units.length):
        least, most = _STEEL_MODULI
        if not least <= material.E * in_si(units.force, units.length, 1, -2) <= most:
            return "its material's E is not that of steel"
    if material.Fy > _GREATEST_YIELD_STRAIN * material.E:
        return (
            "its material's Fy is above that of structural steels, 100 ksi or 700 MPa: check its "
            "units"
        )
    return ""


def available(strength: Strength | None) -> float:
    """Infinite if it is not known, so that it adds nothing to a ratio."""
    return strength.available if strength else inf


class Strengths:
    """The available strengths of a frame's members.

    Where an assumed length runs through unlike sections, each member takes the least buckling
    strength that any of them would have over the whole length. That is safe, since more steel
    anywhere cannot lower a buckling load.

    Each method takes the member's own part, or one that is tried in its place.
    """

    def __init__(self, parts: Sequence[Part | str], lengths: UnbracedLengths) -> None:
        self.parts, self.lengths, self.cb = parts, lengths, lengths.cb
        self._values: list[list[float]] = lengths.values.tolist()
        self._unlike = [self._unlike_parts(length) for length in range(len(lengths.runs))]
        self._is_turned = [self._turned_in_run(length) for length in range(len(lengths.runs))]

    def _unlike_parts(self, length: int) -> dict[int, dict[Part | str, int]]:
        """For each member whose run for this length has several parts: those parts, each with one
        of its members.
        """
        numbers = self.lengths.runs[length].number.tolist()
        in_run: dict[int, dict[Part | str, int]] = {}
        for member, (run, part) in enumerate(zip(numbers, self.parts, strict=True)):
            in_run.setdefault(run, {}).setdefault(part, member)
        assumed = np.flatnonzero(self.lengths.is_assumed[:, length]).tolist()
        return {
            member: in_run[numbers[member]]
            for member in assumed
            if len(in_run[numbers[member]]) > 1
        }

    def _turned_in_run(self, length: int) -> Mask:
        """The members whose assumed length has sections whose rolls differ by more than a KINK."""
        runs = self.lengths.runs[length]
        axes = self.lengths.structure.axes
        cosines = np.abs((axes * axes[runs.number // 2])[:, 1:].sum(axis=2)).max(axis=1)
        return np.asarray((runs.least(cosines) < np.cos(KINK)) & self.lengths.is_assumed[:, length])

    def _neighbours(self, member: int, length: int) -> list[Part]:
        """The other parts in the run whose strength is known."""
        if type(own := self.parts[member]) is not Part:
            return []
        return [
            part
            for part in self._unlike[length].get(member, ())
            if type(part) is Part and part is not own
        ]

    def has_unlike_run(self, member: int) -> bool:
        """Whether any of its assumed lengths takes in another section or steel."""
        return any(member in unlike for unlike in self._unlike)

    def doubts(self, member: int, force: str) -> Iterator[str]:
        """Why buckling under this force, "compression" or "moment", cannot be checked over the
        member's runs.
        """
        part = self.parts[member]
        names = self.lengths.structure.member_names
        for length in _BUCKLING[force]:
            for other, example in self._unlike[length].get(member, {}).items():
                if isinstance(other, str | GrossSection) or (
                    force in other.gaps and other is not part
                ):
                    yield f"its unbraced length takes in '{names[example]}', which is not checked"
            if (
                self._is_turned[length][member]
                and isinstance(part, Part)
                and part.shape.Ix != part.shape.Iy
            ):
                yield "the members in its unbraced length are rolled to different angles"

    def compression(self, member: int, part: Part) -> tuple[Strength | None, Part]:
        """The least strength, and the part that has it."""
        lengths = self._values[member][:LB_TOP]
        options = [(part.compression(*lengths), part)]
        for length in _BUCKLING["compression"]:
            alone = [value * (column == length) for column, value in enumerate(lengths)]
            options += [
                (other.compression(*alone), other) for other in self._neighbours(member, length)
            ]
        return min(options, key=lambda option: available(option[0]))

    def moments(self, member: int, part: Part, flange: int) -> Floats:
        """The available moment that compresses one flange, in each combination."""
        lb = self._values[member][LB_TOP + flange]
        cb = self.cb[:, member, flange]
        moments = part.moment_curve(lb).available(cb)
        for other in self._neighbours(member, LB_TOP + flange):
            if (curve := other.moment_curve(lb)).buckling < inf:
                moments = np.minimum(moments, curve.available(cb))
        return moments

    def flexure(
        self, member: int, part: Part, flange: int, combination: int
    ) -> tuple[Strength | None, Part]:
        """What `moments` gives in one combination, with its steps, and the part that has it."""
        lb = self._values[member][LB_TOP + flange]
        cb = float(self.cb[combination, member, flange])
        tipping = [
            other
            for other in self._neighbours(member, LB_TOP + flange)
            if other.moment_curve(lb).buckling < inf
        ]
        weakest = min(
            [part, *tipping], key=lambda other: float(other.moment_curve(lb).available(cb))
        )
        return None if isinstance(weakest, GrossSection) else weakest.flexure(lb, cb), weakest

    def flange_in_compression(self, member: int, moment: float) -> int:
        """0 for the top flange and 1 for the bottom one.

        With no moment, that whose Lb is longer.
        """
        if moment == 0:
            return int(self._values[member][LB_BOTTOM] > self._values[member][LB_TOP])
        return int(moment * self.lengths.bracing.top_side[member] < 0)

    def capacities(self, members: Ints, parts: Sequence[Part]) -> Capacities:
        """As arrays, with a row for each of these members."""
        pairs = list(zip(members.tolist(), parts, strict=True))
        moments = np.array(
            [[self.moments(*pair, flange) for flange in (0, 1)] for pair in pairs]
        ).transpose(2, 0, 1)
        is_upright = self.lengths.bracing.top_side[members, None] > 0
        return Capacities(
            compression=np.array([available(self.compression(*pair)[0]) for pair in pairs]),
            moment=np.where(is_upright, moments, moments[..., ::-1]),
            is_round=np.array([part.shape.form == "tube" for part in parts]),
            **{
                force: np.array([available(part.others[force]) for part in parts])
                for force in parts[0].others
            },
        )
