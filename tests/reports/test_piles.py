"""Piles by depth: which members make one, its figures in every format, and its plot."""

import json
import math

import numpy as np
import plnframe
import pytest
from models import EI, frame, solved
from pytest import approx
from support import DECKS

from piles import STIFF, pile, site

K = 5000.0
DECAY = (K / (4 * EI)) ** 0.25
SOIL = {"foundation": K}
PUSH = {"nodal": [{"node": "A", "fx": 100}]}


def long_pile(free):
    """Hetenyi (1946): the sway at the ground, and the greatest moment with its depth, for 100 at a height."""
    depth = math.atan(1 / (1 + 2 * DECAY * free)) / DECAY
    turn = DECAY * depth
    moment = 100 * math.exp(-turn) * (math.sin(turn) / DECAY + free * (math.cos(turn) + math.sin(turn)))
    return 200 * DECAY * (1 + DECAY * free) / K, moment, depth


@pytest.mark.parametrize("members", [["AG", "GM", "MB"], ["BM", "GM", "GA"], ["MG", "AG", "BM"]])
@pytest.mark.parametrize("batter", [0, 0.3])
def test_a_pile_is_the_same_however_it_is_split_drawn_or_battered(members, batter):
    sin, cos = math.sin(batter), math.cos(batter)
    nodes = {name: [s * sin, 7 - s * cos] for name, s in zip("AGMB", (-2, 0, 3, 50), strict=True)}
    push = {"nodal": [{"node": "A", "fx": 100 * cos, "fy": 100 * sin}]}
    case = solved(frame(nodes, {name: {} if "A" in name else SOIL for name in members}, {"B": "pinned"}, push))
    ((name, found),), (at_ground, moment, depth) = case.piles.items(), long_pile(2)
    assert (found.head, "A" in name) == ("A", True)
    assert (found.moment, found.depth, found.head_shear) == approx((moment, depth * cos, 100))
    assert (found.sway, -found.settlement) == approx(case.displacements["A"][:2])
    along = case.pile_profile(name)
    s = along["depth"] / cos
    assert (np.diff(s) > -1e-12).all()
    assert (s[0], s[-1]) == approx((-2, 50))
    assert np.interp(0, s, along["deflection"]) == approx(at_ground)
    assert along["moment"][s < 0] == approx(100 * (s[s < 0] + 2), abs=1e-5)
    assert along["shear"][s < 0] == approx(100)
    assert np.trapezoid(along["soil_reaction"], s) == approx(-100, rel=5e-3)


def test_a_pile_in_space_gives_resultants_and_both_directions():
    nodes = {"A": [0, 0, 2], "G": [0, 0, 0], "M": [0, 0, -3], "B": [0, 0, -50]}
    members = {"GA": {"roll": 20}, "GM": SOIL | {"roll": 75}, "BM": SOIL}
    push = {"nodal": [{"node": "A", "fx": 60, "fy": -80}]}
    case = solved(frame(nodes, members, {"B": "fixed"}, push, kind="space", section={"I_minor": 1e-4}))
    found, along, (at_ground, moment, depth) = case.piles["GA"], case.pile_profile("GA"), long_pile(2)
    assert (found.moment, found.depth, found.head_shear) == approx((moment, depth, 100), rel=1e-5)
    assert found.sway == approx(np.hypot(*case.displacements["A"][:2]))
    ground, shares = np.flatnonzero(along["depth"] == 0)[-1], np.array([0.6, -0.8])
    for name, size in {"deflection": at_ground, "moment": 200, "shear": 100, "soil_reaction": -K * at_ground}.items():
        assert along[name][ground] == approx(size * shares), name


@pytest.mark.parametrize(("ends", "head"), [(["rigid", "rigid"], "C"), (["pinned", "pinned"], "A")])
def test_a_cap_ends_a_pile_and_a_brace_does_not(ends, head):
    nodes = {"A": [0, 5], "C": [0, 2], "G": [0, 0], "B": [0, -9], "D": [4, 2]}
    members = {"AC": {}, "CG": {}, "GB": SOIL, "CD": {"ends": ends} | SOIL}
    (found,) = solved(frame(nodes, members, {"B": "pinned", "D": "pinned"}, PUSH)).piles.values()
    assert found.head == head


@pytest.fixture(scope="module")
def row_of_piles():
    """Thirty, each with more load than the last. The first has so little soil that it sways most."""
    nodes, members, loads = {}, {}, []
    for n in range(30):
        nodes |= {f"h{n}": [n, 0], f"t{n}": [n, -50]}
        members[f"p{n}"] = {"nodes": [f"h{n}", f"t{n}"], "foundation": K if n else K / 20}
        loads.append({"node": f"h{n}", "fx": 20 + n})
    model = frame(nodes, members, {f"t{n}": "pinned" for n in range(30)}, {"nodal": loads})
    model["combinations"] = {"less": {"load": 0.5}, "more": {"load": -2}}
    return plnframe.solve(plnframe.read(model))


def listed(summary):
    return {words[0]: words[1:] for words in map(str.split, summary.splitlines()) if words and words[0][1:].isdigit()}


def test_the_summary_keeps_the_worst_piles_on_one_screen(row_of_piles):
    summary = plnframe.format(row_of_piles, "summary")
    rows, (sway, moment, depth) = listed(summary), long_pile(0)
    assert summary.count("\n") <= 40
    assert "The worst 5 of 30 piles" in summary
    assert list(rows) == ["p0", "p26", "p27", "p28", "p29"]
    assert rows["p29"] == ["h29", f"{-0.98 * sway:.4g}", "more", f"{-0.98 * moment:.4g}", f"{depth:.4g}", "more"]
    assert "p7" in listed(plnframe.format(row_of_piles, "summary", members="p7"))


def test_a_crowded_summary_has_one_line_for_its_piles(row_of_piles, monkeypatch):
    monkeypatch.setattr("plnframe.outputs.summary.LINES", 22)
    line = plnframe.format(row_of_piles, "summary").splitlines()[-1]
    _, moment, depth = long_pile(0)
    assert line.startswith("Piles: sway")
    assert line.endswith(f"in p0; moment {-0.98 * moment:.4g} in p29 at depth {depth:.4g}.")


def test_data_have_the_same_figures_and_are_narrowed(row_of_piles):
    expected, chosen = row_of_piles.results[0].cases["more"].piles["p7"], {"members": "p7", "cases": "more"}
    (row,) = plnframe.tables(row_of_piles, **chosen)["pile"].itertuples()
    assert (row.sway, row.moment, row.depth) == (expected.sway, expected.moment, expected.depth)
    data = json.loads(plnframe.format(row_of_piles, "json", **chosen))["problems"][0]["piles"]
    assert data == {"more": [{"pile": "p7", **vars(expected)}]}
    assert f"pile,p7,,moment,{expected.moment!r}" in plnframe.format(row_of_piles, "csv", **chosen)


def test_every_format_has_the_table_of_piles():
    run = plnframe.solve(plnframe.read(pile({"fx": 100}, {}, foundation=K)))
    assert all("sway" in plnframe.format(run, each).lower() for each in ("table", "csv", "json"))
    assert "Sway" in plnframe.format(run, "summary")
    assert "pile" in plnframe.tables(run)


def test_the_plot_has_four_charts_the_layers_and_one_pile_by_name():
    run = plnframe.solve(plnframe.read(DECKS / "pile_group.toml"))
    (page,) = plnframe.plot(run, show="piles", name="lead").axes
    found, (deflection, moment, _, soil) = run.results[0].cases["push"].piles["lead"], page.child_axes
    assert [each.get_text() for each in soil.texts] == ["ground", "stiff clay", "sand"]
    assert deflection.get_xlabel() == "Deflection (mm)"
    assert deflection.get_ylim()[0] == approx(10)
    assert moment.get_title() == f"{found.moment:.4g} at depth -2".replace("-", "\N{MINUS SIGN}")
    with pytest.raises(plnframe.InputError, match="rear, middle, lead"):
        plnframe.plot(run, show="piles", name="cap_AB")


def test_the_report_has_the_plot_the_table_and_the_multiplier():
    page = plnframe.report(plnframe.solve(plnframe.read(pile({"fx": 60}, site(STIFF), length=4, p_multiplier=0.7))))
    assert all(words in page for words in ("Pile AB: load", "Piles in load", "p_multiplier", "stiff_clay"))
