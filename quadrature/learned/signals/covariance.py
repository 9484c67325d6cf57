"""How signals vary together, estimated from a few hundred of them, and the best rule under that estimate."""

from collections.abc import Iterator

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from integrands.arrays import Array
from integrands.tabulated import trapezoid_weights

PATTERNS = 3  # The strongest principal components, which few signals estimate well, are not shrunk.
SWEEPS = 3
FFT_BLOCK = 2**18  # Values transformed at once.
JITTER = 1e-12  # Of the mean variance, added to each, so that a node can never repeat another.


class SignalModel:
    """The signals' covariance K, shrunk toward one that depends only on the distance between two points.

    With few signals, a sample covariance is full of chance, and a rule would fit that. The average over all pairs
    of points at one distance has far less of it. `shrinkage`, from 0 to 1, is the share of that average in K.
    The integrals are (m, q), and points are picked for the shares of their variances that they explain.
    """

    def __init__(self, grid: Array, signals: Array, integrals: Array, noise: float) -> None:
        self.centre, self.mean_integral, self.size = signals.mean(axis=0), integrals.mean(axis=0), len(grid)
        centred, targets = ((part - part.mean(axis=0)) / len(signals) ** 0.5 for part in (signals, integrals))
        strong = _strongest_directions(centred)
        self.patterns = strong.T @ centred
        sums = centred @ (weights := trapezoid_weights(grid))
        centred -= strong @ self.patterns
        self.rest = np.asfortranarray(centred)
        length = next_fast_len(2 * self.size)
        power = np.zeros(length // 2 + 1)
        for block in np.array_split(centred, 1 + centred.size // FFT_BLOCK):
            power += np.sum(np.abs(rfft(block, length)) ** 2, axis=0) / self.size
        by_lag = irfft(power, length)[: self.size]
        self.by_signed_lag = np.concatenate([by_lag[:0:-1], by_lag])
        self.variances = np.sum(self.patterns**2, axis=0), np.einsum("ij,ij->j", centred, centred)
        self.nugget = noise**2 + JITTER * float(np.add(*self.variances).mean()) + np.finfo(float).tiny

        # The integral is taken as a multiple of the trapezoid sum, which the shrunk K explains, plus a remainder.
        multiples = sums @ targets / max(float(sums @ sums), np.finfo(float).tiny)
        smooth = np.outer(irfft(power * rfft(weights, length), length)[: self.size], multiples)
        self.with_integral = self.patterns.T @ (strong.T @ targets), self.rest.T @ targets, smooth
        self.importance = 1 / np.where((variances := np.sum(targets**2, axis=0)) > 0, variances, 1)

    def columns(self, points: Array, shrinkage: float) -> Array:
        """The rows of K at these points, as (len(points), size)."""
        sampled = self.patterns[:, points].T @ self.patterns
        if shrinkage < 1:
            sampled += (1 - shrinkage) * self.rest[:, points].T @ self.rest
        lags = np.lib.stride_tricks.sliding_window_view(self.by_signed_lag, self.size)
        sampled += shrinkage * lags[self.size - 1 - points]
        sampled[np.arange(len(points)), points] += self.nugget
        return sampled

    def covariance_with_integral(self, shrinkage: float) -> Array:
        patterns, sampled, smooth = self.with_integral
        return patterns + (1 - shrinkage) * sampled + shrinkage * smooth

    def among(self, points: Array, shrinkage: float) -> Array:
        """K at these points alone."""
        patterns, rest = self.patterns[:, points], self.rest[:, points]
        sampled = patterns.T @ patterns + (1 - shrinkage) * rest.T @ rest + self.nugget * np.eye(len(points))
        return sampled + shrinkage * self.by_signed_lag[self.size - 1 + points[:, None] - points]

    def rule_on(self, points: Array, shrinkage: float) -> tuple[Array, Array]:
        """The best weights for these points, and the constant term."""
        weights = np.linalg.solve(self.among(points, shrinkage), self.covariance_with_integral(shrinkage)[points])
        return weights, self.mean_integral - self.centre[points] @ weights

    def exchanged(self, points: Array, shrinkage: float) -> Array:
        """The points, with each in turn exchanged for the best that the others leave, until none changes."""
        points, target = points.copy(), self.covariance_with_integral(shrinkage)
        rows, variances = self.columns(points, shrinkage), self._variances(shrinkage)
        for _ in range(SWEEPS):
            before = points.copy()
            for index in range(len(points)):
                others, their_rows = np.delete(points, index), np.delete(rows, index, axis=0)
                predictors = np.linalg.solve(their_rows[:, others], their_rows)
                fresh = np.maximum(variances - np.sum(predictors * their_rows, axis=0), self.nugget)
                gains = (target - predictors.T @ target[others]) ** 2 @ self.importance / fresh
                gains[others] = -1
                points[index] = np.argmax(gains)
                rows[index] = self.columns(points[index : index + 1], shrinkage)[0]
            if np.array_equal(points, before):
                break
        return np.sort(points)

    def _variances(self, shrinkage: float) -> Array:
        stationary = self.by_signed_lag[self.size - 1]
        return self.variances[0] + (1 - shrinkage) * self.variances[1] + shrinkage * stationary + self.nugget

    def greedy(self, shrinkage: float, most: int, new_signals: Array) -> Iterator[tuple[int, Array]]:
        """Pick one point after another, each the one that tells most of the integral beyond those before it.

        This is a Cholesky factorisation of K, in that order. With each point come the estimates for `new_signals`.
        """
        unexplained, variances = self.covariance_with_integral(shrinkage), self._variances(shrinkage)
        factors, surprises = np.zeros((most, self.size)), np.zeros((most, len(new_signals)))
        estimates, free = np.tile(self.mean_integral, (len(new_signals), 1)), np.ones(self.size, bool)
        for k in range(most):
            variances = np.maximum(variances, self.nugget)
            point = int(np.argmax(np.where(free, unexplained**2 @ self.importance / variances, -1)))
            spread, earlier = variances[point] ** 0.5, factors[:k, point]
            factors[k] = (self.columns(np.array([point]), shrinkage)[0] - earlier @ factors[:k]) / spread
            surprises[k] = (new_signals[:, point] - self.centre[point] - earlier @ surprises[:k]) / spread
            gain = unexplained[point] / spread
            estimates, unexplained = estimates + np.outer(surprises[k], gain), unexplained - np.outer(factors[k], gain)
            variances, free[point] = variances - factors[k] ** 2, False
            yield point, estimates


def _strongest_directions(centred: Array) -> Array:
    """The leading left singular vectors (m, PATTERNS), by a few rounds of subspace iteration."""
    basis = centred @ np.random.default_rng(0).normal(size=(centred.shape[1], min(PATTERNS, *centred.shape)))
    for _ in range(4):
        basis = np.linalg.qr(centred @ (centred.T @ basis))[0]
    return basis
