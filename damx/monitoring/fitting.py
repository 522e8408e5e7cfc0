"""Fits of any set of terms to one instrument's readings, up to any date."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from damx.arrays import Floats
from damx.monitoring.regression import QUICK, THOROUGH, Memory, Posterior, Search, regress
from damx.monitoring.terms import Term

# A fit takes at most so many readings, evenly chosen. More would only repeat their neighbours' errors.
_MOST_READINGS = 2000


@dataclass(frozen=True)
class Fit:
    """It predicts at all of the instrument's times, in its unit."""

    terms: list[Term]
    posterior: Posterior
    centre: float
    scale: float

    def _each(self) -> Iterable[tuple[Term, Floats]]:
        ends = np.cumsum([term.columns.shape[1] for term in self.terms])
        return zip(self.terms, np.split(self.scale * self.posterior.mean, ends[:-1]), strict=True)

    @cached_property
    def predicted(self) -> Floats:
        return self.centre + np.sum([term.columns @ own for term, own in self._each()], axis=0)

    def variance(self) -> Floats:
        """That of `predicted`, from the doubt in the coefficients."""
        return self.scale**2 * self.posterior.variance(np.hstack([term.columns for term in self.terms]))

    def part(self, name: str) -> Floats:
        start = np.full(len(self.predicted), self.centre * (name == "time"))
        return sum((term.columns @ own for term, own in self._each() if term.part == name), start)

    def alteration(self) -> Floats:
        """What the changes of behaviour add to the loads' effects."""
        own = (term.columns[:, -term.altered :] @ x[-term.altered :] for term, x in self._each() if term.altered)
        return sum(own, np.zeros(len(self.predicted)))

    def coefficient(self, term: Term) -> tuple[float, float]:
        """Of a term's first regressor, with its standard deviation."""
        index = next(i for i, each in enumerate(self.terms) if each is term)
        at = sum(each.columns.shape[1] for each in self.terms[:index])
        return self.scale * self.posterior.mean[at], self.scale * np.sqrt(self.posterior.covariance[at, at])


class Fitter:
    """It shares the whitened regressors and their products among all fits that take some of `terms`."""

    def __init__(self, times: Floats, values: Floats, fitted: np.ndarray, terms: Iterable[Term]) -> None:
        rows = np.flatnonzero(fitted)
        rows = rows[np.unique(np.linspace(0, len(rows) - 1, min(len(rows), _MOST_READINGS)).round().astype(int))]
        self._times, self._centre = times[rows], float(values[rows].mean())
        self._scale = float(values[rows].std()) or 1.0
        self._terms = list({id(term): term for term in terms}.values())
        ends = np.cumsum([term.columns.shape[1] for term in self._terms])
        self._places = {
            id(x): np.arange(end - x.columns.shape[1], end) for x, end in zip(self._terms, ends, strict=True)
        }
        self._table = np.column_stack(
            [*(x.columns[rows] for x in self._terms), (values[rows] - self._centre) / self._scale]
        )
        self._whitened: dict[Memory, tuple[Floats, float]] = {}
        self._products: dict[tuple[Memory, int], Floats] = {}

    def _white(self, memory: Memory) -> tuple[Floats, float]:
        if memory not in self._whitened:
            factor = memory.factor(self._times)
            table = linalg.solve_triangular(factor, self._table, lower=True)
            self._whitened[memory] = table, float(np.log(factor.diagonal()).sum())
        return self._whitened[memory]

    def fit(self, terms: list[Term], memory: Memory | None, until: float = np.inf, search: Search = QUICK) -> Fit:
        """Without a `memory`, by ordinary least squares."""
        count = int(np.searchsorted(self._times, until, "right"))
        places = np.concatenate([*(self._places[id(term)] for term in terms), [-1]])
        if memory is None:
            return Fit(terms, _least_squares(self._table[:count, places]), self._centre, self._scale)
        if (memory, count) not in self._products:
            table = self._white(memory)[0][:count]
            self._products[memory, count] = table.T @ table
        groups = np.concatenate([[0 if x.free else i] * x.columns.shape[1] for i, x in enumerate(terms, 1)]).astype(int)
        posterior = regress(self._products[memory, count][np.ix_(places, places)], count, groups, search)
        return Fit(terms, posterior, self._centre, self._scale)

    def likeliest(self, terms: list[Term], memories: Iterable[Memory]) -> Fit:
        """To all fitted readings, with the memory that has the greatest evidence."""
        fits = {memory: self.fit(terms, memory, search=THOROUGH) for memory in memories}
        return fits[max(fits, key=lambda memory: fits[memory].posterior.evidence - self._white(memory)[1])]


def _least_squares(table: Floats) -> Posterior:
    from sklearn.linear_model import LinearRegression

    regressors, values = table[:, :-1], table[:, -1]
    found = LinearRegression(fit_intercept=False).fit(regressors, values)
    noise = float(np.sum((found.predict(regressors) - values) ** 2) / max(len(values) - found.rank_, 1))
    inverse = linalg.pinv(regressors, rtol=1e-6)
    return Posterior(found.coef_, noise * inverse @ inverse.T, noise, np.nan)
