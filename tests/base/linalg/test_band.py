"""The count and the solver of an indefinite band, against dense eigenvalues."""

import numpy as np
import pytest
from plnframe.base.elimination import BandFactors, Blocks, dissected_order, narrow_order
from plnframe.base.linalg import Pattern


def band(size, bandwidth, seed):
    """Diagonally dominant, with a diagonal of either sign and directions in very different units."""
    random = np.random.default_rng(seed)
    matrix = np.triu(np.tril(random.uniform(-1, 1, (size, size)), -1), 1 - bandwidth) / bandwidth
    matrix += matrix.T + np.diag(random.choice([2.0, -2.0], size, p=[0.98, 0.02]))
    units = 10 ** random.uniform(-4, 4, size)
    return matrix, units


@pytest.mark.parametrize(("size", "bandwidth"), [(301, 2), (320, 33), (350, 50), (310, 310)])
def test_count_solution_and_product(size, bandwidth):
    matrix, units = band(size, bandwidth, size)
    rows, columns = np.nonzero(np.tril(matrix))
    pattern, entries = Pattern(size, rows, columns), (matrix * np.outer(units, units))[rows, columns]
    expected = int((np.linalg.eigvalsh(matrix) < 0).sum())
    assert BandFactors(Blocks(size, bandwidth, rows, columns), matrix[rows, columns]).negative == expected > 0
    negative, solver = pattern.factorise_and_count(entries)
    x = np.random.default_rng(0).standard_normal((size, 3))
    loads = units[:, None] * (matrix @ x)
    assert negative == expected
    assert units[:, None] * solver(loads) == pytest.approx(x, abs=1e-11)
    assert pattern.multiplier(entries)(x / units[:, None]) / units[:, None] == pytest.approx(matrix @ x, abs=1e-12)


def test_many_loads_at_once_have_the_solutions_of_each_alone():
    matrix, units = band(350, 50, 0)
    np.fill_diagonal(matrix, 2.0)
    rows, columns = np.nonzero(np.tril(matrix))
    solver = Pattern(350, rows, columns).factorise((matrix * np.outer(units, units))[rows, columns])
    x = np.random.default_rng(0).standard_normal((350, 100))
    for count in (1, 100):
        loads = units[:, None] * (matrix @ x[:, :count])
        assert units[:, None] * solver(loads) == pytest.approx(x[:, :count], abs=1e-11)


def test_a_nearly_singular_block_is_left_to_another_order_of_elimination():
    matrix = np.eye(320)
    matrix[30, 31] = matrix[31, 30] = 1 - 1e-13  # the last two equations of the first block
    matrix[31, 32] = matrix[32, 31] = 0.5
    rows, columns = np.nonzero(np.tril(matrix))
    with pytest.raises(np.linalg.LinAlgError, match="nearly singular"):
        BandFactors(Blocks(320, 2, rows, columns), matrix[rows, columns])
    assert Pattern(320, rows, columns).factorise_and_count(matrix[rows, columns])[0] == 1


def test_a_shuffled_chain_gets_the_narrowest_band():
    chain = np.random.default_rng(0).permutation(100)
    pairs = np.column_stack([chain[:-1], chain[1:]])
    places = np.argsort(narrow_order(100, pairs))[pairs]
    assert np.abs(places[:, 0] - places[:, 1]).max() == 1


def test_dissection_takes_every_vertex_once_and_ends_with_the_hubs():
    """Two separate grids, a vertex that meets all of the first, and one that meets nothing."""
    grids = np.arange(2 * 12 * 12).reshape(2, 12, 12)
    pairs = [(grids[:, 1:], grids[:, :-1]), (grids[..., 1:], grids[..., :-1]), (grids[0], 288 + 0 * grids[0])]
    pairs = np.hstack([np.reshape(pair, (2, -1)) for pair in pairs]).T
    order = dissected_order(290, pairs)
    assert sorted(order) == list(range(290)) and order[-1] == 288
    matrix = 200 * np.eye(290)
    matrix[pairs[:, 0], pairs[:, 1]] = matrix[pairs[:, 1], pairs[:, 0]] = -1
    dissected, banded = (np.count_nonzero(np.linalg.cholesky(own)) for own in (matrix[order][:, order], matrix))
    assert dissected < 0.7 * banded
