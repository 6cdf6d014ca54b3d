"""How far the iteration ended from equilibrium, which the direct solution gives."""

from collections import defaultdict

from plnframe.stations.result import ProblemResult

FAR_FROM_EQUILIBRIUM = 0.01  # of the largest value of the same quantity
# Below this share of the size that the frame's other results suggest for it, a quantity is zero
# by symmetry or by a stiff support, and has no scale of its own.
_AS_GOOD_AS_ZERO = 1e-5

Values = dict[str, list[float]]


def values_by_quantity(result: ProblemResult) -> Values:
    """Every number of Tables 7 and 8, with the shears and the values at joints' centres."""
    values: Values = defaultdict(list)
    for number, member in result.members.items():
        values[deflection_name(result, number)] += member.deflection
        values["moment"] += member.moment
        values["reaction"] += member.reaction
        values["axial force"] += member.axial_force
        values["shear"] += member.shear
        for centre in member.joint_centres:
            values["moment"] += (centre.moment_before, centre.moment_after)
            values["shear"].append(centre.shear_after)
    for joint in result.joints:
        for half, crossing in zip(joint.halves, reversed(joint.halves), strict=True):
            values["slope"].append(half.slope)
            values[deflection_name(result, crossing.member)].append(half.column_deflection or 0.0)
    for support in result.reactions:
        values["support reaction"] += (support.horizontal, support.vertical)
    return values


def deflection_name(result: ProblemResult, member: int) -> str:
    """A sway is measured against sways, and not against the sag of the beams."""
    return "vertical deflection" if member <= result.problem.x_members else "horizontal deflection"


def scales(values: Values, result: ProblemResult) -> dict[str, float]:
    """The size against which each quantity of a solution is measured: as a rule, its largest."""
    largest = defaultdict(float, {name: max(map(abs, numbers)) for name, numbers in values.items()})
    members = result.problem.members
    length = max((member.increments + 1) * member.increment_length for member in members)
    increment = min(member.increment_length for member in members)
    deflection = max(largest["vertical deflection"], largest["horizontal deflection"])
    force = max(
        largest["shear"],
        largest["axial force"],
        largest["support reaction"],
        largest["moment"] / length,
    )
    suggested = {
        "vertical deflection": deflection,
        "horizontal deflection": deflection,
        "slope": deflection / length,
        "moment": force * increment,
    }
    found = {}
    for name in values:
        size = suggested.get(name, force)
        found[name] = largest[name] if largest[name] > _AS_GOOD_AS_ZERO * size else size
    return found


def gaps(iterated: ProblemResult, exact: ProblemResult) -> dict[str, float]:
    """The largest difference in each quantity, as a share of its scale."""
    ours, true = values_by_quantity(iterated), values_by_quantity(exact)
    found = {}
    for name, scale in scales(true, exact).items():
        pairs = zip(ours[name], true[name], strict=True)
        # A station that is not part of the frame has no true deflection, and may drift.
        may_drift = name.endswith("deflection")
        differences = [abs(first - second) for first, second in pairs if second or not may_drift]
        found[name] = max(differences, default=0.0) / scale if scale else 0.0
    return found
