"""The chapters that give the inputs in full."""

from collections.abc import Iterator
from itertools import batched
from typing import Any

from damx.case.keys.surroundings import MESHED_WATER, ROCK_WITH_MASS
from damx.case.units import GRAVITY
from damx.report import units
from damx.report.document import Block, Bullets, Cell, Chapter, Measure, Paragraph, Table
from damx.report.key_tables import APART, described, only
from damx.report.keyed import Keys, with_units
from damx.results.summary import ModelFacts

type _Case = dict[str, Any]
_OF_THE_CELLS = (
    *("degree", "plane", "refine", "simplices", "size", "layers", "cells"),
    *("reservoir_length", "reservoir_level", "reservoir_size", "merge_nodes", "ties", "tie_tolerance", "divide"),
)
_OF_MESHED_WATER = ("wave_speed", "regions", "end", "radiation", "reflection", "surface_waves", "rock_coupling")
# As many as fit beside their labels on paper.
_SIDE_BY_SIDE = 3


def _pairs(title: str, table: Any) -> Iterator[Table]:
    rows, lists = described(table, title)
    if own := [row for row in rows.items() if row[1] != APART]:
        yield Table(title, ["Input", "Value"], [[*row] for row in sorted(own, key=lambda row: row[0] != "Shape")])
    yield from lists


def _listed(title: str, noun: str, tables: dict[str, Any]) -> Iterator[Table]:
    """One below another, for things that have few keys in common."""
    found = {name: described(table, f"{noun} {name}") for name, table in tables.items()}
    rows: list[list[Cell | str]] = [
        [Cell("" if index else name, tone="strong"), *row]
        for name, (own, _) in found.items()
        for index, row in enumerate(own.items())
    ]
    if rows:
        yield Table(title, [noun, "Input", "Value"], rows)
    yield from (table for _, lists in found.values() for table in lists)


def _side_by_side(title: str, noun: str, tables: dict[str, Any], more: dict[str, dict[str, str]]) -> Iterator[Table]:
    for names in batched(tables, _SIDE_BY_SIDE):
        found = {name: described(tables[name], f"{noun} {name}") for name in names}
        labels = dict.fromkeys(
            x for part in ([own for own, _ in found.values()], more.values()) for y in part for x in y
        )
        values = [found[name][0] | more.get(name, {}) for name in names]
        yield Table(title, ["Property", *names], [[x, *(own.get(x, "–") for own in values)] for x in labels])
        yield from (table for _, lists in found.values() for table in lists)


def _a_row_each(title: str, noun: str, tables: dict[str, Any]) -> Iterator[Table]:
    found = {name: described(table, f"{noun} {name}") for name, table in tables.items()}
    if labels := [*dict.fromkeys(label for own, _ in found.values() for label in own)]:
        yield Table(title, [noun, *labels], [[name, *(x.get(y, "") for y in labels)] for name, (x, _) in found.items()])
    yield from (table for _, lists in found.values() for table in lists)


def _models(case: _Case, key: str) -> set[str]:
    """Of the reservoir or the foundation, in the phases that shake the dam."""
    shaken = [phase for phase in case.get("phases", []) if phase["type"] in ("modal", "earthquake")]
    return {phase.get(key, case.get(key, {}).get("model")) for phase in shaken}


def _by_face(shape: Keys) -> Keys:
    """Rings that give both faces become a table for each face, as on a drawing."""
    if "upstream" not in shape.get("rings", [{}])[0]:
        return shape

    def row(ring: Keys, face: str) -> Keys:
        halves = {f"{half}: {key}": x for half in ("left", "right") for key, x in ring[face].get(half, {}).items()}
        return Keys(
            {"elevation": ring["elevation"], **only(ring[face], ["left", "right"], wanted=False), **halves}, "", set()
        )

    faces = {f"{face} face": [row(ring, face) for ring in shape["rings"]] for face in ("upstream", "downstream")}
    return Keys(only(shape, ["rings"], wanted=False) | faces, shape.section, shape.defaults)


def _geometry(case: _Case, model: ModelFacts | None) -> Iterator[Block]:
    yield from _pairs("Geometry", _by_face(only(case["mesh"], _OF_THE_CELLS, wanted=False)))
    if model and model["foundation_cells"] and "foundation" in case:
        used = _models(case, "foundation")
        keys = ["regions", *["model"] * bool(used)]
        yield from _pairs(
            "Foundation", case["foundation"] if used & {*ROCK_WITH_MASS} else only(case["foundation"], keys)
        )


def _mesh(case: _Case, model: ModelFacts) -> Iterator[Block]:
    plane = f", plane {model['plane']}" if model.get("plane") else ""
    yield Paragraph(
        f"{model['cells']:,} cells ({model['cell']}, degree {model['degree']}{plane}), {model['nodes']:,} nodes and "
        f"{model['unknowns']:,} unknowns."
    )
    if notes := model.get("notes"):
        yield Bullets([units.in_shown_units(note) for note in notes])
    yield from _pairs("Mesh", only(case["mesh"], _OF_THE_CELLS))
    surfaces = {
        x: y if "normal" in y else only(y, ["angle"], wanted=False) for x, y in case.get("surfaces", {}).items()
    }
    yield from _listed("Surfaces chosen by position", "Surface", surfaces)
    held: list[list[Cell | str]] = [
        [name, "every axis" if axes == "fixed" else ", ".join(axes)] for name, axes in case.get("supports", {}).items()
    ]
    yield Table("Supports", ["Surface or nodes", "Held along"], held) if held else Paragraph("There are no supports.")


def _materials(case: _Case, model: ModelFacts | None) -> Iterator[Block]:
    sizes: dict[str, dict[str, str]] = {
        name: {"Volume in the model": Measure(units.words("volume", bulk["volume"]))}
        | ({"Weight of that volume": Measure(units.words("force", GRAVITY * bulk["mass"]))} if bulk["mass"] > 0 else {})
        for name, bulk in (model["materials"] if model else {}).items()
    }
    yield from _side_by_side("Materials", "Material", case["materials"], sizes)


def _joints(case: _Case, model: ModelFacts | None) -> Iterator[Block]:
    sheets = model["joints"] if model else {}
    sizes: dict[str, dict[str, str]] = {
        name: {"Area in the model": Measure(units.words("area", sheet["area"]))} for name, sheet in sheets.items()
    }
    yield from _side_by_side("Joints", "Joint", case.get("joints", {}), sizes)


def _reservoir(case: _Case, model: ModelFacts | None) -> Iterator[Block]:
    if "reservoir" not in case:
        return
    used = _models(case, "reservoir")
    idle = [*(() if used & {*MESHED_WATER} else _OF_MESHED_WATER), *(() if used else ("model",))]
    yield from _pairs("Reservoir", only(case["reservoir"], {*idle} & case["reservoir"].defaults, wanted=False))
    if model and "reservoir" in model:
        level, area = units.elevation(model["reservoir"]["level"]), units.words("area", model["reservoir"]["wet_area"])
        yield Paragraph(f"At the start the water stands at {level}, and wets {area}.")


def _heat(case: _Case) -> Iterator[Block]:
    if climate := case.get("climate"):
        yield from _pairs("Climate", only(climate, ["air_film"] * ("wind" in climate), wanted=False))
    yield from _listed("Thermal boundaries", "Boundary", case.get("heat", {}))
    given = {x["name"]: only(x, ("temperature", "initial_temperature", "humidity")) for x in case.get("phases", [])}
    yield from _listed("Temperature and humidity that phases prescribe", "Phase", given)


def _loads(case: _Case) -> Iterator[Block]:
    water = ", and “water” the pressure of the reservoir and the tailwater" * ("reservoir" in case)
    yield Paragraph(f"The load “weight” is the dam's own{water}.")
    yield from _listed("Loads", "Load", case.get("loads", {}))


def _shaking(case: _Case, model: ModelFacts | None) -> Iterator[Block]:
    own = [phase for phase in case.get("phases", []) if "made_for" not in phase and model]
    motions = {phase["name"]: phase.get("motion", {}) for phase in own}
    for name, suite in case.get("suites", {}).items() if model else ():
        motions |= {f"{name}-{record}": by_axis for record, by_axis in suite["records"].items()}
    spectra = {phase["name"]: phase.get("spectrum", {}) for phase in own}
    spectra |= {f"combination {name}": each.get("spectrum", {}) for name, each in case.get("combinations", {}).items()}
    for title, noun, tables in (("Ground motions", "Motion", motions), ("Response spectra", "Spectrum", spectra)):
        yield from _listed(title, noun, {f"{x} along {axis}": y for x in tables for axis, y in tables[x].items()})


def _files(model: ModelFacts) -> Iterator[Block]:
    if tables := model.get("tables"):
        yield Bullets([f"{key}: {units.in_shown_units(read)}" for key, read in tables.items()])


def input_blocks(case: dict[str, Any], model: ModelFacts | None) -> list[Block]:
    """Of a resolved case. Without a `model`, what only finite elements use is left out."""
    case = with_units(case)
    chapters = {
        "Geometry": _geometry(case, model),
        "Mesh and supports": _mesh(case, model) if model else (),
        "Materials": _materials(case, model),
        "Joints": _joints(case, model),
        "Reservoir": _reservoir(case, model),
        "Climate and heat": _heat(case) if model else (),
        "Loads": _loads(case),
        "Ground motions and spectra": _shaking(case, model),
        "Probes": _a_row_each("Probes", "Probe", case.get("probes", {})) if model else (),
        "Tables read from files": _files(model) if model else (),
    }
    return [Chapter(title, blocks) for title, found in chapters.items() if (blocks := list(found))]
