"""Haliburton and Matlock (1967), A Finite-Element Analysis of Structural Frames, Research Report 56-7."""

import plnframe
import pytest
from punch import problem, solved
from support import BENT, DECKS, fourth_digit, table

ROUND_OFF = 2e-6  # of the error columns, on the 36-bit mantissa of 1967


def published(name):
    return table(f"haliburton_matlock_1967/bent_{name}.csv")


def results(name, **options):
    return plnframe.solve(plnframe.read(DECKS / name), **options).results


@pytest.fixture(scope="module")
def bent():
    return plnframe.solve(plnframe.read(BENT)).results[0]


def assert_printed(value, text, *, plus=0.0, at_least=0.0):
    assert value == pytest.approx(float(text), rel=0, abs=max(fourth_digit(float(text)) + plus, at_least))


def assert_joints(joints, rows):
    halves = [(half, joint) for joint in joints for half in joint.halves]
    for (half, joint), row in zip(halves, rows, strict=True):
        *place, deflection, column, slope, translation, rotation = list(row.values())[-8:]
        assert [half.member, half.joint, half.station] == [int(text) for text in place]
        assert_printed(half.deflection, deflection)
        assert_printed(half.column_deflection, column)
        assert_printed(half.slope, slope)
        assert_printed(half.translation_error, translation, plus=ROUND_OFF)
        if rotation:
            assert_printed(joint.rotation_error, rotation, plus=ROUND_OFF)


def test_all_39_closure_counts(bent):
    ours = [[i.number, i.beam_deflections, i.joint_deflections, i.joint_rotations] for i in bent.history]
    assert ours == [[int(value) for value in row.values()] for row in published("iterations")]
    assert len(ours) == 13


def test_table_6(bent):
    assert_joints([joint for iteration in bent.history for joint in iteration.monitors], published("table6"))


def test_table_7(bent):
    assert_joints(bent.joints, published("table7"))


def test_table_8(bent):
    rows = published("table8")
    assert len(rows) == sum(len(member.station) for member in bent.members.values())
    for row in rows:
        member, index = bent.members[int(row["member"])], int(row["station"]) + 1
        for column in ("x", "deflection", "moment", "axial_force"):
            assert_printed(getattr(member, column)[index], row[column])
        assert_printed(member.reaction[index], row["reaction"], at_least=1e-7)


def test_figure_7_1():
    figures = [("1.304", "-7.449e-2", "-1.639e-2"), ("1.310", "-7.443e-2", "-1.662e-2")]
    figures.append(("1.312", "-7.442e-2", "-1.668e-2"))
    found = results("simple_bent.dat") + results("simple_bent_refined.dat")
    for result, (sway, left, right) in zip(found, figures, strict=True):
        assert_printed(result.joints[0].halves[1].deflection, sway)
        assert_printed(result.joints[0].halves[0].slope, left)
        assert_printed(result.joints[1].halves[0].slope, right)


def test_figure_7_3():
    """The slopes are about 50 times the deck's closure tolerance, so their fourth digit is not settled."""
    published_slopes = [(-9.700e-5, 4.624e-5), (-9.770e-5, 4.632e-5)]
    recomputed_slopes = [("-9.699e-5", "4.623e-5"), ("-9.770e-5", "4.629e-5")]
    for result, theirs, again in zip(results("no_sway_frame.dat"), published_slopes, recomputed_slopes, strict=True):
        slopes = [joint.halves[0].slope for joint in result.joints[:2]]
        assert slopes == pytest.approx(theirs, rel=1e-3)
        for slope, text in zip(slopes, again, strict=True):
            assert_printed(slope, text)


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("simple_bent_refined.dat", [13, 18]),
        ("no_sway_frame.dat", [7, 6]),
        ("pinned_frame.dat", [24]),
        ("stepped_frame.dat", [10]),
        ("five_bay_frame.dat", [269]),
    ],
)
def test_recomputed_iteration_counts(name, counts):
    assert [result.iterations for result in results(name, max_iterations=300)] == counts


def test_figure_4_5_three_beams_on_one_column():
    stations = [(4, 0, 19, 1000)]
    for beam in (1, 2, 3):
        stations += [(beam, 0, 11, 1331), (beam, 0, 0, 0, 0, 1e12), (beam, 11, 11, 0, 0, 1e12)]
    joints = [(beam, 1, 5, 4, beam, 10 * beam - 11, 0) for beam in (1, 2, 3)]
    cards = problem([(11, 1.0)] * 3 + [(19, 1.0)], stations, joints, [(1, 1, 144), (4, 1, 0, 1e9)], x_members=3)
    result = solved(cards)
    assert result.joints[0].halves[0].deflection == pytest.approx(0.9918, abs=1e-4)
