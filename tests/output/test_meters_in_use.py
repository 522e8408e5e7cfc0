"""Limits, surveys, calibration and sampling take every kind of instrument."""

import json

import numpy as np
import pandas as pd
import pytest

import damx
from damx.case import Limit
from support import seam
from support.cases import DAY, YOUNG, aging, block, concrete, pressure, static, thermal
from support.commands import command, write_case
from support.monolith import monolith

RANKS = [1, pytest.param(3, marks=pytest.mark.slow)]
# By column: the unit of its table and of its limit, and what one of it is in SI.
UNITS = {
    "rod.ezz": ("microstrain", 1e-6),
    "rod.e": ("µε", 1e-6),
    "rod.free_strain": ("µm/m", 1e-6),
    "rod.s": ("MPa", 1e6),
    "rod.temperature": ("°C", 1),
    "rod.u": ("mm", 1e-3),
    "rod.extension": ("mm", 1e-3),
    "rod.tilt": ("arcsec", np.pi / 648_000),
    "meter.parting": ("mm", 1e-3),
    "meter.slip_x": ("in", 0.0254),
    "meter.slip_y": ("mm", 1e-3),
    "meter.joint_u": ("mm", 1e-3),
}


def done(folder, verb, tables, ranks):
    """The folder of results."""
    case, out = write_case(folder, tables), folder / "out"
    if ranks == 1:
        getattr(damx, verb)(case, out, quiet=True)
    else:
        ended = command(verb, case, "-o", out, ranks=ranks)
        assert ended.returncode == 0, ended.stderr
    return out


def logged(folder):
    """The closed forms as surveys. Each instrument but the thermometer has 5 of its unit for a zero."""
    exact = pd.DataFrame([seam.readings(3, share) for share in (0, 0.5, 1)])
    headings = {column: f"gauge{n} ({unit})" for n, (column, (unit, _)) in enumerate(UNITS.items())}
    table = {headings[x]: exact[x] / size + 5 * (x != "rod.temperature") for x, (_, size) in UNITS.items()}
    pd.DataFrame({"time (day)": [0, 1, 2]} | table).to_csv(folder / "log.csv", index=False)
    data = {"file": str(folder / "log.csv"), "time": "time (day)"}
    return {
        column.replace(".", "-"): {"phase": "swell", "quantity": column, "data": data | {"value": heading}}
        for column, heading in headings.items()
    }


@pytest.mark.parametrize("ranks", RANKS)
def test_limits_and_surveys(tmp_path, ranks):
    """Each has a limit 1 % above its greatest reading, and one 1 % below."""
    exact, limits = pd.DataFrame([seam.readings(3, share) for share in (0, 0.5, 1)]), {}
    for column, (unit, size) in UNITS.items():
        for name, sign in (("wide", 1), ("tight", -1)):
            bound = (exact[column].max() + sign * 0.01 * exact[column].abs().max()) / size
            limits[f"{name}-{column.replace('.', '-')}"] = {"quantity": column, "max": f"{bound} {unit}"}
    out = done(tmp_path, "run", seam.seam(tmp_path, 3) | {"limits": limits, "surveys": logged(tmp_path)}, ranks)
    summary, page = damx.Results(out).summary, (out / "report.html").read_text(encoding="utf-8")
    verdicts = {name: each["verdict"] for name, each in summary["limits"].items()}
    assert verdicts == {name: "met" if name.startswith("wide") else "not met" for name in limits}
    for column, (_, size) in UNITS.items():
        fit = summary["surveys"][name := column.replace(".", "-")]
        assert fit["rms"] < 1e-6 * exact[column].abs().max()
        assert fit["zero"] == pytest.approx(5 * size * (column != "rod.temperature"), rel=1e-4)
        assert f"Survey {name}: 3 readings" in page
    assert "rod.free_strain ≤ 303 microstrain" in page and "µrad" in page


@pytest.mark.parametrize("ranks", RANKS)
def test_calibration(tmp_path, ranks):
    tables = seam.seam(tmp_path, 3)
    tables["materials"]["concrete"]["young"] = 22e9
    tables["joints"]["lift"]["shear_stiffness"] = 6e9
    tables["phases"][0]["temperature"] = 24
    truth = {
        "materials.concrete.young": YOUNG,
        "joints.lift.shear_stiffness": seam.SHEAR_STIFFNESS,
        "phases.swell.temperature": seam.WARM,
    }
    parameters = {key: {"min": x / 2, "max": 2 * x} for key, x in truth.items()}
    tables["calibration"] = {"parameters": parameters, "targets": list(logged(tmp_path).values())}
    found = json.loads((done(tmp_path, "calibrate", tables, ranks) / "calibration.json").read_text())
    assert {key: x["value"] for key, x in found["parameters"].items()} == pytest.approx(truth, rel=1e-3)
    assert [each["quantity"] for each in found["targets"]] == list(UNITS)
    assert all(each["rms"] < 1e-3 * abs(seam.readings(3, 1)[each["quantity"]]) for each in found["targets"])


@pytest.mark.parametrize("ranks", RANKS)
def test_sampling(tmp_path, ranks):
    variables = {"materials.concrete.young": {"variation": 0.2}}
    outputs = [{"phase": "swell", "quantity": column} for column in UNITS]
    tables = seam.seam(tmp_path, 3) | {"sampling": {"samples": 3, "variables": variables, "outputs": outputs}}
    samples = pd.read_csv(done(tmp_path, "sample", tables, ranks) / "samples.csv")
    expected = pd.DataFrame([seam.readings(3, 1, young=young) for young in samples["materials.concrete.young"]])
    for column in UNITS:
        assert samples[f"swell/{column}"].tolist() == pytest.approx(expected[column].tolist(), rel=1e-6)


@pytest.mark.parametrize("ranks", RANKS)
def test_a_thermometer_in_a_thermal_phase_reads_its_own_point(tmp_path, ranks):
    """A wall between 10 and 30 °C, which has long been steady."""
    (tmp_path / "log.csv").write_text("time (day),T (°F)\n400,77\n500,77\n")
    data = {"file": str(tmp_path / "log.csv"), "time": "time (day)", "value": "T (°F)"}
    survey = {"phase": "heat", "quantity": "p.temperature", "data": data}
    tables = {
        "mesh": block([1, 1], [4, 1]),
        "materials": concrete(conductivity=2.5, specific_heat=900),
        "heat": {"cold": {"on": "xmin", "temperature": 10}, "hot": {"on": "xmax", "temperature": 30}},
        "probes": {"p": {"at": [0.75, 0.5], "relative_to": [0.25, 0.5]}},
        "limits": {"rise": {"quantity": "p.temperature", "max": "9 degF", "from_start": True}},
        "surveys": {"thermometer": survey},
        "phases": [thermal(500 * DAY, 25 * DAY, initial_temperature=12)],
    }
    out = done(tmp_path, "run", tables, ranks)
    summary = damx.Results(out).summary
    assert summary["surveys"]["thermometer"]["rms"] < 1e-3 and summary["verdict"] == "not met"
    assert "change of p.temperature in a phase ≤ 5 °C" in (out / "report.html").read_text(encoding="utf-8")
    tables["heat"]["hot"]["temperature"] = 22
    tables["calibration"] = {"parameters": {"heat.hot.temperature": {"min": 15, "max": 45}}, "targets": [survey]}
    (tmp_path / "fit").mkdir()
    found = json.loads((done(tmp_path / "fit", "calibrate", tables, ranks) / "calibration.json").read_text())
    assert found["parameters"]["heat.hot.temperature"]["value"] == pytest.approx(30, abs=0.01)


def pulled(**limit):
    """Its end moves by 0.1 mm, and then by 0.02 mm more."""
    return {
        "mesh": block([1, 1], plane="stress"),
        "materials": concrete(),
        "supports": {"xmin": ["x"], "ymin": ["y"]},
        "loads": {"first": pressure("xmax", -3e6), "more": pressure("xmax", -0.6e6)},
        "probes": {"end": {"at": [1, 1]}},
        "limits": {"move": {"quantity": "end.ux", "phases": ["second", "rest"], "from_start": True} | limit},
        "phases": [static("first"), static("more", name="second", steps=2), aging(DAY, DAY, "rest", temperature=10)],
    }


@pytest.mark.parametrize(("bound", "verdict"), [("0.021 mm", "met"), ("0.019 mm", "not met")])
def test_a_limit_from_the_start_of_each_phase(solve, bound, verdict):
    summary = solve(**pulled(max=bound)).summary
    worst = [summary["phases"][phase]["limits"]["move"]["worst"]["value"] for phase in ("second", "rest")]
    assert worst == pytest.approx([2e-5, 0], abs=1e-11) and summary["verdict"] == verdict


def test_convergence_follows_the_change_that_is_limited(tmp_path):
    found = damx.converge(damx.Case(**pulled(max="0.021 mm")), tmp_path, quiet=True)["quantities"]
    (limited,) = (each for each in found if "limit" in each and each["phase"] == "second")
    assert limited["value"] == pytest.approx(2e-5) and limited["verdict"] == "met"
    assert all(each["converged"] for each in found)


@pytest.mark.parametrize(
    ("quantity", "text", "value"),
    [
        *(("e", f"250 {unit}", 250e-6) for unit in ("microstrain", "µε", "με", "µm/m", "um/m", "ue")),
        ("exx", "0.2 mm/m", 2e-4),
        ("tilt", "50 µrad", 5e-5),
        ("tilt", "0.2 mm/m", 2e-4),
        ("tilt", "0.01 degree", np.radians(0.01)),
        ("temperature", "50 degF", 10),
    ],
)
def test_units_as_engineers_write_them(quantity, text, value):
    assert Limit(quantity=f"p.{quantity}", max=text).max == pytest.approx(value)


def test_a_static_phase_shows_the_temperature_on_its_way(solve):
    tables = pulled(quantity="end.temperature", max="10 K", phases=["second"])
    phases = [static("first", temperature=10), static(name="second", steps=3, temperature=25)]
    results = solve(**tables | {"phases": phases})
    assert results.history("second")["end.temperature"].tolist() == pytest.approx([10, 15, 20, 25])
    assert results.summary["verdict"] == "not met"


def test_the_worst_strain_is_the_total_as_the_stress_is(tmp_path):
    outputs = [{"phase": "second", "quantity": "end.exx"}]
    sampling = {"samples": 3, "variables": {"materials.concrete.poisson": {"variation": 0.1}}, "outputs": outputs}
    found = damx.sample(damx.Case(**pulled(max=1), sampling=sampling), tmp_path, quiet=True)
    assert found["outputs"][0]["worst"]["mean"] == pytest.approx(3.6e6 / YOUNG)


def test_a_limit_on_two_points_in_construction_gets_a_warning():
    def warned(**limit):
        tables = pulled(**{"quantity": "end.extension", "max": 1e-3} | limit)
        tables["probes"]["end"]["relative_to"] = [1, 0]
        tables["phases"].insert(0, {"name": "build", "type": "construction", "lifts": [1]})
        return any("older concrete" in each for each in damx.check(damx.Case(**tables))["warnings"])

    assert warned(phases=["build"]) and not warned() and not warned(phases=["build"], quantity="end.exx")


@pytest.mark.parametrize("dim", [2, 3])
def test_a_spectrum_gives_no_extension_across_a_joint(solve, tmp_path, dim):
    tables = seam.seam(tmp_path, dim)
    tables["materials"]["concrete"]["density"] = 2400
    tables["probes"]["short"] = {"at": tables["probes"]["rod"]["at"], "relative_to": [0.5] * (dim - 1) + [1.5]}
    tables["limits"] = {name: {"quantity": f"{name}.extension", "max": 0.01} for name in ("rod", "short")}
    tables["phases"].append({"name": "m", "type": "modal", "count": 2, "spectrum": {"x": {"table": [[0, 2], [2, 2]]}}})
    summary = solve(**tables).summary
    assert [each["verdict"] for each in summary["limits"].values()] == ["inconclusive", "met"]
    assert any("since it spans a joint" in each for each in summary["phases"]["m"]["warnings"])


def test_rock_that_does_not_conduct_shows_a_uniform_temperature(solve):
    tables = monolith(rock=True, size=30, material={"conductivity": 2.5, "specific_heat": 900})
    tables |= {"probes": {"deep": {"at": [10, -10]}}, "heat": {"air": {"on": "crest", "temperature": 10}}}
    phases = [thermal(DAY, DAY, initial_temperature=12), static(temperature=20)]
    assert solve(**tables, phases=phases).history("load")["deep.temperature"].iloc[-1] == pytest.approx(20)
