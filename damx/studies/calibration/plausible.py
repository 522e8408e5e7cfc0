"""Fitted values that no real material has. They make up for something that the model lacks."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from damx.case.usual.numbers import usual_at
from damx.case.usual.ranges import Span, Usual
from damx.runner.slips.body import Body
from damx.setup.layout import Layout

# In SI. All are judgement, and far narrower than the usual ranges, which only look for a wrong unit.
_OF_CONCRETE: dict[str, Span] = {
    "young": (8e9, 45e9),
    "vertical_young": (8e9, 45e9),
    "dynamic.young": (10e9, 55e9),
    "poisson": (0.1, 0.3),
    "density": (2000, 2900),
    "thermal_expansion": (4e-6, 1.4e-5),
    "conductivity": (1, 4.5),
    "specific_heat": (700, 1300),
    "aar.volumetric_strain": (0, 0.04),
}
_OF_ROCK: dict[str, Span] = {"young": (2e8, 1e11), "vertical_young": (2e8, 1e11), "poisson": (0.05, 0.4)}


class Plausible:
    """For each key that has a range: that, and whose it is."""

    def __init__(self, layout: Layout, keys: list[str]) -> None:
        body, names = Body(layout), list(layout.case.materials)
        in_dam = {names[index] for index in np.unique(layout.material[body.cells])}
        self._ranges: dict[str, tuple[Usual, str]] = {}
        for key in keys:
            usual, (table, _, rest) = usual_at(layout.case, key), key.partition(".")
            name, _, rest = rest.partition(".")
            spans, whose = (_OF_CONCRETE, "a dam's concrete has") if name in in_dam else (_OF_ROCK, "rock has")
            span = spans.get(rest.partition(".layers.")[0].partition(".profile.")[0])
            if span and table == "materials" and body.is_full_size and not key.endswith(".0"):  # that is an elevation
                self._ranges[key] = replace(usual or Usual("", span, span, ()), span=span, in_dam=None), whose
            elif usual:
                self._ranges[key] = replace(usual, span=usual.bounds(dam=body.is_full_size)), "the usual range is"

    def warnings(self, values: dict[str, float]) -> Iterator[str]:
        for key, (usual, whose) in self._ranges.items():
            if not usual.holds(values[key]):
                low, high = usual.span
                span = f"{usual.in_words(low)} or more" if high == np.inf else usual.in_words(low, high)
                yield (
                    f"{key} is fitted to {usual.in_words(values[key])}, which is not physical: {whose} {span}. "
                    "It probably makes up for something that the model lacks or has wrong, such as its shape, its "
                    "rock, or what the instrument measures."
                )
