"""The case as tables for the report, in engineers' units."""

from collections.abc import Iterator
from typing import Any

from damx.case.units import DAY, GRAVITY, YEAR
from damx.results.summary import ModelFacts, PlannedPhase

_UNITS = {
    "young": ("GPa", 1e-9),
    "vertical_young": ("GPa", 1e-9),
    "vertical_shear_modulus": ("GPa", 1e-9),
    "density": ("kg/m³", 1),
    "thermal_expansion": ("/K", 1),
    "conductivity": ("W/(m K)", 1),
    "specific_heat": ("J/(kg K)", 1),
    "friction_angle": ("°", 1),
    "dilatancy_angle": ("°", 1),
    **dict.fromkeys(["initial_gap", "key_depth", "dilatancy_limit"], ("mm", 1e3)),
    "cohesion": ("MPa", 1e-6),
    "limit_stress": ("MPa", 1e-6),
}
_ENDINGS = {
    "_strength": ("MPa", 1e-6),
    "_stiffness": ("GPa/m", 1e-9),
    "_temperature": ("°C", 1),
    "fracture_energy": ("N/m", 1),
    "_activation": ("K", 1),
}


def in_words(key: str, value: float) -> str:
    if key.endswith("_time"):
        return f"{value / YEAR:.4g} years" if abs(value) > 2 * YEAR else f"{value / DAY:.4g} days"
    by_ending = next((unit for ending, unit in _ENDINGS.items() if key.endswith(ending)), ("", 1))
    unit, factor = ("", 1) if key.startswith("residual") else _UNITS.get(key, by_ending)
    return f"{value * factor:.5g} {unit}".strip()


def properties(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Rows of key and value for a material or a joint."""
    for key, value in table.items():
        if isinstance(value, dict) and (rows := value.get("layers") or value.get("profile")):
            word = "up to" if "layers" in value else "at"
            yield (prefix + key, "; ".join(f"{in_words(key, number)} {word} {level:g} m" for level, number in rows))
        elif isinstance(value, dict):
            yield from properties(value, f"{prefix}{key}.")
        elif isinstance(value, list) and not all(isinstance(each, str) for each in value):
            yield prefix + key, f"{len(value)} rows; see the case in full"
        elif (value in ([], False, 0) and key != "poisson") or (key.endswith("_factor") and value == 1):
            continue
        elif isinstance(value, list | str | bool):
            yield prefix + key, ", ".join(value) if isinstance(value, list) else str(value)
        else:
            yield prefix + key, in_words(key, value)


def assumptions(case: dict[str, Any], model: ModelFacts) -> Iterator[str]:
    """The user's, then those of the models that the case chose."""
    yield from case["assumptions"]
    yield "Strains and displacements are small."
    materials = case["materials"]
    if elastic := [name for name, table in materials.items() if "damage" not in table and "law" not in table]:
        yield f"Elastic between the joints, so that cracking shows only as tension: {', '.join(elastic)}."
    if len(elastic) < len(materials):
        yield "Cracks are smeared over the width of a cell, and grow with the mean strain across it."
    if not any("creep" in table for table in materials.values()):
        yield "Nothing creeps, so stresses from swelling and temperature are on the high side."
    yield (
        "Stresses are extrapolated to the nodes. At re-entrant corners, supports and the ends of joints, "
        "their peaks grow as the mesh is refined."
    )
    if "reservoir" in case and not any(load["type"] == "uplift" for load in case["loads"].values()):
        yield "Water presses on the dam's faces only. There is no uplift and no pressure inside joints."
    if any(load["type"] == "uplift" for load in case["loads"].values()):
        yield "Sections, and probes where uplift acts, are effective. Pictures and the dam's extremes are total stress."
    if "climate" in case and not case["climate"].get("shade"):
        yield "Neither the dam nor its canyon casts shade."
    if model["foundation_cells"]:
        yield "The foundation has settled before the dam is built, and carries no weight of its own."


def settings(phase: dict[str, Any], facts: PlannedPhase) -> str:
    """A phase in a sentence or two."""
    parts = [f"Starts from the end of {facts['after']}" if facts["after"] else "Starts unloaded"]
    if phase["type"] != "thermal":
        parts.append(f"Loads: {', '.join(facts['loads']) or 'none'}")
    if phase["type"] in ("thermal", "aging"):
        parts.append(f"Lasts {_span(phase['duration'])} in steps of {_span(min(phase['step'], phase['duration']))}")
    for event in phase.get("events", []):
        when = event["at"][:10] if isinstance(event["at"], str) else _span(event["at"])
        work = next(f"{key} {event[key]}" for key in ("cut", "grout", "apply") if key in event)
        parts.append(f"At {when}: {work}" + (f", {event['width'] * 1e3:g} mm wide" if "width" in event else ""))
    parts += [f"{key.capitalize()}: {facts.get(key)}" for key in ("reservoir", "foundation") if key in facts]
    for axis, motion in facts.get("motion", {}).items():
        peak = motion.get("applied_pga", motion["pga"]) / GRAVITY
        parts.append(f"Motion along {axis}: {motion['source']}, peak {peak:.3g} g")
    if phase["type"] == "earthquake":
        damping, integrator = phase["damping"], phase["integrator"]
        if "band" in damping:
            parts.append("Damping: {:.3g} % from {:g} to {:g} Hz".format(100 * damping["ratio"], *damping["band"]))
        elif "modal" in damping:
            parts.append(f"Damping: {100 * damping['modal']:.3g} % in each of the dam's modes")
        elif "ratio" in damping:
            parts.append(
                "Damping: {:.3g} % at {:g} and {:g} Hz".format(100 * damping["ratio"], *damping["frequencies"])
            )
        else:
            parts.append(f"Damping: {damping['mass']:g} /s on mass, {damping['stiffness']:g} s on stiffness")
        method = (
            "Newmark's average acceleration" if integrator == "newmark" else f"HHT with α = {integrator['alpha']:g}"
        )
        parts.append(f"Steps of {phase['step']:g} s, by {method}")
        if "modes" in phase:
            parts.append(f"By the modal method, with {phase['modes']['dam']} modes of the dam")
        if phase.get("coupling") == "staggered":
            parts.append("The water is solved before the solid in each step")
    return ". ".join(parts) + "."


def _span(seconds: float) -> str:
    unit, name = (YEAR, "years") if seconds >= 2 * YEAR else (DAY, "d") if seconds >= DAY else (1.0, "s")
    return f"{seconds / unit:.4g} {name}"
