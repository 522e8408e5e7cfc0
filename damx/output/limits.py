"""What is judged over a whole phase: the user's limits, and how long and how widely tension passes the strength."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from damx.arrays import Floats, format_point
from damx.case import Limit
from damx.case.quantities import EXTREMES, QUANTITIES, Worse
from damx.output.observer import Observer
from damx.physics.registry import SCALAR_FIELDS
from damx.physics.state import Mechanics
from damx.results.summary import LimitRecord
from damx.results.verdict import REVISION

# Of tension to strength, at which overstress is measured. A choice: quarters up to 2, where damx's curves end.
RATIOS = np.array([1, 1.25, 1.5, 1.75, 2])
_TENSIONS = ("s1", "s1_max", "s1_zone", "s", "sxx", "syy", "szz")


def _envelopes() -> Iterator[tuple[str, str, np.ufunc]]:
    """Each frame holds these extremes of a field over the steps so far."""
    for name, field in EXTREMES.items():
        if field != "sliding":
            yield name, field, np.minimum if QUANTITIES[name].worse is Worse.LOW else np.maximum
    for field in (*SCALAR_FIELDS, "pressure"):
        yield f"{field}_max", field, np.maximum
        yield f"{field}_min", field, np.minimum


def envelop(envelopes: dict[str, Floats], arrays: dict[str, Floats], time: float) -> dict[str, Floats]:
    new = {
        name: extreme(envelopes.get(name, arrays[source]), arrays[source])
        for name, source, extreme in _envelopes()
        if source in arrays
    }
    if "dcr" in arrays:
        onset = np.where(arrays["dcr"] > 1, time, np.nan)
        new["overstress_onset"] = np.fmin(envelopes.get("overstress_onset", onset), onset)
    return new


def overstress(observer: Observer, peak_ratios: Floats, durations: Floats) -> dict[str, list[float]]:
    """For each of RATIOS: the fraction of the area that has passed it, and the longest time that a node has."""
    area = observer.areas @ (peak_ratios[observer.in_dam, None] > RATIOS)
    areas, times = np.swapaxes(observer.dam.comm.allgather((area, durations[observer.in_dam].max(0, initial=0))), 0, 1)
    return {"ratios": RATIOS.tolist(), "area": areas.sum(axis=0).tolist(), "duration": times.max(axis=0).tolist()}


def crack_doubts(
    observer: Observer, limits: dict[str, Limit], row: dict[str, Any], mechanics: Mechanics
) -> Iterator[str]:
    """For limits that hold so far, but may do so only because the concrete has cracked. All ranks call it."""
    for name, limit in limits.items():
        owner, _, quantity = limit.quantity.rpartition(".")
        cracked = row.get("dam.cracked" if owner == "dam" else f"{owner}.damage_tension", 0) > 0
        if cracked and quantity in _TENSIONS and limit.max is not None and limit.max > 0:
            yield (
                f"limits.{name}: the concrete has cracked, which keeps {limit.quantity} down. Limit `dam.cracked` or a "
                "`crack_opening` instead."
            )
        if quantity == "safety" and observer.probes.sections[owner].has_dry_cracks(mechanics):
            yield (
                f"limits.{name}: section {owner} has cracked, but no water enters such cracks, so its safety may be "
                "too high. Put a joint with uplift there."
            )


def zeros(limits: dict[str, Limit], row: dict[str, Any]) -> dict[str, LimitRecord]:
    """The records with which the limits `from_start` begin, from a phase's first row."""
    return {
        name: {"revision": REVISION, "zero": row[limit.quantity]}
        for name, limit in limits.items()
        if limit.from_start and np.isfinite(row.get(limit.quantity, np.nan))
    }


def update_verdicts(
    verdicts: dict[str, dict[str, Any]], limits: dict[str, Limit], row: dict[str, Any], places: dict[str, Floats]
) -> None:
    """Bring `verdicts` up to a row of the history."""
    for name, limit in limits.items():
        if (value := row.get(limit.quantity)) is None:
            continue
        verdict = verdicts.setdefault(name, {"revision": REVISION})
        if limit.from_start:
            value -= verdict.get("zero", np.nan)
        if np.isnan(value):
            verdict["gaps"] = True
            continue
        below, above = (-np.inf if limit.min is None else limit.min), (np.inf if limit.max is None else limit.max)
        margin = float(min(value - below, above - value))
        where = format_point(places[limit.quantity]) if limit.quantity in places else limit.quantity.rpartition(".")[0]
        now = {"value": value, "where": where} | {key: row[key] for key in ("time", "date") if key in row}
        if margin < verdict.get("margin", np.inf):
            verdict |= {"margin": margin, "worst": now}
        if margin < 0:
            verdict.setdefault("first", now)
