import pytest

from support.cases import DENSITY, YOUNG, G, block, concrete, joint, last, points, pressure, static


def column(solve, *later, **construction):
    return solve(
        mesh=block([1, 1, 40], [1, 1, 8]),
        materials=concrete(poisson=0),
        supports={"zmin": "fixed"},
        loads={"press": pressure("zmax", 1e6)},
        probes=points(**{f"z{z}": [0.5, 0.5, z] for z in (5, 10, 20, 30, 35, 40)}) | {"base": {"reaction": "zmin"}},
        phases=[{"name": "build", "type": "construction", "lifts": [10, 20, 30, 40], **construction}, *later],
    )


def test_staged_column(solve):
    """Each lift is born free of stress on the settled column, so the stress is that of the weight above."""
    history = column(solve).history("build")
    assert history["base.fz"].tolist() == pytest.approx([DENSITY * G * top for top in (0, 10, 20, 30, 40)])
    for z in (5, 10, 20, 30, 35):
        assert history[f"z{z}.szz"].iloc[-1] == pytest.approx(-DENSITY * G * (40 - z))


def test_a_lift_settles_only_under_itself_and_what_follows(solve):
    """The top of a lift of height h at z, in a column of height H, sinks γ (z (H - z) + h z - h²/2) / E."""
    row = last(column(solve))
    for z in (10, 20, 30, 40):
        assert row[f"z{z}.uz"] == pytest.approx(-DENSITY * G * (z * (40 - z) + 10 * z - 50) / YOUNG)


@pytest.mark.parametrize("zero", [True, False])
def test_later_displacements_count_from_the_completed_dam(solve, zero):
    results = column(solve, static("press"), zero_displacements=zero)
    built = 0 if zero else last(results, "build")["z40.uz"]
    assert last(results)["z40.uz"] == pytest.approx(built - 1e6 * 40 / YOUNG)
    assert last(results)["z20.szz"] == pytest.approx(-1e6 - DENSITY * G * 20)


def test_closure_temperature_by_lift(solve):
    row = last(
        solve(
            mesh=block([1, 20], [1, 4]),
            materials=concrete(
                poisson=0, thermal_expansion=1e-5, stress_free_temperature={"layers": [[10, 12], [20, 4]]}
            ),
            supports={"ymin": ["y"], "xmin": ["x"], "xmax": ["x"]},
            probes=points(low=[0.5, 4], high=[0.5, 16]),
            phases=[{"name": "build", "type": "construction", "lifts": [10, 20]}, static(temperature=10)],
        )
    )
    assert [row["low.sxx"], row["high.sxx"]] == pytest.approx([YOUNG * 2e-5, -YOUNG * 6e-5])


@pytest.mark.parametrize("grout", [[], ["gap"]])
def test_a_joint_that_is_grouted_later_carries_nothing_of_the_weight(solve, grout):
    """Two columns side by side between walls: they press on each other only if their joint acts."""
    results = solve(
        mesh=block([2, 20], [2, 8], cuts={"x": [1]}),
        materials=concrete(),
        joints={"gap": joint(normal_stiffness=1e14, friction_angle=0)},
        supports={"ymin": ["y"], "xmin": ["x"], "xmax": ["x"]},
        probes=points(low=[0.5, 3]),
        phases=[{"name": "build", "type": "construction", "lifts": [10, 20], "grout": grout}, static()],
    )
    assert last(results)["low.sxx"] / (-DENSITY * G * 17) == pytest.approx(0 if grout else 0.2, abs=1e-3)
