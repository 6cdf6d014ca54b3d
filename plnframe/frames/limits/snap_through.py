"""Snap-through of a shallow frame, which rests on the chord shortening that the engine leaves out.

A member with slope θ is shorter along its old chord by ½ ∫ θ² dx. That is imposed as a strain, and the frame is solved
once more. In most frames the slopes hardly change. In a shallow one they grow, by a fraction r.

The estimate is that of the two-bar truss of rise h and half span L, for which it is exact. With v its deflection over
h, and its load in units of 2 EA (h / L)³:

    true            load = v (1 - v) (1 - v / 2), which peaks at 1 / √27
    first order     load = v,           r = v / 2
    second order    load = v (1 - v),   r = v / 2 (1 - v)

There v is also the work of the compression on the slopes, ∫ P θ² dx, over twice the strain energy. A frame that
carries its load in bending has little of that work, and cannot snap. So v is taken as the lesser of the two.
"""

from collections.abc import Iterator

import numpy as np

from plnframe.errors import warning
from plnframe.frames.elements.state import DEFLECTION, MOMENT
from plnframe.frames.limits.estimate import Estimate, warning_factor
from plnframe.frames.limits.unbraced import Bracing
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.linear.response import Response, once_for_all_copies
from plnframe.frames.linear.system import factorise
from plnframe.frames.result import CaseResult
from plnframe.frames.structure.loads import NO_MEMBER_LOADS, STRAIN, Loading, MemberLoads
from plnframe.linalg.arrays import Floats, Mask

_PEAK = 27**-0.5
_MATTERS = 2.0  # at half the load that snaps it, the truss's second-order deflection is already 6% too small
_OWN_SHARE = 0.25  # a snap feeds on itself: members that cause less of their own turning are only being pulled along
_GAUSS = np.array([0.0694318442, 0.3300094782, 0.6699905218, 0.9305681558])  # exact for a uniform load's θ²
_WEIGHTS = np.array([0.1739274226, 0.3260725774, 0.3260725774, 0.1739274226])


def snap_through(case: CaseResult, equations: Equations, bracing: Bracing, order: int) -> Iterator[Estimate]:
    """An estimate for each member of a compressed run that is near snapping through."""
    response, limit = case.solved, max(_MATTERS, warning_factor(case))
    structure = response.structure
    slopes, moments, tension = _along_members(response)
    slope_squared = _integral(response, (slopes**2).sum(axis=2))
    energy = _integral(response, tension**2) / np.where(structure.is_inextensible, np.inf, _rigidity(response, "axial"))
    for name, moment in moments.items():
        energy += _integral(response, moment**2) / _rigidity(response, name)
    work = _integral(response, -tension * (slopes**2).sum(axis=2))
    is_compressed = tension.min(axis=1) < -response.force_round_off

    def factor_at(deflection: Floats) -> Floats:
        v = np.clip(np.nan_to_num(deflection), 0, 0.5 if order == 2 else np.inf)
        return np.asarray(_PEAK / np.abs(v * (1 - v) if order == 2 else v))

    runs = bracing.spans
    by_work = np.where(is_compressed, factor_at(runs.total(work) / runs.total(energy)), np.inf)
    if not (by_work < limit).any():  # as in most frames, which are spared the solution
        return

    def growth_from(change: Floats) -> Floats:
        along_slopes = runs.total(_integral(response, (change * slopes).sum(axis=2)))
        return np.asarray(np.maximum(along_slopes / runs.total(slope_squared), 0))

    growth = growth_from(_change_with_all_shortened(response, equations))
    factors = np.maximum(by_work, factor_at(2 * growth / (1 + 2 * growth) if order == 2 else 2 * growth))
    if not (at_risk := factors < limit).any():
        return
    own_growth = growth_from(_change_of_slopes(response, equations, at_risk))
    for member in np.flatnonzero(at_risk & (own_growth > _OWN_SHARE * growth)).tolist():
        cause = (
            f"snap-through, which the analysis leaves out, is estimated at {factors[member]:.2g} times this load: "
            f"the frame is so shallow that the shortening of its chords would add {100 * growth[member]:.2g}% or more "
            "to this member's rotation"
        )
        remedy = "Give it more rise, or use a large-displacement analysis."
        yield Estimate(member, float(factors[member]), warning("snap_through", cause, remedy))


def _rigidity(response: Response, action: str) -> Floats:
    return response.structure.actions[action].rigidity


def _integral(response: Response, values: Floats) -> Floats:
    """Along each member, of values at its Gauss points, (member, point)."""
    return np.asarray(values @ _WEIGHTS * response.structure.lengths)


@once_for_all_copies
def _along_members(response: Response) -> tuple[Floats, dict[str, Floats], Floats]:
    """At the Gauss points: slopes by (member, point, plane), moments by plane, and the tension."""
    structure = response.structure
    x = structure.lengths[:, None] * _GAUSS
    points = (np.arange(len(x)).repeat(len(_GAUSS)), x.ravel(), np.ones(x.size, bool))
    states = {name: response.field(name)(*points) for name, action in structure.actions.items() if action.is_beam}
    slopes = np.stack([state.rate[:, DEFLECTION].reshape(x.shape) for state in states.values()], axis=2)
    moments = {name: state.value[:, MOMENT].reshape(x.shape) for name, state in states.items()}
    return slopes, moments, response.field("axial")(*points).value[:, 1].reshape(x.shape)


def _shortening(response: Response, shortened: Mask) -> Loading:
    """The shortening of some members' chords, as a strain."""
    structure = response.structure
    strain = shortened * _integral(response, (_along_members(response)[0] ** 2).sum(axis=2)) / (2 * structure.lengths)
    count, nothing = len(strain), np.zeros(structure.supports.fixed.shape)
    strains = MemberLoads(np.arange(count), np.zeros(count), np.full(count, STRAIN), -strain)
    return Loading(nothing, nothing, dict.fromkeys(structure.actions, NO_MEMBER_LOADS) | {"axial": strains})


def _change_of_slopes(response: Response, equations: Equations, shortened: Mask) -> Floats:
    """What the shortening of some members does to the slopes. Nothing, if the frame cannot be solved again."""
    if (system := factorise(equations, response.members, is_stable=True)) is None:
        return 0 * _along_members(response)[0]
    loading = _shortening(response, shortened)
    if not response.structure.has_curves:
        return _along_members(system.solve([loading])[0])[0]
    # The tangents of curves have offsets, which act even with no load, so that response is taken away.
    loaded, unloaded = (_along_members(solved)[0] for solved in system.solve([loading, loading.scaled(0.0)]))
    return loaded - unloaded


@once_for_all_copies
def _change_with_all_shortened(response: Response, equations: Equations) -> Floats:
    return _change_of_slopes(response, equations, np.ones(len(response.end_forces), bool))
