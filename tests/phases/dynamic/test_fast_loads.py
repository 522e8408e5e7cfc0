"""Modes and earthquakes of concrete that has cracked, crushed or yielded, and laws of the user's."""

import numpy as np
import pytest

import damx
from damx.case import Material
from damx.errors import InputError
from damx.laws.choice import law_of
from damx.laws.properties import Properties
from damx.laws.protocol import unloading_tangent
from support.cases import DENSITY, YOUNG, block, concrete, displacement, last, points, pressure, static
from support.cracks import MODELS
from support.shaking import shake

ROLLERS = {"xmin": ["x"], "ymin": ["y"]}
DYNAMIC = {
    "young": {"young": 1.5 * YOUNG},
    "strength": {"strength_factor": 1.5},
    "brittle": {"fracture_energy_factor": 0.5, "poisson": 0.14},
    "all": {"young": 1.3 * YOUNG, "poisson": 0.25, "strength_factor": 1.5, "compressive_strength_factor": 1.2},
}
LAWS = """
import numpy as np

class Fading:
    "Damage that follows the greatest of Hooke's stresses."
    history = ("reached",)

    def respond(self, points, strain, old):
        stress = points.elastic(strain)
        reached = np.maximum(old, np.abs(stress).max(axis=1, keepdims=True))
        return np.sqrt(3e6 / np.maximum(reached, 3e6)) * stress, None, reached

class Yielding:
    "Plastic along y beyond 20 MPa, with a hardening modulus of E, for a Poisson's ratio of zero."
    history = ("flow", "path")

    def respond(self, points, strain, old):
        trial = strain[:, 1] - old[:, 0]
        step = np.maximum(np.abs(trial) - 20e6 / points.young - old[:, 1], 0) / 2
        new = old + np.c_[np.sign(trial) * step, step]
        return points.elastic(strain - new[:, :1] * np.eye(6)[1]), None, new

class Capped:
    "Its stress never reaches a thousandth of its modulus."
    history = ()

    def respond(self, points, strain, old):
        return points.elastic(1e-3 * np.tanh(1e3 * strain)), None, old

class Watching:
    "Elastic. It remembers its greatest strain, and has a name to spare."
    def __init__(self, place):
        self.history = ("spare", "greatest") if place else ("greatest", "spare")

    def respond(self, points, strain, old):
        new, column = old.copy(), self.history.index("greatest")
        new[:, column] = np.maximum(old[:, column], np.abs(strain).max(axis=1))
        return points.elastic(strain), None, new
"""


def damage(model):
    return {"damage": {"model": model, "tensile_strength": 3e6, "compressive_strength": 30e6, "fracture_energy": 200}}


@pytest.fixture
def own(tmp_path):
    (tmp_path / "laws.py").write_text(LAWS)
    return lambda name, **parameters: {"law": {"file": tmp_path / "laws.py", "name": name, "parameters": parameters}}


def run(folder, **tables):
    return damx.run(damx.Case(**tables), folder, report=False, quiet=True, allow_code=True)


def assert_unchanged(tmp_path, material, dynamic, move, size=0.1, plane="stress"):
    """By an earthquake of no size. Returns the row from before it."""
    results = run(
        tmp_path / "run",
        mesh=block([size, size], degree=1, plane=plane),
        materials=concrete(dynamic=dynamic, **material),
        supports=ROLLERS,
        loads={"move": displacement("ymax", y=move)},
        probes=points(p=[size, size]),
        solver={"tolerance": 1e-8},
        phases=[static("move", steps=8), shake(tmp_path, 0.01, x=[0, 1e-9, 0], accuracy=False), static(name="after")],
    )
    before = last(results, "load").filter(regex=r"^p\.(s..|u.|damage.*|crack.*|reached|flow|path)$")
    for phase in ("quake", "after"):
        for column, value in before.items():
            noise = 10 if column.startswith("p.s") else 1e-11
            assert results.history(phase)[column].to_numpy() == pytest.approx(value, rel=1e-4, abs=noise), column
        assert "cannot carry" not in str(results.summary["phases"][phase].get("warnings"))
    return before


@pytest.mark.slow
@pytest.mark.parametrize("dynamic", DYNAMIC)
@pytest.mark.parametrize("move", [4e-5, 1.1e-4, -1.6e-4, -4e-4])
@pytest.mark.parametrize("model", MODELS)
def test_an_earthquake_of_no_size_changes_nothing(tmp_path, model, move, dynamic):
    plane = "strain" if dynamic == "all" else "stress"
    before = assert_unchanged(tmp_path, damage(model), DYNAMIC[dynamic], move, plane=plane)
    assert abs(before["p.syy"]) < 0.95 * YOUNG * abs(move) / 0.1 or (model == "rotating-crack" and move < 0)


@pytest.mark.parametrize("large_cells", ["lower-strength", "raise-energy"])
@pytest.mark.parametrize("model", MODELS)
def test_nor_in_a_large_cell(tmp_path, model, large_cells):
    material = {"damage": damage(model)["damage"] | {"large_cells": large_cells}}
    move = 2.4e-4 if large_cells == "lower-strength" else 4.6e-4
    assert assert_unchanged(tmp_path, material, DYNAMIC["all"], move, size=4)["p.damage_tension"] > 0.1


@pytest.mark.parametrize(("name", "poisson"), [("Fading", 0.2), ("Yielding", 0)])
def test_nor_under_a_users_law(tmp_path, own, name, poisson):
    before = assert_unchanged(tmp_path, own(name) | {"poisson": poisson}, DYNAMIC["young"], -1e-4)
    assert before["p.syy"] == pytest.approx(-np.sqrt(3e6 * 30e6) if name == "Fading" else -25e6)


@pytest.mark.parametrize("model", MODELS)
def test_nor_in_a_bent_wall_of_quadratic_cells(tmp_path, model):
    results = run(
        tmp_path / "run",
        mesh=block([0.3, 0.6], [3, 3]),
        materials=concrete(dynamic=DYNAMIC["all"], **damage(model)),
        supports={"ymin": "fixed"},
        loads={"move": displacement("ymax", x=2e-4)},
        probes={"top": {"reaction": "move"}},
        phases=[
            static("move", steps=8),
            static(name="rest"),
            shake(tmp_path, 0.01, x=[0, 1e-9, 0]),
            static(name="end"),
        ],
    )
    before = results.fields("rest")
    assert before["damage_tension"].max() > 0.5
    for phase in ("quake", "end"):
        assert last(results, phase)["top.fx"] == pytest.approx(last(results, "rest")["top.fx"], rel=2e-3)
        assert results.fields(phase)["damage_tension"] == pytest.approx(before["damage_tension"], abs=0.01)


@pytest.mark.parametrize("model", ["two-scalar", "fracture-plastic"])
def test_a_crack_keeps_its_compliance_in_series_with_stiffer_concrete(tmp_path, model):
    """Between a cracked cell and a whole one, the middle of a bar is one mass on two springs."""
    weak = damage(model)["damage"] | {"tensile_strength": {"layers": [[0.1, 2.9e6], [1, 3e6]]}}
    results = run(
        tmp_path / "run",
        mesh=block([0.1, 0.2], [1, 2], degree=1),
        materials=concrete(poisson=0, dynamic=DYNAMIC["young"], damage=weak),
        supports={"ymin": ["y"], "xmin": ["x"], "xmax": ["x"]},
        loads={"move": displacement("ymax", y=3e-5)},
        probes=points(p=[0, 0.15]),
        phases=[static("move", steps=30), {"name": "modes", "type": "modal", "count": 2}],
    )
    crack, cell = 3e-5 / last(results, "load")["p.syy"] - 0.2 / YOUNG, 0.1 / (1.5 * YOUNG)
    assert crack > cell
    expected = np.sqrt((1 / cell + 1 / (cell + crack)) / (DENSITY * 0.2 / 3)) / (2 * np.pi)
    assert results.summary["phases"]["modes"]["frequencies"][0] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("model", MODELS)
def test_the_static_properties_return_to_the_damage_that_an_earthquake_left(tmp_path, model):
    weak = damage(model)["damage"] | {"tensile_strength": {"layers": [[1, 5e4], [2, 3e6]]}, "fracture_energy": 2}
    pulse = np.r_[-19 * np.sin(np.linspace(0, np.pi, 21)) ** 2, np.zeros(10)]
    quake = shake(tmp_path, 5e-4, y=pulse, damping={"stiffness": 1e-4})
    tables = {
        "mesh": block([1, 2], [1, 2], degree=1),
        "materials": concrete(poisson=0, dynamic={"young": 1.5 * YOUNG, "strength_factor": 1.2}, damage=weak),
        "supports": {"ymin": "fixed", "xmin": ["x"]},
        "probes": points(p=[0, 0.5]),
    }
    phases = [quake, static(name="after"), shake(tmp_path, 0.01, name="calm", y=[0, 1e-9, 0]), static(name="end")]
    results = run(tmp_path / "run", **tables, phases=phases)
    left = last(results, "quake")[["p.damage_tension", "p.crack_opening"]]
    assert left["p.damage_tension"] > 0.02
    for phase in ("after", "calm", "end"):
        assert last(results, phase)[left.index].tolist() == pytest.approx(left.tolist(), rel=1e-6)


def test_an_earthquake_on_a_crack_resumes(tmp_path):
    tables = {
        "mesh": block([0.1, 0.1], degree=1),
        "materials": concrete(dynamic=DYNAMIC["all"], **damage("two-scalar")),
        "supports": ROLLERS,
        "loads": {"move": displacement("ymax", y=1.1e-4)},
        "probes": points(p=[0.1, 0.1]),
    }
    for duration in (0.02, 0.04):
        phases = [static("move", steps=4), shake(tmp_path, 0.01, x=[0, 1e-9, 0, 0, 0], duration=duration)]
        case = damx.Case(**tables, phases=phases)
        results = damx.run(case, tmp_path / "run", report=False, quiet=True, resume=duration > 0.02)
    assert results.history("quake")["p.syy"].tolist() == pytest.approx([last(results, "load")["p.syy"]] * 5, rel=1e-5)


def test_a_law_that_cannot_keep_its_stress_puts_the_phase_in_doubt(tmp_path, own):
    material = own("Capped") | {"dynamic": {"young": 0.5 * YOUNG}}
    tables = pressed_bar(material, {"name": "modes", "type": "modal", "count": 1})
    tables["loads"]["top"] = displacement("ymax", y=-9e-4)
    assert "cannot carry the stress at rest" in run(tmp_path / "run", **tables).summary["phases"]["modes"]["doubts"][0]


def pressed_bar(material, *phases):
    """27 MPa on a bar of 1 m."""
    return {
        "mesh": block([0.1, 1], [1, 4]),
        "materials": concrete(poisson=0, **material),
        "supports": {"xmin": ["x"], "ymin": ["y"]},
        "loads": {"top": pressure("ymax", 27e6)},
        "probes": points(top=[0, 1], foot=[0, 0]),
        "solver": {"tolerance": 1e-8},
        "phases": [static("top", steps=5), *phases],
    }


@pytest.mark.parametrize("factor", [1, 1.44])
@pytest.mark.parametrize("law", ["fracture-plastic", "two-scalar", "Yielding", "Fading"])
def test_small_vibrations_meet_the_unloading_stiffness(tmp_path, own, law, factor):
    """Plastic concrete unloads with its modulus, and damaged concrete toward the origin."""
    material = (damage(law) if law in MODELS else own(law)) | (
        {"dynamic": {"young": factor * YOUNG}} if factor > 1 else {}
    )
    results = run(tmp_path / "run", **pressed_bar(material, {"name": "modes", "type": "modal", "count": 1}))
    secant = -27e6 / last(results, "load")["top.uy"]
    assert secant < 0.97 * YOUNG
    modulus = factor * (secant if law in ("two-scalar", "Fading") else YOUNG)
    assert results.summary["phases"]["modes"]["frequencies"] == pytest.approx(
        [np.sqrt(modulus / DENSITY) / 4], rel=1e-3
    )


def test_the_stress_of_a_small_vibration_is_that_of_unloading():
    material = Material(regions=["block"], young=YOUNG, poisson=0.2, **damage("fracture-plastic"))
    law = law_of(material)
    point = Properties.of_material(material, np.zeros(1), np.array([0.1])).sound(False)
    strain = np.array([[3e-4, 2e-4, -1.5e-3, 0, 2e-4, 0]])
    stress, _, history = law.respond(point, strain, np.zeros((1, len(law.history))))
    assert history.any()
    hooke = [point.elastic(row[None])[0] for row in np.eye(6)]
    assert unloading_tangent(law, point, strain, history, stress)[0] == pytest.approx(np.array(hooke), abs=1e-5 * YOUNG)


@pytest.mark.parametrize("sign", [-1, 1])
def test_the_modal_method_follows_yielded_concrete_only_while_it_unloads(tmp_path, sign):
    ramp = sign * 20 * np.sin(np.linspace(0, np.pi / 2, 20)) ** 2
    quake = shake(tmp_path, 0.01, y=ramp, modes={"dam": 2}, damping={"stiffness": 0.01})
    tables = pressed_bar(damage("fracture-plastic"), quake)
    if sign > 0:
        with pytest.raises(InputError, match="the modal method is linear"):
            run(tmp_path / "run", **tables)
        return
    rise = run(tmp_path / "run", **tables).history("quake")["top.uy"]
    assert rise.iloc[-1] - rise[0] == pytest.approx(DENSITY * 20 / (2 * YOUNG), rel=0.02)


def test_the_order_of_a_laws_names_changes_nothing(tmp_path, own):
    def peak(name, material):
        tables = {"mesh": block([1, 4], [1, 2]), "materials": concrete(**material), "supports": {"ymin": "fixed"}}
        results = run(tmp_path / name, **tables, loads={"wind": pressure("xmin", 5e4)}, phases=[static("wind")])
        return last(results)["dam.s1_max"]

    found = [peak(f"law-{place}", own("Watching", place=place)) for place in (0, 1)]
    assert found == pytest.approx([peak("elastic", {})] * 2, rel=1e-4)
