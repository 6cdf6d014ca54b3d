"""A problem as something to draw, its panels set on a page, and the page as bytes.

Sizes are in points.
"""

import io
import re
import textwrap
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from math import ceil
from typing import Any, NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from plnframe.base.findings import Fault, printable, warning
from plnframe.reports.drawing.fonts import HOUSE_FONT, fonts_for

INK, GREY, BLUE, RED, GREEN = "#1a1a1a", "#8c8c8c", "#1f5a96", "#b5382a", "#2f7045"
PURPLE, DARK_GREY = "#6d4b94", "#555555"
SERIES = (BLUE, RED, GREEN, "#b07a12", PURPLE, "#22868c", INK)
_PAGE_WIDTH, _EDGE, _LINE, _DPI = 1480, 10, 12.5, 130
_LONG_AND_LOW = 3  # a panel's width over its height, as for a girder
_TALLEST_STACK = 1.3  # times its width: with captions, about the shape of a sheet of paper
_CHART_MARGINS = (62, 48, 18, 28)  # left, bottom, right, top
_STYLE = {
    "font.family": HOUSE_FONT,
    "font.size": 9,
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "plnframe",
    "pdf.fonttype": 42,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-3, 5),
    "axes.formatter.useoffset": False,
    "legend.fontsize": 7.5,
    "legend.edgecolor": "none",
    "lines.linewidth": 1.3,
}
_UNDATED: dict[str, dict[str, Any]] = {
    "svg": dict.fromkeys(("Date", "Creator", "Format", "Type")),
    "pdf": {"CreationDate": None},
    "png": {},
}


@dataclass(frozen=True)
class Panel:
    """A chart gets ordinary axes. A drawing gets bare ones that count in points."""

    title: str
    note: str
    draw: Callable[[Axes], None]
    size: tuple[float, float] = (400, 280)
    is_chart: bool = True
    report_part: str = "Results"  # the title of the part of a report in which it stands
    place: str = ""  # the plan or the elevation that it shows

    @property
    def heading(self) -> str:
        return f"{self.title}, {self.place}" if self.place else self.title

    @property
    def caption(self) -> str:
        return plain(f"{self.heading}. {self.note}".strip(), 600)


Warn = Callable[[Fault], object]


class UnitNames(NamedTuple):
    """All are empty if the input has no units."""

    force: str = ""
    length: str = ""
    moment: str = ""
    line_load: str = ""


def with_unit_names(title: str, *names: str) -> str:
    """The title, and the names of its units in brackets if the input has any."""
    return f"{title} ({', '.join(names)})" if names[0] else title


def sentences(applies: Mapping[str, object]) -> str:
    """Those of the sentences that apply, as one note."""
    return " ".join(sentence for sentence, does in applies.items() if sentence and does)


def plain(text: str, most: int = 24) -> str:
    """A user's text, short enough to draw, and without the characters that XML forbids."""
    text = re.sub("[\ufffe\uffff]", " ", printable(text))
    return text if len(text) <= most else text[: most - 1] + "…"


def figure_text(value: float) -> str:
    """Four digits."""
    rounded = float(f"{value:.4g}")
    text = f"{rounded:.0f}" if 1e4 <= abs(rounded) < 1e6 else f"{rounded:.4g}"
    return re.sub(r"e\+?(-?)0?", r"e\1", text).replace("-", "\N{MINUS SIGN}")


def range_text(least: float, greatest: float) -> str:
    """One figure if the two read alike."""
    return " to ".join(dict.fromkeys(figure_text(value + 0.0) for value in (least, greatest)))


class Page(Figure):
    """A figure that a notebook shows even though pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        stream = io.BytesIO()
        with _house_style():
            self.savefig(stream, format="png", dpi=_DPI)
        return stream.getvalue()


@contextmanager
def _house_style() -> Iterator[None]:
    style: Any = {
        key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"
    } | _STYLE
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def as_figure(panels: Sequence[Panel], heading: str, warn: Warn) -> Figure:
    """The page as a figure that its caller may change and save."""
    with _house_style():
        figure = _with_every_letter(panels, heading, warn)
        # Ticks are made on the first drawing, and take the style of that moment.
        figure.draw_without_rendering()
    return figure


def render(
    panels: Sequence[Panel],
    file_type: str,
    heading: str = "",
    warn: Warn | None = None,
    *,
    titled: bool = True,
) -> bytes:
    stream = io.BytesIO()
    with _house_style():
        if warn and file_type != "svg":  # which holds text, and leaves the fonts to its viewer
            figure = _with_every_letter(panels, heading, warn)
        else:
            figure = _compose(panels, heading, titled)
        figure.savefig(stream, format=file_type, dpi=_DPI, metadata=_UNDATED[file_type])
    drawn = stream.getvalue()
    return drawn[drawn.index(b"<svg") :] if file_type == "svg" else drawn  # with no link to a DTD


def _with_every_letter(panels: Sequence[Panel], heading: str, warn: Warn) -> Figure:
    """The page, composed again with more fonts if its text needs them."""
    figure = _compose(panels, heading, True)
    text = "".join(label.get_text() for label in figure.findobj(Text))
    families, missing = fonts_for(frozenset(filter(str.isprintable, text)))
    if missing:
        cause = f"no installed font has these letters, so they are drawn as boxes: {missing[:20]}"
        warn(
            warning("no_font", cause, "Install a font that has them, such as Noto, or draw an SVG.")
        )
    if len(families) == 1:
        return figure
    matplotlib.rcParams["font.family"] = families  # until the house style ends
    return _compose(panels, heading, True)


def _rows(panels: Sequence[Panel]) -> list[Sequence[Panel]]:
    widest = max(panel.size[0] for panel in panels)
    are_low = all(
        width >= _LONG_AND_LOW * height for width, height in (panel.size for panel in panels)
    )
    if are_low and sum(panel.size[1] for panel in panels) <= _TALLEST_STACK * widest:
        return [[panel] for panel in panels]  # one under another, so that the spans line up
    most = max(1, int(_PAGE_WIDTH // widest))
    across = ceil(len(panels) / ceil(len(panels) / most))
    return [panels[start : start + across] for start in range(0, len(panels), across)]


def _wrapped(text: str, width: float, size: float) -> list[str]:
    return textwrap.wrap(plain(text, 600), int((width - 16) / (0.56 * size)))


def _captions(panel: Panel, rank: int | None) -> list[tuple[str, float, str]]:
    title = panel.heading if rank is None else f"({chr(ord('a') + rank % 26)}) {panel.heading}"
    lines = [(line, 10.0, INK) for line in _wrapped(title, panel.size[0], 10)]
    return lines + [(line, 8.0, DARK_GREY) for line in _wrapped(panel.note, panel.size[0], 8)]


def _compose(panels: Sequence[Panel], heading: str, titled: bool) -> Figure:
    rows = _rows(panels)
    width = max(sum(panel.size[0] for panel in row) for row in rows) + 2 * _EDGE
    texts = [
        (line, 12.0, INK, width / 2, _EDGE + 16.0 * n)
        for n, line in enumerate(_wrapped(heading, width, 14))
    ]
    top, placed = _EDGE + 16.0 * len(texts), list[tuple[Panel, float, float]]()
    for row in rows:
        left = (width - sum(panel.size[0] for panel in row)) / 2
        tallest = max(panel.size[1] for panel in row)
        lines = 0
        for panel in row:
            captions = _captions(panel, len(placed) if len(panels) > 1 else None) if titled else []
            middle, lines = left + panel.size[0] / 2, max(lines, len(captions))
            texts += [
                (*line, middle, top + tallest + 2 + _LINE * n) for n, line in enumerate(captions)
            ]
            placed.append((panel, left, top + (tallest + panel.size[1]) / 2))
            left += panel.size[0]
        top += tallest + _LINE * lines + _EDGE
    figure = Page(figsize=(width / 72, top / 72), dpi=_DPI)
    for text, size, colour, x, y in texts:
        figure.text(x / width, 1 - y / top, text, size=size, color=colour, ha="center", va="top")
    for panel, left, bottom in placed:
        west, south, east, north = _CHART_MARGINS if panel.is_chart else (0, 0, 0, 0)
        across, up = panel.size[0] - west - east, panel.size[1] - south - north
        axes = figure.add_axes(
            ((left + west) / width, 1 - (bottom - south) / top, across / width, up / top)
        )
        if not panel.is_chart:
            axes.set(xlim=(0, across), ylim=(0, up))
            axes.set_axis_off()
        panel.draw(axes)
    return figure


class Diagram(NamedTuple):
    """`side` holds only where ordinates are drawn, and `sign` also where members are coloured."""

    title: str
    side: str = ""
    sign: str = ""


DIAGRAMS = {
    "moment": Diagram("Bending moment", side="Drawn on the tension side."),
    "shear": Diagram("Shear"),
    "axial": Diagram("Axial force", sign="Tension is positive."),
    "torsion": Diagram("Torsion"),
    "soil": Diagram("Soil reaction", side="Drawn on the side that pushes."),
}


@dataclass(frozen=True)
class Request:
    """Each field is an option of `plnframe plot`."""

    show: tuple[str, ...] = ()
    case: str | None = None
    mode: int | None = None
    name: str | None = None
    members: tuple[str, ...] = ()
    view: str | None = None


class Subject:
    title: str
    kinds: list[str]  # the figures that the input can have, if it is solved

    def usual(self) -> list[str]:
        """The figures of the default sheet."""
        raise NotImplementedError

    def default_kinds(self, request: Request) -> list[str]:
        """The figures for a request that names none."""
        return self.usual()

    def cases(self) -> list[str]:
        return []

    def solved_cases(self) -> list[str]:
        return []

    def names(self, kind: str) -> list[str]:
        return []

    def views(self) -> list[str]:
        """What `view` may be."""
        return []

    def modes(self, kind: str) -> int:
        """How many the model asks for, of "buckling" or of vibration, which is "modes"."""
        return 0

    def panels(self, kind: str, request: Request) -> Iterator[Panel]:
        """There are none for numbers that are not an answer."""
        raise NotImplementedError

    def for_report(self) -> Iterator[Panel]:
        for kind in self.kinds:
            yield from self.panels(kind, Request())
