"""The subcommands. Each imports what it needs when it runs."""

from pathlib import Path

from cyclopts import App, Parameter

import damx
from damx.cli import motion, studies
from damx.cli.monitoring import monitor, readings_checked
from damx.cli.motion_options import Plot, numbers, save_figure
from damx.cli.options import AllowCode, Output, Settings, load_case, load_case_for
from damx.cli.ranks import is_first, start_ranks
from damx.cli.stability import stability

app = App(
    name="damx",
    help="The safety of concrete dams, from one case file. Start it with mpiexec to use several cores.",
    version=lambda: damx.__version__,
    default_parameter=Parameter(negative=()),
    help_format="plaintext",
    suppress_keyboard_interrupt=False,
)
app.command(motion.app)
app.command(stability)
app.command(monitor)
studies.register(app)


@app.command
def run(
    case: Path,
    /,
    *,
    output: Output = None,
    settings: Settings = None,
    overwrite: bool = False,
    resume: bool = False,
    checkpoint_every: float = 300.0,
    allow_code: AllowCode = False,
    no_report: bool = False,
    pdf: bool = False,
    xlsx: bool = False,
) -> None:
    """Run every phase of a case.

    Args:
        case: The case file.
        output: The results folder. Default: CASE-results, beside the case file.
        overwrite: Replace earlier results in that folder, once the run has begun well.
        resume: Go on from that folder's checkpoints, if it has any. Phases may have been added or lengthened.
        checkpoint_every: Seconds between checkpoints inside a phase.
        no_report: Leave the report for `damx report`.
        pdf: Also write the report as report.pdf.
        xlsx: Also write its tables as report.xlsx.
    """
    start_ranks()
    folder = output or case.parent / f"{case.stem}-results"
    damx.run(
        load_case_for("run", folder, case, settings),
        folder,
        overwrite=overwrite,
        resume=resume,
        checkpoint_every=checkpoint_every,
        allow_code=allow_code,
        report=not no_report,
        pdf=pdf,
        xlsx=xlsx,
    )


@app.command
def check(case: Path, /, *, settings: Settings = None, allow_code: AllowCode = False) -> None:
    """Check a case and its studies, and solve nothing; print what was understood, and what looks like a slip.

    Args:
        case: The case file.
    """
    from damx.case import NoMesh
    from damx.cli.facts import format_facts
    from damx.runner.libraries import launched

    if launched() > 1:
        start_ranks()
    loaded = load_case(case, settings)
    if isinstance(loaded.mesh, NoMesh):
        text = readings_checked(loaded)
    else:
        start_ranks()
        text = format_facts(damx.check(loaded, allow_code=allow_code))
    if is_first():
        print(text)


@app.command
def example(name: str | None = None, folder: Path | None = None, /) -> None:
    """List the bundled cases, or write one with its data.

    Args:
        name: The case to write.
        folder: Where to write it, as case.toml. Default: a folder of its name.
    """
    from damx import examples

    if not is_first():
        return
    if name is None:
        print("\n".join(f"{each:<16}{title}" for each, title in examples.titles().items()))
    else:
        print(examples.write(name, folder or Path(name)))


@app.command
def mesh(
    case: Path,
    /,
    *,
    output: Output = None,
    settings: Settings = None,
    overwrite: bool = False,
    allow_code: AllowCode = False,
) -> None:
    """Write a case's mesh for gmsh and ParaView, with a picture.

    Args:
        case: The case file.
        output: The folder. Default: CASE-mesh, beside the case file.
        overwrite: Replace an earlier mesh in that folder.
    """
    comm, folder = start_ranks(), output or case.parent / f"{case.stem}-mesh"
    from damx.parallel import on_root

    def write() -> None:
        print(*damx.write_mesh(load_case(case, settings), folder, overwrite=overwrite, allow_code=allow_code), sep="\n")

    on_root(comm, write)


@app.command
def report(folder: Path, /, *, pdf: bool = False, xlsx: bool = False) -> None:
    """Build the report of a results folder again.

    Args:
        folder: The folder of `damx run`, `damx stability` or `damx monitor`.
        pdf: Also write the report as report.pdf.
        xlsx: Also write its tables as report.xlsx.
    """
    from damx.runner.commands import report_files

    if is_first():
        damx.write_report(folder, pdf=pdf, xlsx=xlsx)
        for name in report_files(pdf=pdf, xlsx=xlsx):
            print(f"Report: {(folder / name).resolve()}")


@app.command
def law(
    case: Path,
    /,
    *,
    material: str,
    path: str = "0.001,-0.003",
    component: str = "xx",
    size: float = 0.1,
    dynamic: bool = False,
    plot: Plot = None,
    settings: Settings = None,
    overwrite: bool = False,
    allow_code: AllowCode = False,
) -> None:
    """Lead one point of a material along a path of strain, and print its response as CSV.

    Args:
        case: The case file.
        material: Its name.
        path: The strain's turning points, from zero.
        component: The one that follows the path. The others are free of stress.
        size: Of the cell, in metres.
        dynamic: Take the properties for fast loads.
        overwrite: Replace the picture.
    """
    from damx.errors import InputError, suggestion
    from damx.report.plots import law_figure

    materials = load_case(case, settings).materials
    if material not in materials:
        raise InputError(f'--material: there is no "{material}"; {suggestion(material, materials)}')
    turns = {component: numbers("--path", path)}
    table = damx.drive(materials[material], turns, size=size, dynamic=dynamic, allow_code=allow_code)
    if plot:
        save_figure(law_figure(table, component), plot, overwrite=overwrite)
    print(table.to_csv(index=False, float_format="%.8g"), end="")


@app.command
def verify(*, output: Output = None, overwrite: bool = False) -> None:
    """Solve cases with known answers on this installation, and print and save how close it comes.

    Args:
        output: The table. Default: verification.csv.
        overwrite: Replace that file.
    """
    comm = start_ranks()
    from damx.verification import suite

    def say(line: str) -> None:
        if is_first():
            print(line, flush=True)

    if not suite.verify(output or Path("verification.csv"), comm, say, overwrite=overwrite):
        raise SystemExit("damx: this installation FAILED its verification" if is_first() else 1)


@app.command
def schema() -> None:
    """Print the JSON Schema of the case file, for editors."""
    import json

    from damx.case.json_schema import json_schema

    print(json.dumps(json_schema(), indent=1))
