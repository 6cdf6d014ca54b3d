"""Values and names written on a chart that has axes."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from plnframe.base.arrays import Floats
from plnframe.reports.drawing.page import figure_text, plain

_WORTH_A_LABEL = 0.05  # of the largest value
_LABELS_APART = 0.07  # of the whole length


def label_value(axes: Axes, x: float, value: float, sign: float, colour: str) -> None:
    """Just beyond its point, on the side of greater values if `sign` is positive."""
    outwards = -8 * sign if axes.yaxis_inverted() else 8 * sign
    axes.annotate(
        figure_text(value),
        (x, value),
        (0, outwards),
        textcoords="offset points",
        ha="center",
        va="center",
        color=colour,
        size=8,
    )


def label_peaks(axes: Axes, x: Floats, values: Floats, sign: int, colour: str, size: float) -> None:
    """The peaks of that sign that count beside `size`, and are higher than any near them."""
    heights, reach = np.nan_to_num(sign * values), _LABELS_APART * np.ptp(x)
    beside = np.pad(heights, 1).astype(np.float32)  # so that a level top has one label
    is_top = (beside[1:-1] > beside[:-2]) & (beside[1:-1] >= beside[2:])
    tops = np.flatnonzero(is_top & (heights > _WORTH_A_LABEL * size)).tolist()
    labelled: list[int] = []
    for point in sorted(tops, key=lambda point: -heights[point]):
        if all(abs(x[point] - x[other]) > reach for other in labelled):
            labelled.append(point)
            label_value(axes, x[point], values[point], sign, colour)


def name_nodes(axes: Axes, places: Floats, names: Sequence[str]) -> None:
    """Along the top, with a margin between them and the curves."""
    top = axes.secondary_xaxis("top")
    top.set_xticks(places, [plain(name, 8) for name in names], size=8)
    top.spines["top"].set_visible(False)
    top.tick_params(length=0, pad=-4)
    axes.use_sticky_edges = False
    axes.margins(0.04, 0.16)
