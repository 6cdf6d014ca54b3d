"""Several lanes of a deck loaded together, against placing them by brute force and against static cases."""

from functools import cache
from itertools import combinations, pairwise, permutations, product

import msgspec
import numpy as np
import plnframe
import pytest
from plnframe.frames.recovery.envelopes import Effects
from plnframe.traffic.analysis import lanes_of
from plnframe.traffic.bridges.single_beam import factorised
from plnframe.traffic.building import moving_loads
from plnframe.traffic.influence.likeness import Likeness
from plnframe.traffic.influence.lines import value_of, zeros_of
from support import cli, sweep

FOOT = 0.3048


def bridge(vehicle, **changes):
    keys = {"kind": "bridge", "units": {"force": "kip", "length": "ft"}, "spans": [60], "spacing": [8, 10, 9]}
    keys |= {"cross_beams": 1, "girder": {"EI": 1e7, "GJ": 4e5}, "cross_beam": {"EI": 6e5, "GJ": 1e5}}
    return keys | {"vehicles": {"LL": {"deck_spans": "girders"} | vehicle}} | changes


def grid_of(described):
    return msgspec.json.decode(msgspec.json.encode(plnframe.read(described).problems[0].model))


def solved(model):
    return plnframe.solve(plnframe.read(model)).results[0]


class Surface:
    """An effect of a unit load on a square deck, from the static solver's own influence line of each member."""

    def __init__(self, described, **effect):
        origin = plnframe.read(described).problems[0].origin
        self.offsets, self.stations, self.beams = origin.offsets, origin.stations, origin.cross_beam_stations
        self.line = solved(grid_of(described) | {"moving": {}, "influence": {"i": effect}}).influence["i"]

    def along(self, x):
        """On each girder, (girder, x)."""
        values = np.zeros((len(self.offsets), len(x)))
        for girder, bay in product(range(len(self.offsets)), range(1, len(self.stations))):
            on = (x >= self.stations[bay - 1]) & (x <= self.stations[bay])
            values[girder, on] = self.line.at(f"girder{girder + 1}-{bay}", x[on] - self.stations[bay - 1])
        return values

    def lever(self, on_girders, y):
        bay = int(np.clip(np.searchsorted(self.offsets, y) - 1, 0, len(self.offsets) - 2))
        share = (y - self.offsets[bay]) / (self.offsets[bay + 1] - self.offsets[bay])
        return (1 - share) * on_girders[bay] + share * on_girders[bay + 1]

    def wheel(self, on_girders, x, y, sign=1):
        values, bay = self.lever(on_girders, y), int(np.searchsorted(self.offsets, y))
        for station in self.beams if 0 < bay < len(self.offsets) else ():
            on_beam = self.line.at(f"cross{station}-{bay}", y - self.offsets[bay - 1])
            values[np.abs(x - self.stations[station]) < 1e-9] = sign * on_beam
        return values


@cache
def choices(count, apart):
    """Every set of up to three of some even places that are so many steps apart."""
    sets = (lanes for size in (1, 2, 3) for lanes in combinations(range(count), size))
    return [lanes for lanes in sets if all(far - near >= apart for near, far in pairwise(lanes))]


def rolled(line, steps, loads):
    """The effect of axles that are whole steps behind the first, at every position."""
    total = np.zeros(len(line) + 2 * steps[-1])
    for step, load in zip(steps, loads, strict=True):
        total[steps[-1] + step :][: len(line)] += load * line
    return total


def hl93_in_one_lane(surface, sign, x, centres, at_pier):
    """In steps of half a foot."""
    on_girders, found = sign * surface.along(x), []
    on_middles = sign * surface.along(x[:-1] + 0.25)
    for centre in centres:
        axle = np.maximum(sum(surface.wheel(on_girders, x, centre + side, sign) for side in (-3, 3)) / 2, 0)
        strip = np.mean([surface.lever(on_middles, centre + y) for y in np.arange(-4.75, 5, 0.5)], axis=0)
        lane = 0.64 * 0.5 * np.maximum(strip, 0).sum()
        worst = lane + 1.33 * rolled(axle, [0, 8], [25, 25]).max()
        for line in (axle, axle[::-1]):
            trucks = [rolled(line, [0, 28, 28 + rear], [8, 32, 32]) for rear in range(28, 61)]
            worst = max(worst, lane + 1.33 * max(each.max() for each in trucks))
            if at_pier:
                first = trucks[0]
                worst = max(worst, 0.9 * (lane + 1.33 * (first[156:] + np.maximum.accumulate(first)[:-156]).max()))
        found.append(worst)
    return dict(zip(centres, found, strict=True))


@pytest.fixture(scope="module")
def two_spans():
    rng = np.random.default_rng(17)
    rigidities = {key: {"EI": size * rng.uniform(1, 2), "GJ": 2e5 * rng.random()} for key, size in SIZES.items()}
    described = bridge({"vehicle": "HL-93", "roadway": [-5, 33]}, spans=[60, 70], **rigidities)
    return described, solved(described).moving["LL"]


SIZES = {"girder": 1e7, "edge_girder": 1e7, "cross_beam": 6e5}


@pytest.mark.parametrize(
    ("member", "force", "side"),
    [
        ("girder2-3", "moment", "max"),
        ("girder3-2", "moment", "min"),
        ("girder2-2", "torsion", "max"),
        ("cross1-2", "moment", "max"),
        ("cross3-1", "moment", "min"),
    ],
)
def test_hl93_meets_brute_force_over_every_choice_of_lanes(two_spans, member, force, side):
    described, envelope = two_spans
    found, sign = envelope.members[member][force][side], 1 if side == "max" else -1
    surface = Surface(described, member=member, at=found.x, quantity=force)
    centres = np.arange(0, 28.5, 0.5).tolist()
    one = hl93_in_one_lane(surface, sign, np.arange(0, 130.5, 0.5), centres, member == "girder3-2")
    in_lane = [max(one[lane + shift] for shift in (-1, -0.5, 0, 0.5, 1)) for lane in centres[2:-2]]
    brute = max((1.2, 1.0, 0.85)[len(lanes) - 1] * sum(in_lane[lane] for lane in lanes) for lanes in choices(53, 24))
    assert brute * (1 - 2e-4) <= sign * found.value <= brute * 1.005  # its steps can only miss a peak


def test_lm1_meets_brute_force_over_every_numbering_of_its_lanes():
    keys = {"units": {"force": "kN", "length": "m"}, "spans": [16], "spacing": [3, 4, 3]}
    described = bridge({"vehicle": "LM1", "roadway": [-0.5, 10.5]}, **keys)
    envelope, x = solved(described).moving["LL"], np.arange(321) / 20
    for member, side, sign in (("girder2-1", "max", 1), ("girder1-2", "min", -1), ("cross1-2", "max", 1)):
        found = envelope.members[member]["moment"][side]
        surface = Surface(described, member=member, at=found.x, quantity="moment")
        on_girders, on_middles = sign * surface.along(x), sign * surface.along(x[:-1] + 0.025)
        y, centres = np.arange(-0.475, 10.5, 0.05), np.arange(10, 91, 2) / 10
        adverse = np.array([np.maximum(surface.lever(on_middles, at), 0).sum() * 0.05**2 for at in y])
        axles = [sum(surface.wheel(on_girders, x, centre + wheel, sign) for wheel in (-1, 1)) / 2 for centre in centres]
        tandem = [max(rolled(axle, [0, 24], [1, 1]).max(), 0) for axle in axles]
        first = [6.5 * adverse[np.abs(y - centre) < 1.5].sum() for centre in centres]
        brute = 2.5 * adverse.sum() + max(
            first[order[0]] + sum(load * tandem[lane] for load, lane in zip((300, 200, 100), order, strict=False))
            for lanes in choices(41, 15)
            for order in permutations(lanes)
        )
        assert sign * found.value == pytest.approx(brute, rel=1e-3)
        # The same arrangement, asked about its own effect as a concurrent force, must give that effect.
        effects = Effects("moment", np.array([envelope.structure.member_index[member]]), np.array([found.x]))
        (deck,), signs = envelope.terms, np.array([float(sign)])
        ((_, across),), layouts = deck._in_parts(effects, signs), deck.layouts(effects, signs)
        concurrent = deck._concurrent(effects, ["moment"], across, layouts, deck._placed(across, layouts))
        assert concurrent["moment"] == pytest.approx([found.value])
        assert sorted(lane.number for lane in found.lanes) == list(range(1, len(found.lanes) + 1))


@pytest.mark.parametrize(("skew", "spans"), [(35, "girders"), (35, "cross_beams"), *sweep([], [(0, "girders")])])
def test_one_lane_of_plain_axles_is_the_released_moving_load(skew, spans):
    """That load runs on the lines of its own wheels, with no influence surface."""
    plain = {"axles": [[0, 8], [14, 32], [25, 20]], "lanes": [1, 12.5, 21], "gauge": 6, "deck_spans": spans}
    old, new = (
        solved(bridge(each, skew=skew, cross_beams=sweep(1, 2))).moving["LL"] for each in (plain, plain | {"impact": 0})
    )
    for table in ("members", "reactions", "displacements"):
        expected, found = (
            [
                side.value
                for each in getattr(envelope, table).values()
                for both in each.values()
                for side in both.values()
            ]
            for envelope in (old, new)
        )
        assert found == pytest.approx(expected, abs=1e-6 * max(map(abs, expected)))


def test_the_lanes_that_an_extreme_names_give_it_as_a_static_case(two_spans):
    described, envelope = two_spans
    found = envelope.members["girder2-2"]["moment"]["min"]
    assert [lane.governs for lane in found.lanes] == ["two trucks"] * 2
    assert found.factor == 1
    moment, shear = (Surface(described, member="girder2-2", at=found.x, quantity=name) for name in ("moment", "shear"))
    for surface, expected in ((moment, found.value), (shear, found.concurrent["shear"])):
        total = 0
        for lane in found.lanes:
            x, loads = np.array(lane.axles).T
            total += sum(surface.wheel(surface.along(x), x, lane.centre + side) for side in (-3, 3)) @ loads / 2
            for start, end in lane.loaded:
                on_girders = surface.along(start + (end - start) * (np.arange(2600) + 0.5) / 2600)
                strip = [surface.lever(on_girders, lane.centre + y) for y in np.arange(-4.95, 5, 0.1)]
                total += lane.lane_load * (end - start) * np.mean(strip)
        assert total == pytest.approx(expected, rel=5e-4)


def test_a_deck_is_a_term_of_a_combination_and_names_its_lanes():
    model = grid_of(bridge({"vehicle": "HL-93", "lanes": [4, 14]}, spacing=[9, 9]))
    model |= {"combinations": {"strength": {"LL": 1.75}}}
    combined, _, alone = cli("run", "-", stdin=msgspec.json.encode(model).decode()).stdout.partition("Moving load")
    assert "1 x (truck at 4 + truck at 14)" in alone
    assert "1 x (truck at 4 + truck at 14)" in combined


def test_own_vehicles_load_lanes_together_with_their_factors():
    """By the lever rule the middle girder takes 0.4 of each lane's axle."""
    own = {"axles": [[0, 10]], "lanes": [4, 16], "lane_width": 10, "lane_factors": [1, 0.9]}
    limp = {"spacing": [10, 10], "cross_beam": {"EI": 1e-3, "GJ": 0}}
    found = solved(bridge(own, **limp)).moving["LL"].reactions["G2-0"]["fz"]["max"]
    assert found.value == pytest.approx(0.9 * (4 + 4))
    assert (found.factor, [(lane.governs, lane.centre) for lane in found.lanes]) == (0.9, [("axles", 4), ("axles", 16)])


@pytest.mark.parametrize(
    ("vehicle", "width", "lanes", "lane_width"),
    [
        ("HL-93", 19, 1, 12),
        ("HL-93", 22, 2, 11),
        ("HL-93", 36, 3, 12),
        ("LM1", 5.3 / FOOT, 1, 3 / FOOT),
        ("LM1", 5.4 / FOOT, 2, 2.7 / FOOT),
        ("LM1", 9 / FOOT, 3, 3 / FOOT),
    ],
)
def test_the_codes_count_their_lanes(vehicle, width, lanes, lane_width):
    roadway = (
        plnframe.read(bridge({"vehicle": vehicle, "roadway": [-1, width - 1]}))
        .problems[0]
        .requests["moving"]["LL"]
        .roadway
    )
    assert (roadway.most_lanes, roadway.rule.width) == (lanes, pytest.approx(lane_width))


@pytest.mark.parametrize(
    ("vehicle", "words"),
    [
        ({"vehicle": "HL-93", "lanes": [5, 14]}, "the lanes at 5 and 14 overlap"),
        ({"vehicle": "HL-93", "lanes": [-4]}, "the lane from -9 to 1 leaves the deck"),
        ({"vehicle": "HL-93", "lanes": [4], "roadway": [0, 27]}, "leaves the roadway"),
        ({"vehicle": "HL-93", "roadway": [0, 40]}, "leaves the deck"),
        ({"vehicle": "HL-93", "roadway": [27, 0]}, "no room for a lane"),
        ({"vehicle": "HL-93"}, "nowhere to run"),
        ({"vehicle": "HL-93", "lanes": [5], "gauge": 5}, "has its own 'gauge'"),
        ({"vehicle": "LM1", "lanes": [5], "lane_load": 1}, "has its own 'lane_load'"),
        ({"axles": [[0, 1]], "roadway": [0, 27]}, "needs 'lane_width'"),
        ({"axles": [[0, 1]], "lanes": [5], "gauge": 6, "lane_width": 5}, "do not fit"),
        ({"axles": [[0, 1]], "roadway": [0, 27], "lane_width": 0.1, "lane_factors": [1]}, "the limit is 20"),
    ],
)
def test_bad_lanes_are_refused(vehicle, words):
    result = cli("check", "-", stdin=msgspec.json.encode(bridge(vehicle)).decode())
    assert result.exit_code == 2
    assert words in result.stderr


@pytest.mark.parametrize(
    ("changes", "times"),
    [({}, 4), ({"skew": 25}, 2), ({"spacing": [8, 9]}, 2), ({"spacing": [8, 9], "spans": [40, 45]}, 1)],
)
def test_only_equal_and_mirrored_surfaces_share_a_placing(changes, times, monkeypatch):
    traffic = {"axles": [[0, 10], [9, 30]], "gauge": 6, "lane_width": 8, "lane_load": 1, "lanes": [3, 13]}
    model = grid_of(bridge(traffic, **{"spacing": [8, 8], "spans": [40, 40]} | changes))
    del model["moving"]["LL"]["deck_spans"]
    problem = plnframe.read(model).problems[0]
    members = np.arange(len(problem.structure.lengths)).repeat(4)
    x = np.outer(problem.structure.lengths, [0, 0.3, 0.7, 1]).ravel()

    def placed():
        ways, _ = lanes_of(factorised(problem.structure), moving_loads(problem)["LL"])
        found = [way.worst(*Effects(name, members, x).on_both_sides()) for way in ways for name in ("shear", "moment")]
        return np.array(found), len(ways[0]._on_lines)

    shared, count = placed()
    numbers = iter(range(10**6))
    monkeypatch.setattr(Likeness, "keys", lambda self, checksums, signs, *_: [next(numbers) for _ in signs])
    singly, whole_count = placed()
    assert shared == pytest.approx(singly, rel=1e-8, abs=1e-7)
    assert 0.9 * times < whole_count / count < 1.4 * times


def test_a_hump_between_the_girders_of_a_skew_deck_is_found():
    """Lanes that slide do at least what the same lanes do in any fixed place."""

    def reaction(**lanes):
        changes = {"spans": [30, 55], "spacing": [12, 8], "skew": -45, "cross_beam": {"EI": 1e6, "GJ": 5e4}}
        model = grid_of(
            bridge({"vehicle": "LM1", "deck_spans": "cross_beams", "roadway": [-2, 22.5]} | lanes, **changes)
        )
        problem = plnframe.read(model).problems[0]
        (way,), _ = lanes_of(factorised(problem.structure), moving_loads(problem)["LL"])
        return way.worst(*Effects("mx", np.zeros(1, int), np.zeros(1)).on_both_sides())

    assert (reaction() >= (1 - 1e-3) * reaction(lanes=[6.61, 16.455])).all()


def test_a_cross_beam_and_its_mirror_image_peak_between_their_tenths():
    traffic = {"vehicle": "HL-93", "roadway": [-3, 23], "deck_spans": "cross_beams"}
    problem = plnframe.read(grid_of(bridge(traffic, spacing=[10, 10], spans=[30]))).problems[0]
    (way,), _ = lanes_of(factorised(problem.structure), moving_loads(problem)["LL"])
    peaks, count = way.peaks("moment"), len(problem.structure.lengths)
    for member in map(problem.structure.member_names.index, ("cross1-1", "cross1-2")):
        x = np.append(np.linspace(0, 10, 41), peaks.x[count + member])
        values = way.worst(Effects("moment", np.full(len(x), member), x), np.ones(len(x)))
        assert values[-1] == pytest.approx(peaks.value[count + member], rel=1e-7)
        assert values[-1] == pytest.approx(values.max(), rel=5e-4)


def test_the_zeros_of_a_cubic_keep_their_digits_as_it_degenerates():
    """Between them no cubic changes its sign, whichever of its terms are small or absent."""
    random = np.random.default_rng(0)
    cubics = random.normal(size=(4, 5000)) * random.choice([1, 1, 1, 1e-3, 1e-8, 1e-12, 1e-16, 0], (4, 5000))
    ends = np.sort([0 * cubics[0], *np.nan_to_num(zeros_of(cubics)).clip(0, 1), 0 * cubics[0] + 1], axis=0)
    values = np.array([value_of(cubics, ends[:-1] + t * np.diff(ends, axis=0)) for t in np.linspace(0, 1, 7)])
    assert (np.minimum(values.max(axis=0), -values.min(axis=0)) <= 1e-13 * np.abs(cubics).max(axis=0)).all()
