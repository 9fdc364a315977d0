"""The objects that tests/stored/ holds, one file for each group and format number.

Never rewrite a file there. Run this as a program to add those of a new format.
"""

import gzip
import pickle
import warnings
from functools import cache, partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
import user_classes
from scipy.linalg import block_diag
from scipy.sparse import csr_array
from sklearn.model_selection import KFold

import hubadmm

FOLDER = Path(__file__).parents[1] / "stored"
ARRAYS = ("theta", "Z", "V", "dual", "hubs", "objective", "gap", "converged", "n_iter")


def path_of(group, number):
    return FOLDER / f"{group}-{number}.pickle.gz"


@cache
def contents(group, number):
    """The stored bytes, or for a format that is still being designed, those that would be."""
    if path_of(group, number).exists():
        return gzip.decompress(path_of(group, number).read_bytes())
    return pickle.dumps(globals()[group](), protocol=5)


def table():
    return pd.DataFrame(hubadmm.simulate.gaussian(120, 12, 1, seed=0).X).add_prefix("gene")


def with_batch(X):
    return X.assign(batch=np.resize(["a", "b", "c"], len(X)))


def solutions():
    """One for each way to hold a dual point, with its loss and its values as plain arrays."""
    X = table()
    S, penalty = X.corr(), hubadmm.HubPenalty(0.3, 0.1, 0.6, edge_weights=np.ones((12, 12)))
    blocks = block_diag(S, S, np.eye(2))
    with patch("hubadmm._losses.gaussian._LARGEST_STORED", 0):
        from_data = hubadmm.GaussianLoss.from_data(X)
    plain = hubadmm.HubPenalty(0.3, 0.1, 0.6)
    listed = hubadmm.SparseWeights(csr_array((S.abs() > 0.2).to_numpy(float)))
    problems = [
        (hubadmm.GaussianLoss(S), penalty, {"method": "newton", "screen": False}),
        (hubadmm.GaussianLoss(S), penalty, {"method": "admm"}),
        (hubadmm.GaussianLoss(blocks), plain, {"method": "admm"}),
        (from_data, plain, {}),
        (from_data, plain, {"max_iter": 1, "method": "newton"}),
        (hubadmm.GaussianLoss(S), plain, {"method": "coordinate"}),
        (from_data, hubadmm.HubPenalty(0.3, edge_weights=listed), {}),
        (hubadmm.CovarianceLoss(S), plain, {}),
        (hubadmm.IsingLoss(X > 0), hubadmm.HubPenalty(6, 2, 10), {}),
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", hubadmm.ConvergenceWarning)
        fits = [(loss, hubadmm.solve(loss, at, **options)) for loss, at, options in problems]
    return [(loss, fit, {name: getattr(fit, name) for name in ARRAYS}) for loss, fit in fits]


def estimators():
    X = table()
    pairs = [
        (hubadmm.HubGraphicalLasso(n_hubs=1, n_subsamples=2), X),
        (hubadmm.HubGraphicalLasso(0.3, 0.1, 0.6, correlation="spearman"), X),
        (hubadmm.HubCovarianceGraph(0.3, 0.1, 0.6), X),
        (hubadmm.HubBinaryNetwork(6, 2, 10), X > 0),
        (hubadmm.HubCovarianceGraph(missing_codes={"gene0": 999}, transform="rank"), X),
    ]
    return [
        (model.fit(data), data.to_numpy(), model.score(data), model.edge_table().to_dict("list"))
        for model, data in pairs
    ]


def others():
    """All else that a user can pickle."""
    X = table()
    S, penalty = X.corr().to_numpy(), hubadmm.HubPenalty(0.3, 0.1, np.linspace(0.5, 0.7, 12))
    slotted = user_classes.SlottedPenalty(0.3, 0.1, 0.6)
    object.__setattr__(slotted, "note", "in a slot")
    loss = hubadmm.GaussianLoss(S)
    fit = hubadmm.solve(loss, penalty)
    labelled = hubadmm.HubGraphicalLasso(
        [0.2, 0.3],
        0.1,
        0.6,
        criterion="cv",
        cv=KFold(2),
        edge_weights=pd.DataFrame(1.0, X.columns, X.columns),
        hub_weights=pd.Series({"gene3": 0.5}),
    ).fit(X)
    default = hubadmm.HubGraphicalLasso().fit(X)
    adjusted = hubadmm.HubGraphicalLasso().fit(with_batch(X), covariates=["batch"])
    with_factors = hubadmm.HubGraphicalLasso(
        0.2, 0.1, 0.6, n_factors=1, lambda_rank=0.5, hub_candidates=list(X.columns[:6])
    ).fit(X.rename(index="row {}".format))
    with patch("hubadmm._losses.gaussian._LARGEST_STORED", 0):
        wide = hubadmm.HubGraphicalLasso(
            0.3, 0.1, 0.6, correlation="spearman", method="newton"
        ).fit(X)
    groups = np.arange(120) % 2
    rewired = np.random.default_rng(0).standard_normal(X.shape)
    rewired[:, 1:7] += np.outer(groups * rewired[:, 0], np.ones(6))
    comparison = hubadmm.HubDifference(n_permutations=19)
    found = {
        "X": X.to_numpy(),
        "unfitted": [
            hubadmm.HubGraphicalLasso(),
            hubadmm.HubCovarianceGraph(n_hubs=1, edge_weights=csr_array(np.ones((12, 12)))),
            hubadmm.HubBinaryNetwork(binarize="median"),
        ],
        "fitted": [
            default,
            labelled,
            hubadmm.HubCovarianceGraph(0.3, 0.1, 0.6).fit_covariance(S, 120),
            hubadmm.HubBinaryNetwork(binarize=0.0).fit(X.to_numpy()),
            wide,
            user_classes.TaggedLasso(tag="kept").fit(X),
        ],
        "adjusted": adjusted,
        "with factors": with_factors,
        "score with factors": with_factors.score(X),
        "precision with factors": with_factors.precision_,
        "low rank": (loss, hubadmm.solve(loss, penalty, lambda_rank=0.5)),
        "comparison": comparison.fit(pd.DataFrame(rewired, columns=X.columns), groups),
        "difference loss": hubadmm.DifferenceLoss(S, np.eye(12), 0.1),
        "adjusted score": adjusted.score(with_batch(X)),
        "precision": default.precision_,
        "summary": default.summary(),
        "penalties": [penalty, slotted],
        "losses": [loss, user_classes.OwnLoss(S), user_classes.NotedLoss(S, "kept")],
        "own fit": hubadmm.solve(user_classes.OwnLoss(S), slotted),
        "path": hubadmm.solve_path(loss, [hubadmm.HubPenalty(0.5), hubadmm.HubPenalty(0.3)]),
        "certificate": hubadmm.certify(loss, penalty, fit.theta),
        "progress": fit.history[-1],
        "simulation": hubadmm.simulate.gaussian(5, 4, 1, seed=0),
        "warnings": [hubadmm.ConvergenceWarning("slow"), hubadmm.SelectionWarning("odd")],
        "call": partial(hubadmm.hgl, lambda1=0.3),
        "names": {
            name: getattr(hubadmm, name)
            for name in hubadmm.__all__
            if callable(getattr(hubadmm, name))
        },
    }
    return found | {"tables": {name: rows.to_dict("list") for name, rows in tables(found).items()}}


def tables(others):
    """What is read from the evidence and from a comparison."""
    default = others["fitted"][0]
    return {
        "targets": others["with factors"].target_table(20).iloc[:, :5],
        "support": pd.DataFrame(default.edge_support_.toarray()).assign(hub=default.hub_support_),
        "tests": pd.DataFrame({"p": others["comparison"].p_values_}),
    }


GROUPS = ("solutions", "estimators", "others")
NO_LONGER_MADE = ()  # kinds that only the samples of earlier formats hold


if __name__ == "__main__":
    from hubadmm._storage.schema import FORMAT

    for group in GROUPS:
        stored = gzip.compress(contents(group, FORMAT), mtime=0)
        with path_of(group, FORMAT).open("xb") as file:
            file.write(stored)
