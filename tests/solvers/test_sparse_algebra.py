"""The Newton solver's sparse algebra, against dense and exact arithmetic."""

from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose

import hubadmm
from hubadmm._losses import loss_form
from hubadmm._numerics import memory
from hubadmm._solvers.newton import hessian as products
from hubadmm._solvers.newton.binary_hessian import BinaryHessian
from hubadmm._solvers.newton.certificate import weighted_square
from hubadmm._solvers.newton.elimination import Elimination
from hubadmm._solvers.newton.factor import Bend, factorise
from hubadmm._solvers.newton.hessian import Hessian
from hubadmm._solvers.newton.inverse import Inverse
from hubadmm._solvers.newton.point import with_diagonal
from hubadmm._solvers.newton.preconditioner import broad_components


def overlapping_cliques():
    """A chain of cliques with leaves, and one more clique apart: fronts of every kind."""
    graph = nx.empty_graph(470)
    for first in (0, 80, 160, 240, 340):
        graph.add_edges_from(nx.complete_graph(range(first, first + 90)).edges)
    graph.add_edges_from((430 + k, 7 * k + step) for k in range(40) for step in (0, 3, 11))
    return graph


GRAPHS = {
    "one node": lambda: nx.empty_graph(1),
    "no edges": lambda: nx.empty_graph(5),
    "forest": lambda: nx.disjoint_union(nx.star_graph(150), nx.balanced_tree(3, 3)),
    "hubs": lambda: nx.complete_bipartite_graph(4, 150),
    "grid": lambda: nx.convert_node_labels_to_integers(nx.grid_2d_graph(15, 15)),
    "random": lambda: nx.gnm_random_graph(300, 1500, seed=0),
    "cliques": overlapping_cliques,
}


def draw(graph, seed=0):
    """The shuffled graph's pairs, and a positive definite x on them."""
    rng, p = np.random.default_rng(seed), len(graph)
    ends = np.sort(rng.permutation(p)[np.array(graph.edges, int).reshape(-1, 2)], axis=1)
    pairs = with_diagonal(p, np.sort(ends[:, 0] * p + ends[:, 1]))
    x = np.concatenate([np.zeros(p), rng.normal(size=len(ends))])
    x[:p] = pairs.node_sums(np.abs(x)) / 2 + 0.1
    return rng, pairs, x


def dense(pairs, x):
    return pairs.put(np.zeros((pairs.p, pairs.p)), x) + np.diag(x[: pairs.p])


@pytest.mark.parametrize("name", GRAPHS)
def test_factor_inverse_and_hessian_match_dense_algebra(name, monkeypatch):
    rng, pairs, x = draw(GRAPHS[name]())
    factor = factorise(Elimination(pairs), x)
    inverse, W = Inverse(factor), np.linalg.inv(dense(pairs, x))
    assert factor.log_det == pytest.approx(-np.linalg.slogdet(W)[1], rel=1e-12)
    assert_allclose(inverse.at_pairs(), pairs.take(W), atol=1e-12)

    nodes, height = rng.permutation(pairs.p)[:40], (pairs.p + 1) // 2
    dirty = np.full(pairs.p * len(nodes), np.nan)
    assert_allclose(inverse.columns(nodes, height, dirty), W[:height, nodes], atol=1e-12)

    moving = np.flatnonzero((pairs.rows == pairs.cols) | (rng.random(len(pairs)) < 0.7))
    step = rng.normal(size=len(moving))
    expected = pairs[moving].take(W @ dense(pairs[moving], step) @ W)
    assert_allclose(Hessian(inverse, moving)(step), expected, atol=1e-5 * np.abs(expected).max())
    monkeypatch.setattr(products, "_MOST_INFLATION", 0.0)  # float64 throughout
    assert_allclose(Hessian(inverse, moving)(step), expected, atol=1e-10)


def test_the_cliques_have_fronts_with_and_without_a_border():
    fronts = Elimination(draw(overlapping_cliques())[1]).fronts
    with_border = sum(len(front.border) > 0 for front in fronts)
    assert with_border >= 2 and len(fronts) - with_border == 2


@pytest.mark.parametrize("name", ["forest", "hubs", "cliques"])
def test_an_indefinite_matrix_is_refused_and_a_bend_changes_only_the_diagonal(name):
    _, pairs, x = draw(GRAPHS[name]())
    elimination, p = Elimination(pairs), pairs.p
    pivots = factorise(elimination, x).pivots
    x[:p] -= 0.51 * np.linalg.eigvalsh(dense(pairs, x))[0]
    assert factorise(elimination, x) is None

    bent = factorise(elimination, x, Bend(pivots, 1 / pivots))
    assert np.array_equal(bent.x[p:], x[p:])
    assert bent.log_det == pytest.approx(np.log(np.linalg.eigvalsh(dense(pairs, bent.x))).sum())


@pytest.mark.parametrize("graph", [nx.balanced_tree(3, 3), nx.windmill_graph(6, 5)])
def test_the_preconditioner_inverts_the_hessian_of_a_chordal_graph(graph):
    rng, pairs, x = draw(graph)
    m = len(pairs)
    hessian = Hessian(
        Inverse(factorise(Elimination(pairs), x)), np.arange(m), np.empty((pairs.p, 0))
    )
    step = rng.normal(size=m)
    solve = hessian.preconditioner(np.ones(m, bool), np.zeros(m))
    assert_allclose(solve(hessian(step)), step, atol=1e-7)


@pytest.mark.parametrize("name", ["hubs", "random", "cliques"])
def test_the_preconditioner_is_symmetric_positive_and_moves_only_active_pairs(name):
    rng, pairs, x = draw(GRAPHS[name]())
    m = len(pairs)
    inverse = Inverse(factorise(Elimination(pairs), x))
    hessian = Hessian(inverse, np.arange(m), broad_components(inverse, m, None))
    active = (pairs.rows == pairs.cols) | (rng.random(m) < 0.7)
    solve, (a, b) = hessian.preconditioner(active, rng.random(m)), rng.normal(size=(2, m))
    assert a @ solve(b) == pytest.approx(b @ solve(a))
    assert a @ solve(a) > 0
    assert np.array_equal(solve(a) != 0, active)


def smooth_field(weight, units=1.0):
    """A graph's Laplacian, nearly singular: all nodes share one broad component."""
    rng, pairs, x = draw(nx.gnm_random_graph(300, 1500, seed=0))
    x = -np.abs(x) * np.where(rng.random(len(x)) < 0.05, weight, 1.0)
    x[:300] = 0.0
    x[:300] = 1e-3 - pairs.node_sums(x) / 2
    return rng, pairs, x * units


@pytest.mark.parametrize(("weight", "units"), [(1, 1e-40), (1, 1e40), (100, 1), (1e6, 1)])
def test_a_product_has_the_right_curvature_in_any_units_and_among_near_copies(weight, units):
    rng, pairs, x = smooth_field(weight, units)
    hessian = Hessian(Inverse(factorise(Elimination(pairs), x)), np.arange(len(x)))
    step = x * rng.normal(size=len(x))  # a flat direction: every row sums to zero
    step[:300] = 0.0
    step[:300] = -pairs.node_sums(step) / 2
    turned = np.linalg.solve(dense(pairs, x), dense(pairs, step))
    assert step @ hessian(step) == pytest.approx(np.trace(turned @ turned) / 2, rel=1e-2)


def test_broad_components_stay_under_the_inverse_and_find_its_first():
    _, pairs, x = smooth_field(1)
    V = broad_components(Inverse(factorise(Elimination(pairs), x)), len(x), None)
    W = np.linalg.inv(dense(pairs, x))
    rest = np.linalg.eigvalsh(W - V @ V.T)
    assert rest[0] > -1e-9 and rest[-1] < 0.01 * np.linalg.eigvalsh(W)[-1]


@pytest.mark.parametrize("seed", range(6))
def test_the_certificates_trace_is_rounded_up_from_the_exact_one(seed):
    rng, pairs, x = draw(nx.gnm_random_graph(9, 6 * seed, seed=seed), seed)
    p = pairs.p
    if seed % 2:  # theta R nearly cancels
        x[:p] -= (0.5 - 1e-7) * np.linalg.eigvalsh(dense(pairs, x))[0]
        residual = pairs.take(np.linalg.inv(dense(pairs, x)))
    else:
        x[p::3], residual = 0.0, rng.normal(size=len(pairs))
    matrices = dense(pairs, x), pairs.put(np.zeros((p, p)), residual)
    theta, R = (np.vectorize(Fraction)(matrix) for matrix in matrices)
    exact, size = (np.trace(M @ M) for M in (theta @ R, abs(theta) @ abs(R)))
    assert exact <= weighted_square(pairs, x, residual) <= exact + 1e-13 * size


def test_fill_that_cannot_fit_is_refused_with_its_size(monkeypatch):
    monkeypatch.setattr(memory, "_capacity", lambda: 2**20)
    pairs = draw(nx.gnm_random_graph(6000, 24000, seed=0))[1]
    with pytest.raises(MemoryError, match=r"24,000 edges among 6,000 .* of \d,\d+ nodes.* needs"):
        Elimination(pairs)


@pytest.mark.parametrize("n_edges", [10, 200])
def test_the_binary_hessian_is_the_derivative_of_the_gradient(n_edges):
    rng, pairs, x = draw(nx.gnm_random_graph(30, n_edges, seed=0))
    loss = loss_form(hubadmm.IsingLoss(rng.integers(2, size=(60, 30))))
    x, step = x / 10, rng.normal(size=len(x))
    residual = np.abs(loss.value_and_residual(dense(pairs, x))[1])
    hessian = BinaryHessian(loss, residual * (1 - residual), pairs, np.ones(len(x)))
    above, below = (pairs.take(loss.gradient(dense(pairs, x + h * step))) for h in (1e-5, -1e-5))
    assert_allclose(hessian(step), (above - below) / 2e-5, atol=1e-3)
