"""A bridge's comparison of methods as JSON and CSV, at full precision."""

from collections.abc import Iterator

import msgspec

from plnframe.bridges.comparison import Comparison
from plnframe.reports.csv_text import csv_text
from plnframe.reports.json_results import SCHEMA

_COLUMNS = ("load", "section", "method", "member", "x", "girder", "side", "moment", "beam_moment", "share")


def bridge_json(comparison: Comparison, warnings: list[str]) -> str:
    bridge = comparison.bridge
    head = {"id": 1, "title": bridge.title, "status": comparison.status.value, "warnings": warnings}
    body = {"units": bridge.units, "methods": comparison.methods, "sections": comparison.sections}
    problem = head | {"errors": comparison.message.splitlines()[::2]} | body
    return msgspec.json.encode({"schema": SCHEMA, "problems": [problem]}).decode() + "\n"


def bridge_csv(comparison: Comparison) -> str:
    return csv_text([_COLUMNS, *_rows(comparison)])


def _rows(comparison: Comparison) -> Iterator[tuple[object, ...]]:
    for section in comparison.sections:
        beam = section.beam_moment
        for method, found in section.methods.items():
            head = (section.load, section.x, method)
            for girder, moments in enumerate(zip(found.moments, found.moments_after, strict=True), 1):
                for side, moment in zip(("before", "after"), moments, strict=True):
                    yield *head, "girder", section.x, girder, side, moment, beam, moment / beam + 0.0 if beam else None
            for girder, (first, second) in enumerate(found.cross_beam_moments, 1):
                yield *head, "cross_beam", section.cross_beam_x, girder, "after", first, None, None
                yield *head, "cross_beam", section.cross_beam_x, girder + 1, "before", second, None, None
