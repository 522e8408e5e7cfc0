"""Steps that adapt inside the rows of an earthquake's history, and joints that create no energy in them."""

from contextlib import suppress

import numpy as np
import pytest
from scipy import signal

import damx
from damx.physics.dynamics.direct import Dynamics
from damx.physics.joints.joints import Timing
from damx.solvers.step_control import DEEPEST, StepControl, StepRejectedError
from support.cases import DENSITY, block, concrete, joint, points, static
from support.commands import command, write_case
from support.compare import assert_same_history
from support.models import discretised
from support.shaking import dam_on_rock, ricker, shake

BONDS = {
    "none": {},
    "brittle": {"cohesion": 5e5, "tensile_strength": 3e5},
    "keyed": {"key_depth": 1.0},
    "cohesive": {"model": "cohesive", "cohesion": 5e5, "tensile_strength": 3e5, "fracture_energy": 80},
    "dilatant": {"model": "cohesive", "dilatancy_angle": 10},
}


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("stiffness", [1e9, 1e12])
@pytest.mark.parametrize("bond", BONDS)
def test_no_path_gets_work_out_of_a_joint(bond, stiffness, dim):
    """The faces are thrown open and shut, and to and fro, each time within one step."""
    mesh = block([2, 1, 1][:dim], [2, 1, 1][:dim], cuts={"x": [1]}, degree=1)
    springs = {"normal_stiffness": stiffness, "shear_stiffness": 0.4 * stiffness}
    with discretised(mesh=mesh, materials=concrete(), joints={"cut": joint(**springs, **BONDS[bond])}) as dam:
        joints, draw = dam.structure.joints, np.random.default_rng(2)
        state, (moved, force) = joints.initial_state(), np.zeros((2, len(dam.structure.space.nodes), dim))
        dissipated = [0.0]
        for _ in range(200):
            new_moved, new_force = draw.normal(size=moved.shape) * 1e6 / stiffness, np.zeros_like(force)
            new = joints.respond(state, new_moved, new_force, Timing(1.0, 0.5))[0]
            work = np.sum((force + new_force) / 2 * (new_moved - moved))
            dissipated.append(dissipated[-1] + work - joints.stored_energy(new) + joints.stored_energy(state))
            state, moved, force = new, new_moved, new_force
    # A damaged bond stores more than its springs do, and gives that back.
    assert min(dissipated if bond == "cohesive" else np.diff(dissipated)) > -1e-9 * dissipated[-1]


def test_the_steps_shorten_for_a_burst_and_come_back_with_few_changes():
    control, kept = StepControl(), []
    for row in range(100):
        for start, end in control.steps(row, row + 1):
            error = (end - start) ** 3 * (400 if 10.5 <= start < 12 or start < 10.5 < end else 0.05)
            if control.accepts(error, end - start):
                kept.append((start, end, error))
    starts, ends, errors = np.transpose(kept)
    assert np.array_equal(starts[1:], ends[:-1]) and set(range(1, 101)) <= set(ends)
    assert errors.max() <= 1 and control.shortest == 1 / 8 and ends[-1] - starts[-1] == 1
    assert (control.rejected, np.count_nonzero(np.diff(ends - starts))) == (1, 4)


def test_an_error_that_no_step_mends_is_counted():
    control = StepControl()
    assert sum(control.accepts(np.inf, end - start) for start, end in control.steps(0, 1)) == 2**DEEPEST
    assert control.unmet == 2**DEEPEST


OMEGA, ROW = 6 * np.pi, 0.096
TIMES = np.arange(481) * 0.002
GROUND = ricker(TIMES, 3)


def oscillator(tmp_path, *, jointed=True, **more):
    """One cell on a held one: a spring E under a mass ρ/3, driven by ρ/2. The joint between them stays shut."""
    young = DENSITY / 3 * OMEGA**2
    quake = shake(tmp_path, 0.002, y=GROUND) | {"step": ROW, "damping": {"mass": 0.1 * OMEGA}} | more
    stiff = {
        "regions": ["block"],
        "poisson": 0,
        "density": DENSITY,
        "young": {"layers": [[1, 1e5 * young], [2, young]]},
    }
    bond = joint(normal_stiffness=1e5 * young, cohesion=1e9, tensile_strength=1e9)
    return {
        "mesh": block([1, 2], [1, 2], degree=1, cuts={"y": [1]}),
        "materials": {"concrete": stiff},
        "joints": {"bed": bond} if jointed else {},
        "supports": {"ymin": "fixed", "xmin": ["x"], "xmax": ["x"]},
        "probes": points(top=[0.5, 2]),
        "limits": {"lift": {"quantity": "top.uy", "max": 1.0}},
        "phases": [quake],
    }


EXACT = signal.lsim(([-1.5], [1, 0.1 * OMEGA, OMEGA**2]), GROUND, TIMES)[1]


def misfit(results):
    history = results.history("quake")
    assert np.diff(history["time"]) == pytest.approx(ROW)
    return np.abs(history["top.uy"] - np.interp(history["time"], TIMES, EXACT)).max() / np.abs(EXACT).max()


@pytest.mark.parametrize("accuracy", [0.1, 0.02])
def test_an_oscillator_with_under_four_rows_in_a_period_meets_its_accuracy(solve, tmp_path, accuracy):
    results = solve(**oscillator(tmp_path, accuracy=accuracy))
    assert accuracy / 20 < misfit(results) < accuracy


def test_limits_and_envelopes_see_the_peak_between_two_rows(solve, tmp_path):
    results = solve(**oscillator(tmp_path))
    worst = results.summary["phases"]["quake"]["limits"]["lift"]["worst"]
    assert results.history("quake")["top.uy"].max() < 0.95 * EXACT.max()
    assert worst["value"] == pytest.approx(EXACT.max(), rel=0.02)
    assert worst["time"] == pytest.approx(TIMES[EXACT.argmax()], abs=0.01)
    stress = DENSITY / 3 * OMEGA**2 * EXACT.max()
    fields = results.fields("quake")
    assert fields["s1_max"][fields.points[:, 1] == 2] == pytest.approx(stress, rel=0.02)


def test_without_accuracy_the_step_is_kept_as_in_a_linear_run(solve, tmp_path):
    kept, linear = solve(**oscillator(tmp_path, accuracy=False)), solve(**oscillator(tmp_path, jointed=False))
    assert misfit(linear) > 0.2
    assert_same_history(*(each.history("quake")[["top.uy"]] for each in (kept, linear)), 1e-3)
    assert not any("inner_steps" in each.summary["phases"]["quake"] for each in (kept, linear))


@pytest.mark.parametrize("accuracy", [True, 0, -0.1, 2, "fine"])
def test_a_bad_accuracy_is_refused(tmp_path, accuracy):
    with pytest.raises(ValueError, match="accuracy"):
        damx.Case(**oscillator(tmp_path, accuracy=accuracy))


def jointed_on_rock(tmp_path, rock, model="mohr-coulomb", **more):
    tables = dam_on_rock(rock, deconvolution="none")
    tables["mesh"] |= {"lifts": [90], "degree": 1}
    quake = shake(tmp_path, 0.01, x=40 * ricker(np.arange(28) * 0.01, 12), damping={"ratio": 0.05, "band": [1, 20]})
    tables["joints"] = {"lift": joint("lifts", model=model, normal_stiffness=1e10, shear_stiffness=1e10)}
    phases = [static("weight"), quake | {"integrator": {"alpha": -0.1}, "accuracy": 0.3} | more]
    return tables | {"solver": {"tolerance": 1e-9}, "phases": phases}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rock", "model", "coupling"),
    [("transmitting", "cohesive", "monolithic"), ("free-field", "mohr-coulomb", "staggered")],
)
def test_a_rejected_step_loses_nothing(solve, tmp_path, monkeypatch, rock, model, coupling):
    tables = jointed_on_rock(tmp_path, rock, model, coupling=coupling)
    plain, advance = solve(**tables), Dynamics.advance

    def after_a_false_start(self, step):
        with monkeypatch.context() as patch, suppress(StepRejectedError):
            patch.setattr(self, "_vet", lambda *_: False)
            advance(self, 0.7 * step)
        return advance(self, step)

    monkeypatch.setattr(Dynamics, "advance", after_a_false_start)
    assert plain.summary["phases"]["quake"]["inner_steps"]["rejected"] > 0
    assert plain.history("quake")["dam.sliding_max"].max() > 1e-4
    assert_same_history(solve(**tables).history("quake"), plain.history("quake"), 1e-5)


@pytest.mark.slow
def test_inner_steps_resume_on_other_ranks(solve, tmp_path):
    tables = jointed_on_rock(tmp_path, "transmitting")
    whole, short = solve(**tables), solve(**jointed_on_rock(tmp_path, "transmitting", duration=0.22))
    assert short.summary["phases"]["quake"]["inner_steps"]["shortest"] < 0.006
    done = command("run", write_case(tmp_path, tables), "-o", tmp_path / "run-1", "--resume", "--no-report", ranks=2)
    assert "resuming after step 22" in done.stdout + done.stderr
    resumed = damx.Results(tmp_path / "run-1")
    assert resumed.summary["phases"]["quake"]["inner_steps"] == whole.summary["phases"]["quake"]["inner_steps"]
    assert_same_history(resumed.history("quake"), whole.history("quake"), 1e-5)


def test_the_overlap_left_in_rigid_contact_does_not_shorten_the_steps(solve, tmp_path):
    """The ground is still until the record's last sample, which the run does not reach."""
    quake = shake(tmp_path, 0.01, x=np.r_[np.zeros(20), 0.1]) | {"duration": 0.02, "integrator": {"alpha": -0.1}}
    results = solve(
        mesh=block([40, 60], [2, 4], cuts={"y": [15, 30, 45]}, degree=1),
        materials=concrete(),
        joints={"lifts": {"on": ["cuts"], "model": "contact", "friction_angle": 45}},
        supports={"ymin": "fixed"},
        solver={"tolerance": 1e-4},
        phases=[static("weight"), quake],
    )
    assert results.summary["phases"]["quake"]["inner_steps"]["shortest"] == pytest.approx(0.01)


def lifted_dam(solve, **keys):
    faces = {"upstream": [[0, 0], [0, 60]], "downstream": [[48, 0], [6, 52], [6, 60]]}
    quake = {"name": "quake", "type": "earthquake", "step": 0.01, "integrator": {"alpha": -0.1}}
    quake |= {"motion": {"x": {"pga": "0.4 g", "seed": 1, "duration": 1}}}
    return solve(
        mesh={"shape": "gravity", **faces, "size": 8, "lifts": [20, 40]},
        materials=concrete("dam", young=25e9),
        joints={"lifts": joint("lifts", friction_angle=45, cohesion=5e5, tensile_strength=3e5, **keys)},
        supports={"base": "fixed"},
        reservoir={"level": 56},
        loads={"uplift": {"type": "uplift", "on": "base", "drains": {"distance": 6, "efficiency": 0.5}}},
        probes=points(crest=[0, 60]),
        phases=[static("weight", "water", "uplift"), quake | {"damping": {"ratio": 0.05, "frequencies": [4, 12]}}],
    )


@pytest.mark.slow
def test_opening_lifts_give_the_peak_of_very_short_steps(solve):
    """Fixed steps of 0.0025 and 0.0005 s agree on 16.6 mm. One of 0.01 s is over a tenth short."""
    results = lifted_dam(solve, normal_stiffness=1e10, shear_stiffness=1e10)
    assert results.history("quake")["crest.ux"].abs().max() == pytest.approx(16.6e-3, rel=0.02)
    assert results.summary["phases"]["quake"]["energy_error"] < 0.02


@pytest.mark.slow
def test_stiff_cohesive_lifts_keep_their_energy(solve):
    history = lifted_dam(solve, model="cohesive").history("quake")
    assert history["dam.opening_max"].max() > 1e-3
    assert (
        max(history["energy.error"].abs().max(), -history["energy.inelastic"].min())
        < 0.02 * history["energy.input"].max()
    )
