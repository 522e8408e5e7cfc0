import re

import pytest

import damx
from damx.cli import main
from support.cases import small_arch
from support.commands import write_case

BAD = {
    "mesh.sise=3": 'mesh.sise: unknown key; did you mean "size"?',
    "mesh.shape=dome": 'expected shape = "arch"',
    "mesh.size=1e-3": "cells, more than the limit",
    "mesh.plane=strain": "this is for 2D",
    "mesh.lifts=[15, 45]": "45 m is outside the dam",
    "mesh.rings.0.thickness=50": "too thick for its radius",
    "materials.rock=": 'cells have no material, in region "rock"',
    "materials.rock.regions=['rok']": 'did you mean "rock"?',
    "materials.rock.regions=['rock', 'dam']": 'already made of "concrete"',
    "materials.rock.young=20": "out of range",
    "materials.rock.young=nan": "finite number",
    "materials.rock.young=20 kg": "wrong dimension",
    "materials.concrete.young={layers=[[20, 3e10]]}": "the elevations must cover the material",
    "materials.concrete.density=": "materials.concrete.density: this is required",
    "materials.concrete.conductivity=": "materials.concrete.conductivity: this is required",
    "materials.concrete.aar.limit_stress=40 MPa": "below the compressive strength",
    "joints.all.on=['crest']": "a joint needs solid on both sides",
    "supports={}": "has no support",
    "supports={rock_bottom=['z']}": "can move along x and y",
    "reservoir.face=dam": '"dam" is a region, but a surface is needed',
    "reservoir.face=lifts": "lies inside the solid",
    "reservoir.level=-3": "the water touches no face",
    "reservoir.level={table=[[1990-01-01, 20], [1990-06-01, 22]]}": "the table runs from 1990-01-01 to 1990-06-01",
    "climate.water=": "climate.water: this is required",
    "climate.weather=none.epw": "there is no file",
    "loads.ice={type='pressure', on='top', value=1}": 'no surface or node set "top"',
    "probes.crest.at=[0, -1]": "the mesh is 3D, but the point has 2 coordinates",
    "probes.crest.at=[0, -1, 31]": "is outside the solid; the nearest node is at",
    "probes.floor.reaction=crest": 'no support or imposed displacement acts on "crest"',
    "phases.fill.apply=['watter']": 'did you mean "water"?',
    "phases.fill.name=../fill": "cannot be a name",
    "phases.fill.after=quake": 'no earlier phase is named "quake"',
    "phases.swell.step=1": "bare times are seconds",
    "phases.quake.integrator={alpha=0.2}": "out of range",
    "phases.quake.motion.x={file='case.toml'}": "phases.quake.motion.x",
    "phases.nope.step=1": 'there is no item "nope"',
    "phases=[]": "the case has none",
}


@pytest.mark.parametrize("setting", BAD)
def test_it_is_refused_before_anything_is_written(tmp_path, capsys, setting):
    assert main(["run", str(write_case(tmp_path, small_arch())), "-o", str(tmp_path / "out"), "--set", setting]) == 2
    assert BAD[setting] in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_case_built_in_code_names_its_fault():
    with pytest.raises(ValueError, match=re.escape('did you mean "young"?')):
        damx.case.Material(regions=["dam"], yuong=3e10)
