"""Calibration: the numbers to fit, by their dotted keys, and the instruments to fit them to."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from annotated_types import Ge, Gt, Le, MinLen
from pydantic import model_validator

from damx.case import units as u
from damx.case.base import Count, Section, key_error
from damx.case.columns import Columns, Value
from damx.case.keys.motions import Seed
from damx.case.keys.surveys import Survey
from damx.case.series import TimeOrDate
from damx.case.units import Positive

_OF_A_SURVEY = ("phase", "quantity", "data", "scale", "free_zero")


class Target(Section):
    """An instrument's readings, to be matched."""

    survey: str | None = None
    """One of `[surveys]`, which stands for the next five keys, and brings its resets."""
    phase: str | None = None
    """The phase."""
    quantity: str | None = None
    """The column, such as "crest.uy"."""
    data: Columns | None = None
    """The readings."""
    scale: u.Ratio = 1.0
    """Multiplies the readings; -1 turns a settlement into a rise."""
    free_zero: bool | None = None
    """Its zero is unknown, and fitted. Default: yes, but for a temperature."""
    weight: Annotated[u.Ratio, Ge(0)] = 1.0
    """On its misfit, which is measured against the spread of its readings. With 0 it is only compared."""
    smoothing: Positive[u.Time] | None = None
    """For least squares: loess over so long before and after each reading. It acts on readings and model alike."""

    @model_validator(mode="after")
    def _is_described_once(self) -> Self:
        for key in _OF_A_SURVEY:
            field, value = Target.model_fields[key], getattr(self, key)
            if self.survey is not None and value != field.default:
                raise key_error(key, f"surveys.{self.survey} gives this; set it there")
            if self.survey is None and value is None and key != "free_zero":
                raise key_error(key, "this is required, unless `survey` names one")
        if self.data and self.quantity:
            self.__dict__["data"] = self.data.measuring(self.quantity, self.scale)
        return self

    def instrument(self, surveys: Mapping[str, Survey]) -> Survey:
        """The survey that it names, or that its own keys make."""
        if self.survey is not None:
            return surveys[self.survey]
        return Survey(**{key: getattr(self, key) for key in _OF_A_SURVEY})


class Parameter(Section):
    """A number to fit. Least squares starts from the case's own value."""

    min: Value
    """The least that is allowed. Above zero, least squares searches in the logarithm."""
    max: Value
    """The greatest."""
    step: Annotated[u.Ratio, Gt(0), Le(0.2)] = 0.01
    """For derivatives, as a share of that range. It must move the answer by more than the solver's tolerance."""
    prior: Literal["uniform", "log-uniform", "normal", "lognormal"] | None = None
    """For the Bayesian method, cut off at `min` and `max`. Default: log-uniform if `min` is above 0, else uniform."""
    mean: Value | None = None
    """Of a normal or lognormal prior, before it is cut off. Default: the case's own value."""
    variation: Annotated[Positive[u.Ratio], Le(3)] | None = None
    """Its standard deviation over its mean."""
    deviation: Value | None = None
    """In place of that, its standard deviation."""

    @model_validator(mode="after")
    def _suits_its_prior(self) -> Self:
        given = [key for key in ("variation", "deviation", "mean") if getattr(self, key) is not None]
        if self.prior not in ("normal", "lognormal"):
            if given:
                raise key_error(given[0], 'this needs prior = "normal" or "lognormal"')
        elif (self.variation is None) == (self.deviation is None):
            raise key_error("prior", f"a {self.prior} prior needs either `variation` or `deviation`")
        return self


class Calibration(Section):
    """For `damx calibrate`."""

    method: Literal["least-squares", "bayesian"] = "least-squares"
    """The best fit; or all that the readings allow, with forecasts."""
    parameters: Annotated[dict[str, Parameter], MinLen(1)]
    """By dotted key."""
    targets: Annotated[list[Target], MinLen(1)]
    """What they are fitted to."""
    until: TimeOrDate | None = None
    """Later readings are held out, to test the prediction."""
    first_guess: bool = True
    """For least squares: try the AAR times that fit the first target's curve (Mahdavi 2023, Eq. 4.20) as a start."""
    max_iterations: Annotated[Count, Le(1000)] = 30
    """Of the trust region of least squares."""
    runs: Annotated[Count, Le(1000)] | None = None
    """Of the model, for the Bayesian method. Default: 20, and 20 for each parameter; at least 16, and 4 for each."""
    seed: Seed = 0
    """The same seed gives the same runs and the same posterior."""

    @model_validator(mode="after")
    def _suits_its_method(self) -> Self:
        if self.method != "bayesian":
            return self
        if self.runs is not None and self.runs < (least := 16 + 4 * len(self.parameters)):
            raise key_error("runs", f"these parameters need {least} or more")
        for index, target in enumerate(self.targets):
            if target.weight not in (0, 1):
                raise key_error(f"targets.{index}.weight", "the Bayesian method finds each one's own; give 1 or 0")
            if target.smoothing:
                raise key_error(f"targets.{index}.smoothing", "the Bayesian method takes the readings as they are")
            if target.weight and target in self.targets[:index]:
                raise key_error(f"targets.{index}", "it repeats an earlier one, so its readings would count twice")
        return self
