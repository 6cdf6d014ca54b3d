import math

import plnframe
import pytest
from models import EI, analysed, beam, frame, solved, uniform
from pytest import approx
from scipy.optimize import brentq

POWER = {"type": "power", "stiffness": 2e4, "ultimate": 60, "n": 1.5}
TABLE = {"type": "table", "points": [[0.001, 20], [0.004, 45], [0.02, 60]]}
KIP_INCH = {"force": "kip", "length": "in"}


def connected(connection, load, **options):
    return beam(
        6, "fixed", "fixed", uniform(-load), member={"ends": ["c", "c"]}, connections={"c": connection}, **options
    )


def power_rotation(moment):
    return moment / (2e4 * (1 - (moment / 60) ** 1.5) ** (1 / 1.5))


@pytest.mark.parametrize("load", [1e-6, 10, 80])
def test_the_power_model_meets_its_beam_line(load):
    moment = brentq(lambda m: power_rotation(m) - load * 9 / EI + m * 3 / EI, 0, 59.999, xtol=1e-20, rtol=1e-15)
    first, second = solved(connected(POWER, load)).connections
    assert (first.moment, second.moment, first.rotation) == approx((moment, -moment, power_rotation(moment)), rel=1e-9)
    assert (first.member, first.node, first.connection) == ("AB", "A", "c")
    assert first.secant_stiffness == approx(first.moment / first.rotation)


def test_a_table_is_followed_and_refused_past_its_end():
    first = solved(connected(TABLE, 20)).connections[0]
    assert first.moment == approx(20 + (first.rotation - 0.001) * 25 / 0.003)
    assert first.rotation == approx((20 * 9 - first.moment * 3) / EI)
    result = analysed(connected(TABLE, 80))
    assert result.status == "not_converged"
    assert "past the end of its curve" in result.message


def cantilever(connection, moment, units):
    load = {"nodal": [{"node": "B", "mz": moment}]}
    member, section = {"ends": ["c", "rigid"]}, {"I": 1e3}
    model = beam(6, "fixed", None, load, member=member, section=section, connections={"c": connection}, units=units)
    return model | {"accept": {"unlikely_value": "*"}}  # the beam is in kN and m whatever the units


def test_fryes_constants_are_converted_from_the_models_units():
    sizes = {"d": 14.5, "g": 5.5, "t": 0.375}
    metric = {name: size * 25.4 for name, size in sizes.items()}
    for given, moment, units in ((sizes, 300, KIP_INCH), (metric, 300 * 112984.829, {"force": "N", "length": "mm"})):
        case = solved(cantilever({"type": "double_web_angle", **given}, moment, units))
        assert case.connections[0].rotation == approx(-0.00771, abs=5e-6)
    with pytest.raises(plnframe.InputError, match="units"):
        plnframe.read(cantilever({"type": "double_web_angle", **sizes}, 1, None))


@pytest.mark.parametrize(
    ("scaled", "status", "warnings"), [(15, "ok", 0), (16, "ok", 1), (22.3, "ok", 1), (23, "not_converged", 0)]
)
def test_the_t_stubs_range(scaled, status, warnings):
    stub = {"type": "t_stub", "d": 16, "t": 1, "f": 1, "l": 8}
    model = cantilever(stub, scaled / (16**-1.5 * 8**-0.7), KIP_INCH)
    model["accept"]["beyond_curve"] = "*"
    result = analysed(model)
    beyond = [found for found in result.cautions if found.code != "unlikely_value"]
    assert (result.status, len(beyond)) == (status, warnings)


def test_a_connection_that_cannot_carry_the_load_says_how_much_it_did():
    result = analysed(cantilever(POWER, 80, None))
    assert result.status == "unstable"
    assert result.cases["load"].carried == approx(0.75, abs=2e-3)
    assert "the connection of member 'AB' at node 'A'" in result.message


def test_connections_and_second_order_in_one_loop():
    """A column on a soft base: M = (H + P rotation) L tan(u) / u."""
    load = {"nodal": [{"node": "B", "fx": 4, "fy": -600}]}
    members = {"AB": {"ends": ["c", "rigid"]}}
    model = frame(
        {"A": [0, 0], "B": [0, 4]}, members, {"A": "fixed"}, load, connections={"c": POWER}, analysis={"order": 2}
    )
    u = 4 * math.sqrt(600 / EI)
    moment = brentq(lambda m: (4 + 600 * power_rotation(m)) * 4 * math.tan(u) / u - m, 0, 35, rtol=1e-14)
    assert solved(model).reactions["A"][2] == approx(moment, rel=1e-9)
    assert analysed(model, max_iterations=1).status == "not_converged"
