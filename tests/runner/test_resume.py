import errno
import os
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

import damx
from damx.results import folder as files
from support.cases import AAR, DAY, aging, block, concrete, joint, points, pressure, static
from support.commands import command, start, write_case
from support.compare import assert_same_history
from support.shaking import arch_in_its_canyon

STEPS = 60


def weir():
    """It swells and cracks, and is then shaken beside its reservoir."""
    # With 2 N/m one step of the swelling has two equilibria, and round-off chooses between them.
    damage = {"model": "rotating-crack", "tensile_strength": 1e5, "compressive_strength": 3e7, "fracture_energy": 8}
    heat = {"conductivity": 2, "specific_heat": 900, "thermal_expansion": 1e-6}
    aar = AAR | {"tensile_strength": 1e5, "volumetric_strain": 3e-4, "reference_temperature": 15}
    quake = {"name": "quake", "type": "earthquake", "step": 0.005, "duration": STEPS * 0.005, "accuracy": False}
    quake |= {"motion": {"x": {"pga": "1.2 g", "seed": 1, "duration": 1}}, "integrator": {"alpha": -0.1}}
    return {
        "mesh": {"shape": "gravity", "upstream": [[0, 0], [0, 10]], "downstream": [[7, 0], [2, 10]], "size": 2.5},
        "materials": concrete("dam", aar=aar, damage=damage, **heat),
        "supports": {"base": "fixed"},
        "reservoir": {"level": 8, "model": "acoustic"},
        "climate": {"air": {"mean": 15, "amplitude": 5, "peak_day": 200}, "water": {"surface": 12, "decay": 0}},
        "probes": points(crest=[0, 10], heel=[0, 0]),
        "solver": {"tolerance": 1e-9},
        "phases": [static("weight", "water"), aging(STEPS * 3 * DAY, 3 * DAY, start="2000-01-01"), quake],
    }


def prism(days=100, **more):
    return {
        "mesh": block([1, 1, 2], [1, 1, 2], degree=1, cuts={"z": [1]}),
        "materials": concrete(aar=AAR),
        "joints": {"lift": joint()},
        "supports": {"zmin": "fixed"},
        "solver": {"tolerance": 1e-10},
        "loads": {"press": pressure("zmax", 4e6)},
        "probes": points(top=[1, 1, 2], lift=[1, 1, 1]),
        "phases": [static("press"), aging(days * DAY, 5 * DAY, temperature=38)],
    } | more


def run(tables, folder, **options):
    return damx.run(damx.Case(**tables), folder, report=False, quiet=True, **options)


def assert_same_run(got, expected, tolerance):
    assert got.phases == expected.phases
    for phase in expected.phases:
        assert_same_history(got.history(phase), expected.history(phase), tolerance)
        assert len(got.convergence(phase)) == len(expected.convergence(phase))
        for name, values in expected.fields(phase).point_data.items():
            slack = 100 * tolerance * np.nanmax(np.abs(np.r_[values.ravel(), 0])) + 1e-12
            np.testing.assert_allclose(got.fields(phase)[name], values, rtol=0, atol=slack, err_msg=name)


def rows(folder):
    return sum(len(path.read_bytes().splitlines()) - 2 for path in folder.glob(f"*/{files.HISTORY}"))


def send(number, folder):
    """To every process that writes to the folder, as a batch queue does."""
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        with suppress(OSError):
            if os.fsencode(folder) in (words := path.read_bytes().split(b"\0")) and words[0] == os.fsencode(
                sys.executable
            ):
                os.kill(int(path.parent.name), number)


def interrupt(path, folder, ranks, after, number, delay=0.0):
    words = ["run", path, "-o", folder, "--resume", "--no-report", "--checkpoint-every", 0.03]
    with start(sys.executable, "-m", "damx", *words, ranks=ranks) as process:
        while process.poll() is None:
            with suppress(FileNotFoundError):
                if rows(folder) >= after:
                    break
            time.sleep(0.002)
        time.sleep(delay)
        send(number, folder)
        said = process.communicate(timeout=100)[1]
    return process.returncode, said


@pytest.mark.slow
def test_a_run_that_is_killed_twenty_times_matches_an_unbroken_one(tmp_path):
    whole, path, random = run(weir(), tmp_path / "whole"), write_case(tmp_path, weir()), np.random.default_rng(8)
    assert whole.history("quake")["dam.cracked"].iloc[-1] > whole.history("swell")["dam.cracked"].iloc[-1] > 0
    moments = np.r_[3:48:5, 51, STEPS + 2 : STEPS + 50 : 5] + random.integers(3, size=20)
    for count, after in enumerate(moments):
        status, said = interrupt(path, tmp_path / "out", 1 + count % 2, after, signal.SIGKILL, random.uniform(0, 0.01))
        assert status in (9, -9), said
    done = command("run", path, "-o", tmp_path / "out", "--resume", "--no-report", ranks=3)
    assert "resuming after step" in done.stdout + done.stderr
    assert_same_run(damx.Results(tmp_path / "out"), whole, 1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_leaves_a_checkpoint_of_the_last_step(tmp_path, number):
    status, said = interrupt(write_case(tmp_path, prism(2000)), tmp_path / "out", 1, 5, number)
    assert (status, "--resume" in said) == (128 + number, True)
    stopped = damx.Results(tmp_path / "out").summary["phases"]["swell"]
    assert stopped["status"] == "stopped"
    assert_same_run(run(prism(2000), tmp_path / "out", resume=True), run(prism(2000), tmp_path / "whole"), 1e-6)
    assert f"resuming after step {stopped['steps']}" in (tmp_path / "out/run.log").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("rock", ["free-field", "transmitting"])
def test_an_earthquake_on_rock_with_mass_is_extended(tmp_path, rock):
    tables, short = arch_in_its_canyon(rock), arch_in_its_canyon(rock)
    short["phases"][-1]["duration"] = 4 * short["phases"][-1]["step"]
    tables["phases"][-1]["duration"] = 8 * short["phases"][-1]["step"]
    run(short, tmp_path / "out")
    assert_same_run(run(tables, tmp_path / "out", resume=True), run(tables, tmp_path / "whole"), 1e-5)


def test_a_finished_run_is_extended_and_gains_a_phase(tmp_path):
    longer = prism(200)
    longer["phases"].append(static("weight", name="more"))
    run(prism(), tmp_path / "out")
    assert_same_run(run(longer, tmp_path / "out", resume=True), run(longer, tmp_path / "whole"), 1e-6)
    assert "resuming after step 20" in (tmp_path / "out/run.log").read_text()


@pytest.mark.parametrize(
    ("changed", "key"),
    [
        (prism(materials=concrete(aar=AAR, poisson=0.21)), "materials.concrete.poisson"),
        (prism(materials=concrete(aar=AAR | {"latency_time": 1e6})), "materials.concrete.aar.latency_time"),
        (prism(loads={"press": pressure("zmax", 5e6)}), "loads.press.value"),
        (prism(50), "phases.swell.duration"),
        (prism(phases=[static("press")]), "phases.swell"),
    ],
)
def test_a_changed_past_is_refused_and_nothing_is_lost(tmp_path, changed, key):
    run(prism(), tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    with pytest.raises(damx.InputError, match=f"^{key}: this has changed"):
        run(changed, tmp_path, resume=True)
    assert {path: path.read_bytes() for path in before} == before


def test_a_full_disk_leaves_the_last_checkpoint_good(tmp_path, monkeypatch):
    calls, save = iter(range(10**9)), np.save

    def filling(file, values, **options):
        if next(calls) > 300:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        save(file, values, **options)

    with monkeypatch.context() as patch, pytest.raises(OSError, match="zip: No space left"):
        patch.setattr(np, "save", filling)
        run(prism(), tmp_path / "out", checkpoint_every=0)
    with (tmp_path / "out/swell" / files.HISTORY).open("a") as history:
        history.write("123,0.")
    (tmp_path / "out/swell" / files.FIELDS).write_bytes(b"half written")
    assert_same_run(run(prism(), tmp_path / "out", resume=True), run(prism(), tmp_path / "whole"), 1e-6)
    assert "resuming after step" in (tmp_path / "out/run.log").read_text()


def test_a_write_that_fails_on_one_rank_ends_them_all(tmp_path):
    run(prism(phases=[static("press")]), tmp_path / "out")
    (tmp_path / "out/swell").touch()
    done = command("run", write_case(tmp_path, prism()), "-o", tmp_path / "out", "--resume", ranks=3, timeout=100)
    assert done.returncode == 2 and "swell" in done.stderr and "Traceback" not in done.stderr


def test_two_runs_cannot_write_one_folder(tmp_path):
    with files.claimed(tmp_path / "out"):
        done = command("run", write_case(tmp_path, prism()), "-o", tmp_path / "out", "--overwrite")
    assert (done.returncode, "another run is writing" in done.stderr) == (2, True)
