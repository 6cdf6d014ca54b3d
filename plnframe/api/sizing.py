"""From a model to the same model with the lightest shapes that pass."""

import json
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

import tomlkit

from plnframe.api.destinations import destination
from plnframe.api.solving import Source, read, solve
from plnframe.base import progress
from plnframe.base.files import StrPath
from plnframe.base.findings import CHECK_FAILED, Fault, InputError, error, refuse
from plnframe.base.options import MODEL_FORMATS
from plnframe.base.text import decode
from plnframe.documents import Deck, InvalidProblem, Run
from plnframe.frames.result import FrameResult
from plnframe.frames.structure.problem import FrameProblem
from plnframe.model_files.reader import read_data, read_text
from plnframe.programs.conversion import converted, model_text
from plnframe.programs.outcomes import messages
from plnframe.reports.text import render
from plnframe.reports.units import with_units
from plnframe.steel.sizing import tables
from plnframe.steel.sizing.choices import choices_of
from plnframe.steel.sizing.search import Search, Shapes, Trial


@dataclass(frozen=True, repr=False)
class Sizing:
    """The lightest shapes that pass, or else those that came nearest.

    `run` is the model solved with them, and `text` its file. `findings` say what stands in the way.
    """

    shapes: Shapes
    run: Run
    text: str
    summary: str
    findings: tuple[Fault, ...]

    @property
    def passes(self) -> bool:
        return self.run.exit_code == 0

    @property
    def exit_code(self) -> int:
        """That of `plnframe size`."""
        return 0 if self.passes else CHECK_FAILED

    def __repr__(self) -> str:
        return "\n".join([self.summary.rstrip(), *map(str, self.findings)]).lstrip()


def size(
    source: "Deck | Source",
    path: StrPath | None = None,
    *,
    force: bool = False,
    watch: Callable[[str], object] = progress.note,
) -> Sizing:
    """Choose the lightest shapes that pass a model's design.

    If they are found, the sized model is written to `path`. `watch` is given a line of text after
    each analysis.
    """
    deck = source if isinstance(source, Deck) else read(source)
    inputs = [deck.path] if deck.path else []
    target = None if path is None else destination(path, "model", inputs, force)
    problem = _problem_to_size(deck)
    choices, kept = choices_of(problem.model)
    if not choices:
        reasons = "; ".join(f"'{name}', since {reason}" for name, reason in kept.items())
        remedy = 'Give a section a shape alone, such as shape = "W14X48".'
        raise refuse(f"no section can be sized: {reasons}", remedy, source=deck.source)
    file = _ModelFile(deck)

    def analyse(shapes: Shapes) -> FrameResult:
        return _frame_or_failure(solve(read_data(file.data_with(shapes))), problem)

    numbers = count(1)
    search = Search(choices, analyse, lambda one: watch(tables.progress_line(next(numbers), one)))
    given = {name: str(problem.model.sections[name].shape) for name in choices}
    start = search.trial(given, _frame_or_failure(solve(deck), problem))
    last = search.lightest(start)

    text = file.text_with(last.shapes)
    sized = replace(read_text(text, file.input_format).named(deck.source), data=text.encode())
    run = Run(sized, (last.result,))
    summary = render(with_units(tables.blocks(start, last, kept), problem.model.units))
    findings = (*messages(run), *([_nothing_passes(last, deck)] if run.exit_code else []))
    sizing = Sizing(last.shapes, run, text, summary, findings)
    if target and sizing.passes:
        suffix = os.path.splitext(target.path)[1].lower()[1:]
        is_other = suffix != file.input_format and suffix in ("toml", "json", "xlsx", "dat")
        target.write(converted(sized, target.path, None) if is_other else text.encode())
    return sizing


def _problem_to_size(deck: Deck) -> FrameProblem:
    problem = deck.problems[0]
    if deck.input_format in MODEL_FORMATS and any(fault.stops for fault in deck.faults):
        raise InputError(*deck.faults)
    if not isinstance(problem, FrameProblem) or problem.model.design is None:
        remedy = "Give a model file with a [design] table."
        raise refuse("there is no steel design to size for", remedy, source=deck.source)
    return problem


def _frame_or_failure(run: Run, problem: FrameProblem) -> FrameResult:
    """Shapes that are far too light can raise a doubt, which heavier ones may lay to rest."""
    if isinstance(result := run.results[0], InvalidProblem):
        return FrameResult(problem, "none", result.status, {}, result.faults)
    return run.frame


def _nothing_passes(last: Trial, deck: Deck) -> Fault:
    if last.design is None:
        cause = "the frame cannot be solved even with the stiffest shapes"
        remedy = "Mend what is named above."
    elif last.passes:
        cause = "no choice of shapes can mend what is left unchecked"
        remedy = "Mend or accept what is named above."
    else:
        cause = "no shapes were found that pass"
        remedy = (
            "Brace the members that fail, stiffen the frame, widen the limits of their sections, "
            "or change by hand a section that is kept."
        )
    return error("nothing_passes", f"{cause}, so nothing is written", remedy, source=deck.source)


class _ModelFile:
    """A model's own TOML or JSON. Any other model is written out as TOML first."""

    def __init__(self, deck: Deck) -> None:
        has_text = deck.data is not None and deck.input_format in ("toml", "json")
        self.input_format = deck.input_format if has_text else "toml"
        self._text = decode(deck.data or b"", deck.source) if has_text else model_text(deck, 0)
        self._line_end = "\r\n" if has_text and b"\r\n" in (deck.data or b"") else "\n"
        self._data = self._parsed().unwrap() if self.input_format == "toml" else self._parsed()

    def _parsed(self) -> Any:
        return (tomlkit.parse if self.input_format == "toml" else json.loads)(self._text)

    def data_with(self, shapes: Shapes) -> dict[str, Any]:
        sections = self._data["sections"]
        sized = {name: sections[name] | {"shape": shape} for name, shape in shapes.items()}
        return {**self._data, "sections": sections | sized}

    def text_with(self, shapes: Shapes) -> str:
        """In TOML, only the names of the shapes change."""
        if self.input_format == "json":
            text = json.dumps(self.data_with(shapes), indent=1, ensure_ascii=False) + "\n"
        else:
            document = self._parsed()
            for name, shape in shapes.items():
                document["sections"][name]["shape"] = shape
            text = document.as_string()
        return text.replace("\n", self._line_end)
