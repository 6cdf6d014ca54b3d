"""The shapes of natural modes."""

from collections.abc import Iterator

import numpy as np

from plnframe.base.arrays import Floats, largest
from plnframe.frames.recovery.mode_shapes import ModeShape, Vibration
from plnframe.reports.drawing.page import BLUE, GREY, RED, Panel, figure_text
from plnframe.reports.drawing.panels import shape_panel
from plnframe.reports.drawing.scene import Pen, Shape, View
from plnframe.reports.drawing.symbols import draw_frame
from plnframe.reports.frame.conventions import even_points
from plnframe.reports.frame.scene import in_six_directions, points_on, with_arms

_MOST_POINTS, _FEWEST_STEPS, _MOST_STEPS = 20_000, 4, 120  # in a drawing, and along one member
# A mode whose sideways movement is less than this much of the rest looks like a frame at rest.
_HIDDEN = 0.1
_WORTH_MARKING = 0.05  # of the largest twist or movement
_WORTH_NAMING = 0.005  # of the total mass
_TWIST = np.radians(40)  # as the largest is drawn
# In points: a mark's length, and an arrow's distance from its member.
_MARK = 20.0
_MARK_SPACING = 24.0
_BESIDE = 6.0
_MOST_MARKS = 16  # along one member


def mode_panels(view: View, vibration: Vibration, only: int | None) -> Iterator[Panel]:
    """A panel for each mode, or for `only` that one."""
    for index, shape in enumerate(vibration.shapes):
        if only in (None, index + 1):
            hertz = vibration.frequencies[index]
            period = f"period {figure_text(1 / hertz)} s" if hertz else "free movement"
            named = ", ".join(
                f"{shares[index]:.0%} in {name}"
                for name, shares in vibration.mass_participation.items()
                if shares[index] > _WORTH_NAMING
            )
            note = f"Participating mass: {named}. " if named else ""
            yield _panel(view, f"Mode {index + 1}: {figure_text(hertz)} Hz, {period}", note, shape)


def _panel(view: View, title: str, note: str, shape: ModeShape) -> Panel:
    """Twisting and stretching leave a member on its own line, so a mode that does little else is
    drawn with marks.
    """
    structure = shape.structure
    steps = int(np.clip(_MOST_POINTS // len(structure.lengths), _FEWEST_STEPS, _MOST_STEPS))
    members, x = even_points(structure, steps + 1)
    local = in_six_directions(structure, shape.local_at(members, x))
    along, across, twist = largest(local[:, 0]), largest(local[:, 1:3]), local[:, 3]
    if max(along, across) < _HIDDEN * largest(twist * structure.lengths[members]):
        note += "The members twist: the red bars turn with them from the grey ones."
        return view.panel(title, note, lambda pen: _draw_twist(pen, view, shape))
    if across < _HIDDEN * along:
        note += "The members move along their own lines, as the arrows show."
        return view.panel(title, note, lambda pen: _draw_stretch(pen, view, shape))
    moves = in_six_directions(structure, shape.at(members, x))[:, :3]
    drawn = Shape(members, points_on(structure, members, x), moves)
    nodal = in_six_directions(structure, shape.displacements)
    return shape_panel(view, title, with_arms(structure, drawn, nodal), None, note=note)


def _marks(view: View, shape: ModeShape, direction: int) -> tuple[Floats, Floats, Floats]:
    """Where one local movement is worth a mark: the places on the page, the members' axes, and its
    relative size.
    """
    structure = shape.structure
    steps = np.clip(structure.lengths * view.scale // _MARK_SPACING, 3, _MOST_MARKS).astype(int)
    members, x = even_points(structure, steps + 1)
    sizes = in_six_directions(structure, shape.local_at(members, x))[:, direction]
    sizes /= largest(sizes) or 1.0
    shown = np.isin(members, members[np.abs(sizes) > _WORTH_MARKING])
    return (
        view.at(points_on(structure, members, x))[shown],
        structure.axes[members[shown]],
        sizes[shown],
    )


def _draw_twist(pen: Pen, view: View, shape: ModeShape) -> None:
    draw_frame(pen, view, faint=True)
    places, axes, sizes = _marks(view, shape, 3)
    for angles, colour, width in ((0 * sizes, GREY, 0.6), (_TWIST * sizes, RED, view.weight)):
        turned = np.cos(angles)[:, None] * axes[:, 1] + np.sin(angles)[:, None] * axes[:, 2]
        reach = _MARK * view.symbol * view.turned(turned)
        pen.lines(np.stack([places - reach, places + reach], axis=1), colour, width, layer=4)


def _draw_stretch(pen: Pen, view: View, shape: ModeShape) -> None:
    draw_frame(pen, view, faint=True)
    places, axes, sizes = _marks(view, shape, 0)
    ways = view.ways(axes[:, 0])
    tails = places + _BESIDE * view.symbol * ways[:, ::-1] * [-1, 1]
    pen.arrows(
        tails,
        tails + _MARK * view.symbol * sizes[:, None] * ways,
        BLUE,
        0.7 * view.weight,
        7 * view.symbol,
    )
