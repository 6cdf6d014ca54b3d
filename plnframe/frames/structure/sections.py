"""Section properties from dimensions, and the section at any point of any member."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask, piece_holding, ragged, unique_points

DIMENSION_NAMES = ("depth", "width", "diameter", "wall", "flange", "web")
# The columns of a section's properties.
AREA, INERTIA, MINOR_INERTIA, TORSION, SHEAR_AREA, MINOR_SHEAR_AREA = range(6)
# The column that acts in place of each, in a member that lies on its side.
_TURNED = np.array([AREA, MINOR_INERTIA, INERTIA, TORSION, MINOR_SHEAR_AREA, SHEAR_AREA])
# The most that the logarithm of a section's size changes in a piece, so that polynomials fit it.
_STEP_IN_PIECE = 0.15
# A taper whose ends differ by less is cut evenly, as the geometric series would be 0 / 0.
_UNIFORM = 1e-6


class Properties(NamedTuple):
    """The columns of a section's properties. `As` is a shear area."""

    A: Floats
    I: Floats  # noqa: E741
    I_minor: Floats
    J: Floats
    As: Floats
    As_minor: Floats


def _rectangle(depth: Floats, width: Floats) -> Properties:
    long, short = np.maximum(depth, width), np.minimum(depth, width)
    # Saint-Venant's.
    series = sum(np.tanh(n * np.pi * long / (2 * short)) / n**5 for n in range(1, 200, 2))
    torsion = long * short**3 / 3 * (1 - 192 / np.pi**5 * short / long * series)
    area = depth * width
    return Properties(
        area, area * depth**2 / 12, area * width**2 / 12, torsion, area * 5 / 6, area * 5 / 6
    )


def _circle(diameter: Floats) -> Properties:
    area, inertia = np.pi * diameter**2 / 4, np.pi * diameter**4 / 64
    return Properties(area, inertia, inertia, 2 * inertia, 0.9 * area, 0.9 * area)


def _tube(diameter: Floats, wall: Floats) -> Properties:
    area = np.pi * (diameter - wall) * wall
    inertia = area * (diameter**2 + (diameter - 2 * wall) ** 2) / 16
    return Properties(area, inertia, inertia, 2 * inertia, area / 2, area / 2)


def _box(depth: Floats, width: Floats, flange: Floats, web: Floats) -> Properties:
    clear, inner = depth - 2 * flange, width - 2 * web
    across, down = width - web, depth - flange  # along the walls' centre lines
    return Properties(
        depth * width - clear * inner,
        (width * depth**3 - inner * clear**3) / 12,
        (depth * width**3 - clear * inner**3) / 12,
        2 * (across * down) ** 2 / (across / flange + down / web),
        2 * depth * web,
        2 * width * flange,
    )


def _open(
    depth: Floats, width: Floats, flange: Floats, web: Floats, flanges: int, web_offset: Floats
) -> Properties:
    """One or two flanges, and a web whose centre lies `web_offset` to the side of theirs."""
    clear = depth - flanges * flange
    in_flanges, in_web = flanges * width * flange, clear * web
    area = in_flanges + in_web
    reduced = in_flanges * in_web / area  # times the squared distance between two centroids
    apart = in_flanges * (depth - flange) ** 2 / 4 if flanges == 2 else reduced * depth**2 / 4
    return Properties(
        area,
        (in_flanges * flange**2 + in_web * clear**2) / 12 + apart,
        (in_flanges * width**2 + in_web * web**2) / 12 + reduced * web_offset**2,
        (in_flanges * flange**2 + in_web * web**2) / 3,
        depth * web,
        in_flanges * 5 / 6,
    )


_PLATES = ("depth", "width", "flange", "web")
SHAPES: dict[str, tuple[tuple[str, ...], Callable[..., Properties]]] = {
    "rectangle": (("depth", "width"), _rectangle),
    "circle": (("diameter",), _circle),
    "tube": (("diameter", "wall"), _tube),
    "box": (_PLATES, _box),
    "i": (_PLATES, lambda depth, width, flange, web: _open(depth, width, flange, web, 2, 0 * web)),
    "channel": (
        _PLATES,
        lambda depth, width, flange, web: _open(depth, width, flange, web, 2, (width - web) / 2),
    ),
    "tee": (
        _PLATES,
        lambda depth, width, flange, web: _open(depth, width, flange, web, 1, 0 * web),
    ),
}


def from_dimensions(shape: str, dimensions: Floats) -> Floats:
    """For sections of one shape: from rows of DIMENSION_NAMES to rows of Properties."""
    names, formulas = SHAPES[shape]
    return np.stack(
        formulas(*(dimensions[..., DIMENSION_NAMES.index(name)] for name in names)), axis=-1
    )


class ThinWalled(NamedTuple):
    """What buckling by twist needs of a section besides its `Properties`."""

    Cw: float = 0.0  # the warping constant, which is negligible in a solid or a closed section
    offset_in_width: float = 0.0  # of the shear centre from the centroid
    offset_in_depth: float = 0.0
    depth_of_tee: float = 0.0
    # Given only where the principal axes lie askew, as a single angle's do.
    least_inertia: float = 0.0


def thin_walled(shape: str, dimensions: Floats) -> ThinWalled:
    """By the plates' centre lines (Timoshenko and Gere 1961, Table A-3)."""
    depth, width, _, _, flange, web = dimensions
    if shape == "i":
        return ThinWalled(flange * width**3 * (depth - flange) ** 2 / 24)
    if shape == "channel":
        b, h = width - web / 2, depth - flange
        in_flange, in_web = b * flange, h * web
        warping = (
            in_flange * (b * h) ** 2 / 12 * (3 * in_flange + 2 * in_web) / (6 * in_flange + in_web)
        )
        behind_web = 3 * b * in_flange / (6 * in_flange + in_web)
        centroid = b * in_flange / (2 * in_flange + in_web)
        return ThinWalled(warping, offset_in_width=behind_web + centroid)
    if shape == "tee":
        in_stem = (depth - flange) * web
        warping = (width * flange) ** 3 / 144 + ((depth - flange / 2) * web) ** 3 / 36
        return ThinWalled(warping, 0.0, depth / 2 * in_stem / (width * flange + in_stem), depth)
    return ThinWalled()


def too_thick(shape: str, size: Mapping[str, float]) -> str | None:
    """The plate that does not fit inside the section, if there is one."""
    if shape == "tube" and 2 * size["wall"] > size["diameter"]:
        return "wall"
    if "flange" in size and size["flange"] * (1 if shape == "tee" else 2) >= size["depth"]:
        return "flange"
    if "web" in size and size["web"] * (2 if shape == "box" else 1) >= size["width"]:
        return "web"
    return None


@dataclass(frozen=True)
class SectionTable:
    """One row a section. A property that was not given is NaN."""

    properties: Floats
    shape: Ints  # its place in SHAPES, or -1
    dimensions: Floats
    computed: Mask  # which properties come from the dimensions
    thin_walled: Floats  # the columns of ThinWalled
    is_resized: Mask  # a named shape at another depth
    # These two come from unsymmetric.py. A skew is the roll to the principal axes, in radians. A
    # shear centre is from the centroid, along principal y and z. Both are 0 in a held section.
    skews: Floats = field(default_factory=lambda: np.zeros(0))
    shear_centres: Floats = field(default_factory=lambda: np.zeros((0, 2)))


@dataclass(frozen=True)
class Tapers:
    """Stretches that cover each tapered member, in order, each from one section to another."""

    member: Ints
    start: Floats
    end: Floats
    sections: Ints  # two for each stretch


@dataclass(frozen=True)
class Sections:
    """The sections of all the members.

    `of_member` is each one's row of the table, which its tapers override.
    """

    table: SectionTable
    of_member: Ints
    tapers: Tapers
    # (member, 3): Lb of the top and the bottom flange, and Lcz. NaN unless the model gives it.
    given_lengths: Floats
    # The members of a plane frame that lie on their side. What is asked for by member has the
    # major and the minor axis exchanged in them, so INERTIA is always that in the frame's plane.
    is_turned: Mask

    @cached_property
    def is_tapered(self) -> Mask:
        return np.bincount(self.tapers.member, minlength=len(self.of_member)) > 0

    def of(self, column: int) -> Floats:
        """A property of each member's own section."""
        return np.asarray(self.table.properties[self.of_member, self._acting(column)])

    def _acting(self, column: int) -> Ints:
        return np.where(self.is_turned, _TURNED[column], column)

    def at(self, members: Ints, x: Floats) -> Floats:
        """The properties at points on members, (point, column)."""
        values = self.table.properties[self.of_member[members]]
        tapered = self.is_tapered[members]
        if tapered.any():
            tapers, x = self.tapers, x[tapered]
            index = piece_holding((tapers.member, tapers.start), members[tapered], x)
            fraction = (x - tapers.start[index]) / (tapers.end - tapers.start)[index]
            values[tapered] = self.between(tapers.sections[index], fraction)
        return self._as_they_lie(values, members)

    def _as_they_lie(self, upright: Floats, members: Ints) -> Floats:
        return np.where(self.is_turned[members, None], upright[:, _TURNED], upright)

    def along(
        self, members: Ints, start: Floats, length: Floats, t: Floats, columns: list[int]
    ) -> Floats:
        """Some properties at fractions `t` of pieces that each lie within one stretch of any taper.

        They are (column, piece, t), or (column, piece, 1) if no member is tapered.
        """
        values: Floats = np.array([self.of(column)[members, None] for column in columns])
        if not len(tapered := np.flatnonzero(self.is_tapered[members])):
            return values
        tapers, start, length = self.tapers, start[tapered], length[tapered]
        index = piece_holding((tapers.member, tapers.start), members[tapered], start + length / 2)
        span = (tapers.end - tapers.start)[index]
        first, share = (start - tapers.start[index]) / span, length / span
        # Like members, and the copies of a frame, repeat their pieces. Each is worked out once.
        pairs = tapers.sections[:, 0] * len(self.table.shape) + tapers.sections[:, 1]
        pairs = 2 * pairs[index] + self.is_turned[members[tapered]]
        kinds = unique_points(unique_points(pairs, first)[2], share)[2]
        examples = np.zeros(kinds.max() + 1, int)
        examples[kinds] = np.arange(len(kinds))
        fractions = first[examples, None] + share[examples, None] * t
        found = self.between(tapers.sections[index[examples].repeat(len(t))], fractions.ravel())
        found = self._as_they_lie(found, members[tapered][examples].repeat(len(t)))
        values = values.repeat(len(t), axis=2)
        values[:, tapered] = found.T[columns].reshape(-1, *fractions.shape)[:, kinds]
        return values

    def between(self, pairs: Ints, fraction: Floats) -> Floats:
        """The properties at a fraction of the way between each pair of sections.

        Dimensions vary linearly. Without them, I varies as a rectangle's with its depth, and the
        rest linearly.
        """
        table, (first, second) = self.table, pairs.T

        powers = np.where(np.arange(6) == INERTIA, 3.0, 1.0)
        values: Floats = _blend((table.properties ** (1 / powers))[pairs], fraction) ** powers
        for index, shape in enumerate(SHAPES):
            alike = (table.shape[first] == index) & (table.shape[second] == index)
            if alike.any():
                computed = (table.computed[first] & table.computed[second])[alike]
                exact = from_dimensions(
                    shape, _blend(table.dimensions[pairs[alike]], fraction[alike])
                )
                values[alike] = np.where(computed, exact, values[alike])
                if (rolled := alike & (table.is_resized[first] | table.is_resized[second])).any():
                    values[rolled] = self._along_haunch(shape, pairs[rolled], fraction[rolled])
        return values

    def _along_haunch(self, shape: str, pairs: Ints, fraction: Floats) -> Floats:
        """The plates, and what the fillets add: a share of I, and an amount of the others."""
        given, dimensions = self.table.properties, self.table.dimensions
        plates = from_dimensions(shape, _blend(dimensions[pairs], fraction))
        at_ends = from_dimensions(shape, dimensions)
        share = _blend((given / at_ends)[pairs], fraction)
        amount = _blend((given - at_ends)[pairs], fraction)
        return np.where(np.arange(plates.shape[1]) == INERTIA, plates * share, plates + amount)

    def cuts(self, column: int, other: int) -> tuple[Ints, Floats]:
        """Points that cut each taper into pieces where two properties change by a fifth or so."""
        if (column, other) not in self._cuts:
            first, second = self._size_ratios(column), self._size_ratios(other)
            # Where both grow or both shrink, the cuts for the one that does so more serve both.
            is_alike = (first - 1) * (second - 1) >= 0
            leads = np.abs(np.log(first)) >= np.abs(np.log(second))
            greater = self._cuts_for(np.where(leads, first, second))
            lesser = self._cuts_for(np.where(is_alike, 1.0, np.where(leads, second, first)))
            self._cuts[column, other] = np.r_[greater[0], lesser[0]], np.r_[greater[1], lesser[1]]
        return self._cuts[column, other]

    @cached_property
    def _cuts(self) -> dict[tuple[int, int], tuple[Ints, Floats]]:
        return {}

    def _size_ratios(self, column: int) -> Floats:
        """That of a property at the end of each taper's stretch to its start. For I, of a depth."""
        acting = self._acting(column)[self.tapers.member, None]
        first, last = self.table.properties[self.tapers.sections, acting].T
        ratio = np.nan_to_num(last / np.where(first > 0, first, np.nan), nan=1.0) ** (
            1 / 3 if column == INERTIA else 1
        )
        return np.where(ratio > 0, ratio, 1.0)

    def _cuts_for(self, ratio: Floats) -> tuple[Ints, Floats]:
        counts = 1 + np.ceil(np.abs(np.log(ratio)) / _STEP_IN_PIECE).astype(int)
        stretch, rank = ragged(counts)
        ratio, steps = ratio[stretch], rank / counts[stretch]
        fraction = np.divide(
            ratio**steps - 1, ratio - 1, out=steps.copy(), where=np.abs(ratio - 1) > _UNIFORM
        )
        start, end = self.tapers.start[stretch], self.tapers.end[stretch]
        return self.tapers.member[stretch], start + fraction * (end - start)

    def thin_walled(self) -> Floats:
        """Each member's row of ThinWalled, with the least Cw along any taper."""
        values: Floats = self.table.thin_walled[self.of_member]
        values[:, 0] = self._least(self.table.thin_walled[:, 0])
        return values

    @cached_property
    def asymmetry(self) -> Floats:
        """The most of the shear centre's two offsets, and of an angle's least I: (member, 3)."""
        columns = [
            ThinWalled._fields.index(name)
            for name in ("offset_in_width", "offset_in_depth", "least_inertia")
        ]
        is_free = self.table.shear_centres.any(axis=1, keepdims=True)  # a held section has none
        most = -self._least(-self.table.thin_walled[:, columns] * is_free)
        return np.where(self.is_turned[:, None], most[:, [1, 0, 2]], most)

    def least(self, column: int) -> Floats:
        """The least value of a property along each member."""
        upright, on_side = (self.table.properties[:, own] for own in (column, _TURNED[column]))
        return np.where(self.is_turned, self._least(on_side), self._least(upright))

    def _least(self, of_section: Floats) -> Floats:
        values: Floats = of_section[self.of_member]
        values[self.is_tapered] = np.inf
        np.minimum.at(values, self.tapers.member, of_section[self.tapers.sections].min(axis=1))
        return values


def _blend(at_ends: Floats, fraction: Floats) -> Floats:
    """Rows that lie a fraction of the way between pairs of them, (point, end, column)."""
    return np.asarray(at_ends[:, 0] * (1 - fraction[:, None]) + at_ends[:, 1] * fraction[:, None])
