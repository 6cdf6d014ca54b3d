"""Rigid links and offsets, against closed forms and against the limit of ever stiffer members."""

import numpy as np
import plnframe
import pytest
from models import EI, SECTION, analysed, beam, frame, solved
from pytest import approx
from samples.rigid_arms import bent, with_stiff_members
from scipy.optimize import brentq

UNJOINED = {"accept": {"unjoined_node": "*"}}  # a stiff member may run along another
SECOND_ORDER = {"order": 2, "buckling_modes": 1}
CURVES = {"joint": {"type": "power", "stiffness": 2e4, "ultimate": 90, "n": 1.5}}
SECTIONS = {
    "deep": {"type": "rectangle", "depth": 0.3, "width": 0.1},
    "thin": {"type": "rectangle", "depth": 0.2, "width": 0.1},
}
TAPER = {"section": "deep", "taper": [{"at": 3, "section": "thin"}]}


def numbers(case, model):
    return [
        np.array([case.displacements[node] for node in model["nodes"]]),
        np.array([case.reactions[node] for node in model["supports"]]),
        np.array([case.end_forces[member] for member in model["members"]]),
        np.array([case.diagram(member, [0.3, 0.6])["moment"] for member in model["members"]]),
        np.array(case.buckling_factors or [1.0]),
    ]


def assert_same(first, second, tolerance):
    for ours, theirs in zip(first, second, strict=True):
        assert ours == approx(theirs, abs=tolerance * np.abs(theirs).max())


@pytest.mark.parametrize(
    "model",
    [
        bent("plane"),
        bent("grid", analysis={"order": 1}),
        bent("space", analysis={"order": 1}),
        bent(
            "space",
            {"BE": {"releases": [["torsion"], ["axial"]], "ends_minor": ["pinned", "rigid"]}},
            analysis={"order": 1},
        ),
        bent(analysis={"buckling_modes": 1}),
        bent(members={"BE": {"ends": ["pinned", 5e3], "foundation": 500}}, analysis={"order": 2}),
        bent(members={"BE": {"releases": [[], ["shear"]]}}, analysis=SECOND_ORDER),
        bent(members={"BE": TAPER}, sections=SECTIONS, section={"As": 1e-3}, analysis={"order": 2}),
        bent(members={"BE": {"ends": ["joint", "joint"]}}, connections=CURVES, analysis={"order": 2}),
        bent(
            members={"AF": {"only": "tension", "ends": ["pinned"] * 2, "offsets": [[0, 0.3], 0]}}, analysis={"order": 2}
        ),
        bent(members={"CF": {}}, analysis=SECOND_ORDER),  # a member within one rigid body
    ],
)
def test_arms_are_the_limit_of_stiff_members(model):
    """The stiff members' error goes as 1 / ratio, so two ratios give the limit (Richardson's extrapolation)."""
    soft, stiff = (numbers(solved(with_stiff_members(model, ratio) | UNJOINED), model) for ratio in (1e3, 2e3))
    case = solved(model)
    assert_same(numbers(case, model), [2 * b - a for a, b in zip(soft, stiff, strict=True)], 1e-6)
    assert case.statics.error < 1e-9


def test_with_rigid_areas_arms_give_the_limit_of_large_areas():
    rigid, large = (bent(section={"A": area}, analysis={"order": 2}) for area in ("rigid", 1e3))
    assert_same(numbers(solved(rigid), rigid), numbers(solved(large), large), 1e-6)


def test_offsets_along_members_in_space_are_stiff_members_in_second_order():
    nodes = {"A": [0, 0, 0], "B": [0.5, 0, 4], "C": [4, 3, 4], "D": [4, 3, 0]}
    members = {"AB": {"offsets": [0.2, 0.4], "roll": 20}, "BC": {"offsets": [0.3, 0.3]}, "DC": {"offsets": [0, 0.4]}}
    members["BC"]["releases"] = [["shear_minor"], ["torsion"]]
    load = {"nodal": [{"node": "B", "fx": 10, "fz": -500}, {"node": "C", "fy": 5, "fz": -400}]}
    model = frame(nodes, members, {"A": "fixed", "D": "fixed"}, load, kind="space", analysis=SECOND_ORDER)
    test_arms_are_the_limit_of_stiff_members(model)


def test_a_leader_may_be_pinned_to_another_node():
    model = bent(analysis={"order": 2})
    model["nodes"]["G"], model["members"]["DC"]["nodes"], model["pins"] = [6, 4], ["D", "G"], {"p": ["G", "C"]}
    test_arms_are_the_limit_of_stiff_members(model)


def test_a_floor_on_links_still_divides_the_storeys_of_a_direct_analysis():
    nodes = {"A": [0, 0], "B": [0, 3], "C": [0, 6], "D": [0.4, 3], "E": [5, 3]}
    load = {"kind": "dead", "nodal": [{"node": "C", "fy": -100}, {"node": "D", "fy": -50}]}
    tables = {"rigid_links": {"seat": ["B", "D"]}, "analysis": {"direct_analysis": True}}
    model = frame(nodes, ["AB", "BC", "DE"], {"A": "fixed", "E": "roller"}, load, **tables)
    model["materials"]["m"]["Fy"] = 3.5e5
    assert [(storey.bottom, storey.top) for storey in analysed(model).storeys] == [(0, 3), (3, 6)]


def test_offsets_leave_the_clear_span_to_bend():
    case = solved(
        beam(7, "fixed", "fixed", {"point": [{"member": "AB", "at": 3, "fy": -10}]}, member={"offsets": [0.4, 0.6]})
    )
    assert case.diagram("AB", 3)["deflection"] == approx(-10 * 6**3 / (192 * EI))
    assert case.reactions["A"] == approx([0, 5, 10 * 6 / 8 + 5 * 0.4])


@pytest.mark.parametrize("as_link", [True, False])
def test_a_cantilever_with_a_rigid_top_buckles_when_kL_tan_kL_is_L_over_a(as_link):
    nodes, load = {"A": [0, 0], "B": [0, 4], "C": [0, 5]}, {"nodal": [{"node": "C", "fy": -1}]}
    members, links = (["AB"], {"top": ["B", "C"]}) if as_link else ({"AC": {"offsets": [0, 1]}}, {})
    nodes = {name: at for name, at in nodes.items() if as_link or name != "B"}
    case = solved(frame(nodes, members, {"A": "fixed"}, load, rigid_links=links, analysis={"buckling_modes": 1}))
    assert case.buckling_factors == approx([brentq(lambda u: u * np.tan(u) - 4, 0.1, 1.5) ** 2 * EI / 16], rel=1e-9)


def post(load, **analysis):
    """A rigid post 2 high on the end of a beam, which holds it with 4 EI / L and has no axial force from it."""
    nodes, supports = {"A": [0, 0], "B": [5, 0], "C": [0, 2]}, {"A": "pinned", "B": "fixed"}
    return frame(
        nodes, ["AB"], supports, {"nodal": [{"node": "C", **load}]}, rigid_links={"p": ["A", "C"]}, analysis=analysis
    )


def test_a_link_can_buckle_a_frame_with_no_member_in_compression():
    critical = 4 * EI / 5 / 2
    assert solved(post({"fy": -100}, buckling_modes=3)).buckling_factors == approx([critical / 100])
    assert solved(post({"fy": 100}, buckling_modes=1)).buckling_factors == ()
    assert solved(post({"fy": -critical / 2, "fx": 1}, order=2)).displacements["C"][0] == approx(2 * 2 / critical)
    assert analysed(post({"fy": -1.01 * critical}, order=2)).status == "unstable"


def test_a_sloping_link_in_space_has_the_whole_effect_of_the_loads_height():
    support = dict.fromkeys(["ux", "uy", "uz", "ry", "rz"], "fixed") | {"rx": 1000.0}
    nodes, load = {"A": [0, 0, 0], "B": [0, 5, 0], "C": [3, 0, 2]}, {"nodal": [{"node": "C", "fz": -1}]}
    tables = {"rigid_links": {"p": ["A", "C"]}, "analysis": {"buckling_modes": 1}}
    case = solved(frame(nodes, ["AB"], {"A": support}, load, kind="space", **tables))
    assert case.buckling_factors == approx([1000 / 2])


def test_it_does_not_matter_which_node_of_a_rigid_body_leads():
    model = bent("space", section={"J": 2e-4, "I_minor": 2e-4}, analysis=SECOND_ORDER)
    other = model | {"rigid_links": {"one": ["F", "C"], "other": ["F", "E"]}}
    assert_same(numbers(solved(model), model), numbers(solved(other), model), 1e-8)


def test_a_link_on_a_sloping_support_settles_with_it():
    model = bent()
    model["nodes"]["G"], model["rigid_links"]["foot"] = [6.5, -0.4], ["G", "D"]
    model["supports"] = {"A": "fixed", "G": {"uy": "fixed", "ux": 1e4, "rz": "fixed", "angle": 25}}
    model["cases"]["load"]["settlement"] = [{"node": "G", "uy": -0.01, "rz": 0.002}]
    model["analysis"] = {"order": 2}
    assert_same(numbers(solved(model), model), numbers(solved(with_stiff_members(model, 1e5)), model), 1e-4)


@pytest.mark.parametrize("scheme", ["elimination", "accelerated"])
def test_substructures_agree_with_the_whole_frame(scheme):
    model = bent("space", {"BE": {"releases": [["torsion"], []]}}, analysis={"order": 1})
    parts = {"scheme": scheme, "parts": {"beam": ["BE"], "columns": ["AB", "DC"]}}
    assert_same(numbers(solved(model | {"substructures": parts}), model), numbers(solved(model), model), 1e-7)


@pytest.mark.parametrize("member", [{}, {"releases": [["shear"], []]}, {"releases": [[], ["axial"]]}])
def test_moving_loads_and_influence_lines_agree_with_load_cases(member):
    nodes = {"A": [0, -1], "B": [0.5, 0], "C": [6.5, 0.5], "D": [6.5, -3]}
    members = {"BC": {"offsets": [[0, 0.3], [0, 0.3]]} | member, "DC": {"offsets": [0, 0.5]}}
    model = frame(nodes, members, {"A": "fixed", "D": "pinned"}, rigid_links={"pier": ["A", "B"]})
    model["moving"] = {"wheel": {"axles": [[0, 1]], "path": ["BC"]}}
    model["influence"] = {
        "base": {"quantity": "mz", "node": "A"},
        "span": {"quantity": "moment", "member": "BC", "at": 2},
    }
    places = np.linspace(0, np.hypot(6, 0.5), 7)
    model["cases"] = {str(x): {"point": [{"member": "BC", "at": x, "fy": -1}]} for x in places.tolist()}
    result = analysed(model)
    base = np.array([case.reactions["A"][2] for case in result.cases.values()])
    assert result.influence["base"].at("BC", places) == approx(base)
    assert result.influence["span"].at("BC", places) == approx(
        [c.diagram("BC", 2)["moment"] for c in result.cases.values()]
    )
    worst = result.moving["wheel"].reactions["A"]["mz"]
    line = result.influence["base"].at("BC", np.linspace(0, places[-1], 5001))
    assert (worst["min"].value, worst["max"].value) == approx((min(line.min(), 0), max(line.max(), 0)), abs=1e-6)


@pytest.mark.parametrize("offsets", [[0.5, 1.0], [[0.5, 0.2], [-1.0, 0.2]]])
def test_self_weight_runs_from_node_to_node(offsets):
    case = solved(beam(6, "fixed", None, {"self_weight": True}, member={"offsets": offsets}))
    assert case.reactions["A"] == approx(77 * SECTION["A"] * np.array([0, 6, 18]))


def test_a_link_that_nothing_stops_turning_is_a_mechanism():
    model = post({"fx": 1})
    model["members"]["AB"]["ends"] = ["pinned", "rigid"]
    assert "node 'C' moves freely in ux" in analysed(model).message


def test_a_link_joins_two_nodes_at_one_place():
    nodes = {"A": [0, 0], "B": [2, 0], "C": [2, 0], "D": [4, 0]}
    model = frame(
        nodes, ["AB", "CD"], {"A": "fixed"}, {"nodal": [{"node": "D", "fy": 1}]}, rigid_links={"j": ["B", "C"]}
    )
    assert solved(model).displacements["D"][1] == approx(4**3 / (3 * EI))
    assert not any(plnframe.read(model).warnings)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"rigid_links": {"a": ["C", "E"], "b": ["E", "F"], "c": ["F", "C"]}}, "ring"),
        ({"rigid_links": {"a": ["C", "E"], "b": ["F", "F"]}}, "ring"),
        ({"rigid_links": {"a": ["C", "E"], "b": ["F", "E"]}}, "more than one leader"),
        ({"rigid_links": {"a": ["C", "D"]}}, "cannot have a support"),
        ({"rigid_links": {"a": ["C", "Z"]}}, "'Z'"),
        ({"pins": {"p": ["B", "E"]}}, "cannot be in a pin"),
        ({"moving": {"m": {"axles": [[0, 1]], "path": ["BE"]}}}, "cannot travel over rigid offsets"),
        (bent(members={"AB": {"offsets": [2, 2]}}), "take up all"),
        (bent(members={"AB": {"offsets": [-1, 0]}}), "neither a length nor a vector"),
        (bent(members={"AB": {"offsets": [float("nan"), 0]}}), "neither a length nor a vector"),
        (bent(members={"AB": {"offsets": [[0, 0, 1], 0]}}), "neither a length nor a vector"),
    ],
)
def test_what_cannot_work_is_refused(change, cause):
    with pytest.raises(plnframe.InputError, match=cause):
        plnframe.read(bent() | change)


@pytest.mark.parametrize("case", [{"self_weight": True}, {"distributed": [{"member": "*", "direction": "y", "w": -9}]}])
def test_an_axial_load_on_an_offset_acts_at_its_own_height_in_buckling(case):
    """A column whose top half is an offset, against one whose top half is very stiff."""
    nodes, analysis = {"A": [0, 0], "M": [0, 3], "B": [0, 6]}, {"buckling_modes": 1}
    sections = {"stiff": SECTION | {"I": 1e3}}
    long_way = frame(nodes, {"AM": {}, "MB": {"section": "stiff"}}, {"A": "fixed"}, case, sections=sections)
    model = frame({"A": [0, 0], "B": [0, 6]}, {"AB": {"offsets": [0, 3]}}, {"A": "fixed"}, case)
    model["cases"]["other"] = {"nodal": [{"node": "B", "fy": -1}]}
    ours, theirs = (solved(one | {"analysis": analysis}).buckling_factors for one in (model, long_way))
    assert ours == approx(theirs, rel=1e-5)
