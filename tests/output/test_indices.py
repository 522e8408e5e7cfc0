"""The damage indices and the directions of swelling, against hand calculations."""

import numpy as np
import pandas as pd
import pytest

import damx
from support.cases import AAR, ROLLERS, aging, block, concrete, displacement, joint, last, points, pressure, static

FT, FC = 3e6, 30e6  # those of AAR
NAMES = ("dcr_compression", "dcr_mohr_coulomb", "dcr_drucker_prager")


def cube(stresses, *phases, **tables):
    return {
        "mesh": block([1, 1, 1], degree=1),
        "materials": concrete(aar=AAR),
        "supports": ROLLERS,
        "loads": {axis: pressure(f"{axis}max", -stress) for axis, stress in zip("xyz", stresses, strict=True)},
        "probes": points(p=[1, 1, 1]),
        "phases": [static(*"xyz"), *phases],
        **tables,
    }


@pytest.mark.parametrize(
    ("stresses", "expected"),
    [
        ((FT, 0, 0), (0, 1, 1)),
        ((0, 0, -FC / 2), (0.5, 0.5, 0.5)),
        # Pure shear: the strengths are f′t f′c / (f′t + f′c), and 2 / √3 times that.
        ((FT, -FT, 0), (0.1, 1.1, 1.1 * np.sqrt(3) / 2)),
        # The cone's tip is at 2 f′t f′c / (3 (f′c − f′t)).
        ((FT, FT, FT), (0, 0.9, 1.35)),
        ((-FC, -FC, -FC), (1, 0, 0)),
    ],
)
def test_indices_under_uniform_stress(solve, stresses, expected):
    results = solve(**cube(stresses, limits={"it": {"quantity": "dam.dcr_mohr_coulomb_zone", "max": 0.95}}))
    row, fields = last(results), results.fields("load")
    for name, value in zip(NAMES, expected, strict=True):
        found = [row[f"p.{name}"], row[f"dam.{name}_max"], row[f"dam.{name}_zone"], *fields[name]]
        assert found == pytest.approx([value] * len(found), abs=1e-6)
    assert results.summary["verdict"] == ("met" if expected[1] < 0.95 else "not met")


def test_a_compressive_strength_alone_gives_its_index(solve):
    row = last(solve(**cube((0, 0, -FC / 2), materials=concrete(compressive_strength=FC))))
    names = ["p.dcr_compression", "dam.dcr_compression_max", "dam.dcr_compression_zone"]
    assert row.filter(like="dcr").to_dict() == pytest.approx(dict.fromkeys(names, 0.5))


def test_indices_under_a_spectrum(solve):
    modes = {"name": "modes", "type": "modal", "count": 3, "spectrum": {"z": {"table": [[0, 100], [9, 100]]}}}
    rows = solve(**cube((0, 0, -FC / 2), modes)).history("modes")
    assert rows["p.s3"][2] < -FC / 2 - 1e4
    assert rows["p.dcr_compression"][1] == pytest.approx(-rows["p.s3"][2] / FC)
    assert rows["p.dcr_mohr_coulomb"][1] == pytest.approx(rows["p.s1"][1] / FT - rows["p.s3"][2] / FC)
    assert rows.filter(like="drucker").iloc[1:].isna().all(axis=None)


def test_each_joint_has_its_own_indices(solve):
    """Three blocks in a pile. The top one is lifted and shifted, while the lower joint holds by its bond."""
    results = solve(
        mesh=block([1, 3], [1, 3]),
        surfaces={name: {"within": [[0, y], [1, y]], "inner": True} for name, y in (("low", 1), ("high", 2))},
        materials=concrete(),
        joints={"low": joint("low", cohesion=1e6), "high": joint("high")},
        supports={"ymin": "fixed"},
        loads={"lift": displacement("ymax", x=1e-3, y=2e-3)},
        limits={"gap": {"quantity": "high.widest_opening", "max": "1 mm"}},
        phases=[static("lift")],
    )
    for name, expected in (("high", [1, 2e-3, 1e-3]), ("low", [0, 0, 0])):
        found = last(results)[[f"{name}.{each}" for each in ("open_area", "widest_opening", "greatest_sliding")]]
        assert found.tolist() == pytest.approx(expected, abs=1e-8)
    assert results.summary["verdict"] == "not met"
    assert "Joint high: open area" in damx.write_report(results.folder).read_text(encoding="utf-8")


def test_swelling_turns_from_a_pressed_axis(solve):
    """At the limit stress of 10 MPa nothing swells along the load, and half along each other axis (Saouma)."""
    results = solve(**cube((0, 0, -10e6), aging("200 day", "20 day", temperature=38)))
    row, tensor = last(results), results.fields("swell")["aar_tensor"]
    assert (volume := row["p.aar_strain"]) > 1e-3
    assert row[["p.aar_xx", "p.aar_yy", "p.aar_zz"]].tolist() == pytest.approx([volume / 2, volume / 2, 0], abs=1e-7)
    assert np.abs(tensor - np.array([1, 1, 0, 0, 0, 0]) * volume / 2).max() < 1e-7


def test_a_study_takes_zones_and_indices(tmp_path):
    outputs = [{"phase": "load", "quantity": f"dam.{name}_zone"} for name in ("s3", "dcr_compression")]
    variables = {"loads.z.value": {"law": "uniform", "min": 0.499 * FC, "max": 0.501 * FC}}
    case = damx.Case(**cube((0, 0, -FC / 2), sampling={"samples": 4, "variables": variables, "outputs": outputs}))
    damx.sample(case, tmp_path, quiet=True)
    table = pd.read_csv(tmp_path / "samples.csv")
    load = table["loads.z.value"].to_numpy()
    assert table.filter(like="dam.s3_zone").iloc[:, 0].abs().to_numpy() == pytest.approx(load)
    assert table.filter(like="dcr_compression_zone").iloc[:, 0].to_numpy() == pytest.approx(load / FC)
