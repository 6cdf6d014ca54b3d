"""One input taken from bytes to printout, as `run` and `batch` both do it."""

from collections.abc import Callable
from dataclasses import dataclass

from plnframe import api
from plnframe.base.findings import Fault, InputError, Status, worst
from plnframe.base.options import Options
from plnframe.documents import Run
from plnframe.inputs import parse
from plnframe.outputs.choice import file_bytes, narrowed
from plnframe.programs.outcomes import has_results, messages


@dataclass(frozen=True)
class Outcome:
    """`output` is None when no problem could be read, and then nothing should be written."""

    status: Status
    output: bytes | None
    messages: tuple[Fault, ...]
    run: Run | None = None

    @property
    def exit_code(self) -> int:
        """That of its status, or of a failed design check."""
        return max(self.status.exit_code, self.run.exit_code if self.run else 0)

    @property
    def text(self) -> str | None:
        """The output in any format but a workbook."""
        return None if self.output is None else self.output.decode()


def run_job(
    data: bytes, source: str, options: Options, clock: Callable[[], float] | None = None
) -> Outcome:
    try:
        deck, _ = parse(data, source, options)
        run = api.solve_with_clock(deck, options.method, options.max_iterations, clock)
        try:
            run = narrowed(run, options.selection)
        except InputError as error:  # a wrong name must not hide what became of the run
            return Outcome(
                worst([Status.INVALID, run.status]), None, (*messages(run), *error.faults)
            )
        output = (
            file_bytes(run, options.output_format, options.points) if has_results(run) else None
        )
    except InputError as error:
        return Outcome(Status.INVALID, None, error.faults)
    return Outcome(run.status, output, tuple(messages(run)), run)
