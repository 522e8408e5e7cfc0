"""A phase's checkpoint: one zip file of `state.json`, NumPy arrays and, until the phase is done, its other files.

Those copies are what a resumed run starts from, since a killed one may have left a file half written.
"""

import json
import os
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NotRequired, TypedDict

import numpy as np

from damx.arrays import Floats
from damx.errors import InputError
from damx.results import folder as files
from damx.results.summary import PhaseEntry

# Format 2 has more entries in its state and its past, and the sizes of the phase's files. Format 1 lacks only those.
# Format 3 has more of the state of cracking concrete, and its gel, which `physics.snapshot` adds to the earlier ones.
FORMAT = 3
_STATE = "state.json"
_OTHERS = [name for name in files.PHASE_FILES if name != files.CHECKPOINT]
_FACTS = {"format", "done", "time", "entry", "past", "tree"}


class Facts(TypedDict):
    """What `state.json` holds. `write` adds the format and the sizes."""

    format: NotRequired[int]
    done: bool
    time: float
    entry: PhaseEntry
    past: dict[str, Any]  # the inputs that the phase has depended on so far
    tree: dict[str, Any]  # the state, with the names of its arrays
    sizes: NotRequired[dict[str, int]]  # of the phase's other files, in bytes


def write(folder: Path, facts: Facts, arrays: dict[str, Floats]) -> None:
    """The one before stays good until this one is whole."""
    others = [folder / name for name in _OTHERS if (folder / name).exists()]
    sizes = {path.name: path.stat().st_size for path in others}
    with files.replacing(folder / files.CHECKPOINT) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr(_STATE, json.dumps({"format": FORMAT, **facts, "sizes": sizes}))
        for name, values in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, values, allow_pickle=False)
        for path in others:
            if facts["done"]:
                with path.open("rb") as finished:
                    os.fsync(finished.fileno())
            else:
                archive.write(path, path.name)


def _damaged(path: Path, cause: object) -> InputError:
    return InputError(f"{path} is damaged ({cause}); delete it to run its phase again")


@contextmanager
def _opened(folder: Path) -> Iterator[zipfile.ZipFile]:
    path = folder / files.CHECKPOINT
    with path.open("rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                yield archive
        except InputError:
            raise
        except (zipfile.BadZipFile, zlib.error, KeyError, EOFError, ValueError, TypeError, RuntimeError) as error:
            raise _damaged(path, error) from None


def read(folder: Path, *, with_arrays: bool = False) -> tuple[Facts, dict[str, Floats]]:
    with _opened(folder) as archive:
        facts = json.loads(archive.read(_STATE))
        if facts["format"] > FORMAT:
            raise InputError(
                f"{folder / files.CHECKPOINT} has format {facts['format']}, from a newer damx; "
                f"this one reads up to {FORMAT}"
            )
        names = [name for name in archive.namelist() if name.endswith(".npy") and with_arrays]
        return facts, {name[:-4]: np.lib.format.read_array(archive.open(name), allow_pickle=False) for name in names}


def _arrays_in(tree: Any) -> set[str]:
    if not isinstance(tree, dict):
        return set()
    if "@array" in tree:
        return {tree["@array"], *[f"{tree['on']}-numbers"] * bool(tree["on"])}
    return {name for node in tree.values() for name in _arrays_in(node)}


def verified(folder: Path) -> Facts:
    """Its facts, once every member has been read and found whole."""
    path = folder / files.CHECKPOINT
    try:
        facts, arrays = read(folder, with_arrays=True)
        with _opened(folder) as archive:
            broken, members = archive.testzip(), archive.namelist()
    except OSError as error:  # a damaged offset makes a seek fail
        raise _damaged(path, error.strerror) from None
    if broken is not None:
        raise _damaged(path, f"its {broken} cannot be read")
    lost = (_FACTS - set(facts)) | (_arrays_in(facts.get("tree")) - set(arrays))
    if not facts.get("done"):
        lost |= set(facts.get("sizes", [files.HISTORY])) - set(members)
    if lost:
        raise _damaged(path, f"it lacks {min(lost)}")
    return facts


def check_files(folder: Path, facts: Facts, *, to_grow: bool) -> None:
    """Those of a finished phase, of which its checkpoint has no copy. Rows can be added only to what was left."""
    for name, size in facts.get("sizes", {files.HISTORY: None}).items():
        path, remedy = folder / name, f"delete {folder / files.CHECKPOINT} to run its phase again"
        if not path.is_file() and (to_grow or name == files.HISTORY):
            raise InputError(f"{path} is missing; put it back, or {remedy}")
        if to_grow and size not in (None, path.stat().st_size):
            raise InputError(f"{path} has changed since its phase ended; put it back, or {remedy}")


def restore_files(folder: Path, target: Path) -> None:
    """Copy the phase's files, as they were at its checkpoint, into the new folder `target`."""
    target.mkdir()
    if read(folder)[0]["done"]:
        for name in _OTHERS:
            if (folder / name).exists():
                shutil.copyfile(folder / name, target / name)
        return
    with _opened(folder) as archive:
        for name in set(archive.namelist()) & set(_OTHERS):
            with archive.open(name) as source, (target / name).open("wb") as file:
                shutil.copyfileobj(source, file)


def reopen(folder: Path) -> None:
    """A finished phase is to go on, so its checkpoint takes copies of its files."""
    if read(folder)[0]["done"]:
        facts, arrays = read(folder, with_arrays=True)
        write(folder, facts | {"done": False}, arrays)
