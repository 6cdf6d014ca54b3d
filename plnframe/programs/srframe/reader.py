"""Sorting a deck's cards into jobs, and each job into joints, members and loadings."""

import re
from collections import Counter
from collections.abc import Iterator

from plnframe.base.findings import Fault
from plnframe.documents import Deck
from plnframe.programs.cards.damage import (
    entries,
    find_damage,
    repeated_cards,
    slipped_characters,
)
from plnframe.programs.cards.layout import Layout, Record, errors_in, separator_of
from plnframe.programs.cards.numbers import is_number
from plnframe.programs.cards.stack import CardStack, GivenUp
from plnframe.programs.srframe import layouts
from plnframe.programs.srframe.frame import build_job
from plnframe.programs.srframe.layouts import Job, Loading, cuts, read_fields, read_text

_STARTS_WITH_NUMBER = re.compile(r'[ \t\xa0"]*[-+\dOlI](?![A-Za-z])')
_TWO_CODES = re.compile(r"^[A-Z]  +[A-Z]|[A-Z]  +[A-Z]$", re.IGNORECASE)


def job_damage(job: Job) -> Iterator[Fault]:
    """Findings about the cards of a job that read well, but look shifted, cut short or doubled."""
    records = [job.structure, *job.joints]
    records += [record for pair in job.members for record in pair if record]
    records += [load for loading in job.loadings for load in loading.loads]
    yield from find_damage(records)
    codes = [
        entry
        for record in records
        for entry in entries(record)
        if entry.field.name.endswith("code")
    ]
    for code in codes:
        if _TWO_CODES.search(code.columns):
            cause = (
                f"'{code.text}' is two codes in one field, and only the first is read: the "
                "columns may be shifted"
            )
            remedy = "Put the start code in columns 61-70 and the end code in columns 71-80."
            yield code.doubt("slipped_column", cause, remedy)
    yield from slipped_characters(codes, codes)
    for loading in job.loadings:
        # A joint that is loaded twice is told anyway.
        on_members = [load for load in loading.loads if "member" in load.values]
        yield from repeated_cards(on_members, ", so its load is applied twice")


def repeats_in_lists(job: Job) -> Iterator[Fault]:
    """For a job whose cards disagree with its counts: a joint or a member that is punched twice
    would explain it.
    """
    yield from repeated_cards(job.joints, "")
    yield from repeated_cards((member for member, _ in job.members), "")


def read_deck(stack: CardStack) -> Deck:
    stack.separator = _separator(stack)
    while stack.skip_blanks() or not stack.problems:
        number = len(stack.problems) + 1
        title = _read_title(stack)
        try:
            problem = build_job(_read_job(stack, title), stack, number)
            _check_next_title(stack)
        except GivenUp:
            problem = None
            while stack.card() and not (stack.is_blank(-1) and _starts_job(stack)):
                stack.position += 1
        stack.end_problem(problem, number, title)
    return stack.deck("srframe")


def _check_next_title(stack: CardStack) -> None:
    if stack.skip_blanks() and (card := stack.card()) and _is_rest_of_loading(stack):
        cause = "this card is read as a job's title, because a blank card ends the job before it"
        remedy = "If it is part of a loading, put the loading's title in place of the blank card."
        stack.report(card.fault(cause, remedy, field=layouts.JOB_TITLE.name, doubt="cut_short"))


def _separator(stack: CardStack) -> str | None:
    """That of the structure card, if a spreadsheet saved the deck."""
    head = [card.text for card in stack.cards[:24] if card.text]
    for text in head[:6]:
        if (found := separator_of(text, 2, 3)) and re.fullmatch(r'[-+&\d.Ee \t,;"]+', text):
            is_shared = sum(found in other for other in head[:12]) > 2
            return found if is_shared and "\t " not in text else None
    return None


def _words(stack: CardStack, ahead: int = 0) -> list[str]:
    card = stack.card(ahead)
    texts = [text for text, _ in cuts(card, stack.separator)] if card else [""] * layouts.FIELDS
    return [text.replace(" ", "").upper() for text in texts[: layouts.FIELDS]]


def _says(stack: CardStack, word: str) -> bool:
    return "".join(_words(stack)[:-1]).strip() == word


def _is_structure(stack: CardStack, ahead: int) -> bool:
    words = _words(stack, ahead)
    return (
        is_number(words[0])
        and is_number(words[1])
        and not any(word.strip("0.") for word in words[3:7])
    )


def _is_data(stack: CardStack) -> bool:
    """Whether the top card has the numbers of a joint, a member or a load, and so is no title."""
    words = _words(stack)
    filled = [word for word in words[1:6] if word]
    return sum(map(is_number, filled)) >= max(1 if words[0].startswith("*") else 2, len(filled) - 1)


def _is_rest_of_loading(stack: CardStack) -> bool:
    is_counts = _is_structure(stack, 0) or _is_structure(stack, 1)
    return not is_counts and (_says(stack, "SOLVE") or _is_data(stack))


def _starts_job(stack: CardStack) -> bool:
    if _says(stack, "SRFRAME") and _is_structure(stack, 2):
        return True
    return not stack.is_blank() and not _is_data(stack) and _is_structure(stack, 1)


def _take(stack: CardStack, layout: Layout) -> Record:
    card = stack.card()
    assert card is not None
    stack.position += 1
    return stack.keep(
        (read_text if len(layout.fields) == 1 else read_fields)(card, layout, stack.separator)
    )


def _misplaced(stack: CardStack, layout: Layout, cause: str, remedy: str) -> None:
    if card := stack.card():
        stack.report(card.fault(cause, remedy, columns=card.span, field=layout.name))
    else:
        stack.report(stack.missing(layout, f"the deck ends where a {layout.name} card should be"))


def _read_title(stack: CardStack) -> str:
    if _says(stack, "SRFRAME") and not _is_structure(stack, 1):
        _take(stack, layouts.NAME)
    if not stack.card() or (_is_structure(stack, 0) and not _is_structure(stack, 1)):
        return ""  # the title card was blank
    return _take(stack, layouts.JOB_TITLE).text("text")


def _read_job(stack: CardStack, title: str) -> Job:
    """Gives up if the cards are so far out of order that their kinds cannot be told."""
    card = stack.card()
    if not (card and _STARTS_WITH_NUMBER.match(card.text)):
        remedy = (
            "A job starts with one title card, and then the counts. A blank card ends the job "
            "before it."
        )
        _misplaced(
            stack, layouts.STRUCTURE, "the counts of joints and members should be here", remedy
        )
        stack.give_up()
    job = Job(title, _take(stack, layouts.STRUCTURE))
    counts = {name: int(job.structure.values.get(name, 0)) for name in ("joints", "members")}
    for name, count in counts.items():
        if count < 1 and name in job.structure.values:
            remedy = "Give joints in columns 1-10 and members in columns 11-20."
            stack.report(job.structure.fault(name, f"a frame cannot have {count} {name}", remedy))
    if min(counts.values()) < 1:
        stack.give_up()
    while len(job.joints) < counts["joints"]:
        if _ends_list(stack) or is_number(_words(stack)[0]) or _words(stack)[0].startswith("*"):
            _too_few(stack, job, layouts.JOINT, len(job.joints))
        job.joints.append(_take(stack, layouts.JOINT))
    while len(job.members) < counts["members"]:
        if _ends_list(stack) or re.match(r"[A-Z]{2}|[A-HJKM-NP-Z*]", _words(stack)[0]):
            _too_few(stack, job, layouts.MEMBER, len(job.members))
        member = _take(stack, layouts.MEMBER)
        job.members.append(
            (member, _take(stack, layouts.CONTINUATION) if _words(stack)[0][:1] == "*" else None)
        )
    _read_loadings(stack, job)
    stack.report(*job_damage(job))
    return job


def _ends_list(stack: CardStack) -> bool:
    """A blank card among the joints is a free joint at the origin, but not two in a row."""
    return not stack.card() or _says(stack, "SOLVE") or (stack.is_blank() and stack.is_blank(1))


def _too_few(stack: CardStack, job: Job, layout: Layout, found: int) -> None:
    wanted = job.structure.integer(f"{layout.name}s")
    cause = (
        f"this is not a {layout.name} card, but only {found} of the {wanted} counted have been read"
    )
    remedy = f"Correct the counts on line {job.structure.card.line}, or add or remove a card."
    _misplaced(stack, layout, cause, remedy)
    stack.give_up(*repeats_in_lists(job))


def _read_loadings(stack: CardStack, job: Job) -> None:
    while not stack.is_blank() and not _starts_job(stack):
        if _says(stack, "SOLVE"):
            title = _take(stack, layouts.LOADING_TITLE)
            cause = (
                "SOLVE stands where a title should be, and is read as a loading that has no load "
                "cards"
            )
            stack.report(
                title.fault(
                    "text",
                    cause,
                    "Remove the card, or put a title before it.",
                    warning="read_as_title",
                )
            )
            job.loadings.append(Loading(title, []))
            continue
        if _is_data(stack):
            remedy = (
                "Add the title, remove a blank card before it, or correct the counts of joints "
                "and members."
            )
            _misplaced(
                stack,
                layouts.LOADING_TITLE,
                "this card holds numbers where a title should be",
                remedy,
            )
            if not job.loadings:
                stack.report(*repeats_in_lists(job))
        is_counts = _is_structure(stack, 0) and not _is_data(stack)
        first = len(stack.faults)
        title = _take(stack, layouts.LOADING_TITLE)
        job.loadings.append(Loading(title, []))
        _read_loads(stack, job.loadings[-1])
        if is_counts and errors_in(stack.faults[first:]):
            cause = "this card looks like the counts of a new job, but is read as a loading's title"
            stack.report(
                title.fault(
                    "text",
                    cause,
                    "Put a blank card and the job's title before it.",
                    warning="read_as_title",
                )
            )
    if not job.loadings:
        remedy = "Follow the members with a title, the loads and SOLVE. A blank card ends the job."
        _misplaced(stack, layouts.LOADING_TITLE, "the job has no loading", remedy)


def _read_loads(stack: CardStack, loading: Loading) -> None:
    while not stack.is_blank():
        if _says(stack, "SOLVE"):
            _take(stack, layouts.SOLVE)
            return
        words = _words(stack)
        layout = layouts.LOADS.get(words[0].strip()[:1])
        if layout and (len(words[0]) <= 1 or _is_data(stack) or "\t" in words[0]):
            loading.loads.append(_take(stack, layout))
        else:
            remedy = (
                "Start a load card with U, P or ten blanks. End each loading with SOLVE before "
                "the next title."
            )
            _misplaced(stack, layouts.SOLVE, "this is neither a load card nor SOLVE", remedy)
            stack.position += 1
    # One blank line at the end of a file is no card, unless other loadings end with one too.
    is_stray_blank = stack.remaining == 1 and _all_end_with_solve(stack.records)
    if not stack.card() or is_stray_blank:
        cause = "the file ends inside this loading, so some of its loads may be lost"
        stack.report(
            loading.title.fault("text", cause, "End the loading with SOLVE.", doubt="cut_short")
        )
    stack.position += 1


def _all_end_with_solve(records: list[Record]) -> bool:
    """Whether every loading before the present one has its SOLVE."""
    cards = Counter(record.layout.name for record in records)
    return cards[layouts.SOLVE.name] == cards[layouts.LOADING_TITLE.name] - 1
