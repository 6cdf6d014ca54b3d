import json

import numpy as np
import pytest
from models import analysed, beam, frame, solved, uniform
from plnframe.steel.catalogue import from_plates, with_fillets
from pytest import approx
from support import cli

METRIC = {"force": "kN", "length": "m"}
PLATES = {"depth": 0.3, "width": 0.1, "flange": 0.016, "web": 0.01}


def cantilever(section, load=None, kind="plane", member=None, **tables):
    nodes = {"A": [0, 0, 0], "B": [4, 0, 0]} if kind == "space" else {"A": [0, 0], "B": [4, 0]}
    case = {"nodal": [{"node": "B"} | (load or {"fy": -1})]}
    model = frame(nodes, {"AB": member or {}}, {"A": "fixed"}, case, kind=kind, units=METRIC, **tables)
    model["sections"]["s"] = section
    return model


def run(model, *options):
    return cli("run", "-", *options, stdin=json.dumps(model))


@pytest.mark.parametrize("is_cut", [False, True])
def test_a_haunch_meets_virtual_work_on_the_rolled_section_at_every_depth(is_cut):
    taper = [{"at": 0, "section": "deep"}, {"at": 4, "section": "s"}]
    model = cantilever({"shape": "IPE400"}, member={"taper": taper}, sections={"deep": {"shape": "IPE400", "depth": 1}})
    if is_cut:
        model["nodes"] |= {"C": [1.5, 0], "D": [2.5, 0]}
        model["analysis"] = {"join_nodes": True}
    points, weights = np.polynomial.legendre.leggauss(12)
    x, size = 2 + 2 * points, {"width": 0.18, "flange": 0.0135, "web": 0.0086}
    inertia = [with_fillets(from_plates("i", size | {"depth": 1 - 0.15 * each}, "m"), 0.021).Ix for each in x]
    assert solved(model).displacements["B"][1] == approx(-2 * weights @ ((4 - x) ** 2 / inertia) / 2e8, rel=2e-3)


def test_a_taper_between_two_plain_shapes_keeps_the_cube_root_of_i_linear():
    member = {"taper": [{"at": 0, "section": "deep"}]}
    named = cantilever({"shape": "W14X48"}, member=member, sections={"deep": {"shape": "W24X55"}})
    given = [{"A": area * 0.0254**2, "I": inertia * 0.0254**4} for area, inertia in ((14.1, 484), (16.2, 1350))]
    plain = cantilever(given[0], member=member, sections={"deep": given[1]})
    assert solved(named).displacements["B"] == approx(solved(plain).displacements["B"], rel=1e-12)


@pytest.mark.parametrize(
    ("section", "expected"),
    [
        ({"shape": "W14X49"}, "W14X38, W14X43, W14X48, W14X53"),
        ({"shape": "IPE410"}, "IPE400, IPE450"),
        ({"shape": "2L8X4X1/2"}, "2L8X4X1/2LLBB"),
        ({"shape": "UB305X165X40"}, "from the families W, M"),
        ({"shape": "IPE400", "depth": 800}, "IPE400 is 0.4 m deep, and cannot be made 800 m deep"),
        ({"shape": "IPE400", "depth": 0.05}, "cannot be made 0.05 m deep"),
        ({"shape": "IPE400", "web": 0.01}, "'web' cannot be given"),
        ({"shape": "C10X20", "depth": 0.5}, "'depth' cannot be given"),
        ({"shape": "IPE400", "type": "i"}, "both a shape and a type"),
    ],
)
def test_a_wrong_shape_is_one_error_and_no_other_size_is_offered(section, expected):
    errors = " ".join(run(cantilever(section)).stderr.split())
    assert expected in errors
    assert errors.count("error:") == 1
    assert "Did you mean" not in errors


@pytest.mark.parametrize(
    ("section", "kind", "load", "order", "expected"),
    [
        ({"shape": "C10X20"}, "space", {"fz": -1}, 1, "shear along its depth, and its shear centre is 0.0315"),
        ({"shape": "C10X20"}, "grid", {"fz": -1}, 1, "shear along its depth"),
        ({"type": "channel"} | PLATES, "space", {"fz": -1}, 1, "shear along its depth"),
        ({"shape": "C10X20"}, "space", {"fy": -1, "my": 1, "fx": -9}, 1, None),
        ({"shape": "C10X20"}, "plane", {"fy": -1}, 1, None),
        ({"shape": "WT7X24"}, "space", {"fy": -1}, 1, "shear along its width"),
        ({"shape": "2L4X4X1/4"}, "space", {"fy": -1}, 1, "shear along its width"),
        ({"type": "tee"} | PLATES, "space", {"fy": -1}, 1, "shear along its width"),
        ({"shape": "WT7X24"}, "space", {"fz": -1}, 1, None),
        ({"shape": "WT7X24"}, "grid", {"fz": -1}, 1, None),
        ({"shape": "L4X4X1/4"}, "plane", {"mz": 0.1}, 1, "bends about skew axes"),
        ({"shape": "L4X4X1/4"}, "plane", {"fx": -1}, 1, None),
        ({"shape": "L4X4X1/4"}, "plane", {"fx": 1}, 2, None),
        ({"shape": "L4X4X1/4"}, "plane", {"fx": -1}, 2, "its least I is 4.953e-07"),
        ({"shape": "L4X4X1/4", "I": 4.96e-7}, "plane", {"fx": -1}, 2, None),
        ({"shape": "HSS6X4X1/4"}, "space", {"fy": 1, "fz": 1}, 1, None),
    ],
)
def test_an_unsymmetric_section_is_warned_of_where_it_matters(section, kind, load, order, expected):
    result = analysed(cantilever(section, load, kind, analysis={"order": order}))
    assert result.status == "ok"
    assert [(each.member, expected in each.cause) for each in result.member_warnings] == [("AB", True)] * bool(expected)


@pytest.mark.parametrize(("tension", "warnings"), [(100, 0), (1, 1)])
def test_an_angle_under_its_own_weight_is_a_brace_only_while_it_carries_a_real_force(tension, warnings):
    case = uniform(-0.1) | {"nodal": [{"node": "B", "fx": tension}]}
    model = beam(4, "pinned", "roller", case, member={"ends": ["pinned", "pinned"]}, units=METRIC)
    model["sections"]["s"] = {"shape": "L4X4X1/4"}
    assert len(analysed(model).member_warnings) == warnings


def test_a_channel_under_a_moving_load_alone_is_warned_of():
    model = cantilever({"shape": "C10X20"}, kind="grid", moving={"hoist": {"path": ["AB"], "axles": [[0, 10]]}})
    del model["cases"]
    assert [each.member for each in analysed(model).member_warnings] == ["AB"]


def test_the_properties_are_shown_as_they_were_used():
    model = cantilever({"shape": "ipe 400", "A": "rigid", "shear": True})
    shown = json.loads(run(model, "--format", "json").stdout)["problems"][0]["shapes"]["s"]
    assert (shown["shape"], shown["A"], shown["given"]) == ("IPE400", "rigid", ["A"])
    assert (shown["I"], shown["As"]) == approx((23128e-8, 0.4 * 0.0086), rel=1e-4)
    assert "Section 's' gives its own A" in run(model).stdout
    assert ",shape,s,,I,0.00023128" in run(model, "--format", "csv").stdout


def test_every_format_has_the_shapes_that_were_looked_up(tmp_path):
    path = tmp_path / "model.json"
    path.write_text(json.dumps(cantilever({"shape": "W14X48"})))
    for output_format, expected in {"table": "W14X48", "csv": ",shape,", "json": "W14X48"}.items():
        assert expected in cli("run", path, "--format", output_format).stdout
    assert "W14X48 (0.009097, 0.0002015)" in cli("run", path, "--format", "summary").stdout
