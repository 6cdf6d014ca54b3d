"""Warnings about members and whole cases, as data. Text and HTML give them under the status."""

from dataclasses import replace
from typing import Any

from plnframe.frames.result import FrameResult
from plnframe.reports.tables.table import Block, Column, Entry, Kind, Table, filled


def blocks(result: FrameResult, points: int | None) -> list[Block]:
    """A table for each case that has warnings, with that case's status. Those of no case come under None."""
    by_case: dict[str | None, list[tuple[str, str]]] = {}
    for warning in result.cautions:
        text = replace(warning, case=None, member=None, line=None, columns=None).summary
        by_case.setdefault(warning.case, []).append((warning.member or "", text))
    tables: list[Block] = []
    for case, rows in by_case.items():
        status = result.cases[case].status if case is not None and case in result.cases else result.status
        tables.append(replace(warning_table(rows), case=case, status=status))
    return tables


def warning_table(rows: list[tuple[str, str]]) -> Table:
    """Rows of a member, which is empty for a whole case, and a cause. Readers are not shown it."""
    columns = filled(rows, Column("Member", Kind.MEMBER), Column("Cause", Kind.NAME))
    return Table("warning", None, columns, [Entry("cause")])


def json_data(result: FrameResult, points: int | None) -> dict[str, Any]:
    """Member -> its warnings."""
    by_member: dict[str, list[dict[str, str | None]]] = {}
    for warning in result.member_warnings:
        by_member.setdefault(str(warning.member), []).append({"case": warning.case, "cause": warning.cause})
    return {"member_warnings": by_member} if by_member else {}
