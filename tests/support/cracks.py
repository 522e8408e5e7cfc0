"""Concrete that cracks."""

MODELS = ["two-scalar", "rotating-crack", "fracture-plastic"]
FT, FC, GF = 3e6, 30e6, 200.0


def damage(model="fracture-plastic", **changes):
    return {"model": model, "tensile_strength": FT, "compressive_strength": FC, "fracture_energy": GF, **changes}
