"""Narrowing a problem's JSON to the chosen cases, members and nodes. Its shape does not change."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from plnframe.options import Selection

# The keys of the objects that are indexed by name. What is said of warnings and failures stays whole.
_BY_NODE = {"displacements", "reactions"}
_BY_MEMBER = {"members", "end_forces", "diagrams", "maxima", "effective_lengths", "deflection", "deflection_minor"}
_BY_MEMBER |= {"required", "least_tau_b", "checks", "details"}
_BY_CASE = {"influence", "moving", "hinges", "combinations", "design_envelopes", "piles"}
_WHOLE = {"findings", "member_warnings", "warnings", "errors", "statics", "failing", "not_checked", "factors"}


def selected_data(data: dict[str, Any], selection: Selection) -> dict[str, Any]:
    """A problem's entry with only what was chosen, and a note of the choice."""
    if not selection.flags:
        return data
    return {**_narrowed("", data, selection), "narrowed_by": selection.flags}


def _narrowed(key: str, value: Any, selection: Selection) -> Any:
    if key in _WHOLE:
        return value
    if isinstance(value, Mapping):
        if key == "design" and selection.is_of_parts:  # a member that fails is always shown
            selection = replace(selection, members=(*selection.members, *value.get("failing", ())))
        if key in _BY_NODE or key in _BY_MEMBER:
            is_chosen = selection.has_node if key in _BY_NODE else selection.has_member
            return {name: item for name, item in value.items() if is_chosen(name)}
        if key in _BY_CASE:
            return {name: _of_case(key, item, selection) for name, item in value.items() if selection.has_case(name)}
        return {name: _narrowed(name, item, selection) for name, item in value.items()}
    if key == "cases":
        value = [case for case in value if selection.has_case(case["name"]) or case["status"] != "ok"]
    if key == "slack":
        return [name for name in value if selection.has_member(name)]
    if isinstance(value, list | tuple):
        return [_narrowed("", item, selection) for item in value if _is_chosen(item, selection)]
    return value


def _of_case(key: str, value: Any, selection: Selection) -> Any:
    """A combination's factors are under the names of cases, which must not be taken for keys."""
    return value if key == "combinations" else _narrowed("", value, selection)


def _is_chosen(record: Any, selection: Selection) -> bool:
    """Whether an item of a list names a chosen member or node, or names none at all, or is a failed check."""
    if isinstance(record, Mapping) and record.get("fails"):
        return True
    if hasattr(record, "halves"):  # a joint of a 1967 deck
        return any(selection.has_member(half.member) for half in record.halves)
    member, node = (
        record.get(k) if isinstance(record, Mapping) else getattr(record, k, None) for k in ("member", "node")
    )
    return (member is None and node is None) or selection.has_member(member) or selection.has_node(node)
