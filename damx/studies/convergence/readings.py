"""The numbers that are followed from run to run, and the sizes against which their changes are judged."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from damx.case.quantities import QUANTITIES, STRAINS, Worse, quantity_of
from damx.case.units import LENGTH, RATIO, STRESS, TILT
from damx.phases.phase import Phase
from damx.physics.foundation.rock_box import elastic_properties
from damx.runner.trials import WORST, Outcome
from damx.setup.layout import Layout

type Measure = Literal["final", "peak", "least", "greatest"]
_WORST: dict[Worse, Measure] = {Worse.HIGH: "greatest", Worse.LOW: "least", Worse.LARGE: "peak"}
# Of the size of its kind in the phase. A choice, for places where all stresses vanish, as at the crest's free edge.
_LEAST_AT_OWNER = 0.05


def _is_strain(column: str) -> bool:
    return column.rpartition(".")[2] in STRAINS


@dataclass(frozen=True)
class Reading:
    """One number from a column of a phase's history."""

    phase: Phase[Any]
    column: str
    measure: Measure
    limit: str = ""
    bound: float = 0.0

    @property
    def owner(self) -> str:
        return self.column.rpartition(".")[0]

    @property
    def is_stress(self) -> bool:
        """Or follows one, as a ratio to the strength does."""
        name = self.column.rpartition(".")[2]
        return (
            (quantity_of(name).unit is STRESS and "pressure" not in name) or name.startswith("dcr") or _is_strain(name)
        )

    def of(self, outcome: Outcome) -> float:
        """NaN if the run did not give it."""
        values = outcome.arrays.get(f"{self.phase.name}/{self.column}")
        if values is None or not outcome.ended(self.phase.name):
            return np.nan
        if self.limit and self.phase.limits[self.limit].from_start:
            values = values - values[0]
        between = outcome.arrays.get(f"{self.phase.name}/{self.limit}{WORST}", np.empty(0))
        own = np.r_[between, values[self.phase.first_own_row :]]
        return float(
            {"final": own[-1], "peak": np.abs(own).max(), "least": own.min(), "greatest": own.max()}[self.measure]
        )


def readings(phase: Phase[Any], outcomes: list[Outcome]) -> Iterator[Reading]:
    """Of the limits, then of the probes, sections and frequencies."""
    names = (name.partition("/") for each in outcomes for name in each.arrays)
    columns = list(dict.fromkeys(column for owner, _, column in names if owner == phase.name))
    for name, limit in phase.limits.items():
        bounds: dict[Measure, float | None] = {"least": limit.min, "greatest": limit.max}
        for measure, bound in bounds.items():
            if bound is not None and (limit.quantity in columns or limit.phases or not columns):
                yield Reading(phase, limit.quantity, measure, name, bound)
    # A modal phase without a spectrum only repeats the state before it.
    watched = {*phase.case.probes, *phase.case.cuts} if phase.has_steps or phase.shaken else set()
    for column in columns:
        if column.endswith(".frequency"):
            yield Reading(phase, column, "final")
        elif column.rpartition(".")[0] in watched and not _is_strain(column):  # stresses say the same
            yield Reading(phase, column, _WORST[quantity_of(column).worse] if phase.shaken else "final")


class Sizes:
    """A stress that is zero in theory is not small beside itself, but beside other stresses."""

    def __init__(self, layout: Layout, outcomes: list[Outcome]) -> None:
        self._greatest: dict[str, float] = {}
        for name, values in (item for each in outcomes for item in each.arrays.items()):
            size = float(np.abs(values[np.isfinite(values)]).max(initial=0))
            self._greatest[name] = max(self._greatest.get(name, 0.0), size)
        shear = elastic_properties(layout, np.flatnonzero(layout.solid))[2] / layout.mesh.size
        self._softest, self._stiffest = float(shear.min()), float(shear.max())
        self._size = layout.mesh.size

    def _like(self, column: str, prefix: str) -> float:
        def kind(name: str) -> object:
            quantity = quantity_of(name)
            if _is_strain(name):
                return "strain"
            return quantity.label if quantity.unit is RATIO else quantity.unit.kind

        return max(
            (x for n, x in self._greatest.items() if n.startswith(prefix) and kind(n) == kind(column)), default=0
        )

    def at_owner(self, reading: Reading) -> float:
        """The greatest of its kind at its own probe or section, through its phase."""
        own = self._like(reading.column, f"{reading.phase.name}/{reading.owner}.")
        return max(own, _LEAST_AT_OWNER * self.overall(reading))

    def overall(self, reading: Reading) -> float:
        """The greatest of its kind in its phase. A free body has only its strain to go by, a held one its stress."""
        prefix, unit = f"{reading.phase.name}/", quantity_of(reading.column).unit
        stress, moved = self._like("s1", prefix), self._like("ux", prefix)
        if unit is STRESS:
            return max(stress, moved * self._softest)
        if unit is LENGTH:
            return max(moved, stress / self._stiffest)
        if _is_strain(reading.column) or unit is TILT:
            return max(moved, stress / self._stiffest) / self._size
        # A fraction, or a ratio to a strength, is measured against 1.
        known = reading.column.rpartition(".")[2] in QUANTITIES
        whole = unit is RATIO and known and not reading.column.endswith("strain")
        return 1.0 if whole else self._like(reading.column, prefix)
