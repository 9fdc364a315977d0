"""Rankings of regulators and targets by ensembles of trees, with a row for each regulator."""

import importlib.util

import numpy as np
from scipy import stats
from sklearn import config_context
from sklearn.tree import DecisionTreeRegressor

from ..networks import Array


def genie3(X: Array, regulators: Array, targets: Array, n_trees: int) -> Array:
    """GENIE3's method (Huynh-Thu et al., 2010): a random forest for each standardised target.

    The trees are grown one by one, which spares the forest class's overhead: a third of its time.
    """
    data, n = stats.zscore(X), len(X)
    importances = np.zeros((len(regulators), len(targets)))
    for column, target in enumerate(targets):
        others, random = regulators != target, np.random.RandomState(target)
        predictors = np.asfortranarray(data[:, regulators[others]], np.float32)
        tree = DecisionTreeRegressor(max_features="sqrt", random_state=random)
        with config_context(assume_finite=True, skip_parameter_validation=True):
            for _ in range(n_trees):
                bootstrap = np.bincount(random.randint(n, size=n), minlength=n).astype(float)
                tree.fit(predictors, data[:, target], bootstrap, check_input=False)
                importances[others, column] += tree.tree_.compute_feature_importances(False)
    return importances / n_trees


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
