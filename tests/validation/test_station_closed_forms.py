"""The bar-and-spring model against closed forms. Its error falls as the square of the increment."""

import math

import pytest
from punch import problem, solved

METHODS = ["iterate", "direct"]


def assert_second_order(errors):
    assert abs(errors[-1]) < 1e-3
    assert [errors[0] / errors[1], errors[1] / errors[2]] == pytest.approx([4, 4], rel=0.03)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("tension", [-4.0, 9.0])
def test_beam_column_with_a_central_load(method, tension):
    """Timoshenko and Gere (1961), article 1.2."""
    length, stiffness = 20.0, 300.0
    u = length / 2 * math.sqrt(abs(tension) / stiffness)
    exact = length**3 / (16 * stiffness) * (math.tan(u) - u if tension < 0 else u - math.tanh(u)) / u**3
    errors = []
    for count in (20, 40, 80):
        stations = [
            (1, 0, count, stiffness),
            (1, 0, 0, 0, 0, 1e12),
            (1, count, count, 0, 0, 1e12),
            (1, 0, 1, 0, 0, 0, tension / 2),  # an end station stands for half an increment
            (1, count, count + 1, 0, 0, 0, -tension / 2),
            (1, count // 2, count // 2, 0, 1),
        ]
        result = solved(problem([(count, length / count)], stations), method=method)
        assert result.status == "ok"
        errors.append(result.members[1].deflection[count // 2 + 1] / exact - 1)
    assert_second_order(errors)


@pytest.mark.parametrize("method", METHODS)
def test_free_beam_on_springs_with_a_central_load(method):
    """Hetenyi (1946), chapter 3."""
    length, stiffness, modulus = 20.0, 300.0, 2.0
    decay = (modulus / (4 * stiffness)) ** 0.25
    span = decay * length
    exact = decay / (2 * modulus) * (math.cosh(span) + math.cos(span) + 2) / (math.sinh(span) + math.sin(span))
    errors = []
    for count in (20, 40, 80):
        half = modulus * length / count / 2
        stations = [(1, 0, count, stiffness, 0, half), (1, 1, count - 1, 0, 0, half), (1, count // 2, count // 2, 0, 1)]
        result = solved(problem([(count, length / count)], stations), method=method)
        errors.append(result.members[1].deflection[count // 2 + 1] / exact - 1)
    assert_second_order(errors)
