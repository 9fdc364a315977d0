"""Small fits that the tests of presentation share."""

import copy
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import hubadmm


@pytest.fixture(scope="session")
def data():
    truth = hubadmm.simulate.gaussian(300, 30, 2, seed=1)
    return pd.DataFrame(truth.X).add_prefix("v")


@pytest.fixture(scope="session")
def solution(data):
    solution = hubadmm.hgl(data.corr(), 0.15, 0.1, 0.6)
    assert len(solution.hubs) >= 2 and np.triu(solution.Z, 1).any()
    return solution


@pytest.fixture(scope="session")
def model(data):
    model = hubadmm.HubGraphicalLasso([0.3, 0.2, 0.15], 0.1, [0.6, 1, 9], n_subsamples=4)
    with pytest.warns(hubadmm.SelectionWarning, match="edge of the grid"):
        return model.fit(data)


@pytest.fixture(scope="session")
def annotated(model):
    """The model, with a warning, and with its last seven nodes as stand-ins for its first hub."""
    fit = copy.copy(model)
    fit.stand_in_for_ = np.full(30, -1)
    fit.stand_in_for_[model.node_table().index[-7:]] = model.hubs_[0]
    fit.data_warnings_ = ["999 in '<i>v3</i>' may stand for a missing value."]
    return fit


@pytest.fixture(scope="session")
def supported(annotated):
    """That model, with its first hub firm, its others fragile, and edges of all supports."""
    fit = copy.copy(annotated)
    fit.hub_support_ = np.full(30, 0.1)
    fit.hub_support_[fit.hubs_] = [0.8] + [0.799] * (len(fit.hubs_) - 1)
    rows, columns = np.nonzero(np.triu(fit.solution_.theta, 1))
    upper = sparse.csr_array(((rows + columns) % 10 / 10 + 0.1, (rows, columns)), shape=(30, 30))
    fit.edge_support_ = upper + upper.T
    return fit


@pytest.fixture(scope="session")
def comparison():
    """v0 drives six others in the controls only, and v10 drives six in the treated only."""
    X = np.random.default_rng(0).standard_normal((300, 20))
    X[:150, 1:7] += 0.8 * X[:150, [0]]
    X[150:, 11:17] += 0.8 * X[150:, [10]]
    groups = ["control"] * 150 + ["treated"] * 150
    return hubadmm.HubDifference(n_permutations=99).fit(pd.DataFrame(X).add_prefix("v"), groups)


@pytest.fixture(scope="session")
def regulated():
    """Of ten regulators, v0 raises v10 to v24 and v1 lowers v25 to v39. All follow a batch."""
    rng = np.random.default_rng(0)
    X = rng.standard_normal((200, 80))
    X[:, 10:25] += X[:, [0]]
    X[:, 25:40] -= X[:, [1]]
    X += np.outer(np.arange(200) % 2, rng.choice([-4, 4], 80))
    frame = pd.DataFrame(X).add_prefix("v").add_prefix("=row", axis=0)
    return hubadmm.HubGraphicalLasso(hub_candidates=range(10), n_factors=1).fit(frame)


@pytest.fixture(scope="session")
def forest():
    """Makes what presentation reads of a Solution, for stars whose later leaves are the weaker."""

    def make(p, n_hubs):
        leaves = np.arange(n_hubs, p)
        V = sparse.csr_array((1 / leaves, (leaves, leaves % n_hubs)), shape=(p, p))
        Z = sparse.eye_array(p, format="csr")
        return SimpleNamespace(
            p=p, theta_sparse=Z + V + V.T, Z_sparse=Z, V_sparse=V, hubs=np.arange(n_hubs),
            names=None, degrees=((V + V.T) != 0).sum(axis=0), n_edges=len(leaves), model="gaussian",
            converged=True, penalty=hubadmm.HubPenalty(1, 1, 1), objective=1.0, gap=0.0,
            method="newton", n_iter=1,
        )  # fmt: skip

    return make
