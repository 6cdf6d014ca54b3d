"""The figures of a 1967 problem: its frame, its diagrams and its closure."""

from collections.abc import Iterator
from functools import partial
from itertools import cycle, pairwise
from math import ceil, floor, inf
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from plnframe.base.arrays import Floats
from plnframe.base.findings import Status
from plnframe.reports.drawing.page import (
    DIAGRAMS,
    SERIES,
    Panel,
    Request,
    Subject,
    UnitNames,
    figure_text,
)
from plnframe.reports.drawing.panels import diagram_panel, loads_panel, shape_panel, structure_panel
from plnframe.reports.drawing.scene import (
    Loads,
    Names,
    Restraint,
    Scene,
    Shape,
    Support,
    Trace,
    View,
    stacked,
)
from plnframe.stations.geometry import Placement, Profile, span_gaps
from plnframe.stations.model import Problem
from plnframe.stations.result import JointResult, MemberResult, ProblemResult

_DRAWABLE = 1e100
_DIVERGED = 1e4  # times the values of the first iterations
_TRANSLATION = (
    "Solid: the deflection of the {}-member. Dashed: the movement of the {}-member along its axis."
)
_PLOTS = (
    ("Horizontal translation", _TRANSLATION.format("y", "x")),
    ("Vertical translation", _TRANSLATION.format("x", "y")),
    ("Rotation", "Solid: the x-half of the joint. Dashed: its y-half."),
)

_X, _Y, _Z = np.eye(3)


def closure_panels(result: ProblemResult) -> Iterator[Panel]:
    is_replaced, is_answer = result.set_aside is not None, result.status is Status.OK
    result = result.set_aside or result
    if not result.history:
        return
    ending = f"Closed in {result.iterations} iterations." if result.closed else "Not closed."
    if is_replaced:
        ending += " These are not an answer, and the results are from the direct solution."
    elif not is_answer:
        ending += " These are not an answer."
    steps = [step for step in result.history if step.monitors]
    if steps:
        names = [
            f"member {joint.halves[0].member}, joint {joint.halves[0].joint}"
            for joint in steps[0].monitors
        ]
        values = np.array(
            [[_pairs(joint, result) for joint in step.monitors] for step in steps], float
        )
        values[~(np.abs(values) < _DRAWABLE)] = np.nan
        numbers = np.array([step.number for step in steps], float)
        for rank, (title, note) in enumerate(_PLOTS):
            if np.nan_to_num(values[:, :, rank]).any():
                draw = partial(_closure, numbers, values[:, :, rank], names, title)
                yield Panel(f"Closure of {title.lower()}", f"{note} {ending}", draw)
    yield Panel("Values not yet closed", ending, partial(_counts, result))


def _pairs(joint: JointResult, result: ProblemResult) -> list[list[float | None]]:
    halves = {half.member <= result.problem.x_members: half for half in joint.halves}
    x, y = halves.get(True), halves.get(False)
    translations: list[list[float | None]] = [
        [half.deflection, half.column_deflection] if half else [None, None] for half in (y, x)
    ]
    return [*translations, [half.slope if half else None for half in (x, y)]]


def _closure(numbers: Floats, values: Floats, names: list[str], title: str, axes: Axes) -> None:
    sizes = np.abs(np.nan_to_num(values))
    early = sizes[:3].max() or sizes.max()
    if sizes.max() > _DIVERGED * early:
        axes.set_yscale("symlog", linthresh=early)
        axes.yaxis.get_major_locator().set_params(numticks=9)  # type: ignore[call-arg]
        axes.yaxis.set_major_formatter(
            FuncFormatter(lambda value, _: "" if 0 < abs(value) <= early else figure_text(value))
        )
    for joint, (name, colour) in enumerate(zip(names, cycle(SERIES))):
        _plot(axes, numbers, values[:, joint, 0], color=colour, label=name)
        _plot(axes, numbers, values[:, joint, 1], color=colour, ls="--", mfc="white")
    _finish(axes, title)


def _counts(result: ProblemResult, axes: Axes) -> None:
    numbers = [step.number for step in result.history]
    for key, colour in zip(
        ("beam_deflections", "joint_deflections", "joint_rotations"), SERIES, strict=False
    ):
        counts = [getattr(step, key) for step in result.history]
        _plot(axes, numbers, counts, color=colour, label=key.replace("_", " "))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    _finish(axes, "Number open")


def _plot(axes: Axes, numbers: Any, values: Any, **style: Any) -> None:
    axes.plot(numbers, values, marker="o" if len(numbers) <= 40 else "", ms=3, lw=1, **style)


def _finish(axes: Axes, quantity: str) -> None:
    axes.set(xlabel="Iteration", ylabel=quantity, xlim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.grid(color="#e6e6e6", lw=0.5)
    axes.legend(
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=3,
        borderpad=0,
        borderaxespad=0.3,
        columnspacing=1,
        handlelength=1.2,
        labelspacing=0.2,
        fontsize=7,
    )


def _across(profile: Profile) -> Floats:
    return np.asarray(_Y if profile.line.horizontal else _X)


def _along(profile: Profile) -> Floats:
    return np.asarray(_X if profile.line.horizontal else -_Y)


class StationFrame:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.placement = Placement(problem)
        self.profiles = self.placement.profiles
        self.spans = [
            (profile, *span)
            for profile in self.profiles.values()
            for span in pairwise(self._knots(profile))
        ]

    def _knots(self, profile: Profile) -> list[float]:
        return sorted({profile.start, profile.end, *profile.joints})

    def _at(self, profile: Profile, position: float) -> Floats:
        return np.array([*self.placement.point(profile.number, position), 0.0])

    def _along_span(self, rank: int, positions: Floats) -> tuple[Floats, Floats]:
        """The span's number and the point, for each of some positions on it."""
        profile, start, end = self.spans[rank]
        first, last = self._ends(profile, start, end)
        points = first + np.outer((positions - start) / (end - start), last - first)
        return np.full(len(positions), rank), points

    def _ends(self, profile: Profile, start: float, end: float) -> list[Floats]:
        return [self._at(profile, start), self._at(profile, end)]

    def scene(self) -> Scene:
        profiles, joints = self.profiles.values(), self.problem.intersections
        places = stacked(
            [self._at(self.profiles[j.first.member], j.first.station + 0.5) for j in joints]
        )
        pins = [
            point
            for point, joint in zip(places, joints, strict=True)
            if joint.pinned and joint.second
        ]
        pins += [
            self._at(profile, position)
            for profile in profiles
            for position in sorted(profile.hinges)
        ]
        beds = [(profile, stretch) for profile in profiles for stretch in profile.springs.stretches]
        note = "Members are boxed, and intersections have their numbers in Table 1B."
        if gap := next(span_gaps(self.problem.members, joints), None):
            note += f" Not to scale, since {gap[1]}."
        return Scene(
            "plane",
            stacked([self._ends(*span) for span in self.spans], 2),
            Names(places, [str(joint.number) for joint in joints]),
            Names(
                stacked([self._label_point(profile) for profile in profiles]),
                [str(number) for number in self.profiles],
            ),
            self._supports(),
            np.full((len(self.spans), 2), inf),
            stacked([self._ends(profile, bed.start, bed.end) for profile, bed in beds], 2),
            np.zeros(len(self.spans), bool),
            stacked(pins),
            note,
            [
                (
                    self._at(profile, (bed.start + bed.end) / 2),
                    f"{figure_text(bed.value)} per length",
                )
                for profile, bed in beds
            ],
        )

    def _label_point(self, profile: Profile) -> Floats:
        """The middle of the member's longest span."""
        start, end = max(pairwise(self._knots(profile)), key=lambda span: span[1] - span[0])
        return self._at(profile, (start + end) / 2)

    def _supports(self) -> list[Support]:
        springs: dict[tuple[float, ...], Floats] = {}

        def add(profile: Profile, position: float, stiffness: Floats) -> None:
            if stiffness.any():
                place = tuple(self._at(profile, position))
                springs[place] = springs.get(place, 0) + stiffness

        for profile in self.profiles.values():
            for position, spring in profile.springs.points.items():
                add(profile, position, spring * _across(profile))
            for position, half in profile.joints.items():
                owns_joint = half.other is None or profile.line.horizontal
                add(
                    profile,
                    position,
                    half.spring * _across(profile) + half.rotational_spring * owns_joint * _Z,
                )
            add(profile, profile.end, profile.line.axial_spring * np.abs(_along(profile)))
        supports = []
        for place, (in_x, in_y, turning) in springs.items():
            translations: list[tuple[Floats, Restraint]] = [(_X, float(in_x)), (_Y, float(in_y))]
            supports.append(Support(np.array(place), translations, [float(turning)]))
        return supports

    def loads(self) -> Loads:
        forces, couples, spread = [], [], []
        for profile in self.profiles.values():
            for loads, way in (
                (profile.loads, _across(profile)),
                (profile.axial_loads, _along(profile)),
            ):
                forces += [
                    [self._at(profile, position), size * way]
                    for position, size in loads.points.items()
                ]
                spread += [
                    [*self._ends(profile, a, b), w * way, w * way] for a, b, w in loads.stretches
                ]
            for position, half in profile.joints.items():
                if half.load:
                    forces.append([self._at(profile, position), half.load * _across(profile)])
                if half.couple and (half.other is None or profile.line.horizontal):
                    couples.append([self._at(profile, position), -half.couple * _Z])
        return Loads(stacked(forces, 2), stacked(couples, 2), stacked(spread, 4), [])

    def shape(self, result: ProblemResult) -> Shape:
        def deflection(number: int, positions: Floats | float) -> Floats:
            return np.asarray(
                np.interp(
                    positions, result.members[number].station, result.members[number].deflection
                )
            )

        parts = []
        for rank, (profile, start, end) in enumerate(self.spans):
            positions = np.unique([start, *range(ceil(start), floor(end) + 1), end]).astype(float)
            moves = np.outer(deflection(profile.number, positions), _across(profile))
            # A line does not stretch, so any joint gives its movement.
            for _, other in profile.line.crossings()[:1]:
                moves += deflection(other.place.member, other.centre) * np.abs(_along(profile))
            parts.append((*self._along_span(rank, positions), moves))
        return Shape(*map(np.concatenate, zip(*parts, strict=True)))

    def trace(self, result: ProblemResult, kind: str) -> Trace:
        """A span runs from one joint's centre, or a free end, through its stations to the next."""
        parts = []
        for rank, (profile, start, end) in enumerate(self.spans):
            points = _diagram(profile, result.members[profile.number], kind, start, end)
            positions, values = np.array(points).T
            towards = np.tile(
                _across(profile) * (-1 if kind in ("moment", "soil") else 1), (len(values), 1)
            )
            parts.append((*self._along_span(rank, positions), towards, values))
        return Trace(*map(np.concatenate, zip(*parts, strict=True)))


def _diagram(
    profile: Profile, member: MemberResult, kind: str, start: float, end: float
) -> list[tuple[float, float]]:
    """The positions and values of one span's diagram."""
    stations = range(ceil(start), floor(end) + 1)
    if kind == "soil":
        beds = [
            profile.springs.at(station - 0.25) or profile.springs.at(station + 0.25)
            for station in stations
        ]
        return [
            (station, -bed * member.deflection[station + 1])
            for station, bed in zip(stations, beds, strict=True)
        ]
    if kind == "axial":
        forces = [member.axial_force[station + 1] for station in stations]
        # Each half of a joint's bar has the force of its own station.
        return [(start, forces[0]), *zip(stations, forces, strict=True), (end, forces[-1])]
    if kind == "moment":
        points: list[tuple[float, float]] = [
            (station, member.moment[station + 1]) for station in stations
        ]
    else:  # shear is constant over an increment
        points = [
            (station + side, member.shear[station + 1])
            for station in stations[:-1]
            for side in (0, 1)
        ]
    for centre in member.joint_centres:
        position = centre.station + 0.5
        if position == start:
            after = [(start, centre.shear_after), (start + 0.5, centre.shear_after)]
            points[:0] = after if kind == "shear" else [(start, centre.moment_after)]
        if position == end:
            before = [(end - 0.5, centre.shear_before), (end, centre.shear_before)]
            points += before if kind == "shear" else [(end, centre.moment_before)]
    return points


class StationSubject(Subject):
    def __init__(self, problem: Problem, result: ProblemResult | None) -> None:
        self.title, self._result, self._frame = problem.title, result, StationFrame(problem)
        self._view = View(self._frame.scene())
        soil = ["soil"] if len(self._view.scene.beds) else []
        self.kinds = ["structure", "deflection", "moment", "shear", "axial", *soil, "closure"]

    def usual(self) -> list[str]:
        return self.kinds[:-1] if self._result and self._result.status is Status.OK else self.kinds

    def panels(self, kind: str, request: Request) -> Iterator[Panel]:
        view, result = self._view, self._result
        if kind == "structure":
            yield structure_panel(view, UnitNames())
            yield loads_panel(view, "Loads", self._frame.loads(), UnitNames())
        elif result and kind == "closure":
            yield from closure_panels(result)
        elif result and result.status is Status.OK:
            if kind == "deflection":
                yield shape_panel(view, "Deflected shape", self._frame.shape(result), "")
            else:
                yield diagram_panel(
                    view, DIAGRAMS[kind].title, "", self._frame.trace(result, kind), kind=kind
                )
