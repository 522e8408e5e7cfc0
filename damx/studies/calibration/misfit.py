"""The likelihood of an instrument's readings, whose misfit is correlated in time.

The misfit is an Ornstein-Uhlenbeck process and a white part. Its correlation time and white share are summed over a
grid, and the zeros and the emulator's error are integrated out. What is left costs the same for any number of readings.
"""

from typing import NamedTuple

import numpy as np

from damx.arrays import Floats, Indices

# The grid. Choices: between two neighbours, an interval's width changes by about a quarter.
_TIME_RATIO, _LOG_ODDS = 2.0, np.arange(-5.5, 4.0)
# The misfit's size lies between these multiples of the readings' scatter and of the greatest difference from the model.
_LEAST, _MOST = 1e-5, 10.0
_BLOCK = 256


class Drawn(NamedTuple):
    """By draw."""

    scores: Floats  # the emulator's, with its error
    zeros: Floats
    deviation: Floats  # of the whole misfit
    correlation_time: Floats
    white_share: Floats  # of its variance
    last: Floats  # its correlated part at the last reading

    def ahead(self, gaps: Floats) -> tuple[Floats, Floats]:
        """(draw, time): the mean and the standard deviation of a new misfit, so long after the last reading."""
        memory = np.exp(-np.maximum(gaps, 0) / self.correlation_time[:, None]) * (gaps > 0)
        left = 1 - (1 - self.white_share[:, None]) * memory**2
        return self.last[:, None] * memory, self.deviation[:, None] * np.sqrt(left)


def _grid(times: Floats) -> tuple[Floats, Floats, Floats]:
    """Correlation times, from half the usual gap to the whole record; white shares; and each pair's log prior."""
    gaps = np.diff(np.unique(times))
    shortest, longest = (np.median(gaps) / 2, gaps.sum()) if len(gaps) else (1.0, 1.0)
    count = 1 + int(np.ceil(np.log(longest / shortest) / np.log(_TIME_RATIO)))
    lengths, shares = np.meshgrid(np.geomspace(shortest, longest, count), 1 / (1 + np.exp(-_LOG_ODDS)))
    return lengths.ravel(), shares.ravel(), np.log(shares * (1 - shares)).ravel()


def _filtered(times: Floats, columns: Floats, lengths: Floats, white: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Kalman's filter, for a misfit of unit variance and each pair of the grid.

    Returns the triangle R of the whitened columns, the log determinant, and the last state and its variance.
    """
    count, width = len(lengths), columns.shape[1]
    state, variance, determinant = np.zeros((count, width)), 1 - white, np.zeros(count)
    triangle, rows = np.zeros((count, width, width)), []
    for index, (gap, row) in enumerate(zip(np.diff(times, prepend=times[0]), columns, strict=True), 1):
        memory = np.exp(-gap / lengths)
        state, variance = memory[:, None] * state, memory**2 * variance + (1 - memory**2) * (1 - white)
        surprise, total = row - state, variance + white
        state, variance = state + (variance / total)[:, None] * surprise, variance * white / total
        determinant += np.log(total)
        rows.append(surprise / np.sqrt(total)[:, None])
        if len(rows) == _BLOCK or index == len(times):
            triangle, rows = np.linalg.qr(np.concatenate([triangle, np.stack(rows, axis=1)], axis=1), mode="r"), []
    return triangle, determinant, state, variance


class Misfit:
    """`differences` are the readings less the emulator's mean, and `shapes` its components at the readings.

    `offsets` has a column for each free zero. A `size` is the misfit's standard deviation, from 0 to 1 on a logarithmic
    scale, and measured so that it hardly depends on the pair of the grid.
    """

    def __init__(self, times: Floats, differences: Floats, shapes: Floats, offsets: Floats, scatter: float) -> None:
        self._lengths, self._white, self._prior = _grid(times)
        self._free, self._freedom = free, freedom = offsets.shape[1], len(times) - offsets.shape[1]
        columns = np.column_stack([offsets, shapes.T, differences])
        triangle, determinant, self._state, self._variance = _filtered(times, columns, self._lengths, self._white)
        self._of_zeros = triangle[:, :free]
        determinant += np.log(np.diagonal(triangle, axis1=1, axis2=2)[:, :free] ** 2).sum(axis=1)
        self._unit = np.exp(determinant / freedom / 2)
        rest = triangle[:, free:, free:] * self._unit[:, None, None]
        left, self._gains, self._turn = np.linalg.svd(rest[:, :-1, :-1])
        self._seen, self._unexplained = np.einsum("gij,gi->gj", left, rest[:, :-1, -1]), rest[:, -1, -1] ** 2
        self._response = (self._gains[:, :, None] * self._turn).reshape(-1, len(shapes)).T
        self._range = np.log([_LEAST * scatter, _MOST * max(scatter, np.abs(differences).max())])

    def _deviations(self, sizes: Floats) -> Floats:
        return np.exp(self._range[0] + np.ptp(self._range) * sizes)

    def _left(self, scores: Floats) -> Floats:
        """(point, pair, component)"""
        return self._seen - (scores @ self._response).reshape(len(scores), *self._seen.shape)

    def _by_pair(self, scores: Floats, errors: Floats, deviations: Floats) -> Floats:
        totals = 1 + (errors / deviations)[:, None, None] ** 2 * self._gains**2
        squares = self._unexplained + np.sum(self._left(scores) ** 2 / totals, axis=2)
        volume = np.log(totals).sum(axis=2) / 2 + self._freedom * np.log(deviations)[:, None]
        return self._prior - volume - squares / (2 * deviations[:, None] ** 2)

    def log_likelihood(self, scores: Floats, errors: Floats, sizes: Floats) -> Floats:
        """At each point, but for a constant. `errors` are the standard deviations of the emulator's scores."""
        logs = self._by_pair(scores, errors, self._deviations(sizes))
        most = logs.max(axis=1)
        return most + np.log(np.exp(logs - most[:, None]).sum(axis=1))

    def draw(self, scores: Floats, errors: Floats, sizes: Floats, random: np.random.Generator) -> Drawn:
        """All that was integrated out, for each draw of the posterior."""
        deviations = self._deviations(sizes)
        pairs = _chosen(self._by_pair(scores, errors, deviations), random)
        gains, left = self._gains[pairs], self._left(scores)[np.arange(len(pairs)), pairs]
        variances = errors[:, None] ** 2 / (1 + ((errors / deviations)[:, None] * gains) ** 2)
        moves = variances * gains * left / deviations[:, None] ** 2
        moves += np.sqrt(variances) * random.standard_normal(moves.shape)
        return self._drawn(scores + np.einsum("pij,pi->pj", self._turn[pairs], moves), pairs, deviations, random)

    def draw_apart(self, scores: Floats, random: np.random.Generator) -> Drawn:
        """For an instrument that is only compared, and so says nothing of the scores."""
        squares = np.maximum(self._unexplained + np.sum(self._left(scores) ** 2, axis=2), np.exp(2 * self._range[0]))
        pairs = _chosen(self._prior - self._freedom / 2 * np.log(squares), random)
        variances = squares[np.arange(len(pairs)), pairs] / random.chisquare(self._freedom, len(pairs))
        return self._drawn(scores, pairs, np.minimum(np.sqrt(variances), np.exp(self._range[1])), random)

    def _drawn(self, scores: Floats, pairs: Indices, deviations: Floats, random: np.random.Generator) -> Drawn:
        count, free, whole = len(pairs), self._free, deviations / self._unit[pairs]
        known, rows = np.column_stack([-scores, np.ones(count)]), self._of_zeros[pairs]
        sides = np.einsum("pij,pj->pi", rows[:, :, free:], known) + whole[:, None] * random.normal(size=(count, free))
        zeros = np.linalg.solve(rows[:, :, :free], sides[:, :, None])[:, :, 0]
        last = np.sum(self._state[pairs] * np.column_stack([-zeros, known]), axis=1)
        last += whole * np.sqrt(self._variance[pairs]) * random.standard_normal(count)
        return Drawn(scores, zeros, whole, self._lengths[pairs], self._white[pairs], last)


def _chosen(logs: Floats, random: np.random.Generator) -> Indices:
    """A column of each row, as likely as the exponential of its entry."""
    return np.argmax(logs + random.gumbel(size=logs.shape), axis=1)
