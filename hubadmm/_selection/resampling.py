"""The folds of a cross-validation, and random subsamples of the rows."""

import numbers
from collections.abc import Sequence, Sized
from typing import Any, NamedTuple

import numpy as np
from sklearn.model_selection import KFold, check_cv

from .._inputs.advice import either, option
from .._losses.models import Observed
from .._numerics.linalg import Array
from .._numerics.memory import require
from .._tables.rows import Rows
from .samples import Sample


class Fold(NamedTuple):
    training: Sample
    held_out: Observed
    n_held_out: int


def folds_of(sample: Sample, cv: Any, random: np.random.RandomState) -> list[Fold]:
    if sample.X is None or sample.source is None:
        raise ValueError(
            f"{option('criterion', 'cv')} needs the rows of the data. "
            f"{either('Call fit(X)', 'Give the table itself')}, or use another criterion."
        )
    if isinstance(cv, numbers.Integral):
        splitter = KFold(int(cv), shuffle=True, random_state=random.randint(2**31))
        return _make_folds(sample, list(splitter.split(sample.X)))
    source, given = sample.source, sample.X
    if len(given) < source.n_given:
        given = np.full((source.n_given, sample.p), np.nan)
        given[source.places] = sample.X
    splits = [_in_use(source, train, test) for train, test in check_cv(cv).split(given)]
    if not splits:
        raise ValueError("cv gave no splits. A generator serves one fit only: make it a list.")
    return _make_folds(sample, splits)


def _in_use(source: Rows, train: Any, test: Any) -> tuple[Array, Array]:
    """A user's split indexes the rows as given. Here it indexes those that are left."""
    train, test = (_places(part, source.n_given) for part in (train, test))
    if source.transform == "difference":  # a held-out row is also part of the next difference
        train = train[~np.isin(train - 1, np.setdiff1d(test, train))]
    position = np.full(source.n_given, -1)
    position[source.places] = np.arange(len(source.places))
    train, test = position[train], position[test]
    return train[train >= 0], test[test >= 0]


def _places(part: Any, n: int) -> Array:
    index = np.asarray(part if isinstance(part, Sized) else list(part))
    try:
        return np.arange(n)[index if index.size else []].reshape(-1)
    except IndexError as error:
        raise ValueError(
            f"Each part of a split in cv must hold positions among the {n:,} rows of X as given, "
            f"or be a mask of that length: {error}."
        ) from None


def _make_folds(sample: Sample, splits: Sequence[tuple[Array, Array]]) -> list[Fold]:
    """The splits index the sample's own rows. One that leaves nothing to compare is left out."""
    require(
        sum(sample.bytes_for(len(train) + len(test)) for train, test in splits),
        f"Cross-validation in {len(splits)} folds",
        "Use fewer folds, or another criterion.",
    )
    folds = []
    for train, test in splits:
        training = sample.subset(train) if len(train) > 1 else None
        if training is not None and len(held_out := _held_out(sample, training, test)):
            folds.append(Fold(training, training.hold_out(held_out), len(held_out)))
    if not folds:
        raise ValueError(
            "No fold of cv can be used. Each needs a column that varies in its training rows, and "
            "a held-out row that was not dropped and whose covariates' levels were trained on."
        )
    return folds


def _held_out(sample: Sample, training: Sample, test: Array) -> Array:
    """The held-out rows, adjusted by what the training rows taught."""
    assert sample.X is not None
    if sample.source is None or training.adjustment is None:
        return sample.X[test][:, training.nodes]
    rows = sample.source.take(test, training.nodes)
    return training.adjustment.apply(rows.take(training.adjustment.can_adjust(rows)))


def subsets_of(
    sample: Sample, count: int, share: float, random: np.random.RandomState
) -> list[Any]:
    if count == 0:
        return []
    if sample.X is None:
        raise ValueError(
            f"{option('n_subsamples')} needs the rows of the data: "
            f"{either('call fit(X)', 'give the table itself')}."
        )
    n = len(sample.X)
    size = round(share * n)
    if not 2 <= size < n:
        raise ValueError(
            f"{option('subsample_size', share)} takes {size} of {n} sample(s), but a "
            "subsample needs at least 2 rows, and fewer than all."
        )
    return [np.sort(random.choice(n, size, replace=False)) for _ in range(count)]
