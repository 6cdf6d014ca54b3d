"""Naming the way in which a frame is unstable."""

from decimal import Decimal

from plnframe.errors import Fault, unstable
from plnframe.stations.assembly import Factorisation, Frame
from plnframe.stations.lines import FIRST, OFFSET
from plnframe.stations.result import Instability

# A frame that cannot stand under this fraction of its axial forces is a mechanism.
_NEGLIGIBLE = Decimal("1e-6")
_CLOSE = Decimal("1.0002")


def find_instability(frame: Frame) -> Instability:
    """For a frame that is unstable under its lines' present axial forces."""
    unstable = Factorisation(frame, _NEGLIGIBLE)
    if not unstable.is_stable:
        return _describe(unstable, None)
    low, high = _NEGLIGIBLE, Decimal(1)
    while high > low * _CLOSE:
        middle = (low * high).sqrt()
        low, high = (middle, high) if Factorisation(frame, middle).is_stable else (low, middle)
    return _describe(Factorisation(frame, high), float(high))


def _describe(unstable: Factorisation, buckling_factor: float | None) -> Instability:
    shapes = list(zip(unstable.frame.lines, unstable.weak_shape(), strict=True))
    largest = max(abs(value) for _, shape in shapes for value in shape)
    # Stations -1 and increments + 1 lie outside the member, so they are named only if nothing else
    # moves.
    *_, line, index = max(
        (
            (size > 0 and FIRST < i < line.last, size, line, i)
            for line, shape in shapes
            for i in range(FIRST, line.last + 1)
            for size in [round(float(abs(shape[i]) / largest), 6)]
        ),
        key=lambda candidate: candidate[:2],
    )
    return Instability(
        "mechanism" if buckling_factor is None else "buckling",
        line.member.number,
        index - OFFSET,
        "vertical" if line.horizontal else "horizontal",
        buckling_factor,
    )


def explain(found: Instability) -> Fault:
    """The error, which names the station that moves most."""
    moves = f"member {found.member}, station {found.station} moves {found.direction}ly"
    if found.buckling_factor is None:
        remedy = "Add a spring that holds it, or look for a station without stiffness or a pinned joint too many."
        return unstable("mechanism", f"unstable: the frame is a mechanism, in which {moves}", remedy)
    cause = f"unstable: the frame buckles at {found.buckling_factor:.3g} times its axial forces, and {moves}"
    return unstable("buckles", cause, "Reduce the load, or stiffen or brace the frame there.")
