"""Pieces of cases, as the tables of a case file."""

DAY = 86400.0
YEAR = 365.25 * DAY
G = 9.80665
YOUNG, POISSON, DENSITY = 30e9, 0.2, 2400.0
ROLLERS = {"xmin": ["x"], "ymin": ["y"], "zmin": ["z"]}
AAR = {
    "volumetric_strain": 0.003,
    "characteristic_time": "25 day",
    "latency_time": "86 day",
    "reference_temperature": 38,
    "tensile_strength": "3 MPa",
    "compressive_strength": "30 MPa",
    "limit_stress": "10 MPa",
}
PINE_FLAT = {
    "shape": "gravity",
    "upstream": [[0, 0], [5.11, 102.17], [5.11, 121.92]],
    "downstream": [[95.71, 0], [24.38, 91.44], [17.70, 102.17], [15.64, 106.68], [14.86, 112.41], [14.86, 121.92]],
    "size": 6,
}


def block(extent, cells=None, **more):
    return {"shape": "block", "extent": extent, "cells": cells or [1] * len(extent), **more}


def concrete(region="block", **changes):
    return {"concrete": {"regions": [region], "young": YOUNG, "poisson": POISSON, "density": DENSITY, **changes}}


def joint(on="cuts", **changes):
    return {"on": [on], "normal_stiffness": 1e11, "shear_stiffness": 1e11, "friction_angle": 30, **changes}


def pressure(on, value):
    return {"type": "pressure", "on": on, "value": value}


def displacement(on, **value):
    return {"type": "displacement", "on": on, "value": value}


def static(*apply, name="load", **more):
    return {"name": name, "type": "static", "apply": list(apply), **more}


def aging(duration, step, name="swell", **more):
    return {"name": name, "type": "aging", "duration": duration, "step": step, **more}


def thermal(duration, step, name="heat", **more):
    return {"name": name, "type": "thermal", "duration": duration, "step": step, **more}


def points(**places):
    return {name: {"at": [float(x) for x in at]} for name, at in places.items()}


def last(results, phase=None):
    """The final row of a phase's history; by default of the last phase."""
    return results.history(phase or results.phases[-1]).iloc[-1]


def small_arch(lift=0.0):
    """A coarse arch dam that goes through every type of phase. `lift` raises all that is given by elevation."""
    sun = {"latitude": 42, "direct": ["5 kWh/m^2"] * 12, "diffuse": ["1.5 kWh/m^2"] * 12}
    shaking = {"pga": "0.3 g", "seed": 4, "duration": 1}
    aar = AAR | {"characteristic_time": "1 year", "latency_time": "1 year", "reference_temperature": 12}
    heat = {"thermal_expansion": 1e-5, "stress_free_temperature": 9, "conductivity": 2.5, "specific_heat": 900}
    young = {"layers": [[15 + lift, 30e9], [30 + lift, 22e9]]}
    return {
        "title": "A small arch",
        "mesh": {
            "shape": "arch",
            "rings": [
                {"elevation": lift, "radius": 36, "thickness": 7, "offset": 1},
                {"elevation": 30 + lift, "radius": 45, "thickness": 3},
            ],
            "canyon": [[-32, 30 + lift], [-12, lift], [9, lift], [29, 30 + lift]],
            "monoliths": 3,
            "lifts": [15 + lift, 30 + lift],
            "size": 20,
            "layers": 1,
            "rock": {"depth": 15, "margin": 15, "size": 40},
        },
        "materials": concrete(
            "dam", young=young, aar=aar | {"volumetric_strain": 0.001, "residual_modulus": 0.8}, **heat
        )
        | {"rock": {"regions": ["rock"], "young": 20e9, "poisson": 0.25}},
        "joints": {"all": joint("joints", normal_stiffness=5e9, shear_stiffness=5e9, friction_angle=40)},
        "supports": {"rock_bottom": "fixed", "rock_sides": "fixed"},
        "reservoir": {"level": {"mean": 24 + lift, "amplitude": 3, "peak_day": 200}},
        "climate": {
            "air": {"mean": 11, "amplitude": 12, "peak_day": 200},
            "water": {"surface": {"mean": 10, "amplitude": 5, "peak_day": 240}, "decay": 0.04},
            "sun": sun,
            "x_bearing": 250,
        },
        "solver": {"tolerance": 1e-8},
        "probes": points(crest=[0, -1, 30 + lift], core=[2, -2, 12 + lift]) | {"floor": {"reaction": "rock_bottom"}},
        "phases": [
            {"name": "build", "type": "construction"},
            static("water", name="fill", steps=2),
            thermal("60 day", "30 day", name="warm", start="1990-01-01"),
            aging("360 day", "40 day"),
            {"name": "modes", "type": "modal", "count": 3},
            {
                "name": "quake",
                "type": "earthquake",
                "step": 0.02,
                "accuracy": False,
                "duration": 0.4,
                "motion": {"y": shaking, "z": shaking | {"seed": 5}},
                "damping": {"ratio": 0.05, "frequencies": [5, 15]},
                "integrator": {"alpha": -0.1},
            },
        ],
    }
