"""A failure is named: a collapse only on evidence, and never for a fault of the solver or of the machine."""

import json
import pickle

import numpy as np
import pytest

import damx
from damx.cli import main
from damx.physics.structure import Structure
from support.cases import DENSITY, G, block, concrete, joint, points, pressure, static, thermal
from support.commands import command, write_case

# On the upper half of a block 4 m wide and 2 m high, which a joint with 30° of friction holds.
FRICTION = 4 * DENSITY * G * np.tan(np.radians(30))
METHODS = ["accelerated", "newton"]


def pushed(fraction, stiffness=1e11, **solver):
    return {
        "mesh": block([4, 2], [4, 2], cuts={"y": [1]}),
        "materials": concrete(),
        "joints": {"lift": joint(normal_stiffness=stiffness, shear_stiffness=stiffness)},
        "supports": {"ymin": "fixed"},
        "loads": {"push": pressure("xmin", fraction * FRICTION)},
        "probes": points(top=[2, 2]),
        "limits": {"move": {"quantity": "top.ux", "max": 1}},
        "solver": {"max_cuts": 1} | solver,
        "phases": [static("weight", name="dead"), static("push")],
    }


def failure(solve, tables):
    with pytest.raises(damx.ConvergenceError) as caught:
        solve(**tables)
    return caught.value


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


@pytest.mark.parametrize("method", [*METHODS, "stress-transfer"])
@pytest.mark.parametrize(("fraction", "stiffness"), [(1.01, 1e13), (1.5, 1e10)])
def test_a_push_beyond_friction_is_a_collapse(solve, tmp_path, method, fraction, stiffness):
    error = failure(solve, pushed(fraction, stiffness, method=method, max_iterations=60))
    assert error.cause == "collapse" and 'finds no equilibrium: it slides on joint "lift", centred at (2, 1)' in str(
        error
    )
    found = summary(tmp_path / "run-0")
    assert (found["phases"]["load"]["failure"], found["verdict"]) == ("collapse", "not met")


@pytest.mark.parametrize("method", METHODS)
def test_a_push_just_within_friction_is_carried_though_the_iteration_stalls(solve, method):
    tables = pushed(0.99, 1e13, method=method, max_cuts=0, max_iterations=15)
    history = solve(**tables | {"sections": {"lift": {"on": "cuts"}}}).history("load")
    assert history["lift.safety"].iloc[-1] == pytest.approx(1 / 0.99, rel=1e-3)


@pytest.mark.parametrize("method", METHODS)
def test_an_iteration_limit_is_no_collapse(solve, tmp_path, method):
    error = failure(solve, pushed(0.95, method=method, max_iterations=1))
    assert error.cause == "numerical" and "numerical failure" in str(error)
    assert summary(tmp_path / "run-0")["verdict"] == "inconclusive"


@pytest.mark.parametrize("method", METHODS)
def test_a_law_that_gives_nan_is_no_collapse(solve, monkeypatch, method):
    respond = Structure.respond

    def spoilt(self, *arguments):
        response = respond(self, *arguments)
        response.residual[:] = np.nan
        return response

    monkeypatch.setattr(Structure, "respond", spoilt)
    assert failure(solve, pushed(0.5, method=method)).cause == "numerical"


def test_a_block_that_a_lift_cannot_hold_collapses_in_construction(solve):
    tables = pushed(0) | {
        "supports": {"xmin": "fixed"},
        "phases": [{"name": "up", "type": "construction", "lifts": [2]}],
    }
    assert failure(solve, tables | {"mesh": block([4, 2], [4, 2], cuts={"x": [2]})}).cause == "collapse"


def test_the_cause_survives_pickling():
    error = pickle.loads(pickle.dumps(damx.ConvergenceError("it slides", "collapse")))
    assert (str(error), error.cause) == ("it slides", "collapse")


def short_of_memory(phase, prefix="", cells=30, **more):
    """MUMPS may take 1 MB."""
    return {
        "mesh": block([1, 1], [cells, cells]),
        "materials": concrete(conductivity=2.5, specific_heat=900),
        "supports": {"ymin": "fixed"},
        "solver": {"petsc": {f"{prefix}mat_mumps_icntl_23": 1}},
        "phases": [phase],
    } | more


QUAKE = {"name": "load", "type": "earthquake", "step": 0.01, "motion": {"x": {"pga": 1, "seed": 1, "duration": 1}}}
MODES = {"name": "load", "type": "modal"}
WARM = {"climate": {"air": 20, "exposed": ["xmin"]}, "mesh": block([1, 1], [60, 60])}
LAKE = {
    "mesh": {"shape": "gravity", "upstream": [[0, 0], [0, 20]], "downstream": [[15, 0], [3, 20]], "size": 1}
    | {"reservoir_length": 150},
    "materials": concrete("dam"),
    "supports": {"base": "fixed"},
    "reservoir": {"level": 20},
}
SHORT = {
    **{f"static, {x}": short_of_memory(static("weight", method=x)) for x in METHODS},
    **{f"earthquake, {x}": short_of_memory(QUAKE | {"method": x}) for x in METHODS},
    "single precision": short_of_memory(
        static("weight"), mesh=block([1, 1], [40, 40], cuts={"y": [0.5]}), joints={"lift": joint()}
    ),
    "modes": short_of_memory(MODES, "st_"),
    "heat": short_of_memory(thermal(1e6, 1e6, "load", initial_temperature=0), "heat_", **WARM),
    "periodic heat": short_of_memory(thermal(1e6, 1e6, "load"), "heat_", **WARM),
    "water's modes": short_of_memory(MODES | {"reservoir": "acoustic"}, "water_", **LAKE),
    "staggered water": short_of_memory(QUAKE | {"reservoir": "acoustic", "coupling": "staggered"}, "water_", **LAKE),
}


@pytest.mark.parametrize("name", SHORT)
def test_mumps_out_of_memory_is_named_at_once(tmp_path, capfd, name):
    assert main(["run", str(write_case(tmp_path, SHORT[name])), "-o", str(tmp_path / "out"), "--no-report"]) == 3
    said, entry = capfd.readouterr().err, summary(tmp_path / "out")["phases"]["load"]
    assert "out of memory" in said and "Traceback" not in said
    assert (entry["failure"], entry["cuts"]) == ("memory", 0)


def test_python_out_of_memory_inside_the_solver_is_named(solve, monkeypatch):
    monkeypatch.setattr(Structure, "respond", lambda *_: np.empty(2**58))
    assert failure(solve, pushed(0.5)).cause == "memory"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tables", "cause"),
    [(pushed(1.5), "collapse"), (SHORT["static, accelerated"], "memory"), (SHORT["modes"], "memory")],
)
def test_the_ranks_agree_on_the_cause(tmp_path, tables, cause):
    done = command("run", write_case(tmp_path, tables), "-o", tmp_path / "out", "--no-report", ranks=2, timeout=120)
    assert (done.returncode, done.stderr.count("damx:")) == (3, 1) and "Traceback" not in done.stderr
    assert summary(tmp_path / "out")["phases"]["load"]["failure"] == cause


def test_a_block_that_falls_off_in_an_earthquake_has_collapsed(solve):
    """It hangs on a joint that nothing presses, and has no equilibrium once its bond has broken."""
    quake = QUAKE | {
        "name": "quake",
        "step": 0.05,
        "duration": 5,
        "motion": {"y": {"pga": 30, "seed": 1, "duration": 1}},
    }
    bond = joint(tensile_strength=1.5 * DENSITY * G, cohesion=1e6)
    tables = {
        "mesh": block([1, 2], [1, 2], cuts={"y": [1]}),
        "materials": concrete(),
        "joints": {"lift": bond},
        "supports": {"ymax": "fixed"},
        "solver": {"max_cuts": 1},
        "phases": [static("weight"), quake],
    }
    error = failure(solve, tables)
    assert error.cause == "collapse" and 'phase "quake"' in str(error)
    assert 'a block comes away, as joint "lift" opens' in str(error)


def test_a_tall_block_topples_at_the_push_that_statics_gives(solve):
    """A pressure p on a block b wide and h high tips it once p h² / 2 passes ρ g h b² / 2."""
    tipping = DENSITY * G * 1**2 / 3

    def tables(fraction):
        tall = {"mesh": block([1, 4], [2, 4], cuts={"y": [1]}), "joints": {"lift": joint(friction_angle=60)}}
        return (
            pushed(0) | tall | {"loads": {"push": pressure("xmin", fraction * tipping)}, "probes": points(top=[1, 4])}
        )

    solve(**tables(0.98))
    error = failure(solve, tables(1.02))
    assert error.cause == "collapse" and 'a block topples, as joint "lift" opens most at (0, 1)' in str(error)


def plate(model, x, y):
    damage = {"model": model, "tensile_strength": 2.9e6, "compressive_strength": 32e6, "fracture_energy": 100}
    return {
        "mesh": block([0.05, 0.05], degree=1),
        "materials": concrete(young=31e9, damage=damage),
        "supports": {"xmin": ["x"], "ymin": ["y"]},
        "loads": {"x": pressure("xmax", x), "y": pressure("ymax", y)},
        "probes": points(p=[0.025, 0.025]),
        "solver": {"max_cuts": 1},
        "phases": [static("x", "y", steps=40)],
    }


@pytest.mark.parametrize("model", ["fracture-plastic", "two-scalar"])
@pytest.mark.parametrize(("strength", "named"), [(32e6, "crushes"), (-2.9e6, "cracks through")])
def test_concrete_carries_a_load_up_to_its_strength_and_then_collapses(solve, tmp_path, model, strength, named):
    error = failure(solve, plate(model, 1.3 * strength, 0))
    assert error.cause == "collapse" and f"the concrete {named} at (0.025, 0.025)" in str(error)
    assert damx.Results(tmp_path / "run-0").history("load")["p.sxx"].iloc[-1] == pytest.approx(-strength, rel=0.04)
    assert named in json.dumps(summary(tmp_path / "run-0"))
