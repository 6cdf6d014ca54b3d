"""Stated braces written out in full: the nodes of `braced_at`, and the places along members."""

from collections.abc import Callable
from math import floor

from msgspec import structs

from plnframe.model.faults import Faults, Path, members_with
from plnframe.model.schema import ON_MEMBER, EvenBraces, FlangeBraces, MemberBracing, Model
from plnframe.model.shorthand import Matcher

FLANGES = ("top", "bottom")
MOST_BRACES = 100  # on one flange: any closer, and it is braced throughout
AT_END = 1e-3  # of a member's length: a brace this near to an end is at it, but for rounding


def with_braces_listed(
    model: Model, lengths: Callable[[], dict[str, float]], faults: Faults
) -> Model:
    """The model with each braced node by name, and each flange's braces as rising distances.

    `lengths` gives those of the members, and is called only if needed.
    """
    if (design := model.design) and design.braced_at != ():
        path = ("design", "braced_at")
        if model.kind == "space":
            cause = "a space frame has no one plane to be held out of"
            faults.error(path, cause, "Put the brace in the model, or give a member's 'bracing'.")
        names = Matcher(model.nodes, "node", faults).names(design.braced_at, path)
        model = structs.replace(model, design=structs.replace(design, braced_at=tuple(names)))
    braced = {}
    for _, name, member in members_with(model, "bracing"):
        place = ("members", name, "bracing")
        if member.bracing == MemberBracing():
            faults.error(place, "no brace is given", "Give 'top', 'bottom' or both.")
        top, bottom = (
            _places(getattr(member.bracing, flange), lengths()[name], (*place, flange), faults)
            for flange in FLANGES
        )
        braced[name] = structs.replace(member, bracing=MemberBracing(top, bottom))
    return structs.replace(model, members=model.members | braced)


def _places(given: FlangeBraces, length: float, path: Path, faults: Faults) -> FlangeBraces:
    if isinstance(given, str):
        return given
    if isinstance(given, EvenBraces):
        return _evenly(given, length, path, faults)
    for row, at in enumerate(given):
        if at > length * (1 + AT_END):
            remedy = f"Give distances from its first node, from 0 to {length:.9g}."
            faults.error((*path, row), f"{at:g} lies beyond the member's end", remedy)
        elif row and at <= given[row - 1] + ON_MEMBER * length:
            cause = f"{at:g} does not lie beyond the brace before it"
            faults.error((*path, row), cause, "Give distances from its first node, not spacings.")
    return tuple(min(at, length) for at in given)


def _evenly(given: EvenBraces, length: float, path: Path, faults: Faults) -> tuple[float, ...]:
    if given.count and not given.every:
        return tuple(length * rank / (given.count + 1) for rank in range(1, given.count + 1))
    if given.count or not given.every:
        faults.error(path, "even braces take either 'count' or 'every'", "Give one of them.")
    elif not length / MOST_BRACES <= given.every <= length * (1 + AT_END):
        remedy = f'Give {length / MOST_BRACES:.3g} to {length:.9g}, or brace it as "continuous".'
        faults.error((*path, "every"), f"a spacing of {given.every:g} does not suit it", remedy)
    else:
        spaces = floor(length * (1 + AT_END) / given.every)
        return tuple(min(rank * given.every, length) for rank in range(spaces + 1))
    return ()
