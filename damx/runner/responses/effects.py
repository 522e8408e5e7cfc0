"""A case with fewer effects. The steps, the mesh and the temperatures stay the same, so that runs can be subtracted."""

from damx.case import Case, Material
from damx.case.keys.materials import Core

_TESTED = ("young", "tensile_strength", "compressive_strength")


def _earliest(cores: list[Core]) -> list[Core]:
    """Each property keeps the values that its first tests gave."""
    for name in _TESTED:
        first = min((core.date for core in cores if getattr(core, name) is not None), default=None)
        cores = [core if core.date == first else core.model_copy(update={name: None}) for core in cores]
    return cores


def _ageless(material: Material) -> Material:
    """Creep by a `coefficient` stays: it comes at once, as a lower modulus."""
    aar, swelling, creep = material.aar, material.swelling, material.creep
    inert = {"volumetric_strain": 0.0, "residual_modulus": 1.0, "residual_strength": 1.0}
    return material.model_copy(
        update={
            "aar": aar and aar.model_copy(update=inert),
            "swelling": swelling and swelling.model_copy(update={"share": 0.0}),
            "creep": None if creep and creep.chain else creep,
            "cores": _earliest(material.cores),
        }
    )


def without_aging(case: Case) -> Case:
    """Its materials neither swell, creep nor change their properties."""
    return case.model_copy(update={"materials": {name: _ageless(each) for name, each in case.materials.items()}})


def without_expansion(case: Case) -> Case:
    materials = {name: each.model_copy(update={"thermal_expansion": 0.0}) for name, each in case.materials.items()}
    return case.model_copy(update={"materials": materials})
