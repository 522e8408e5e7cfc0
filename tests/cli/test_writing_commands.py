"""Every command that writes, with each flag, on good and bad input, in folders that hold something already."""

import itertools
import random
import shutil
from contextlib import chdir

import pytest

from damx.cli import main
from damx.cli.commands import app
from damx.results import folder as files
from damx.verification import suite
from support import monitored
from support.cases import block, concrete, points, pressure, static
from support.commands import write_case
from support.folders import contents, put
from support.review import wall

YOUNG = "materials.concrete.young"
SHAKING = {"file": "record.txt", "unit": "m/s2", "step": 0.01}
CASE = {
    "mesh": block([1, 1], degree=1, plane="stress"),
    "materials": concrete(tensile_strength=2e6),
    "supports": {"ymin": "fixed"},
    "loads": {"press": pressure("ymax", 2e6)},
    "probes": points(top=[1, 1]),
    "phases": [static("press"), {"name": "quake", "type": "earthquake", "step": 0.01, "motion": {"x": SHAKING}}],
    "sampling": {
        "samples": 3,
        "variables": {YOUNG: {"variation": 0.1}},
        "outputs": [{"phase": "load", "quantity": "top.uy"}],
    },
    "calibration": {
        "parameters": {YOUNG: {"min": 2e10, "max": 4e10}},
        "targets": [{"phase": "load", "quantity": "top.uy", "data": {"file": "top.csv", "time": "t", "value": "u"}}],
        "max_iterations": 1,
    },
    "fragility": {
        "method": "cloud",
        "phases": ["quake"],
        "period": 0.1,
        "motions": [{"x": SHAKING}, {"x": SHAKING | {"scale": 2}}],
        "states": {"moved": {"quantity": "top.ux", "value": 1e-7}},
    },
}
RECORD, OUTSIDE = "../record.txt --unit m/s2 --step 0.01", "--set probes.top.at=[9,9]"
# Each command as it runs in the folder; the files that it names; and endings that make its input bad.
WRITING = {
    "run": ("../case.toml -o .", [], [OUTSIDE, "--set supports={}", "--overwrite --resume"]),
    "sample": ("../case.toml -o . --workers 1", [], [OUTSIDE, "--set sampling.outputs.0.quantity=top.opening"]),
    "calibrate": ("../case.toml -o . --workers 1", [], [OUTSIDE, "--set calibration.targets.0.quantity=top.opening"]),
    "fragility": ("../case.toml -o . --workers 1", [], [OUTSIDE, "--set fragility.states.moved.quantity=top.opening"]),
    "converge": ("../case.toml -o . --workers 1", [], [OUTSIDE, "--factors 3 2 1"]),
    "stability": ("../review.toml -o .", [], ["--set combinations.one.apply=['ice']", "--set sections.base.on=top"]),
    "monitor": (
        "../watch.toml -o .",
        [],
        ["--set surveys.gauge.data.value=other", "--set monitoring.until=2010-06-01"],
    ),
    "search": ("../review.toml -o . --workers 1", [], ["--set searches.level.key=reservoir.lvel"]),
    "mesh": ("../case.toml -o .", [], ["--set mesh.extent=[1,1,1] --set mesh.cells=[1,1,1]"]),
    "report": (".", [], ["more"]),
    "example": ("pine-flat .", [], ["more"]),
    "verify": ("-o table.csv", ["table.csv"], ["more"]),
    "law": ("../case.toml --material concrete --plot plot.svg", ["plot.svg"], ["--path x", "--component q"]),
    "motion info": (f"{RECORD} --plot plot.svg", ["plot.svg"], ["--periods x"]),
    "motion process": (f"{RECORD} -o table.csv", ["table.csv"], ["--lowpass 900", "--pga 1"]),
    "motion rotate": (f"../record.txt {RECORD} --angle 30 -o table.csv", ["table.csv"], ["--components 1"]),
    "motion generate": (
        "../spectrum.csv --unit g --seed 1 --duration 2 --periods 0.1,0.5 -o table.csv",
        ["table.csv"],
        ["--iterations 2"],
    ),
    "motion endurance": (
        "../run --phase quake --response top.ux --period 0.1 -o table.csv --plot plot.svg",
        ["table.csv", "plot.svg"],
        ["--pga 99g", "--axis y"],
    ),
}
ONLY_PRINTING = {"check", "fit", "schema", "motion transfer"}
# The names that the commands write under, and some that they must pass over.
TAKEN = {
    "run": [
        files.SUMMARY,
        files.LOG,
        files.REPORT,
        files.RESOLVED_CASE,
        files.SURFACES,
        "load",
        "load/history.csv",
        "quake/ground.csv",
        "quake/checkpoint.zip",
    ],
    "sample": ["sampling.json", "samples.csv", "probability.vtkhdf", files.SURFACES, files.LOG, files.REPORT, "runs"],
    "calibrate": ["calibration.json", "fitted-case.toml", files.LOG, files.REPORT],
    "fragility": ["fragility.json", "runs.csv", files.LOG, files.REPORT],
    "converge": ["convergence.json", files.LOG, files.REPORT],
    "stability": ["stability.json", files.RESOLVED_CASE, files.REPORT],
    "monitor": ["monitoring.json", "gauge.csv", files.RESOLVED_CASE, files.REPORT],
    "search": ["search.json", files.LOG, files.REPORT],
    "mesh": list(files.MESH_FILES),
    "report": [files.REPORT],
    "example": ["case.toml"],
}
APART = ["notes.txt", "runs/x.npz", "load/notes.csv", "old/history.csv", "old/checkpoint.zip"]
STUDIES = ["sample", "calibrate", "fragility", "converge", "search"]
RUNNING = ["run", *STUDIES]
HOLDERS = [*RUNNING, "stability", "monitor", "mesh"]


def commands(parent, *words):
    for name in parent:
        if not name.startswith("-"):
            yield from list(commands(parent[name], *words, name)) or [" ".join([*words, name])]


def test_no_command_is_left_out():
    assert set(commands(app)) == set(WRITING) | ONLY_PRINTING


def call(folder, command, more=""):
    with chdir(folder):
        return main(f"{command} {WRITING[command][0]} {more}".split())


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """The inputs, and what each command makes of them in a folder of its name."""
    home = tmp_path_factory.mktemp("home")
    put(home, "record.txt", b"0\n1\n-2\n1\n0\n")
    put(home, "top.csv", b"t,u\n0,0\n0.5,-3e-5\n1,-6e-5\n")
    put(home, "spectrum.csv", b"0,0.2\n0.2,0.5\n3,0.1\n")
    searches = {"level": {"key": "reservoir.level", "min": 10, "max": 40}}
    write_case(home, wall(30.0) | {"searches": searches}).rename(home / "review.toml")
    watched = monitored.tables(home, {"gauge": monitored.PENDULUM + monitored.noise(3)}, rows=monitored.DAYS % 28 == 0)
    write_case(home, watched).rename(home / "watch.toml")
    write_case(home, CASE)
    with pytest.MonkeyPatch.context() as patch:
        # Pictures and verification cases take most of the time, and change no name.
        patch.setattr("matplotlib.figure.Figure.savefig", lambda _, file, **__: file.write(b"a picture"))
        patch.setattr("damx.report.page.can_render", lambda: False)
        patch.setattr(suite, "CHECKS", suite.CHECKS[:1])
        for command in HOLDERS:
            (home / command).mkdir()
            assert call(home / command, command) == 0
        yield home


def is_accepted(command, flag, holder, clash):
    if flag and (command in ("report", "example") or (flag == "--resume" and command not in RUNNING)):
        return False
    if clash:
        return bool(flag and WRITING[command][1])
    if command == "report":
        return holder == "run"
    if command == holder:
        return bool(flag)
    return not {command, holder} <= {*RUNNING, "stability", "monitor"}


@pytest.mark.slow
@pytest.mark.parametrize("command", WRITING)
def test_no_refusal_changes_a_byte_and_no_success_touches_a_file_of_the_users(home, command, capsys):
    seeded, folder, (_, named, faults) = random.Random(command), home / "out", WRITING[command]
    taken = TAKEN.get(command, named)
    taken = itertools.cycle(seeded.sample(taken, len(taken)))
    other_study = seeded.choice([each for each in STUDIES if each != command])
    holders = dict.fromkeys([None, "run", other_study, *[command] * (command in HOLDERS)])
    faults = itertools.cycle(seeded.sample(faults, len(faults)))
    for holder, flag, good, clash in itertools.product(holders, ["", "--resume", "--overwrite"], *[[True, False]] * 2):
        shutil.rmtree(folder, ignore_errors=True)
        shutil.copytree(home / holder, folder) if holder else folder.mkdir()
        if clash and (folder / (name := next(taken))).exists():
            # Beside results, the user can have a file of theirs only by writing over one. A document shows that.
            name = {"mesh": "mesh.msh"}.get(command, files.REPORT)
        own = [name] if clash else APART
        for each in own:
            put(folder, each, seeded.randbytes(40))
        if holder and seeded.random() < 0.3 and not clash:
            (folder / ".damx-files.json").unlink()
        before, more = contents(folder), f"{flag} {'' if good else next(faults)}"
        status = call(folder, command, more)
        after, story = contents(folder), f"{more} on {holder} with {own}: {capsys.readouterr().err}"
        assert status == (0 if good and is_accepted(command, flag, holder, clash) else 2), story
        if status:
            assert after == before, story
            continue
        spared = set(before if holder != command else own) - {*named, ".damx-files.json"}
        assert all(after.get(each) == before[each] for each in spared), story
        assert all(after[each] != before.get(each) for each in named), story
        assert not [each for each in after if each.startswith(".") and each != ".damx-files.json"], story


@pytest.mark.parametrize("command", RUNNING)
@pytest.mark.parametrize("flag", ["--resume", "--overwrite"])
def test_each_name_that_a_command_needs_is_refused_by_name(home, tmp_path, command, flag, capsys):
    for name in TAKEN[command]:
        shutil.rmtree(folder := home / "out", ignore_errors=True)
        put(folder, name)
        before = contents(folder)
        assert (call(folder, command, flag), contents(folder)) == (2, before)
        assert name in capsys.readouterr().err


@pytest.mark.parametrize(
    ("holder", "words", "name"),
    [
        ("run", "run ../case.toml --set phases.quake.motion.x={file='out/quake/ground.csv'}", "ground.csv"),
        ("run", "run resolved-case.toml --set title=Other", "resolved-case.toml"),
        ("calibrate", "calibrate fitted-case.toml", "fitted-case.toml"),
        ("mesh", "mesh ../case.toml --set mesh={file='out/mesh.msh'}", "mesh.msh"),
    ],
)
def test_a_result_that_has_become_an_input_is_not_replaced(home, holder, words, name, capsys):
    shutil.rmtree(folder := home / "out", ignore_errors=True)
    before = contents(shutil.copytree(home / holder, folder))
    with chdir(folder):
        assert main([*words.split(), "-o", ".", "--overwrite"]) == 2
    assert f"{name} is an input" in capsys.readouterr().err and contents(folder) == before


def test_of_two_outputs_neither_is_written_if_one_is_refused(home):
    shutil.rmtree(folder := home / "out", ignore_errors=True)
    put(folder, "plot.svg")
    assert (call(folder, "motion endurance"), list(contents(folder))) == (2, ["plot.svg"])


def test_a_refusal_makes_no_folder(home):
    for command in HOLDERS:
        case = home / WRITING[command][0].split()[0].removeprefix("../")
        words = [command, str(case), "-o", str(home / "new/deeper"), *WRITING[command][2][0].split()]
        assert main(words + ["--workers=1"] * (command in STUDIES)) == 2
        assert not (home / "new").exists()
