"""From runs to a posterior: a design from the prior, more runs where the posterior lies, and a check."""

from dataclasses import dataclass, field

import numpy as np
from scipy import spatial, stats

from damx.arrays import Floats
from damx.results.studies import Chains, EmulatorCheck
from damx.runner.trials import Outcome
from damx.studies.calibration import sampler
from damx.studies.calibration.scale import Scale
from damx.studies.calibration.series import LimitSeries, TargetSeries

# Of a bell-shaped prior, for the design: readings often pull a parameter into its tail. A choice.
_WIDER = 1.5


def design(scale: Scale, count: int, seed: int) -> Floats:
    """The start of a Sobol sequence, so that a larger design holds a smaller one."""
    sequence = stats.qmc.Sobol(len(scale.keys), seed=np.random.default_rng(seed))
    return scale.from_prior(sequence.random_base2(count.bit_length())[:count], _WIDER)


def far_apart(candidates: Floats, taken: Floats, count: int) -> Floats:
    """One by one, the candidate that is farthest from all runs so far, measured by the candidates' own spread."""
    sizes, axes = np.linalg.eigh(np.atleast_2d(np.cov(candidates.T)))
    whitening = axes / np.sqrt(np.maximum(sizes, 1e-20))
    places, chosen = candidates @ whitening, []
    distances = spatial.distance.cdist(places, taken @ whitening).min(axis=1)
    for _ in range(count):
        chosen.append(distances.argmax())
        distances = np.minimum(distances, np.linalg.norm(places - places[chosen[-1]], axis=1))
    return candidates[chosen]


def nearest(draws: Floats, points: Floats, outcomes: list[Outcome]) -> list[Outcome]:
    """The run that is nearest to each draw. The emulator knows nothing of a run that did not end."""
    return [outcomes[index] for index in spatial.KDTree(points).query(draws)[1]]


@dataclass
class Inference:
    """A point of the posterior has the parameters, and then the size of each fitted instrument's misfit."""

    scale: Scale
    targets: list[TargetSeries]
    random: np.random.Generator
    limits: list[LimitSeries] = field(default_factory=list)
    points: Floats = field(init=False)
    chains: Chains = field(init=False)

    @property
    def fitted(self) -> list[TargetSeries]:
        return [each for each in self.targets if each.instrument.target.weight]

    @property
    def draws(self) -> Floats:
        """Of the parameters, on the unit cube."""
        return self.points[:, : len(self.scale.keys)]

    def _posterior(self, *, exact: bool = False) -> sampler.Posterior:
        """`exact` takes the emulators at their word."""
        count, fitted = len(self.scale.keys), self.fitted

        def log_likelihood(points: Floats) -> Floats:
            total = np.zeros(len(points))
            for series, sizes in zip(fitted, points[:, count:].T, strict=True):
                scores, errors = series.emulator.scores(points[:, :count])
                total += series.misfit.log_likelihood(scores, errors * (not exact), sizes)
            return total

        return sampler.Posterior(lambda points: self.scale.log_prior(points[:, :count]), log_likelihood)

    def _annealed(self, posterior: sampler.Posterior) -> Floats:
        count = len(self.scale.keys) + len(self.fitted)
        fractions = stats.qmc.LatinHypercube(count, seed=self.random).random(sampler.CLOUD * count)
        return sampler.annealed(posterior, self.scale.from_prior(fractions), self.random)

    def sample(self) -> None:
        # Annealing is drawn to where the emulator knows least. That suits exploring, but is no start for chains.
        start = self._annealed(self._posterior(exact=True))
        self.points, self.chains = sampler.sampled(self._posterior(), start, self.random)

    def refine(self, points: Floats, outcomes: list[Outcome], count: int, *, explore: bool) -> Floats:
        """Learns the runs so far, and returns so many more points: where the emulator may fit, or where it does."""
        for each in self.fitted:
            each.fit(points, outcomes)
        cloud = self._annealed(self._posterior(exact=not explore))[:, : points.shape[1]]
        # Where runs fail, the emulator stays in doubt, and would ask for more of them for ever.
        hopeful = cloud[[not each.error for each in nearest(cloud, points, outcomes)]]
        return far_apart(hopeful if len(np.unique(hopeful, axis=0)) > count + cloud.shape[1] else cloud, points, count)

    def check(self, points: Floats, outcomes: list[Outcome]) -> list[EmulatorCheck]:
        """The emulators never learn these runs. If one claimed too little error, the posterior is drawn again."""
        found = [each.check(points, outcomes, self.draws) for each in (*self.targets, *self.limits)]
        if any(each.emulator.widening > 1 for each in self.fitted):
            self.sample()
        return found

    def central(self) -> Floats:
        """Of the likelier half of the draws, the nearest to the medians. Those may lie off a curved ridge."""
        density, draws = self._posterior().log_density(self.points), self.draws
        distances = np.linalg.norm((draws - np.median(draws, axis=0)) / (draws.std(axis=0) + 1e-12), axis=1)
        return draws[np.where(density >= np.median(density), distances, np.inf).argmin()]
