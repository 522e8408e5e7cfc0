"""The safety of concrete dams, from one case file.

The public API is what this module, `damx.case`, `damx.motion`, `damx.fits` and `damx.laws` list in `__all__`, and the
weak forms in `damx.forms`. The rest may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

from damx.caches import redirect_libraries
from damx.errors import ConvergenceError, InputError

if TYPE_CHECKING:
    from damx.case import Case
    from damx.case.files import load
    from damx.laws.driver import drive
    from damx.results.endurance import Endurance
    from damx.results.reader import Results
    from damx.runner.commands import write_mesh, write_report
    from damx.runner.monitoring import monitor
    from damx.runner.run import run
    from damx.runner.stability import check_stability
    from damx.studies.entry import calibrate, check, converge, fragility, sample, search

__all__ = [
    "Case",
    "ConvergenceError",
    "Endurance",
    "InputError",
    "Results",
    "calibrate",
    "check",
    "check_stability",
    "converge",
    "drive",
    "fragility",
    "load",
    "monitor",
    "run",
    "sample",
    "search",
    "write_mesh",
    "write_report",
]

redirect_libraries()

# Loaded on first use, so that `damx --help` answers at once.
_HOMES = {
    "Case": "damx.case",
    "load": "damx.case.files",
    **dict.fromkeys(["check", "calibrate", "sample", "fragility", "converge", "search"], "damx.studies.entry"),
    "drive": "damx.laws.driver",
    "Endurance": "damx.results.endurance",
    "Results": "damx.results.reader",
    "monitor": "damx.runner.monitoring",
    "run": "damx.runner.run",
    "check_stability": "damx.runner.stability",
    "write_mesh": "damx.runner.commands",
    "write_report": "damx.runner.commands",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("damx")
    if name in ("case", "fits", "forms", "laws", "motion"):
        return importlib.import_module(f"damx.{name}")
    if name in _HOMES:
        return getattr(importlib.import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'damx' has no attribute '{name}'")
