"""The static state and the peaks under a spectrum, put together with both signs."""

import numpy as np

from damx.arrays import Floats
from damx.case.quantities import BUILT_IN, EXTREMES, QUANTITIES, Combination, Worse, quantity_of
from damx.output.checks import law_variables
from damx.output.derived import DISPLACEMENT, STRESS
from damx.output.observer import Observer
from damx.output.peaks import peak, shear_bounds
from damx.output.probes import as_columns
from damx.output.shaking_probes import Shaking
from damx.physics.state import State
from damx.results.stability import Peaks

type Row = dict[str, float]
# A fraction of the safety that three digits may not show: 1 in the last of 1.00.
_NEGLIGIBLE = 0.01


class Envelope:
    """`responses` hold what each shape adds, and `products` by axis are those of the shapes' peak amplitudes."""

    def __init__(
        self, observer: Observer, static: State, responses: list[tuple[State, Shaking]], products: dict[str, Floats]
    ) -> None:
        assert static.mechanics is not None
        self._observer, self._mechanics, fields = observer, static.mechanics, observer.fields
        self._by_axis = products | {"all": np.sum(list(products.values()), axis=0)}
        self._products = self._by_axis["all"]
        self._static = observer.probes.totals(static, mechanical=True, bounded=True)
        self._readings = [observer.probes.totals(state, mechanical=True) for state, _ in responses]
        rows = [
            as_columns(each) | shaking.columns for each, (_, shaking) in zip(self._readings, responses, strict=True)
        ]
        self._linear = {name: np.array([row[name] for row in rows]) for name in rows[0] if self._swings(name)}
        moves = [state.mechanics for state, _ in responses if state.mechanics]
        shapes = {
            STRESS: np.array([fields.stress(each.solid, bounded=False) for each in moves]),
            DISPLACEMENT: np.array([fields.displacement(each.displacement) for each in moves]),
        }
        at = fields.values(static, mechanical=True) | fields.others(static.mechanics)
        self._bounds = fields.derived.bounds(at, shapes, self._products)
        self._sections = {name: self._loads_on(name) for name in observer.probes.sections}
        self.fields = {
            "displacement_peak": peak(shapes[DISPLACEMENT], self._products),
            "stress_peak": peak(shapes[STRESS], self._products),
            STRESS: at[STRESS],
        } | {
            name: self._bounds[field][int(QUANTITIES[name].worse is Worse.LOW)]
            for name, field in EXTREMES.items()
            if field in self._bounds
        }

    def _swings(self, column: str) -> bool:
        """A shape's state keeps the static scalar fields and laws' variables, whatever their quantities claim."""
        owner, _, name = column.rpartition(".")
        is_built_in = name in BUILT_IN and name not in law_variables(self._observer.dam.layout)
        is_moved = is_built_in or not self._observer.probes.is_point(owner)
        return is_moved and quantity_of(name).combination is Combination.LINEAR

    def _forces(self, section: str) -> Floats:
        return np.array([self._observer.probes.sections[section].force(each[section]) for each in self._readings])

    def peaks(self) -> list[dict[str, float | str]]:
        """Of the shaking alone: a row for each axis, and one for all."""
        rows: list[dict[str, float | str]] = []
        for axis, products in self._by_axis.items():
            rows.append({"axis": axis} | {name: float(peak(each, products)) for name, each in self._linear.items()})
            for name, section in self._observer.probes.sections.items():
                normal = section.surface.normal
                rows[-1][f"{name}.shear"] = shear_bounds(0 * normal, self._forces(name), products, normal)[0]
        return rows

    def plane_peaks(self) -> dict[str, Peaks]:
        return self._observer.planes.peaks(self._readings, self._products)

    def _loads_on(self, name: str) -> tuple[tuple[float, float], tuple[float, float]]:
        """A section's normal and shear force at its best and at its worst, when both peaks come together."""
        section, static = self._observer.probes.sections[name], self._static[name]
        most, least = shear_bounds(section.force(static), self._forces(name), self._products, section.surface.normal)
        swing = float(peak(self._linear[f"{name}.normal"], self._products))
        return (static["normal"] - swing, least), (static["normal"] + swing, most)

    def cohesion_warning(self, name: str) -> str | None:
        """In a history the shaking may take the cohesion away. Under a spectrum it cannot."""
        section, (_, worst) = self._observer.probes.sections[name], self._sections[name]
        whole, broken = (section.safety(self._static[name], *worst, cohesive=x).get("safety") for x in (True, False))
        if whole is None or broken is None or broken >= (1 - _NEGLIGIBLE) * whole:
            return None
        return (
            f"The least safety of sections.{name}, {whole:.3g}, counts all the cohesion of the static state, "
            f"since a spectrum cracks nothing. On friction alone it is {broken:.3g}."
        )

    def _of_section(self, name: str) -> dict[str, Floats]:
        section, ((_, least), (_, most)) = self._observer.probes.sections[name], self._sections[name]
        best, worst = (section.safety(self._static[name], *loads) for loads in self._sections[name])
        return {"shear": np.array([most, least])} | {key: np.array([best[key], worst[key]]) for key in worst}

    def _of_point(self, name: str) -> dict[str, Floats]:
        probes = self._observer.probes
        moves = [probes.values(each[name]) for each in self._readings]
        shapes = {key: np.array([each[key] for each in moves]) for key in (STRESS, DISPLACEMENT)}
        bounds = probes.derived.bounds(probes.values(self._static[name]), shapes, self._products)
        return {key: each[:, 0] for key, each in bounds.items()}

    def _bound(self, column: str, static: float, sign: int, derived: Row) -> float:
        """NaN where it cannot be bounded."""
        combination = quantity_of(column).combination
        if combination is Combination.NONE:
            return np.nan
        if column in derived:
            return derived[column]
        if column in self._linear:
            return static + sign * float(peak(self._linear[column], self._products))
        return static if combination is Combination.STEADY else np.nan

    def rows(self, static: Row) -> list[tuple[Row, dict[str, Floats]]]:
        """The greatest and the least of each column of the `static` row, and where the dam's extremes are."""
        found = {name: self._of_point(name) for name in self._static if self._observer.probes.is_point(name)}
        found |= {name: self._of_section(name) for name in self._sections}
        rows = []
        for index, sign in enumerate((1, -1)):
            bounds = {name: each[index] for name, each in self._bounds.items()}
            derived, places = self._observer.over_the_dam(bounds, self._mechanics)
            derived |= {f"{name}.{key}": float(x[index]) for name, each in found.items() for key, x in each.items()}
            rows.append(({name: self._bound(name, value, sign, derived) for name, value in static.items()}, places))
        return rows
