"""New results, kept apart until they may take the place of the old ones."""

import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from damx.errors import InputError
from damx.results import folder as files
from damx.results.manifest import MESH, MONITOR, RUN, STABILITY, Manifest

_DRAFT = ".damx-draft"


def draft_of(folder: Path) -> Path:
    """Inside the folder, so that its files move out at once."""
    return folder / _DRAFT


@contextmanager
def drafting(folder: Path, by: str) -> Iterator[Manifest]:
    """Claim a folder for a command. What is still in its draft at the end is dropped."""
    with files.claimed(folder):
        manifest = Manifest(folder, by)
        for other in set(manifest.others()) - {MESH} if by != MESH else ():
            study = "a study" if by in (RUN, STABILITY, MONITOR) else "another kind of study"
            what = f"the results of `damx {other}`" if other in (RUN, STABILITY, MONITOR) else study
            raise InputError(f"{folder} holds {what}; choose another folder")
        try:
            shutil.rmtree(draft_of(folder), ignore_errors=True)
            draft_of(folder).mkdir()
        except OSError as error:
            raise InputError(f"cannot write results to {folder}: {error.strerror}") from None
        try:
            yield manifest
        finally:
            shutil.rmtree(draft_of(folder), ignore_errors=True)


def commit(manifest: Manifest, kept: Collection[str] = ()) -> None:
    """Put the draft in place of the command's earlier files, apart from those `kept` that it has no new one for."""
    folder, draft = manifest.folder, draft_of(manifest.folder)
    new = [path.relative_to(draft).as_posix() for path in draft.rglob("*") if path.is_file()]
    old = manifest.own() - set(kept)
    manifest.reserve(new)
    # A summary or a checkpoint vouches for other files, so it goes first and comes last: a kill may come between.
    for name in reversed(_in_order(old, folder)):
        (folder / name).unlink()
        if "/" in name:
            with suppress(OSError):
                (folder / name).parent.rmdir()
    for name in _in_order(new, draft):
        (folder / name).parent.mkdir(exist_ok=True)
        shutil.move(draft / name, folder / name)
    manifest.seal(old | set(new))


def _in_order(names: Collection[str], folder: Path) -> list[str]:
    """Each after those that it vouches for, and a phase's checkpoint after those of the phases before it."""
    phases: dict[str, int] = {}
    with suppress(InputError):
        phases = {f"{name}/{files.CHECKPOINT}": x for x, name in enumerate(files.read_summary(folder)["phases"])}

    def rank(name: str) -> tuple[bool, bool, bool, int]:
        return (
            name in (files.REPORT, files.REPORT_PDF, files.REPORT_XLSX),
            name.endswith(".json"),
            name.endswith(files.CHECKPOINT),
            phases.get(name, len(phases)),
        )

    return sorted(sorted(names), key=rank)
