"""The p-y curves of layered soil, for static load.

The formulas are those of Matlock (1970) for soft clay and of API RP 2A for sand, as the
documentation of OpenPile 1.0 states them, and of Welch and Reese (1972) for stiff clay, as
OpenBrIM's manual states them. Each layer uses its true depth and the effective stress from all the
layers above it.
"""

from dataclasses import dataclass, replace
from math import cos, hypot, radians, sin, tan
from typing import ClassVar

import numpy as np
from msgspec import structs

from plnframe.base.arrays import Floats, Ints
from plnframe.frames.building.members import BuiltCurve, has_keys
from plnframe.frames.structure.curves import TINY, Curve, Resisting
from plnframe.model.faults import Faults, Path
from plnframe.model.schema import LARGEST, CurveTable, Model, Section

_FIRST_CHORD = 0.1  # of y50: where a table of a clay's curve has its first point
_SAME_DIAMETER = 1.05  # a ratio: 0.6 m may stand for 24 in, and 12 in for an HP12
_AT_REST = 0.4  # the coefficient of earth pressure in sand


@dataclass(frozen=True)
class Clay:
    """A layer in which p = 0.5 pu (y / y50)^(1/n), up to pu.

    That curve starts infinitely steep, so it is taken as straight up to `straight` times y50.
    """

    strength: tuple[float, float]  # undrained, at the top and the bottom of the layer
    strain50: float
    j: float
    name: ClassVar[str]
    n: ClassVar[int]
    straight: ClassVar[float]

    def y50(self, diameter: float) -> float:
        """The deflection at half the ultimate resistance."""
        return 2.5 * self.strain50 * diameter

    def wedge_strength(self, strength: Floats, within: Floats) -> Floats:
        """With which a wedge of soil resists being pushed up, given the strength at its foot."""
        return strength

    def at(self, depth: Floats, stress: Floats, within: Floats, diameter: float) -> Resisting:
        """The curves at some depths. `stress` is the effective one, and `within` the fraction of
        the way down the layer.
        """
        strength = self.strength[0] + within * (self.strength[1] - self.strength[0])
        wedge = self.wedge_strength(strength, within)
        ultimate = np.minimum(
            (3 * wedge + stress) * diameter + self.j * wedge * depth, 9 * strength * diameter
        )
        y50 = self.y50(diameter)

        def resist(y: Floats) -> tuple[Floats, Floats]:
            ratio = np.abs(y) / y50
            on_curve = np.maximum(ratio, self.straight)
            secant = ultimate / y50 * np.minimum(0.5 * on_curve ** (1 / self.n), 1) / on_curve
            share = np.where(ratio <= self.straight, 1.0, (ratio < 2**self.n) / self.n)
            return secant * y, secant * share

        return resist


@dataclass(frozen=True)
class SoftClay(Clay):
    """Matlock (1970): a cube root, which reaches pu at 8 y50."""

    name = "soft clay"
    n = 3
    straight = 1e-4  # where p = 0.023 pu


@dataclass(frozen=True)
class StiffClay(Clay):
    """Welch and Reese (1972), without free water: a fourth root, which reaches pu at 16 y50."""

    thickness: float
    clay_above: float  # the thickness of the layers of clay above this one
    strength_above: float  # and the integral of their strength over it
    name = "stiff clay"
    n = 4
    # Where p = 0.016 pu. At soft clay's 1e-4 the line would cut off the curve up to 0.05 pu.
    # This one adds 0.05% to a 0.6 m pile's deflection of y50 / 2,700, and 0.7% at y50 / 20,000.
    straight = 1e-6

    def wedge_strength(self, strength: Floats, within: Floats) -> Floats:
        """The mean of all the clay down to this depth.

        Sand has no undrained strength, and is left out.
        """
        own = within * self.thickness
        integral = self.strength_above + own * (self.strength[0] + strength) / 2
        clay = self.clay_above + own
        return np.asarray(np.divide(integral, clay, out=strength.copy(), where=clay > 0))


@dataclass(frozen=True)
class Sand:
    """A layer that follows API RP 2A: p = A pu tanh(k z y / (A pu)), at depth z."""

    friction_angle: float
    modulus: float  # the initial stiffness per length of pile, per depth
    cyclic: bool
    name: ClassVar[str] = "sand"

    def coefficients(self) -> tuple[float, float, float]:
        """C1, C2 and C3 of the ultimate resistance pu."""
        phi = radians(self.friction_angle)
        alpha, beta, active = phi / 2, radians(45) + phi / 2, tan(radians(45) - phi / 2) ** 2
        sides = tan(phi) * sin(beta) / (cos(alpha) * tan(beta - phi)) + tan(beta) * (
            tan(phi) * sin(beta) - tan(alpha)
        )
        return (
            tan(beta) ** 2 * tan(alpha) / tan(beta - phi) + _AT_REST * sides,
            tan(beta) / tan(beta - phi) - active,
            active * (tan(beta) ** 8 - 1) + _AT_REST * tan(phi) * tan(beta) ** 4,
        )

    def at(self, depth: Floats, stress: Floats, within: Floats, diameter: float) -> Resisting:
        """The curves at some depths, with the arguments of `Clay.at`."""
        c1, c2, c3 = self.coefficients()
        factor = 0.9 if self.cyclic else np.maximum(3 - 0.8 * depth / diameter, 0.9)
        ultimate = factor * stress * np.minimum(c1 * depth + c2 * diameter, c3 * diameter)
        initial = self.modulus * depth
        per_movement = initial / np.maximum(ultimate, TINY)

        def resist(y: Floats) -> tuple[Floats, Floats]:
            mobilised = np.tanh(per_movement * y)
            return ultimate * mobilised, initial * (1 - mobilised**2)

        return resist


@dataclass(frozen=True)
class LayeredSoil(Curve):
    """The p-y curves of one pile in layers of soil. `where` is the depth."""

    diameter: float
    layers: tuple[Clay | Sand, ...]
    breaks: tuple[float, ...] = ()  # the depths of the layers' boundaries, from 0
    stresses: tuple[float, ...] = ()  # effective, at those depths
    surface: float = 0.0

    def resist(self, deformation: Floats, where: Floats) -> tuple[Floats, Floats]:
        return self.at(where)(deformation)

    def at(self, where: Floats) -> Resisting:
        numbers, layers = self._layer_at(where), []
        for number, layer in enumerate(self.layers):
            if len(inside := np.flatnonzero(numbers == number)):
                top, bottom = self.breaks[number : number + 2]
                above, below = self.stresses[number : number + 2]
                depth = where[inside]
                within = (depth - top) / (bottom - top)
                stress = above + np.minimum(within, 1) * (below - above)
                layers.append((inside, layer.at(depth, stress, within, self.diameter)))

        def resist(deformation: Floats) -> tuple[Floats, Floats]:
            force, slope = np.zeros((2, len(deformation)))
            for inside, of_layer in layers:
                force[inside], slope[inside] = of_layer(deformation[inside])
            return force, slope

        return resist

    def _layer_at(self, depths: Floats) -> Ints:
        """The number of the layer, or -1 above the ground."""
        return np.asarray(
            np.clip(np.searchsorted(self.breaks, depths, "right"), 0, len(self.layers)) - 1
        )

    def steepest(self, parameter: Floats) -> Floats:
        """The most slope on which stability or vibration may rest, where `parameter` is the depth.

        In clay it is that of the curve's chord to a tenth of y50, and in sand there is no limit.
        """
        numbers = self._layer_at(parameter)
        chords = np.full(len(parameter), np.inf)
        for number, layer in enumerate(self.layers):
            if isinstance(layer, Clay):
                inside, y = numbers == number, _FIRST_CHORD * layer.y50(self.diameter)
                chords[inside] = self.resist(np.full(inside.sum(), y), parameter[inside])[0] / y
        return chords


def with_soil(model: Model, faults: Faults) -> Model:
    """The model with the p-y curves of each soil worked out. Its sections must be spelled out.

    Piles of different diameters may share a soil that gives none, and then each gets a curve.
    """
    curves, members = dict(model.curves), dict(model.members)
    for name, table in model.curves.items():
        if table.type != "soil":
            continue
        path = ("curves", name)
        curves[name] = BuiltCurve(type="soil", curve=Curve())  # a placeholder, after an error
        if not has_keys(table, "soil", ("surface", "layers"), path, faults, ("diameter",)):
            continue
        soil = _layered(table, path, faults)
        piles = {pile: member for pile, member in members.items() if member.foundation == name}
        diameters = {pile: _diameter(model, pile, name, faults) for pile in piles}
        for rank, diameter in enumerate(dict.fromkeys(diameters.values()) or [soil.diameter]):
            own = f"{name} (diameter {diameter:.10g})" if rank else name
            curves[own] = BuiltCurve(type="soil", curve=replace(soil, diameter=diameter))
            for pile, member in piles.items():
                if diameters[pile] == diameter:
                    members[pile] = structs.replace(member, foundation=own)
    return structs.replace(model, curves=curves, members=members)


def _diameter(model: Model, pile: str, soil: str, faults: Faults) -> float:
    """That of the pile's section, or its width. One that the soil states must agree with it."""
    member, table, path = model.members[pile], model.curves[soil], ("curves", soil)
    names = [member.section, *(point.section for point in member.taper)]
    sections = [model.sections.get(str(name), Section()) for name in names]
    widths = {section.diameter or section.width for section in sections}
    if table.diameter is None:
        if len(widths) == 1 and (width := widths.pop()):
            return width
        if all(str(name) in model.sections for name in names):  # or else that is the error
            cause = f"'diameter' is missing, and pile '{pile}' has no one diameter or width"
            faults.error(path, cause, "Give the soil one, or give the section its dimensions.")
        return 1.0
    # A pile that is not round may face the soil with either side, or count by its diagonal.
    sides = [(part.diameter or part.width or 0.0, part.depth or 0.0) for part in sections]
    least = min(min(filter(None, pair), default=0.0) for pair in sides)
    most = max(hypot(*pair) for pair in sides)
    depth = sum(layer.thickness for layer in table.layers or ())
    unit = f" {model.units.length}" if model.units else ""
    if least and not least / _SAME_DIAMETER <= table.diameter <= most * _SAME_DIAMETER:
        against = f"its pile's section has {sides[0][0]:g}{unit}, in member '{pile}'"
        remedy = "Leave it out, and each pile takes its own."
    elif not least and table.diameter > depth:
        against, remedy = f"its layers are only {depth:g}{unit} deep", "Check the units of both."
    else:
        return table.diameter
    cause = f"this soil is for a diameter of {table.diameter:g}{unit}, but {against}"
    if not any(found.code == "soil_diameter" and found.name == soil for found in faults.found):
        faults.doubt("soil_diameter", (*path, "diameter"), cause, remedy, name=soil)
    return table.diameter


def _layered(curve: CurveTable, path: Path, faults: Faults) -> LayeredSoil:
    """Layers, with the depth and the overburden at each boundary.

    A value after `or` stands in for a missing key.
    """
    layers: list[Clay | Sand] = []
    depths, stresses = [0.0], [0.0]
    clay_above = strength_above = 0.0
    for number, layer in enumerate(curve.layers or ()):
        place, common = (*path, "layers", number), ("thickness", "unit_weight")
        if layer.type == "sand":
            has_keys(
                layer, "sand", (*common, "friction_angle", "modulus"), place, faults, ("cyclic",)
            )
            layers.append(
                Sand(layer.friction_angle or 30.0, layer.modulus or 0.0, bool(layer.cyclic))
            )
        else:
            is_soft = layer.type == "soft_clay"
            optional = ("J",) if is_soft else ("J", "cyclic")
            has_keys(layer, layer.type, (*common, "strength", "strain50"), place, faults, optional)
            if layer.cyclic and not is_soft:
                cause = (
                    "the cyclic curve of stiff clay, which depends on the number of cycles, is "
                    "not generated"
                )
                remedy = "Remove this for static load, or give tables by depth."
                faults.error((*place, "cyclic"), cause, remedy)
            strength = (
                layer.strength
                if isinstance(layer.strength, tuple)
                else (layer.strength or 0.0,) * 2
            )
            if not all(0 <= value <= LARGEST for value in strength):
                faults.error(
                    (*place, "strength"),
                    "the strength is negative or out of range",
                    "Give zero or more.",
                )
            clay = strength, layer.strain50 or 0.01, 0.5 if layer.J is None else layer.J
            layers.append(
                SoftClay(*clay)
                if is_soft
                else StiffClay(*clay, layer.thickness, clay_above, strength_above)
            )
            clay_above += layer.thickness
            strength_above += layer.thickness * sum(strength) / 2
        depths.append(depths[-1] + layer.thickness)
        stresses.append(stresses[-1] + layer.thickness * layer.unit_weight)
    return LayeredSoil(
        curve.diameter or 1.0, tuple(layers), tuple(depths), tuple(stresses), curve.surface or 0.0
    )
