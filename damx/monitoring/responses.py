"""What the finite element model says of an instrument."""

from dataclasses import dataclass

from damx.arrays import Floats


@dataclass(frozen=True)
class Responses:
    """At the steps of its phase. The three parts add up to `total`; `water` has all loads, and so the zero."""

    times: Floats  # on the calendar
    total: Floats
    water: Floats
    temperature: Floats
    swelling: Floats  # with creep, and whatever else goes on under steady loads
