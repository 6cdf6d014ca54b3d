"""The diagrams of a few members alone, laid end to end on a chart with axes."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from plnframe.base.arrays import Floats, Ints, largest
from plnframe.frames.structure.frame import Structure
from plnframe.reports.drawing.charts import label_peaks, name_nodes
from plnframe.reports.drawing.page import (
    BLUE,
    DIAGRAMS,
    GREY,
    INK,
    RED,
    Panel,
    figure_text,
    with_unit_names,
)
from plnframe.reports.drawing.scene import Trace

_MOST_NODES_NAMED = 24
_GAP = 0.04  # of the whole length, between members that do not follow on


class MemberChart(NamedTuple):
    """Each of the `members` runs from its first node, in the order of the model."""

    structure: Structure
    members: Ints
    length_unit: str

    def panel(self, title: str, note: str, *traces: Trace, kind: str) -> Panel:
        """Two traces are the least and the greatest of an envelope."""
        structure, members = self.structure, self.members
        lengths, ends = structure.lengths[members], structure.ends[members]
        gaps = _GAP * lengths.sum() * np.append(0, ends[1:, 0] != ends[:-1, 1])
        starts = np.cumsum(lengths + gaps) - lengths
        curves = [self._laid_out(trace, starts, gaps) for trace in traces]
        every = np.concatenate([values[~np.isnan(values)] for _, values in curves])
        nodes = dict(zip(np.c_[starts, starts + lengths].round(9).flat, ends.flat, strict=True))
        named = dict(list(nodes.items())[:: len(nodes) // _MOST_NODES_NAMED + 1])
        is_turned = kind == "moment"  # so that a beam's is drawn on the tension side

        def draw(axes: Axes) -> None:
            for place in named:
                axes.axvline(place, color=GREY, lw=0.4, ls=":")
            axes.axhline(0, color=INK, lw=0.8)
            axes.yaxis.set_inverted(is_turned)
            for sign, colour, (x, values) in ((-1, RED, curves[0]), (1, BLUE, curves[-1])):
                outer = np.where(sign * values < 0, 0.0, values)
                axes.fill_between(x, outer, color=colour, alpha=0.2, lw=0)
                axes.plot(x, values, color=colour if len(traces) == 2 else INK, lw=1.1)
                label_peaks(axes, x, values, sign, colour, largest(every))
            name_nodes(
                axes, np.array([*named]), [structure.node_names[node] for node in named.values()]
            )
            axes.set(xlabel=with_unit_names("Distance along the members", self.length_unit))

        sign = "Positive is drawn downwards." if is_turned else DIAGRAMS[kind].sign
        reach = f"From {figure_text(every.min())} to {figure_text(every.max())}."
        return Panel(title, f"{reach} {note} {sign}".strip(), draw, (600, 260))

    def _laid_out(self, trace: Trace, starts: Floats, gaps: Floats) -> tuple[Floats, Floats]:
        """The distances and the values, with a NaN to break the line at each gap."""
        parts = []
        for member, start, gap in zip(self.members, starts, gaps, strict=True):
            own = trace.member == member
            x = np.linalg.norm(trace.points[own] - self.structure.end_points[member, 0], axis=1)
            if gap:
                parts.append(np.array([[start], [np.nan]]))
            parts.append(np.array([start + x, trace.values[own]]))
        x, values = np.hstack(parts)
        return x, values
