"""Rounds of picks. After each, a node that many have picked becomes cheaper to pick."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from .._numerics import linalg as la
from .._numerics.linalg import Array
from .._numerics.memory import require
from .regression import HALVES, Picks, pick, picks_by_half
from .scores import Scores, arranged, normal_scores, rows_like
from .shortlist import Run, nearest
from .standing import standing
from .table import Evidence

_NEAREST, _LEADERS = 47, 48
_ROUNDS, _STEPS = 3, 10
_ALWAYS_LISTED = 5


class _Pairs(NamedTuple):
    targets: Array
    sources: Array
    frequency: Array
    z: Array
    share: Array


def gather(
    X: Array,
    *,
    conditional: bool,
    sources: Array | None = None,
    names: Sequence[str] | None = None,
    df: int = 0,
    already_scored: Sequence[int] | Array = (),
    run: Run | None = None,
) -> Evidence:
    """The evidence in a table, from which covariates have taken `df` degrees of freedom.

    Only `sources` may be picked. Edges are marginal unless `conditional`. Columns that are
    `already_scored` are not ranked again. `run` returns the results of a list of tasks.
    """
    _require_memory(*X.shape)
    F = normal_scores(X, already_scored)
    return _gather(F, len(X) - df, X, conditional, sources, names, run or _in_turn)


def gather_from_matrix(
    R: Array,
    n: int,
    *,
    conditional: bool,
    sources: Array | None = None,
    names: Sequence[str] | None = None,
    run: Run | None = None,
) -> Evidence:
    """The same for the correlations of n rows, with Gaussian rows standing in for those."""
    return _gather(rows_like(R, n), n, None, conditional, sources, names, run or _in_turn)


def _in_turn(tasks: Sequence[Callable[[], Any]]) -> list[Any]:
    return [task() for task in tasks]


def _require_memory(n: int, p: int) -> None:
    size = p * (8.0 * n + 8 * (_NEAREST + _LEADERS) + 16 * HALVES)
    require(size, f"The search for hubs at p = {p:,}", "Keep fewer variables.")


def _gather(
    F: Array,
    n: int,
    X: Array | None,
    conditional: bool,
    sources: Array | None,
    names: Sequence[str] | None,
    run: Run,
) -> Evidence:
    is_source = np.ones(len(F), bool) if sources is None else np.isin(np.arange(len(F)), sources)
    scores = arranged(F, n, X, is_source, names)
    del F
    offered = np.flatnonzero(is_source[scores.nodes])
    p = len(scores.nodes)
    if p == 0:
        nothing, none = np.zeros(len(is_source)), np.zeros(0, np.int32)
        return Evidence(none, none, none, none, none, nothing, nothing, scores.place, nothing + 1)
    near = nearest(scores.F, offered, _NEAREST, run)
    copies = np.bincount(scores.place[scores.place >= 0], minlength=p) - 1
    counts = np.zeros((p, HALVES), np.float32)
    for _ in range(_ROUNDS):
        lists = _with_leaders(near, offered, counts.mean(axis=1))
        prices = _prices(
            np.repeat(counts.mean(axis=1, keepdims=True), HALVES, axis=1), len(offered)
        )
        picks = pick(scores.F, n, lists, prices, _STEPS, run)
        counts = picks_by_half(picks.sources, picks.halves, p)
    pairs = _conditional(scores, picks, near) if conditional else _marginal(scores, prices)
    hub_scores, support, rival = standing(scores, picks, counts + copies[:, None], offered)
    return _on_columns(scores, pairs, hub_scores, support, rival, picks.unexplained, is_source)


def _prices(counts: Array, n_sources: int) -> Array:
    """Twice the log odds against a link, for a source that the given number of nodes picked."""
    p = len(counts)
    expected = np.maximum(p / max(n_sources, 1), 1.0)
    return np.maximum(2 * np.log(p / (counts + expected)), 1.0).astype(np.float32)


def _with_leaders(near: Array, offered: Array, degrees: Array) -> Array:
    """Each node's nearest sources, and those that most others picked."""
    leaders = offered[np.argsort(-degrees[offered], kind="stable")[:_LEADERS]]
    leaders = leaders[degrees[leaders] > 0].astype(np.int32)
    lists = np.hstack([near, np.broadcast_to(leaders, (len(near), len(leaders)))])
    lists[:, : near.shape[1]][np.isin(near, leaders)] = -1
    lists[leaders, near.shape[1] + np.arange(len(leaders))] = -1
    return lists


def _conditional(scores: Scores, picks: Picks, near: Array) -> _Pairs:
    """The picked pairs, and each node's nearest few, so that every node has some to rank."""
    p, F = len(near), scores.F
    keys = picks.targets.astype(np.int64) * p + picks.sources
    closest = near[:, :_ALWAYS_LISTED]
    listed = np.union1d(keys, (np.arange(p)[:, None] * p + closest)[closest >= 0])
    targets, sources = np.divmod(listed, p)
    at = np.searchsorted(listed, keys)

    halves = np.zeros((len(listed) + 1, 2), np.uint64)
    halves[at] = picks.halves
    mirror = np.searchsorted(listed, sources * p + targets)
    mirror[np.append(listed, -1)[mirror] != sources * p + targets] = len(listed)
    frequency = np.bitwise_count(halves[:-1] | halves[mirror]).sum(axis=1) / HALVES

    r = np.concatenate([
        np.einsum("ij,ij->i", F[targets[top : top + 4096]], F[sources[top : top + 4096]])
        for top in range(0, len(listed) + 1, 4096)
    ]) / F.shape[1]  # fmt: skip
    z, share = np.minimum(np.abs(r) * np.sqrt(scores.n), 3.0), r * np.abs(r) / HALVES**2
    z[at] = np.sqrt(2 * picks.gains / np.bitwise_count(picks.halves).sum(axis=1))
    share[at] += picks.explained / HALVES
    return _Pairs(targets, sources, frequency, z, share)


def _marginal(scores: Scores, prices: Array) -> _Pairs:
    """A correlation needs no regression: in a half, its z is normal about that of all rows."""
    F, bar = scores.F, np.sqrt(prices.mean(axis=1))
    squares, parts = F * F, []
    for top in range(0, len(F), 256):
        rows = slice(top, top + 256)
        r = (la.matmul(F[rows], F.T) / F.shape[1]).astype(float).clip(-0.9999, 0.9999)
        noise = np.maximum(la.matmul(squares[rows], squares.T) / F.shape[1] / (1 + 2 * r * r), 1)
        z = np.sqrt(-max(scores.n - 2, 0) * np.log1p(-r * r) / noise)
        z[np.arange(len(z)), np.arange(len(z)) + top] = 0.0
        frequency = ndtr(z - np.sqrt(2) * np.minimum(bar[rows, None], bar))
        among_first = z >= np.sort(z, axis=1)[:, -min(_ALWAYS_LISTED, len(F)), None]
        at = np.nonzero(((frequency > 0.02) | among_first) & (z > 0))
        parts.append((at[0] + top, at[1], frequency[at], z[at], r[at] * np.abs(r[at])))
    return _Pairs(*map(np.concatenate, zip(*parts, strict=True)))


def _on_columns(
    scores: Scores,
    pairs: _Pairs,
    hub_scores: Array,
    support: Array,
    rival: Array,
    unexplained: Array,
    is_source: Array,
) -> Evidence:
    """Back on the table's columns. A copy has one sure link, from its original."""
    nodes, place = scores.nodes, scores.place

    def spread(values: Array, elsewhere: float) -> Array:
        full = np.full(len(place), elsewhere, values.dtype)
        full[nodes] = values
        return full

    copies = np.flatnonzero((place >= 0) & (nodes[place] != np.arange(len(place))))
    originals, sure = nodes[place[copies]], np.ones(len(copies))
    rivals = spread(np.where(rival >= 0, nodes[rival], -1), -1)
    rivals[copies] = originals
    targets, sources = np.r_[nodes[pairs.targets], copies], np.r_[nodes[pairs.sources], originals]
    share = np.r_[pairs.share, scores.signs[copies]] * is_source[sources]
    order = np.lexsort((sources, targets))
    return Evidence(
        targets[order].astype(np.int32),
        sources[order].astype(np.int32),
        np.r_[pairs.frequency, sure][order].astype(np.float32),
        np.r_[pairs.z, np.inf * sure][order].astype(np.float32),
        share[order].astype(np.float32),
        spread(hub_scores, 0.0),
        spread(support, 0.0),
        rivals,
        spread(unexplained, 1.0),
    )
