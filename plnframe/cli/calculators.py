"""The commands with tables of their own: `bridge` and `connection`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import click

from plnframe.base.findings import Fault, InputError, Status, about, in_file, refuse, warning
from plnframe.base.options import MAX_POINTS, Options
from plnframe.base.spelling import suggestion
from plnframe.base.units import INCHES, KIPS, are_known
from plnframe.cli.common import (
    count_option,
    emit,
    file_argument,
    load_input,
    table_options,
    table_output,
    tell,
)
from plnframe.cli.grouped_help import command
from plnframe.documents import InvalidProblem
from plnframe.inputs import parse
from plnframe.stations import OfStations

if TYPE_CHECKING:  # so that --help does not load NumPy
    from plnframe.model.schema import Connection, Units
    from plnframe.steel.fitting import Fit

_POOR_FIT = 0.12  # the largest deviation in Table 3-1 of Frye (1971)


@command
@file_argument
@table_options
def bridge(file: str, **where: Any) -> int:
    """Share a deck's moments among its girders, three ways.

    FILE is a bridge file, or - for standard input. The exact grid is printed beside Hendry and
    Jaeger's harmonic analysis and Guyon and Massonnet's plate theory, where they apply. For HL-93,
    LM1 or other design traffic, it gives each girder's distribution factors.

    \b
    Examples:
      plnframe bridge decks/bridge_five_girders.toml
      plnframe bridge decks/bridge_five_girders.toml --format csv -o shares.csv
    """
    from plnframe.reports.text import render, wide_csv
    from plnframe.traffic.bridges.comparison import compare
    from plnframe.traffic.bridges.tables import (
        bridge_blocks,
        bridge_json,
        every_moment,
        vehicle_notes,
    )

    output_format, target = table_output(file, **where)
    deck, _ = parse(*load_input(file), Options(input_format="bridge"))
    (problem,) = deck.problems
    if isinstance(problem, InvalidProblem | OfStations):
        raise InputError(*deck.faults)
    with about(deck.source):
        comparison = compare(problem)
    notes = [*vehicle_notes(comparison)]
    if output_format == "csv":  # it has no other place for them
        notes += [
            f"the {name} method does not apply: {method.note}"
            for name, method in comparison.methods.items()
            if not method.applies and comparison.bridge.loads
        ]
        notes += [
            f"'{name}': {note}"
            for name, factors in comparison.distribution_factors.items()
            for note in factors.notes
        ]
    warnings = [*comparison.cautions, *(warning("bridge_method", note) for note in notes)]
    warnings = [*deck.faults, *in_file(deck.source, warnings)]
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
    tell(*in_file(deck.source, comparison.failures))
    return comparison.status.exit_code


@click.group()
def connection() -> None:
    """Tabulate a connection's curve, or fit one to tests."""


@connection.command()
@click.argument("name")
@click.argument("values", nargs=-1, metavar="[KEY=VALUE]...")
@click.option(
    "--units",
    "unit_names",
    metavar="FORCE,LENGTH",
    help="Of sizes and moments, such as kip,in or kN,mm.",
)
@click.option("--model", metavar="FILE", help="NAME is a connection of this model file.")
@click.option("--to", "end", type=float, metavar="RADIANS", help="The last rotation.")
@count_option("--points", 2, MAX_POINTS, "The number of rows.", default=16)
@table_options
def curve(
    name: str,
    values: Sequence[str],
    unit_names: str | None,
    model: str | None,
    end: float | None,
    points: int,
    **where: Any,
) -> None:
    """Tabulate moment against rotation.

    \b
    NAME is a type or its code, followed by its sizes:
      A  double_web_angle    d g t      E  end_plate            d t f
      B  single_web_angle    d t g      F  stiffened_end_plate  d t
      C  header_plate        d g t w    G  t_stub               d t f l
      D  top_and_seat_angle  t d f l       power                stiffness ultimate n

    \b
    Examples:
      plnframe connection curve A d=14.5 g=5.5 t=0.375 --units kip,in
      plnframe connection curve power stiffness=60000 ultimate=220 n=1.5
      plnframe connection curve eave --model decks/sway_portal.toml
    """
    from plnframe.steel.fitting import sizes_text
    from plnframe.steel.tables.connections import (
        checked_curve,
        described_connection,
        tabulate,
        write_curve,
    )

    output_format, target = table_output(model or "", **where)
    if end is not None and not 1e-9 <= end <= 1:
        raise refuse(f"cannot tabulate up to {end:g} radians", "Give --to between 1e-9 and 1.")
    if model is None:
        numbers = _numbers(values)
        chosen = described_connection(name, numbers)
        title = f"{chosen.type} {sizes_text(numbers)}"
        units = None if chosen.type == "power" and unit_names is None else _units(unit_names)
    elif values or unit_names is not None:
        raise refuse(
            "the model file gives the sizes and the units",
            "With --model, give only the connection's name.",
        )
    else:
        chosen, units = _from_model(name, model)
        title = f"{name}: {chosen.type}"
    found, warnings = checked_curve(chosen, units)
    emit(write_curve(title, units, found, tabulate(found, points, end), output_format), target)
    tell(*warnings)


@connection.command()
@file_argument
@click.argument("values", nargs=-1, metavar="[SIZE=VALUE]...")
@table_options
def fit(file: str, values: Sequence[str], **where: Any) -> None:
    """Fit one standardised curve to the tests in FILE.

    FILE is a CSV with the columns test, rotation (radians), moment, and one for each size. The
    table printed for a model file is for the sizes given, or else for those of the first test.

    \b
    Examples:
      plnframe connection fit tests.csv
      plnframe connection fit tests.csv d=15 t=0.5
    """
    from plnframe.steel.fitting import read_specimens, standardise
    from plnframe.steel.tables.connections import write_fit

    output_format, target = table_output(file, **where)
    data, source = load_input(file)
    specimens = read_specimens(data, source)
    sizes = _numbers(values) or dict(specimens[0].sizes)
    if sizes.keys() != specimens[0].sizes.keys():
        cause = (
            f"the tests' sizes are {', '.join(specimens[0].sizes) or 'none'}, not "
            f"{', '.join(sizes)}"
        )
        raise refuse(cause, "Give all of the tests' sizes, or none.", source=source)
    with about(source):
        found = standardise(specimens)
    emit(write_fit(found, sizes, output_format), target)
    tell(*in_file(source, _warnings(found, sizes)))


def _warnings(found: Fit, sizes: dict[str, float]) -> Iterator[Fault]:
    for size, value in sizes.items():
        tested = [specimen.sizes[size] for specimen in found.specimens]
        if not min(tested) <= value <= max(tested):
            cause = f"{size} = {value:g} is outside the tested {min(tested):g} to {max(tested):g}"
            yield warning("untested_size", cause, "Check it by a test.")
    if found.is_constrained:
        yield warning(
            "constrained_fit",
            "the best polynomial does not keep rising, so its coefficients were kept from going "
            "negative",
        )
    largest = max(abs(found.deviations(specimen)).max() for specimen in found.specimens)
    if largest > _POOR_FIT:
        remedy = 'Look for a missing size, or use type = "table".'
        yield warning("poor_fit", f"the fit is up to {largest:.0%} off the tests", remedy)
    if found.tested_rotation < (limit := found.curve(sizes).warning_limit) * (1 - 1e-9):
        cause = (
            f"the tests stop at {found.tested_rotation:.3g} radians, but a frame stops only "
            f"beyond {limit:.3g}"
        )
        yield warning("short_tests", cause, "Check the rotations that it reports.")


def _numbers(values: Sequence[str]) -> dict[str, float]:
    numbers: dict[str, float] = {}
    for text in values:
        key, _, value = text.partition("=")
        if key in numbers:
            raise refuse(f"'{key}' is given twice", "Keep one.")
        try:
            numbers[key] = float(value)
        except ValueError:
            raise refuse(f"'{text}' is not a name and a number", "Write it like t=0.375.") from None
        if not 1e-15 <= numbers[key] <= 1e15:
            raise refuse(f"{text} is out of range", "Give a positive number, from 1e-15 to 1e15.")
    return numbers


def _units(text: str | None) -> Units:
    from plnframe.model.schema import Units

    force, _, length = (part.strip() for part in (text or "").partition(","))
    if not are_known(force, length):
        cause = (
            "Frye's constants depend on the units"
            if text is None
            else f"'{text}' is not a force and a length"
        )
        raise refuse(
            cause, f"Give --units FORCE,LENGTH from {', '.join(KIPS)} and {', '.join(INCHES)}."
        )
    return Units(force, length)


def _from_model(name: str, file: str) -> tuple[Connection, Units | None]:
    deck, _ = parse(*load_input(file))
    if errors := [fault for fault in deck.faults if fault.stops]:
        raise InputError(*errors)
    problem = deck.problems[0]
    if deck.input_format not in ("toml", "json", "xlsx") or isinstance(
        problem, InvalidProblem | OfStations
    ):
        raise refuse(
            "this is a deck, not a model file",
            "Give the connection's type and sizes.",
            source=deck.source,
        )
    known = problem.model.connections
    if name not in known:
        remedy = suggestion(name, known) if known else "Define it under [connections]."
        raise refuse(f"there is no connection '{name}'", remedy, source=deck.source)
    return known[name], problem.model.units and problem.model.units.of_data()
