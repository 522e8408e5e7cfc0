"""A small gravity dam in which much happens at once."""

import numpy as np

from support.cases import AAR, aging, concrete, joint, points, static
from support.shaking import ricker, shake


def weathered_dam(folder, law="two-scalar", model="cohesive"):
    """It has a joint that opens, swells and creeps in the sun, cracks, and is shaken with its water."""
    damage = {"model": law, "tensile_strength": 3e5, "compressive_strength": 3e7, "fracture_energy": 60}
    aar = AAR | {
        "volumetric_strain": 1e-3,
        "latency_time": "40 day",
        "tensile_strength": 3e5,
        "reference_temperature": 12,
        "residual_modulus": 0.9,
    }
    heat = {"thermal_expansion": 2e-6, "stress_free_temperature": 12, "conductivity": 10, "specific_heat": 900}
    faces = {"upstream": [[0, 0], [0, 12]], "downstream": [[9, 0], [3, 12]]}
    sun = {"latitude": 42, "direct": ["5 kWh/m^2"] * 12, "diffuse": ["1.5 kWh/m^2"] * 12}
    air, water = {"mean": 11, "amplitude": 8, "peak_day": 200}, {"surface": 10, "bottom": 6, "decay": 0.1}
    quake = shake(folder, 0.005, x=6 * ricker(np.arange(10) * 0.005, 40), integrator={"alpha": -0.1}, accuracy=False)
    return {
        "mesh": {
            "shape": "gravity",
            **faces,
            "size": 3,
            "lifts": [6, 12],
            "reservoir_length": 12,
            "reservoir_level": 10,
        },
        "materials": concrete("dam", damage=damage, aar=aar, creep={"chain": [["20 day", 0.5]]}, **heat),
        "joints": {"lift": joint("lifts", model=model, friction_angle=45)},
        "supports": {"base": "fixed"},
        "reservoir": {"level": {"mean": 10, "amplitude": 0.1, "peak_day": 100}, "model": "acoustic"},
        "climate": {
            "air": air,
            "water": water,
            "sun": sun,
            "x_bearing": 160,
            "shade": True,
            "horizon": [[0, 5], [180, 20]],
        },
        "loads": {"lift": {"type": "uplift", "on": "base"}},
        "sections": {"base": {"on": "base", "friction_angle": 45}, "cut": {"at": [0, 4], "friction_angle": 45}},
        "probes": points(crest=[0, 12], heel=[0, 0], toe=[9, 0], lift=[6, 6]),
        "phases": [
            static("weight", "water", "lift"),
            aging("80 day", "10 day", start="2000-04-01", initial_temperature=12),
            quake | {"step": 0.001, "damping": {"ratio": 0.05, "band": [5, 50]}},
        ],
    }
