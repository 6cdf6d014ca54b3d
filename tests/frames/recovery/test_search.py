import numpy as np
import pytest
from plnframe.frames.recovery.search import greatest

TOPS = np.r_[np.random.default_rng(1).uniform(0, 1, 200), 0, 1, 0.5, 1e-3, 1 - 1e-3]
EACH_ALONE = np.arange(len(TOPS))


@pytest.mark.parametrize(
    ("shape", "place_error"),
    [
        (lambda d: 1 - d**2, 1e-10),
        (lambda d: np.cos(3 * d) + 0.4 * np.sin(d) ** 3, 1e-8),
        (lambda d: 1 - np.maximum(d, -3 * d), 1e-8),
    ],
    ids=["parabola", "skew wave", "corner"],
)
def test_a_top_is_found_wherever_it_lies(shape, place_error):
    peak = greatest(lambda rows, t: shape(t - TOPS[rows, None]), EACH_ALONE)
    assert peak.value == pytest.approx(1, abs=2e-9)
    assert peak.t == pytest.approx(TOPS, abs=place_error)


def test_the_first_of_equal_places_governs_and_an_end_is_exact():
    shapes = [lambda t: 0 * t, lambda t: 2 - (1 - t) ** 2, lambda t: 2 - (t - 0.3) ** 2, lambda t: 5 + 0 * t]
    peak = greatest(lambda rows, t: np.array([shapes[r](x) for r, x in zip(rows, t, strict=True)]), np.r_[0, 0, 0, 1])
    assert (peak.value.tolist(), peak.stretch.tolist(), peak.t.tolist()) == ([2, 5], [1, 3], [1, 0])


def test_an_envelope_s_close_humps_are_told_apart():
    random = np.random.default_rng(2)
    places = random.uniform(0.2, 0.8, (300, 1)) + random.uniform(-0.06, 0.06, (300, 4))
    heights = 1 + random.uniform(0, 2e-3, places.shape)

    def envelope(rows, t):
        return (heights[rows, None] - 4 * (t[..., None] - places[rows, None]) ** 2).max(axis=2)

    peak = greatest(envelope, np.arange(300), is_rough=True)
    assert peak.value == pytest.approx(heights.max(axis=1), abs=1e-9)
