"""Cracking in cells of a dam's size: strength under uniform stress, and fracture mechanics at a notch."""

import numpy as np
import pytest

import damx
from damx.errors import ConvergenceError
from damx.setup.notches import sharpness
from support.cases import DAY, ROLLERS, YOUNG, aging, block, concrete, displacement, joint, points, pressure, static
from support.cracks import FC, FT, GF, MODELS, damage
from support.notched import notched_block, write_deck


def pulled(solve, material, strain, phase, size=4.0, mesh=None, **tables):
    """The greatest stress that the grip feels."""
    results = solve(
        mesh=mesh or block([size, size], degree=1),
        materials=concrete(**material),
        supports={"xmin": ["x"], "ymin": ["y"]},
        loads={"pull": displacement("ymax", y=strain)},
        probes={"grip": {"reaction": "pull"}},
        phases=[phase],
        **tables,
    )
    return results.history(phase["name"])["grip.fy"].max() / size


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("size", "strengths"),
    [(4, {}), (20, {"tensile_strength": 1e6}), (4, {"vertical_tensile_strength": 2e6})],
)
def test_uniform_stress_cracks_any_cell_at_its_strength(solve, model, size, strengths):
    strength = min([FT, *strengths.values()])
    move = 1.25 * strength / YOUNG * size
    found = pulled(solve, {"damage": damage(model, **strengths)}, move, static("pull", steps=15), size)
    assert found == pytest.approx(strength, rel=1e-3)


@pytest.mark.parametrize(
    ("creep", "step"),
    [({"coefficient": 2}, DAY), ({"chain": [[DAY, 2]]}, DAY / 2), ({"chain": [[DAY / 10, 2]]}, 1.5 * DAY)],
)
@pytest.mark.parametrize("large_cells", ["crack-tip", "lower-strength"])
def test_creep_lowers_no_strength(solve, creep, step, large_cells):
    material = {"creep": creep, "damage": damage("rotating-crack", large_cells=large_cells)}
    path, phase = {"table": [[0, 0], [40 * DAY, 3.2e-4]]}, aging(40 * DAY, step, apply=["pull"], temperature=20)
    assert pulled(solve, material, path, phase, 1.0) == pytest.approx(FT, rel=0.04)


def test_a_slit_along_the_tension_is_no_notch(solve):
    mesh, phase = block([12, 12], [3, 3], degree=1), static("pull", steps=10)
    slit = {"surfaces": {"slit": {"within": [[4, 0], [4, 8]], "inner": True}}, "joints": {"slit": joint("slit")}}
    assert pulled(solve, {"damage": damage()}, 1.2e-3, phase, 12, mesh, **slit) == pytest.approx(FT, rel=1e-3)


def test_the_power_of_a_corners_stress():
    """Williams (1952): r^-0.456 in a square corner, and r^-0.5 at a slit."""
    assert sharpness(np.radians([90.0, 180, 270, 360])) / 2 == pytest.approx([0, 0, 0.4555, 0.5], abs=1e-4)


@pytest.mark.parametrize(("size", "tensile"), [(0.1, FT), (10, FT), (2, FT / 3)])
def test_confinement_raises_the_strength_as_richart_found(solve, size, tensile):
    history = solve(
        mesh=block([size] * 3, degree=1),
        materials=concrete(damage=damage(tensile_strength=tensile)),
        supports=ROLLERS,
        loads={"cell": pressure(["xmax", "ymax"], 6e6), "push": displacement("zmax", z=-3e-3 * size)},
        probes={"platen": {"reaction": "push"}},
        phases=[static("cell", name="confine"), static("push", steps=20)],
    ).history("load")
    assert -history["platen.fz"].min() / size**2 == pytest.approx(FC + 4.1 * 6e6, rel=0.01)


def fails_between(tmp_path, tables):
    """Whether it stands under all but the last of its loads, and collapses under that."""
    with pytest.raises(ConvergenceError) as failure:
        damx.run(damx.Case(**tables), tmp_path / "out", report=False, quiet=True)
    stood = len(damx.Results(tmp_path / "out").history("load")) - 1
    return failure.value.cause == "collapse" and stood == tables["phases"][0]["steps"] - 1


@pytest.mark.parametrize("model", ["two-scalar", "fracture-plastic"])
def test_tension_with_compression_fails_as_kupfer_found(tmp_path, model):
    """At 0.52 f′c, for a ratio of -0.103."""
    path = np.array([[0, 0], [0.5, 0.51], [1, 0.53]]) * [1, 32e6]
    tables = {
        "mesh": block([0.05, 0.05], degree=1),
        "materials": concrete(damage=damage(model, tensile_strength=2.9e6, compressive_strength=32e6)),
        "supports": {"xmin": ["x"], "ymin": ["y"]},
        "loads": {
            "x": pressure("xmax", {"table": path.tolist()}),
            "y": pressure("ymax", {"table": (path * [1, -0.103]).tolist()}),
        },
        "solver": {"max_cuts": 0},
        "phases": [static("x", "y", steps=2)],
    }
    assert fails_between(tmp_path, tables)


def test_a_notched_block_collapses_as_fracture_mechanics_says(tmp_path):
    tables = notched_block(tmp_path / "block.inp", "fracture-plastic", [0.85, 1.15], size=4, notch="gap", degree=1)
    assert fails_between(tmp_path, tables)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "options"),
    [
        *(
            ("fracture-plastic", {"size": size, "slope": slope, "notch": "gap", "degree": 1})
            for size in (4, 2, 1)
            for slope in (0, 0.6)
        ),
        ("two-scalar", {"size": 4, "notch": "crack"}),
        ("two-scalar", {"size": 4, "notch": "slit"}),
        ("rotating-crack", {"size": 4, "notch": "slit"}),
    ],
)
def test_its_crack_runs_at_that_load_on_any_mesh(solve, tmp_path, model, options):
    """From the notch's end at 20 m, to where the block cannot crack."""
    results = solve(**notched_block(tmp_path / "block.inp", model, [0.85, 1.15], arrest=32, **options))
    fields = [results.fields("load", frame) for frame in (1, 2)]
    before, after = (each.points[each["crack_opening"] > 2 * GF / FT, 0].max(initial=0) for each in fields)
    assert before <= 20 + options["size"] and after >= 32


@pytest.mark.slow
def test_an_inclined_crack_does_not_lock(solve, tmp_path):
    """The beam of García-Álvarez and others (2012), 80 mm deep, with a notch of 20 mm that is 50 mm off its middle."""
    ticks = np.r_[0, 12, 25, 38, 50, 58, np.arange(65, 134, 4), 140, 150, 165, 185, 205, 225, 250]
    x, y = np.meshgrid(ticks, np.arange(0, 81, 4))
    grid, nodes = np.arange(x.size).reshape(x.shape), np.c_[x.ravel(), y.ravel()] / 1000
    cells = np.stack([grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]], axis=-1)
    whole = (x[:-1, :-1] != 73) | (y[:-1, :-1] >= 20)
    sets = {"left": grid[0, ticks == 25], "right": grid[0, ticks == 225], "punch": grid[-1, abs(ticks - 125) < 5]}
    write_deck(tmp_path / "beam.inp", nodes, {"block": cells[whole]}, sets)
    strengths = {"tensile_strength": 3.5e6, "compressive_strength": 42e6, "fracture_energy": 125.2}
    results = solve(
        mesh={"file": tmp_path / "beam.inp"},
        materials=concrete(young=33.8e9, damage=damage(**strengths)),
        supports={"left": "fixed", "right": ["y"]},
        loads={"push": displacement("punch", y=-2e-4)},
        probes=points(mouth=[0.073, 0]) | {"punch": {"reaction": "push"}},
        solver={"tolerance": 1e-4},
        phases=[static("push", steps=40)],
    )
    history, field = results.history("load"), results.fields("load")
    force, wide = -history["punch.fy"], field.points[field["crack_opening"] > 125.2 / 3.5e6]
    assert wide[:, 0].max() > 0.085
    assert np.trapezoid(force, 2e-4 * history["time"]) == pytest.approx(125.2 * 0.06, rel=0.15)
    assert force.iloc[-1] < 0.1 * force.max()
