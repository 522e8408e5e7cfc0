"""A laboratory prism that swells between rigid plates, built in code. Run: python restrained_prism.py [FOLDER]"""

import sys

import damx
from damx.case import Aar, Aging, Block, Material, Probe

reaction = Aar(
    volumetric_strain=0.003,
    characteristic_time="25 day",
    latency_time="86 day",
    reference_temperature=38,
    tensile_strength="3 MPa",
    compressive_strength="30 MPa",
)
case = damx.Case(
    title="A prism that swells between rigid plates",
    mesh=Block(extent=["75 mm", "75 mm", "285 mm"], cells=[1, 1, 2]),
    materials={"concrete": Material(regions=["block"], young="30 GPa", poisson=0.2, aar=reaction)},
    supports={"xmin": ["x"], "ymin": ["y"], "zmin": ["z"], "zmax": ["z"]},
    probes={"corner": Probe(at=["75 mm", "75 mm", "285 mm"])},
    phases=[Aging(name="swell", duration="300 day", step="2 day", temperature=38)],
)
results = damx.run(case, sys.argv[1] if len(sys.argv) > 1 else "prism-results", report=False, quiet=True)

end = results.history("swell").iloc[-1]
print(f"Stress on the plates: {-end['corner.szz'] / 1e6:.2f} MPa")
print(f"Sideways strain: {end['corner.ux'] / 0.075:.3%}")
