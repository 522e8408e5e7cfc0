"""Instruments and their readings."""

from datetime import datetime
from itertools import pairwise
from typing import Literal, Self

from pydantic import model_validator

from damx.case import units as u
from damx.case.base import Date, Section, key_error
from damx.case.columns import Columns
from damx.case.keys.monitoring import MEASURES, Measured, ModelName
from damx.case.quantities import quantity_of
from damx.errors import InputError


class Change(Section):
    """Something that was done to an instrument, or to the dam around it."""

    date: Date
    """Readings from this date on are those after it."""
    kind: Literal["reset", "behaviour"] = "reset"
    """A reset gives a new zero. After a change of behaviour, such as cleaned drains, the loads act more or less too."""
    note: str = ""
    """For the report."""


class Survey(Section):
    """An instrument. The report draws its readings beside a computed history, and `damx monitor` judges them."""

    phase: str | None = None
    """With `quantity`, where the finite element model predicts it."""
    quantity: str | None = None
    """The column, such as "crest.uy"."""
    data: Columns
    """The readings."""
    measures: Measured | None = None
    """Without `quantity`: what it reads. Default: a displacement."""
    scale: u.Ratio = 1.0
    """Multiplies the readings; -1 turns a settlement into a rise."""
    free_zero: bool | None = None
    """Its zero is unknown, and fitted by least squares. Default: yes, but for a temperature."""
    changes: list[Change] | None = None
    """In the order of their dates."""
    model: ModelName | None = None
    """For `damx monitor`. Default: the one that validates best."""

    @model_validator(mode="after")
    def _is_one_instrument(self) -> Self:
        if (self.phase is None) != (self.quantity is None):
            raise key_error("quantity" if self.phase else "phase", "this is required; give both or neither")
        if self.quantity and self.measures and MEASURES[self.measures].unit != quantity_of(self.quantity).unit:
            raise key_error("measures", f'"{self.measures}" is not what {self.quantity} is; leave it out')
        if self.model == "hybrid" and self.quantity is None:
            raise key_error("model", "a hybrid needs the finite element model: give `phase` and `quantity`")
        if any(after.date <= before.date for before, after in pairwise(self.changes or [])):
            raise InputError("the dates of `changes` must rise")
        own = None if self.quantity else MEASURES[self.measures or "displacement"].unit
        self.__dict__["data"] = self.data.measuring(self.quantity or own, self.scale)
        return self

    @property
    def resets(self) -> list[datetime]:
        """The dates from which it has a new zero of its own."""
        return [each.date for each in self.changes or [] if each.kind == "reset"]
