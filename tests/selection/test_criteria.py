"""Each criterion on solutions small enough to count by hand."""

from math import log, sqrt
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.sparse import csr_array

import hubadmm
from hubadmm._selection.criteria import Criterion, count_plain_edges, hub_edge_df, paper_df


def solution(V, plain=(), lambda3=6.0, model="gaussian"):
    """Seven nodes. V maps (node, hub) to an entry."""
    hubs, Z = np.zeros((7, 7)), np.eye(7)
    for place, value in V.items():
        hubs[place] = value
    for i, j in plain:
        Z[i, j] = Z[j, i] = -0.1
    return SimpleNamespace(
        p=7,
        rank=0,
        model=model,
        loss_value=2.5,
        hubs=np.flatnonzero(hubs.any(axis=0)),
        V_sparse=csr_array(hubs),
        Z_sparse=csr_array(Z),
        penalty=SimpleNamespace(lambda3=lambda3),
    )


# Hub 1 has a column of length 3, and hub 4 one of length 2. Both hold the edge between them, with
# signs that would cancel. So V has six edges, of which hub 1 owns 2.5 and hub 4 owns 3.5.
TWO = {(4, 1): 1.0, (2, 1): -2.0, (3, 1): 2.0, (1, 4): -1.0, (0, 4): 1.0, (5, 4): 1.0, (6, 4): -1.0}
PLAIN = [(0, 2), (5, 6), (1, 2)]


def test_the_papers_count():
    fit = solution(TWO, PLAIN)
    assert count_plain_edges(fit) == 3
    assert paper_df(fit, 0.25) == 3 + 2 + 0.25 * (6 - 2)
    assert paper_df(solution({}, PLAIN), 0.25) == 3


@pytest.mark.parametrize(
    ("model", "deviance"), [("gaussian", 250), ("covariance", 250), ("binary", 2.5)]
)
def test_bic(model, deviance):
    fit = solution(TWO, PLAIN, model=model)
    assert hubadmm.bic(fit, 100) == pytest.approx(deviance + log(100) * (7 + 5.8))
    assert hubadmm.bic(fit, 100, c=1) == pytest.approx(deviance + log(100) * (7 + 9))
    assert hubadmm.bic(fit, 1) == 2.5


def test_bic_refuses_what_it_cannot_price():
    with pytest.raises(ValueError, match="at least 1"):
        hubadmm.bic(solution(TWO), 0.5)
    with pytest.raises(ValueError, match="c must lie between 0 and 1"):
        hubadmm.bic(solution(TWO), 100, c=1.5)
    with pytest.raises(ValueError, match="custom loss"):
        hubadmm.bic(solution(TWO, model="custom"), 100)


def test_an_edge_between_two_hubs_counts_once():
    # The ridges are 6 / (2 * 3) = 1 and 6 / (2 * 2) = 1.5, so 1 / 2 and 1 / 2.5 stay unshrunk.
    assert hub_edge_df(solution(TWO), np.eye(2)) == pytest.approx(1.5 / 2 + 2.5 / 2.5)


def test_correlated_hubs_with_a_lambda3_each():
    # The ridges are 1 and 3, and [[2, 1], [1, 3]] plus them inverts to [[6, -1], [-1, 3]] / 17.
    fit = solution(TWO, lambda3=np.array([np.inf, 6, np.inf, np.inf, 12, np.inf, np.inf]))
    expected = 1.5 * (1 - 6 / 17) + 2.5 * (1 - 3 * 3 / 17)
    assert hub_edge_df(fit, np.array([[2.0, 1.0], [1.0, 3.0]])) == pytest.approx(expected)


def test_hubs_with_one_edge_or_none_add_nothing():
    assert hub_edge_df(solution({(0, 1): sqrt(2), (1, 0): 1.0}), np.eye(2)) == 0
    assert hub_edge_df(solution({}), np.eye(0)) == 0


def test_all_measures_of_a_candidate():
    sample = SimpleNamespace(
        n=100, p=7, deviance_unit=40.0, curvature=lambda hubs: np.eye(len(hubs))
    )
    measures = Criterion("mixed", 0.25, 0.5).measures(sample, solution(TWO, PLAIN))
    assert measures == pytest.approx(
        {
            "deviance": 100,
            "bic": 100 + log(100) * (7 + 6),
            "ebic": 100 + log(100) * (7 + 6) + 2 * log(7) * 6,
            "mixed": 100 + log(100) * (7 + 3 + 2) + 2 * 1.75,
        }
    )
    without = Criterion("mixed", 0.25, 0.5).measures(sample, solution({}, PLAIN))
    assert without["mixed"] == without["bic"] == pytest.approx(100 + log(100) * 10)
