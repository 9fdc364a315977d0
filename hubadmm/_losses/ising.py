"""The loss of the hub binary network."""

import copy

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator, cg

from .._inputs.checks import as_matrix, require_finite
from .._inputs.frames import column_names
from .._inputs.names import Names, describe_columns
from .._numerics import linalg as la
from .._numerics.jit import compiled
from .._numerics.linalg import Array
from .._numerics.memory import require_dense
from .._numerics.pairs import Pairs
from .._numerics.rounding import sum_error
from .._penalty import PenaltyForm
from .base import BuiltInLoss
from .form import LossForm


class IsingLoss(BuiltInLoss):
    """The negative log-pseudo-likelihood of the Ising model. Its scale is n p.

    With eta_ij = theta_jj + sum_{k != j} theta_jk x_ik, the loss is
    sum_ij log(1 + exp(eta_ij)) - x_ij eta_ij.

    Parameters
    ----------
    X : array or data frame of shape (n, p)
        Zeros and ones, with both in every column. A frame's names are kept.

    See Also
    --------
    hbn : Solve this loss under the hub penalty in one call.
    HubBinaryNetwork : It codes any two levels as 0 and 1, and chooses the penalties.

    Examples
    --------
    >>> import hubadmm
    >>> loss = hubadmm.IsingLoss([[0, 0]] * 4 + [[1, 1]] * 4 + [[0, 1], [1, 0]])
    >>> bool(hubadmm.solve(loss, hubadmm.HubPenalty(0.5)).theta[0, 1] > 0)
    True
    """

    def __init__(self, X: ArrayLike) -> None:
        self._names = column_names(X)
        data = as_matrix(X, "X")
        require_finite(data, "X", self._names)
        other = np.flatnonzero(((data != 0) & (data != 1)).any(axis=0))
        if other.size:
            raise ValueError(
                f"X must be a binary data matrix of 0 and 1, but has other values in "
                f"{describe_columns(other, self._names)}. HubBinaryNetwork().fit(X) recodes any "
                "two levels; for a covariance matrix, call hgl or hcg."
            )
        if len(data) < 2:
            raise ValueError("X has one row, so every column is constant: there is no minimiser.")
        self._means = data.mean(axis=0)
        constant = np.flatnonzero((self._means == 0) | (self._means == 1))
        if constant.size:
            raise ValueError(
                "The problem has no minimiser: X is constant in "
                f"{describe_columns(constant, self._names)}. Remove constant columns."
            )
        self.p = data.shape[1]
        require_dense(self.p, 12, "The binary network")
        self.scale = float(data.size)
        # Equal rows count once, with a weight.
        packed = np.packbits(data.astype(bool), axis=1)
        _, first, counts = np.unique(
            packed.view(f"V{packed.shape[1]}").ravel(), return_index=True, return_counts=True
        )
        self._counts = counts.astype(float)[:, None]
        self._design = data[first]

    def _make_form(self) -> "IsingForm":
        return IsingForm(self._design, self._counts, self._means, self._names)


class IsingForm(LossForm):
    """`design` holds the distinct rows of X, and the column `counts` how often each occurs."""

    model = "binary"
    check_every = 2

    def __init__(self, design: Array, counts: Array, means: Array, names: Names = None) -> None:
        self.design, self.counts, self._means, self.names = design, counts, means, names
        self.p = design.shape[1]
        self.scale = float(counts.sum() * self.p)
        self._signs = 1 - 2 * design
        self._is_centred = self._is_even = False

    def value(self, theta: Array) -> float:
        return self.value_and_residual(theta)[0]

    def gradient(self, theta: Array) -> Array:
        return self.adjoint(self.value_and_residual(theta)[1])

    def lower_bound(self, L: Array) -> float:
        """The bound has no closed form here: this minimises value + <L, theta> by Newton steps."""
        everything = np.ones((self.p, self.p), bool)
        theta = self._minimise_on(everything, L)
        if theta is None:
            return -np.inf
        return self._bound_near(theta, L)

    def _bound_near(self, theta: Array, L: Array) -> float:
        """The bound of L, from a theta that nearly minimises value + <L, theta>."""
        everything = np.ones((self.p, self.p), bool)
        residual = self._balanced(self.value_and_residual(theta)[1], everything, L)
        if residual is None:
            return -np.inf
        return self._entropy(residual) - _cost_of(self.adjoint(residual) + L, theta)

    def start(self) -> Array:
        return np.diag(np.log(self._means / (1 - self._means)))

    def _log_odds(self, theta: Array) -> Array:
        eta = la.matmul(self.design, la.off_diagonal(theta))
        eta += theta.diagonal()
        return eta

    def adjoint(self, residual: Array) -> Array:
        """The transpose of `_log_odds`, with rows weighted by their counts."""
        weighted = residual * self.counts
        product = la.matmul(self.design.T, weighted)
        result = (product + product.T) / 2
        np.fill_diagonal(result, weighted.sum(axis=0))
        return result

    def value_and_residual(self, theta: Array) -> tuple[float, Array]:
        """The loss, and the fitted probabilities minus X."""
        eta = self._log_odds(theta)
        residual = np.copysign(eta, -1.0)
        np.exp(residual, out=residual)
        return _logistic(eta, self._signs, self.counts.ravel(), residual), residual

    def _total(self, terms: Array) -> float:
        return float(np.sum(terms.sum(axis=1) * self.counts[:, 0]))

    def value_and_gradient(self, theta: Array) -> tuple[float, Array | None]:
        value, residual = self.value_and_residual(theta)
        return value, self.adjoint(residual)

    def centred(self) -> "IsingForm":
        centred = copy.copy(self)
        centred.design = self.design - self._means
        centred._is_centred = True
        return centred

    def diagonal_offset(self, theta: Array) -> float | Array:
        return np.einsum("jk,k->j", la.off_diagonal(theta), self._means)

    def metric(self) -> float | Array:
        """The diagonal of the Hessian at the empty graph."""
        if not self._is_centred:
            return 1.0
        variances = self._means * (1 - self._means)
        edges = np.full(self.p, variances.mean()) if self._is_even else variances
        metric = np.outer(edges, edges)
        np.fill_diagonal(metric, variances)
        return metric * self.counts.sum()

    def with_even_metric(self) -> "IsingForm":
        even = copy.copy(self)
        even._is_even = True
        return even

    def rounding(self, theta: Array, L: Array) -> float:
        """An error in the log odds, or in the balance of a residual, is multiplied by theta."""
        relative = sum_error(self.p + 1) + sum_error(len(self.design) + 1)
        return 2 * relative * (float(self.counts.sum() * np.abs(theta).sum()) + self.scale)

    def hessian_diagonal(self, variance: Array) -> Array:
        weighted = variance * self.counts
        product = la.matmul((self.design**2).T, weighted)
        result = (product + product.T) / 2
        np.fill_diagonal(result, weighted.sum(axis=0))
        return result

    def _newton_step(self, residual: Array, mask: Array, L: Array | float) -> tuple[Array, bool]:
        """Newton's step for value + <L, theta> on the masked entries, and whether it is exact."""
        variance = np.abs(residual) * (1 - np.abs(residual))
        error = (self.adjoint(residual) + L) * mask
        root = mask / np.sqrt(np.maximum(self.hessian_diagonal(variance), 1e-300))

        def hessian(v: Array) -> Array:
            return root * self.adjoint(variance * self._log_odds(root * v.reshape(root.shape)))

        operator = LinearOperator((root.size, root.size), hessian, dtype=float)
        goal = 1e-14 * np.sqrt(self.scale)
        with np.errstate(all="ignore"):  # a breakdown shows in `failed`
            v, failed = cg(operator, -(root * error).ravel(), rtol=0, atol=goal, maxiter=2000)
        return root * v.reshape(root.shape), not failed

    def _balanced(self, residual: Array, mask: Array | None, L: Array | float) -> Array | None:
        """Correct a residual so that its gradient is -L on the mask (by default, the diagonal)."""
        variance = np.abs(residual) * (1 - np.abs(residual))
        if mask is None:
            sums = (np.einsum("ij,i->j", term, self.counts[:, 0]) for term in (residual, variance))
            with np.errstate(all="ignore"):
                return residual - variance * np.divide(*sums)
        step, exact = self._newton_step(residual, mask, L)
        return residual + variance * self._log_odds(step) if exact else None

    def _entropy(self, residual: Array | None) -> float:
        """The sum of the binary entropies of X + residual, if those are probabilities."""
        if residual is None:
            return -np.inf
        q = residual * self._signs
        if not (q.min() >= 0 and q.max() <= 1):
            return -np.inf
        rest = 1 - q
        return -self._total(q * np.log(q + 1e-300) + rest * np.log(rest + 1e-300))

    def _free_mask(self, free: Pairs) -> Array:
        return free.put(np.eye(self.p), np.ones(len(free))) > 0

    def certificate(self, theta: Array, L: Array, penalty: PenaltyForm) -> tuple[Array, float]:
        """Take the residual of theta, balance it, and scale it until its gradient is in C."""
        free = penalty.free_pairs
        mask = self._free_mask(free) if len(free) else None
        residual = self._balanced(self.value_and_residual(theta)[1], mask, 0.0)
        if residual is None or not np.isfinite(residual).all():
            return L, -np.inf
        gradient = self.adjoint(residual)
        edges = free.put(-la.off_diagonal(gradient), np.zeros(len(free)))
        excess = max(penalty.gauge(edges), 1.0)
        if excess == np.inf:  # a flat dual set, such as that of a sign constraint
            L = penalty.vouched(penalty.prox(edges, 1.0).dual)
            return L, self._bound_near(theta, L)
        return edges / excess, self._entropy(residual / excess) - _cost_of(gradient + edges, theta)

    def safe_certificate(self, penalty: PenaltyForm) -> tuple[Array, float]:
        return np.zeros((self.p, self.p)), 0.0  # the bound of a zero residual

    def _minimise_on(self, mask: Array, L: Array | float) -> Array | None:
        """Minimise value + <L, theta> over the masked entries; None if there is no minimiser.

        A Newton step that moves no log odds by 1 gives a strictly feasible dual point, so a
        minimiser exists. On separable data the steps never become that short.
        """
        theta = self.start()
        value, residual = self.value_and_residual(theta)
        value += float(np.sum(L * theta))
        for _ in range(30):
            step, _ = self._newton_step(residual, mask, L)
            if np.abs(self._log_odds(step)).max() < 1e-4:
                return theta + step
            for halvings in range(40):
                trial = theta + step / 2**halvings
                trial_value, residual = self.value_and_residual(trial)
                trial_value += float(np.sum(L * trial))
                if trial_value <= value:
                    break
            if value - trial_value < 1e-10 and np.abs(self._log_odds(step)).max() > 0.5:
                return None
            theta, value = trial, trial_value
        return None

    def check_solvable(self, penalty: PenaltyForm) -> None:
        free = penalty.free_pairs
        if len(free) == 0:
            return
        n, ones = self.counts.sum(), np.rint(self._means * self.counts.sum())
        both = free.take(la.matmul(self.design.T, self.design * self.counts))
        first, second = ones[free.rows], ones[free.cols]
        cells = np.array([both, first - both, second - both, n - first - second + both])
        lacking = free[cells.min(axis=0) == 0]
        if len(lacking):
            where = describe_columns([lacking.rows[0], lacking.cols[0]], self.names)
            detail = f" (one of the four combinations never occurs in {where})"
        elif self.centred()._minimise_on(self._free_mask(free), 0.0) is None:
            detail = ""
        else:
            return
        raise ValueError(
            "The problem has no minimiser: the penalty vanishes on some edges (lambda1 = 0, "
            f"lambda2 = lambda3 = 0, or zero edge weights), and the data are separable{detail}. "
            "Use a positive penalty there."
        )


def _cost_of(imbalance: Array, theta: Array) -> float:
    """What a residual's bound may gain from a gradient that misses its aim by `imbalance`."""
    return la.inner(np.abs(imbalance), np.abs(theta))


@compiled
def _logistic(eta: Array, signs: Array, counts: Array, residual: Array) -> float:
    """Return the loss, and turn `residual` from exp(-|eta|) into the probabilities minus X."""
    total = 0.0
    for i in range(eta.shape[0]):
        # One logarithm serves a product of many factors, each at most 2.
        for left in range(0, eta.shape[1], 512):
            odds, sign, out = eta[i, left : left + 512], signs[i, left:], residual[i, left:]
            linear, product = 0.0, 1.0
            for j in range(odds.size):
                against = odds[j] * sign[j]  # the log odds of the answer that was not given
                factor = 1.0 + out[j]
                linear += against if against > 0 else 0.0
                product *= factor
                out[j] = sign[j] * (1.0 if against > 0 else out[j]) / factor
            total += counts[i] * (linear + np.log(product))
    return total
