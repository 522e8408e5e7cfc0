"""Old factors precondition the heat equation while the water line moves."""

from support.cases import block, concrete, points, thermal
from support.compare import assert_same_history


def test_they_are_renewed_when_the_iteration_stalls(solve):
    water = {"surface": 4, "bottom": 4, "decay": 0}
    tables = {
        "mesh": block([2, 20], [2, 20]),
        "materials": concrete(conductivity=2, specific_heat=900),
        "reservoir": {"level": {"mean": 10, "amplitude": 9, "peak_day": 100}, "face": "xmin"},
        "climate": {"air": 25, "exposed": ["xmin", "xmax"], "water_film": 500, "water": water},
        "probes": points(face=[0, 12], core=[1, 15]),
        "phases": [thermal("120 day", "30 day", initial_temperature=10)],
    }
    patient, stalling = (
        solve(**tables, solver={"tolerance": 1e-9, "petsc": {"heat_ksp_max_it": most}}) for most in (500, 2)
    )
    assert_same_history(stalling.history("heat"), patient.history("heat"), 1e-7)
