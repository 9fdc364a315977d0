"""Tables so wide that no p x p array is formed."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from hubadmm import HubGraphicalLasso, simulate
from hubadmm._losses import gaussian, sample_covariance
from hubadmm._numerics import memory
from hubadmm._selection import choice

pytestmark = pytest.mark.filterwarnings("ignore::hubadmm.SelectionWarning")

X = simulate.gaussian(260, 30, 2, seed=0).X * np.geomspace(0.7, 1.5, 30)


def forest(n, p):
    rng = np.random.default_rng(0)
    values = rng.standard_normal((n, p))
    values[:, 3:63] += 1.5 * np.repeat(values[:, :3], 20, axis=1)
    return values


@pytest.mark.parametrize(
    "options",
    [
        {"lambda1": 0.3, "lambda2": 0.2, "lambda3": 0.8, "correlation": "spearman"},
        {"lambda1": 0.3, "lambda2": np.inf, "correlation": "spearman", "standardize": False},
        {"lambda1": 0.3},
        {"lambda2": 0.2},
        {"lambda3": 1.0},
        {"lambda1": 0.3, "hub_selection": "penalty"},
    ],
    ids=str,
)
def test_rows_and_tiles_give_what_the_whole_matrix_gives(options, monkeypatch):
    new = X[200:].copy()
    new[:, 4] = 1.0
    stored = HubGraphicalLasso(**options, tol=1e-11).fit(X[:200])
    score = stored.score(new)
    monkeypatch.setattr(gaussian, "_LARGEST_STORED", 0)
    monkeypatch.setattr(sample_covariance, "_ENTRIES_AT_ONCE", 7 * 30)
    unformed = HubGraphicalLasso(**options, tol=1e-11).fit(X[:200])
    assert unformed.solution_.converged
    assert_allclose(unformed.precision_, stored.precision_, atol=1e-4)
    assert unformed.score(new) == pytest.approx(score, abs=1e-3)
    first = stored.scores_[["lambda1", "lambda2", "lambda3"]][:4]
    assert_frame_equal(unformed.scores_[list(first)][:4], first, rtol=1e-3)


@pytest.mark.parametrize(
    "model",
    [HubGraphicalLasso(0.7, 0.6, 1.0, correlation="spearman"), HubGraphicalLasso(0.7, 0.6)],
    ids=repr,
)
def test_no_square_array_is_formed(model):
    p = 4000
    wide = forest(80, p)
    model.fit(wide[:, :2001])  # to compile
    tracemalloc.start()
    model.fit(wide).score(wide)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert model.solution_.converged and {0, 1, 2} <= set(model.hubs_)
    assert peak < 8 * p * p


@pytest.mark.parametrize(
    ("options", "p", "message"),
    [
        ({"missing": "pairwise"}, 50_000, "pairwise Pearson.*With no gaps, HubGraphicalLasso"),
        ({"correlation": "kendall"}, 50_000, 'Kendall.*With correlation="spearman"'),
        ({"lambda_rank": 1.0}, 5000, "finite lambda_rank.*set n_factors in its place"),
        ({}, 1900, r"A Pearson correlation matrix.*Keep fewer variables\.$"),
    ],
)
def test_a_refusal_names_the_real_job(options, p, message, monkeypatch):
    values = forest(20, p)
    values[0, 0] = np.nan if "missing" in options else 0.0
    monkeypatch.setattr(memory, "_own_room", lambda: memory.Room(2**27, "there is little"))
    monkeypatch.setattr(choice, "Trials", None)  # the refusal comes before any fit
    with pytest.raises(MemoryError, match=message):
        HubGraphicalLasso(0.5, np.inf, **options).fit(values)
