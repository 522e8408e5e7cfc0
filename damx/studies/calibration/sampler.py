"""Draws from a posterior on the unit cube, by emcee, and whether its chains have converged."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from damx.arrays import Floats
from damx.results.studies import Chains

type Density = Callable[[Floats], Floats]

DRAWS = 2000
# Of the cloud that finds the posterior: its points for each dimension, and its steps at each temperature. Choices.
CLOUD, _STEPS = 64, 8
_FEWEST_WALKERS, _FIRST_STEPS, _MOST_STEPS = 32, 600, 30_000
# A chain's length in autocorrelation times, as emcee's manual asks, and the greatest split R-hat.
_LONG_ENOUGH, _MOST_R_HAT = 50, 1.05


class Posterior(NamedTuple):
    """Its logarithms take (point, dimension)."""

    log_prior: Density
    log_likelihood: Density

    def log_density(self, points: Floats, power: float = 1.0) -> Floats:
        inside, found = np.all((points >= 0) & (points <= 1), axis=1), np.full(len(points), -np.inf)
        if inside.any():
            found[inside] = self.log_prior(points[inside]) + power * self.log_likelihood(points[inside])
        return found


def _walked(posterior: Posterior, start: Floats, steps: int, random: np.random.Generator, power: float = 1.0) -> Any:
    import emcee

    # Long steps pass between modes, and short ones follow a curved ridge.
    short = 0.6 / np.sqrt(2 * start.shape[1])
    moves = [(emcee.moves.DEMove(), 0.7), (emcee.moves.DEMove(gamma0=short), 0.2), (emcee.moves.DEMove(gamma0=1), 0.1)]
    sampler = emcee.EnsembleSampler(*start.shape, posterior.log_density, moves=moves, args=[power], vectorize=True)
    state = emcee.State(start, random_state=np.random.RandomState(random.integers(2**32)).get_state())
    sampler.run_mcmc(state, steps, skip_initial_state_check=True)
    return sampler


def _surplus(rise: float, logs: Floats) -> float:
    """The share of a cloud that still counts after the likelihood's power has risen, less the half that should."""
    weights = np.exp(rise * logs)
    return weights.sum() ** 2 / (weights @ weights) / len(logs) - 0.5


def annealed(posterior: Posterior, cloud: Floats, random: np.random.Generator) -> Floats:
    """Carries draws of the prior to the posterior by raising the likelihood's power, so that none is left behind."""
    power = 0.0
    while power < 1:
        logs = posterior.log_likelihood(cloud)
        logs, rise = logs - logs.max(), 1 - power
        if last := _surplus(rise, logs) >= 0:
            power = 1.0
        else:
            rise = np.exp(optimize.brentq(lambda x, own: _surplus(np.exp(x), own), -200, np.log(rise), (logs,)))
            power += rise
        shares = np.cumsum(np.exp(rise * logs))
        chosen = np.searchsorted(shares, (random.random() + np.arange(len(cloud))) / len(cloud) * shares[-1])
        cloud = _walked(posterior, cloud[chosen], _STEPS * (1 + last), random, power).get_last_sample().coords
    return cloud


def split_r_hat(chain: Floats) -> float:
    """Of (step, walker, dimension), the worst: it compares the halves of all walkers."""
    half = len(chain) // 2
    halves = np.concatenate([chain[:half], chain[half : 2 * half]], axis=1)
    within, between = halves.var(axis=0, ddof=1).mean(axis=0), halves.mean(axis=0).var(axis=0, ddof=1)
    return float(np.sqrt(np.max((half - 1) / half + between / np.maximum(within, 1e-200))))


def sampled(posterior: Posterior, cloud: Floats, random: np.random.Generator) -> tuple[Floats, Chains]:
    """From an annealed cloud. The chains grow until they have converged, or reach their limit."""
    from emcee.autocorr import integrated_time

    walkers = max(_FEWEST_WALKERS, 4 * cloud.shape[1])
    sampler = _walked(posterior, random.choice(cloud, walkers, replace=False), _FIRST_STEPS, random)
    while True:
        steps = sampler.iteration
        chain = sampler.get_chain(discard=steps // 5)
        with np.errstate(invalid="ignore"):  # of a walker that never moved
            memory = float(np.nan_to_num(integrated_time(chain, tol=0), nan=len(chain)).max())
        r_hat = split_r_hat(chain)
        converged = len(chain) >= _LONG_ENOUGH * memory and r_hat <= _MOST_R_HAT
        if converged or steps >= _MOST_STEPS:
            break
        wanted = np.clip(1.4 * _LONG_ENOUGH * memory, 1.2 * steps, 4 * steps)
        sampler.run_mcmc(None, int(min(wanted, _MOST_STEPS)) - steps, skip_initial_state_check=True)
    chains = Chains(
        converged=converged,
        walkers=walkers,
        steps=steps,
        acceptance=float(sampler.acceptance_fraction.mean()),
        autocorrelation=memory,
        effective_draws=walkers * len(chain) / memory,
        r_hat=r_hat,
    )
    return random.choice(chain.reshape(-1, cloud.shape[1]), DRAWS, replace=False), chains
