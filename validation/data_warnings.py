"""How often clean tables get a DataWarning, and how often each planted fault is named."""

import argparse
import cProfile
import pstats
import time
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

import hubadmm
from hubadmm import simulate

from . import _data, networks

Array = networks.Array
Maker = Callable[[int, int, int], Array]  # from n, p and a seed

_SIZES = ((50, 20), (300, 40), (100, 300), (400, 200))
_TIMED = ((400, 100), (800, 400), (200, 2000), (400, 20_000))
_REAL = (
    *("webkb_students.csv", "senate109.csv", "epi.csv", "gbm_verhaak_202x1740.csv.gz"),
    *(f"truth/dream4_{k}.csv.gz" for k in (1, 2, 3)),
    *(f"truth/syntren_{name}.csv.gz" for name in ("ecoli", "yeast", "300")),
    *(f"truth/{name}.csv.gz" for name in ("sergio", "arth_100", "arth_500", "andes")),
    *(f"truth/{name}.csv.gz" for name in ("sp500", "dow_jones", "danube", "flights")),
    *(f"regulons/{name}.csv.gz" for name in ("bsubtilis", "ecoli_dream5")),
    *(f"conditions/{name}.csv.gz" for name in ("aml", "breast_array", "breast_rnaseq")),
    *("genomes/sarcoma.csv.gz", "genomes/stem_cells.csv.gz", "equity_markets.csv.gz"),
)


def _paper(n: int, p: int, seed: int, setup: str = "I", model: Any = simulate.gaussian) -> Array:
    return model(n, p, None if setup == "III" else 2, setup=setup, seed=seed).X


def _hub_free(kind: str, n: int, p: int, seed: int) -> Array:
    return networks.hub_free(kind, n, p, seed).X


def _answers(n: int, p: int, seed: int, cuts: Any = (-1.3, -0.5, 0.4, 1.2)) -> Array:
    return np.digitize(_paper(n, p, seed), cuts) + 1.0


def _counts(n: int, p: int, seed: int, depth: float = 0.0, level: float = 4.0) -> Array:
    rng = np.random.default_rng(seed)
    logs = rng.normal(level, 1.5, p) + 0.5 * _paper(n, p, seed) + rng.normal(0, depth, (n, 1))
    counts = rng.poisson(np.exp(logs)).astype(float)
    return counts[:, np.ptp(counts, axis=0) > 0]


def _strong(n: int, p: int, seed: int) -> Array:
    """Three hubs that explain most of the variance."""
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, p))
    X[:, 3:] += X[:, :3] @ rng.standard_normal((3, p - 3))
    return X


def _scaled_cells(n: int, p: int, seed: int) -> Array:
    """The log of one plus the counts per 10,000, as single cells usually come."""
    counts = _counts(n, p, seed, depth=0.5, level=1.0)
    return np.log1p(1e4 * counts / counts.sum(axis=1, keepdims=True))


def _heavy_tails(n: int, p: int, seed: int) -> Array:
    return _paper(n, p, seed) / np.sqrt(np.random.default_rng(seed).chisquare(8, (n, 1)) / 8)


def _switch(n: int, p: int, seed: int) -> Array:
    """A true hub that is either on or off."""
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, p))
    X[:, 0] += 6 * (rng.random(n) < 0.5)
    X[:, 1:12] += 0.3 * X[:, :1]
    return X


CLEAN: dict[str, Maker] = {
    **{f"Set-up {setup}": partial(_paper, setup=setup) for setup in ("I", "II", "III")},
    "covariance graph": partial(_paper, model=simulate.covariance),
    "regulator forest": lambda n, p, seed: networks.regulator_forest(n, p, seed).X,
    "ten hubs": lambda n, p, seed: networks.strong_hubs(n, p, 10, seed).X,
    "three dominant hubs": _strong,
    **{kind: partial(_hub_free, kind) for kind in ("chain", "grid", "blocks", "independent")},
    "rounded to 0.1": lambda n, p, seed: _paper(n, p, seed).round(1),
    "answers from 1 to 5": _answers,
    "counts of even depth": _counts,
    "small counts of even depth": partial(_counts, level=0.5),
    "log-normal": lambda n, p, seed: np.exp(_paper(n, p, seed)),
    "heavy tails": _heavy_tails,
    "log-normalised cells": _scaled_cells,
    "a hub that is on or off": _switch,
}


def _coded(make: Maker, code: float, n: int, p: int, seed: int) -> Array:
    X = make(n, p, seed)
    X[np.random.default_rng(seed).random(X.shape) < 0.02] = code
    return X


def _slipped(n: int, p: int, seed: int) -> Array:
    X = _paper(n, p, seed)
    X[17] *= 10
    return X


def _with_total(count: int | None, n: int, p: int, seed: int) -> Array:
    X = _answers(n, p, seed)
    return np.insert(X, 7, X[:, :count].mean(axis=1).round(2), axis=1)


def _shares(n: int, p: int, seed: int) -> Array:
    counts = _counts(n, p, seed)
    return (100 * counts / counts.sum(axis=1, keepdims=True)).round(4)


def _series(n: int, p: int, seed: int) -> Array:
    X = _paper(n, p, seed)
    for row in range(1, n):
        X[row] += 0.6 * X[row - 1]
    return X


def _batches(n: int, p: int, seed: int) -> Array:
    shifts = np.random.default_rng(seed).normal(0, 2, (3, p))
    return _paper(n, p, seed) + shifts[np.arange(n) * 3 // n]


def _replicates(n: int, p: int, seed: int) -> Array:
    rng = np.random.default_rng(seed)
    X = np.tile(_paper(n // 3, p, seed), (3, 1))
    return rng.permutation(X + rng.normal(0, 0.25, X.shape))


def _smoothed(n: int, p: int, seed: int) -> Array:
    """Each cell is replaced by the mean of its ten nearest."""
    cells = np.random.default_rng(seed).standard_normal((n, p))
    return cells[KDTree(cells).query(cells, 10)[1]].mean(axis=1)


def _unquantified(n: int, p: int, seed: int) -> Array:
    intensities = 2 ** (25 + _paper(n, p, seed))
    return intensities * (np.random.default_rng(seed).random((n, p)) > 0.04)


def _skipped(n: int, p: int, seed: int) -> Array:
    X = _answers(n, p, seed)
    X[:, 4] = np.random.default_rng(seed).random(n) < 0.5
    X[X[:, 4] == 0, 5:11] = 0
    return X


def _pooled(n: int, p: int, seed: int) -> Array:
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, p))
    X[:, :12] += np.outer(rng.random(n) < 0.5, np.r_[6, rng.choice([-1.5, 1.5], 11)])
    return X


# Each fault, and words that its warning must hold.
FAULTY: dict[str, tuple[Maker, str]] = {
    "-99 in 2% of measurements": (partial(_coded, _paper, -99), "missing_codes=-99,"),
    "9 in 2% of answers from 1 to 5": (partial(_coded, _answers, 9), "missing_codes=9,"),
    "a row ten times too large": (_slipped, "row 17."),
    "the rounded mean of all columns": (partial(_with_total, None), "column 7 is the mean"),
    "the rounded mean of six columns": (partial(_with_total, 6), "column 7 is the mean"),
    "counts of uneven depth": (partial(_counts, depth=0.5), '"clr"'),
    "percentages": (_shares, '"clr"'),
    "autocorrelation of 0.6": (_series, '"difference"'),
    "three batches, in order": (_batches, "covariates"),
    "skewed answers": (partial(_answers, cuts=(0.5, 1.1, 1.7)), '"polychoric"'),
    "three replicates, shuffled": (_replicates, "effective n"),
    "smoothed cells": (_smoothed, "effective n"),
    "0 in 4% of intensities": (_unquantified, "missing_codes=0,"),
    "six skipped questions": (_skipped, "decide whether"),
    "two conditions pooled": (_pooled, "two groups"),
}


def warnings_for(X: Any, binary: bool = False) -> list[str]:
    estimator = hubadmm.HubBinaryNetwork if binary else hubadmm.HubGraphicalLasso
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return estimator(progress=False).fit(X).data_warnings_


def _draws(make: Maker, sizes: Iterable[tuple[int, int]], replicates: int) -> list[list[str]]:
    return [warnings_for(make(n, p, seed)) for n, p in sizes for seed in range(replicates)]


def _cost(X: Array) -> tuple[float, float]:
    """The processor's seconds in a default fit, and in its checks of the table."""
    profile = cProfile.Profile(time.process_time)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        profile.runcall(hubadmm.HubGraphicalLasso(progress=False).fit, X)
    spent = pstats.Stats(profile).get_stats_profile()
    checks = (spent.func_profiles[name].cumtime for name in ("faults", "faults_of_fit"))
    return spent.total_tt, sum(checks)


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser("python -m validation data_warnings", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one small table of each kind")
    quick = parser.parse_args(argv).quick
    sizes, replicates = (_SIZES[1:2], 1) if quick else (_SIZES, 5)
    total = replicates * len(sizes)
    print(f"| clean tables | warned, of {total} |\n|---|---|")
    for name, make in CLEAN.items():
        print(f"| {name} | {sum(map(bool, _draws(make, sizes, replicates)))} |")
    print(f"\n| fault | named, of {total} | with another warning |\n|---|---|---|")
    for name, (make, words) in FAULTY.items():
        named = [[words in text for text in texts] for texts in _draws(make, sizes, replicates)]
        print(f"| {name} | {sum(map(any, named))} | {sum(not all(each) for each in named)} |")
    print(
        "\n| regulator forest | default fit: seconds | checks: seconds | share |\n|---|---|---|---|"
    )
    _cost(networks.regulator_forest(100, 100, 0).X)  # loads the compiled code
    for n, p in _TIMED[: 1 if quick else None]:
        fit, checks = _cost(networks.regulator_forest(n, p, 0).X)
        print(f"| {n} x {p:,} | {fit:.2f} | {checks:.3f} | {checks / fit:.0%} |")
    print("\n| real table | warnings |\n|---|---|")
    try:
        for name in _REAL[: 1 if quick else None]:
            table = pd.read_csv(_data.locate(name))
            found = warnings_for(table, binary=bool((table.nunique() == 2).all()))
            print(f"| {name} | {' '.join(found) or 'none'} |")
    except _data.DataMissing as error:
        print(f"\nSkipped: {error}")
    return 0
