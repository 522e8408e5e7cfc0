"""The `damx` command."""

import atexit
import gc
import io
import os
import sys
import traceback

from damx.errors import BAD_INPUT, INTERRUPTED, NO_CONVERGENCE, ConvergenceError, InputError, Stopped, out_of_memory


def main(arguments: list[str] | None = None) -> int:
    """Returns the exit status."""
    # Ranks fill the cores; threads on top of them only fight.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a batch queue's locale may lack "³"
    # Python would look for cycles among all that it has imported before it ends, for nothing.
    atexit.register(gc.freeze)
    from cyclopts import CycloptsError

    from damx.cli.commands import app
    from damx.cli.ranks import abort_others, failed_alone, is_first

    try:
        app(arguments, exit_on_error=False, print_error=False, result_action="return_value")
    except (InputError, CycloptsError, ConvergenceError) as error:
        status = NO_CONVERGENCE if isinstance(error, ConvergenceError) else BAD_INPUT
        if failed_alone():
            print(f"damx: {error} (not every rank met this error)", file=sys.stderr)
            return abort_others(status)
        if is_first():
            print(f"damx: {error}", file=sys.stderr)
        return status
    except OSError as error:
        print(f"damx: {error}", file=sys.stderr)
        return abort_others(BAD_INPUT)
    except MemoryError as error:
        print(f"damx: {out_of_memory(str(error))}", file=sys.stderr)
        return abort_others(NO_CONVERGENCE)
    except Stopped as stop:
        if is_first():
            print(f"damx: {stop}", file=sys.stderr)
        return 128 + stop.signal
    except KeyboardInterrupt:
        return abort_others(INTERRUPTED)
    except Exception:
        traceback.print_exc()
        return abort_others(1)
    return 0
