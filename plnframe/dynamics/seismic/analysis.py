"""The earthquake's forces and drifts, found on the frame at nominal stiffness and in first order.

A floor's mass moves with its nodes and only sideways, as the code's model of a building has it.
Drifts take their P-delta effect from the stability coefficient. Forces take theirs from the
analysis of the combinations, to which the cases that are made here go as any others.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from msgspec import structs

from plnframe.base.arrays import Floats, largest, ratio
from plnframe.base.findings import Fault, error
from plnframe.dynamics.analysis import find_modes
from plnframe.dynamics.masses import place_masses, weight_of
from plnframe.dynamics.modes import NoModes
from plnframe.dynamics.preload import Preloads
from plnframe.dynamics.request import VibrationRequest, vibration_request
from plnframe.dynamics.seismic.building import Building
from plnframe.dynamics.seismic.demands import IRREGULAR, P_DELTA, demands
from plnframe.dynamics.seismic.formulas import base_shears, modal_scales, theta_limit
from plnframe.dynamics.seismic.request import (
    Parameters,
    made_cases,
    own_earthquakes,
    parameters,
)
from plnframe.dynamics.shaking import Loads, Modes, Shaking, enough_modes, holds_enough, mass_shares
from plnframe.dynamics.spectra import Curve, Factors
from plnframe.frames.elements.members import Tangent
from plnframe.frames.linear.assembly import find_free_rotations
from plnframe.frames.linear.mechanism import find_mechanism
from plnframe.frames.linear.response import Response, superposed
from plnframe.frames.recovery.earthquakes import Direction, Seismic, StoreyDrift
from plnframe.frames.recovery.unsigned import Parts, Size
from plnframe.frames.result import LOST_ALL_DIGITS, FrameResult, mechanism_error
from plnframe.frames.structure.frame import FORCES
from plnframe.frames.structure.loads import Loading, combined
from plnframe.frames.structure.problem import FrameProblem
from plnframe.model.schema import Case, NodalLoad, Spectrum

_ORTHOGONAL = 0.3  # section 12.5.3
_EXTREME = 1.4  # of the torsional ratio
_NEGLIGIBLE = 0.01  # of a case's greater base shear: less does not act along the other axis
_A_ROOF = 0.05  # of the heaviest level: a lighter one on top, as of a parapet, adds no height
_ONE = np.ones((1, 1))  # the mix of a static load


class Earthquake(NamedTuple):
    """`cases` are the model's, with those that are made filled in. Each of the
    `effects` is one way in which they act together, with rho.
    """

    seismic: Seismic
    cases: dict[str, Case]
    effects: list[Factors]
    shakings: dict[str, Shaking]


class Swaying:
    """The frame under lateral loads. `solve` is the engine, for a frame that is not linear."""

    def __init__(
        self, problem: FrameProblem, solve: Callable[[FrameProblem], FrameResult], limit: int | None
    ) -> None:
        self.problem = problem = replace(problem, order=1, chooses_order=False, buckling_modes=0)
        self._solve, structure = solve, problem.structure
        if movement := find_mechanism(structure, find_free_rotations(structure)):
            raise NoModes(mechanism_error(movement))
        self.request: VibrationRequest | None = problem.requests.get("vibration")
        self.weights = dict(self.request.cases) if self.request else {}
        self.building = Building(structure, self.request and self.request.nodal[:, 0])
        if not self.building.storeys:
            cause = "the frame has no storey that can sway"
            remedy = (
                "Split any piles at the ground. If it is no building, give your own earthquake."
            )
            raise NoModes(error("no_storeys", cause, remedy))
        self.tangent, self.findings = Tangent(), list[Fault]()
        if self.request:
            preloads = Preloads(problem, replace(self.request, preload=None), limit)
            stiffness = preloads.stiffness()
            self.tangent = stiffness.tangent
            self.findings += [*filter(None, [preloads.too_heavy()]), *stiffness.findings]

    @cached_property
    def gravity(self) -> Loading:
        """Section 12.8.7: the weight of the masses, and what else acts with an earthquake."""
        problem, request, model = self.problem, self.request, self.problem.model
        live = 0.5 if parameters(model, "x").is_2022 else model.analysis.f1 or 1.0
        factors = {"dead": 1.0, "fluid": 1.0, "live": live, "snow": 0.2}
        parts = [
            (
                problem.cases[name],
                max(factors.get(str(case.kind), 0) - self.weights.get(name, 0), 0),
            )
            for name, case in model.cases.items()
        ]
        if request and request.gravity:
            parts.append((weight_of(problem.structure, request, problem.structure.up), 1.0))
        return combined(parts)

    def linear(self, loadings: list[Loading]) -> Sequence[Response]:
        return Loads(loadings, self.problem.structure, self.tangent).alone.responses

    def each_way(self, loading: Loading) -> list[Size]:
        """What the load adds to the gravity load: each way, if the frame is not linear."""
        if self.problem.is_linear:
            return [Size(Parts(self.linear([loading])), _ONE)]
        cases = {
            name: combined([(self.gravity, 1.0), (loading, sign)])
            for name, sign in (("gravity", 0.0), ("earthquake", 1.0), ("reversed", -1.0))
        }
        result = self._solve(
            replace(
                self.problem, cases=cases, combinations={}, combinations_only=False, enveloped={}
            )
        )
        for failure in result.failures:
            raise NoModes(failure)
        still, *swayed = (case.solved for case in result.cases.values())
        return [Size(Parts([superposed([(way, 1.0), (still, -1.0)])]), _ONE) for way in swayed]

    def shears(self, size: Size, axis: int) -> Floats:
        """That of each storey."""
        building = self.building
        forces = size.mixed(lambda part: building.at_nodes(part.loading)[:, axis])
        return np.asarray(
            np.linalg.norm(building.carried((forces * building.sways(axis)).T), axis=1)
        )

    def drifts(
        self,
        case: str,
        axis: int,
        ways: list[Size],
        centres: Sequence[Floats],
        twist: Response | None = None,
        at_edges: bool = False,
    ) -> Iterator[StoreyDrift]:
        """Sections 12.8.6 and 12.8.7. `centres` is that of the building, and `twist` is the
        response to accidental torsion, if that counts.
        """
        building, structure, model = self.building, self.problem.structure, self.problem.model
        given = parameters(model, "xy"[axis])
        is_second_order = model.uses_direct_analysis or model.analysis.order == 2
        moved = np.array([way.mixed(lambda part: part.displacements) for way in ways])
        twisted = twist.displacements if twist else 0 * moved[0, 0]
        loads = -building.carried(building.at_nodes(self.gravity)[:, structure.up])
        by_storey = zip(building.storeys, centres, loads, self.shears(ways[0], axis), strict=True)
        for storey, centre, load, shear in by_storey:
            of_columns = storey.drifts(moved)[..., axis]  # (way, row of the mix, column)
            of_twist = storey.drifts(twisted)[:, axis]
            at_centre = np.linalg.norm(of_columns @ centre.T, axis=1).max(axis=0)
            leans = np.linalg.norm(of_columns, axis=1).max(axis=0) + np.abs(of_twist)
            elastic = leans.max() if at_edges else (at_centre + np.abs(centre @ of_twist)).max()
            theta = float(ratio(load * at_centre.max(), shear * (storey.top - storey.bottom)))
            # Past a half the storey fails many times over, and the formula has no meaning.
            p_delta = 1 / (1 - min(theta, 0.5)) if theta > P_DELTA or is_second_order else 1.0
            column = storey.columns[int(np.argmax(leans >= leans.max() * (1 - 1e-7)))]
            yield StoreyDrift(
                case=case,
                direction="xy"[axis],
                bottom=storey.bottom,
                top=storey.top,
                member=structure.member_names[column.last // 2],
                elastic=float(elastic),
                drift=float(given.Cd * elastic / given.Ie * p_delta),
                limit=given.drift,
                gravity=float(load),
                shear=float(shear),
                theta=theta,
                theta_limit=theta_limit(given),
            )


class Periods:
    """The modes of a building whose masses move with its nodes, and only sideways."""

    def __init__(self, frame: Swaying) -> None:
        problem, request = frame.problem, vibration_request(frame.problem)
        assert request.gravity and problem.model.seismic
        self.g, self.axes = request.gravity, range(problem.structure.up)
        is_modal = problem.model.seismic.procedure == "modal"
        sideways = replace(request, is_lumped=True, rotary_inertia=False, only_sways=True)
        self.mass = place_masses(problem.structure, sideways, frame.tangent)
        on_nodes = replace(sideways, keeps_floor_inertia=False)  # where the lateral forces act
        self.lumps = place_masses(problem.structure, on_nodes, frame.tangent)
        for axis in self.axes:
            if not self.mass.nodal[frame.building.sways(axis), axis, axis].any():
                cause = f"no mass above the base can move along {'xy'[axis]}"
                raise NoModes(error("no_mass", cause, "Give the floors their weight."))
        suffice = holds_enough if is_modal else _holds_the_chief_mode
        self.vibration = enough_modes(self.mass, sideways, frame.tangent, self.axes, suffice)

    @cached_property
    def modes(self) -> Modes:
        return Modes(self.vibration, self.mass, self.axes)


def _holds_the_chief_mode(shares: Floats) -> bool:
    return bool(shares.max() >= 1 - shares.sum())


@dataclass
class Along:
    """The earthquake along one axis. Forces are by (node, direction), and for strength."""

    frame: Swaying
    periods: Periods
    axis: int

    def __post_init__(self) -> None:
        building, model, axis = self.frame.building, self.frame.problem.model, self.axis
        assert model.units and model.seismic
        self.name, periods = "xy"[axis], self.periods
        self.given = given = parameters(model, self.name)
        self._inertia = periods.lumps.nodal[:, :, axis] * building.sways(axis)[:, None]
        self.masses = self._inertia[:, axis]
        self.shares = mass_shares(periods.vibration, periods.mass, axis)
        self._weights = building.by_level(self.masses) * periods.g
        roof = building.levels[self._weights > _A_ROOF * self._weights.max()][-1]
        site = model.spectra.get(str(model.seismic.spectrum))
        self.sheet = sheet = base_shears(
            given,
            periods.vibration.periods[int(self.shares.argmax())],
            float(self.masses.sum()) * periods.g,
            float(roof) - building.base,
            model.units.length,
            Curve(site) if site else None,
        )
        self.shaking: Shaking | None = None
        if given.is_modal:
            curve = Curve(site or Spectrum(SDS=given.SDS, SD1=given.SD1, TL=given.TL))
            reduced = periods.modes.shaking(axis, curve, periods.g * given.Ie / sheet["R"])
            on_forces, on_drifts = modal_scales(sheet, self._modal_shears(reduced)[0])
            self.shaking = reduced.scaled(on_forces)
            self.forces = self._distributed(on_forces * sheet["Vt"], sheet["k"])
            self._for_drift = self.forces * on_drifts / on_forces
            self._ways = [reduced.scaled(on_drifts).size]
        else:
            self.forces = self._distributed(sheet["V"], sheet["k"])
            self._for_drift = self._distributed(sheet["V_d"], sheet["k_d"])
            self._ways = self.frame.each_way(building.nodal_loading(self._for_drift))
        self._find_torsion()

    def _distributed(self, shear: float, k: float) -> Floats:
        """Section 12.8.3, for each mass at its own height."""
        building = self.frame.building
        forces = self._inertia * np.maximum(building.heights - building.base, 0)[:, None] ** k
        return np.asarray(forces * shear / forces[:, self.axis].sum())

    def _modal_shears(self, shaking: Shaking) -> list[float]:
        """Just below each level."""
        building, axis = self.frame.building, self.axis
        forces = [
            loading.nodal[:, axis] * building.sways(axis) for loading in shaking.loads.loadings
        ]
        above = np.cumsum(building.by_level(np.transpose(forces))[::-1], axis=0)[::-1]
        return list(np.linalg.norm(shaking.mix @ above.T, axis=0).tolist())

    def _find_torsion(self) -> None:
        """Section 12.8.4: it always tests for irregularity, and acts only if it finds that."""
        building, axis, category = self.frame.building, self.axis, self.given.category
        lateral = self._for_drift
        twisting, _ = building.accidental_torsion(lateral[:, axis], axis)
        self.sway, twist = self.frame.linear([*map(building.nodal_loading, (lateral, twisting))])
        ways = [self.sway.displacements + sign * twist.displacements for sign in (1, -1)]
        self.ratios = [
            max(building.edge_ratio(storey, storey.drifts(way)[:, axis], axis) for way in ways)
            for storey in building.storeys
        ]
        self.is_irregular = max(self.ratios) > IRREGULAR and category >= "C"
        self.torques: Floats = np.zeros(0)
        self.torsion, self._twist = 0 * twisting, None
        if not (self.is_irregular or (max(self.ratios) > _EXTREME and category == "B")):
            return
        amplifiers = np.ones(len(building.levels))
        for storey, way in product(building.storeys if self.is_irregular else (), ways):
            Ax = (building.edge_ratio(storey, way[storey.nodes[:, 1], axis], axis) / IRREGULAR) ** 2
            level = np.searchsorted(building.levels, storey.top)
            amplifiers[level] = max(amplifiers[level], min(Ax, 3.0))
        at_nodes = amplifiers[building.level_of_node]
        self.torsion, self.torques = building.accidental_torsion(
            at_nodes * self.forces[:, axis], axis
        )
        twisting, _ = building.accidental_torsion(at_nodes * lateral[:, axis], axis)
        (self._twist,) = self.frame.linear([building.nodal_loading(twisting)])

    @cached_property
    def level_forces(self) -> Floats:
        """Of the modes, they are those whose sums are the combined shears."""
        if self.shaking:
            return -np.diff(self._modal_shears(self.shaking), append=0.0)
        return self.frame.building.by_level(self.forces[:, self.axis])

    @cached_property
    def floor_forces(self) -> Floats:
        """Fpx of section 12.10.1.1 at each level, and no less than that level's own force."""
        given, forces, weights = self.given, self.level_forces, self._weights
        of_those_above = ratio(np.cumsum(forces[::-1]), np.cumsum(weights[::-1]))[::-1]
        least = 0.2 * given.SDS * given.Ie
        return np.asarray(np.maximum(np.clip(of_those_above, least, 2 * least) * weights, forces))

    def floor_excesses(self) -> dict[float, Response]:
        """By level: the response to the part of its Fpx that is beyond its own force."""
        building = self.frame.building
        if not (building.structure.diaphragms and self.given.category >= "B"):
            return {}
        excess = ratio(self.floor_forces - self.level_forces, building.by_level(self.masses))
        loadings = [
            building.nodal_loading(
                self._inertia * size * (building.level_of_node == level)[:, None]
            )
            for level, size in enumerate(excess)
        ]
        return dict(zip(building.levels.tolist(), self.frame.linear(loadings), strict=True))

    @cached_property
    def drifts(self) -> list[StoreyDrift]:
        centres = self.frame.building.centres(self.masses, self.axis)
        case, ways = f"E{self.name}", self._ways
        return [*self.frame.drifts(case, self.axis, ways, centres, self._twist, self.is_irregular)]

    @property
    def record(self) -> Direction:
        building, sheet = self.frame.building, self.sheet
        return Direction(
            period=sheet["T"],
            computed_period=sheet["T1"],
            Cs=sheet["Cs"],
            weight=sheet["W"],
            base_shear=float(self.level_forces.sum()),
            levels=tuple(building.levels.tolist()),
            level_weights=tuple(self._weights.tolist()),
            storey_forces=tuple(self.level_forces.tolist()),
            diaphragm_forces=tuple(self.floor_forces.tolist()),
            design_drifts=tuple(drift.drift for drift in self.drifts),
            rho=self.given.rho,
            torsional_ratios=tuple(self.ratios),
            torques=tuple(self.torques.tolist()),
            mass_share=float(self.shares.sum()),
            steps=tuple(sheet.steps()),
        )


@np.errstate(all="ignore")  # as in the engine, which reports an overflow
def find_earthquake(
    problem: FrameProblem, solve: Callable[[FrameProblem], FrameResult], limit: int | None
) -> Earthquake | Fault:
    """Or why it cannot be found.

    `problem` is at nominal stiffness, and `limit` is on iterations.
    """
    try:
        return _earthquake(Swaying(problem, solve, limit), limit)
    except NoModes as failed:
        return failed.failure.under("seismic")
    except np.linalg.LinAlgError:
        return LOST_ALL_DIGITS.under("seismic")


def _earthquake(frame: Swaying, limit: int | None) -> Earthquake:
    model = frame.problem.model
    drifts, sways = _of_own_cases(frame, limit)
    seismic = Seismic(code=parameters(model, "x").code, drifts=tuple(drifts), sways=sways)
    quake = Earthquake(seismic, dict(model.cases), [], {})
    if made_cases(model):
        periods = Periods(frame)
        frame.findings += periods.vibration.findings
        quake = _with_forces(quake, [Along(frame, periods, axis) for axis in periods.axes])
    findings = [found.under("seismic") for found in frame.findings]
    findings += demands(model, frame.building, quake.seismic, frame.weights)
    return quake._replace(seismic=replace(quake.seismic, findings=tuple(findings)))


def _of_own_cases(
    frame: Swaying, limit: int | None
) -> tuple[list[StoreyDrift], dict[str, Response]]:
    """Their drifts are those of the worst column, since their centres of mass are not known."""
    problem, drifts, sways = frame.problem, list[StoreyDrift](), {}
    names = own_earthquakes(problem.model)
    has_spectra = any(problem.model.cases[name].spectrum is not None for name in names)
    shakings = find_modes(problem, [], limit).shakings if has_spectra else {}
    columns = [np.eye(len(storey.columns)) for storey in frame.building.storeys]
    for name in names:
        ways = [shakings[name].size] if name in shakings else frame.each_way(problem.cases[name])
        parts = ways[0].parts.responses
        sizes = [largest(part.displacements) for part in parts] * np.linalg.norm(
            ways[0].mix, axis=0
        )
        sways[name] = parts[int(np.argmax(sizes))]
        shears = [frame.shears(ways[0], axis).max() for axis in range(problem.structure.up)]
        for axis, shear in enumerate(shears):
            if shear >= _NEGLIGIBLE * max(shears):
                drifts += frame.drifts(name, axis, ways, columns)
    return drifts, sways


def _with_forces(quake: Earthquake, axes: list[Along]) -> Earthquake:
    frame, given = axes[0].frame, axes[0].given
    structure, model = frame.problem.structure, frame.problem.model
    cases, shakings, effects = dict(quake.cases), {}, []
    signs = (1.0,) if given.is_modal else (1.0, -1.0)  # a size has every sign already
    is_orthogonal = len(axes) > 1 and _needs_both_at_once(given, axes)
    for along, other in zip(axes, axes[::-1], strict=True):
        lateral, torsion, rho = f"E{along.name}", f"T{along.name}", along.given.rho
        if along.shaking:
            twisting = [frame.building.nodal_loading(along.torsion)]
            shakings[lateral] = along.shaking
            shakings[torsion] = Shaking(Loads(twisting, structure, frame.tangent), _ONE)
        else:
            for name, forces in ((lateral, along.forces), (torsion, along.torsion)):
                if name in cases:
                    cases[name] = structs.replace(cases[name], nodal=_nodal_loads(frame, forces))
        twists = [{torsion: sign * rho} for sign in signs if along.torsion.any()]
        across = [{f"E{other.name}": sign * _ORTHOGONAL * other.given.rho} for sign in signs]
        for twist, beside in product(twists or [{}], across if is_orthogonal else [{}]):
            effects.append({lateral: rho} | twist | beside)
    seismic = replace(
        quake.seismic,
        procedure="modal" if given.is_modal else "lateral_force",
        category=given.category,
        x=axes[0].record,
        y=axes[1].record if len(axes) > 1 else None,
        drifts=(*(drift for along in axes for drift in along.drifts), *quake.seismic.drifts),
        sways={f"E{along.name}": along.sway for along in axes} | dict(quake.seismic.sways),
        floor_excesses={f"E{along.name}": along.floor_excesses() for along in axes if model.design},
    )
    return Earthquake(seismic, cases, effects, shakings)


def _needs_both_at_once(given: Parameters, axes: list[Along]) -> bool:
    """Section 12.5. A shared column is taken as loaded enough to count."""
    building = axes[0].frame.building
    is_irregular = given.is_2022 and any(along.is_irregular for along in axes)
    if given.category >= "D" and (building.shares_columns or is_irregular):
        return True
    return given.category >= "C" and building.is_skewed


def _nodal_loads(frame: Swaying, forces: Floats) -> tuple[NodalLoad, ...]:
    structure = frame.problem.structure
    keys = [FORCES[component] for component in structure.components]
    return tuple(
        NodalLoad(node=name, **dict(zip(keys, row, strict=True)))
        for name, row in zip(structure.node_names, forces.tolist(), strict=True)
        if any(row)
    )
