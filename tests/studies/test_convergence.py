"""`damx converge`: its errors against closed forms, and what it says where there is no limit."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import erfc

import damx
from damx.cli import main
from damx.runner.trials import Trials
from damx.studies.convergence.richardson import estimate
from support.cases import (
    DAY,
    DENSITY,
    ROLLERS,
    YEAR,
    YOUNG,
    G,
    aging,
    block,
    concrete,
    joint,
    last,
    points,
    pressure,
    small_arch,
    static,
    thermal,
)
from support.commands import command, write_case
from support.shaking import shake
from support.studies import prism

# With no lateral strain it is a rod, 10 m high.
ROD = {
    "mesh": block([1, 10], [1, 4], degree=1),
    "materials": concrete(poisson=0),
    "supports": {"ymin": "fixed", "xmin": ["x"], "xmax": ["x"]},
    "probes": points(top=[0, 10], foot=[0, 0]),
}
STANDING = ROD | {"phases": [static("weight")]}
SPEED, FOOT = np.sqrt(YOUNG / DENSITY), -DENSITY * G * 10
CONDUCTOR = concrete(conductivity=2.4, specific_heat=1000)
# A square of 2 m without its upper right quarter.
ANGLE = """*Node
1, 0, 0
2, 1, 0
3, 2, 0
4, 0, 1
5, 1, 1
6, 2, 1
7, 0, 2
8, 1, 2
*Element, type=CPS4, elset=block
1, 1, 2, 5, 4
2, 2, 3, 6, 5
3, 4, 5, 8, 7
*Nset, nset=left
1, 4, 7
*Nset, nset=floor
1, 2, 3
*Nset, nset=end
3, 6
"""


@pytest.fixture
def converge(tmp_path):
    """The entries by quantity, or for a limit by its name."""

    def study(tables, **keywords):
        found = damx.converge(damx.Case(**tables), tmp_path / "out", quiet=True, **keywords)
        assert found.items() <= json.loads((tmp_path / "out/convergence.json").read_bytes()).items()
        return {x.get("limit", x["quantity"]): x for x in found["quantities"]} | {"warnings": found["warnings"]}

    return study


def assert_brackets(entry, exact):
    """And is not so wide as to be of no use."""
    assert entry["converged"], entry
    assert abs(entry["value"] - exact) <= entry["error"] <= 12 * abs(entry["value"] - exact), (entry, exact)


def test_the_frequencies_of_a_rod(converge):
    found = converge(ROD | {"phases": [{"name": "modes", "type": "modal", "count": 2}]})
    for number in (1, 2):
        assert_brackets(entry := found[f"f{number}.frequency"], (2 * number - 1) * SPEED / 40)
        assert entry["mesh"]["order"] == pytest.approx(2, abs=0.1) and entry["steps"] is None


def test_a_rod_under_its_weight_and_limits_near_its_stress(converge):
    bounds = {"far": 1.2 * FOOT, "within-the-error": 0.99 * FOOT, "passed": 0.8 * FOOT}
    found = converge(STANDING | {"limits": {name: {"quantity": "foot.syy", "min": x} for name, x in bounds.items()}})
    assert_brackets(found["foot.syy"], FOOT)
    assert [found[name]["verdict"] for name in bounds] == ["met", "inconclusive", "not met"]
    # Exact at the nodes, zero by its support, and zero but for round-off.
    assert found["top.uy"]["value"] == pytest.approx(FOOT * 5 / YOUNG, abs=found["top.uy"]["error"])
    assert abs(found["top.ux"]["value"]) <= found["top.ux"]["error"] < 1e-15
    assert found["foot.sxy"]["converged"] and abs(found["foot.sxy"]["value"]) <= found["foot.sxy"]["error"] < 10


@pytest.mark.parametrize("factors", [None, (1, 2, 3)])
def test_a_cantilever_of_stiff_linear_cells(converge, factors):
    """Timoshenko's beam under an even load: qL⁴/8EI + qL²/2κGA."""
    tables = {
        "mesh": block([10, 1], [10, 2], degree=1),
        "materials": concrete(poisson=0),
        "supports": {"xmin": "fixed"},
        "probes": points(tip=[10, 0.5]),
        "phases": [static("weight")],
    }
    exact = -DENSITY * G / YOUNG * (10**4 * 12 / 8 + 10**2 * 1.2)
    assert_brackets(converge(tables, factors=factors)["tip.uy"], exact)


def test_a_step_of_temperature_on_a_long_column(converge):
    """Mahdavi (2023), Eq. B.3."""
    tables = {
        "mesh": block([20, 1], [20, 1], degree=1),
        "materials": CONDUCTOR,
        "heat": {"face": {"on": "xmin", "temperature": 30}},
        "probes": points(inside=[2, 0]),
        "phases": [thermal("40 day", "10 day", initial_temperature=10)],
    }
    assert_brackets(converge(tables)["inside.temperature"], 10 + 20 * erfc(1 / np.sqrt(1e-6 * 40 * DAY)))


def test_long_steps_that_are_divided_anyway_still_get_shorter(converge):
    """A yearly wave on a half space, Mahdavi (2023), Eq. B.4. Steps of 2, 1 and 0.5 years would all be half months."""
    tables = {
        "mesh": block([30, 1], [15, 1]),
        "materials": CONDUCTOR,
        "heat": {"face": {"on": "xmin", "temperature": {"mean": 0, "amplitude": 12, "peak_day": 200}}},
        "probes": points(inside=[2, 0]),
        "limits": {"warm": {"quantity": "inside.temperature", "max": 20}},
        "phases": [thermal("2 year", "2 year")],
    }
    warm = converge(tables)["warm"]
    assert abs(warm["value"] - 12 * np.exp(-2 * np.sqrt(np.pi / 1e-6 / YEAR))) <= warm["error"]
    assert np.ptp(warm["steps"]["values"]) > 1e-3


def test_steps_that_fast_swelling_halves_anyway_still_get_shorter(converge, solve):
    """The error must cover the way to a run whose steps are all far shorter."""
    tables = prism() | {"supports": ROLLERS | {"zmax": ["z"]}, "phases": [aging("60 day", "60 day", temperature=50)]}
    stress = converge(tables)["corner.szz"]
    fine = tables | {"phases": [aging("60 day", "0.1 day", temperature=50)]}
    assert_brackets(stress, last(solve(**fine))["corner.szz"])


def test_a_rod_that_is_shaken(converge, tmp_path):
    """From rest by sin Ωt. Its top is still moving away at the end, by the sum of its modes."""
    times, pulse, odd = np.linspace(0, 0.006, 601), np.pi / 0.008, np.arange(1, 400, 2)
    omega, shares = odd * np.pi * SPEED / 20, 4 / np.pi / odd * (-1) ** (odd // 2)
    exact = shares @ ((np.sin(pulse * 0.006) - pulse / omega * np.sin(omega * 0.006)) / (omega**2 - pulse**2))
    quake = shake(tmp_path, 1e-5, y=np.sin(pulse * times)) | {"step": 0.001, "duration": 0.006}
    top = converge(ROD | {"phases": [quake]})["top.uy"]
    assert_brackets(top, exact)
    assert top["measure"] == "peak" and top["steps"]["order"] == pytest.approx(2, abs=0.3)


def test_a_limit_sees_between_an_earthquakes_rows_as_in_a_run(converge, solve, tmp_path):
    """With a joint the steps adapt. The first peak comes after half a period, between the two rows."""
    tables = ROD | {
        "mesh": block([1, 10], [1, 2], cuts={"y": [5]}),
        "joints": {"lift": joint()},
        "limits": {"sinks": {"quantity": "top.uy", "min": -1}},
        "phases": [static("weight"), shake(tmp_path, 0.01, y=np.ones(3)) | {"duration": 0.01}],
    }
    sinks, results = converge(tables)["sinks"], solve(**tables)
    worst = results.summary["phases"]["quake"]["limits"]["sinks"]["worst"]["value"]
    assert sinks["given"] == pytest.approx(worst) and worst < 1.02 * results.history("quake")["top.uy"].min()
    assert sinks["converged"] and np.ptp(sinks["steps"]["values"]) > 0


@pytest.mark.parametrize(("degree", "refine"), [(1, 2), (2, 1)])
def test_a_re_entrant_corner_in_a_mesh_from_a_file(converge, tmp_path, degree, refine):
    (tmp_path / "angle.inp").write_text(ANGLE)
    found = converge(
        {
            "mesh": {"file": tmp_path / "angle.inp", "degree": degree, "refine": refine},
            "materials": concrete(),
            "supports": {"left": ["x"], "floor": ["y"]},
            "loads": {"pull": pressure("end", -1e6)},
            "probes": points(corner=[1, 1], end=[2, 0]) | {"wall": {"reaction": "left"}},
            "limits": {"tension": {"quantity": "dam.s1_max", "max": 1e9}},
            "phases": [static("pull")],
        }
    )
    for name in ("corner.s1", "corner.sxx", "corner.syy", "tension"):
        assert not found[name]["converged"] and found[name]["error"] is None, found[name]
    assert found["tension"]["verdict"] == "inconclusive"
    assert found["end.ux"]["converged"]
    assert found["wall.fx"]["value"] == pytest.approx(-1e6, abs=found["wall.fx"]["error"])


def test_free_swelling_has_stresses_of_round_off_alone(converge):
    tables = {
        "mesh": block([1, 1, 1], degree=1),
        "materials": concrete(thermal_expansion=1e-5, stress_free_temperature=10),
        "supports": {"xmin": ["x"], "ymin": ["y"], "zmin": ["z"]},
        "probes": points(corner=[1, 1, 1]),
        "phases": [aging("10 day", "20 day", temperature=30)],
    }
    found = converge(tables)
    assert all(each["converged"] for name, each in found.items() if name != "warnings")
    assert found["corner.ux"]["value"] == pytest.approx(2e-4, abs=found["corner.ux"]["error"])


@pytest.mark.parametrize(
    ("values", "trend", "converged"),
    [
        ([2, 1.25, 1.0625], "converges", True),
        ([1, 2, 3], "diverges", False),  # as the logarithm
        ([1, 1.4, 2], "diverges", False),
        ([0, 0, 0.3], "diverges", False),  # a crack that only the finest mesh has
        ([0.3, 0, 0], "converges", True),
        ([1, 1.5, 1.2], "oscillates", False),
        ([1, 1.02, 1.01], "oscillates", True),
        ([1e-9, -3e-9, 8e-9], "steady", True),
        ([1, np.nan, 1], "unknown", False),
        ([np.inf] * 3, "unknown", False),
    ],
)
def test_trends(values, trend, converged):
    found = estimate([1, 2, 4], values, highest=2, size=1, noise=1e-6)
    assert (found.trend, found.error is not None) == (trend, converged)


@pytest.mark.parametrize("factors", [(1, 2, 4), (1, 2, 3), (2, 3, 7)])
@pytest.mark.parametrize("order", [0.8, 1, 2])
def test_a_power_law_gives_its_order_and_twice_its_error(factors, order):
    found = estimate(factors, 10 + np.power(factors, -1.0 * order), highest=2, size=10, noise=0)
    assert (found.order, found.error) == pytest.approx((order, 2 * factors[-1] ** -order))


@pytest.mark.parametrize(
    "change", [{"error": "out of memory", "cause": "memory", "arrays": {}}, {"doubts": ["phases.load: no"]}]
)
def test_a_finest_run_that_fails_or_is_in_doubt_gives_no_estimate(converge, monkeypatch, change):
    def spoilt(self, case, **keywords):
        return replace(run(self, case, **keywords), **(change if case.mesh.refine == 4 else {}))

    run = Trials.run
    monkeypatch.setattr(Trials, "run", spoilt)
    found = converge(STANDING | {"limits": {"far": {"quantity": "foot.syy", "min": -1e9}}})
    assert any(word in " ".join(found["warnings"]) for word in ("3 of 6 runs failed", "not to be trusted"))
    assert not any(each["converged"] or each["error"] for name, each in found.items() if name != "warnings")
    assert found["far"]["verdict"] == "inconclusive"
    assert found["top.uy"]["value"] == pytest.approx(FOOT * 5 / YOUNG)


def test_a_collapse_spares_the_phases_before_it(tmp_path):
    tables = STANDING | {
        "mesh": block([1, 2], [1, 2], degree=1, cuts={"y": [1]}),
        "supports": {"ymin": "fixed"},
        "joints": {"lift": joint()},
        "loads": {"lift": pressure("ymax", -1e6)},
        "probes": points(top=[0, 2]),
        "solver": {"max_cuts": 0},
        "phases": [static("weight"), static("lift", name="pull")],
    }
    found = damx.converge(damx.Case(**tables), tmp_path, quiet=True)
    assert {x["phase"]: x["converged"] for x in found["quantities"] if x["quantity"] == "top.uy"} == {
        "load": True,
        "pull": False,
    }
    assert all(run["error"] for run in found["runs"]) and "collapses in 6 of 6" in found["warnings"][0]


def test_the_command_and_its_folder(tmp_path, capsys):
    case, folder = str(write_case(tmp_path, STANDING)), tmp_path / "case-converge"
    folder.mkdir()
    (folder / "convergence.json").write_text("mine")
    assert main(["converge", case, "--overwrite"]) == 2 and (folder / "convergence.json").read_text() == "mine"
    (folder / "convergence.json").rename(folder / "mine.json")
    assert main(["converge", case]) == 0
    assert "foot.syy" in capsys.readouterr().out and "foot.syy" in (folder / "report.html").read_text(encoding="utf-8")
    before = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    refused = {
        "already holds": [],
        "three whole numbers": ["--overwrite", "--factors", "1", "2"],
        "that rise": ["--overwrite", "--factors", "2", "2", "3"],
        "more than the limit": ["--overwrite", "--factors", "1", "2", "1000"],
        "nothing to follow": ["--overwrite", "--set", "probes={}"],
    }
    for message, words in refused.items():
        assert main(["converge", case, *words]) == 2 and message in capsys.readouterr().err
    assert main(["run", case, "-o", str(folder), "--overwrite"]) == 2
    assert before == {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    assert main(["converge", case, "--resume"]) == 0 and "of which 6 are done" in capsys.readouterr().out
    assert main(["converge", case, "--overwrite", "--factors", "2", "3", "5", "--set", "mesh.cells=[1,2]"]) == 0
    assert json.loads((folder / "convergence.json").read_bytes())["runs"][-1]["cells"] == 50
    assert (folder / "mine.json").read_text() == "mine"


@pytest.mark.slow
@pytest.mark.parametrize("words", [[], ["--ranks-per-run", "1"]])
def test_on_two_ranks(tmp_path, words):
    done = command("converge", write_case(tmp_path, STANDING), "-o", tmp_path / "out", *words, ranks=2)
    assert done.returncode == 0 and done.stdout.count("foot.syy") == 1, done.stderr
    found = json.loads((tmp_path / "out/convergence.json").read_bytes())["quantities"]
    assert_brackets(next(each for each in found if each["quantity"] == "foot.syy"), FOOT)


@pytest.mark.slow
def test_an_arch_through_every_type_of_phase(tmp_path):
    tables = small_arch() | {"solver": {"tolerance": 1e-5}}
    tables["mesh"] |= {"degree": 1}
    tables["phases"][3]["duration"], tables["phases"][5]["duration"] = "40 day", 0.04
    tables["probes"]["crest"] = {"at": [0, -2, 30]}
    found = damx.converge(damx.Case(**tables), tmp_path, quiet=True)
    assert not any(run["error"] for run in found["runs"])
    assert {each["phase"] for each in found["quantities"]} == {each["name"] for each in tables["phases"]}
