"""One verdict for the run, in the summary, at the end of the log and at the top of the report."""

import contextlib
import html
import re

import numpy as np
import pytest

import damx
from damx.results.tables import add_row
from support.cases import DENSITY, YOUNG, G, block, concrete, displacement, joint, points, static
from support.monolith import monolith
from support.shaking import shake

BAR = {"mesh": block([1, 2], [1, 2]), "materials": concrete(poisson=0), "supports": {"ymin": "fixed"}}
BAR |= {"probes": points(top=[0, 2])}
SETTLES = DENSITY * G * 2 / YOUNG


def outcome(folder, report=False, **tables):
    with contextlib.suppress(damx.ConvergenceError):
        damx.run(damx.Case(**tables), folder / "out", report=report, quiet=True)
    results = damx.Results(folder / "out")
    assert f"Verdict: {results.summary['verdict']}" in (folder / "out/run.log").read_text().splitlines()[-1]
    return results


def page_one(results):
    page = damx.write_report(results.folder).read_text(encoding="utf-8")
    return html.unescape(re.sub(r"<[^>]+>", " ", page[page.index("<h1>") : page.index("<h2")]))


@pytest.mark.parametrize(
    ("limits", "verdict"),
    [
        ({}, "none"),
        ({"a": {"quantity": "top.uy", "min": -1.1 * SETTLES}}, "met"),
        ({"a": {"quantity": "top.uy", "min": -0.9 * SETTLES}, "b": {"quantity": "top.ax", "max": 1}}, "not met"),
        ({"a": {"quantity": "top.uy", "min": -1.1 * SETTLES}, "b": {"quantity": "top.ax", "max": 1}}, "inconclusive"),
        ({"a": {"quantity": "top.opening", "max": 1, "phases": ["load"]}}, "inconclusive"),
    ],
)
def test_the_verdict_is_the_gravest_of_the_limits(tmp_path, limits, verdict):
    results = outcome(tmp_path, **BAR, limits=limits, phases=[static("weight")])
    assert results.summary["verdict"] == verdict
    assert page_one(results).split()[2:4] == ["Verdict:", verdict.split()[0]]


@pytest.mark.parametrize(("solver", "verdict"), [({}, "not met"), ({"max_iterations": 1}, "inconclusive")])
def test_a_limit_is_never_met_in_a_phase_that_failed(tmp_path, solver, verdict):
    """By hand the full dam has a factor of 0.64 on this bed, and one of 1.5 before the last step."""
    tables = monolith(rock=True, size=20) | {"joints": {"bed": joint("base", friction_angle=25)}, "solver": solver}
    tables |= {"loads": {"uplift": {"type": "uplift", "on": "base"}}, "sections": {"base": {"on": "base"}}}
    limits = {"sliding": {"quantity": "base.safety", "min": 1.2, "phases": ["flood"]}}
    phases = [static("weight"), static("water", "uplift", name="flood", steps=2)]
    summary = outcome(tmp_path, **tables, limits=limits, phases=phases).summary
    assert summary["verdict"] == verdict
    assert not summary["phases"].get("flood", {"limits": {"sliding": {"met": False}}})["limits"]["sliding"]["met"]


def test_a_joint_that_slides_does_not_meet_a_limit_of_one(tmp_path):
    tables = BAR | {"mesh": block([4, 2], [2, 2], cuts={"y": [1]}), "joints": {"bed": joint()}}
    tables |= {"loads": {"drag": displacement("ymax", x=0.01)}, "sections": {"bed": {"on": "cuts"}}}
    limits = {"sliding": {"quantity": "bed.safety", "min": 1}}
    results = outcome(tmp_path, **tables, limits=limits, phases=[static("weight"), static("drag", name="drag")])
    assert results.history("drag")["bed.safety"].iloc[-1] == pytest.approx(1, rel=1e-5)
    assert results.summary["verdict"] == "not met"


@pytest.mark.slow
def test_a_phase_whose_energy_is_out_gives_no_verdict_nor_does_the_next(tmp_path):
    tables = monolith(size=20, lifts=[26, 52]) | {"joints": {"lifts": joint("lifts", friction_angle=45)}}
    quake = shake(tmp_path, 0.04, x=12 * np.sin(np.arange(15) * 1.3), integrator={"alpha": -0.3}, accuracy=False)
    phases = [static("weight"), quake, static(name="after")]
    summary = outcome(tmp_path, **tables, limits={"a": {"quantity": "dam.s1_max", "max": 1e12}}, phases=phases).summary
    energy = damx.Results(tmp_path / "out").history("quake").filter(like="energy")
    assert energy["energy.error"].abs().max() > 0.1 * energy["energy.input"].max()
    assert [each["limits"]["a"]["met"] for each in summary["phases"].values()] == [True, False, False]
    assert summary["verdict"] == "inconclusive"


def test_page_one_shows_values_and_each_phase_its_own(tmp_path):
    """A joint is opened by 4 mm and then left at 1 mm. The ground shakes hardest after the phase has ended."""
    tables = BAR | {"mesh": block([1, 2], [1, 2], cuts={"y": [1]}), "joints": {"bed": joint()}}
    loads = {"wide": displacement("ymax", x=0, y={"table": [["2020-01-01", 4e-3], ["2020-07-01", 1e-3]]})}
    quake = shake(tmp_path, 0.01, x=np.r_[0, 0.1, 0, 0, 0.5, 0] * G, duration=0.02)
    phases = [
        static("wide", name="winter", start="2020-01-01"),
        static("wide", name="summer", start="2020-07-01"),
        quake,
    ]
    limits = {"gap": {"quantity": "dam.opening_max", "max": "2 mm", "phases": ["summer"]}}
    results = outcome(tmp_path, **tables, loads=loads, limits=limits, phases=phases)
    assert re.findall(r"at the end top.uy (\S+) mm", page_one(results)) == ["4", "1"]
    assert results.fields("summer")["opening_max"].max() == pytest.approx(1e-3, rel=1e-5)
    assert results.summary["verdict"] == "met"
    assert "peak 0.1 g" in (results.folder / "report.html").read_text(encoding="utf-8")


def test_a_history_of_an_earlier_release_gains_new_columns(tmp_path):
    add_row(path := tmp_path / "history.csv", {"time": 0, "a.fx": 1, "a.safety": 2})
    add_row(path, {"time": 1, "a.fx": 3, "a.uplift": 4, "a.safety": 5})
    assert path.read_text().split() == ["time,a.fx,a.safety,a.uplift", "0,1,2,", "1,3,5,4"]
