"""The printout of SRFRAME, after Frye (1971), Appendix E: feet and kip-feet, with displacements in
inches.
"""

from collections.abc import Iterable, Iterator
from operator import mul

from plnframe.base.findings import Fault, Status, printable
from plnframe.documents import Run
from plnframe.frames.result import CaseResult, FrameResult
from plnframe.model.schema import Case, End, Model, Support
from plnframe.programs.outcomes import doubt_lines, fixed, outcomes, warning_lines
from plnframe.programs.srframe.layouts import (
    FOOT,
    JOINT_LOAD,
    STEEL_WEIGHT,
    UNIFORM_LOAD,
    Loading,
    Origin,
    value,
)
from plnframe.steel.connections import STANDARD, size_factor

_MARKS = {
    Status.INVALID: " ***** INVALID INPUT -- NOT SOLVED *****",
    Status.UNSTABLE: " ***** UNSTABLE -- NO RESULTS *****",
    Status.NOT_CONVERGED: " ***** NO CONVERGED SOLUTION -- NO RESULTS *****",
}
_PRINTED = {
    "": "RIGD",
    "P": "PIN",
    "S": "SPEC",
    "A": "DWEB",
    "B": "SWEB",
    "C": "HPLT",
    "D": "T&SE",
    "E": "EPLT",
    "F": "EPLT",
    "G": "TSTB",
}
_UNITS = (
    " UNITS: DISTANCES = FT, DISPLACEMENTS = IN, ROTATIONS = RADIANS, FORCES = KIPS,",
    " MOMENTS = FT K, CROSS SECTIONAL DIMENSIONS = IN, FLEXIBILITIES = RADIANS PER IN K",
    " SHEAR AND MOMENT CHANGE SIGN IN A MEMBER THAT POINTS LEFT",
)


def write(run: Run) -> str:
    """The listing of every job in the run."""
    lines: list[str] = []
    for outcome in outcomes(run):
        if lines:
            lines += ["", ""]
        if (result := outcome.frame) and isinstance(origin := result.problem.origin, Origin):
            lines += _job(result, origin, outcome.findings)
        else:
            lines += [f" {outcome.title}", "", _MARKS[outcome.status]]
    return "".join(f"{printable(line).rstrip()}\n" for line in lines)


def _row(name: object, numbers: Iterable[float]) -> str:
    return f"{name!s:>8}" + "".join(map(fixed, numbers))


def _heading(title: str, first: str, *columns: str, width: int = 12) -> tuple[str, ...]:
    return "", f" {title}", "", f"{first:>8}" + "".join(column.rjust(width) for column in columns)


def _job(result: FrameResult, origin: Origin, findings: Iterable[Fault]) -> Iterator[str]:
    model = result.problem.model
    steel = model.materials["steel"]
    yield from (f" {model.title}", *doubt_lines(findings, " "), "")
    counts = f"{len(model.members):6} MEMBERS {len(model.nodes):3} JOINTS."
    yield f"{counts} MODULUS OF ELASTICITY ={fixed(steel.E, 9, 1)} (KSI)"
    yield f" THERMAL EXPANSION COEFFICIENT ={fixed(steel.alpha or 0, 11, 8)}"
    always = next(iter(model.cases.values()))
    yield from _joints(model, always)
    yield from _members(model, always, origin)
    yield from _flexibilities("CONNECTION INFORMATION", model, None)
    yield from warning_lines(result, " ")
    for name, case in result.cases.items():
        yield from ("", "", f" LOADING: {name}", *_loads(origin.loadings[name]))
        yield from _results(model, case) if case.status is Status.OK else ("", _MARKS[case.status])
    areas = (float(model.sections[str(member.section)].A or 0) for member in model.members.values())
    volume = float(sum(map(mul, areas, result.problem.structure.lengths)))
    yield from ("", "", f" TOTAL VOLUME OF MEMBERS IN FRAME IS{fixed(volume, 15, 1)} CUBIC IN")
    yield from (f" WEIGHT IF FRAME IS STEEL{fixed(volume * STEEL_WEIGHT)} KIPS", "", *_UNITS)


def _joints(model: Model, always: Case) -> Iterator[str]:
    moves = {move.node: (move.ux, move.uy, move.rz) for move in always.settlement}
    columns = ("X COORD", "Y COORD", "STATUS", "RELEASES", "SPEC DX", "SPEC DY", "SPEC ROT")
    yield from _heading("JOINT COORDINATES (FT)", "JOINT", *columns)
    for name, place in model.nodes.items():
        line, support = _row(name, (inches / FOOT for inches in place)), model.supports.get(name)
        if support is not None:
            releases = "R" if support == "pinned" else "NONE"
            if isinstance(support, Support):
                holds = zip("HVR", (support.ux, support.uy, support.rz), strict=True)
                releases = "".join(letter for letter, held in holds if not held)
            line += f"{'SUPPORT':>12}{releases:>12}" + "".join(map(fixed, moves.get(name, ())))
        yield line


def _members(model: Model, always: Case, origin: Origin) -> Iterator[str]:
    heat = {load.member: load.change for load in always.thermal}
    columns = ("START", "END", "AREA", "IXX", "A END", "B END", "TEMPERATURE")
    yield from _heading("MEMBER INFORMATION", "MEMBER", *columns)
    for name, member in model.members.items():
        section = model.sections[str(member.section)]
        line = f"{name:>8}{member.nodes[0]:>12}{member.nodes[1]:>12}"
        line += fixed(float(section.A or 0), 12, 2) + fixed(section.I or 0, 12, 2)
        yield (
            line
            + "".join(f"{_PRINTED[code]:>12}" for code in origin.codes[name])
            + fixed(heat.get(name, 0), 12, 1)
        )


def _initial_flexibility(model: Model, end: End) -> float:
    if not isinstance(end, str):
        return 1 / end
    if end not in model.connections or model.units is None:
        return 0.0
    connection = model.connections[end]
    standard = STANDARD[connection.type]
    sizes = {key: getattr(connection, key) for key in standard.exponents}
    return standard.coefficients[0] * size_factor(connection.type, sizes, model.units)


def _flexibilities(title: str, model: Model, case: CaseResult | None) -> Iterator[str]:
    solved = case.connections if case else ()
    secants = {(end.member, end.node): 1 / end.secant_stiffness for end in solved}
    rows = []
    for name, member in model.members.items():
        if member.ends and set(member.ends) - {"rigid", "pinned"}:
            cells = []
            for node, end in zip(member.nodes, member.ends, strict=True):
                flexibility: float = secants.get(
                    (name, str(node)), _initial_flexibility(model, end)
                )
                cells.append("PIN" if end == "pinned" else fixed(flexibility, 20, 8))
            rows.append(f"{name:>8}" + "".join(cell.rjust(20) for cell in cells))
    if rows:
        yield from (
            *_heading(title, "MEMBER", "FLEXIBILITY A END", "FLEXIBILITY B END", width=20),
            *rows,
        )


def _loads(loading: Loading) -> Iterator[str]:
    if on_joints := [record for record in loading.loads if record.layout is JOINT_LOAD]:
        yield from _heading("JOINT LOADS", "JOINT", "PX", "PY", "MOMENT")
        yield from (
            _row(r.integer("joint"), (value(r, name) for name in ("PX", "PY", "M")))
            for r in on_joints
        )
    if on_members := [record for record in loading.loads if record.layout is not JOINT_LOAD]:
        yield from _heading(
            "MEMBER LOADS",
            "MEMBER",
            "LOAD TYPE",
            "HORIZONTAL",
            "VERTICAL",
            "FROM START",
            "FROM END",
        )
    for record in on_members:
        kind = "UNIFORM" if record.layout is UNIFORM_LOAD else "POINT"
        line = f"{record.integer('member'):8}{kind:>12}"
        yield line + "".join(fixed(value(record, field.name)) for field in record.layout.fields[2:])


def _results(model: Model, case: CaseResult) -> Iterator[str]:
    if model.connections:
        yield from _flexibilities("CONVERGED CONNECTION INFORMATION", model, case)
    yield from _heading("JOINT DISPLACEMENTS", "JOINT", "X", "Y", "ROTATION")
    yield from (_row(name, moves) for name, moves in case.displacements.items())
    columns = [f"{force}-{end}" for end in "AB" for force in ("AXIAL", "SHEAR", "MOMENT")]
    yield from _heading("MEMBER END FORCES (A = START, B = END)", "MEMBER", *columns)
    for name, forces in case.end_forces.items():
        start, end = (model.nodes[str(node)][0] for node in model.members[name].nodes)
        sign = -1 if end < start else 1  # SRFRAME keeps a member's y upwards
        yield _row(name, forces * ((1, sign, sign / FOOT) * 2))
    yield from _heading("SUPPORT REACTIONS", "SUPPORT", "HORIZONTAL", "VERTICAL", "MOMENT")
    yield from (_row(name, forces / (1, 1, FOOT)) for name, forces in case.reactions.items())
