"""Spreading a study's runs over MPI ranks or local cores. Each is kept in a file, and never done twice."""

import hashlib
import json
import multiprocessing
import os
import shutil
import threading
import time
import tomllib
import zipfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import cache, cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

import damx
from damx.case import Case, MeshFile
from damx.case.files import changed, dumps
from damx.errors import InputError
from damx.results import folder as files
from damx.results.draft import commit, draft_of, drafting
from damx.results.manifest import NAME, Manifest, stored_runs
from damx.results.studies import (
    StudyResult,
)
from damx.runner.inputs import by_content, file_digests, input_files
from damx.runner.libraries import world
from damx.runner.prepare import refuse_code
from damx.runner.progress import Reporter

if TYPE_CHECKING:
    from mpi4py import MPI

    from damx.runner.trials import Outcome, Trials

# A study that is refused after so many seconds keeps its runs for --resume. It is a run's time between checkpoints.
_WORTH_KEEPING = 300.0
# Of the runs that need no file. A choice: a worker's share is then about a second's work.
_BATCH = 100
_WORKER_DIED = "a worker has died, perhaps for lack of memory"


@dataclass(frozen=True)
class Options:
    """Of every study."""

    workers: int = 1
    ranks_per_run: int = 1
    overwrite: bool = False
    resume: bool = False
    allow_code: bool = False
    quiet: bool = False
    comm: "MPI.Comm | None" = None


@dataclass(frozen=True)
class Job:
    """New values by dotted key, and the phases whose histories are wanted."""

    values: dict[str, Any]
    phases: list[str]
    every_step: bool = False  # for their worst values


def _do(trials: "Trials", case: Case, job: Job, path: Path | None) -> None:
    from damx.runner.pruning import only
    from damx.runner.trials import Outcome

    try:
        outcome = trials.run(only(changed(case, job.values), job.phases), every_step=job.every_step)
    except InputError as error:
        outcome = Outcome(error=str(error))
    if path is not None:
        with files.replacing(path) as file:
            np.savez(file, allow_pickle=False, **outcome.stored(job.phases))


def _read(path: Path) -> "Outcome":
    from damx.runner.trials import Outcome

    with path.open("rb") as file, np.load(file) as stored:
        return Outcome.restored(dict(stored))


def _fault(path: Path) -> str:
    """Why a stored run must be done again, if it must."""
    try:
        return "" if _read(path).lasting else "failed for a cause that may have passed"
    except (OSError, ValueError, KeyError, EOFError, TypeError, RuntimeError, zipfile.BadZipFile):
        return "is damaged"


@cache
def _follow_parent() -> None:
    """A worker process must not outlive the study."""

    def watch() -> None:
        if (parent := multiprocessing.parent_process()) is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@cache
def _own_trials(allow_code: bool) -> "Trials":
    """Of a worker process."""
    _follow_parent()
    comm = world()
    from damx.runner.trials import Trials

    return Trials(comm, allow_code=allow_code)


def _in_worker(case: str, job: Job, path: Path, allow_code: bool) -> None:
    """The case comes as TOML, since its generic classes cannot be pickled."""
    _do(_own_trials(allow_code), Case(**tomllib.loads(case)), job, path)


type Batch[T] = Callable[[Case, bool, list[dict[str, Any]]], list[T]]


def _batch_in_worker[T](work: Batch[T], case: str, allow_code: bool, values: list[dict[str, Any]]) -> list[T]:
    _follow_parent()
    return work(Case(**tomllib.loads(case)), allow_code, values)


class Ensemble:
    """Every rank calls it, and gets all outcomes.

    The study writes its own files to `folder`. That is a draft, which `publish` puts in place of any earlier study.
    """

    def __init__(self, case: Case, manifest: Manifest, options: Options, cleanup: ExitStack) -> None:
        from damx.parallel import on_root

        self.case, self.folder, self.options, self._cleanup = case, draft_of(manifest.folder), options, cleanup
        self._manifest, self._home = manifest, manifest.folder
        self.comm = comm = world(options.comm)
        self.reporter = Reporter(
            self._home / files.LOG if comm.rank == 0 else None, speaks=comm.rank == 0 and not options.quiet
        )
        self._group, self._groups = comm.rank // options.ranks_per_run, comm.size // options.ranks_per_run
        self._digests, self._earlier = on_root(comm, lambda: (file_digests(case), stored_runs(self._home)))
        self._done: set[Path] = set()

    @cached_property
    def _base(self) -> str:
        """All that every run depends on."""
        from damx.meshes.build import build_mesh
        from damx.parallel import on_root
        from damx.runner import extensions
        from damx.runner.inputs import NOT_OF_A_RUN, mesh_digests

        case = self.case
        # A run of a study keeps its verdict on the combinations.
        apart = NOT_OF_A_RUN - ({"criteria", "stability"} if case.combinations else set())
        physics = by_content(case.model_dump(mode="json", exclude=apart), self._digests)
        mesh = on_root(self.comm, lambda: mesh_digests(build_mesh(case))) if isinstance(case.mesh, MeshFile) else None
        return json.dumps([damx.__version__, physics, mesh, *extensions.active()])

    @cached_property
    def _trials(self) -> "Trials":
        from damx.runner.trials import Trials

        group = self.comm.Split(self._group)
        self._cleanup.callback(group.Free)
        return Trials(group, allow_code=self.options.allow_code)

    @cached_property
    def _pool(self) -> ProcessPoolExecutor:
        pool = ProcessPoolExecutor(self.options.workers, multiprocessing.get_context("spawn"))
        self._cleanup.callback(pool.shutdown, cancel_futures=True)
        return pool

    def _path(self, job: Job) -> Path:
        text = self._base + json.dumps([by_content(job.values, self._digests), job.phases])
        name = Path(files.RUNS, f"{hashlib.sha256(text.encode()).hexdigest()[:24]}.npz")
        # A new run lies where a resumed study finds it, unless an earlier study's is there.
        return (self.folder if self.options.overwrite and self._home / name in self._earlier else self._home) / name

    def _missing(self, paths: list[Path]) -> set[Path]:
        missing = set()
        for path in set(paths) - self._done:
            if not path.exists():
                missing.add(path)
            elif fault := _fault(path):
                self.reporter.say(f"{path} {fault}; its run is done again")
                missing.add(path)
        return missing

    def _work(self, pending: dict[Path, Job]) -> Iterator[int]:
        """Yields how many more are done, as far as this rank can tell."""
        if self.comm.size == 1 and self.options.workers > 1:
            text = dumps(self.case)
            tasks = [
                self._pool.submit(_in_worker, text, job, path, self.options.allow_code) for path, job in pending.items()
            ]
            try:
                for task in as_completed(tasks):
                    task.result()
                    yield 1
            except BrokenProcessPool:
                raise OSError(f"{_WORKER_DIED}; --resume keeps the finished runs") from None
            return
        trials, leads = self._trials, self.comm.rank % self.options.ranks_per_run == 0
        for path, job in list(pending.items())[self._group :: self._groups]:
            _do(trials, self.case, job, path if leads else None)
            yield self._groups

    def forewarn(self, slips: list[str]) -> None:
        """Before the runs, which a slip would waste. Their own warnings come at the end."""
        for slip in slips:
            self.reporter.say(f"Warning: {slip}")

    def map(self, jobs: list[Job], *, announce: bool = False) -> list["Outcome"]:
        from damx.parallel import on_root

        paths = [self._path(job) for job in jobs]
        missing = on_root(self.comm, lambda: self._missing(paths))
        pending, done = {path: job for path, job in zip(paths, jobs, strict=True) if path in missing}, 0
        if announce:
            self.reporter.say(f"{len(jobs)} runs, of which {len(jobs) - len(pending)} are done already")
            self.reporter.begin("runs", len(pending))
        try:
            for count in self._work(pending):
                done = min(done + count, len(pending))
                if announce:
                    self.reporter.step(done)
        finally:
            self.reporter.end()
        self._done |= set(paths)
        return on_root(self.comm, lambda: [_read(path) for path in paths])

    @property
    def side_by_side(self) -> int:
        """The number of runs at a time."""
        return self.options.workers if self.comm.size == 1 else self._groups

    def spread[T](self, work: Batch[T], values: list[dict[str, Any]]) -> list[T]:
        """Runs that are too quick to keep. `work` takes the case, `allow_code` and some of the values, on one rank."""
        batches, comm, allowed = (
            [values[x : x + _BATCH] for x in range(0, len(values), _BATCH)],
            self.comm,
            self.options.allow_code,
        )
        if comm.size == 1 and self.options.workers > 1 and len(batches) > 1:
            results = self._pool.map(partial(_batch_in_worker, work, dumps(self.case), allowed), batches)
        else:
            results = (work(self.case, allowed, each) for each in batches[comm.rank :: comm.size])
        self.reporter.begin("runs", len(values))
        own = []
        try:
            for found in results:
                own.append(found)
                self.reporter.step(min(len(own) * comm.size * _BATCH, len(values)))
        except BrokenProcessPool:
            raise OSError(_WORKER_DIED) from None
        finally:
            self.reporter.end()
        shares = comm.allgather(own)
        return [each for index in range(len(batches)) for each in shares[index % comm.size][index // comm.size]]

    def publish(self, name: str, found: StudyResult, page: str) -> None:
        """On rank 0."""
        head = {"format": files.FORMAT, "version": damx.__version__}
        files.write_atomically(self.folder / name, json.dumps({**head, **found}, indent=2, allow_nan=False) + "\n")
        files.write_atomically(self.folder / files.REPORT, page)
        self._replace_earlier()
        for warning in found["warnings"]:
            self.reporter.say(f"Warning: {warning}")
        self.reporter.say(f"Report: {(self._home / files.REPORT).resolve()}")

    def _replace_earlier(self) -> None:
        runs = self._home / files.RUNS
        for path in stored_runs(self.folder):
            shutil.move(path, runs / path.name)
        commit(self._manifest, kept=[files.LOG])
        self._manifest.seal()
        for path in self._earlier - {runs / each.name for each in self._done} if self.options.overwrite else ():
            path.unlink()


@contextmanager
def _undone_if_refused(manifest: Manifest) -> Iterator[None]:
    """Runs and the log are written in place, so that a kill loses neither. A refusal takes them back."""
    folder, began = manifest.folder, time.monotonic()
    before = {path: path.read_bytes() if path.exists() else None for path in (folder / files.LOG, folder / NAME)}
    earlier, had_runs = stored_runs(folder), (folder / files.RUNS).exists()
    try:
        yield
    except InputError:
        added = stored_runs(folder) - earlier
        if not added or time.monotonic() - began < _WORTH_KEEPING:
            for path in added:
                path.unlink()
            for path, content in before.items():
                if content is None:
                    path.unlink(missing_ok=True)
                elif content != path.read_bytes():
                    with files.replacing(path) as file:
                        file.write(content)
            if not had_runs:
                with suppress(OSError):
                    (folder / files.RUNS).rmdir()
        raise


@contextmanager
def ensemble(case: Case, output: str | Path, options: Options, written: list[str]) -> Iterator[Ensemble]:
    """`written` names the study's own files, its result first."""
    comm, folder = world(options.comm), Path(output)
    from damx.parallel import aborting, on_root
    from damx.runner import extensions

    refuse_code(case, allowed=options.allow_code)
    if options.workers < 1 or options.ranks_per_run < 1 or comm.size % options.ranks_per_run:
        raise InputError(f"--workers must be 1 or more, and --ranks-per-run must divide the {comm.size} ranks")
    if comm.size == 1 and options.workers > 1 and (added := extensions.active()):
        raise InputError(
            "workers: each is a new process, which would lack the extensions of this one "
            f"({', '.join(dict.fromkeys(added))}); "
            "give workers=1, or run the program under mpiexec, whose ranks share the runs"
        )
    if options.overwrite and options.resume:
        raise InputError("give --overwrite or --resume, not both")
    manifest = Manifest(folder, Path(written[0]).stem)

    def claim() -> None:
        cleanup.enter_context(drafting(folder, manifest.by))
        if (manifest.own() - {files.LOG} or stored_runs(folder)) and not (options.overwrite or options.resume):
            raise InputError(f"{folder} already holds a study; choose another folder, --resume or --overwrite")
        # Any name in it shows whether the folder of runs can be made.
        manifest.refuse_foreign([*written, files.REPORT, files.LOG, f"{files.RUNS}/{NAME}"])
        manifest.refuse_inputs(input_files(case))
        cleanup.enter_context(_undone_if_refused(manifest))
        manifest.reserve([files.LOG])
        for place in (folder, draft_of(folder)):
            (place / files.RUNS).mkdir(exist_ok=True)

    with aborting(comm), ExitStack() as cleanup:
        on_root(comm, claim)
        yield Ensemble(case, manifest, options, cleanup)
