"""Successive integration reaches the polynomial that elimination gives, and the exact solution."""

import numpy as np
import pytest
from plnframe.frames.elements import collocation
from plnframe.frames.elements.collocation import CONSTANT, POINTS, Pieces
from scipy.linalg import expm

ORDER, LOOPS = [2, 3, 1, 0], [[2, 3, 1, 0], [3, 1]]
FOUNDATION, TENSION = (2, 0), (3, 1)


def beam(feedback):
    one = np.ones((1, next(iter(feedback.values())).shape[1]))
    return {(2, CONSTANT): one, (3, 2): -one, (1, 3): one, (0, 1): one} | feedback


@pytest.mark.parametrize("links", [[FOUNDATION], [TENSION], [FOUNDATION, TENSION]])
def test_sweeps_reach_round_off_however_rough_and_strong_the_terms(links):
    random, count = np.random.default_rng(0), 600
    sizes = [10 ** random.uniform(-7, 3, count) * random.choice([-1, 1], count) for _ in links]
    terms = beam({link: size * random.random((POINTS, count)) ** 4 for link, size in zip(links, sizes, strict=True)})
    rates, ends = collocation._by_elimination(terms, np.eye(4, 5)[:, :, None].repeat(count, axis=2))
    pieces = Pieces(terms, ORDER, LOOPS, count)
    assert (np.abs(pieces.transfer() - ends) < 1e-12 * np.abs(ends).max(axis=(0, 1))).all()
    assert (np.abs(pieces.rates(np.ones((4, count))) - rates.sum(2)) < 1e-11 * np.abs(rates).max(axis=(0, 1, 2))).all()


def test_constant_terms_give_the_exponential():
    terms = beam({FOUNDATION: np.array([[1.0, 1e-3]]), TENSION: np.array([[-1.0, 0.2]])})
    transfer = Pieces(terms, ORDER, LOOPS, 2).transfer()
    for piece in range(2):
        matrix = np.zeros((5, 5))
        for place, term in terms.items():
            matrix[place] = term[0, piece]
        assert transfer[..., piece] == pytest.approx(expm(matrix)[:4], abs=1e-13)
