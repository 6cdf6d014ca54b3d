"""The worst of the combinations, or of the cases if there are none."""

from collections.abc import Iterator

import numpy as np

from plnframe.frames.recovery.diagrams import QUANTITIES
from plnframe.frames.recovery.envelopes import Envelope
from plnframe.frames.result import FrameResult
from plnframe.frames.structure.frame import Structure
from plnframe.options import Options
from plnframe.reports.tables.frames.columns import force_names, quantity_columns
from plnframe.reports.tables.table import Block, Column, Kind, Line, Table, filled

_GOVERNING = Column("Extreme", Kind.QUANTITY), Column("Governed by", Kind.CASE, key="case")


def blocks(result: FrameResult, options: Options) -> Iterator[Block]:
    problem = result.problem
    is_wanted = problem.every_combination if options.output_format == "json" else len(problem.covered) > 1
    if not is_wanted or options.output_format == "csv":  # whose rows are each of one case
        return
    yield Line(f"Envelope of the {'combinations' if problem.every_combination else 'cases'}", "heading")
    if result.envelopes:
        yield _member_envelope(result.envelopes, problem.structure)
        yield reaction_envelope(result.envelopes, problem.structure)
    else:
        yield Line("No envelope, because not all of them are solved.", "error")


def _member_envelope(envelope: Envelope, structure: Structure) -> Table:
    labels = [
        (member, f"{side} {name}", envelope.names[worst.case[row]])
        for row, member in enumerate(structure.member_names)
        for (name, side), worst in envelope.worst.items()
    ]
    extremes = envelope.worst.values()
    x = np.stack([worst.x for worst in extremes], axis=1)  # (members, extremes)
    forces = np.stack([np.column_stack([*worst.forces.values()]) for worst in extremes], axis=1).reshape(x.size, -1)
    powers = np.array([QUANTITIES[name].length_power for name in envelope.forces])
    columns = [
        *filled(labels, Column("Member", Kind.MEMBER), *_GOVERNING),
        Column("x", Kind.POSITION, x.ravel().tolist(), (1e-9 * structure.lengths).repeat(len(extremes)).tolist()),
        *quantity_columns(envelope.forces, forces, envelope.noise * structure.lengths.mean() ** powers),
    ]
    json = {"envelope/members/{member}": map(envelope.of_member, range(len(x)))}
    return Table("member_envelope", "Members, with the coincident forces", columns, json=json)


def reaction_envelope(envelope: Envelope, structure: Structure) -> Table:
    """The least and the greatest of each reaction, with the others that act along with it."""
    names, found = dict(zip(structure.directions, force_names(structure), strict=True)), envelope.of_supports()
    labels = [(node, f"{side} {names[direction]}", case) for node, direction, side, case, _ in found]
    forces = np.reshape([forces for *_, forces in found], (-1, len(names)))
    columns = filled(labels, Column("Node", Kind.NODE), *_GOVERNING)
    columns += quantity_columns(names.values(), forces, envelope.noise * structure.length_scale)
    keys = ("node", "direction", "side", "case", "coincident")
    json = {"envelope/reactions/[]": (dict(zip(keys, row, strict=True)) for row in found)}
    return Table("reaction_envelope", "Reactions, with the coincident forces", columns, json=json)
