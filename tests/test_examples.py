"""The bundled cases, shortened."""

import runpy

import numpy as np
import pandas as pd
import pytest

import damx
from damx import examples
from damx.report.scene import Scene
from support.cases import G
from support.commands import ROOT

SHORT = {
    "mesh.size": 25,
    "mesh.layers": 1,
    "mesh.monoliths": 3,
    "phases.swell.duration": "2 year",
    "phases.swell.step": "40 day",
    "phases.sound-quake.duration": 0.2,
    "phases.aged-quake.duration": 0.2,
}


def run(name, folder, overrides):
    return damx.run(damx.load(examples.write(name, folder), overrides), folder / "out", report=False, quiet=True)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["arch-aar", "arch-elastic"])
def test_the_swelling_arch(tmp_path, name):
    results = run(name, tmp_path, SHORT)
    assert [entry["status"] for entry in results.summary["phases"].values()] == ["done"] * 8
    assert results.summary["model"]["surfaces"]["crest"]["area"] == pytest.approx(
        161.5 * 6.4 * (88 - 3.2) / 88, rel=2e-3
    )
    assert results.summary["surveys"]["T3B-deflection"]["values"][-1] == pytest.approx(0.218)
    assert results.history("fill")["crest.uy"].iloc[-1] < 0
    swell = results.history("swell")
    assert (swell[["crest.uy", "crest.uz"]].iloc[-1] > swell[["crest.uy", "crest.uz"]].iloc[0]).all()
    assert results.history("aged-quake")["crest.uy"].iloc[0] == pytest.approx(swell["crest.uy"].iloc[-1])


@pytest.mark.slow
def test_arch_aar_follows_the_survey_and_stays_within_its_strength(tmp_path):
    """As bundled, until the last reading."""
    dropped = ("first-day", "sound-modes", "sound-quake", "aged-modes", "aged-quake")
    until_2021 = {"phases.swell.duration": "41 year", "fragility": None} | {f"phases.{x}": None for x in dropped}
    results = run("arch-aar", tmp_path, until_2021)
    survey, history = results.summary["surveys"]["T3B-deflection"], results.history("swell")
    assert survey["readings"] == 68 and survey["rms"] < 0.01
    assert history["dam.cracked"].iloc[-1] > 0.05
    assert history["dam.s1_max"].max() <= 1.5e6 * (1 + 1e-5)
    assert history["dam.s3_zone"].min() > -30e6


def test_the_arch_on_real_records_and_weather(tmp_path, data):
    manjil = {
        axis: {"file": data / f"records/RSN1633_MANJIL_ABBAR--{part}.AT2"}
        for axis, part in zip("xyz", "TLV", strict=True)
    }
    real = {"climate.weather": next(data.glob("weather/*.epw")), "phases.aged-quake.motion": manjil}
    results = run("arch-elastic", tmp_path, SHORT | real)
    assert results.summary["model"]["phases"]["aged-quake"]["motion"]["y"]["pga"] == pytest.approx(0.514564 * G)
    assert np.ptp(results.history("aged-quake")["crest.uy"]) > 1e-5
    assert 9.76 < results.history("swell")["crest.temperature"].mean() < 9.76 + 0.65 * 1620 / 8.76 / 20


@pytest.mark.slow
@pytest.mark.parametrize(("water", "rock"), [("acoustic", "free-field"), ("incompressible", "rigid")])
def test_arch_aar_switches_its_models(tmp_path, water, rock):
    dropped = {f"phases.{name}": None for name in ("swell", "aged-modes", "aged-quake")}
    chosen = {
        "reservoir.model": water,
        "foundation.model": rock,
        "mesh.reservoir_size": 100,
        "surveys": {},
        "cracks": {},
    }
    results = run("arch-aar", tmp_path, SHORT | dropped | chosen)
    assert results.summary["model"]["phases"]["sound-quake"]["foundation"] == rock
    assert results.water_fields("sound-quake")["pressure_max"].max() > 0


def test_pine_flat(tmp_path):
    models = ("acoustic", "incompressible", "westergaard")
    results = run("pine-flat", tmp_path, {f"phases.{name}.duration": 0.2 for name in models})
    assert results.summary["phases"]["modes"]["frequencies"][0] == pytest.approx(2.5267, rel=0.01)
    assert [results.summary["model"]["phases"][name]["reservoir"] for name in models] == list(models)


@pytest.mark.slow
def test_koyna_cracks_at_its_heel_and_its_neck(tmp_path, data):
    strong = {"x": {"file": data / "records/IELC180.AT2", "scale": 0.5 / 0.3129}}
    results = run("koyna", tmp_path, {"mesh.size": 5, "phases.quake.motion": strong, "phases.quake.duration": 2.8})
    assert results.summary["model"]["phases"]["quake"]["motion"]["x"]["pga"] == pytest.approx(0.5 * G, rel=1e-3)
    end, grid = results.history("quake").iloc[-1], results.fields("quake")
    heights = grid.points[grid["damage_tension"] > 0.9, 1]
    assert end["heel.damage_tension"] > 0.9
    assert (abs(heights - 66.5) < 3).any() and not ((heights > 15) & (heights < 30)).any() and heights.max() < 95
    assert end["energy.inelastic"] > 0.03 * end["energy.input"] > abs(end["energy.error"])


@pytest.mark.slow
def test_cabrils_joints_relieve_the_arches_and_load_the_cantilevers(tmp_path):
    """Alegre and others (2022). Each node's greatest tension, as a mean over the middle of the faces' upper half."""

    def tensions(name, overrides):
        elastic = {
            "materials.concrete.damage": None,
            "mesh.layers": 1,
            "phases.quake.fields_every": 6,
            "phases.quake.accuracy": False,
        }
        results = run("cabril", tmp_path / name, elastic | overrides)
        grids = [results.fields("quake", frame) for frame in range(51)]
        scene, (x, _, z) = Scene(results.folder, grids[0]), grids[0].points.T
        greatest = np.max([list(scene.in_face(grid["stress"]).values())[:2] for grid in grids], axis=0)
        return np.nanmean(greatest[:, (z > 66) & (np.abs(x) < 60)], axis=1)

    arch, cantilever = tensions("jointed", {}) / tensions("linear", {"joints": {}, "phases.build.grout": []})
    assert arch < 0.7 and cantilever > 1.1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "quakes"),
    [(name, ["quake"]) for name in ("koyna", "karadj", "cabril", "cahora-bassa")]
    + [("high-arch", ["acoustic", "westergaard"])],
)
def test_the_dams_of_the_papers(tmp_path, name, quakes):
    results = run(name, tmp_path, {f"phases.{quake}.duration": 0.1 for quake in quakes})
    downstream = results.history("full")["crest.ux" if name == "koyna" else "crest.uy"].iloc[-1]
    assert downstream > 0 if name == "koyna" else downstream < 0
    assert {entry["status"] for entry in results.summary["phases"].values()} == {"done"}
    if name == "karadj":
        assert downstream == pytest.approx(-0.039, rel=0.1)  # Hariri-Ardebili and Mirzabozorg (2013)


@pytest.mark.slow
def test_slot_cut(tmp_path):
    short = {f"phases.{name}.duration": "3 year" for name in ("swell", "left-alone", "cut")}
    mesh = {key: value for key, value in SHORT.items() if key.startswith("mesh")}
    results = run("slot-cut", tmp_path, short | mesh | {"phases.cut.events.0.at": "1983-03-01"})
    assert results.history("cut")["core.s3"].mean() > results.history("left-alone")["core.s3"].mean()
    assert "stays below its level before the cut for" in damx.write_report(results.folder).read_text(encoding="utf-8")


def test_the_monitored_archs_data_are_what_its_script_makes(tmp_path):
    runpy.run_path(ROOT / "scripts/monitored_arch.py")["write"](tmp_path)
    bundled = examples.write("monitored-arch", tmp_path / "bundled").parent
    for name in ("loads.csv", "readings.csv"):
        pd.testing.assert_frame_equal(pd.read_csv(bundled / name), pd.read_csv(tmp_path / name), rtol=0, atol=0.011)


def test_the_monitored_arch_gives_back_the_truth_that_its_case_states(tmp_path):
    found = damx.monitor(examples.write("monitored-arch", tmp_path), tmp_path / "out")["instruments"]
    assert "Alarm: left-pendulum. Normal" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "2020-01-01" < found["left-pendulum"]["alarms"][-1]["first"] < "2020-07-01"
    assert found["pendulum"]["trend"]["yearly_rate"] == pytest.approx(-0.6e-3, abs=0.05e-3)
    assert found["joint"]["changes"][0]["step"] == pytest.approx(-1.5e-3, abs=0.05e-3)
    assert found["piezometer"]["changes"][0]["gain"] == pytest.approx(0.6, abs=0.05)
    noise = {"pendulum": 0.4e-3, "piezometer": 0.15, "weir": 2 / 6e4, "joint": 0.04e-3, "thermometer": 0.2}
    for name, size in noise.items():
        own = found[name]
        assert 0.8 * size < own["errors"][own["model"]]["judged"] < 1.5 * size, name
        assert own["coverage"] > 0.88, name
