"""Strain meters, extensometers, tiltmeters and joint meters, against closed forms."""

import numpy as np
import pytest

import damx
from support.cases import (
    AAR,
    DAY,
    DENSITY,
    POISSON,
    ROLLERS,
    YOUNG,
    G,
    aging,
    block,
    concrete,
    displacement,
    joint,
    last,
    pressure,
    static,
)
from support.seam import readings, seam
from support.shaking import ricker, shake
from support.slips import case_of, says, slips_of


@pytest.mark.parametrize(
    ("dim", "options"),
    [
        (2, {}),
        (2, {"plane": "strain", "flipped": True}),
        (2, {"tied": True}),
        (2, {"tied": True, "flipped": True}),
        (3, {}),
        (3, {"flipped": True, "simplices": ["lower", "upper"]}),
    ],
)
def test_every_meter_reads_its_closed_form_however_the_mesh_is_numbered(solve, tmp_path, dim, options):
    history = solve(**seam(tmp_path, dim, **options)).history("swell")
    for row, share in ((1, 0.5), (2, 1.0)):
        expected = readings(dim, share, plane=options.get("plane", "stress"))
        assert history.loc[row, list(expected)].to_dict() == pytest.approx(expected, rel=1e-6)
    assert ("rod.ezz" in history) == (dim == 3) and f"meter.slip_{'xyz'[dim - 1]}" not in history


def test_shear_strains_are_engineering_ones(solve):
    sides = {"ymax": {"x": 2e-4, "y": 0}, "ymin": {"x": 0, "y": 0}, "xmin": {"y": 0}, "xmax": {"y": 0}}
    results = solve(
        mesh=block([1, 2], [2, 2]),
        materials=concrete(),
        loads={side: displacement(side, **value) for side, value in sides.items()},
        probes={"p": {"at": [0.3, 1.2], "relative_to": [0.3, 0.2], "direction": [1, 1]}},
        phases=[static(*sides)],
    )
    found = last(results)[["p.exy", "p.e", "p.s", "p.tilt"]].tolist()
    assert found == pytest.approx([1e-4, 0.5e-4, 1e-4 * YOUNG / (2 + 2 * POISSON), 1e-4], rel=1e-6)


def column(**material):
    """Without Poisson's effect it is a rod, 8 m high."""
    return {
        "mesh": block([1, 8], [1, 8]),
        "materials": concrete(poisson=0, **material),
        "supports": {"ymin": "fixed", "xmin": ["x"], "xmax": ["x"]},
        "probes": {"p": {"at": [0.5, 4.5], "relative_to": [0.5, 4.1], "direction": [0, 1]}},
    }


def test_strain_counts_from_when_the_concrete_is_placed(solve):
    """The cell's lower nodes have settled by then, which is no strain of its own."""
    results = solve(**column(), phases=[{"name": "build", "type": "construction", "lifts": [4, 6, 8]}, static()])
    expected = -DENSITY * G / YOUNG * np.array([0, 0, 1.5, 3.5])
    assert results.history("build")["p.e"].tolist() == pytest.approx(expected, rel=1e-6)
    assert last(results)["p.eyy"] == pytest.approx(expected[-1], rel=1e-6)


@pytest.mark.parametrize("method", [{}, {"modes": {"dam": 4}}])
def test_a_dynamic_modulus_keeps_the_strain_at_rest_and_acts_on_the_shaking(solve, tmp_path, method):
    quake = shake(tmp_path, 0.002, y=ricker(np.arange(21) * 0.002, 60), **method)
    results = solve(**column(dynamic={"young": 1.5 * YOUNG}), phases=[static("weight"), quake, static(name="after")])
    rows, rest = results.history("quake"), -DENSITY * G * 3.5
    assert np.ptp(rows["p.s"]) > 0.01 * abs(rest)
    expected = rest / YOUNG + (rows["p.s"] - rest) / (1.5 * YOUNG)
    assert rows["p.e"].tolist() == pytest.approx(expected.tolist(), rel=1e-6)
    assert last(results)["p.e"] == pytest.approx(rest / YOUNG, rel=1e-6)


def test_a_resumed_earthquake_keeps_the_zeros_of_strain_and_of_a_limit(tmp_path):
    def run(folder, duration, **options):
        quake = shake(tmp_path, 0.002, y=ricker(np.arange(21) * 0.002, 60), duration=duration)
        limits = {"swing": {"quantity": "p.e", "max": "5 µε", "from_start": True}}
        case = damx.Case(**column(dynamic={"young": 1.5 * YOUNG}), limits=limits, phases=[static("weight"), quake])
        return damx.run(case, tmp_path / folder, report=False, quiet=True, **options)

    run("cut", 0.004)
    resumed, whole = run("cut", 0.04, resume=True), run("whole", 0.04).history("quake")["p.e"]
    assert "resuming after step 2" in (resumed.folder / "run.log").read_text()
    assert resumed.history("quake")["p.e"].tolist() == pytest.approx(whole.tolist(), rel=1e-6)
    worst = resumed.summary["phases"]["quake"]["limits"]["swing"]["worst"]
    assert worst["time"] > 0.004 and worst["value"] == pytest.approx(whole.max() - whole[0], rel=1e-5)


def test_under_a_spectrum_and_in_harmonics_a_mode_has_no_strain_of_the_static_state(solve):
    """A flat spectrum loads a stiff rod as a steady acceleration does, and so does a slow harmonic."""
    modal = {"name": "modes", "type": "modal", "count": 4, "frequency_response": {"up_to": 0.1, "points": 2}}
    modal["spectrum"] = {"y": {"table": [[0, 2], [1e-3, 2], [10, 2]]}}
    tables = column(young=1e13, dynamic={"young": 2e13})
    limits = {"swing": {"quantity": "p.e", "max": 1e-3, "from_start": True, "phases": ["modes"]}}
    results = solve(**tables, limits=limits, phases=[{"name": "build", "type": "construction", "lifts": [4, 8]}, modal])
    rest, unit = -DENSITY * G * 3.5 / 1e13, DENSITY * 3.5 / 2e13
    rows = results.history("modes")
    assert rows["p.e"].tolist() == pytest.approx([rest, rest + 2 * unit, rest - 2 * unit], rel=1e-4)
    assert np.ptp(rows["p.extension"]) == pytest.approx(4 * 0.4 * unit * 3.7 / 3.5, rel=1e-3)
    assert results.summary["phases"]["modes"]["limits"]["swing"]["worst"]["value"] == pytest.approx(2 * unit, rel=1e-3)
    slow = results.frequency_response("modes").query("axis == 'y'").iloc[0]
    assert slow["p.e"] == pytest.approx(slow["p.s"] / 2e13, rel=1e-6) and slow["p.e"] == pytest.approx(unit, rel=0.15)


def test_a_joint_meter_follows_the_faces_when_grout_fills_the_gap(solve):
    results = solve(
        mesh=block([2, 1], [2, 1], cuts={"x": [1]}),
        materials=concrete(),
        joints={"j": joint()},
        supports={"xmin": "fixed"},
        loads={"pull": displacement("xmax", x=2e-3, y=-5e-4)},
        probes={"meter": {"at": [1, 0.5]}, "anchors": {"at": [0.9, 0.5], "relative_to": [1.1, 0.5]}},
        phases=[static("pull"), aging(2 * DAY, DAY, temperature=10, events=[{"at": DAY, "grout": "j"}])],
    )
    found = last(results)[["meter.opening", "meter.parting", "meter.slip_y", "anchors.extension"]].tolist()
    assert found == pytest.approx([0, 2e-3, -5e-4, 2e-3], abs=1e-8)


def test_a_free_prism_is_its_own_no_stress_meter(solve):
    tables = {"mesh": block([1, 1, 1], degree=1), "materials": concrete(aar=AAR), "supports": ROLLERS}
    tables |= {"probes": {"p": {"at": [1, 1, 1]}}, "phases": [aging(100 * DAY, 10 * DAY, temperature=38)]}
    row = last(solve(**tables))
    assert row["p.free_strain"] == pytest.approx(1e-3 * -np.expm1(-4) / (1 + np.exp(-14 / 25)), rel=1e-3)
    assert row["p.exx"] == pytest.approx(row["p.free_strain"], rel=1e-6)
    limited = case_of(tables | {"limits": {"swell": {"quantity": "p.free_strain", "max": "500 µε"}}})
    says(slips_of(limited), "probes.p", "compression holds back")


LAW = """
class Law:
    history = ("e",)

    def respond(self, points, strain, old):
        return points.elastic(strain), None, 0 * old + 7
"""


def test_a_laws_variable_keeps_the_name_of_an_instrument(tmp_path):
    (tmp_path / "law.py").write_text(LAW)
    modal = {"name": "modes", "type": "modal", "count": 2, "spectrum": {"y": {"table": [[0, 2], [10, 2]]}}}
    case = damx.Case(**column(law={"file": tmp_path / "law.py"}), phases=[static("weight"), modal])
    results = damx.run(case, tmp_path / "out", allow_code=True, report=False, quiet=True)
    assert last(results, "load")["p.e"] == pytest.approx(7)
    assert results.history("modes")["p.e"][1:].isna().all()


def crossed(probe, **limit):
    return {
        "mesh": block([2, 2], [2, 2], cuts={"x": [1], "y": [1]}),
        "materials": concrete(),
        "joints": {"j": joint()},
        "supports": {"xmin": ["x"], "ymin": ["y"]},
        "loads": {"press": pressure("ymax", 1e6)},
        "probes": {"p": probe},
        "limits": {"own": limit},
        "phases": [static("press")],
    }


@pytest.mark.parametrize(
    ("probe", "quantity", "words"),
    [
        ({"at": [0.5, 0.5]}, "ezz", "the mesh is 2D"),
        ({"at": [0.5, 0.5]}, "slip_x", "on no joint"),
        ({"at": [0.5, 1]}, "slip_y", "has parting and slip_x"),
        ({"at": [1, 1]}, "parting", "where joints cross"),
        ({"at": [0, 2], "relative_to": [0, 0], "direction": [0, -3]}, "tilt", "along the line"),
    ],
)
def test_a_limit_that_no_meter_can_read_is_warned_of_and_not_met(solve, probe, quantity, words):
    tables = crossed(probe, quantity=f"p.{quantity}", max=1e-3)
    says(slips_of(case_of(tables)), "limits.own.quantity", words)
    assert solve(**tables).summary["verdict"] == "inconclusive"


@pytest.mark.parametrize(
    ("quantity", "key"), [("e", "direction"), ("joint_u", "direction"), ("extension", "relative_to")]
)
def test_a_column_whose_key_is_missing_is_refused(quantity, key):
    with pytest.raises(damx.InputError, match=f"limits.own.quantity: .* needs a `{key}` in probes.p"):
        slips_of(case_of(crossed({"at": [0.5, 1]}, quantity=f"p.{quantity}", max=1e-3)))


@pytest.mark.parametrize(("quantity", "unit"), [("exx", "microstrain"), ("tilt", "µrad")])
def test_a_bound_without_its_unit_is_warned_of(quantity, unit):
    probe = {"at": [0, 2], "relative_to": [0, 0], "direction": [1, 0]}
    says(slips_of(case_of(crossed(probe, quantity=f"p.{quantity}", max=150))), "limits.own.max", f"150 {unit}")
