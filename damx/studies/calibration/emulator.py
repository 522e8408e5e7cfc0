"""A quick stand-in for the model: principal components of a history, and a Gaussian process through the runs."""

import warnings

import numpy as np
from scipy import linalg

from damx.arrays import Floats

# Components are kept down to this fraction of the first, up to so many. Choices: the check sees what they drop.
_SMALLEST, _MOST_COMPONENTS = 1e-5, 24
# The kernel is fitted to so many. They count by their size, so later ones would only cost time.
_LEADING = 4
# Of the runs' mean movement. A run that moves less counts as moving so much, since zero has no logarithm.
_STILL = 0.02


def _growth(points: Floats, histories: Floats) -> Floats:
    """The slopes of the logarithm of how far a history moves."""
    moves = np.sqrt(np.mean((histories - histories[:, :1]) ** 2, axis=1))
    if moves.max() <= 1e-9 * np.abs(histories).max():
        return np.zeros(points.shape[1])
    logs = np.log(moves + _STILL * moves.mean())
    return np.linalg.lstsq(points - points.mean(axis=0), logs - logs.mean())[0]


class Emulator:
    """A history is `mean + scores @ shapes`. The scores at a point are independent, with one standard deviation.

    All times share one kernel. `widening` multiplies that standard deviation.
    """

    def __init__(self, points: Floats, histories: Floats) -> None:
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.gaussian_process import GaussianProcessRegressor, kernels

        count, self.widening, self._growth = len(points), 1.0, _growth(points, histories)
        gains = self._gains(points)
        self.mean = np.average(histories, axis=0, weights=gains**-2)
        left, sizes, shapes = np.linalg.svd((histories - self.mean) / gains[:, None], full_matrices=False)
        kept = int(np.clip(np.sum(sizes > _SMALLEST * sizes[0]), 1, _MOST_COMPONENTS))
        scores = left[:, :kept] * sizes[:kept]
        smooth = kernels.Matern(np.ones(points.shape[1]), (0.05, 100), nu=2.5)
        # The white part is the solver's noise.
        kernel = kernels.ConstantKernel(1, (1e-3, 1e7)) * (smooth + kernels.WhiteKernel(1e-6, (1e-11, 1)))
        process = GaussianProcessRegressor(kernel, alpha=0, n_restarts_optimizer=2, random_state=0)
        with warnings.catch_warnings():
            # A parameter that does nothing has its length at a bound, and rightly.
            warnings.simplefilter("ignore", ConvergenceWarning)
            process.fit(points, scores[:, :_LEADING] * np.sqrt(count) / (sizes[0] or 1.0))
        self._points, self._kernel, self._factor = points, process.kernel_, process.L_
        self._variance = self._kernel.diag(points[:1])
        # Turned so that the components' errors are independent, and scaled so that they are alike.
        weights, errors, turn = np.linalg.svd(self._whitened(scores), full_matrices=False)
        self._weights, self.shapes = weights * np.sqrt(count), errors[:, None] / np.sqrt(count) * turn @ shapes[:kept]

    def _gains(self, x: Floats) -> Floats:
        """Priors span decades. Without these, the wildest runs would set the error of the mildest."""
        return np.exp((x - 0.5) @ self._growth)

    def _whitened(self, columns: Floats) -> Floats:
        return linalg.solve_triangular(self._factor, columns, lower=True, check_finite=False)

    def scores(self, x: Floats) -> tuple[Floats, Floats]:
        """Their means (point, component), and their standard deviation at each point."""
        near = self._whitened(self._kernel(self._points, x))
        variances = np.maximum(self._variance - np.einsum("rp,rp->p", near, near), 0)
        gains = self._gains(x)
        return gains[:, None] * near.T @ self._weights, self.widening * gains * np.sqrt(variances)

    def histories(self, x: Floats) -> Floats:
        return self.mean + self.scores(x)[0] @ self.shapes

    def drawn_scores(self, x: Floats, random: np.random.Generator) -> Floats:
        """With an error such as the emulator's."""
        means, deviations = self.scores(x)
        return means + deviations[:, None] * random.standard_normal(means.shape)


def interpolated(times: Floats, grid: Floats, rows: Floats) -> Floats:
    """Each of the histories on `grid`, at other times."""
    return np.array([np.interp(times, grid, row) for row in rows])
