"""What each member is made of: a shape in a steel, a taper of several, or only an area."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property
from math import inf, isclose, isnan, sqrt
from typing import Any, NamedTuple

import numpy as np

from plnframe.base.arrays import Floats
from plnframe.base.display import listed
from plnframe.base.findings import Fault, note
from plnframe.base.units import STRESS, are_known, in_si
from plnframe.frames.structure.problem import FrameProblem
from plnframe.frames.structure.sections import AREA, INERTIA, MINOR_INERTIA
from plnframe.model.schema import ON_MEMBER, Material, Model, Units
from plnframe.reports.units import detail_unit
from plnframe.steel.catalogue import Shape, between, from_plates
from plnframe.steel.direct_analysis import STEEL_G_OVER_E
from plnframe.steel.sections import as_checked
from plnframe.steel.specification.b_elements import reading_of
from plnframe.steel.specification.d_tension import least_tensile_strength, rupture, tension
from plnframe.steel.specification.e_axial import compression
from plnframe.steel.specification.f_flexure import WITH_TOES, MomentCurve, flexure, moment_curve
from plnframe.steel.specification.gh_shear_combined import negligible_torque, shear
from plnframe.steel.specification.sheet import AnyAxis, Basis, NotCovered, Side, Steel, Strength

_STEEL_MODULI = (180e9, 220e9)  # Pa: outside these a material is not structural steel
# Fy / E: the 100 ksi of A514, with room for a grade of 700 MPa
_GREATEST_YIELD_STRAIN = 105 / 29_000
_NO_CURVE = MomentCurve(inf, inf)
_TAPER_STEPS = 24  # a smooth peak between two such sections is about a thousandth above them


class Bending(NamedTuple):
    """How a part bends about its major axis."""

    lb: float
    given_cb: float = 1.0  # for a part that takes no Cb from the diagram of moments
    side: Side = "toe"
    taper: "tuple[Part, ...]" = ()  # the sections in the unbraced length, if its web tapers


class Part:
    """A shape in a steel. Each strength is worked out once, for all the members that share it.

    A strength that the chapters do not give is None, and `gaps` then has the reason under the name
    of the force. `is_askew` is for a single angle whose forces are about its principal axes.
    """

    is_near_taper = False  # whether the taper of its own member is within its unbraced length

    def __init__(self, shape: Shape, steel: Steel, basis: Basis, is_askew: bool = False) -> None:
        self.shape, self.steel, self.basis, self.is_askew = shape, steel, basis, is_askew
        self.axes: tuple[AnyAxis, AnyAxis] = ("w", "z") if is_askew else ("x", "y")
        self.gaps: dict[str, str] = {}
        self.compression: Callable[[float, float, float], Strength | None] = cache(
            self._compression
        )
        self.tension: Callable[[float], Strength] = cache(self._tension)
        self.moment_curve: Callable[[Bending], MomentCurve] = cache(self._moment_curve)
        self._minor: Callable[[float], Strength | None] = cache(self._minor_flexure)

    def with_shape(self, shape: Shape) -> "Part":
        """The same in another shape of its form, which is in any unit."""
        shape = replace(shape.in_unit(self.shape.unit), details=self.shape.details)
        return Part(shape, self.steel, self.basis, self.is_askew)

    @property
    def sections(self) -> "list[Part]":
        """Itself, or those at the ends of each stretch of a taper."""
        return [self]

    def _found(self, force: str, chapter: Callable[..., Any], *arguments: object) -> Any:
        try:
            return chapter(self.shape, self.steel, self.basis, *arguments)
        except NotCovered as reason:
            self.gaps[force] = str(reason)
            return None

    def _compression(self, lcx: float, lcy: float, lcz: float) -> Any:
        return self._found("compression", compression, lcx, lcy, lcz)

    def _tension(self, net_area_ratio: float) -> Strength:
        return tension(self.shape, self.steel, self.basis, net_area_ratio)

    @cached_property
    def rupture(self) -> Strength:
        """With all the area acting."""
        return rupture(self.shape, self.steel, self.basis)

    def takes_cb(self, bending: Bending) -> bool:
        """Whether Eq F1-1 raises its strength. F9 has no Cb, and a taper's is not of moments."""
        return self.shape.form not in WITH_TOES and not bending.taper

    def _moment_curve(self, bending: Bending) -> MomentCurve:
        if self.takes_cb(bending):
            return self._found("moment", moment_curve, "x", bending.lb) or _NO_CURVE
        if (strength := self.flexure(bending, bending.given_cb)) is None:
            return _NO_CURVE
        return MomentCurve(strength.available, strength.available if can_tip(strength) else inf)

    def flexure(self, bending: Bending, cb: float) -> Strength | None:
        """About the major axis."""
        taper = [part.shape for part in bending.taper]
        arguments = self.axes[0], bending.lb, cb, bending.side, taper
        return self._found("moment", flexure, *arguments)  # type: ignore[no-any-return]

    def minor_flexure(self, lb: float) -> Strength | None:
        """Lb counts only for an angle, and where this axis is in fact the stronger."""
        counts = self.shape.Iy > self.shape.Ix or self.shape.form == "angle"
        return self._minor(lb if counts else 0.0)

    def _minor_flexure(self, lb: float) -> Any:
        return self._found("moment_minor", flexure, self.axes[1], lb)

    @property
    def has_one_shear(self) -> bool:
        """Whether its two shears are taken by their resultant."""
        return self.is_askew or self.shape.form in ("tube", "circle")

    @cached_property
    def shears(self) -> dict[str, Strength | None]:
        """An angle that lies askew has that of its weaker leg, in any direction."""
        found = [self._found("shear", shear, "x"), self._found("shear_minor", shear, "y")]
        if self.is_askew:
            found = [min(found, key=available)] * 2
        return dict(zip(("shear", "shear_minor"), found, strict=True))

    @cached_property
    def negligible_torque(self) -> float:
        return self._found("torsion", negligible_torque) or 0.0

    def has_flanges_of(self, other: "Part") -> bool:
        """Whether both are I shapes of one steel that differ only in their webs."""
        own, its = self.shape, other.shape
        return (
            (own.form, its.form, self.steel) == ("i", "i", other.steel)
            and isclose(own.bf, its.bf)
            and isclose(own.tf, its.tf)
        )


def can_tip(strength: Strength | None) -> bool:
    """Whether lateral-torsional buckling is among the limit states of a strength in flexure."""
    return strength is not None and ("Mn_LTB" in strength.sheet or "Mn_LTBw" in strength.sheet)


class GrossSection(Part):
    """A section that has properties but no shape, which is checked in full only as a tie.

    No shape is stronger in compression than E3 gives with all its area. So a member that fails by
    that fails in fact. A rod stands in for the shape, since it has no other limit state.
    """

    reason = "its section has properties but no shape: give a shape, or a type and dimensions"

    def __init__(self, properties: Floats, steel: Steel, basis: Basis) -> None:
        area, major, minor = properties[[AREA, INERTIA, MINOR_INERTIA]].tolist()
        rod = from_plates("circle", {"diameter": 1.0}, "in")
        shape = replace(rod, A=area, rx=sqrt(major / area), ry=sqrt(minor / area))
        super().__init__(shape, steel, basis)
        self.shears = dict.fromkeys(("shear", "shear_minor"))

    def _compression(self, lcx: float, lcy: float, lcz: float) -> Any:
        return super()._compression(
            0.0 if isnan(self.shape.rx) else lcx, 0.0 if isnan(self.shape.ry) else lcy, 0.0
        )

    def _moment_curve(self, bending: Bending) -> MomentCurve:
        return _NO_CURVE

    def flexure(self, bending: Bending, cb: float) -> None:
        return None

    def _minor_flexure(self, lb: float) -> None:
        return None


class Piece(NamedTuple):
    """A length of a member that has one section. In a taper it is a single place."""

    start: float
    end: float
    part: Part


class TaperedPart(Part):
    """A member whose section changes. A stretch is a start, an end, and the part at each."""

    def __init__(self, stretches: tuple[tuple[float, float, Part, Part], ...]) -> None:
        first = stretches[0][2]
        super().__init__(first.shape, first.steel, first.basis)
        self.stretches = stretches
        self._near: Callable[[Part, Part, float], Part] = cache(self._near_taper)

    @property
    def sections(self) -> list[Part]:
        return list(dict.fromkeys(part for stretch in self.stretches for part in stretch[2:]))

    def sections_between(self, low: float, high: float) -> list[Part]:
        """Those at the ends of what lies of each stretch between two places."""
        found = []
        for start, end, first, second in self.stretches:
            if min(end, high) - max(start, low) > ON_MEMBER * (high - low):
                for x in (max(start, low), min(end, high)):
                    fraction = (x - start) / (end - start)
                    if first is second or fraction in (0, 1):
                        found.append(second if fraction else first)
                    else:
                        found.append(self._near(first, second, fraction))
        return list(dict.fromkeys(found))

    def pieces(self, cuts: Floats, lb: float) -> Iterator[Piece]:
        """Where to check it, between the first and the last of the `cuts` in its diagrams.

        A uniform stretch is in reach of the taper only within `lb` of it.
        """
        length = self.stretches[-1][1]
        for start, end, first, second in self.stretches:
            low, high = max(start, cuts[0]), min(end, cuts[-1])
            if high <= low:
                continue
            if first is not second:
                even = np.linspace(start, end, _TAPER_STEPS + 1)
                places = np.union1d(even, cuts)
                for x in places[(places >= low) & (places <= high)].tolist():
                    yield Piece(x, x, self._near(first, second, (x - start) / (end - start)))
                continue
            after = max(start + lb, low) if start > 0 else low
            before = min(end - lb, high) if end < length else high
            near = self._near(first, first, 0.0)
            pieces = [
                Piece(low, after, near),
                Piece(after, before, first),
                Piece(before, high, near),
            ]
            if after >= before:
                pieces = [Piece(low, high, near)]
            yield from (piece for piece in pieces if piece.end > piece.start)

    def _near_taper(self, first: Part, second: Part, fraction: float) -> Part:
        part = Part(between(first.shape, second.shape, fraction), self.steel, self.basis)
        part.is_near_taper, part.gaps = True, self.gaps
        return part


def parts_of(
    problem: FrameProblem, shapes: dict[str, Shape | None], basis: Basis
) -> list[Part | str]:
    """Each member's Part, or the reason why nothing can be said of its strength.

    Like members share one.
    """
    model, sections = problem.model, problem.structure.sections
    names = list(model.sections)

    @cache
    def part(row: int, material_name: str) -> Part | str:
        material, shape = model.materials[material_name], shapes[names[row]]
        if reason := _unlike_steel(material, model.units):
            return reason
        steel = steel_of(material, model.units)
        if shape is None:
            return GrossSection(sections.table.properties[row], steel, basis)
        is_askew = bool(sections.table.skews[row])
        return alike(as_checked(shape, model.sections[names[row]]), steel, basis, is_askew)

    alike, tapered = cache(Part), cache(_tapered)
    materials = [str(member.material) for member in model.members.values()]
    parts = list(map(part, sections.of_member.tolist(), materials))
    tapers = sections.tapers
    stretches: dict[int, list[tuple[float, float, Part | str, Part | str]]] = {}
    columns = tapers.member, tapers.start, tapers.end, *tapers.sections.T
    for member, start, end, first, second in zip(*map(np.ndarray.tolist, columns), strict=True):
        ends = part(first, materials[member]), part(second, materials[member])
        stretches.setdefault(member, []).append((start, end, *ends))
    for member, own in stretches.items():
        parts[member] = tapered(tuple(own))
    return parts


def _tapered(stretches: tuple[Any, ...]) -> Part | str:
    for _, _, first, second in stretches:
        for end in (first, second):
            if type(end) is not Part:
                return end if isinstance(end, str) else GrossSection.reason
        is_plated = first.shape.form == "i" or not (first.shape.name or second.shape.name)
        if first is not second and not (is_plated and first.shape.form == second.shape.form):
            return "its taper is not between I shapes, or between sections of one type"
        if first.shape.form == "angle":
            return "it is a single angle that changes its section: make it several members"
    return TaperedPart(stretches)


def steel_of(material: Material, units: Units | None) -> Steel:
    """With the least Fu of a standard grade, if it gives none."""
    assert material.Fy is not None
    in_ksi = 29_000 / material.E
    if units and are_known(units.force, units.length):
        in_ksi = in_si(units.force, units.length, 1, -2) / in_si("kip", "in", 1, -2)
    tensile = material.Fu or least_tensile_strength(material.Fy * in_ksi) / in_ksi
    return Steel(material.Fy, material.E, material.G or STEEL_G_OVER_E * material.E, tensile)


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


def assumptions(
    model: Model, parts: Sequence[Part | str], shapes: dict[str, Shape | None]
) -> Iterator[Fault]:
    """Notes on how the model's materials and sections are read."""
    steels = {
        str(member.material): part.steel
        for member, part in zip(model.members.values(), parts, strict=True)
        if isinstance(part, Part)
    }
    unit = detail_unit(STRESS, model.units)
    if taken := [
        f"{steel.Fu * unit.factor:.3g} {unit.label}".strip() + f" for '{name}'"
        for name, steel in steels.items()
        if model.materials[name].Fu is None
    ]:
        cause = f"Fu is taken as the least of a standard grade with the same Fy: {listed(taken)}."
        yield note("assumed_fu", cause)
    for name, shape in shapes.items():
        if shape and as_checked(shape, model.sections[name]) is not shape:
            cause = f"Section '{name}' gives less than its shape has, and is checked with that."
            yield note("restated_properties", cause)
    readings = (reading_of(shape) for shape in shapes.values() if shape)
    for reading in dict.fromkeys(filter(None, readings)):
        yield note("reading_of_section", reading)
