"""The public `damx.laws`, against closed forms."""

import subprocess
import sys

import numpy as np
import pytest

from damx import InputError
from damx.case import Material
from damx.laws import MaterialPoints

E, NU, FT, FC, GF, SIZE = 30e9, 0.2, 3e6, 30e6, 200.0, 0.1
DAY, SWELLING = 86400.0, 3e-3
CHARACTERISTIC, LATENCY = 50 * DAY, 120 * DAY
AAR = {
    "volumetric_strain": SWELLING,
    "characteristic_time": CHARACTERISTIC,
    "latency_time": LATENCY,
    "reference_temperature": 20,
    "tensile_strength": FT,
    "compressive_strength": FC,
}
CRACK = {"model": "rotating-crack", "tensile_strength": FT, "compressive_strength": FC, "fracture_energy": GF}
XX = np.eye(6)[:1]


def points_of(*given, plane=None, **options):
    return MaterialPoints(*given, plane=plane, **options)


def material(**keys):
    return Material(**{"regions": "all", "young": E, "poisson": NU, **keys})


def larive(time, characteristic=CHARACTERISTIC, latency=LATENCY):
    return -np.expm1(-time / characteristic) / (1 + np.exp((latency - time) / characteristic))


def reacted(points, stress, state=None, temperature=20, **options):
    """For 150 days, in unequal steps."""
    state = state or points.initial_state()
    for days in (10, 0, 100, 40):
        state = points.react(state, stress=stress, temperature=temperature, step=days * DAY, **options)
    return state


@pytest.mark.parametrize("plane", [None, "strain", "stress"])
def test_hooke(plane):
    points, shear = points_of(material(), 2, plane=plane), E / (2 + 2 * NU)
    lame = E * NU / (1 - NU**2) if plane == "stress" else E * NU / ((1 + NU) * (1 - 2 * NU))
    normal = np.array([1, 1, plane != "stress", 0, 0, 0])
    expected = lame * np.outer(normal, normal) + shear * np.diag(2 * normal + [0, 0, 0, 1, 1, 1])
    state, strain = points.initial_state(), 1e-4 * np.arange(12).reshape(2, 6)
    stress, tangent, _ = points.respond(state, strain)
    assert points.moduli(state) == pytest.approx(np.array([expected] * 2))
    assert tangent == pytest.approx(np.array([expected] * 2))
    assert stress == pytest.approx(strain @ expected)


def test_properties_follow_the_elevation():
    points = points_of(material(young={"profile": [[0, E], [10, 2 * E]]}, poisson=0), [0, 5, 10])
    assert points.moduli(points.initial_state())[:, 0, 0] == pytest.approx([E, 1.5 * E, 2 * E])


def test_free_swelling_follows_larive_and_arrhenius_and_softens():
    points = points_of(material(poisson=0, aar=AAR | {"residual_modulus": 0.7}), 2)
    start = points.initial_state()
    state, cooling = reacted(points, np.zeros((2, 6)), start, [20, 30]), np.array([0, 1 / 303.15 - 1 / 293.15])
    extent = larive(150 * DAY, CHARACTERISTIC * np.exp(5400 * cooling), LATENCY * np.exp(9400 * cooling))
    assert state.extent == pytest.approx(extent)
    assert state.swelling_strain == pytest.approx(np.outer(extent * SWELLING / 3, [1, 1, 1, 0, 0, 0]))
    assert points.moduli(state)[:, 0, 0] == pytest.approx(E * (1 - 0.3 * extent))
    assert not (start.extent.any() or start.swelling_strain.any())


def test_the_limit_stress_turns_swelling_aside():
    """The mean compression is f′c / 9."""
    state = reacted(points_of(material(aar=AAR | {"compression_shape": 0}), 1), -10e6 * XX)
    volume = SWELLING * (1 - 1 / 9) * larive(150 * DAY, latency=LATENCY * (1 + 4 / 3 / 9))
    assert state.swelling_strain[0] == pytest.approx([0, volume / 2, volume / 2, 0, 0, 0], abs=1e-10)


@pytest.mark.parametrize(("reads", "fraction"), [("cell", 0.1 + 0.9 / 2), ("point", 1)])
def test_tension_in_the_cell_absorbs_gel(reads, fraction):
    state = reacted(points_of(material(aar=AAR | {"tension_stress": reads}), 1), 0 * XX, cell_stress=FT * XX)
    assert state.swelling_strain.sum() == pytest.approx(fraction * SWELLING * larive(150 * DAY))


def test_an_open_crack_absorbs_gel():
    """At twice its critical opening, Γt = Γr + (1 - Γr) γt / 2."""
    points = points_of(material(poisson=0, aar=AAR, damage=CRACK), 1, cell_size=SIZE)
    state = reacted(points, 0 * XX, points.respond(points.initial_state(), 4 * GF / FT / SIZE * XX)[2])
    assert state.swelling_strain.sum() == pytest.approx((0.1 + 0.9 / 4) * SWELLING * larive(150 * DAY))


def test_a_crack_takes_no_more_gel_than_it_holds():
    with pytest.warns(UserWarning, match="damage"):
        points = points_of(material(poisson=0, aar=AAR, damage=CRACK), 1, cell_size=10)
    state = reacted(points, 0 * XX, points.respond(points.initial_state(), 2e-4 * XX)[2])
    assert state.swelling_strain.sum() == pytest.approx(SWELLING * larive(150 * DAY) - 2e-4)


@pytest.mark.parametrize("plane", [None, "strain", "stress"])
@pytest.mark.parametrize("upright", [False, True])
def test_a_crack_softens_along_its_line_and_unloads_along_a_secant(plane, upright):
    damage = CRACK | {"vertical_tensile_strength": 0.8 * FT, "residual_opening": 0}
    sizes, axis = np.array([SIZE, 2 * SIZE]), upright * (1 if plane else 2)
    points = points_of(material(poisson=0, damage=damage), 2, cell_size=sizes, plane=plane)
    strength, strain = FT * (0.8 if upright else 1), 3e-4 * np.eye(6)[[axis, axis]]
    slope = 1 / (1 / E - 2 * GF / (sizes * strength**2))
    expected = strength + slope * (3e-4 - strength / E)
    stress, tangent, state = points.respond(points.initial_state(), strain)
    assert stress[:, axis] == pytest.approx(expected)
    assert tangent[:, axis, axis] == pytest.approx(slope, rel=1e-4)
    assert state.history["crack_opening"] == pytest.approx((3e-4 - expected / E) * sizes)
    assert points.respond(state, strain / 2)[0][:, axis] == pytest.approx(expected / 2)


def test_a_law_of_ones_own(tmp_path):
    (file := tmp_path / "law.py").write_text(
        "class Law:\n"
        "    history = ['age']\n"
        "    def respond(self, points, strain, old):\n"
        "        return points.elastic(strain) / 2, None, old + points.step\n"
    )
    own = material(poisson=0, law={"file": file})
    with pytest.raises(InputError, match="allow_code"):
        points_of(own, 1, cell_size=SIZE)
    points = points_of(own, 1, cell_size=SIZE, allow_code=True)
    stress, tangent, state = points.respond(points.initial_state(), 1e-4 * XX, step=3)
    assert [stress[0, 0], tangent[0, 0, 0], state.history["age"][0]] == pytest.approx([1e-4 * E / 2, E / 2, 3])


def test_a_rank_may_have_no_points():
    points, none = points_of(material(aar=AAR, damage=CRACK), 0, cell_size=SIZE), np.zeros((0, 6))
    assert points.respond(reacted(points, none), none)[1].shape == (0, 6, 6)


@pytest.mark.parametrize(
    ("keys", "points", "options", "message"),
    [
        ({"young": None}, 1, {}, "needs `young`"),
        ({"damage": CRACK}, 1, {}, "needs `cell_size`"),
        ({}, 1, {"cell_size": 0}, "above zero"),
        ({}, 3, {"cell_size": [1, 2]}, r"shape \(3,\)"),
        ({}, 1, {"plane": "flat"}, "plane must be"),
        ({}, -1, {}, "a count"),
        ({}, [[0, 1]], {}, "flat array"),
        ({"young": {"layers": [[5, E]]}}, 1, {}, "varies with elevation"),
        ({"young": {"layers": [[5, E]]}}, [6], {}, "outside"),
        ({"aar": AAR | {"limit_stress": FC}}, 1, {}, "must be below"),
        ({"aar": AAR | {"drying": {"on": "face", "humidity": 0.5, "depth": 1}}}, 1, {}, "own mesh"),
    ],
)
def test_bad_points_are_refused(keys, points, options, message):
    with pytest.raises(InputError, match=message):
        points_of(material(**keys), points, **options)


def test_bad_arguments_are_refused():
    inert, points = points_of(material(), 2), points_of(material(aar=AAR), 1)
    state, good = points.initial_state(), {"stress": 0 * XX, "temperature": 20, "step": DAY}
    for key, value in (
        ("stress", np.zeros((1, 3))),
        ("temperature", np.nan),
        ("temperature", 311.15),
        ("step", -1),
        ("step", "1 day"),
    ):
        with pytest.raises(InputError, match=key):
            points.react(state, **good | {key: value})
    with pytest.raises(InputError, match=r"strain must be of shape \(1, 6\)"):
        points.respond(state, np.zeros(6))
    with pytest.raises(InputError, match="needs `aar`"):
        inert.react(inert.initial_state(), **good)
    with pytest.raises(InputError, match="state"):
        inert.moduli(state)


def test_a_cell_too_large_to_soften_gets_a_warning():
    """Its strength falls by the root of 2 E Gf / (1.25 f′t²) over its size."""
    with pytest.warns(UserWarning, match=f"lowered, to {(2 * E * GF / (1.25 * FT**2 * 5)) ** 0.5:.0%}"):
        points_of(material(damage=CRACK | {"large_cells": "lower-strength"}), 1, cell_size=5)
    with pytest.warns(UserWarning, match=f"raised, up to {1.25 * FT**2 * 5 / (2 * E * GF):.3g} times"):
        points_of(material(damage=CRACK), 1, cell_size=5)


def test_a_table_is_no_material():
    with pytest.raises(InputError, match="got a dict"):
        points_of({"young": E}, 1)


def test_it_needs_no_dolfinx():
    code = "import sys; from damx.laws import *; assert not {'dolfinx', 'petsc4py'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
