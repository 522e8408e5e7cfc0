"""How instruments' readings are predicted and judged."""

from typing import Literal, NamedTuple, Self

from pydantic import model_validator

from damx.case import units as u
from damx.case.base import Date, Section
from damx.case.columns import Columns
from damx.errors import InputError


class Measure(NamedTuple):
    unit: u.Unit
    shown: tuple[str, float]  # the unit of reports, and the factor from SI


Measured = Literal[
    "displacement", "head", "flow", "pressure", "strain", "stress", "force", "tilt", "temperature", "number"
]
MEASURES: dict[str, Measure] = {
    "displacement": Measure(u.LENGTH, ("mm", 1e3)),
    "head": Measure(u.LENGTH, ("m", 1.0)),
    "flow": Measure(u.Unit("m^3/s", "a flow"), ("l/min", 6e4)),
    "pressure": Measure(u.STRESS, ("kPa", 1e-3)),
    "strain": Measure(u.RATIO, ("µm/m", 1e6)),
    "stress": Measure(u.STRESS, ("MPa", 1e-6)),
    "force": Measure(u.FORCE, ("kN", 1e-3)),
    "tilt": Measure(u.TILT, ("µrad", 1e6)),
    "temperature": Measure(u.TEMPERATURE, ("°C", 1.0)),
    "number": Measure(u.RATIO, ("", 1.0)),
}
ModelName = Literal["hst", "delayed", "nonlinear", "hybrid", "blend"]


class Monitoring(Section):
    """For `damx monitor`."""

    until: Date | None = None
    """Models are chosen and fitted on readings up to this day, and judge the rest: by default, the last year."""
    since: Date | None = None
    """Earlier readings are left out, as those of the first filling may be."""
    rain: Columns | None = None
    """The depth that fell since the row before, by day or more often."""

    @model_validator(mode="after")
    def _is_a_span(self) -> Self:
        if self.since and self.until and self.since >= self.until:
            raise InputError("`since` must come before `until`")
        if self.rain:
            self.__dict__["rain"] = self.rain.measuring(u.LENGTH, 1.0)
        return self
