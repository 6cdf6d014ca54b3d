"""What each member is made of, and whether the chapters of the Specification cover it."""

from collections.abc import Callable
from functools import cache, cached_property
from math import inf, isnan, sqrt
from typing import Any

import numpy as np

from plnframe.frames.model import Material, Units
from plnframe.frames.structure.problem import FrameProblem
from plnframe.frames.structure.sections import AREA, INERTIA, MINOR_INERTIA
from plnframe.steel.method.shear_strain import STEEL_G_OVER_E
from plnframe.steel.shapes.record import Shape
from plnframe.steel.shapes.sections import overridden
from plnframe.steel.specification.b_elements import ROUND_OFF
from plnframe.steel.specification.d_tension import tension
from plnframe.steel.specification.e_compression import compression
from plnframe.steel.specification.f_flexure import MomentCurve, flexure, moment_curve
from plnframe.steel.specification.g_shear import shear
from plnframe.steel.specification.h_combined import negligible_torque
from plnframe.steel.specification.records import Basis, NotCovered, Steel, Strength
from plnframe.units import are_known, in_si

_STEEL_MODULI = (180e9, 220e9)  # Pa: outside these a material is not structural steel
_GREATEST_YIELD_STRAIN = 105 / 29_000  # Fy / E: the 100 ksi of A514, with room for a grade of 700 MPa
_SHEAR_AREAS = ("As", "As_minor")  # a section's own change its stiffness, and no strength
_NO_CURVE = MomentCurve(inf, inf)


class Part:
    """A shape in a steel. Each strength is worked out once, for all the members that share it.

    A strength that the chapters do not give is None, and `gaps` then has the reason under the name of the force.
    """

    def __init__(self, shape: Shape, steel: Steel, basis: Basis) -> None:
        self.shape, self.steel, self.basis = shape, steel, basis
        self.gaps: dict[str, str] = {}
        self.compression: Callable[[float, float, float], Strength | None] = cache(self._compression)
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
    """Only the area and the radii of gyration of a section that is not covered, for which `reason` says why.

    No shape is stronger in tension than D2-1 gives, or in compression than E3 gives with all its area. So a member that
    fails by these fails in fact. A stocky tube stands in for the shape, since it has no other limit state.
    """

    def __init__(self, reason: str, area: float, inertias: tuple[float, float], steel: Steel, basis: Basis) -> None:
        rx, ry = (sqrt(inertia / area) for inertia in inertias)
        unused: dict[str, Any] = dict.fromkeys(("weight", "Ix", "Iy", "Sx", "Sy", "Zx", "Zy", "J"), 0.0)
        outline: dict[str, Any] = dict.fromkeys(("d", "bf", "tf", "tw"), 1.0)
        tube = Shape(name="", family="", form="tube", is_rolled=True, A=area, rx=rx, ry=ry, **unused, **outline)
        super().__init__(tube, steel, basis)
        self.reason = reason

    def _compression(self, lcx: float, lcy: float, lcz: float) -> Any:
        return super()._compression(0.0 if isnan(self.shape.rx) else lcx, 0.0 if isnan(self.shape.ry) else lcy, 0.0)

    def _moment_curve(self, lb: float) -> MomentCurve:
        return _NO_CURVE

    @cached_property
    def others(self) -> dict[str, Strength | None]:
        return dict.fromkeys(("shear", "moment_minor", "shear_minor")) | {"tension": self._found("tension", tension)}


def parts_of(problem: FrameProblem, shapes: dict[str, Shape | None], basis: Basis) -> list[Part | str]:
    """Each member's Part, or the reason why nothing can be said of its strength. Like members share one."""
    model, structure = problem.model, problem.structure

    @cache
    def part(section: str, material_name: str) -> Part | str:
        material, shape = model.materials[material_name], shapes[section]
        if reason := _unlike_steel(material, model.units):
            return reason
        steel = Steel(material.Fy or 0.0, material.E, material.G or STEEL_G_OVER_E * material.E)
        if shape is None:
            reason = "its section has properties but no shape: give a shape, or a type and dimensions"
        elif given := [key for key in overridden(model.sections[section]) if key not in _SHEAR_AREAS]:
            reason = f"its section gives its own {' and '.join(given)}, so it is not the shape that it describes"
        elif shape.form == "box" and shape.Iy > shape.Ix * (1 + ROUND_OFF) and structure.kind == "space":
            reason = "its box is wider than it is deep: give it upright, with roll = 90"
        elif (whole := alike(shape, steel)).others["tension"]:
            return whole
        else:
            reason = whole.gaps["tension"]
        properties = structure.sections.table.properties[list(model.sections).index(section)]
        area, major, minor = properties[[AREA, INERTIA, MINOR_INERTIA]].tolist()
        return GrossSection(reason, area, (major, shape.Iz if shape and shape.Iz else minor), steel, basis)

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
        return "its material's Fy is above that of structural steels, 100 ksi or 700 MPa: check its units"
    return ""
