"""The ways in which a run ends early."""

import difflib
from collections.abc import Iterable
from typing import Literal

type Cause = Literal["collapse", "numerical", "memory"]

# The command's exit statuses.
BAD_INPUT, NO_CONVERGENCE, INTERRUPTED = 2, 3, 130


class InputError(ValueError):
    """The case, or a file that it names, cannot be used. The message names the cause."""


class ConvergenceError(RuntimeError):
    """A step could not be solved. The steps before it are kept in the results.

    `cause` is "collapse" where the dam was shown to have no equilibrium. The others, "numerical" and "memory", are
    failures of the analysis, and say nothing of the dam.
    """

    def __init__(self, message: str = "", cause: Cause = "numerical") -> None:
        super().__init__(message)
        self.cause = cause


def out_of_memory(detail: str) -> ConvergenceError:
    return ConvergenceError(
        f"out of memory{f' ({detail})' * bool(detail)}. This says nothing of the dam. "
        "Give the run more memory or fewer workers, or take a coarser mesh.",
        "memory",
    )


class Stopped(KeyboardInterrupt):
    """A signal has stopped the run on every rank, after a checkpoint."""

    def __init__(self, message: str, signal: int) -> None:
        super().__init__(message)
        self.signal = signal


def suggestion(name: str, known: Iterable[str]) -> str:
    """Say what the user may have meant by `name`."""
    names = sorted(known)
    by_lower_case = {each.lower(): each for each in names}
    near = difflib.get_close_matches(name.lower(), by_lower_case, n=1)
    if near:
        return f'did you mean "{by_lower_case[near[0]]}"?'
    return f"the choices are {', '.join(names)}" if names else "there are none"
