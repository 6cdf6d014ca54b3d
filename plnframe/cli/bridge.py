"""`plnframe bridge`"""

from dataclasses import replace

import click

from plnframe.base.findings import InputError, Status, warning
from plnframe.cli.common import emit, load_input, output_file, table_options, tell, text_format_for


@click.command()
@click.argument("file")
@table_options
@click.pass_context
def bridge(
    ctx: click.Context, /, file: str, output: str | None, output_format: str | None, force: bool
) -> None:
    """Share a deck's moments among its girders, three ways.

    FILE is a bridge file, or - for standard input. The exact grid is printed beside Hendry and
    Jaeger's harmonic analysis and Guyon and Massonnet's plate theory, where they apply. For HL-93,
    LM1 or other design traffic, it gives each girder's distribution factors.

    \b
    Examples:
      plnframe bridge decks/bridge_five_girders.toml
      plnframe bridge decks/bridge_five_girders.toml --format csv -o shares.csv
    """
    from plnframe.base.options import Options
    from plnframe.frames.structure.problem import FrameProblem
    from plnframe.inputs import parse
    from plnframe.reports.text import render, wide_csv
    from plnframe.traffic.bridges.comparison import compare
    from plnframe.traffic.bridges.tables import (
        bridge_blocks,
        bridge_json,
        every_moment,
        vehicle_notes,
    )

    output_format = text_format_for(output, output_format)
    target = output_file(output, output_format, file, force)
    deck, _ = parse(*load_input(file), Options(input_format="bridge"))
    (problem,) = deck.problems
    if not isinstance(problem, FrameProblem):
        raise InputError(*deck.faults)
    try:
        comparison = compare(problem)
    except InputError as error:
        raise InputError(*(replace(fault, source=deck.source) for fault in error.faults)) from None
    notes = [*vehicle_notes(comparison)]
    if output_format == "csv":  # it has no other place for them
        notes += [
            f"the {name} method does not apply: {m.note}"
            for name, m in comparison.methods.items()
            if not m.applies and comparison.bridge.loads
        ]
        notes += [
            f"'{name}': {note}"
            for name, each in comparison.distribution_factors.items()
            for note in each.notes
        ]
    warnings = [*comparison.cautions, *(warning("bridge_method", note) for note in notes)]
    warnings = [*deck.faults, *(replace(found, source=deck.source) for found in warnings)]
    tell(*warnings)
    if output_format == "json":
        emit(bridge_json(comparison, [found.summary for found in warnings]), target)
    elif comparison.status is Status.OK:
        text = (
            wide_csv(every_moment(comparison))
            if output_format == "csv"
            else render(bridge_blocks(comparison))
        )
        emit(text, target)
    tell(*(replace(failure, source=deck.source) for failure in comparison.failures))
    ctx.exit(comparison.status.exit_code)
