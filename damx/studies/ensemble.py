"""Spreading a study's runs over MPI ranks or local cores. Each is kept in a file, and never done twice."""

import hashlib
import json
import multiprocessing
import os
import threading
import tomllib
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

import damx
from damx.case import Case
from damx.case.files import changed, dumps
from damx.errors import InputError
from damx.results import folder as files
from damx.runner.libraries import world
from damx.runner.prepare import refuse_code
from damx.runner.progress import Reporter

if TYPE_CHECKING:
    from mpi4py import MPI

    from damx.runner.trials import Outcome, Trials

_RUNS, _STUDIES = "runs", {"calibration", "sampling", "fragility"}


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


def _do(trials: "Trials", case: Case, job: Job, path: Path | None) -> None:
    from damx.runner.trials import Outcome, only

    try:
        outcome = trials.run(only(changed(case, job.values), job.phases))
    except InputError as error:
        outcome = Outcome(error=str(error))
    if path is not None:
        with files.replacing(path) as file:
            np.savez(file, allow_pickle=False, **outcome.stored(job.phases))


def _read(path: Path) -> "Outcome":
    from damx.runner.trials import Outcome

    with np.load(path) as stored:
        return Outcome.restored(dict(stored))


@cache
def _own_trials(allow_code: bool) -> "Trials":
    """Of a worker process, which must not outlive the study."""

    def watch() -> None:
        if (parent := multiprocessing.parent_process()) is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    comm = world()
    from damx.runner.trials import Trials

    return Trials(comm, allow_code=allow_code)


def _in_worker(case: str, job: Job, path: Path, allow_code: bool) -> None:
    """The case comes as TOML, since its generic classes cannot be pickled."""
    _do(_own_trials(allow_code), Case(**tomllib.loads(case)), job, path)


class Ensemble:
    """Every rank calls it, and gets all outcomes."""

    def __init__(self, case: Case, folder: Path, options: Options, cleanup: ExitStack) -> None:
        from damx.runner.past import by_content

        self.case, self.folder, self.options, self._cleanup = case, folder, options, cleanup
        self.comm = comm = world(options.comm)
        self.reporter = Reporter(
            folder / files.LOG if comm.rank == 0 else None, speaks=comm.rank == 0 and not options.quiet
        )
        self._group, self._groups = comm.rank // options.ranks_per_run, comm.size // options.ranks_per_run
        physics = case.model_dump(mode="json", exclude={"title", "assumptions", "surveys", *_STUDIES})
        self._base = json.dumps([damx.__version__, by_content(physics)])
        self._by_content = by_content

    @cached_property
    def _trials(self) -> "Trials":
        from damx.runner.trials import Trials

        return Trials(self.comm.Split(self._group), allow_code=self.options.allow_code)

    @cached_property
    def _pool(self) -> ProcessPoolExecutor:
        pool = ProcessPoolExecutor(self.options.workers, multiprocessing.get_context("spawn"))
        self._cleanup.callback(pool.shutdown, cancel_futures=True)
        return pool

    def _path(self, job: Job) -> Path:
        text = self._base + json.dumps([self._by_content(job.values), job.phases])
        return self.folder / _RUNS / f"{hashlib.sha256(text.encode()).hexdigest()[:24]}.npz"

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
                raise OSError(
                    "a worker has died, perhaps for lack of memory; --resume keeps the finished runs"
                ) from None
            return
        trials, leads = self._trials, self.comm.rank % self.options.ranks_per_run == 0
        for path, job in list(pending.items())[self._group :: self._groups]:
            _do(trials, self.case, job, path if leads else None)
            yield self._groups

    def map(self, jobs: list[Job], *, announce: bool = False) -> list["Outcome"]:
        from damx.parallel import on_root

        paths = [self._path(job) for job in jobs]
        missing = on_root(self.comm, lambda: {path for path in paths if not path.exists()})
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
        return on_root(self.comm, lambda: [_read(path) for path in paths])

    def publish(self, name: str, found: dict[str, Any], page: str) -> None:
        """On rank 0."""
        head = {"format": files.FORMAT, "version": damx.__version__}
        files.write_atomically(self.folder / name, json.dumps(head | found, indent=2, allow_nan=False) + "\n")
        files.write_atomically(self.folder / files.REPORT, page)
        for warning in found["warnings"]:
            self.reporter.say(f"Warning: {warning}")
        self.reporter.say(f"Report: {(self.folder / files.REPORT).resolve()}")


@contextmanager
def ensemble(case: Case, output: str | Path, options: Options, written: list[str]) -> Iterator[Ensemble]:
    """`written` names the study's own files, which must not be there already."""
    comm, folder = world(options.comm), Path(output)
    from damx.parallel import aborting, on_root

    refuse_code(case, allowed=options.allow_code)
    if options.workers < 1 or options.ranks_per_run < 1 or comm.size % options.ranks_per_run:
        raise InputError(f"--workers must be 1 or more, and --ranks-per-run must divide the {comm.size} ranks")

    def claim() -> None:
        cleanup.enter_context(files.claimed(folder))
        if (folder / files.SUMMARY).exists():
            raise InputError(f"{folder} holds the results of `damx run`; choose another folder")
        old = [
            path
            for path in (*(folder / name for name in (*written, files.REPORT)), *folder.glob(f"{_RUNS}/*.npz"))
            if path.exists()
        ]
        if old and not (options.overwrite or options.resume):
            raise InputError(f"{folder} already holds a study; choose another folder, --resume or --overwrite")
        for path in old if options.overwrite else []:
            path.unlink()
        (folder / _RUNS).mkdir(exist_ok=True)

    with aborting(comm), ExitStack() as cleanup:
        on_root(comm, claim)
        yield Ensemble(case, folder, options, cleanup)
