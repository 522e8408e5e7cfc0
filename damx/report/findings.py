"""The numbers that a reader wants first: each phase's extremes, and where they are."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyvista as pv

from damx.case.quantities import quantity_of
from damx.report.scene import Scene

# The array, its quantity, the sign of its extreme, and its name in the table.
_EXTREMES = (
    ("s1_max", "s1", 1, "Greatest tension"),
    ("s3_min", "s3", -1, "Greatest compression"),
    ("opening_max", "opening", 1, "Widest joint opening"),
    ("sliding", "sliding", 1, "Greatest joint sliding, at the end"),
    ("crack_opening", "crack_opening", 1, "Widest crack"),
    ("damage_compression", "damage_compression", 1, "Greatest compressive damage"),
    ("dcr_max", "dcr", 1, "Greatest tension over strength"),
    ("aar_strain", "aar_strain", 1, "Greatest swelling"),
    ("temperature_max", "temperature", 1, "Highest temperature"),
    ("temperature_min", "temperature", -1, "Lowest temperature"),
)
# An earthquake does not change these.
_SLOW = ("aar_strain", "temperature")


def extremes(
    scene: Scene, grid: pv.UnstructuredGrid, history: pd.DataFrame, kind: str
) -> Iterator[tuple[str, str, str]]:
    """Rows of what, how much and where, in the dam and over the whole phase."""
    moves, later = history.filter(regex=r"\.u[xyz]$"), []
    if not moves.empty:
        moves = moves - moves.iloc[0]
        column = moves.abs().max().idxmax()
        yield (
            "Largest move of a probe in the phase",
            f"{moves[column][moves[column].abs().idxmax()] * 1e3:+.4g} mm",
            column,
        )
    for pattern, title in ((r"\.a[xyz]$", "acceleration"), (r"\.pressure$", "hydrodynamic pressure")):
        if len(peaks := history.filter(regex=pattern).abs().max()) and peaks.max() > 0:
            later.append((f"Greatest {title} at a probe", in_units(peaks.idxmax(), peaks.max()), peaks.idxmax()))
    for name, quantity, sign, title in _EXTREMES:
        if name not in grid.point_data or (kind == "earthquake" and quantity in _SLOW):
            continue
        values = np.where(scene.in_dam, sign * np.asarray(grid.point_data[name]), np.nan)
        if np.isnan(values).all() or (quantity != "temperature" and np.nanmax(values) <= 0):
            continue
        node, (unit, factor) = np.nanargmax(values), quantity_of(quantity).shown
        where = ", ".join(f"{x:.1f}" for x in (scene.points[node] + scene.origin)[: 2 if scene.flat else 3])
        yield title, f"{sign * values[node] * factor:.3g} {unit}", f"({where}) m"
    if "dam.cracked" in history:
        yield "Cracked volume, at the end", in_units("cracked", history["dam.cracked"].iloc[-1]), "dam.cracked"
    for column in history.filter(regex=r"\.safety$"):
        yield f"Least safety against sliding, {column[:-7]}", in_units(column, history[column].min()), column
    yield from later


def in_units(column: str, value: float) -> str:
    return quantity_of(column).in_words(value)


def modes(entry: dict[str, Any]) -> dict[str, list[str]]:
    """The columns of the table of modes."""
    frequencies = np.array(entry["frequencies"])
    columns = {"Frequency (Hz)": frequencies, "Period (s)": 1 / frequencies}
    for key, title in (("dam_frequencies", "Dam alone (Hz)"), ("reservoir_frequencies", "Reservoir alone (Hz)")):
        if entry.get(key):
            columns[title] = entry[key]
    shares = entry.get("participating_mass", {})
    return {title: [f"{x:.4g}" for x in values] for title, values in columns.items()} | {
        f"Mass along {axis} (sum {sum(values):.0%})": [f"{x:.1%}" for x in values] for axis, values in shares.items()
    }


def under_spectrum(table: pd.DataFrame) -> Iterator[tuple[str, str, str]]:
    """The probes' greatest peak of each kind."""
    peaks = table.set_index("axis").loc["all"]
    kinds = {"displacement": "u.", "acceleration": "a.", "stress": "s..", "reaction": "f.", "pressure": "pressure"}
    for title, pattern in kinds.items():
        if len(found := peaks.filter(regex=rf"\.{pattern}$")):
            yield f"Peak {title} under the spectrum", in_units(found.idxmax(), found.max()), found.idxmax()


def overstress(scene: Scene, grid: pv.UnstructuredGrid) -> str | None:
    """A caution where the elastic concrete carries more tension than real concrete could."""
    if "tensile_strength" not in grid.point_data or "damage_tension" in grid.point_data:
        return None
    strength = np.asarray(grid.point_data["tensile_strength"])
    known = scene.in_dam & np.isfinite(strength)
    share = np.mean(np.asarray(grid.point_data["s1_max"])[known] > strength[known]) if known.any() else 0.0
    if not share:
        return None
    return (
        f"At {share * 100:.2g} % of the concrete's nodes, the greatest tension exceeds the tensile strength left at "
        "the end of this phase. The concrete is elastic in this model: expect cracks there, and stress to move."
    )
