"""Whether the default takes hidden factors where there are some, and nowhere else."""

import argparse
import contextlib
import importlib.util
import io
import itertools
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse, stats
from sklearn.decomposition import FactorAnalysis

import hubadmm

from . import _data, networks
from .benchmark.measure import header, row
from .networks import Array, Network

_FORESTS = ((250, 300, 4), (120, 1500, 8), (800, 100, 1))
_KNOWN = (
    *("dream4_1", "dream4_2", "dream4_3", "syntren_yeast", "syntren_ecoli", "syntren_300"),
    *("sergio", "arth_100", "arth_500", "danube", "flights"),
)
_MEASURED = (
    *("gbm_verhaak_202x1740", "regulons/ecoli_dream5", "genomes/sarcoma", "genomes/stem_cells"),
    *("conditions/aml", "conditions/breast_array", "equity_markets", "truth/flights"),
)
_WIDEST = 1500
_TRAINING_DAYS = 168


class Settings(NamedTuple):
    quick: bool
    draws: int
    seed: int
    with_gglasso: bool

    @property
    def seeds(self) -> range:
        return range(self.seed, self.seed + self.draws)


class Found(NamedTuple):
    factors: int
    hubs: Array
    theta: Any


def _fit(X: Any, covariates: Array | None = None, **options: Any) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        model = hubadmm.HubGraphicalLasso(progress=False, **options).fit(X, covariates=covariates)
    if not model.solution_.converged:
        raise RuntimeError("A fit of the study is not certified.")
    return model


def _ours(X: Array, **options: Any) -> Found:
    model = _fit(X, **options)
    return Found(model.n_factors_, model.hubs_, model.solution_.theta_sparse)


def _noise_edge(X: Array) -> float:
    """The largest eigenvalue of the correlations of independent columns."""
    return float((1 + np.sqrt(X.shape[1] / len(X))) ** 2)


def _components_removed(X: Array) -> Found:
    """Regress out each principal component that is above the noise and shows in 40% of columns."""
    scores, sizes, axes = np.linalg.svd(stats.zscore(X) / np.sqrt(len(X)), full_matrices=False)
    reach = np.mean(np.sqrt(len(X)) * np.abs(axes.T * sizes) > 2.5, axis=0)
    taken = (sizes**2 > 1.2 * _noise_edge(X)) & (reach > 0.4)
    model = _fit(X, scores[:, taken] if taken.any() else None, n_factors=0)
    return Found(int(taken.sum()), model.hubs_, model.solution_.theta_sparse)


def _best_penalties(X: Array, merit: Callable[[Array, Array], float]) -> tuple[float, float]:
    """For GGLasso, which is thus told more than we are. Our solver runs through the grid."""
    S, unit = np.corrcoef(X.T), np.sqrt(np.log(X.shape[1]) / len(X))
    merits, fit = {}, None
    for price, lambda1 in itertools.product((2.0, 1.0, 0.5), (1.4, 1.0, 0.7, 0.5)):
        point = lambda1 * unit, price * _noise_edge(X)
        fit = hubadmm.hgl(S, point[0], lambda_rank=point[1], tol=1e-4, warm_start=fit)
        merits[point] = merit(fit.theta, fit.low_rank)
    return max(merits, key=merits.__getitem__)


def _gglasso(X: Array, lambda1: float, price: float) -> tuple[Array, Array]:
    from gglasso.solver.single_admm_solver import ADMM_SGL

    with contextlib.redirect_stdout(io.StringIO()):
        fit = ADMM_SGL(np.corrcoef(X.T), lambda1, np.eye(X.shape[1]), latent=True, mu1=price)[0]
    return fit["Theta"], fit["L"]


def _told_gglasso(truth: Network) -> Found:
    """At the penalties of best edge F1. It calls no hubs, so as many as are true go by degree."""
    best = _best_penalties(truth.X, lambda theta, _: _edge_f1(theta, truth.adjacency))
    theta, low_rank = _gglasso(truth.X, *best)
    by_degree = np.argsort(-np.count_nonzero(theta, axis=0), kind="stable")
    rank = np.count_nonzero(np.linalg.eigvalsh(low_rank) > 1e-6)
    return Found(int(rank), by_degree[: len(truth.hubs)], theta)


def _edge_f1(theta: Any, adjacency: Any) -> float:
    found, true = (sparse.triu(sparse.csr_array(A), 1) != 0 for A in (theta, adjacency))
    return float(2 * found.multiply(true).sum() / (found.sum() + true.sum()))


def _measures(found: Found, truth: Network) -> tuple[float, float, float]:
    right = len(np.intersect1d(found.hubs, truth.hubs))
    hub_f1 = 2 * right / (len(found.hubs) + len(truth.hubs))
    return found.factors, hub_f1, _edge_f1(found.theta, truth.adjacency)


def _cell(method: Callable[[Network], Found], draws: list[Network]) -> str:
    means = np.mean([_measures(method(truth), truth) for truth in draws], axis=0)
    return "{:.3g}; {:.2f}, {:.2f}".format(*means)


def forests(settings: Settings) -> None:
    """Factors taken; hub F1, edge F1. GGLasso is given the first draw alone."""
    header("n, p, factors", "default", "`n_factors=0`", "components removed", "GGLasso")
    for n, p, count in ((200, 100, 2),) if settings.quick else _FORESTS:
        for hidden in (count, 0):
            draws = [networks.confounded_forest(n, p, hidden, seed) for seed in settings.seeds]
            row(
                f"{n}, {p:,}, {hidden}",
                _cell(lambda truth: _ours(truth.X), draws),
                _cell(lambda truth: _ours(truth.X, n_factors=0), draws) if hidden else "",
                _cell(lambda truth: _components_removed(truth.X), draws),
                _cell(_told_gglasso, draws[:1]) if hidden and settings.with_gglasso else "",
            )


def _networks_that_are_broad(settings: Settings) -> Iterator[tuple[str, Array, Any]]:
    for n, p, hubs in ((150, 60, 2),) if settings.quick else ((250, 200, 4), (250, 500, 10)):
        data = hubadmm.simulate.gaussian(n, p, hubs, seed=settings.seed)
        yield f"Set-up I ({n}, {p}, {hubs})", data.X, data.adjacency
    for name in () if settings.quick else _KNOWN:
        table, adjacency = _data.truth(name)
        yield name, table.to_numpy(float), adjacency


def known(settings: Settings) -> None:
    """Factors taken; edge F1. Any broad component of these tables is the network's own."""
    header("table", "default", "components removed")
    for name, X, adjacency in _networks_that_are_broad(settings):
        both = _ours(X), _components_removed(X)
        row(name, *(f"{each.factors}; {_edge_f1(each.theta, adjacency):.2f}" for each in both))


def _portfolios(n: int, p: int, styles: int, seed: int) -> pd.DataFrame:
    """Each is nearly the market itself, with some of each style. The styles are no columns."""
    rng = np.random.default_rng(seed)
    market = rng.standard_normal(n)
    X = np.outer(market, rng.uniform(0.8, 1.3, p)) + rng.normal(0, 0.3, (n, p))
    X += rng.standard_normal((n, styles)) @ rng.uniform(-0.3, 0.6, (styles, p))
    return pd.DataFrame(X).add_prefix("portfolio").assign(market=market)


def _markets(settings: Settings) -> Iterator[tuple[str, pd.DataFrame, str]]:
    for n, p, styles in ((600, 25, 0), (600, 25, 2), (250, 100, 2))[: 1 if settings.quick else 3]:
        yield f"{p} portfolios, {styles} styles", _portfolios(n, p, styles, settings.seed), "market"
    for name in () if settings.quick else _data.INDEXES:
        yield name, _data.truth(name)[0], _data.INDEXES[name]


def markets(settings: Settings) -> None:
    """The market is a hub where it is a column, and a factor where it is not."""
    header("table", "factors", "hubs", "without the index: factors", "r with the index", "hubs")
    for name, table, index in _markets(settings):
        whole, rest = _fit(table), _fit(table.drop(columns=index))
        first = rest.factor_scores_[:, :1].T
        closeness = abs(float(np.corrcoef(table[index], first)[0, 1])) if len(first) else ""
        hubs = (", ".join(model.hub_names_) or "none" for model in (whole, rest))
        row(name, whole.n_factors_, next(hubs), rest.n_factors_, closeness, next(hubs))


def held_out(settings: Settings) -> None:
    """The mean log-likelihood of the later days of sp500 without its index, in standard units."""
    X = (
        _data.truth("sp500")[0]
        .drop(columns="SP500")
        .to_numpy()[:, : 40 if settings.quick else None]
    )
    early = X[:_TRAINING_DAYS]
    early, late = np.split((X - early.mean(axis=0)) / early.std(axis=0), [_TRAINING_DAYS])

    def likelihood(theta: Array, low_rank: Array) -> float:
        law = stats.Covariance.from_precision(theta - low_rank)
        return float(stats.multivariate_normal(cov=law).logpdf(late).mean())

    header("model", "log-likelihood")
    row("default", f"{_fit(early).score(late):.1f}")
    row("`n_factors=0`", f"{_fit(early, n_factors=0).score(late):.1f}")
    one_factor = FactorAnalysis(1, svd_method="lapack").fit(early)
    row("scikit-learn's factor analysis, one factor", f"{one_factor.score(late):.1f}")
    if settings.with_gglasso:
        theirs = likelihood(*_gglasso(early, *_best_penalties(early, likelihood)))
        row("GGLasso, at the penalties that suit these days best", f"{theirs:.1f}")


def _measured(settings: Settings) -> Iterator[tuple[str, pd.DataFrame]]:
    for name in ("dow_jones",) if settings.quick else _data.INDEXES:
        yield f"{name} without its index", _data.truth(name)[0].drop(columns=_data.INDEXES[name])
    for name in () if settings.quick else _MEASURED:
        yield name.rpartition("/")[2], _data.measured(name, _WIDEST)


def _factors_taken(X: Array) -> int:
    return int(_fit(X[:, np.ptp(X, axis=0) > 0]).n_factors_)


def steadiness(settings: Settings) -> None:
    """The factors taken on measured tables, and on random parts of their rows."""
    header("table", "all rows", "halves", "without one row in 40")
    for name, table in _measured(settings):
        X = table.to_numpy(float)
        orders = [np.random.default_rng(seed).permutation(len(X)) for seed in settings.seeds]
        halves = [half for order in orders for half in np.array_split(order, 2)]
        most = [order[len(X) // 40 :] for order in orders]
        counts = (
            " ".join(str(_factors_taken(X[rows])) for rows in each) for each in (halves, most)
        )
        row(name, _factors_taken(X), *counts)


_SECTIONS = {each.__name__: each for each in (forests, known, markets, held_out, steadiness)}


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser("python -m validation factors", description=__doc__)
    add = parser.add_argument
    add("--only", nargs="+", choices=_SECTIONS, default=list(_SECTIONS), help="these sections")
    add("--quick", action="store_true", help="a small size: checks the code, not the claims")
    add("--no-gglasso", action="store_true", help="leave out GGLasso, which takes most of the time")
    add("--draws", type=int, choices=range(1, 101), default=3, metavar="N", help="default: 3")
    add("--seed", type=int, default=100, help="of the first draw")
    args = parser.parse_args(argv)
    with_gglasso = not (args.quick or args.no_gglasso or not importlib.util.find_spec("gglasso"))
    settings = Settings(args.quick, 1 if args.quick else args.draws, args.seed, with_gglasso)
    for name in args.only:
        print(f"\n### {name}\n\n{_SECTIONS[name].__doc__}\n", flush=True)
        try:
            _SECTIONS[name](settings)
        except _data.DataMissing as error:
            print(f"\nSkipped: {error}")
    return 0
