"""A Gaussian process that predicts a configuration's gap from the runs so far.

It observes each configuration's mean gap, on a logarithmic scale. Its covariance knows on how many
runs a mean rests, and which instances and seeds two means share, so a configuration that met only
easy instances gets no credit for that. The kernel is a product over the dimensions of
``1 - relevance + relevance * similarity``: where relevances are small, effects mostly add up, and
a few hundred noisy runs can estimate them.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize, sparse, special

from ssap.study.experiment.space import Dimension, Floats, Levels, Space

# The hyperparameters' normal priors, as mean and standard deviation. Relevances are logits, the
# others logarithms, and variances are relative to that of the observations.
_RELEVANCE, _LENGTH, _SIGNAL = (-1.5, 1.5), (-0.5, 0.5), (0.0, 1.0)
_NOISES = [(-4.5, 1.5), (-0.5, 2.0), (-2.5, 2.0), (-1.5, 2.0)]  # in the order of `_noise_parts`
_UNLIKE_DEFAULTS = 0.3  # the variance of the default settings around their place in the space
_UNRELATED = 1000.0  # the distance between values that have no order
_JITTER = 1e-6
_EFFORT = {"maxfun": 30, "ftol": 1e-4}  # of a fit
_BINS = 64  # The model does not tell apart numbers that are nearer than this part of their range.


class Observations(NamedTuple):
    """A row for each configuration."""

    levels: Levels
    gaps: Floats  # the mean of its runs
    cases: sparse.csr_array  # the share of its runs on each pair of an instance and a seed
    instances: sparse.csr_array  # and on each instance
    is_defaults: Floats  # 1 for the default settings, else 0


class _Axis(NamedTuple):
    """A dimension as the model sees it."""

    bins: Levels  # of each level
    distances: Floats  # between bins


class Surrogate:
    """The fitted model. It fits hyperparameters unless it is given those of an earlier one."""

    def __init__(self, space: Space, seen: Observations, hyper: Floats | None = None) -> None:
        self._varied = space.varied
        self._axes = [_axis(space.dimensions[index]) for index in space.varied]
        self._seen = self._binned(seen.levels)
        # The offset keeps the logarithm from magnifying differences that are tiny among the good.
        self._offset = float(np.median(seen.gaps) or seen.gaps.mean() or 1)
        logs = np.log(seen.gaps + self._offset)
        self._centre, self._spread = logs.mean(), logs.std() if np.ptp(logs) > 1e-9 else 1.0
        self._observed = (logs - self._centre) / self._spread
        self._parts = _noise_parts(seen)
        self._apart = _UNLIKE_DEFAULTS * seen.is_defaults
        count = len(self._varied)
        self._prior = np.array([*[_RELEVANCE] * count, *[_LENGTH] * count, _SIGNAL, *_NOISES]).T

        self.hyper = self._fit() if hyper is None else hyper
        self._tables = [table for table, _, _ in self._factors(self.hyper)]
        self._signal, *noises = np.exp(self.hyper[2 * count :])
        self._own = noises[0] + self._apart
        self._shared = self._kernel(self._seen, self._seen)
        self._cholesky = linalg.cholesky(self._shared + self._noise(noises), lower=True)
        self._weights = linalg.cho_solve((self._cholesky, True), self._observed)

    def scores(self, levels: Levels) -> Floats:
        """The expected score of each configuration; lower is better. See `gaps`."""
        return np.asarray(self._kernel(self._binned(levels), self._seen) @ self._weights)

    def tried_scores(self) -> Floats:
        """The scores of the observed configurations, with what is peculiar to each."""
        return np.asarray(self._shared @ self._weights + self._own * self._weights)

    def gaps(self, scores: Floats) -> Floats:
        return np.asarray(np.exp(self._centre + self._spread * scores) - self._offset)

    def draws(self, levels: Levels, count: int, rng: np.random.Generator) -> Floats:
        """Scores that fit the runs so far: a row for each configuration, a column for each draw."""
        levels = self._binned(levels)
        across = self._kernel(levels, self._seen)
        known = linalg.solve_triangular(self._cholesky, across.T, lower=True, check_finite=False)
        covariance = self._kernel(levels, levels) - known.T @ known
        covariance[np.diag_indices(len(levels))] += _JITTER * (1 + self._signal)
        root = linalg.cholesky(covariance, lower=True, check_finite=False)
        noise = root @ rng.normal(size=(len(levels), count))
        return np.asarray((across @ self._weights)[:, None] + noise)

    def explained(self) -> float:
        """The share of the observations' variance that is predicted when each is left out.

        What instances and seeds explain counts neither for the model nor against it.
        """
        noise = self._noise(np.exp(self.hyper[-len(_NOISES) :]))
        errors = []
        for covariance in self._shared + noise, self._signal + noise:
            inverse = linalg.inv(covariance)
            errors.append(((inverse @ self._observed) ** 2 / np.diag(inverse)).sum())
        return float(1 - errors[0] / errors[1]) if errors[1] > 0 else 0.0

    def _binned(self, levels: Levels) -> Levels:
        pairs = zip(self._axes, self._varied, strict=True)
        return np.column_stack([axis.bins[levels[:, index]] for axis, index in pairs])

    def _kernel(self, first: Levels, second: Levels) -> Floats:
        kernel = np.full((len(first), len(second)), self._signal)
        for index, table in enumerate(self._tables):
            kernel *= table[:, second[:, index]][first[:, index]]
        return kernel

    def _noise(self, variances: "Floats | list[float]") -> Floats:
        noise = np.tensordot(variances, self._parts, axes=1)
        return np.asarray(noise + np.diag(self._apart + _JITTER))

    def _factors(self, hyper: Floats) -> list[tuple[Floats, Floats, Floats]]:
        count = len(self._axes)
        return [
            _factor(axis, special.expit(hyper[index]), np.exp(hyper[count + index]))
            for index, axis in enumerate(self._axes)
        ]

    def _fit(self) -> Floats:
        means, deviations = self._prior
        bounds = list(zip(means - 4 * deviations, means + 4 * deviations, strict=True))
        found = optimize.minimize(
            self._loss, means, jac=True, method="L-BFGS-B", bounds=bounds, options=_EFFORT
        )
        return np.asarray(found.x.round(2))  # so that machines that round otherwise still agree

    def _loss(self, hyper: Floats) -> tuple[float, Floats]:
        """The negative log posterior of the hyperparameters, and its gradient."""
        factors, size = self._factors(hyper), len(self._observed)
        self._tables = [table for table, _, _ in factors]
        self._signal, *noises = np.exp(hyper[2 * len(factors) :])
        kernel = self._kernel(self._seen, self._seen)
        root = linalg.cholesky(kernel + self._noise(noises), lower=True, check_finite=False)
        inverse = linalg.cho_solve((root, True), np.eye(size), check_finite=False)
        weights = inverse @ self._observed
        slope = (inverse - np.outer(weights, weights)) / 2  # by each entry of the covariance

        by_log_kernel, by_relevance, by_length = slope * kernel, [], []
        for column, (table, *derivatives) in zip(self._seen.T, factors, strict=True):
            cells = (column[:, None] * len(table) + column).ravel()
            by_table = np.bincount(cells, by_log_kernel.ravel(), table.size) / table.ravel()
            by_relevance.append(by_table @ derivatives[0].ravel())
            by_length.append(by_table @ derivatives[1].ravel())
        by_noise = noises * np.tensordot(self._parts, slope, axes=2)
        gradient = np.array([*by_relevance, *by_length, by_log_kernel.sum(), *by_noise])

        means, deviations = self._prior
        surprise = (hyper - means) / deviations
        loss = self._observed @ weights / 2 + np.log(np.diag(root)).sum() + surprise @ surprise / 2
        return float(loss), gradient + surprise / deviations


def _noise_parts(seen: Observations) -> Floats:
    """How the means vary by what is peculiar to a configuration, a run, a case and an instance."""
    cases, instances = ((part @ part.T).toarray() for part in (seen.cases, seen.instances))
    return np.array([np.eye(len(cases)), np.diag(np.diag(cases)), cases, instances])


def _axis(dimension: Dimension) -> _Axis:
    bins, positions = np.arange(dimension.size), np.empty(0)
    if dimension.positions is not None:
        positions, ordered = np.unique((_BINS * dimension.positions).round(), return_inverse=True)
        bins = np.append(ordered, len(positions))[: dimension.size]
    distances = _UNRELATED * (1 - np.eye(bins.max() + 1))
    distances[: len(positions), : len(positions)] = np.abs(positions[:, None] - positions) / _BINS
    return _Axis(bins, distances)


def _factor(axis: _Axis, relevance: float, length: float) -> tuple[Floats, Floats, Floats]:
    """One dimension's kernel between its bins, and its derivatives by the two hyperparameters."""
    distance = axis.distances * (5**0.5 / length)
    decay = np.exp(-distance)
    similarity = (1 + distance + distance**2 / 3) * decay  # Matérn's kernel of smoothness 5/2
    unlike = relevance * (1 - similarity)
    by_length = relevance * distance**2 * (1 + distance) / 3 * decay
    return 1 - unlike, -(1 - relevance) * unlike, by_length
