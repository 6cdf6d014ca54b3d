"""The traffic and the influence lines of a model, checked and added to its built frame."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from plnframe.frames.recovery.diagrams import QUANTITIES, quantities
from plnframe.frames.recovery.envelopes import reaction_names
from plnframe.frames.recovery.influence import INSIDE, InfluenceRequest, Path, unit_breaks
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import no_loads
from plnframe.frames.structure.problem import FrameProblem, Terms
from plnframe.model.faults import Faults, suggestion
from plnframe.model.faults import Path as Place
from plnframe.model.schema import ON_MEMBER, DeckSpans, Influence, Model, Moving, Units
from plnframe.traffic.influence.unit_loads import smooth_lengths
from plnframe.traffic.roads.bents import BENT_KEYS, Bent, bent_of
from plnframe.traffic.roads.decks import check_wheels, deck_of, ways_to_span
from plnframe.traffic.roads.roadway import Roadway, roadway_of
from plnframe.traffic.roads.tracks import Track, path_of
from plnframe.traffic.roads.vehicles import LANE_KEYS, Traffic, is_design_traffic, traffic_of

MAX_WHEEL_PLACES = 5_000_000  # stretches of a train's travel one way, times its axles
MAX_LINE_PIECES = 1_000_000  # of design traffic's influence lines, which are searched in full
MAX_PATTERNED = 4_000_000  # likewise for the lines of a patterned case
MAX_PAIRS = 6  # of factors in a combination: a frame that is not linear solves every choice
_IN_LINE = 0.99  # the cosine of 8 degrees: more than a girder turns at a joint


@dataclass(frozen=True)
class MovingLoad:
    """Some traffic, and where it runs."""

    traffic: Traffic
    is_plain: bool  # axles alone, which take each lane in turn
    lanes: tuple[tuple[float | None, tuple[Track, ...]], ...]  # each with its place across a deck
    roadway: Roadway | None  # for design traffic on a deck. It then has no `lanes`
    deck_spans: tuple[DeckSpans, ...]  # the ways in which a deck may span. The worse counts
    bent: Bent | None = None  # if girders bring it to the frame. It then has no tracks

    @property
    def tracks(self) -> list[Track]:
        """Between them, these load every member that the traffic can."""
        if self.roadway:
            return [Track.along(self.roadway.deck.chain)]
        return [track for _, tracks in self.lanes for track in tracks]


def moving_loads(problem: FrameProblem) -> Mapping[str, MovingLoad]:
    """Those that `with_traffic` built."""
    return dict(problem.requests.get("moving", {}))


def with_traffic(problem: FrameProblem, faults: Faults) -> FrameProblem:
    """The problem with its influence lines, moving loads and patterned cases.

    Raises InvalidModel.
    """
    model, structure = problem.model, problem.structure
    if model.influence and not problem.is_linear:
        cause = "[influence] is for linear frames, and this one is second order or follows a curve"
        faults.error(("influence",), cause, "Remove one or the other.")
    influences = {
        name: _influence_request(structure, asked, ("influence", name), faults)
        for name, asked in model.influence.items()
    }
    trains = {
        name: _moving_load(structure, asked, model.units, ("moving", name), faults)
        for name, asked in model.moving.items()
    }
    faults.raise_errors()
    problem = problem.with_request("influence", influences).with_request("moving", trains)
    return _with_terms(problem, faults)


def _moving_load(
    structure: Structure, asked: Moving, units: Units | None, place: Place, faults: Faults
) -> MovingLoad:
    if asked.girders:
        bent = bent_of(structure, asked, units, place, faults)
        return MovingLoad(bent.traffic, False, (), None, (), bent)
    for key in BENT_KEYS:
        if getattr(asked, key) is not None:
            cause = f"'{key}' is for traffic on a bent"
            faults.error((*place, key), cause, "Give the nodes of its 'girders', or leave it out.")
    faults.raise_errors()
    traffic = traffic_of(asked, units, place, faults)
    is_design = is_design_traffic(asked)
    on_deck = asked.deck is not None
    has_lanes = asked.lanes is not None or (on_deck and asked.roadway is not None)
    if on_deck == (asked.path is not None) or on_deck != has_lanes or (asked.gauge and not on_deck):
        faults.error(
            place,
            "the load has no one route",
            "Give either a path, or a deck with its lanes and any gauge, or a bent's girders.",
        )
    if on_deck and structure.kind == "plane":
        faults.error((*place, "deck"), "a plane frame has no deck", "Give a path.")
    for key in (*LANE_KEYS, "deck_spans"):
        if not on_deck and getattr(asked, key) is not None:
            faults.error(
                (*place, key), f"'{key}' is for a deck, and a path is one lane", "Leave it out."
            )
    if is_design and asked.path and len({*map(str, asked.path)}) < len(asked.path):
        faults.error(
            (*place, "path"), "design traffic cannot cross a member twice", "List each member once."
        )
    faults.raise_errors()
    roadway, ways = None, cast(tuple[DeckSpans, ...], ())
    lanes: list[tuple[float | None, tuple[Track, ...]]] = []
    if asked.deck:
        girders = [
            path_of(structure, names, (*place, "deck", number), faults)
            for number, names in enumerate(asked.deck)
        ]
        deck = deck_of(structure, girders, place, faults)
        centres, gauge = asked.lanes or (), asked.gauge or 0.0
        ways = ways_to_span(deck, asked.deck_spans, place, faults)
        if is_design:
            roadway = roadway_of(deck, asked, units, place, faults)
        else:
            check_wheels(deck, centres, gauge, place, faults)
            lanes = [
                (at, tuple(deck.axle_tracks(at, gauge, way))) for way in ways for at in centres
            ]
    else:
        girders = [path_of(structure, asked.path or (), (*place, "path"), faults)]
        lanes = [(None, (Track.along(girders[0]),))]
    if asked.vehicle:  # a code's traffic runs over the whole bridge
        _doubt_a_span_left_out(structure, girders, (*place, "deck" if on_deck else "path"), faults)
    parts = np.maximum(np.ceil(structure.lengths / smooth_lengths(structure)), 1)
    pieces = max(parts[girder.members].sum() for girder in girders)
    if is_design and pieces * len(structure.lengths) > MAX_LINE_PIECES:
        cause = (
            "the pieces of the route times the frame's members is more than the limit of "
            f"{MAX_LINE_PIECES:,}"
        )
        faults.error(place, cause, "Use fewer members, or plain axles.")
    if len(asked.lanes or [0]) * pieces * len(traffic.vehicles[0].loads) ** 2 > MAX_WHEEL_PLACES:
        cause = (
            "lanes times pieces of the route times axles squared is more than the limit of "
            f"{MAX_WHEEL_PLACES:,}"
        )
        faults.error(place, cause, "Use fewer axles or lanes, or a shorter path.")
    return MovingLoad(traffic, not is_design, tuple(lanes), roadway, ways)


def _doubt_a_span_left_out(
    structure: Structure, girders: Sequence[Path], place: Place, faults: Faults
) -> None:
    """If a member goes straight on from the end of a route, as when a span was added to the frame
    alone.
    """
    could_carry = ~structure.is_bar
    could_carry[np.concatenate([path.members for path in girders])] = False
    for path in girders:
        for step, end in ((0, int(path.backwards[0])), (-1, 1 - int(path.backwards[-1]))):
            last = path.members[step]
            node = structure.ends[last, end]
            is_in_line = np.abs(structure.axes[:, 0] @ structure.axes[last, 0]) > _IN_LINE
            if len(
                beyond := np.flatnonzero(
                    could_carry & is_in_line & (structure.ends == node).any(axis=1)
                )
            ):
                name = structure.member_names[beyond[0]]
                cause = (
                    f"the traffic stops at node '{structure.node_names[node]}', and never loads "
                    f"member '{name}'"
                )
                faults.doubt(
                    "route_stops_short",
                    place,
                    cause,
                    "If the road goes on over that member, add it to the list.",
                )
                return


def _with_terms(problem: FrameProblem, faults: Faults) -> FrameProblem:
    """The problem with its `Terms` set apart."""
    model = problem.model
    # A design finds its own patterns.
    patterned = [name for name, case in model.cases.items() if case.patterned and not model.design]
    # A patterned case has an envelope of its own, as any case has results of its own.
    enveloped = (
        {} if problem.combinations_only else {name: Terms({name: 1.0}) for name in patterned}
    )
    for name, factors in problem.combinations.items():
        terms = _terms_of(model, name, factors, faults)
        if terms.moving or terms.other_factors or any(term in patterned for term in factors):
            enveloped[name] = terms
    _check_shared_names(model, bool(enveloped), faults)
    used = {load for terms in enveloped.values() for load in terms.moving}
    for name in model.moving:
        if model.combinations and name not in used:
            cause = "the moving load is in no combination, so their envelope leaves it out"
            faults.doubt("in_no_combination", ("moving", name), cause, "Add it to one.")
    if not (enveloped or patterned):
        return problem
    for name in patterned:
        _check_patterned(problem, name, faults)
    _check_analysis(problem, enveloped, faults)
    for name, load in model.moving.items():
        if name in used and load.path and len({*map(str, load.path)}) < len(load.path):
            cause = "a moving load in a combination cannot cross a member twice"
            faults.error(("moving", name, "path"), cause, "List each member once.")
    faults.raise_errors()
    fixed = {
        name: factors for name, factors in problem.combinations.items() if name not in enveloped
    }
    return replace(problem, combinations=fixed, enveloped=enveloped, patterns=tuple(patterned))


def _terms_of(model: Model, name: str, factors: Mapping[str, Any], faults: Faults) -> Terms:
    larger, lesser = dict(factors), {}
    for term, pair in factors.items():
        if isinstance(pair, tuple):
            larger[term], lesser[term] = sorted(pair, key=abs, reverse=True)
            if term not in model.cases or model.cases[term].patterned:
                cause = "two factors are for a case that stays in place"
                remedy = "Give one. A load that moves is left off wherever it would relieve."
                faults.error(("combinations", name, term), cause, remedy)
    if len(lesser) > MAX_PAIRS:
        cause = f"more than the limit of {MAX_PAIRS} cases have two factors"
        faults.error(("combinations", name), cause, "Merge some, or split the combination.")
    return Terms(larger, tuple(term for term in factors if term not in model.cases), lesser)


def _check_shared_names(model: Model, has_envelopes: bool, faults: Faults) -> None:
    """A model with plain axles and plain combinations may give both one name.

    The term then means the case.
    """
    for name, factors in model.combinations.items():
        for term in factors:
            if (
                term in model.cases
                and term in model.moving
                and (has_envelopes or is_design_traffic(model.moving[term]))
            ):
                cause = f"'{term}' names both a case and a moving load"
                faults.error(("combinations", name, term), cause, "Rename one of them.")
    faults.raise_errors()


def _check_analysis(problem: FrameProblem, enveloped: dict[str, Terms], faults: Faults) -> None:
    """Refuse whatever needs one set of loads."""
    model = problem.model
    if problem.buckling_modes:
        cause = (
            "buckling_modes needs loads that stay in one place, and not a patterned case or a "
            "moving term, or a pair of factors"
        )
        faults.error(
            ("analysis", "buckling_modes"),
            cause,
            "Find buckling in a copy with the loads placed as cases.",
        )
    if model.substructures and model.substructures.scheme != "elimination":
        cause = "substructures that iterate cannot give a design envelope"
        faults.error(("substructures",), cause, 'Give scheme = "elimination", or remove the table.')
    if model.vibration:
        preload = str(model.vibration.preload)
        if preload in enveloped or (preload in model.cases and model.cases[preload].patterned):
            cause = (
                f"'{preload}' is patterned or holds a moving load or a pair of factors, so it "
                "has no one set of axial forces"
            )
            faults.error(
                ("vibration", "preload"),
                cause,
                "Name a case or a combination whose loads stay in place.",
            )
        for name in model.vibration.mass_from:
            if name in enveloped and name not in model.cases:
                cause = f"'{name}' holds a patterned case or a moving load, so it has no one mass"
                faults.error(
                    ("vibration", "mass_from", name),
                    cause,
                    "Name its cases, which count on every span.",
                )


def _influence_request(
    structure: Structure, asked: Influence, place: Place, faults: Faults
) -> InfluenceRequest:
    """A displacement is drawn by a unit load, and a reaction by a unit settlement."""
    sign, axis = asked.direction or ("-y" if structure.kind == "plane" else "-z")
    if "xyz".index(axis) not in structure.components:
        cause = f"the kind '{structure.kind}' takes no load in this direction"
        faults.error((*place, "direction"), cause, "Give another.")
    if (asked.node is None) == (asked.member is None) or (asked.member is None) != (
        asked.at is None
    ):
        faults.error(
            place, "the quantity has no one place", "Give either a node, or a member and 'at'."
        )
    forces = reaction_names(structure)
    known = quantities(structure) if asked.node is None else [*structure.directions, *forces]
    if asked.quantity not in known:
        remedy = suggestion(asked.quantity, known)
        faults.error((*place, "quantity"), f"there is no quantity '{asked.quantity}' here", remedy)
    key, name, index = "node", asked.node, structure.node_index
    if asked.node is None:
        key, name, index = "member", asked.member, structure.member_index
    if str(name) not in index:
        faults.unknown((*place, key), key, str(name), index)
    faults.raise_errors()
    number, section, where = index[str(name)], None, f"{key} '{name}'"
    loading = no_loads(structure.supports.fixed.shape, structure.actions)
    if asked.at is not None:
        length, where = structure.lengths[number], f"{where}, x = {asked.at:g}"
        if asked.at > length * (1 + ON_MEMBER):
            faults.error(
                (*place, "at"),
                f"{asked.at:g} lies beyond the member's end",
                f"Give 0 to {length:.9g}.",
            )
        if structure.is_bar[number] and asked.quantity != "axial":
            faults.error(
                (*place, "quantity"), "a member with no I has only axial force", "Give it an I."
            )
        if structure.is_inextensible[number] and asked.quantity == "axial":
            cause = 'the axial force of A = "rigid" has no influence line'
            faults.error((*place, "quantity"), cause, "Give it an area.")
        section = (number, min(asked.at, length * (1 - INSIDE)))
        unit = unit_breaks(structure, asked.quantity, np.array([number]), np.array([asked.at]))
        along = {**loading.member_loads, QUANTITIES[asked.quantity].action: unit}
        loading = replace(loading, member_loads=along)
    elif asked.quantity in forces:
        reaction = structure.to_support[number, :, forces.index(asked.quantity)]
        loading.settlement[number] = -reaction * structure.supports.holds[number]
        if not loading.settlement.any():
            cause = "the node has no support in that direction"
            faults.error((*place, "quantity"), cause, "Name a reaction that it has.")
    else:
        loading.nodal[number, structure.directions.index(asked.quantity)] = 1
    direction = np.eye(3)["xyz".index(axis)] * float(f"{sign}1")
    path = path_of(structure, asked.path, (*place, "path"), faults) if asked.path else None
    way = f"in {asked.direction}" if asked.direction else "downwards"
    return InfluenceRequest(
        f"{asked.quantity} at {where}, for a unit load {way}", loading, direction, path, section
    )


def _check_patterned(problem: FrameProblem, name: str, faults: Faults) -> None:
    case, place = problem.model.cases[name], ("cases", name, "patterned")
    if case.kind not in (None, "live", "roof_live", "snow"):
        cause = f"a {case.kind} case cannot be patterned, which would let all of it be absent"
        faults.error(place, cause, "Remove the key, or make the case live, roof_live or snow.")
    for key in ("self_weight", "thermal", "initial", "settlement"):
        if getattr(case, key):
            cause = (
                "a patterned case takes only nodal, point and distributed loads, and this has "
                f"'{key}'"
            )
            faults.error(("cases", name, key), cause, "Move it to another case.")
    loading = problem.cases[name]
    members = np.concatenate([loads.member for loads in loading.member_loads.values()])
    loaded = len(np.unique(members)) + loading.nodal.any(axis=1).sum()
    if loaded * len(problem.structure.lengths) > MAX_PATTERNED:
        cause = f"loaded members and nodes times all members is over the limit of {MAX_PATTERNED:,}"
        faults.error(place, cause, "Pattern a few floors, and put the rest in another case.")
