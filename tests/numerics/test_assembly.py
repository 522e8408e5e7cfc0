"""The kernels against the UFL forms, which DOLFINx assembles and PETSc's Newton's method solves."""

import numpy as np
import pytest

import damx
from damx.fem.kinematics import Kinematics
from damx.physics.heat.matrices import HeatMatrices
from damx.solvers.quasi_newton import QuasiNewton
from support.cases import small_arch, thermal
from support.commands import command, write_case
from support.compare import assert_same_history
from support.weathered import weathered_dam

TIGHT = {"tolerance": 1e-12}


def history(results, phase):
    """While rigid contact is shut and stuck, its gaps are round-off, and have no scale."""
    table = results.history(phase)
    gaps = table.filter(regex="opening(_max)?$|sliding")
    return table.drop(columns=gaps.columns) if gaps.abs().max().max() < 1e-14 else table


def assert_same(got, expected):
    for phase in expected.phases:
        assert_same_history(history(got, phase), history(expected, phase), 1e-8)


def forbid(monkeypatch, *methods):
    for owner, name in methods:
        monkeypatch.setattr(owner, name, lambda *_, name=name: pytest.fail(f"the UFL path has called {name}"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("law", "model", "method"),
    [
        ("two-scalar", "contact", "accelerated"),
        ("rotating-crack", "mohr-coulomb", "accelerated"),
        # Newton's method halves one of its steps, which the accelerated one takes whole.
        ("fracture-plastic", "cohesive", "newton"),
    ],
)
def test_a_jointed_dam_that_swells_creeps_cracks_and_is_shaken(solve, tmp_path, monkeypatch, law, model, method):
    tables = weathered_dam(tmp_path, law, model)
    fast = solve(**tables, solver=TIGHT | {"method": method})
    aged = fast.history("swell").iloc[-1]
    assert aged["dam.cracked"] > 0 and aged["dam.opening_max"] > 1e-6 and aged["toe.aar_strain"] > 1e-6
    # Strain meters only read the solution, and keep the kernel.
    monkeypatch.setattr("damx.output.meters.Kinematics", type("Meter", (Kinematics,), {"strain": Kinematics.strain}))
    forbid(
        monkeypatch,
        (Kinematics, "strain"),
        (Kinematics, "add_force"),
        (HeatMatrices, "residual"),
        (QuasiNewton, "iterate"),
    )
    assert_same(solve(**tables, solver=TIGHT | {"assembly": "ufl"}), fast)


def test_the_same_on_two_ranks(solve, tmp_path):
    tables = weathered_dam(tmp_path)
    runs = [solve(**tables, solver=TIGHT)]
    for assembly in ("kernels", "ufl"):
        path = write_case(tmp_path, tables | {"solver": TIGHT | {"assembly": assembly}})
        done = command("run", path, "-o", tmp_path / assembly, "--no-report", ranks=2)
        assert done.returncode == 0, done.stderr
        runs.append(damx.Results(tmp_path / assembly))
    assert_same(runs[2], runs[1])
    assert_same(runs[2], runs[0])


@pytest.mark.slow
def test_the_sun_on_a_shaded_arch_from_a_periodic_start(solve):
    tables = small_arch() | {"phases": [thermal("62 day", "31 day")]}
    tables["heat"] = {"gallery": {"on": "crest", "temperature": 15, "film": 5}}
    tables["climate"] |= {"shade": True}
    fast, forms = (solve(**tables | {"solver": TIGHT | {"assembly": x}}).fields("heat") for x in ("kernels", "ufl"))
    np.testing.assert_allclose(forms["temperature"], fast["temperature"], rtol=1e-8)
