"""One record for each model: its loss, its measures of fit and the meaning of its edges."""

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from .._inputs.names import Names
from .._numerics.linalg import Array, eigen, inner, matmul, off_diagonal
from .base import BuiltInLoss
from .covariance import CovarianceForm, CovarianceLoss
from .form import LossForm
from .gaussian import GaussianForm, GaussianLoss
from .ising import IsingForm, IsingLoss
from .sample_covariance import SampleCovariance


class Observed(NamedTuple):
    """Some rows as the models read them. `S` is on the scale of the problem."""

    X: Array | None
    S: SampleCovariance


class Estimate(NamedTuple):
    """The matrix theta - H H.T that describes the observed variables, where H is `low_rank`."""

    theta: csr_array
    low_rank: Array | None = None
    log_det: float = 0.0  # of that matrix, if the loss needs it


@dataclass(frozen=True)
class ModelRecord:
    """What is known of any solution, which is all that is known under a user's own loss."""

    name: ClassVar[str] = LossForm.model  # as in `Solution.model`
    title: ClassVar[str] = "Hub network"
    estimator: ClassVar[str | None] = None  # the public name of its class
    edge_measure: ClassVar[str] = "weight"

    def edge_values(self, theta: csr_array, rows: Array, cols: Array, entries: Array) -> Array:
        """The `edge_measure` of these entries: positive where two variables go together."""
        return entries


class DifferenceModel(ModelRecord):
    name, title, estimator = "difference", "Difference between two networks", "HubDifference"
    edge_measure = "difference"


class NetworkModel(ModelRecord):
    """A model of one network, for which hubs and penalties can be chosen from a table."""

    conditional: ClassVar[bool] = True  # an edge means dependence given the other nodes
    takes_factors: ClassVar[bool] = False
    fits_wide_tables: ClassVar[bool] = False  # with no p x p array

    def loss(self, observed: Observed, names: Names) -> BuiltInLoss:
        raise NotImplementedError

    def weight(self, n: float) -> float:
        """The factor by which the loss, and so each penalty, grows with the sample."""
        return 1.0

    def deviance_unit(self, n: float, spreads: Array | float = 1.0) -> float:
        """The deviance for each unit of loss."""
        return n / self.weight(n)

    def curvature(self, among_hubs: Array, n: float, typical_spread: float) -> Array:
        """The loss's second derivatives among the edges from some hubs to one typical node."""
        return self.weight(n) * typical_spread**2 * among_hubs

    def estimate(self, solution: Any, S: SampleCovariance, loadings: Array | None) -> Estimate:
        """From a `Solution` for S, and the loadings of any factors that were taken out of S."""
        return Estimate(solution.theta_sparse)

    def mean_loss(self, estimate: Estimate, observed: Observed) -> float:
        """The loss on any rows, for each unit of `weight`."""
        raise NotImplementedError


class GaussianModel(NetworkModel):
    name, title, estimator = GaussianForm.model, "Hub graphical lasso", "HubGraphicalLasso"
    edge_measure = "partial_correlation"
    takes_factors = fits_wide_tables = True

    def edge_values(self, theta: csr_array, rows: Array, cols: Array, entries: Array) -> Array:
        return -_scaled_by_diagonal(theta, rows, cols, entries)

    def loss(self, observed: Observed, names: Names) -> BuiltInLoss:
        return GaussianLoss._of(observed.S, names)

    def estimate(self, solution: Any, S: SampleCovariance, loadings: Array | None) -> Estimate:
        theta = solution.theta_sparse
        H = solution.low_rank_factor if solution.rank else None
        log_det = self.mean_loss(Estimate(theta, H), Observed(None, S)) - solution.loss_value
        if loadings is None:
            return Estimate(theta, H, log_det)
        # The factors add B B.T to the covariance, and Woodbury's identity gives the new inverse.
        H = np.empty((len(loadings), 0)) if H is None else H
        pulled = theta @ loadings - matmul(H, matmul(H.T, loadings))
        values, vectors = eigen(matmul(loadings.T, pulled))
        H = np.hstack([H, matmul(pulled, vectors / np.sqrt(1 + values))])
        return Estimate(theta, H, log_det - float(np.log1p(values).sum()))

    def mean_loss(self, estimate: Estimate, observed: Observed) -> float:
        theta, H, log_det = estimate
        return observed.S.inner(theta) - (0.0 if H is None else observed.S.quadratic(H)) - log_det


@dataclass(frozen=True)
class CovarianceModel(NetworkModel):
    epsilon: float = 1e-4

    name, title, estimator = CovarianceForm.model, "Hub covariance graph", "HubCovarianceGraph"
    edge_measure = "correlation"
    conditional = False

    def edge_values(self, theta: csr_array, rows: Array, cols: Array, entries: Array) -> Array:
        return _scaled_by_diagonal(theta, rows, cols, entries)

    def loss(self, observed: Observed, names: Names) -> BuiltInLoss:
        loss = CovarianceLoss(observed.S.dense(), self.epsilon)
        loss._names = names
        return loss

    def deviance_unit(self, n: float, spreads: Array | float = 1.0) -> float:
        return n / float(np.mean(spreads**2)) ** 2

    def curvature(self, among_hubs: Array, n: float, typical_spread: float) -> Array:
        return np.eye(len(among_hubs))

    def mean_loss(self, estimate: Estimate, observed: Observed) -> float:
        difference = observed.S.dense() - estimate.theta.toarray()
        return inner(difference, difference) / 2


class BinaryModel(NetworkModel):
    name, title, estimator = IsingForm.model, "Hub binary network", "HubBinaryNetwork"

    def loss(self, observed: Observed, names: Names) -> BuiltInLoss:
        assert observed.X is not None
        loss = IsingLoss(observed.X)
        loss._names = names
        return loss

    def weight(self, n: float) -> float:
        return float(n)

    def mean_loss(self, estimate: Estimate, observed: Observed) -> float:
        assert observed.X is not None
        return -mean_log_pseudo_likelihood(observed.X, estimate.theta)


GAUSSIAN, COVARIANCE, BINARY = GaussianModel(), CovarianceModel(), BinaryModel()
MODELS = {m.name: m for m in (GAUSSIAN, COVARIANCE, BINARY, DifferenceModel(), ModelRecord())}


def mean_log_pseudo_likelihood(X: Array, theta: csr_array) -> float:
    dense = theta.toarray()
    log_odds = matmul(X, off_diagonal(dense)) + dense.diagonal()
    return float(np.sum(X * log_odds - np.logaddexp(0.0, log_odds))) / len(X)


def _scaled_by_diagonal(theta: csr_array, rows: Array, cols: Array, entries: Array) -> Array:
    root = np.sqrt(theta.diagonal())
    return entries / root[rows] / root[cols]
