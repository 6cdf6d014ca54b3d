"""The earthquake written out: each formula with its numbers, the levels, and the storeys."""

from collections.abc import Iterator, Sequence

from plnframe.base.options import Options, Selection
from plnframe.base.sheet import Step, figure_text
from plnframe.frames.recovery.earthquakes import Direction, Seismic, StoreyDrift
from plnframe.frames.result import FrameResult
from plnframe.model.schema import Units
from plnframe.reports.brief import with_unit
from plnframe.reports.table import (
    Block,
    Column,
    Entry,
    Kind,
    Line,
    Table,
    facts,
    of_records,
    working_columns,
)
from plnframe.reports.units import model_unit

_OF_WEIGHTS = (
    "The seismic weight W is that of the masses above the base, so it holds partitions only if "
    "they are dead load or mass. The diaphragm force is Fpx of section 12.10.1.1. The floors "
    "themselves are not checked for it."
)
_OF_DRIFTS = (
    "Design drift is Cd / Ie times the elastic drift, at nominal stiffness. Theta is the gravity "
    "load times the elastic drift, over the shear times the height. In an analysis of second "
    "order, and wherever theta is above 0.1, the design drift is divided by 1 - theta."
)


def blocks(result: FrameResult, options: Options) -> Iterator[Block]:
    seismic, units = result.seismic, result.problem.model.units
    assert seismic
    yield Line("Earthquake", "heading")
    yield facts({f"seismic/{k}": getattr(seismic, k) for k in ("code", "procedure", "category")})
    yield Line(_basis(seismic))
    if seismic.directions:
        yield Line(_OF_WEIGHTS, "note")
    for name, along in seismic.directions.items():
        yield facts({f"seismic/{name}": {k: v for k, v in vars(along).items() if k != "steps"}})
        yield Line(_in_brief(name, along, seismic, units))
        yield _working(name, along.steps, units)
        yield _levels(name, along)
        if result.problem.structure.kind == "space":
            acts = "acts, with any Ax" if along.torques else "need not act"
            worst = max(along.torsional_ratios)
            yield Line(
                f"An edge drifts up to {worst:.3f} times the mean: accidental torsion {acts}."
            )
    yield facts({"seismic/fails": bool(seismic.failed_limits)})
    yield _storeys(seismic.drifts)
    yield Line(_OF_DRIFTS, "note")


def summary(result: FrameResult, selection: Selection) -> Iterator[Block]:
    seismic = result.seismic
    assert seismic
    yield Line(_basis(seismic))
    for name, along in seismic.directions.items():
        yield Line(_in_brief(name, along, seismic, result.problem.model.units))
    if seismic.drifts:
        drift = max(seismic.drifts, key=lambda drift: drift.ratio)
        sway = max(seismic.drifts, key=lambda drift: drift.theta / drift.theta_limit)
        yield Line(
            f"Design drift: {drift.ratio:.3f} of h/{drift.limit:.4g}, under {drift.case}. "
            f"Stability coefficient: {sway.theta:.3f}, against {sway.theta_limit:.3f}."
        )


def _basis(seismic: Seismic) -> str:
    if seismic.procedure is None:
        return f"Earthquake: the model's own cases, with drift to {seismic.code}."
    how = "modes scaled to the base shear" if seismic.procedure == "modal" else "lateral forces"
    return f"Earthquake: {seismic.code}, category {seismic.category}, by {how}."


def _in_brief(name: str, along: Direction, seismic: Seismic, units: Units | None) -> str:
    weight, shear = (with_unit(f, Kind.FORCE, units) for f in (along.weight, along.base_shear))
    text = (
        f"Along {name}: T = {along.period:.3g} s, Cs = {along.Cs:.3g}, W = {weight}, V = {shear}, "
        f"rho = {along.rho:g}"
    )
    modes = f", mass in modes {along.mass_share:.0%}" if seismic.procedure == "modal" else ""
    return f"{text}{modes}."


def _working(name: str, steps: Sequence[Step], units: Units | None) -> Table:
    rows = [
        (
            step.clause,
            f"{step.symbol} = {step.formula}",
            f"= {step.numbers}",
            f"= {figure_text(step.value or 0)} {model_unit(step.dimension, units).label}".rstrip(),
            step.remark,
        )
        for step in steps
    ]
    return Table("seismic_working", f"Base shear along {name}", working_columns(rows), entries=())


def _rounded(heading: str, kind: Kind, cells: Sequence[float] = ()) -> Column:
    return Column(heading, kind, cells, is_rounded=True)


def _levels(name: str, along: Direction) -> Table:
    columns = [
        Column("Level", Kind.POSITION, along.levels),
        Column("Along", Kind.NAME, [name] * len(along.levels), key="direction", data_only=True),
        _rounded("Weight", Kind.FORCE, along.level_weights),
        _rounded("Force", Kind.FORCE, along.storey_forces),
        _rounded("Diaphragm force", Kind.FORCE, along.diaphragm_forces),
    ]
    if along.torques:
        columns.append(_rounded("Torque", Kind.MOMENT, along.torques))
    entries = [
        Entry(column.key, table="seismic_level_{direction}", x="level") for column in columns[2:]
    ]
    return Table("seismic_level", f"Forces along {name}, without rho", columns, entries)


def _storeys(drifts: Sequence[StoreyDrift]) -> Table:
    columns = of_records(
        drifts,
        Column("Under", Kind.NAME, [drift.case for drift in drifts]),
        Column("Along", Kind.NAME, key="direction"),
        Column("From", Kind.POSITION, key="bottom"),
        Column("To", Kind.POSITION, key="top"),
        _rounded("Gravity", Kind.FORCE),
        _rounded("Shear", Kind.FORCE),
        Column("Elastic", Kind.DEFLECTION),
        Column("Drift", Kind.DEFLECTION),
        Column("Limit", Kind.RATIO, printed=[f"h/{drift.limit:.4g}" for drift in drifts]),
        _rounded("Ratio", Kind.RATIO),
        _rounded("Theta", Kind.RATIO),
        _rounded("Theta limit", Kind.RATIO),
    )
    entries = [
        Entry(column.key, table="seismic_storey_{direction}", x="top", case="under")
        for column in columns[4:]
    ]
    json = {"seismic/storeys": [drift._asdict() | {"ratio": drift.ratio} for drift in drifts]}
    return Table("seismic_storey", "Design drift and stability", columns, entries, json=json)
