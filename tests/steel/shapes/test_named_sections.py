import json

import numpy as np
import pytest
from models import frame, solved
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
    model = cantilever(
        {"shape": "IPE400", "shear": False}, member={"taper": taper}, sections={"deep": {"shape": "IPE400", "depth": 1}}
    )
    if is_cut:
        model["nodes"] |= {"C": [1.5, 0], "D": [2.5, 0]}
        model["analysis"] = {"join_nodes": True}
    points, weights = np.polynomial.legendre.leggauss(12)
    x, size = 2 + 2 * points, {"width": 0.18, "flange": 0.0135, "web": 0.0086}
    inertia = [with_fillets(from_plates("i", size | {"depth": 1 - 0.15 * each}, "m"), 0.021).Ix for each in x]
    assert solved(model).displacements["B"][1] == approx(-2 * weights @ ((4 - x) ** 2 / inertia) / 2e8, rel=2e-3)


def test_a_taper_between_two_plain_shapes_keeps_the_cube_root_of_i_linear():
    member = {"taper": [{"at": 0, "section": "deep"}]}
    named = cantilever({"shape": "W14X48", "shear": False}, member=member, sections={"deep": {"shape": "W24X55"}})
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
    assert "Shapes (A in mm2, I in mm4): W14X48 (9097, 2.015e+08)" in cli("run", path, "--format", "summary").stdout
