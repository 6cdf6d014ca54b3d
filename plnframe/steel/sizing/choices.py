"""The shapes that each section may take, and why a section is left as it is."""

import re
from collections.abc import Mapping

from plnframe.base.options import matches, patterns
from plnframe.base.units import INCHES
from plnframe.model.faults import Faults, Path, suggestion
from plnframe.model.schema import Model, Section
from plnframe.steel.catalogue import FAMILIES, Shape, by_weight, find, parsed
from plnframe.steel.sections import overridden

Choices = Mapping[str, tuple[Shape, ...]]  # by section, lightest first, in inches

_LIMITS = ("family", "min_depth", "max_depth")
_FAMILY_AND_DEPTH = re.compile(r"(2L|[A-Za-z ]+?) *(\d+(?:\.\d+)?)?")  # such as HSS, or W14
_SAME_DEPTH = 1e-6  # relative: a limit that is a shape's own depth, in another unit


def check_limits(model: Model, faults: Faults) -> None:
    """Refuse limits on sizing that could not act, or that no shape meets."""
    for name, section in model.sections.items():
        given = [key for key in _LIMITS if getattr(section, key) is not None]
        path: Path = ("sections", name, *(given or ["keep"])[:1])
        if not (given or section.keep):
            continue
        if model.design is None:
            cause = f"'{path[-1]}' is for sizing, and the model has no [design]"
            faults.error(path, cause, "Add [design], or remove the key.")
        elif given and (reason := _reason_to_keep(section)):
            cause = f"'{path[-1]}' does nothing, since {reason}"
            faults.error(path, cause, "Give the section a shape alone, or remove the key.")
        elif section.family is not None and not _family(section.family):
            remedy = "Name a family such as W or HSS, or one depth of it such as W14."
            remedy = suggestion(section.family, FAMILIES, remedy)
            faults.error(path, f"there is no family '{section.family}'", remedy)
        elif given and find(section.shape or "") and not _within_limits(section, model):
            cause = "no shape of the section's family is within its limits of depth"
            faults.error((*path[:2], given[-1]), cause, "Check the limits and their units.")


def choices_of(model: Model) -> tuple[Choices, dict[str, str]]:
    """The shapes of each section that is sized, and the reason why each other one is not.

    `model` is written in full. A section that has no members, or only leaning ones, is in neither.
    """
    accepted = patterns(model.accept.get("unchecked", ()))
    reasons: dict[str, str] = {}
    for name, member in model.members.items():
        if member.taper:
            sections = (member.section, *(point.section for point in member.taper))
            reasons |= dict.fromkeys(map(str, sections), "it is part of a taper")
        elif matches(name, accepted):  # so the engineer has checked the shape that it has
            reasons[str(member.section)] = f"'{name}' is accepted as unchecked"
        elif not member.leaning:
            reasons.setdefault(str(member.section), "")
    choices, kept = {}, {}
    for name, section in model.sections.items():
        if name in reasons and (reason := _reason_to_keep(section) or reasons[name]):
            kept[name] = reason
        elif name in reasons:
            choices[name] = _within_limits(section, model)
    return choices, kept


def _reason_to_keep(section: Section) -> str:
    if section.keep:
        return "it has keep = true"
    if section.shape is None:
        return "it names no shape"
    if own := ["depth"] if section.depth else overridden(section):
        return f"it gives its own {' and '.join(own)}"
    return ""


def _family(text: str) -> tuple[Shape, ...]:
    """The shapes of a family such as W, or of one nominal depth such as W14."""
    match = _FAMILY_AND_DEPTH.fullmatch(text.strip())
    family = match and next((name for name in FAMILIES if name.upper() == match[1].upper()), None)
    if not (match and family):
        return ()
    return tuple(
        shape
        for shape in by_weight(family)
        if match[2] is None or parsed(shape.name).sizes[0] == float(match[2])
    )


def _within_limits(section: Section, model: Model) -> tuple[Shape, ...]:
    own = find(section.shape or "")
    assert own and model.units  # or the shape would have been refused
    inches = INCHES[model.units.length]
    least = (section.min_depth or 0.0) * inches * (1 - _SAME_DEPTH)
    most = (section.max_depth or float("inf")) * inches * (1 + _SAME_DEPTH)
    return tuple(
        shape for shape in _family(section.family or own.family) if least <= shape.d <= most
    )
