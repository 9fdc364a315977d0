"""The balanced halves, and the regressions in them, against plain NumPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hubadmm._evidence import halves
from hubadmm._evidence.regression import pick
from hubadmm._evidence.scores import normal_scores
from hubadmm._evidence.shortlist import nearest


def in_turn(tasks):
    return [task() for task in tasks]


def test_the_two_sides_of_a_split_share_no_row_and_two_splits_share_a_quarter():
    member = halves.membership(128).astype(int)
    assert_array_equal(member[:, 0::2] + member[:, 1::2], 1)
    assert_array_equal(member[:, 0::2].T @ member[:, 0::2], 32 + 32 * np.eye(63))


@pytest.mark.parametrize("rows", [20, 64, 150])
def test_one_transform_gives_the_sums_of_every_half(rows):
    values = np.random.default_rng(0).standard_normal((rows, 5)).astype(np.float32)
    table = np.empty((halves.GROUPS, 5), np.float32)
    halves.tabulate(values, np.ones(rows, np.float32), halves.groups_of(rows), table)
    sums = halves.membership(rows).T @ values
    assert_allclose(table[0] + table[1:], 2 * sums[0::2], atol=1e-4)
    assert_allclose(table[0] - table[1:], 2 * sums[1::2], atol=1e-4)


def test_the_shortlist_holds_the_most_correlated_sources_in_order():
    F = normal_scores(np.random.default_rng(0).standard_normal((90, 300)))
    sources, sizes = np.arange(0, 300, 2), np.abs(F @ F.T)
    np.fill_diagonal(sizes, 0)
    found = np.take_along_axis(sizes, nearest(F, sources, 7, in_turn), axis=1)
    assert_allclose(found, -np.sort(-sizes[:, sources])[:, :7], rtol=1e-5)


def test_a_pick_explains_what_least_squares_says_in_each_half():
    X = np.random.default_rng(0).standard_normal((200, 6))
    X[:, 0] += 2 * X[:, 1] - X[:, 2]
    F, prices = normal_scores(X), np.full((6, halves.HALVES), 12, np.float32)
    picks = pick(F, 200, nearest(F, np.arange(6), 5, in_turn), prices, 2, in_turn)

    def explained(rows, sources):
        design, target = np.c_[np.ones(200), F[sources].T][rows], F[0, rows]
        return 1 - np.linalg.lstsq(design, target)[1][0] / target.var() / rows.sum()

    member = halves.membership(200).T
    first, both = (np.mean([explained(rows, s) for rows in member]) for s in ([1], [1, 2]))
    assert_array_equal(picks.sources[picks.targets == 0], [1, 2])
    shares = picks.explained[picks.targets == 0] / halves.HALVES
    assert_allclose(shares, [first, first - both], rtol=1e-4)
