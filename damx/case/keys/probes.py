"""The places and instruments whose values go into the histories."""

from typing import Annotated, Self

from annotated_types import Len
from pydantic import model_validator

from damx.case.base import Section
from damx.case.units import Length, Ratio
from damx.errors import InputError


class Probe(Section):
    """A place whose values go into every phase's history."""

    at: Annotated[list[Length], Len(2, 3)] | None = None
    """A point of the solid or of meshed water. On a joint it gives the mean of both sides, and a joint meter."""
    region: str | None = None
    """The region to read where two meet at the point. Default: the dam before the foundation."""
    relative_to: Annotated[list[Length], Len(2, 3)] | None = None
    """Another point of the solid, whose displacement is taken from this one's. It adds the column `extension`."""
    direction: Annotated[list[Ratio], Len(2, 3)] | None = None
    """A vector of any length. It adds the displacement `u`, strain `e` and stress `s` along it."""
    reaction: str | None = None
    """In place of `at`: a supported group, or an imposed displacement or its group, whose force is summed."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.at is None) == (self.reaction is None):
            raise InputError("give either `at` or `reaction`")
        if self.at is None and (self.relative_to or self.direction):
            raise InputError("`relative_to` and `direction` are for a probe with `at`")
        if self.direction and not any(self.direction):
            raise InputError("`direction` must not be zero")
        if self.relative_to and self.relative_to == self.at:
            raise InputError("`relative_to` must be another point than `at`")
        return self
