"""Models from typed classes, results read by name, and a manual that a type checker accepts."""

import pickle
import subprocess
import sys
import tomllib
from types import MappingProxyType

import numpy as np
import plnframe
import pytest
from manual import blocks
from msgspec import inspect
from plnframe import Case, DistributedLoad, Material, Member, Model, NodalLoad, Section, Units
from samples.checked_frames import strut
from support import BENT, DECKS, ROOT

PORTAL = DECKS / "portal.toml"
SPAN, LOAD = 24.5, 1.2


def propped(**changes):
    keys = {
        "kind": "plane",
        "units": Units("kip", "ft"),
        "materials": {"steel": Material(E="29000 ksi")},
        "sections": {"beam": Section(shape="W18X35")},
        "nodes": {"A": [0, 0], "B": ("24 ft 6 in", np.float64(0))},
        "members": {"girder": Member(["A", "B"], "beam")},
        "supports": {"A": "fixed", "B": "roller"},
        "cases": {"dead": Case(distributed=[DistributedLoad("*", "y", "-1.2 klf", start=0)])},
    }
    return keys | changes


@pytest.mark.parametrize("container", [lambda keys: Model(**keys), dict, MappingProxyType])
def test_classes_take_quantities_and_shorthand(container):
    dead = plnframe.solve(container(propped())).frame.cases["dead"]
    assert dead.reactions["B"].fy == pytest.approx(3 * LOAD * SPAN / 8)
    assert dead.reactions["A"].mz == pytest.approx(LOAD * SPAN**2 / 8)


@pytest.mark.parametrize("container", [lambda keys: Model(**keys), dict])
@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"materials": {"steel": Material(E=-1)}}, "materials.steel.E"),
        ({"materials": {"steel": Material(E=float("nan"))}}, "materials.steel.E"),
        ({"materials": {"steel": Material(E="29000 kip")}}, "materials.steel.E"),
        ({"materials": {"steel": Material(E=object())}}, "materials.steel.E"),
        ({"members": {"girder": Member(("A", "C"), "beam")}}, "members.girder.nodes[2]"),
        ({"cases": {"dead": Case(point=[NodalLoad("B", fy=1)])}}, "cases.dead.point[1].node"),
    ],
)
def test_classes_are_checked_like_a_file(container, changes, field):
    plain = {"materials": {"steel": Material(E=4e6)}, "nodes": {"A": [0, 0], "B": [9, 0]}, "cases": {"dead": Case()}}
    with pytest.raises(plnframe.InputError) as refusal:
        plnframe.solve(container(propped(**plain | changes)))
    assert refusal.value.faults[0].field == field


def tables_in(kind):
    if isinstance(kind, inspect.StructType):
        yield kind.cls
    single = [getattr(kind, name) for name in ("item_type", "value_type") if hasattr(kind, name)]
    fields = [field.type for field in getattr(kind, "fields", ())]
    for inner in (*single, *fields, *getattr(kind, "types", ())):
        yield from tables_in(inner)


def test_every_table_of_a_model_is_exported():
    for table in tables_in(inspect.type_info(Model)):
        assert getattr(plnframe, table.__name__) is table


def test_solve_takes_whatever_read_takes():
    sources = [PORTAL, str(PORTAL), PORTAL.read_bytes(), tomllib.loads(PORTAL.read_text()), plnframe.read(PORTAL)]
    assert len({plnframe.format(plnframe.solve(source), "json") for source in sources}) == 1
    with pytest.raises(TypeError, match="not Run"):
        plnframe.solve(plnframe.solve(PORTAL))


def test_a_run_says_why_it_has_no_frame_or_no_design():
    with pytest.raises(plnframe.PlnframeError, match="not of one frame"):
        _ = plnframe.solve(BENT).frame
    with pytest.raises(plnframe.InputError, match="'materials' is missing"):
        _ = plnframe.solve(plnframe.read({"kind": "plane"}, strict=False)).frame
    with pytest.raises(plnframe.PlnframeError, match="no design"):
        _ = plnframe.solve(PORTAL).design


@pytest.mark.parametrize(
    ("ask", "advice"),
    [
        (lambda result: result.cases["daed"], "Did you mean 'dead'?"),
        (lambda result: result.cases["dead"].displacements["b"], "no node 'b'. Did you mean 'B'?"),
        (lambda result: result.cases["dead"].reactions["B"], "no supported node 'B'. Choose from A, D."),
        (lambda result: result.cases["dead"].end_forces["baem"], "Did you mean 'beam'?"),
        (lambda result: result.cases["dead"].diagram("baem", 0), "Did you mean 'beam'?"),
        (lambda result: result.cases["dead"].maxima("Beam"), "Did you mean 'beam'?"),
        (lambda result: result.envelope("beams"), "Did you mean 'beam'?"),
        (lambda result: result.moving["truck"], "no moving load 'truck'"),
    ],
)
def test_a_mistyped_name_is_a_key_error_with_advice(ask, advice):
    with pytest.raises(KeyError) as slip:
        ask(plnframe.solve(PORTAL).frame)
    assert advice in str(slip.value)


def test_components_are_read_by_name_and_are_still_arrays():
    dead = plnframe.solve(PORTAL).frame.cases["dead"]
    moved = dead.displacements["B"]
    assert [moved.ux, moved.uy, moved.rz] == moved.tolist() == [moved[0], moved[1], moved[2]]
    assert type(moved * 2) is np.ndarray and isinstance(moved.max(), float)
    assert pickle.loads(pickle.dumps(moved)).rz == moved[2]
    assert "Z" not in dead.displacements and dead.displacements.get("Z") is None
    for array, name in ((moved, "uz"), (moved, "fx"), (moved[::-1], "ux")):
        assert not hasattr(array, name)


def test_a_grid_has_its_own_directions():
    case = next(iter(plnframe.solve(DECKS / "kinra_cross.dat").frame.cases.values()))
    moved, held = case.displacements[2], case.reactions[1]
    assert [moved.uz, moved.rx, moved.ry, held.fz, held.mx, held.my] == [*moved, *held]


def test_the_manuals_examples_pass_a_strict_type_check(tmp_path):
    pages = [page for page in (ROOT / "README.md", *(ROOT / "docs").rglob("*.md")) if blocks(page, "python")]
    for number, page in enumerate(pages):
        (tmp_path / f"page_{number}.py").write_text("".join(blocks(page, "python")), "utf-8")
    # Strict mode reports an ignore that is not needed, so each of these slips must be caught.
    (tmp_path / "slips.py").write_text(
        "import plnframe\n"
        "plnframe.Material(e=1)  # type: ignore[call-arg]\n"
        "plnframe.Case(kind='daed')  # type: ignore[arg-type]\n"
        "plnframe.solve('x').frame.cases['a'].reactions['A'].ux  # type: ignore[attr-defined]\n"
    )
    command = [sys.executable, "-m", "mypy", "--strict", *tmp_path.glob("*.py")]
    checked = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert pages
    assert checked.returncode == 0, checked.stdout


def test_a_mistyped_member_of_a_design_gets_advice():
    with pytest.raises(KeyError, match="Did you mean 'AB'"):
        plnframe.solve(strut(100)).design.checks["ab"]
