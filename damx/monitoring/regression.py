"""Bayesian linear regression, with a prior variance for each group of regressors and errors that persist.

scikit-learn's BayesianRidge has one variance for all regressors, and its ARDRegression one for each. The first cannot
drop a load that does not act, and the second follows the noise. With one group, this is BayesianRidge.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg

from damx.arrays import Floats

# Of readings that are scaled to a variance of one: the prior variance of a free coefficient, and the least noise.
_FREE, _QUIETEST = 1e4, 1e-8
# The search starts from these variances.
_FIRST_PRIOR, _FIRST_NOISE = 0.3, 0.05
# A weak hyperprior counts as so many coefficients. It bounds the variance of a group that the readings hardly see.
_COUNT = 1e-2


class Search(NamedTuple):
    """Its later `steps` only shrink what is already small. `squares` is the hyperprior's, and so sets a floor."""

    steps: int
    squares: float


QUICK, THOROUGH = Search(12, 1e-4), Search(40, 1e-8)


class Memory(NamedTuple):
    """Of errors: the `share` of their variance fades in so many `days`, and the rest is white."""

    days: float
    share: float

    def factor(self, times: Floats) -> Floats:
        """Cholesky's, of their correlation. Being triangular, it whitens a reading with earlier ones alone."""
        persistent = self.share * np.exp(-np.abs(times[:, None] - times) / self.days)
        return linalg.cholesky(persistent + (1 - self.share) * np.eye(len(times)), lower=True)


@dataclass(frozen=True)
class Posterior:
    mean: Floats
    covariance: Floats
    noise: float  # the errors' variance
    evidence: float  # its logarithm, for the whitened readings, less a constant

    def variance(self, regressors: Floats) -> Floats:
        """Of the prediction, without the noise."""
        return np.einsum("ij,ij->i", regressors @ self.covariance, regressors)


def regress(products: Floats, count: int, groups: np.ndarray, search: Search = QUICK) -> Posterior:
    """By the greatest evidence (MacKay 1992).

    `products` is AᵀA, where A has `count` rows of whitened regressors, and the readings as its last column. Group 0 is
    free. A free coefficient that no reading has seen is taken as zero.
    """
    seen = products.diagonal()[:-1] > 0
    gram, right, own = products[:-1, :-1][np.ix_(seen, seen)], products[:-1, -1][seen], groups[seen]
    priors, noise = np.r_[_FREE, np.full(groups.max(), _FIRST_PRIOR)], _FIRST_NOISE
    for step in range(search.steps + 1):
        # Scaled by the priors, the matrix has no eigenvalue below one.
        scale = np.sqrt(priors[own])
        factor = linalg.cholesky(gram * np.outer(scale, scale / noise) + np.eye(len(own)), check_finite=False)
        root = linalg.lapack.dtrtri(factor)[0] * scale[:, None]
        mean = root @ (root.T @ right) / noise
        misfit = max(products[-1, -1] - 2 * mean @ right + mean @ gram @ mean, 0.0)
        if step < search.steps:
            determined = 1 - np.sum(root**2, axis=1) / priors[own]
            counts, squares = (np.bincount(own, each, len(priors)) for each in (determined, mean**2))
            priors[1:] = ((squares + search.squares) / (counts + _COUNT))[1:]
            noise = max(misfit / max(count - determined.sum(), 1.0), _QUIETEST)
    cost = misfit / noise + np.sum((mean / scale) ** 2) + count * np.log(noise) + 2 * np.log(factor.diagonal()).sum()
    full, covariance = np.zeros(len(groups)), np.diag(np.where(groups > 0, priors[groups], 0.0))
    full[seen], covariance[np.ix_(seen, seen)] = mean, root @ root.T
    return Posterior(full, covariance, noise, -cost / 2)
