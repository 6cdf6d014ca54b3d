"""Which members make up each pile, and its results by depth with the signs of pile programs.

Deflection y and the soil's reaction are across the pile, and positive towards global x (or y, in
space). The moment is EI y'', and the shear has the sign of its rate down the pile. So a push to the
right on a free head makes all but the reaction positive near the top. Depth is vertical, and
negative above the ground.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask
from plnframe.base.spelling import Named
from plnframe.frames.linear.response import Response
from plnframe.frames.recovery import diagrams
from plnframe.frames.recovery.envelopes import Effects, Envelope
from plnframe.frames.recovery.search import SAME_VALUE, greatest
from plnframe.frames.result import CaseResult, FrameResult, PileResult
from plnframe.frames.structure.curves import Curve, Softened
from plnframe.frames.structure.frame import Structure
from plnframe.frames.topology import KINK, Topology

PROFILE = ("deflection", "moment", "shear", "soil_reaction")
_PLANES = {"major": "", "minor": "_minor"}
_PROFILE_POINTS, _LEAST_STEPS = 400, 4  # along a whole pile, and in each smooth stretch of it
_STRAIGHT = 0.01  # radians: a pile's pieces are short, so rounded coordinates turn them this much
_INSIDE = 1e-9  # of a member's length: puts a point on its own side of a boundary between layers


@dataclass(frozen=True, eq=False)
class Pile:
    """Its members run from the head to the toe. It takes the name of the first."""

    name: str
    members: Ints
    embedded: Ints  # those of its members that have soil
    head: int  # a node
    place: Floats  # along the level axes, where it enters the ground
    ground: float  # the height of depth 0: its curve's surface, or else the top of its foundation
    across: Floats  # (direction, 3): unit vectors square to the pile, towards x and, in space, y


def heights(structure: Structure) -> Floats:
    """Of each member's two ends, (member, 2)."""
    return structure.end_points[:, :, structure.up]


def soil_of(structure: Structure, member: int) -> Curve | None:
    """The curve that a member's foundation follows, before any softening for a design."""
    soil = structure.actions["major"].foundation
    if soil is None or soil.curve[member] < 0:
        return None
    curve = soil.curves[soil.curve[member]]
    return curve.curve if isinstance(curve, Softened) else curve


@lru_cache(maxsize=4)  # every case asks
def find_piles(structure: Structure) -> list[Pile]:
    """In the order of the members at their heads. Any run in soil that is not level is a pile."""
    soil = structure.actions["major"].foundation
    if soil is None:
        return []
    topology, levels = Topology(structure), heights(structure)
    # A cap is a rigid link, or any other member that is not pinned there. A brace is none.
    is_fixed = (structure.actions["major"].springs.ravel() > 0) & ~structure.is_bar.repeat(2)
    fixed_at_node = np.bincount(topology.node, is_fixed)[topology.node]
    is_capped = fixed_at_node - is_fixed - is_fixed[topology.partner] > 0
    is_capped |= np.isin(topology.node, structure.links)
    piles = []
    for run in topology.runs(topology.turn > _STRAIGHT).of(
        (topology.slope > KINK) & ~structure.is_bar
    ):
        if not soil.supports[run.members].any():
            continue
        ends = (run if topology.outward[run.first, structure.up] < 0 else run.reversed()).ends
        # From the highest member that names a foundation, the free length goes on up to a cap.
        start = next(row for row, end in enumerate(ends) if soil.is_given[end // 2])
        while start > 0 and not is_capped[ends[start]]:
            start -= 1
        top, members = ends[start], np.array(ends[start:]) // 2
        embedded = members[soil.supports[members]]
        curve, highest = soil_of(structure, embedded[0]), float(levels[embedded[0]].max())
        ground = highest if curve is None or curve.surface is None else curve.surface
        x = _x_at_height(structure, embedded[0], ground)
        entry = structure.end_points[embedded[0], 0] + x * structure.axes[embedded[0], 0]
        pile = Pile(
            name=structure.member_names[members[0]],
            members=members,
            embedded=embedded,
            head=int(topology.node[top]),
            place=entry[: structure.up],
            ground=ground,
            across=_square_to(topology.outward[top], structure.kind),
        )
        piles.append(pile)
    return sorted(piles, key=lambda pile: int(pile.members[0]))


def _square_to(downwards: Floats, kind: str) -> Floats:
    towards_x = np.array([1.0, 0.0, 0.0]) - downwards[0] * downwards
    towards_x /= np.linalg.norm(towards_x)
    return np.array([towards_x] if kind == "plane" else [towards_x, np.cross(towards_x, downwards)])


class CaseWithPiles(CaseResult):
    """A case of a frame that has piles."""

    @cached_property
    def piles(self) -> Mapping[str, PileResult]:
        return Named("pile", pile_results(self.solved, find_piles(self.solved.structure)))

    def pile_profile(self, pile: str) -> dict[str, Floats]:
        piles = Named("pile", {found.name: found for found in find_piles(self.solved.structure)})
        values = profile(self.solved, piles[pile])
        return {
            name: found[:, 0] if found.shape[1:] == (1,) else found
            for name, found in values.items()
        }


def with_piles(result: FrameResult) -> FrameResult:
    """The result of a frame with a foundation, with cases that know its piles."""
    if not find_piles(result.problem.structure):
        return result
    cases = {
        name: CaseWithPiles(**{field.name: getattr(case, field.name) for field in fields(case)})
        for name, case in result.cases.items()
    }
    return replace(result, cases=cases)


def profile(response: Response, pile: Pile) -> dict[str, Floats]:
    """`depth` is (point,), from the head down.

    Each of PROFILE is (point, direction), with both sides of any jump.
    """
    structure = response.structure
    found = diagrams.stretches(response, _PLANES.keys() & structure.actions.keys(), pile.members)
    steps = max(_LEAST_STEPS, _PROFILE_POINTS // len(found[0]))
    members, x, after = diagrams.points_in(found, np.arange(steps + 1) / steps)
    lengths = structure.lengths[members]
    # Each member takes its turn, and its points are reversed if it was drawn upwards.
    sense = _sense(structure, members)
    order = np.lexsort((after * sense, x * sense, _ranks(pile.members, members)))
    inside = np.clip(x + np.where(after, _INSIDE, -_INSIDE) * lengths, 0, lengths)
    values = _across(
        response, np.broadcast_to(pile.across, (len(x), *pile.across.shape)), members, inside
    )
    values["depth"] = pile.ground - _height(structure, members, x)
    return {name: values[name][order] for name in ("depth", *PROFILE)}


def pile_results(response: Response, piles: Sequence[Pile]) -> dict[str, PileResult]:
    """By name."""
    structure, across = response.structure, np.array([pile.across for pile in piles])
    tops, top_x = _tops(structure, piles)
    soil = structure.actions["major"].foundation
    assert soil
    members, x, after = _places_of_greatest_moment(response, piles)
    at_head = _across(response, across, tops, top_x)
    at_peak = _across(response, across, members, x, after)
    heights_of_peaks = _height(structure, members, x)
    return {
        pile.name: PileResult(
            head=structure.node_names[pile.head],
            sway=_one_figure(response.displacements[pile.head, : structure.up]),
            settlement=0.0 - float(response.displacements[pile.head, structure.up]),
            head_shear=_one_figure(at_head["shear"][row]),
            head_moment=_one_figure(at_head["moment"][row]),
            moment=_one_figure(at_peak["moment"][row]),
            depth=pile.ground - float(heights_of_peaks[row]),
            member=structure.member_names[members[row]],
            p_multiplier=float(soil.multiplier[pile.embedded[0]]),
        )
        for row, pile in enumerate(piles)
    }


def at_ground(response: Response, piles: Sequence[Pile]) -> dict[str, Floats]:
    """Where the piles enter the ground: PROFILE as (pile, direction), and `axial` as (pile,)."""
    members = np.array([pile.embedded[0] for pile in piles])
    x = np.array(
        [_x_at_height(response.structure, pile.embedded[0], pile.ground) for pile in piles]
    )
    return _across(response, np.array([pile.across for pile in piles]), members, x)


def envelope_results(envelope: Envelope, piles: Sequence[Pile]) -> dict[str, PileResult]:
    """By name. Each figure is its own greatest in size, so they need not act together.

    In space that of each plane is taken, which puts their resultant on the safe side.
    """
    structure = envelope.structure
    planes = [suffix for plane, suffix in _PLANES.items() if plane in structure.actions]
    heads = np.array([pile.head for pile in piles])
    tops, top_x = _tops(structure, piles)

    def sizes(names: Sequence[str], items: Ints, x: Floats) -> Floats:
        """(pile, name), with their signs."""
        least, most = np.stack([envelope.bounds(Effects(name, items, x)) for name in names], -1)
        return np.asarray(np.where(-least >= (1 - SAME_VALUE) * most, least, most))

    moves = sizes(structure.directions[: structure.up + 1], heads, 0.0 * heads)
    shears = sizes([f"shear{plane}" for plane in planes], tops, top_x)
    moments = sizes([f"moment{plane}" for plane in planes], tops, top_x)
    found = {}
    for row, pile in enumerate(piles):
        # The sign that turns each member's moment into the pile's.
        signs = np.sign(structure.axes[:, 1] @ pile.across[0])
        signs = signs if structure.kind == "plane" else np.ones(len(signs))
        peaks = [_peak_in(envelope, f"moment{plane}", pile.members) for plane in planes]
        _, member, x = max(peaks, key=lambda peak: abs(peak[0]))
        top_sign = signs[tops[row]]
        found[pile.name] = PileResult(
            head=structure.node_names[pile.head],
            sway=_one_figure(moves[row, :-1]),
            settlement=0.0 - float(moves[row, -1]),
            head_shear=_one_figure(top_sign * _sense(structure, tops)[row] * shears[row]),
            head_moment=_one_figure(top_sign * moments[row]),
            moment=_one_figure(signs[member] * np.array([peak[0] for peak in peaks])),
            depth=pile.ground - float(_height(structure, np.array([member]), np.array([x]))[0]),
            member=structure.member_names[member],
            p_multiplier=None,
        )
    return found


def _peak_in(envelope: Envelope, name: str, members: Ints) -> tuple[float, int, float]:
    """A diagram's greatest value in size among some members, with its member and x."""
    peaks = envelope.peaks(name)
    count = len(envelope.structure.lengths)
    rows = np.column_stack([members, members + count]).ravel()  # the least, and the greatest
    row = rows[np.argmax(peaks.value[rows] >= (1 - SAME_VALUE) * peaks.value[rows].max())]
    sign = -1 if row < count else 1
    return sign * float(peaks.value[row]), int(row % count), float(peaks.x[row])


def _one_figure(components: Floats) -> float:
    """The one component of a plane frame, or the resultant of two in space."""
    return float(components[0] if len(components) == 1 else np.hypot(*components)) + 0.0


def _tops(structure: Structure, piles: Sequence[Pile]) -> tuple[Ints, Floats]:
    """The member and the x of each pile's head."""
    tops = np.array([pile.members[0] for pile in piles])
    return tops, np.where(_sense(structure, tops) > 0, 0.0, structure.lengths[tops])


def _places_of_greatest_moment(response: Response, piles: Sequence[Pile]) -> diagrams.Points:
    """That of each pile's resultant. Among equal ones, the member nearest the head has it."""
    members = np.concatenate([pile.members for pile in piles])
    names = [
        f"moment{suffix}"
        for plane, suffix in _PLANES.items()
        if plane in response.structure.actions
    ]
    found = diagrams.diagrams_of(response, names, np.sort(members))
    ranks = _ranks(members, found.member)
    rows = np.argsort(ranks, kind="stable")
    found = found.taken(rows, found.member[rows])

    def resultant(rows: Ints, t: Floats) -> Floats:
        return np.asarray(np.hypot(found.at("moment", rows, t), found.at("moment_minor", rows, t)))

    pile_of_rank = np.arange(len(piles)).repeat([len(pile.members) for pile in piles])
    peak = greatest(resultant, pile_of_rank[ranks[rows]])
    return found.points(peak.stretch, peak.t)


def _ranks(in_order: Ints, members: Ints) -> Ints:
    """Where each of these members comes among those in order."""
    return np.asarray(np.argsort(in_order)[np.searchsorted(np.sort(in_order), members)])


def _sense(structure: Structure, members: Ints) -> Floats:
    """1 for a member that is drawn downwards, and -1 for one that is drawn upwards."""
    return np.asarray(-np.sign(np.diff(heights(structure)[members])[:, 0]))


def _height(structure: Structure, members: Ints, x: Floats) -> Floats:
    first, second = heights(structure)[members].T
    return np.asarray(first + (second - first) * (x / structure.lengths[members]))


def _x_at_height(structure: Structure, member: int, height: float) -> float:
    """Or the nearer end, if the member does not reach it."""
    first, second = heights(structure)[member]
    return float(np.clip((height - first) / (second - first), 0, 1) * structure.lengths[member])


def _across(
    response: Response, directions: Floats, members: Ints, x: Floats, after: Mask | None = None
) -> dict[str, Floats]:
    """The members' own diagrams, resolved into `directions`, which is (point, direction, 3)."""
    structure, own = response.structure, diagrams.values_at(response, members, x, after)
    values: dict[str, Floats] = {name: np.zeros(directions.shape[:2]) for name in PROFILE}
    for plane, suffix in _PLANES.items():
        if action := structure.actions.get(plane):
            shares = np.einsum(
                "pdi,pi->pd", directions, structure.axes[members, action.components[0]]
            )
            for name in PROFILE:
                values[name] += own[name + suffix][:, None] * shares
    values["shear"] *= _sense(structure, members)[:, None]
    return values | {"axial": own["axial"]}
