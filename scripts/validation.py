"""Runs the dams of the publications, and prints the table of docs/validation.md. It may be started with mpiexec."""

import argparse
import os
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

import damx
from damx import examples
from damx.case import Arch, Earthquake, RecordedMotion
from damx.case.files import changed, parse_override
from damx.case.units import GRAVITY
from damx.errors import Stopped
from damx.runner.libraries import world

HOME = Path(examples.__file__).parent
# Of the tensile damage, from which a node counts as cracked through.
OPEN = 0.9
# Cracked nodes whose elevations lie closer than this fraction of the dam's height form one zone.
ZONE = 0.1
ELASTIC = {"materials.concrete.damage": None}
# A linear run keeps its step as given, and the intensifying motion reaches 20 Hz.
LINEAR = ELASTIC | {"phases.quake.step": 0.005}
MONOLITHIC = {"joints": {}, "phases.build.grout": []}
MANJIL = {
    axis: (f"RSN1633_MANJIL_ABBAR--{part}.AT2", peak)
    for axis, part, peak in zip("xyz", "TLV", (0.43, 0.43, 0.33), strict=True)
}

type Figure = Callable[[damx.Results, str], str]


@dataclass(frozen=True)
class Run:
    """`rows` has each figure's label, reader and published value. `records` has files and their peaks in g."""

    name: str
    rows: list[tuple[str, Figure, str]]
    overrides: dict[str, Any] = field(default_factory=dict)
    records: dict[str, tuple[str, float]] = field(default_factory=dict)
    phase: str = "quake"
    linear: bool = False


def greatest(columns: str, sign: int = 0) -> Figure:
    """In mm, over the phase and the columns that match: along `sign`, or either way."""

    def figure(results: damx.Results, phase: str) -> str:
        values = results.history(phase).filter(regex=f"^{columns}$").to_numpy()
        return f"{1e3 * (sign * values if sign else np.abs(values)).max():.1f} mm"

    return figure


def at_rest(results: damx.Results, _: str) -> str:
    return f"{-1e3 * results.history('full')['crest.uy'].iloc[-1]:.1f} mm"


def crest_tension(results: damx.Results, phase: str) -> str:
    """On the middle three quarters of the crest, away from the abutments' corners."""
    grid = results.fields(phase)
    x, _, z = grid.points.T
    crest = (z > z.max() - 1e-3) & np.isin(np.arange(len(z)), dam_nodes(grid))
    return f"{1e-6 * grid['s1_max'][crest & (np.abs(x) < 0.75 * np.abs(x[crest]).max())].max():.1f} MPa"


def dam_nodes(grid: Any) -> Any:
    return np.unique(grid.cell_connectivity.reshape(grid.n_cells, -1)[grid.cell_data["foundation"] == 0])


def cracks(results: damx.Results, phase: str) -> str:
    grid, share = results.fields(phase), results.history(phase)["dam.cracked"].iloc[-1]
    nodes = dam_nodes(grid)
    heights = grid.points[nodes, 2 if np.ptp(grid.points[:, 2]) else 1]
    cracked = np.unique(heights[grid["damage_tension"][nodes] > OPEN])
    zones = np.split(cracked, np.flatnonzero(np.diff(cracked) > ZONE * np.ptp(heights)) + 1) if len(cracked) else []
    where = ", ".join(" to ".join(dict.fromkeys(f"{z:.0f}" for z in zone[[0, -1]])) + " m" for zone in zones)
    return f"{100 * share:.1f} % of the volume; " + (f"open at {where}" if zones else "none open")


def crushing(results: damx.Results, phase: str) -> str:
    return f"{100 * np.nanmax(results.fields(phase)['damage_compression']):.0f} %"


def energy_error(results: damx.Results, phase: str) -> str:
    history = results.history(phase)
    return f"{100 * history['energy.error'].abs().max() / history['energy.input'].abs().max():.1f} %"


UPSTREAM, DOWNSTREAM = greatest(r"crest\d*\.uy", 1), greatest(r"crest\.uy", -1)
OPENING, SLIDING = greatest(r"dam\.opening_max"), greatest(r"dam\.sliding_max")
ENERGY = ("energy error", energy_error, "")


def karadj(downstream: str, across: str, vertical: str) -> list[tuple[str, Figure, str]]:
    return [
        ("crest, downstream", DOWNSTREAM, downstream),
        ("crest, across the stream", greatest(r"crest\.ux"), across),
        ("crest, vertical", greatest(r"crest\.uz"), vertical),
    ]


def alegre(linear: str, tension: str, jointed: str, opening: str, sliding: str, cracked: str) -> list[Run]:
    moved = ("crest, upstream", UPSTREAM, linear)
    rows = [("crest, upstream", UPSTREAM, jointed), ("opening", OPENING, opening), ("sliding", SLIDING, sliding)]
    rows += [("cracks", cracks, cracked), ("compressive damage", crushing, "none"), ENERGY]
    return [
        Run("spectrum", [moved], ELASTIC | MONOLITHIC, linear=True),
        Run("linear", [moved, ("tension at the crest", crest_tension, tension)], LINEAR | MONOLITHIC, linear=True),
        Run("nonlinear", rows),
    ]


def zhao(water: str, other: str, opening: str) -> Run:
    rows = [("crest", greatest(r"crest\.uy"), ""), ("opening", OPENING, opening), ("sliding", SLIDING, ""), ENERGY]
    return Run(water, rows, {f"phases.{other}": None}, phase=water)


# The linear dam's greatest movement and tension in 40 s of the record come at 6.6 and 11.8 s.
KARADJ_WINDOW = {"phases.quake.duration": 13}
DAMS = {
    "koyna": [
        Run(
            "nonlinear",
            [
                ("crest, downstream", greatest(r"crest\.ux", 1), ""),
                ("crest, upstream", greatest(r"crest\.ux", -1), ""),
                ("cracks", cracks, "at the neck, 66.5 m, in 1967"),
                ENERGY,
            ],
            {"phases.quake.duration": 6},
            {"x": ("IELC180.AT2", 0.5)},
        )
    ],
    "karadj": [
        Run(
            "linear",
            [("crest, at rest", at_rest, "about 39 mm"), *karadj("113.5 mm", "45.4 mm", "35.1 mm")],
            ELASTIC | KARADJ_WINDOW,
            MANJIL,
            linear=True,
        ),
        Run(
            "nonlinear",
            [*karadj("128.7 mm", "50.4 mm", "40.2 mm"), ("cracks", cracks, "at the bottom and near the crest"), ENERGY],
            KARADJ_WINDOW,
            MANJIL,
        ),
    ],
    "cabril": alegre(
        "about 75 mm", "8 MPa", "163.9 mm", "about 10 mm", "about 20 mm", "upper half downstream, and upstream base"
    ),
    "cahora-bassa": alegre(
        "about 97 mm", "15 to 20 MPa", "117.5 mm", "about 13 mm", "", "upper half of both faces, and upstream base"
    ),
    "high-arch": [
        zhao("acoustic", "westergaard", ""),
        zhao("westergaard", "acoustic", "exaggerated, beside compressible water"),
    ],
}


def scaled(path: Path, peak: float) -> dict[str, Any]:
    record = damx.motion.make_record(RecordedMotion(file=path))
    return {"file": str(path.resolve()), "scale": peak * GRAVITY / float(np.abs(record.acceleration).max())}


def along_the_crest(arch: Arch) -> dict[str, Any]:
    """A probe on each monolith, since the greatest movement need not be the crown's."""
    ring = arch.rings[-1]
    edges = np.linspace(*np.arcsin(np.array(arch.canyon)[[0, -1], 0] / ring.radius), arch.monoliths + 1)
    angles, radius = (edges[:-1] + edges[1:]) / 2, ring.radius - ring.thickness / 2
    places = np.c_[radius * np.sin(angles), ring.offset - ring.radius + radius * np.cos(angles)].tolist()
    return {f"probes.crest{number}": {"at": [*at, ring.elevation]} for number, at in enumerate(places, 1)}


def case_of(dam: str, run: Run, options: argparse.Namespace) -> damx.Case:
    case = damx.load(HOME / dam / "case.toml", run.overrides)
    quake, more = next(x for x in case.phases if isinstance(x, Earthquake) and x.name == run.phase), dict[str, Any]()
    if run.records:
        motion = {axis: scaled(options.data / "records" / name, peak) for axis, (name, peak) in run.records.items()}
        more[f"phases.{run.phase}.motion"] = motion
    if isinstance(case.mesh, Arch):
        more |= along_the_crest(case.mesh)
    if run.name == "spectrum":
        spectrum = {axis: motion.model_dump(exclude_none=True)["spectrum"] for axis, motion in quake.motion.items()}
        more[f"phases.{run.phase}"] = {"name": run.phase, "type": "modal", "count": 20, "spectrum": spectrum}
    elif options.duration:
        more[f"phases.{run.phase}.duration"] = options.duration
    return changed(case, more | dict(map(parse_override, options.set)))


def rows(dam: str, run: Run, results: damx.Results | None, failure: str) -> Iterator[list[str]]:
    """A run that did not end gives no figure, since its greatest values may have been still to come."""
    title = [f"`{dam}`", run.name]
    if results is None:
        yield [*title, "**did not end**", failure, ""]
        return
    for label, figure, published in run.rows:
        yield [*title, label, figure(results, run.phase), published]
        title = ["", ""]
    for doubt in (each for entry in results.summary["phases"].values() for each in entry.get("doubts", [])):
        yield ["", "", "**not to be trusted**", doubt, ""]


def arguments(words: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dams", nargs="*", help=f"of {', '.join(DAMS)}; default: all")
    parser.add_argument("-o", "--output", type=Path, default=Path("validation"), help="a folder for the results")
    parser.add_argument("--data", type=Path, default=os.environ.get("DAMX_TEST_DATA"), help="the folder of records/")
    parser.add_argument("--linear", action="store_true", help="only the linear runs")
    parser.add_argument("--duration", type=float, help="shortens every earthquake to so many seconds, as a trial")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="as for damx run")
    parser.add_argument("--overwrite", action="store_true", help="begin again; by default earlier runs are resumed")
    options = parser.parse_args(words)
    if unknown := set(options.dams) - set(DAMS):
        parser.error(f"there is no dam {', '.join(sorted(unknown))}; choose among {', '.join(DAMS)}")
    options.runs = [(dam, x) for dam in options.dams or DAMS for x in DAMS[dam] if x.linear or not options.linear]
    for dam, name in ((dam, name) for dam, run in options.runs for name, _ in run.records.values()):
        if not (options.data and (options.data / "records" / name).is_file()):
            parser.error(f"{dam} needs records/{name} in the folder that --data or DAMX_TEST_DATA names")
    return options


def main(words: list[str] | None = None) -> int:
    """Returns 1 if a run did not end."""
    options, speaks = arguments(words), world().rank == 0
    table, status = [["case", "run", "figure", "damx", "published"], ["---"] * 5], 0
    for dam, run in options.runs:
        folder, results, failure = options.output / f"{dam}-{run.name}", None, ""
        if speaks:
            print(f"{dam}, {run.name}: see {folder / 'run.log'}", file=sys.stderr, flush=True)
        again = {"overwrite": options.overwrite, "resume": not options.overwrite}
        try:
            results = damx.run(
                case_of(dam, run, options), folder, report=False, quiet=True, checkpoint_every=60, **again
            )
        except Stopped as stop:
            print(f"{dam}, {run.name}: stopped; the same command goes on from here", file=sys.stderr)
            return 128 + stop.signal
        except (damx.ConvergenceError, damx.InputError) as error:
            failure, status = " ".join(str(error).split()), 1
        table += rows(dam, run, results, failure) if speaks else []
    if speaks:
        if options.duration or options.set:
            print("**A trial with changed cases: its figures cannot be set beside the published ones.**\n")
        print("\n".join(f"| {' | '.join(row)} |".replace("|  |", "| |") for row in table))
    return status


if __name__ == "__main__":
    sys.exit(main())
