"""The best feasible pair of theta and factors, and the best dual point, that a run has met."""

import numpy as np

from ..._numerics import linalg as la
from ..._numerics.linalg import Array
from ..._penalty import PenaltyForm, Split
from ..run import Outcome, Progress, Run, dense_dual, rounding_allowance
from .model import DualPoint, LowRankModel, Spectrum


class Bounds:
    """Every gap comes from here, so it holds whatever the solvers do."""

    def __init__(self, model: LowRankModel, penalty: PenaltyForm, run: Run) -> None:
        self._model, self._penalty, self._run = model, penalty, run
        self.objective, self.dual = np.inf, DualPoint(np.zeros((penalty.p,) * 2), -np.inf, 0.0)
        self.spectrum: Spectrum | None = None  # that of the best theta, if it was computed
        start = run.start
        if start is not None:
            for split in filter(None, (start.guess, start.split)):
                self.offer_split(penalty.cheapest_split(split.dense()))
            if start.dual is not None:
                self.offer_dual(penalty.scaled_in(dense_dual(start.dual)))
        if self.objective > model.loss.start_value():
            self._start_cold()

    def _start_cold(self) -> None:
        """Leave to a diagonal theta the variances that its own factors do not explain."""
        variances = left = self._model.loss.covariance.diagonal
        self.offer(Split.without_edges(1 / variances), np.zeros((len(variances), 0)))
        for _ in range(2):
            spectrum = self.offer_split(Split.without_edges(1 / left))[1]
            if spectrum is None or spectrum.rank == 0:
                return
            explained = np.sum(spectrum.basis**2 * np.maximum(spectrum.levels - 1, 0.0), axis=1)
            left = np.maximum(variances - explained, la.EPS * variances)

    def offer_split(self, split: Split) -> tuple[float, Spectrum | None]:
        """Consider a theta with its best factors. Return the objective, and the spectrum."""
        spectrum = self._model.spectrum(split.dense())
        if spectrum is None:
            return np.inf, None
        return self.offer(split, spectrum.factor, spectrum), spectrum

    def offer(self, split: Split, factor: Array, spectrum: Spectrum | None = None) -> float:
        loss = self._model.loss
        precision = split.dense() - la.gram(factor)
        value, cost = loss.value(precision), self._penalty.cost(split) + self._model.cost(factor)
        if not np.isfinite(value + cost):
            return np.inf
        loss.check_bounded(precision, cost)
        # Within rounding, the later point is the more accurate one.
        if value + cost <= self.objective + rounding_allowance(value + cost, loss.scale):
            self.split, self.factor, self.spectrum = split, factor, spectrum
            self.objective, self._loss_value = value + cost, value
        return value + cost

    def offer_dual(self, Y: Array) -> None:
        """Consider a point of the penalty's dual set."""
        point = self._model.dual_point(Y)
        if point.bound > self.dual.bound:
            self.dual = point

    @property
    def _difference(self) -> float:
        return max(self.objective - self.dual.bound, 0.0)

    def _rounding(self) -> float:
        of_the_terms = self._model.rounding(
            self.split.dense(), self.factor, self.dual, self._difference
        )
        return rounding_allowance(self.objective, self._penalty.p) + of_the_terms

    @property
    def finished(self) -> bool:
        """At the target, or at the least gap that rounding allows."""
        p = self._penalty.p
        estimate = 2 * self._model.loss.rounding_at(self.split.diagonal) + self.dual.margin * p
        estimate += rounding_allowance(self.objective, p)
        if self._difference + estimate > self._run.stopping_gap(estimate):
            return False
        rounding = self._rounding()
        return self._difference + rounding <= self._run.stopping_gap(rounding)

    def report(self, iteration: int) -> None:
        self._run.report(Progress(iteration, self.objective, self._difference))

    def outcome(self, n_iter: int, method: str) -> Outcome:
        if not self.finished:
            self.offer_dual(self._model.loss.safe_certificate(self._penalty)[0])
        rounding = self._rounding()
        return Outcome(
            self.split, self._loss_value, self.objective, self._difference + rounding, self.dual.Y,
            n_iter, method, rounding, factor=self.factor,
        )  # fmt: skip
