"""Damage that SRFRAME's free placing hides: one character moved by a column lands whole in the next field."""

import re
from collections.abc import Iterator, Sequence

from plnframe.errors import Fault
from plnframe.formats.cards.damage import Entry, entries, find_damage, repeated_cards, slipped_characters
from plnframe.formats.srframe.job import Job

_TWO_CODES = re.compile(r"^[A-Z]  +[A-Z]|[A-Z]  +[A-Z]$", re.IGNORECASE)


def job_damage(job: Job) -> Iterator[Fault]:
    """Findings about the cards of a job that read well, but look shifted, cut short or doubled."""
    records = [job.structure, *job.joints]
    records += [record for pair in job.members for record in pair if record]
    records += [load for loading in job.loadings for load in loading.loads]
    yield from find_damage(records)
    codes = [entry for record in records for entry in entries(record) if entry.field.name.endswith("code")]
    yield from _two_codes_in_one_field(codes)
    yield from slipped_characters(codes, codes)
    for loading in job.loadings:
        on_members = [load for load in loading.loads if "member" in load.values]  # a joint loaded twice is told anyway
        yield from repeated_cards(on_members, ", so its load is applied twice")


def repeats_in_lists(job: Job) -> Iterator[Fault]:
    """For a job whose cards disagree with its counts: a joint or a member that is punched twice would explain it."""
    yield from repeated_cards(job.joints, "")
    yield from repeated_cards((member for member, _ in job.members), "")


def _two_codes_in_one_field(codes: Sequence[Entry]) -> Iterator[Fault]:
    for code in codes:
        if _TWO_CODES.search(code.columns):
            cause = f"'{code.text}' is two codes in one field, and only the first is read: the columns may be shifted"
            yield code.doubt(
                "slipped_column", cause, "Put the start code in columns 61-70 and the end code in columns 71-80."
            )
