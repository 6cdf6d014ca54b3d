"""The cards of a 1967 problem, as the values that were read from them."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple

from plnframe.reports.table import Block, Cell, Column, Kind, Table, cell_text, filled
from plnframe.stations.model import Problem

_MEMBER = Column("Member", Kind.MEMBER)


def input_blocks(problem: Problem) -> Iterator[Block]:
    """Tables 1 and 2: the frame, and how it is to be solved."""
    settings = {
        "x-members": problem.x_members,
        "y-members": problem.y_members,
        "Iteration limit": problem.iteration_limit,
        "Spring factor": problem.spring_factor,
        "Deflection tolerance": problem.deflection_tolerance,
        "Rotation tolerance": problem.rotation_tolerance,
        "Monitored stations (member, station)": "; ".join(
            f"{one}, {other}" for one, other in problem.monitors
        ),
        "Closure parameters (Table 1C)": ", ".join(
            cell_text(card.rho) for card in problem.closure_parameters
        ),
    }
    rows = [(name, cell_text(value)) for name, value in settings.items() if value != ""]  # type: ignore[arg-type]
    yield from _table(
        "Control (Table 1A)", rows, Column("Setting", Kind.NAME), Column("Value", Kind.NAME)
    )
    joints = [
        (
            joint.number,
            *astuple(joint.first),
            *(astuple(joint.second) if joint.second else [None] * 3),
            "pinned" if joint.pinned else "rigid",
        )
        for joint in problem.intersections
    ]
    half = _MEMBER, *_counts("Joint", "Station")
    yield from _table(
        "Joints (Table 1B)", joints, *_counts("Number"), *half, *half, Column("Type", Kind.NAME)
    )
    members = [
        (
            member.number,
            "x" if member.number <= problem.x_members else "y",
            member.increments,
            member.increment_length,
            member.increments * member.increment_length,
        )
        for member in problem.members
    ]
    columns = (
        _MEMBER,
        Column("Along", Kind.NAME),
        *_counts("Increments"),
        *_values("Increment length", "Length"),
    )
    yield from _table("Members (Table 2)", members, *columns)


def load_blocks(problem: Problem) -> Iterator[Block]:
    """Tables 3 to 5, whose cards hold stiffnesses, loads and supports together."""
    yield from _table(
        "Added at each station (Table 3)",
        [astuple(card) for card in problem.station_data],
        _MEMBER,
        *_counts("From station", "Through"),
        *_values("Stiffness EI", "Load Q", "Spring S", "Change in axial force"),
    )
    yield from _table(
        "At joints (Table 4)",
        [astuple(card) for card in problem.joint_data_in_force.values()],
        _MEMBER,
        *_counts("Joint"),
        *_values("Load Q", "Spring S", "Rotational spring R", "Couple C"),
    )
    springs = [
        astuple(card) for card in {card.member: card for card in problem.axial_springs}.values()
    ]
    yield from _table("Springs along members (Table 5)", springs, _MEMBER, *_values("Spring"))


def _counts(*headings: str) -> list[Column]:
    return [Column(heading, Kind.COUNT) for heading in headings]


def _values(*headings: str) -> list[Column]:
    """A deck names no units."""
    return [Column(heading, Kind.RATIO) for heading in headings]


def _table(title: str, rows: Sequence[Sequence[Cell]], *columns: Column) -> Iterator[Table]:
    if rows:
        yield Table(title.lower(), title, filled(rows, *columns))
