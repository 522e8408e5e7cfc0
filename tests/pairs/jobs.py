"""Runs and studies, in this process or as a program under mpiexec. Their errors are left in files."""

import gc
import pickle
import sys
from pathlib import Path

import damx
from support.leftovers import models


def do(jobs):
    for command, tables, folder, options in jobs:
        options = options | ({"report": False} if command == "run" else {})
        try:
            getattr(damx, command)(damx.Case(**tables), folder, quiet=True, allow_code=True, **options)
        except (damx.ConvergenceError, damx.InputError) as error:
            if not (path := folder.with_suffix(".error")).exists():
                path.write_text(str(error))
        assert not models(), f"{command} keeps its model alive after it has written {folder}"


if __name__ == "__main__":
    gc.freeze()
    do(pickle.loads(Path(sys.argv[1]).read_bytes()))
