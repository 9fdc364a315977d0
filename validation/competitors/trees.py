"""Rankings of regulators and targets by ensembles of trees, with a row for each regulator."""

import importlib.util

import numpy as np
from scipy import stats
from sklearn.ensemble import RandomForestRegressor

from ..networks import Array


def genie3(X: Array, regulators: Array, targets: Array, n_trees: int) -> Array:
    """GENIE3's method (Huynh-Thu et al., 2010): a random forest for each standardised target."""
    data = stats.zscore(X).astype(np.float32)
    importances = np.zeros((len(regulators), len(targets)))
    for column, target in enumerate(targets):
        others = regulators != target
        forest = RandomForestRegressor(n_trees, max_features="sqrt", random_state=target)
        trees = forest.fit(data[:, regulators[others]], data[:, target]).estimators_
        gains = [tree.tree_.compute_feature_importances(normalize=False) for tree in trees]
        importances[others, column] = np.mean(gains, axis=0)
    return importances


def has_arboreto() -> bool:
    return importlib.util.find_spec("arboreto") is not None


def grnboost2(X: Array, regulators: Array) -> Array:
    """The arboreto package (Moerman et al., 2019), one target at a time as pySCENIC calls it."""
    from arboreto.core import SGBM_KWARGS, infer_partial_network

    importances = np.zeros((len(regulators), X.shape[1]))
    for target in range(X.shape[1]):
        links = infer_partial_network(
            "GBM", SGBM_KWARGS, X[:, regulators], list(regulators), target, X[:, target]
        )
        importances[np.searchsorted(regulators, links["TF"]), target] = links["importance"]
    return importances
