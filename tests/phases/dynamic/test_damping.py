"""Damping over a band, and what a run says of its damping."""

import itertools

import numpy as np
import pytest

import damx
from damx.case import DampingBand
from damx.solvers import nonlinear
from support.cases import DENSITY, G, block, concrete, joint, last, points, static
from support.commands import command, write_case
from support.compare import assert_same_history
from support.shaking import amplitude, dam_on_rock, pine_flat, ramped_sine, ricker, rock_block, shake

BAND, CENTRE = {"ratio": 0.05, "band": [1, 20]}, np.sqrt(20)
RAYLEIGH, SLIDE = {"ratio": 0.05, "frequencies": [4, 12]}, 0.5 * 0.2 * G * 0.5**2 / (2 * 0.3)
STRONG = {"model": "two-scalar", "tensile_strength": 1e6, "compressive_strength": 3e7, "fracture_energy": 1e9}


def constant_q(frequency, ratio=0.05):
    """Kjartansson's (1979) modulus, whose real part is 1 at the band's centre."""
    angle = np.arctan(2 * ratio)
    return (1j * frequency / CENTRE) ** (2 * angle / np.pi) / np.cos(angle)


def oscillator(frequency, **material):
    """One linear cell, fixed below and shaken upright: a spring EA/L under a mass ρAL/3, driven by ρAL/2."""
    return {
        "mesh": block([1, 1], degree=1),
        "materials": concrete(young=DENSITY / 3 * (2 * np.pi * frequency) ** 2, poisson=0, **material),
        "supports": {"ymin": "fixed", "ymax": ["x"]},
        "probes": points(top=[0.5, 1], middle=[0.5, 0.5]),
    }


@pytest.mark.parametrize("ratio", [0.001, 0.05, 0.3])
@pytest.mark.parametrize("band", [(3, 3.1), (2, 8), (1, 20), (0.1, 100)])
def test_the_ratio_holds_over_the_band(ratio, band):
    maxwell = DampingBand(ratio=ratio, band=band).maxwell
    moduli = np.array([maxwell.modulus(each) for each in np.geomspace(*band, 301)])
    assert moduli.imag / moduli.real == pytest.approx(2 * ratio, rel=0.02)
    assert moduli[150].real == pytest.approx(1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("frequency", "material", "method"),
    [
        (1.2, {}, {}),
        (CENTRE, {}, {"integrator": {"alpha": -0.2}}),
        (18, {}, {}),
        (9, {}, {"modes": {"dam": 2}, "integrator": {"alpha": -0.1}}),
        (2, {"damage": STRONG}, {"integrator": {"alpha": -0.1}, "accuracy": False}),
    ],
)
def test_resonance(solve, tmp_path, frequency, material, method):
    """The spring is tuned so that its storage modulus resonates. The stress is that which moves the mass."""
    period, modulus = 1 / frequency, constant_q(frequency)
    times = np.arange(20 * 30) * period / 30
    phase = shake(tmp_path, period / 30, y=1e-2 * np.sin(2 * np.pi * frequency * times), damping=BAND, **method)
    history = solve(**oscillator(frequency / np.sqrt(modulus.real), **material), phases=[phase]).history("quake")
    peak = 1.5e-2 / (2 * np.pi * frequency) ** 2 / (2 * 0.05)
    assert amplitude(history, "top.uy", period) == pytest.approx(peak, rel=0.03)
    stress = DENSITY / 3 * (2 * np.pi * frequency) ** 2 * abs(modulus) / modulus.real
    found = amplitude(history, "middle.syy", period) / amplitude(history, "top.uy", period)
    assert found == pytest.approx(stress, rel=0.01)
    assert abs(history["energy.error"]).max() < 0.02 * history["energy.input"].max()


def test_a_slow_push_dissipates_little_and_hands_on_no_stress_of_damping(solve, tmp_path):
    times = np.arange(101) * 0.2
    phases = [shake(tmp_path, 0.2, y=np.sin(np.pi * times / 40) ** 2, damping=BAND), static(name="after")]
    results = solve(**oscillator(CENTRE), phases=phases)
    end = last(results, "quake")
    assert end["middle.syy"] == pytest.approx(-DENSITY / 2, rel=2e-3)
    assert 0 < end["energy.damping"] < 0.03 * end["energy.strain"]
    assert abs(last(results)["middle.syy"]) < 1e-6 * DENSITY


def test_no_ratio_is_no_damping(solve, tmp_path):
    phase = shake(tmp_path, 0.01, y=ricker(np.arange(50) * 0.01, 5))
    runs = [solve(**oscillator(5), phases=[phase | each]) for each in ({}, {"damping": BAND | {"ratio": 0}})]
    assert_same_history(*(each.history("quake") for each in runs), 0)


@pytest.mark.slow
def test_cut_steps_change_little(solve, tmp_path, monkeypatch):
    phase = shake(tmp_path, 0.002, y=ricker(np.arange(300) * 0.002, 5), damping=BAND, integrator={"alpha": -0.1})
    whole, test, calls = solve(**oscillator(5), phases=[phase]), nonlinear.convergence, itertools.count()
    monkeypatch.setattr(nonlinear, "convergence", lambda *given: -5 if next(calls) % 50 == 0 else test(*given))
    cut = solve(**oscillator(5), phases=[phase])
    assert cut.summary["phases"]["quake"]["cuts"] > 10
    assert_same_history(*(each.history("quake")[["top.uy", "middle.syy"]] for each in (cut, whole)), 1e-3)


def sliding_block(tmp_path, damping):
    times = np.arange(180) * 0.005
    return {
        "mesh": block([40, 4], [2, 2], degree=1, cuts={"y": [2]}),
        "materials": concrete(poisson=0),
        "joints": {"bed": joint(normal_stiffness=3e9, shear_stiffness=3e9, friction_angle=np.degrees(np.arctan(0.3)))},
        "supports": {"ymin": "fixed"},
        "probes": points(bed=[20, 2]),
        "phases": [
            static("weight"),
            shake(tmp_path, 0.005, x=0.5 * G * np.clip(100.5 - times / 0.005, 0, 1), damping=damping),
        ],
    }


@pytest.mark.slow
def test_it_brakes_no_sliding(solve, tmp_path):
    """Newmark's rigid block: a pulse A of length T moves it by A (A − μg) T² / (2 μg)."""
    results = solve(**sliding_block(tmp_path, BAND))
    assert last(results)["bed.sliding"] == pytest.approx(SLIDE, rel=0.02)
    assert "warnings" not in results.summary["phases"]["quake"]


def warnings(results):
    return " ".join(results.summary["phases"]["quake"].get("warnings", []))


def test_rayleighs_mass_term_says_that_it_brakes_sliding(solve, tmp_path):
    results = solve(**sliding_block(tmp_path, RAYLEIGH))
    assert last(results)["bed.sliding"] < 0.8 * SLIDE
    assert "has braked" in warnings(results)
    assert "doubts" not in results.summary["phases"]["quake"]


@pytest.mark.parametrize(("push", "braked"), [(0.4, True), (0.09, False)])
def test_it_says_so_of_rocking_but_not_of_a_joint_that_opens_a_little(solve, tmp_path, push, braked):
    """The column tips over at 0.2 g, and its heel lifts at a third of that."""
    pulse = push * G * np.sin(np.minimum(np.arange(80) / 40, 1) * np.pi)
    results = solve(
        mesh=block([2, 11], [4, 11], degree=1, cuts={"y": [1]}),
        materials=concrete(),
        joints={"bed": joint(normal_stiffness=1e10, shear_stiffness=1e10, friction_angle=50)},
        supports={"ymin": "fixed"},
        phases=[static("weight"), shake(tmp_path, 0.005, x=pulse, damping=RAYLEIGH, integrator={"alpha": -0.1})],
    )
    assert results.history("quake")["dam.opening_max"].max() > 0
    assert ("has braked" in warnings(results)) == braked


@pytest.mark.parametrize(("peak", "braked"), [(8, True), (0.3, False)])
def test_it_says_so_on_rock_with_mass_which_takes_most_of_the_input(solve, tmp_path, peak, braked):
    tables = dam_on_rock("free-field", deconvolution="none") | {"reservoir": {"level": 100}}
    tables["mesh"] |= {"lifts": [60], "size": 40}
    tables["joints"] = {"lift": joint("lifts", normal_stiffness=1e10, shear_stiffness=1e10, friction_angle=25)}
    record, damping = peak * ricker(np.arange(60) * 0.02, 1.5), {"ratio": 0.05, "frequencies": [2, 8]}
    quake = shake(tmp_path, 0.02, x=record, damping=damping, integrator={"alpha": -0.1})
    results = solve(**tables, phases=[static("weight", "water"), quake])
    assert (results.history("quake")["dam.sliding_max"].max() > 0.01) == braked
    assert ("has braked" in warnings(results)) == braked


@pytest.mark.parametrize(
    ("damping", "ratio", "warning"),
    [
        ({"ratio": 0.05, "frequencies": [4, 12]}, 0.05 * (48 / CENTRE + CENTRE) / 16, ""),
        ({"ratio": 0.05, "frequencies": [1 / 4, 1 / 12]}, 0.15 * (1 / 48 / CENTRE + CENTRE), "not 5.0%"),
        ({"stiffness": 0.05}, 0.05 * np.pi * CENTRE, "Check the factors"),
        (BAND, 0.05, ""),
        ({"ratio": 0.05, "band": [10, 40]}, None, "outside"),
    ],
)
def test_the_ratio_of_an_oscillator_is_reported(solve, tmp_path, damping, ratio, warning):
    results = solve(**oscillator(CENTRE), phases=[shake(tmp_path, 0.01, y=np.arange(3), damping=damping)])
    if ratio:
        noted = results.summary["phases"]["quake"]["damping"]
        assert (noted["frequencies"][0], noted["ratios"][0]) == pytest.approx((CENTRE, ratio), rel=0.01)
    assert warning in warnings(results) and bool(warning) == bool(warnings(results))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("damping", "water", "jointed"),
    [(RAYLEIGH, "westergaard", False), (RAYLEIGH, "incompressible", False), (BAND, "westergaard", True)],
)
def test_the_reported_ratio_is_that_of_free_decay(solve, tmp_path, damping, water, jointed):
    tables, times = pine_flat(60, model=water), np.arange(400) * 0.01
    if jointed:
        tables["mesh"] |= {"lifts": [30]}
        bond = {"cohesion": 1e7, "tensile_strength": 1e7}
        tables["joints"] = {"lift": joint("lifts", normal_stiffness=1e9, shear_stiffness=1e9, **bond)}
    results = solve(
        **tables, phases=[shake(tmp_path, 0.01, x=0.01 * ricker(times, 2), damping=damping, accuracy=False)]
    )
    late = results.history("quake")["crest.ux"].to_numpy()[200:]
    # A decaying sine obeys a recurrence of two terms, whose roots the trapezoidal rule maps from the true ones.
    late = np.diff(late)
    root = np.roots([1, *-np.linalg.lstsq(np.c_[late[1:-1], late[:-2]], late[2:])[0]])[0]
    pole, noted = 2 / 0.01 * (root - 1) / (root + 1), results.summary["phases"]["quake"]["damping"]
    assert noted["frequencies"][0] == pytest.approx(abs(pole) / (2 * np.pi), rel=0.005)
    assert noted["ratios"][0] == pytest.approx(-pole.real / abs(pole), rel=0.04)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["accelerated", "newton"])
@pytest.mark.parametrize("law", ["two-scalar", "rotating-crack", "fracture-plastic"])
def test_a_piece_that_breaks_off_flies_freely(solve, tmp_path, law, method):
    """It was pressed by its weight, and its crack keeps no stress of that."""
    damage = {"model": law, "tensile_strength": 2e4, "compressive_strength": 3e7, "fracture_energy": 0.5}
    pull = -5 * G * np.minimum(np.arange(120) / 30, 1)
    results = solve(
        **oscillator(300, damage=damage),
        solver={"method": method},
        phases=[static("weight"), shake(tmp_path, 0.001, y=pull, damping=BAND, integrator={"alpha": -0.1})],
    )
    assert last(results)["top.uy"] > 1e-2
    assert abs(last(results)["middle.syy"]) < 1e-3 * DENSITY * G
    assert results.summary["phases"]["quake"]["cuts"] == 0


@pytest.mark.slow
@pytest.mark.parametrize("model", ["free-field", "transmitting"])
@pytest.mark.parametrize(("extent", "cells"), [([100, 200], [4, 8]), ([50, 50, 200], [1, 1, 8])])
def test_a_damped_layer_moves_as_if_it_were_endless(solve, tmp_path, model, extent, cells):
    """On elastic rock, its top moves by 1 / (cos kH + i α sin kH) of the outcrop, α being their impedances' ratio."""
    period, times = 0.4, np.arange(241) * 0.01
    places = points(middle=[*np.array(extent[:-1]) / 2, 200], edge=[*np.zeros(len(extent) - 1), 200])
    phase = shake(tmp_path, 0.01, x=ramped_sine(times, period, 2), damping=BAND, integrator={"alpha": -0.05})
    history = solve(**rock_block(extent, cells, model, deconvolution="none"), probes=places, phases=[phase])
    impedance = np.sqrt(constant_q(1 / period))
    angle = 2 * np.pi / period * 200 / (500 * impedance)
    expected = 1 / abs(np.cos(angle) + 1j * impedance * np.sin(angle))
    for name in places:
        assert amplitude(history.history("quake"), f"{name}.ax", period) == pytest.approx(expected, rel=0.015)


@pytest.mark.parametrize("method", ["column", {"at": [50, 100]}])
def test_a_record_comes_back_through_damped_rock(solve, tmp_path, method):
    record, tables = (
        ricker(np.arange(100) * 0.01, 3),
        rock_block([100, 100], [2, 4], "free-field", deconvolution=method),
    )
    results = solve(**tables, probes=points(top=[50, 100]), phases=[shake(tmp_path, 0.01, x=record, damping=BAND)])
    assert results.history("quake")["top.ax"].to_numpy() == pytest.approx(record, abs=0.02)


@pytest.mark.slow
def test_all_ways_to_couple_water_agree(solve, tmp_path):
    quake = shake(tmp_path, 0.001, x=ricker(np.arange(400) * 0.001, 6), damping=BAND)
    direct, *others = (
        solve(**pine_flat(40), phases=[quake | each]).history("quake")[["crest.ux", "heel.syy", "heel.pressure"]]
        for each in ({}, {"modes": {"dam": 10}}, {"coupling": "staggered"})
    )
    assert_same_history(others[0], direct, 0.02)
    assert others[1]["crest.ux"].abs().max() == pytest.approx(direct["crest.ux"].abs().max(), rel=0.05)


@pytest.mark.slow
def test_a_run_goes_on_from_its_checkpoint_on_other_ranks(solve, tmp_path):
    """With cracks, water and a free field, each of which has a part in the memory."""
    tables, record = dam_on_rock("free-field", deconvolution="none"), 3 * ricker(np.arange(30) * 0.01, 8)
    tables["materials"]["concrete"]["damage"] = STRONG | {"tensile_strength": 5e4, "fracture_energy": 30}
    tables["solver"] = {"tolerance": 1e-8}
    quake = shake(tmp_path, 0.01, x=record, y=record, damping=BAND, integrator={"alpha": -0.1})
    whole = solve(**tables, phases=[quake])
    damx.run(damx.Case(**tables, phases=[quake | {"duration": 0.22}]), tmp_path / "out", report=False, quiet=True)
    path = write_case(tmp_path, tables | {"phases": [quake]})
    done = command("run", path, "-o", tmp_path / "out", "--resume", "--no-report", ranks=2)
    assert done.returncode == 0, done.stderr
    resumed = damx.Results(tmp_path / "out")
    assert_same_history(resumed.history("quake"), whole.history("quake"), 1e-5)
    assert whole.history("quake")["dam.cracked"].iloc[-1] > 0
    errors = [each.summary["phases"]["quake"]["energy_error"] for each in (resumed, whole)]
    assert errors[0] == pytest.approx(errors[1], rel=1e-3)


@pytest.mark.parametrize(
    ("damping", "message"),
    [
        ({"ratio": 0.05, "band": [20, 1]}, "a lower frequency, then a higher"),
        ({"ratio": 0.05, "band": [1e-3, 20]}, "at most 1000 times"),
        ({"ratio": 5, "band": [1, 20]}, "0.3"),
        ({"ratio": 0.05, "band": [1, 20], "frequencies": [1, 20]}, "unknown key"),
        (0.05, "such as"),
    ],
)
def test_what_makes_no_sense_is_refused(tmp_path, damping, message):
    with pytest.raises(ValueError, match=message):
        damx.Case(**oscillator(5), phases=[shake(tmp_path, 0.01, y=np.ones(3), damping=damping)])


@pytest.mark.parametrize("options", [{"eps_max_it": 1, "eps_tol": 1e-300}, {"st_mat_mumps_icntl_23": 1}])
def test_modes_that_cannot_be_found_do_not_fail_the_run(solve, tmp_path, options):
    quake = shake(tmp_path, 0.01, x=np.arange(3), damping=BAND)
    results = solve(**pine_flat(10), solver={"petsc": options}, phases=[quake])
    entry, usual = (each.summary["phases"]["quake"] for each in (results, solve(**pine_flat(10), phases=[quake])))
    assert entry["status"] == "done" and "damping" not in entry and "damping" in usual
    assert (entry["factorizations"], entry["iterations"]) == (usual["factorizations"], usual["iterations"])
