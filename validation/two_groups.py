"""Tables of two groups of rows, whose networks are alike or differ at known nodes."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import _data

Array = NDArray[Any]
N_REWIRED = 3


class Groups(NamedTuple):
    X: Array
    is_second: Array
    rewired: Array = np.empty(0, int)

    def parts(self) -> tuple[Array, Array]:
        return self.X[~self.is_second], self.X[self.is_second]


def rewired(seed: int, p: int = 100, sizes: tuple[int, int] = (200, 200)) -> Groups:
    """A precision matrix with 2% of its pairs, in which three nodes get new rows with 30%."""
    rng = np.random.default_rng(seed)

    def weights(shape: int | tuple[int, int], share: float) -> Array:
        signs = rng.choice([-1, 1], shape)
        return rng.uniform(0.3, 0.6, shape) * signs * (rng.random(shape) < share)

    first = np.triu(weights((p, p), 0.02), 1)
    first += first.T
    second, nodes = first.copy(), rng.choice(p, N_REWIRED, replace=False)
    for j in nodes:
        second[j] = second[:, j] = weights(p, 0.3) * (np.arange(p) != j)
    shift = (0.1 - min(np.linalg.eigvalsh(A)[0] for A in (first, second))) * np.eye(p)
    parts = [
        np.linalg.solve(np.linalg.cholesky(A + shift).T, rng.standard_normal((p, n))).T
        for A, n in zip((first, second), sizes, strict=True)
    ]
    return Groups(np.vstack(parts), np.repeat([False, True], sizes), nodes)


def switched_off(seed: int, p: int = 200, n: int = 150) -> Groups:
    """Three regulators drive a twelfth of the nodes each, and in the second group none."""
    rng = np.random.default_rng(seed)
    X, order = rng.standard_normal((2 * n, p)), rng.permutation(p)
    regulators, targets = order[:N_REWIRED], order[-N_REWIRED * (p // 12) :]
    weights = rng.uniform(0.5, 1.0, len(targets)) * rng.choice([-1, 1], len(targets))
    X[:n, targets] += weights * X[:n, np.repeat(regulators, p // 12)]
    return Groups(X, np.repeat([False, True], n), regulators)


def split(X: Array, seed: int, share: float = 0.5) -> Groups:
    """Two random parts of the rows, whose networks are the same."""
    return Groups(X, np.random.default_rng(seed).permutation(len(X)) < share * len(X))


def knock_out(X: Array, seed: int) -> Groups:
    """In one random half, three columns of the most correlated quarter are shuffled."""
    rng, case = np.random.default_rng([seed, 1]), split(X.copy(), seed)
    strongest = np.argsort(-(np.corrcoef(X.T) ** 2).sum(axis=0))[: X.shape[1] // 4]
    nodes = rng.choice(strongest, N_REWIRED, replace=False)
    for j in nodes:
        case.X[case.is_second, j] = rng.permutation(case.X[case.is_second, j])
    return case._replace(rewired=nodes)


def conditions(name: str) -> tuple[pd.DataFrame, pd.Series]:
    table = pd.read_csv(_data.locate(f"conditions/{name}.csv.gz"))
    return table, pd.read_csv(_data.locate(f"conditions/{name}.groups.csv"))["group"]


def larger_group(name: str) -> pd.DataFrame:
    table, groups = conditions(name)
    return table[groups == groups.mode()[0]]
