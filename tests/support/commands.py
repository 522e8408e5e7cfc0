"""Running the `damx` command as a user does."""

import shutil
import subprocess
import sys
from pathlib import Path

import tomli_w

ROOT = Path(__file__).parents[2]


def write_case(folder, tables):
    path = folder / "case.toml"
    path.write_text(tomli_w.dumps(tables), encoding="utf-8")
    return path


def launch(*command, ranks=1, timeout=800):
    """A hang is a failure: the time-out raises."""
    mpiexec = shutil.which("mpiexec", path=Path(sys.executable).parent) or "mpiexec"
    launcher = [mpiexec, "-n", str(ranks)] if ranks > 1 else []
    return subprocess.run([*launcher, *map(str, command)], capture_output=True, text=True, timeout=timeout)


def command(*arguments, **options):
    return launch(sys.executable, "-m", "damx", *arguments, **options)
