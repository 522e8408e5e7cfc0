"""Every `damx` command, script and program that the manual shows, with the bundled cases made small."""

import os
import re
import shlex
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

import damx
from damx import examples
from damx.case.files import dumps
from damx.cli import main
from support.cases import DAY, G
from support.commands import ROOT, launch
from support.studies import larive

PAGES = ["README.md", *(f"docs/{path.name}" for path in sorted(ROOT.glob("docs/*.md")))]
SPECTRUM = {"table": [[0, 4], [0.1, 10], [0.4, 10], [1, 4], [2, 2]]}
SHORT = {f"phases.{name}.duration": 0.06 for name in ("sound-quake", "aged-quake")}
SMALL = {
    "mesh.size": 28,
    "mesh.layers": 1,
    "mesh.monoliths": 3,
    "mesh.reservoir_size": 100,
    "phases.swell.duration": "3 year",
    "phases.swell.step": "1.5 month",
    "solver.tolerance": 1e-3,
    "calibration.parameters": {"materials.concrete.aar.volumetric_strain": {"min": 0.01, "max": 0.06}},
    "calibration.targets.1": None,
    "calibration.max_iterations": 1,
    "sampling.samples": 2,
    "fragility.phases": ["sound-quake"],
    "fragility.motions": [
        {"y": {"spectrum": SPECTRUM, "target_time": 1, "duration": 1, "periods": [0.1, 0.5], "seed": n}} for n in (1, 2)
    ],
} | SHORT


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    return [shlex.split(line, comments=True) for line in lines if line.startswith(("damx ", "mpiexec "))]


@pytest.fixture
def desk(tmp_path, monkeypatch):
    """The files that the manual takes its reader to have."""
    write = examples.write

    def small(name, folder):
        path = write(name, folder)
        if name not in ("gravity-review", "monitored-arch"):  # their pages' commands are quick as they stand
            path.write_text(dumps(damx.load(path, SMALL)), encoding="utf-8")
        return path

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(examples, "write", small)
    small("arch-elastic", tmp_path)
    record = damx.motion.make_record(damx.case.SyntheticMotion(pga=2, seed=1, duration=5))
    damx.motion.write_records(Path("record.AT2"), [record])
    Path("spectrum.csv").write_text("period,sa (m/s^2)\n" + "".join(f"{x},{y}\n" for x, y in SPECTRUM["table"]))
    days = np.arange(0, 400, 20)
    rows = np.c_[days, 100 * larive(days * DAY, 0.001, 25 * DAY, 86 * DAY)]
    np.savetxt("prism.csv", rows, delimiter=",", header="day,strain", comments="")


def write_own_case(page):
    """A page that shows a whole case works on that one."""
    for text in blocks(page, "toml"):
        if {"mesh", "materials"} <= tomllib.loads(text).keys():
            Path("case.toml").write_text(text, encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if commands(page) or blocks(page, "python")])
def test_the_commands_and_programs_of_a_page(desk, page):
    write_own_case(page)
    for words in commands(page):
        if words[0] == "mpiexec":
            done = launch(sys.executable, "-m", *words[3:], ranks=int(words[2]))
            assert done.returncode == 0, done.stderr
        else:
            assert main(words[1:]) == 0, words
    for program in blocks(page, "python"):
        exec(program, {})


@pytest.mark.slow
@pytest.mark.parametrize("script", blocks("docs/cluster.md", "bash"), ids=["run", "study"])
def test_a_slurm_script(desk, tmp_path, script):
    Path("srun").write_text('#!/bin/sh\nexec mpiexec -n 2 "$@"\n')
    Path("srun").chmod(0o755)
    done = launch("env", f"PATH={tmp_path}:{Path(sys.executable).parent}:{os.environ['PATH']}", "bash", "-c", script)
    assert done.returncode == 0, done.stderr
    assert list(tmp_path.glob("*/report.html"))


def as_shown(value, text):
    """Whether a value in SI rounds to a number that is shown with its unit."""
    number, _, unit = text.replace("−", "-").partition(" ")
    scale = {"": 1, "Hz": 1, "mm": 1e-3, "%": 1e-2, "MPa": 1e6, "MN": 1e6}[unit]
    return value / scale == pytest.approx(float(number), abs=0.6 * 10 ** -len(number.partition(".")[2]))


@pytest.mark.slow
def test_the_tutorial_shows_what_a_run_gives(tmp_path, capsys):
    page, path = "docs/tutorial.md", tmp_path / "case.toml"
    path.write_text(text := blocks(page, "toml")[0], encoding="utf-8")
    assert len(text.splitlines()) < 60
    assert main(["check", str(path)]) == 0
    assert capsys.readouterr().out == blocks(page, "text")[0]

    results = damx.run(path, tmp_path / "out", report=False, quiet=True)
    assert (tmp_path / "out/run.log").read_text(encoding="utf-8").splitlines()[-1] in blocks(page, "text")[1]
    assert results.history("full")["base.shear"].iloc[-1] == pytest.approx(1000 * G * 56**2 / 2, rel=1e-3)
    source = (ROOT / page).read_text(encoding="utf-8")
    rows = re.findall(r"^\| `(\w+)` \| (last|greatest|least) `(.+?)` \| (.+?) \|", source, re.MULTILINE)
    rows += [("full", "last", *row) for row in re.findall(r"\| `(base\.\w+)` \| ([^|]+) \|$", source, re.MULTILINE)]
    assert len(rows) == 10
    for phase, which, column, shown in rows:
        values = results.history(phase)[column]
        assert as_shown({"last": values.iloc[-1], "greatest": values.max(), "least": values.min()}[which], shown), (
            column
        )
    first = re.search(r"first frequency \| (.+?) \|", source)[1]
    assert as_shown(results.summary["phases"]["modes"]["frequencies"][0], first)


@pytest.mark.parametrize("page", PAGES)
def test_equations_survive_githubs_markdown(page):
    """It reads escapes, emphasis, tags and table cells before it reads the TeX."""
    prose = re.sub(r"```.*?```|`[^`]*`", "", (ROOT / page).read_text(encoding="utf-8"), flags=re.DOTALL)
    for tex in re.findall(r"\$([^$]+)\$", prose.replace("$$", "$")):
        assert not re.search(r"\\[^a-zA-Z ]|[*|<>]|[^a-zA-Z0-9]_|\\operatorname", tex), tex


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\(([^)]+)\)", (ROOT / page).read_text(encoding="utf-8")):
        name, _, anchor = link.partition("#")
        target = (ROOT / page).parent / name if name else ROOT / page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings], link
