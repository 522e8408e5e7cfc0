import numpy as np
import pytest

import damx
from support.cases import AAR, aging, block, concrete, joint, points, pressure, small_arch, static, thermal
from support.commands import command, write_case
from support.compare import assert_same_history
from support.shading import wall_on_the_ground
from support.shaking import arch_in_its_canyon, pine_flat, ricker, shake


def assert_same_on_1_and_3_ranks(folder, tables, tolerance):
    path, runs = write_case(folder, tables), []
    for ranks in (1, 3):
        done = command("run", path, "-o", folder / str(ranks), "--no-report", ranks=ranks)
        assert done.returncode == 0, done.stderr
        runs.append(damx.Results(folder / str(ranks)))
    one, three = runs
    assert (three.summary["ranks"], three.summary["nodes"]) == (3, one.summary["nodes"])
    for phase, entry in one.summary["phases"].items():
        assert_same_history(three.history(phase), one.history(phase), tolerance)
        if entry["type"] == "modal":
            assert three.summary["phases"][phase]["frequencies"] == pytest.approx(entry["frequencies"], rel=tolerance)
            continue
        got = three.fields(phase).point_data
        for name, values in one.fields(phase).point_data.items():
            slack = 10 * tolerance * np.abs(np.nan_to_num(values)).max() + 1e-12
            np.testing.assert_allclose(got[name], values, rtol=0, atol=slack, err_msg=f"{phase}: {name}")


@pytest.mark.slow
def test_the_whole_chain(tmp_path):
    assert_same_on_1_and_3_ranks(tmp_path, small_arch(), 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["free-field", "transmitting"])
def test_a_jointed_arch_with_water_and_rock(tmp_path, model):
    assert_same_on_1_and_3_ranks(tmp_path, arch_in_its_canyon(model), 1e-5)


@pytest.mark.slow
def test_the_other_ways_to_couple_water(tmp_path):
    quake = shake(tmp_path, 0.002, x=ricker(np.arange(100) * 0.002, 10), y=ricker(np.arange(100) * 0.002, 12))
    spectrum = {"x": {"table": [[0, 2], [1, 5]]}}
    phases = [
        {"name": "modes", "type": "modal", "spectrum": spectrum, "frequency_response": {"up_to": 5, "points": 10}},
        quake | {"name": "modal", "modes": {"dam": 5}},
        quake | {"name": "apart", "coupling": "staggered", "after": "modes"},
        quake | {"name": "stiff", "reservoir": "incompressible", "method": "newton", "after": "modes"},
    ]
    assert_same_on_1_and_3_ranks(tmp_path, pine_flat(24) | {"phases": phases}, 1e-6)
    one, three = (damx.Results(tmp_path / ranks) for ranks in "13")
    for read in (damx.Results.spectrum, damx.Results.frequency_response):
        got, expected = (read(each, "modes")[["crest.ux", "heel.pressure"]] for each in (three, one))
        assert_same_history(got, expected, 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(("law", "model"), [("fracture-plastic", "contact"), ("two-scalar", "cohesive")])
def test_cracks_joints_uplift_creep_and_grout(tmp_path, law, model):
    damage = {"model": law, "tensile_strength": 3e5, "compressive_strength": 3e7, "fracture_energy": 30}
    faces = {"upstream": [[0, 0], [0, 12]], "downstream": [[9, 0], [3, 12]]}
    grout = {"at": "20 day", "grout": "lift"}
    quake = shake(tmp_path, 0.005, x=8 * ricker(np.arange(16) * 0.005, 25), integrator={"alpha": -0.1})
    # A step of 5 ms, in which many points crack at once, has two equilibria, and round-off chooses between them.
    quake |= {"step": 0.001, "accuracy": False}
    aar = AAR | {"volumetric_strain": 1e-3, "tensile_strength": 3e5}
    tables = {
        "mesh": {"shape": "gravity", **faces, "size": 3, "lifts": [6, 12]},
        "materials": concrete("dam", damage=damage, aar=aar, creep={"chain": [["20 day", 0.5]]}),
        "joints": {"lift": joint("lifts", model=model, friction_angle=45)},
        "supports": {"base": "fixed"},
        "reservoir": {"level": 10},
        "loads": {"lift": {"type": "uplift", "on": "base"}},
        "sections": {"base": {"on": "base", "friction_angle": 45}},
        "probes": points(crest=[0, 12], heel=[0, 0]),
        "solver": {"tolerance": 1e-9},
        "phases": [static("weight", "water", "lift"), aging("60 day", "10 day", temperature=38, events=[grout]), quake],
    }
    assert_same_on_1_and_3_ranks(tmp_path, tables, 1e-4)
    assert damx.Results(tmp_path / "3").history("quake")["dam.cracked"].iloc[-1] > 0


@pytest.mark.slow
def test_a_temperature_that_is_imposed_on_every_rank(tmp_path):
    tables = {
        "mesh": block([12, 2], [12, 2]),
        "materials": concrete(conductivity=2, specific_heat=900),
        "heat": {"top": {"on": "ymax", "temperature": {"mean": 10, "amplitude": 8, "peak_day": 200}}},
        "probes": points(left=[0, 0], right=[12, 1]),
        "solver": {"tolerance": 1e-9},
        "phases": [thermal("60 day", "15 day")],
    }
    assert_same_on_1_and_3_ranks(tmp_path, tables, 1e-5)


@pytest.mark.slow
def test_the_shadow_of_a_wall(tmp_path):
    assert_same_on_1_and_3_ranks(tmp_path, wall_on_the_ground(600), 1e-5)


@pytest.mark.slow
def test_more_ranks_than_cells(tmp_path):
    shaking = {
        "name": "quake",
        "type": "earthquake",
        "step": 0.1,
        "motion": {"x": {"pga": 0.1, "seed": 1, "duration": 1}},
    }
    tables = {
        "mesh": block([2, 2], [1, 2], cuts={"y": [1]}),
        "materials": concrete(aar=AAR, conductivity=2, specific_heat=900, thermal_expansion=1e-5),
        "joints": {"lift": joint()},
        "supports": {"ymin": "fixed"},
        "reservoir": {"level": 1.5, "face": "xmin"},
        "heat": {"top": {"on": "ymax", "temperature": 40}, "side": {"on": "xmax", "temperature": 30, "film": 10}},
        "loads": {"press": pressure("ymax", 1e6)},
        "probes": points(mid=[1, 1]) | {"base": {"reaction": "ymin"}},
        "solver": {"tolerance": 1e-9},
        "phases": [
            {"name": "build", "type": "construction", "lifts": [1, 2]},
            static("press", "water"),
            thermal("2 day", "1 day"),
            aging("40 day", "10 day"),
            {"name": "modes", "type": "modal", "count": 2},
            shaking,
        ],
    }
    assert_same_on_1_and_3_ranks(tmp_path, tables, 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [2, 3])
def test_a_run_repeats_bit_for_bit(tmp_path, ranks):
    """Lifts that open and slide magnify any difference in round-off."""
    faces = {"upstream": [[0, 0], [0, 60]], "downstream": [[48, 0], [6, 52], [6, 60]]}
    lifts = joint("lifts", normal_stiffness=1e10, shear_stiffness=1e10, friction_angle=45)
    quake = shake(tmp_path, 0.01, x=10 * ricker(np.arange(20) * 0.01, 10), accuracy=False)
    tables = {
        "mesh": {"shape": "gravity", **faces, "size": 8, "lifts": [20, 40]},
        "materials": concrete("dam"),
        "joints": {"lifts": lifts},
        "supports": {"base": "fixed"},
        "reservoir": {"level": 56},
        "probes": points(crest=[0, 60]),
        "phases": [static("weight", "water"), {"name": "modes", "type": "modal"}, quake],
    }
    path, runs = write_case(tmp_path, tables), []
    for name in "abc":
        done = command("run", path, "-o", tmp_path / name, "--no-report", ranks=ranks)
        assert done.returncode == 0, done.stderr
        runs.append(damx.Results(tmp_path / name))
    first = runs[0]
    assert first.history("quake")["dam.opening_max"].max() > 1e-4
    for other in runs[1:]:
        for phase in first.phases:
            assert other.history(phase).equals(first.history(phase))
        for name, values in first.fields("quake").point_data.items():
            np.testing.assert_array_equal(other.fields("quake").point_data[name], values)
