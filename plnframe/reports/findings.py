"""Findings, as lines for readers and as tables for data."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from plnframe.base.findings import Fault, HasFindings, Status
from plnframe.reports.table import Column, Entry, Kind, Line, Table, filled

_JSON_KEYS = (
    "code",
    "severity",
    "accepted",
    "line",
    "columns",
    "field",
    "case",
    "member",
    "cause",
    "remedy",
)


def finding_lines(findings: Sequence[Fault]) -> Iterator[Line]:
    """Each with its code and its remedy. Those that stop the problem or a case come first."""
    for finding in sorted(findings, key=lambda finding: not finding.stops):
        if finding.stops:
            yield Line(f"{finding.summary} [{finding.code}]", "error")
            if finding.remedy:
                yield Line(finding.remedy, "error")
        else:
            text = f"{finding.label.capitalize()}: {finding.with_remedy} [{finding.code}]"
            yield Line(text, "note" if finding.severity == "note" else "warning")


def finding_table(outcome: HasFindings, status: Status) -> Table:
    """A numbered row for each. Readers have the lines in its place."""
    findings = outcome.findings
    columns = [
        Column("Number", Kind.COUNT, range(1, len(findings) + 1)),
        Column("Case", Kind.CASE, [finding.case for finding in findings]),
        Column("Member", Kind.MEMBER, [finding.member for finding in findings]),
    ]
    texts = {
        "code": "code",
        "severity": "label",
        "place": "place",
        "cause": "cause",
        "remedy": "remedy",
    }
    for key, attribute in texts.items():
        columns.append(
            Column(
                key.capitalize(), Kind.NAME, [getattr(finding, attribute) for finding in findings]
            )
        )
    by_member: dict[str | None, list[object]] = {}
    for warning in outcome.member_warnings:
        by_member.setdefault(warning.member, []).append(
            {"case": warning.case, "cause": warning.cause}
        )
    json = {
        "warnings": outcome.warnings,
        "errors": [failure.summary for failure in outcome.failures],
        "member_warnings": by_member,
        "findings/[]": [{key: getattr(finding, key) for key in _JSON_KEYS} for finding in findings],
    }
    return Table("finding", None, columns, list(map(Entry, texts)), status=status, json=json)


def warning_table(rows: list[tuple[str, str]]) -> Table:
    """Rows of a member, which is empty for a whole case, and a cause. Readers are not shown it."""
    columns = filled(rows, Column("Member", Kind.MEMBER), Column("Cause", Kind.NAME))
    return Table("warning", None, columns, [Entry("cause")])


def warning_tables(outcome: HasFindings, status: Status) -> Iterator[Table]:
    """The warnings by case and member. Those of no case have the problem's `status`."""
    by_case: dict[str | None, list[tuple[str, str]]] = {}
    for warning in outcome.cautions:
        text = replace(warning, case=None, member=None, line=None, columns=None).summary
        by_case.setdefault(warning.case, []).append((warning.member or "", text))
    statuses = {failure.case: failure.status for failure in outcome.failures} | {None: status}
    for case, rows in by_case.items():
        yield replace(warning_table(rows), case=case, status=statuses.get(case, Status.OK))
