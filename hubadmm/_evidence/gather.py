"""Rounds of picks. After each, a node that many have picked becomes cheaper to pick."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._numerics.linalg import Array
from .._numerics.memory import require
from .breadth import with_broad_hubs
from .closeness import closeness
from .cuts import chosen
from .halves import HALVES, picks_by_half
from .pairs import Found, PairEvidence, conditional_pairs, marginal_pairs
from .regression import Picks, pick
from .regulators import is_crowded, particular_evidence
from .scores import Scores, arranged, normal_scores, rows_like
from .shortlist import Run, nearest
from .standing import HUB_SCORE, Standing, standing
from .table import Evidence

_NEAREST, _LEADERS = 47, 48  # with the target, 96 columns: whole vectors of any width
_ROUNDS = 3  # a fourth moves no measure
_STEPS = 10  # few nodes use them all, even among 30 dense hubs
_BROAD_SHARE = 0.25  # of the nodes, taken to be linked to a dense hub before any has picked it


def gather(
    X: Array,
    *,
    conditional: bool,
    sources: Array | None = None,
    names: Sequence[str] | None = None,
    df: int = 0,
    already_scored: Sequence[int] | Array = (),
    suspects: Sequence[int] | Array = (),
    run: Run | None = None,
) -> Evidence:
    """The evidence in a table, from which covariates have taken `df` degrees of freedom.

    Only `sources` may be picked. Edges are marginal unless `conditional`. Columns that are
    `already_scored` are not ranked again. `suspects` start at the price of a dense hub: among many
    such hubs, picks would settle on their neighbours. `run` returns the results of a list of tasks.
    """
    _require_memory(*X.shape)
    F = normal_scores(X, already_scored)
    return _gather(F, len(X) - df, X, conditional, sources, suspects, names, run or _in_turn)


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
    return _gather(rows_like(R, n), n, None, conditional, sources, (), names, run or _in_turn)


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
    suspects: Sequence[int] | Array,
    names: Sequence[str] | None,
    run: Run,
) -> Evidence:
    is_source = np.ones(len(F), bool) if sources is None else np.isin(np.arange(len(F)), sources)
    scores = arranged(F, n, X, is_source, names)
    del F
    offered = np.flatnonzero(is_source[scores.nodes])
    if len(scores.nodes) == 0:
        nothing, none = np.zeros(len(is_source)), np.zeros(0, np.int32)
        no_pairs = none, none, none, none, none, none > 0
        return Evidence(*no_pairs, nothing, nothing, scores.place, nothing + 1)
    near = nearest(scores.F, offered, _NEAREST, run)
    if conditional and is_crowded(scores, offered, near, run):
        pairs, nodes, prices, left = particular_evidence(scores, X, offered, _NEAREST, run)
    else:
        degrees = _BROAD_SHARE * len(near) * np.isin(scores.nodes, suspects)
        pairs, nodes, prices, left = _in_rounds(scores, offered, near, degrees, conditional, run)
    is_edge = chosen(pairs, prices, nodes.scores >= HUB_SCORE, offered)
    return _on_columns(scores, pairs, is_edge, nodes, left, is_source)


def _in_rounds(
    scores: Scores, offered: Array, near: Array, degrees: Array, conditional: bool, run: Run
) -> Found:
    """`degrees` are those that the first round's prices assume."""
    p = len(scores.nodes)

    def one_round(counts: Array) -> tuple[Array, Picks, Array]:
        prices = _prices(counts)
        lists = _with_leaders(near, offered, counts.mean(axis=1))
        picks = pick(scores.F, scores.n, lists, prices, _STEPS, run)
        return prices, picks, picks_by_half(picks.sources, picks.halves, p)

    counts = np.tile(degrees[:, None].astype(np.float32), HALVES)
    for _ in range(_ROUNDS):
        prices, picks, counts = one_round(counts)
    by_picks = _standing(scores, counts, near, offered)
    nodes = with_broad_hubs(scores, offered, by_picks)
    if (broad := nodes.scores != by_picks.scores).any():
        counts[broad] = _BROAD_SHARE * p
        prices, picks, _ = one_round(counts)

    pairs = (
        conditional_pairs(scores, picks, near) if conditional else marginal_pairs(scores, prices)
    )
    return Found(pairs, nodes, prices, picks.unexplained)


def _standing(scores: Scores, counts: Array, near: Array, offered: Array) -> Standing:
    """A node's reliance is the mean of its picks and its closeness. Each copy of it adds one."""
    varying = scores.place[scores.place >= 0]
    copies = (np.bincount(varying) - 1) * np.isin(np.arange(len(counts)), offered)
    reliance = closeness(scores.F, scores.n, near)
    reliance += counts
    reliance /= 2
    reliance += copies[:, None]
    return standing(scores.F, counts.mean(axis=1) + copies, reliance, len(varying))


def _prices(counts: Array) -> Array:
    """Twice the log odds against a link, for a source that the given number of nodes picked.

    A listed source gets no discount: on a short list, chance picks would make a hub of each.
    """
    return np.maximum(2 * np.log(len(counts) / (counts + 1)), 1.0).astype(np.float32)


def _with_leaders(near: Array, offered: Array, degrees: Array) -> Array:
    """Each node's nearest sources, and those that most others picked."""
    leaders = offered[np.argsort(-degrees[offered], kind="stable")[:_LEADERS]]
    leaders = leaders[degrees[leaders] > 0].astype(np.int32)
    lists = np.hstack([near, np.broadcast_to(leaders, (len(near), len(leaders)))])
    lists[:, : near.shape[1]][np.isin(near, leaders)] = -1
    lists[leaders, near.shape[1] + np.arange(len(leaders))] = -1
    return lists


def _on_columns(
    scores: Scores,
    pairs: PairEvidence,
    is_edge: Array,
    standings: Standing,
    unexplained: Array,
    is_source: Array,
) -> Evidence:
    """Back on the table's columns. A copy has one sure link, from its original."""
    nodes, place = scores.nodes, scores.place
    hub_scores, support, rival = standings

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
        np.r_[is_edge, sure > 0][order],
        spread(hub_scores, 0.0),
        spread(support, 0.0),
        rivals,
        spread(unexplained, 1.0),
    )
