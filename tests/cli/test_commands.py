import sys

import pytest
import pyvista as pv

import damx
from damx.cli import main
from support.cases import ROLLERS, block, concrete, last, points, pressure, static
from support.commands import launch, write_case


@pytest.fixture
def case(tmp_path):
    tables = {
        "mesh": block([1, 2, 3]),
        "materials": concrete(),
        "supports": ROLLERS,
        "reservoir": {"level": 1.5, "face": "xmax"},
        "loads": {"press": pressure("zmax", 3e6)},
        "probes": points(top=[1, 1, 3]),
        "phases": [static("press")],
    }
    return str(write_case(tmp_path, tables))


def test_run_then_report(case, tmp_path, capsys):
    folder = tmp_path / "case-results"
    assert main(["run", case, "--set", "materials.concrete.young=10 GPa"]) == 0
    said = capsys.readouterr().out
    assert f"Report: {folder / 'report.html'}" in said
    assert 'Warning: No phase lists the load "water"' in said
    assert last(damx.Results(folder))["top.uz"] == pytest.approx(-9e-4)
    assert main(["run", case]) == 2
    (folder / "report.html").unlink()
    assert main(["report", str(folder)]) == 0
    assert (folder / "report.html").is_file()


def test_check(case, tmp_path, capsys):
    assert main(["check", case]) == 0
    said = capsys.readouterr().out
    for fact in ("block", "mass 14400 kg", "wet area 3 m²", "Unknowns: 81", "Memory needed"):
        assert fact in said
    assert [path.name for path in tmp_path.iterdir()] == ["case.toml"]


def test_mesh(case, tmp_path):
    assert main(["mesh", case, "-o", str(tmp_path / "mesh")]) == 0
    assert pv.read(tmp_path / "mesh" / "mesh.vtu").volume == pytest.approx(6)
    assert (tmp_path / "mesh" / "mesh.png").read_bytes().startswith(b"\x89PNG")
    assert main(["mesh", case, "-o", str(tmp_path / "mesh")]) == 2


def test_example_spares_an_edited_copy(tmp_path, capsys):
    assert main(["example"]) == 0
    assert "arch-aar" in capsys.readouterr().out
    assert main(["example", "arch-aar", str(tmp_path)]) == 0
    (tmp_path / "case.toml").write_text("mine")
    assert main(["example", "arch-aar", str(tmp_path)]) == 2
    assert (tmp_path / "case.toml").read_text() == "mine"


@pytest.mark.parametrize("arguments", [["run"], ["fly"], ["run", "none.toml"], ["report", "."], ["example", "nope"]])
def test_wrong_use(arguments, capsys):
    assert main(arguments) == 2
    assert capsys.readouterr().err.startswith("damx: ")


def test_help_loads_nothing_heavy():
    script = "import sys, damx.cli; damx.cli.main(['--help']); print(sorted({'numpy', 'pydantic'} & set(sys.modules)))"
    assert launch(sys.executable, "-c", script).stdout.endswith("[]\n")


def test_the_launcher_of_another_mpi_is_refused(case, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("OMPI_COMM_WORLD_SIZE", "4")
    assert main(["run", case]) == 2
    assert "4 processes were started, but MPI sees 1" in capsys.readouterr().err
    assert not (tmp_path / "case-results").exists()
