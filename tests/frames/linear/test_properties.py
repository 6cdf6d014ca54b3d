"""What must hold for any frame, on seeded random ones. The expected values owe nothing to the engine's own checks."""

from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from models import EI, SECTION, analysed, beam, solved
from plnframe.base import linalg as symmetric
from random_frames import (
    COMPONENTS,
    FORCES,
    KINDS,
    MATERIAL,
    MOVES,
    about_z,
    axes_of,
    extent,
    length_of,
    load_direction,
    position,
    properties_at,
    random_frame,
    random_linkage,
    six,
    widened,
)
from support import sweep
from transformations import renumbered, rescaled, reversed_member, rotated, split_member

TOLERANCE = 1e-8
TABLES = ("displacements", "reactions", "end_forces")
GAUSS = list(zip(*np.polynomial.legendre.leggauss(2), strict=True))
every_frame = pytest.mark.parametrize(("kind", "seed"), [(kind, seed) for seed, kind in enumerate(KINDS)])


def solution(model):
    result = analysed(model)
    assert result.status == "ok", result.message
    return result


@cache
def example(kind, seed, *without):
    model = random_frame(kind, seed, without)
    return model, solution(model)


def assert_close(actual, expected, scale=None):
    scale = np.abs(expected).max() if scale is None else scale
    np.testing.assert_allclose(actual, expected, rtol=0, atol=TOLERANCE * scale)


def assert_same(kind, new, old, change=lambda table, name, rows: rows, tables=TABLES):
    """`change` turns the old result for a node or a member, as rows of three, into what the new one should be."""
    for name, case in old.cases.items():
        for table in tables:
            before, after = getattr(case, table), getattr(new.cases[name], table)
            expected = [change(table, key, rows_of(kind, before[key])) for key in before]
            assert_close([rows_of(kind, after[key]) for key in before], expected)


def rows_of(kind, values):
    return np.array([widened(kind, end) for end in values.reshape(-1, len(COMPONENTS[kind]))])


def about_origin(at, rows):
    return np.array([rows[0], rows[1] + np.cross(at, rows[0])])


def loads_on(model, case, name):
    """The resultant of a member's loads, about the origin."""
    member, axes = model["members"][name], axes_of(model, name)
    acting = [
        (load["at"], six(load) @ axes if load["axes"] == "local" else six(load))
        for load in case["point"]
        if load["member"] == name
    ]

    def spread(start, end, direction, intensity):
        for point, weight in GAUSS:
            x = start + (end - start) * (1 + point) / 2
            acting.append((x, np.array([direction * intensity(x) * weight * (end - start) / 2, np.zeros(3)])))

    for load in case["distributed"]:
        if load["member"] == name:
            start, end, *w = extent(model, load)
            spread(start, end, load_direction(model, load), lambda x, at=(start, end), w=w: np.interp(x, at, w))
    weight = -np.eye(3)[1 if model["kind"] == "plane" else 2] * MATERIAL["unit_weight"] * case.get("self_weight", 0)
    for start, end in pairwise([point["at"] for point in member.get("taper", [])] or [0, length_of(model, name)]):
        spread(start, end, weight, lambda x: properties_at(model, name, x)["A"])
    return sum(about_origin(position(model, member["nodes"][0]) + x * axes[0], rows) for x, rows in acting)


@every_frame
def test_every_member_and_node_is_in_equilibrium(kind, seed):
    model, result = example(kind, seed)
    for case_name, case in model["cases"].items():
        found = result.cases[case_name]
        scale = np.abs(list(found.end_forces.values())).max()
        on_nodes = {node: widened(kind, found.reactions.get(node, 0)) for node in model["nodes"]}
        for load in case["nodal"]:
            on_nodes[load["node"]] += six(load)
        for name, member in model["members"].items():
            total = loads_on(model, case, name)
            for node, rows in zip(
                member["nodes"], rows_of(kind, found.end_forces[name]) @ axes_of(model, name), strict=True
            ):
                total += about_origin(position(model, node), rows)
                on_nodes[node] -= rows
            assert_close(total, 0, scale)
        assert_close(list(on_nodes.values()), 0, scale)


@every_frame
def test_point_loads_on_members_are_reciprocal(kind, seed):
    model, _ = example(kind, seed)
    across = {"plane": {"fy": "deflection"}, "grid": {"fz": "deflection"}}
    across = across.get(kind, {"fz": "deflection", "fy": "deflection_minor"})
    places = [(name, 0.37 * length_of(model, name), key) for name in model["members"] for key in across]
    cases = {
        str(place): {"point": [{"member": place[0], "at": place[1], "axes": "local", place[2]: 1}]}
        for place in places[::2] + places[1::4]
    }
    places = places[::2] + places[1::4]
    result = solution(model | {"cases": cases, "combinations": {}})
    flexibility = np.array(
        [[case.diagram(name, x)[across[key]] for name, x, key in places] for case in result.cases.values()]
    )
    assert_close(flexibility, flexibility.T)


@every_frame
def test_nodal_loads_are_reciprocal(kind, seed):
    model, _ = example(kind, seed)
    cases = {
        f"{node} {each}": {"nodal": [{"node": node, FORCES[each]: 1}]}
        for node in model["nodes"]
        for each in COMPONENTS[kind]
    }
    result = solution(model | {"cases": cases, "combinations": {}})
    flexibility = np.array([np.ravel(list(case.displacements.values())) for case in result.cases.values()])
    assert_close(flexibility, flexibility.T)


def assert_turns_with(kind, model, result, matrix):
    turned = solution(rotated(model, matrix))
    assert_same(kind, turned, result, lambda table, _, rows: rows if table == "end_forces" else rows @ matrix.T)


@every_frame
def test_turning_about_z(kind, seed):
    model, result = example(kind, seed, *["self_weight"] * (kind == "plane"))
    assert_turns_with(kind, model, result, about_z(90 + 71.3 * seed))


@pytest.mark.parametrize("seed", range(3))
def test_turning_about_any_axis(seed):
    model = random_frame("space", seed, ["self_weight"])
    model["supports"] = dict.fromkeys(model["supports"], "fixed")
    matrix = about_z(25) @ np.roll(about_z(40 + 50 * seed), 1, axis=(0, 1)) @ about_z(70 * seed)
    assert_turns_with("space", model, solution(model), matrix)


@every_frame
def test_renumbering(kind, seed):
    model, result = example(kind, seed)
    assert_same(kind, solution(renumbered(model, seed)), result)


@every_frame
def test_changing_units(kind, seed):
    model, result = example(kind, seed)
    force, length = [(1e3, 1e3), (1e-6, 1e3), (1e6, 1e-3)][seed % 3]
    new = solution(rescaled(model, force, length))
    assert new.warnings == result.warnings == ()
    factors = dict.fromkeys(TABLES, np.array([[force], [force * length]])) | {
        "displacements": np.array([[length], [1]])
    }
    assert_same(kind, result, new, lambda table, _, rows: rows / factors[table])


@every_frame
def test_reversing_members(kind, seed):
    model, result = example(kind, seed)
    backward = model
    for name in model["members"]:
        backward = reversed_member(backward, name)
    new = solution(backward)
    assert_same(kind, new, result, lambda table, _, rows: rows[::-1] * [-1, -1, 1] if table == "end_forces" else rows)
    flipped = {"deflection", "moment"} if kind == "plane" else {"shear", "deflection_minor", "moment_minor"}
    for name in model["members"]:
        x = length_of(model, name) * np.array([0.13, 0.45, 0.87])
        before, after = result.cases["c1"].diagram(name, x), new.cases["c1"].diagram(name, length_of(model, name) - x)
        for key in before.keys() - {"x"}:
            assert_close(after[key], before[key] * (-1 if key in flipped else 1), scale_of(result.cases["c1"], key))


def scale_of(case, quantity):
    return np.abs(list((case.displacements if quantity.startswith("deflection") else case.end_forces).values())).max()


@every_frame
def test_splitting_members_shows_their_diagrams(kind, seed):
    model, result = example(kind, seed)
    cuts = {name: length_of(model, name) * (0.23 + 0.1 * (rank % 6)) for rank, name in enumerate(model["members"])}
    pieces = model
    for name, x in cuts.items():
        pieces = split_member(pieces, name, x)
    new = solution(pieces)
    assert_same(kind, new, result, tables=TABLES[:2])
    for case_name in ("first", "c1"):
        whole, split = result.cases[case_name], new.cases[case_name]
        for name, x in cuts.items():
            near, far = (rows_of(kind, split.end_forces[each]) for each in (name, f"{name}+"))
            assert_close([near[0], far[1]], rows_of(kind, whole.end_forces[name]), scale_of(whole, "moment"))
            _, v, w = axes_of(model, name) @ widened(kind, split.displacements[f"{name}|"])[0]
            (fx, fy, fz), (mx, my, mz) = near[1]
            in_xy, in_xz = {"deflection": v, "shear": -fy, "moment": mz}, {"deflection": w, "shear": -fz, "moment": -my}
            expected = {"axial": fx, "torsion": mx} | (in_xy if kind == "plane" else in_xz)
            expected |= {f"{key}_minor": value for key, value in in_xy.items()} | {"x": x}
            for key, value in whole.diagram(name, x).items():
                assert_close(value, expected[key], scale_of(whole, key))


def test_a_taper_in_shear_area_alone_is_integrated_exactly():
    tip_load, taper = {"nodal": [{"node": "B", "fy": 1}]}, {"taper": [{"at": 1, "section": "tip"}]}
    model = beam(
        1, "fixed", None, tip_load, member=taper, section={"As": 1e-4}, sections={"tip": SECTION | {"As": 8e-4}}
    )
    assert_close(solved(model).displacements["B"][1], 1 / (3 * EI) + np.log(8) / (7 * 8e7 * 1e-4))


@pytest.mark.parametrize("gap", [1e-15, 1e-7, 1e-5])
def test_a_very_short_taper_weighs_as_a_step_does(gap):
    sizes = {"a": (0.3, 0.1), "b": (0.2, 0.2)}
    sections = {name: {"type": "rectangle", "depth": depth, "width": width} for name, (depth, width) in sizes.items()}
    member = {"section": "a", "taper": [{"at": gap, "section": "b"}, {"at": 6, "section": "b"}]}
    case = solved(beam(6, "fixed", None, {"self_weight": True}, member=member, sections=sections))
    weight = 77 * (0.04 * (6 - gap) + 0.22 / 6 * gap)
    assert_close(case.reactions["A"], [0, weight, 77 * 0.04 * 18])


def dense_diagram(model, case, name):
    """Loads and steps lie at the tenth points, so both sides of each are taken."""
    tenths = np.arange(1, 10) / 10
    return case.diagram(name, length_of(model, name) * np.r_[1e-11 : 1 - 1e-11 : 400j, tenths - 1e-11, tenths + 1e-11])


def either_side(model, case, name, x):
    length = length_of(model, name)
    return case.diagram(name, np.clip([x - 1e-11 * length, x + 1e-11 * length], 0, length))


@every_frame
def test_maxima_are_reached_and_never_passed(kind, seed):
    model, result = example(kind, seed)
    case = result.cases["c1"]
    for name in model["members"]:
        dense = dense_diagram(model, case, name)
        for key, (low, x_low, high, x_high) in case.maxima(name).items():
            slack = TOLERANCE * scale_of(case, key)
            assert low - slack <= dense[key].min() <= dense[key].max() <= high + slack, (name, key)
            for value, x in ((low, x_low), (high, x_high)):
                assert np.abs(either_side(model, case, name, x)[key] - value).min() <= slack, (name, key, x)


@every_frame
def test_envelopes_match_brute_force(kind, seed):
    model, result = example(kind, seed)
    for name in list(model["members"])[::2]:
        dense = {each: dense_diagram(model, result.cases[each], name) for each in model["combinations"]}
        for key, sides in result.envelope(name).items():
            for side, sign in (("min", -1), ("max", 1)):
                found = sides[side]
                case = result.cases[found.case]
                slack = TOLERANCE * scale_of(case, key)
                assert found.case in dense
                assert max((sign * each[key]).max() for each in dense.values()) <= sign * found.value + slack
                there = either_side(model, case, name, found.x)
                misses = [np.abs(there[force] - value) for force, value in found.coincident.items()]
                assert found.coincident[key] == found.value
                assert np.max(misses, axis=0).min() <= slack, (name, key, side)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", ["banded Cholesky", "sparse LU", "CHOLMOD"])
def test_every_factorisation_agrees_with_the_dense_one(kind, method, monkeypatch):
    if method == "CHOLMOD" and not symmetric.has_cholmod():
        pytest.skip("the fast extra is not installed")
    model, dense = example(kind, 0)
    linkages = [random_linkage(kind, seed) for seed in range(8)]
    verdicts = [analysed(each).status for each in linkages]
    monkeypatch.setattr(symmetric, "DENSE_SIZE", 0)
    monkeypatch.setattr(symmetric, "has_cholmod", lambda: method == "CHOLMOD")
    if method != "banded Cholesky":
        for name in ("_BAND_BYTES", "_BAND_WORK", "_FLAT"):  # so that it is dissected too
            monkeypatch.setattr(symmetric, name, 0)
    result = solution(model)
    assert (dense.method, result.method) == ("dense Cholesky", method)
    assert result.warnings == ()  # refinement would mend a faulty factorisation, but would say so
    assert_same(kind, result, dense)
    assert [analysed(each).status for each in linkages] == verdicts


def member_stiffness(model, name):
    """In global axes, with all six directions at each end, and with rigidities of one: only the rank matters."""
    member, length, matrix = model["members"][name], length_of(model, name), np.zeros((12, 12))
    for slot, rigidity in ((0, 1.0), (3, float(member["section"] == "closed"))):
        matrix[np.ix_([slot, slot + 6], [slot, slot + 6])] = rigidity / length * np.array([[1, -1], [-1, 1]])
    for ends, move, turn, sign in ((member.get("ends_minor", member["ends"]), 1, 5, 1), (member["ends"], 2, 4, -1)):
        rigid = np.array(ends) == "rigid"
        flexure = np.array([[4, 2], [2, 4]]) if rigid.all() else np.diag(3 * rigid)
        from_chord = np.array([[1 / length, sign, -1 / length, 0], [1 / length, 0, -1 / length, sign]])
        slots = [move, turn, move + 6, turn + 6]
        matrix[np.ix_(slots, slots)] = from_chord.T @ flexure @ from_chord / length
    turning = np.kron(np.eye(4), axes_of(model, name))
    return turning.T @ matrix @ turning


def free_movements(model):
    """For each node and direction, how far it moves in the null space, leaving out the rotations that are excused."""
    index = {node: 6 * number for number, node in enumerate(model["nodes"])}
    matrix, bent = np.zeros((6 * len(index),) * 2), set()
    for name, member in model["members"].items():
        slots = [index[node] + each for node in member["nodes"] for each in range(6)]
        matrix[np.ix_(slots, slots)] += member_stiffness(model, name)
        for ends in (member["ends"], member.get("ends_minor", member["ends"])):
            bent |= {node for node, end in zip(member["nodes"], ends, strict=True) if end == "rigid"}
    counted = np.eye(len(matrix))
    for node, start in index.items():
        support, here, turns = model["supports"].get(node, {}), slice(start, start + 6), slice(start + 3, start + 6)
        held = [key in support or each not in COMPONENTS[model["kind"]] for each, key in enumerate(MOVES)]
        turning = np.kron(np.eye(2), about_z(support.get("angle", 0)))
        matrix[here, here] += turning @ np.diag(held) @ turning.T
        counted[turns, turns] = np.linalg.pinv(matrix[turns, turns], 1e-10) @ matrix[turns, turns] * (node in bent)
    values, vectors = np.linalg.eigh(matrix)
    assert not ((values > 1e-13) & (values < 1e-10)).any(), "the rank is in doubt"
    sizes = np.linalg.norm(counted @ vectors[:, values < 1e-11], axis=1)
    return {
        (node, key) for node, start in index.items() for each, key in enumerate(MOVES) if sizes[start + each] > 1e-6
    }


def check_linkage(kind, seed):
    model = random_linkage(kind, seed)
    free, result = free_movements(model), analysed(model)
    assert result.status == ("unstable" if free else "ok"), (seed, free, result.message)
    assert not free or any(f"node '{node}' moves freely in {key}" in result.message for node, key in free), seed
    return bool(free)


@pytest.mark.parametrize("kind", KINDS)
def test_mechanisms_are_those_of_the_stiffness_matrix(kind):
    count = sweep(24, 60)
    assert count / 6 <= sum(check_linkage(kind, seed) for seed in range(count)) <= count * 5 / 6
