"""What the studies return, and what their JSON files hold. Values are in SI, and runs count from 1."""

from typing import Literal, NotRequired, TypedDict

from damx.results.stability import SearchResult


class FittedParameter(TypedDict):
    value: float
    deviation: float
    lower: float  # of the 95 % interval
    upper: float
    min: float  # that the case allows
    max: float
    p5: NotRequired[float]  # of a posterior
    p50: NotRequired[float]
    p95: NotRequired[float]


class FittedTarget(TypedDict):
    phase: str
    quantity: str
    weight: float
    zero: float
    readings: int
    held_out: int
    outside: int  # of the phase
    rms: float | None
    held_out_rms: float | None
    survey: NotRequired[str]
    zeros: NotRequired[list[float]]  # of a survey, between its resets


class Trial(TypedDict):
    misfit: float | None  # None if its run failed
    parameters: dict[str, float]


class Chains(TypedDict):
    converged: bool
    walkers: int
    steps: int
    acceptance: float
    autocorrelation: float  # the longest time, in steps
    effective_draws: float
    r_hat: float


class Posterior(TypedDict):
    chains: Chains
    unsolved: float  # the share of the draws whose nearest run did not end
    draws: list[list[float]]  # each in the order of `parameters`


class _OfColumn(TypedDict):
    name: str  # of the survey or the limit, or else the quantity
    phase: str
    quantity: str


class EmulatorCheck(_OfColumn):
    """Against true runs from the posterior, which the emulator has not seen."""

    runs: int
    error: float | None  # RMS
    share: float | None  # of the posterior's spread: over the phase or at the fitted readings, whichever is more
    widening: float  # of the error that the emulator claims


class Band[T](TypedDict):
    lower: T  # of 95 %
    median: T
    upper: T


class MisfitSize(TypedDict):
    """The posterior's medians."""

    deviation: float
    correlation_time: float
    white_share: float  # of the variance


class _InTime(_OfColumn):
    time: list[float]
    date: list[str] | None


class Forecast(_InTime):
    """On the instrument's zero."""

    model: Band[list[float]]
    reading: Band[list[float]]
    held_out: int
    held_out_inside: float | None  # their share in the band of a reading
    held_out_rms: float | None  # from its median
    misfit: MisfitSize


class LimitForecast(_InTime):
    probability: list[float]  # that it has been passed
    with_failed: list[float]
    passed: Band[float | None]  # the time; None if it lies beyond the phase
    passed_on: Band[str | None]
    true_runs: int  # of the emulator's check
    true_passed: int
    emulated_passed: float  # how many of them the emulator expects to


class CalibrationResult(TypedDict):
    method: str
    converged: bool
    parameters: dict[str, FittedParameter]  # by dotted key
    correlation: list[list[float]]
    targets: list[FittedTarget]
    trials: list[Trial]
    untrusted: list[int]
    warnings: list[str]
    model: NotRequired[dict[str, str]]  # digests of the fitted case, by dotted key
    # Of the Bayesian method.
    emulators: NotRequired[list[EmulatorCheck]]
    forecasts: NotRequired[list[Forecast]]
    limits: NotRequired[list[LimitForecast]]
    posterior: NotRequired[Posterior]


class Spread[T](TypedDict):
    mean: T
    deviation: T
    p5: T
    p50: T
    p95: T


class SobolIndices(TypedDict):
    first: dict[str, float]
    total: dict[str, float]
    explained: float  # the fraction of the variance that their polynomial predicts


class Sensitivity(TypedDict):
    rank_correlation: dict[str, float]
    sobol: SobolIndices | None


class Statistics(Spread[float], Sensitivity):
    """Of one number from each sample."""

    with_collapsed: NotRequired[dict[str, float | None]]  # percentiles; None for one that is a collapse


class BySize(TypedDict):
    samples: list[int]
    mean: list[float]
    standard_error: list[float]


type Measure = Literal["worst", "final", "least", "greatest"]


class Measures(TypedDict, total=False):
    worst: Statistics
    final: Statistics
    least: Statistics
    greatest: Statistics


class SampledOutput(Spread[list[float]], Sensitivity, Measures):
    """Its own spread is against `time`, and its own sensitivity is that of its `basis`."""

    phase: str
    quantity: str
    basis: Measure
    samples: int
    time: list[float]
    by_size: BySize


class LognormalFit(TypedDict):
    median: float
    dispersion: float


class Exceedance(TypedDict):
    phase: str
    quantity: str
    time: list[float]
    probability: list[float]
    with_failed: list[float]
    maximum_likelihood: LognormalFit | None
    least_squares: LognormalFit | None


class SampledVerdicts(TypedDict):
    phases: list[str]
    limits: list[str]
    shares: dict[str, float]  # by verdict


class Probability(TypedDict):
    count: int
    unknown: int  # samples that could not be judged
    probability: float | None  # among the others
    lower: float  # of its interval, had none of the unknown counted
    upper: float  # had all of them
    index: float | None  # of reliability; None where it is infinite
    index_lower: float | None
    index_upper: float | None


class Chances(TypedDict):
    failure: Probability  # a factor below 1, or no equilibrium
    not_met: Probability  # the criteria


class CombinationChances(Chances):
    sections: dict[str, Chances]


class Reliability(Chances):
    """Its own are those of any combination, suite or phase in the study."""

    confidence: float
    combinations: dict[str, CombinationChances]
    suites: dict[str, Chances]


class SampledQuantity(Statistics):
    combination: str
    quantity: str
    unit: str
    samples: int  # that have a value for it


class SamplingResult(TypedDict):
    samples: int
    failed: list[int]
    collapsed: list[int]
    untrusted: list[int]
    verdicts: SampledVerdicts | None
    outputs: list[SampledOutput]
    exceedance: list[Exceedance]
    # Of a study with combinations.
    method: NotRequired[str]
    reliability: NotRequired[Reliability]
    quantities: NotRequired[list[SampledQuantity]]
    warnings: list[str]


class Demands(TypedDict):
    """Of one motion."""

    intensity: list[float]
    demand: list[float | None]  # None for a collapse


class BoundingCurve(LognormalFit):
    probability: list[float]


class FragilityCurve(TypedDict):
    """Probabilities are at the result's intensities. Without a median it has none, and `note` says why."""

    phase: str
    state: str
    median: float | None
    dispersion: float | None
    yearly_rate: float | None
    demands: list[Demands]
    unknown: NotRequired[int]  # the runs that failed before the limit
    with_failed: NotRequired[BoundingCurve | None]  # had they all passed it
    probability: NotRequired[list[float]]
    lower: NotRequired[list[float]]
    upper: NotRequired[list[float]]
    yearly_rate_interval: NotRequired[list[float]]
    note: NotRequired[str]


class FragilityResult(TypedDict):
    method: str
    period: float | None
    intensity: list[float]
    curves: list[FragilityCurve]
    collapsed: list[int]
    failed: list[int]
    untrusted: list[int]
    warnings: list[str]


class Refinements(TypedDict):
    """A quantity's values for each of the study's `factors`, on the mesh or in the steps."""

    values: list[float | None]
    trend: str
    order: float | None  # as observed
    error: float | None


class ConvergedQuantity(TypedDict):
    phase: str
    quantity: str
    measure: Literal["final", "peak", "least", "greatest"]
    value: float | None  # of the finest run that gave one
    error: float | None  # None unless it has converged
    converged: bool
    note: str  # why it has not
    given: float | None  # on the case's own mesh and steps
    mesh: Refinements
    steps: Refinements | None  # None if no steps lead to it
    of_combination: NotRequired[bool]  # the quantity is as in `stability.json`, and no column of the history
    limit: NotRequired[str]
    bound: NotRequired[float]
    verdict: NotRequired[str]


class RefinedRun(TypedDict):
    mesh: int  # the factors
    steps: int
    cells: int
    error: str


class ConvergenceResult(TypedDict):
    factors: list[int]
    runs: list[RefinedRun]
    quantities: list[ConvergedQuantity]
    warnings: list[str]


class SearchesResult(TypedDict):
    searches: dict[str, SearchResult]
    warnings: list[str]


type StudyResult = SearchesResult | CalibrationResult | SamplingResult | FragilityResult | ConvergenceResult
