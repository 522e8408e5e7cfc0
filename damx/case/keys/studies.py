"""Sampling and fragility. They name the case's numbers by their dotted keys."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from annotated_types import Ge, Gt, Le, Lt, MinLen
from pydantic import Tag, model_validator

from damx.case import units as u
from damx.case.base import Count, File, Name, Section, choice, key_error, value_of
from damx.case.columns import Value
from damx.case.keys.checks import in_si
from damx.case.keys.loads import Axis
from damx.case.keys.motions import Motion, Seed
from damx.case.keys.searches import SECTION_UNITS, StudyMethod
from damx.case.quantities import Worse, quantity_of
from damx.case.units import Positive
from damx.errors import InputError, suggestion

MOST_SAMPLES = 100_000


class Output(Section):
    """A column of a phase's history."""

    phase: str
    """The phase."""
    quantity: str
    """The column, such as "crest.uy"."""


class CombinationOutput(Section):
    """A result of a section under a combination."""

    combination: str
    """The combination."""
    quantity: str
    """SECTION.QUANTITY, such as "base.sliding" or "base.crack_length"."""

    @model_validator(mode="after")
    def _is_known(self) -> Self:
        if self.name not in SECTION_UNITS:
            raise key_error("quantity", f'a section has no "{self.name}"; {suggestion(self.name, SECTION_UNITS)}')
        return self

    @property
    def section(self) -> str:
        return self.quantity.rpartition(".")[0]

    @property
    def name(self) -> str:
        return self.quantity.rpartition(".")[2]


SampledColumn = Annotated[
    Annotated[Output, Tag("<phase>")] | Annotated[CombinationOutput, Tag("<combination>")],
    choice(lambda value: "phase" if value_of(value, "combination") is None else "combination", "a table"),
]


class Variable(Section):
    """A random number of the case."""

    law: Literal["lognormal", "normal", "uniform"] = "lognormal"
    """Its distribution. With a negative mean, it is the size that is lognormal."""
    mean: Value | None = None
    """Before any truncation. Default: the case's own value."""
    variation: Positive[u.Ratio] | None = None
    """The standard deviation over the mean."""
    deviation: Positive[u.Ratio] | None = None
    """In place of that, the standard deviation, as a bare number in SI."""
    min: Value | None = None
    """Where the law is cut off."""
    max: Value | None = None
    """Likewise."""

    @model_validator(mode="after")
    def _suits_its_law(self) -> Self:
        spreads = [self.variation, self.deviation]
        if self.law == "uniform" and (None in (self.min, self.max) or any(spreads) or self.mean is not None):
            raise InputError("a uniform law takes `min` and `max`, and nothing else")
        if self.law != "uniform" and spreads.count(None) != 1:
            raise InputError("give either `variation` or `deviation`")
        return self


class Sampling(Section):
    """For `damx sample`."""

    samples: Annotated[Count, Ge(2), Le(MOST_SAMPLES)] = 100
    """Of the Latin hypercube."""
    seed: Seed = 0
    """The same seed gives the same samples."""
    variables: dict[str, Variable] = {}
    """By dotted key."""
    correlations: list[tuple[str, str, Annotated[u.Ratio, Gt(-1), Lt(1)]]] = []
    """Rows of two keys and the correlation of their normal scores."""
    calibration: File | None = None
    """A `calibration.json`, whose parameters are drawn from their uncertainty, or jointly from their posterior."""
    outputs: list[SampledColumn] = []
    """Default: the sections' sliding, and the probes' displacements and stress in the last aging or else last phase."""
    method: StudyMethod | None = None
    """For the combinations. Default: the gravity method where it applies, if the case has no phases or limits."""
    combinations: list[str] | None = None
    """Those whose probability of failure is wanted. Default: all."""
    suites: list[str] | None = None
    """Likewise. Default: all, by finite elements."""

    @model_validator(mode="after")
    def _something_is_random(self) -> Self:
        if not self.variables and self.calibration is None:
            raise InputError("give `variables` or a `calibration`")
        return self


class LimitState(Section):
    """It is reached when the worst of a column passes a value: from below, or for a safety factor from above."""

    quantity: str
    """Such as "crest.uy", "dam.opening_max", "dam.sliding_max", "dam.cracked" or "base.safety"."""
    value: Annotated[float, Gt(0)]
    """With the quantity's unit, as a magnitude. Displacements count from where the earthquake found them."""
    height: Positive[u.Length] | None = None
    """Divides a displacement, which makes `value` a drift ratio."""

    @model_validator(mode="before")
    @classmethod
    def _in_si(cls, data: Any) -> Any:
        if not (isinstance(data, dict) and isinstance(data.get("quantity"), str) and "value" in data):
            return data
        value = data["value"]
        return data | {"value": u.RATIO.parse(value) if data.get("height") else in_si(data["quantity"], value)}

    @model_validator(mode="after")
    def _height_suits(self) -> Self:
        if self.height and self.falls:
            raise InputError(f"`height` makes a drift of a displacement, which {self.quantity} is not")
        return self

    @property
    def sign(self) -> int:
        """Of the column where it reaches `value`. A stress that is worse when low is a compression."""
        quantity = quantity_of(self.quantity)
        return -1 if quantity.worse is Worse.LOW and quantity.unit is u.STRESS else 1

    @property
    def falls(self) -> bool:
        """It is reached from above, as by a safety factor."""
        return quantity_of(self.quantity).worse is Worse.LOW and self.sign > 0


class Fragility(Section):
    """For `damx fragility`."""

    method: Literal["cloud", "stripes", "incremental", "endurance"]
    """The motions as they are; each at every level, counted or interpolated; or intensifying ones."""
    phases: Annotated[list[str], MinLen(1)]
    """Earthquake phases, one for each age of the dam."""
    motions: Annotated[list[Annotated[dict[Axis, Motion], MinLen(1)]], MinLen(2)]
    """Each takes the place of those phases' `motion`."""
    levels: list[Positive[u.Acceleration]] = []
    """The intensities that `stripes` and `incremental` scale to, rising."""
    period: Positive[u.Time] | None = None
    """With it the intensity is Sa at this period and 5 % damping. Default: the PGA."""
    axis: Axis | None = None
    """Of the component whose intensity counts. Default: the first motion's strongest."""
    states: Annotated[dict[Name, LimitState], MinLen(1)]
    """The limit states."""
    hazard: list[tuple[Positive[u.Acceleration], Positive[u.Ratio]]] = []
    """Rows of intensity and the yearly rate at which it is exceeded."""

    @model_validator(mode="after")
    def _levels_suit(self) -> Self:
        if (self.method in ("stripes", "incremental")) != bool(self.levels) or len(self.levels) == 1:
            raise InputError("`stripes` and `incremental` need two `levels` or more, and the other methods none")
        if any(after <= before for before, after in pairwise(self.levels)):
            raise InputError("`levels` must rise")
        if len(self.hazard) == 1 or any(b[0] <= a[0] or b[1] >= a[1] for a, b in pairwise(self.hazard)):
            raise InputError("`hazard` needs two rows or more, whose intensities rise and whose rates fall")
        if len(self.motions) * max(len(self.levels), 1) * len(self.phases) > MOST_SAMPLES:
            raise InputError(f"these are more than the limit of {MOST_SAMPLES:,} runs")
        return self
