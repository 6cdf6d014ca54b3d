"""Shear, and the moments at the centres of joints, against closed forms and statics."""

import csv
import io
import json
import math
import random

import plnframe
import pytest
from punch import building, problem, solved
from support import BENT, DATA, cli

CANTILEVER = DATA / "faults" / "decks" / "joint_moment.dat"


def test_a_cantilever_has_load_times_length_at_its_root_in_every_format():
    run = plnframe.solve(plnframe.read(CANTILEVER))
    greatest = run.results[0].greatest
    assert (greatest.moment, greatest.shear, greatest.reaction) == pytest.approx((-110, 10, 10))
    assert greatest.deflection == pytest.approx(-10 * 11**3 / 3e4, rel=3e-3)
    member = json.loads(plnframe.format(run, "json"))["problems"][0]["members"]["1"]
    assert member["joint_centres"][0]["moment_after"] == pytest.approx(-110)
    assert member["shear"] == pytest.approx([0, *[10] * 11, 0])
    root = list(csv.DictReader(io.StringIO(plnframe.format(run, "csv"))))[1]
    assert [float(root[key]) for key in ("moment", "joint_moment", "shear")] == pytest.approx([-105, -110, 10])
    assert plnframe.tables(run)["joint_centre"].moment_after[0] == pytest.approx(-110)
    for output_format in ("table", "summary"):
        assert " -110 " in plnframe.format(run, output_format)
        assert " -105 " not in plnframe.format(run, output_format)
    assert "1.100E 02" not in cli("run", CANTILEVER).stdout


def test_the_bent_s_base_moment_is_its_support_s_couple():
    (result,) = plnframe.solve(plnframe.read(BENT)).results
    base, support = result.members[2].joint_centres[1], result.reactions[0]
    assert result.greatest.moment == pytest.approx(6.449, abs=5e-4)
    assert (base.moment_before, base.shear_before) == pytest.approx((-support.couple, -support.horizontal))


def test_two_spans_under_a_uniform_load():
    """wL^2/8 over the middle support, with 5wL/8 each side of it and 3wL/8 at the ends."""
    supports = [(1, joint, 0, 1e12) for joint in (1, 2, 3)]
    cards = problem([(199, 0.1)], [(1, 0, 199, 300, -0.2)], [(1, 1, -1), (1, 2, 99), (1, 3, 199)], supports)
    left, middle, right = solved(cards).members[1].joint_centres
    assert (middle.moment_before, middle.moment_after) == pytest.approx((-25, -25), rel=3e-4)  # 3 (h / L)^2
    shears = left.shear_after, middle.shear_before, middle.shear_after, right.shear_before
    assert shears == pytest.approx((7.5, -12.5, 12.5, -7.5), rel=1e-4)
    assert (left.moment_after, right.moment_before) == pytest.approx((0, 0), abs=1e-6)


def test_a_cantilever_in_compression_has_the_second_order_moment_and_the_applied_shear():
    """M = H tan(kL) / k, with k^2 = P / EI."""
    stations = [(1, 0, 99, 300), (1, 0, 0, 0, 0, 0, -4), (1, 100, 100, 0, 0, 0, 4)]
    cards = problem([(100, 0.1)], stations, [(1, 1, -1), (1, 2, 99)], [(1, 1, 1), (1, 2, 0, 1e12, 1e12)])
    member, k = solved(cards, method="direct").members[1], math.sqrt(4 / 300)
    assert member.joint_centres[1].moment_before == pytest.approx(math.tan(10 * k) / k, rel=1e-4)
    assert member.shear[1:-2] == pytest.approx([1] * 100)


@pytest.mark.parametrize("seed", range(6))
def test_every_joint_of_a_random_frame_is_in_balance(seed):
    result = solved(building(random.Random(seed)), method="direct")
    centres = {(n, centre.joint): centre for n, member in result.members.items() for centre in member.joint_centres}
    for joint in (joint for joint in result.problem.intersections if joint.second):
        beam, column = (centres[half.member, half.joint] for half in (joint.first, joint.second))
        jumps = [centre.moment_after - centre.moment_before for centre in (beam, column)]
        assert (jumps if joint.pinned else [sum(jumps), 0]) == pytest.approx([0, 0], abs=1e-8)
        axial = result.members[joint.second.member].axial_force
        gained = axial[column.station + 2] - axial[column.station + 1]
        assert beam.shear_after - beam.shear_before == pytest.approx(-gained, abs=1e-8)


@pytest.mark.parametrize("method", ["iterate", "direct"])
def test_each_support_in_table_3_has_its_own_reaction(method):
    """A lever: 6 at the tip of an overhang of 4, on supports 6 apart."""
    stations = [(1, 0, 10, 300), (1, 10, 10, 0, -6), (1, 0, 0, 0, 0, 1e9), (1, 6, 6, 0, 0, 1e9)]
    result = solved(problem([(10, 1.0)], stations), method=method)
    reactions = {support.place: support.vertical for support in result.reactions}
    assert reactions == pytest.approx({"station 0": -4, "station 6": 10})
    assert result.greatest.reaction == pytest.approx(10)


def test_a_prop_is_not_lost_in_a_bed_of_springs():
    bed = [(1, 0, 10, 300, -1, 1e-3)]
    assert [support.place for support in solved(problem([(10, 1.0)], bed)).reactions] == ["station springs"]
    propped = solved(problem([(10, 1.0)], [*bed, (1, 5, 5, 0, 0, 1e9)])).reactions
    assert [support.place for support in propped] == ["stations 0 to 4", "station 5", "stations 6 to 10"]
    assert propped[1].vertical == pytest.approx(11, rel=1e-3)


@pytest.mark.parametrize("increments", [10, 18])
def test_spare_stations_do_not_count_in_the_greatest_deflection(increments):
    """A cantilever of 11, whose tip is the centre of a joint."""
    joints, joint_data = [(1, 1, -1), (1, 2, 10)], [(1, 1, 0, 1e10, 1e10), (1, 2, -10)]
    result = solved(problem([(increments, 1.0)], [(1, 0, 10, 1e4)], joints, joint_data))
    assert result.greatest.deflection == pytest.approx(-10 * 11**3 / 3e4, rel=0.003)


def test_a_hinge_counts_in_the_greatest_deflection():
    stations = [(1, 0, 4, 300), (1, 6, 10, 300), (1, 4, 4, 0, -1), (1, 6, 6, 0, -1)]
    clamps = [(1, joint, 0, 1e10, 1e10) for joint in (1, 2)]
    result = solved(problem([(10, 1.0)], stations, [(1, 1, -1), (1, 2, 10)], clamps))
    assert result.greatest.deflection == result.members[1].deflection[6]
