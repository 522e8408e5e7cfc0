"""Which files of a folder damx wrote. It replaces and removes no others."""

import hashlib
import json
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from damx.errors import InputError
from damx.results import folder as files
from damx.results import monitoring, stability

NAME = ".damx-files.json"
RUN, MESH, STABILITY, MONITOR = "run", "mesh", "stability", "monitor"
# What each study wrote beside its result, report and log, before there were manifests.
_FIRST_STUDIES = {
    "sampling": ("samples.csv", "probability.vtkhdf", files.SURFACES),
    "calibration": ("fitted-case.toml",),
    "fragility": ("runs.csv",),
}
_OWN_PHASE_FILES = {
    "modal": (files.SPECTRUM, files.FREQUENCY_RESPONSE, files.PEAK_FIELDS),
    "earthquake": (files.GROUND,),
}
# People edit these, so all of one must be as it was written.
_DOCUMENTS = (".toml", ".html", ".msh", ".pdf", ".xlsx")
# These grow, or may be cut short, and stay damx's own. A heading or a time stamp tells them from a user's file.
_GROWING, _HEAD_BYTES = (".csv", ".json", ".log", ".vtu", ".png"), 16
_PLAIN_NAME = re.compile(r"(\w[\w -]*/)?\w[\w. -]*")

# By what wrote them, the files' fingerprints. That is empty while a file is being written, and for an archive.
type _Listing = dict[str, dict[str, str]]


def _fingerprint(path: Path) -> str:
    if path.suffix not in _DOCUMENTS + _GROWING:
        return ""
    with path.open("rb") as file:
        content = file.read(-1 if path.suffix in _DOCUMENTS else _HEAD_BYTES)
    return hashlib.sha256(content).hexdigest()[:16] if content else ""


def _holds(path: Path, mark: bytes) -> bool:
    return path.is_file() and mark in path.read_bytes()


def stored_runs(folder: Path) -> set[Path]:
    """Of a study. Their names are digests, and need no listing."""
    return {path for path in folder.glob(f"{files.RUNS}/*.npz") if re.fullmatch(r"[0-9a-f]{24}", path.stem)}


def _own_report(folder: Path) -> list[str]:
    return [files.REPORT] * _holds(folder / files.REPORT, b'<p class="quiet">damx ')


def _run_files(folder: Path) -> list[str]:
    summary = files.read_summary(folder)
    names = [files.SUMMARY, files.RESOLVED_CASE, files.SURFACES, files.LOG] if summary["version"] else []
    names += _own_report(folder)
    names += [stability.FILE] * ("stability" in summary)
    special = {name for each in _OWN_PHASE_FILES.values() for name in each}
    for phase, planned in summary["model"]["phases"].items():
        if phase in summary["phases"] or (folder / phase / files.CHECKPOINT).exists():
            own = _OWN_PHASE_FILES.get(planned["type"], ())
            names += [f"{phase}/{name}" for name in files.PHASE_FILES if name in own or name not in special]
    return names


def _monitoring_files(folder: Path) -> list[str]:
    found = json.loads((folder / monitoring.FILE).read_bytes())
    if not {"format", "version", "until"} <= set(found):
        raise ValueError("it is another program's")
    # A user's own readings may bear the instrument's name too.
    heading = ",".join(monitoring.COLUMNS[:6]).encode()
    tables = [name for name in map(monitoring.table_file, found["instruments"]) if _holds(folder / name, heading)]
    return [monitoring.FILE, monitoring.RESPONSES, files.RESOLVED_CASE, *tables, *_own_report(folder)]


def _recognised(folder: Path) -> _Listing:
    """A folder without a manifest, by what its files hold."""
    found: dict[str, list[str]] = {}
    with suppress(InputError, KeyError, TypeError, AttributeError):
        found[RUN] = _run_files(folder)
    for study, others in _FIRST_STUDIES.items():
        with suppress(OSError, ValueError, TypeError):
            if {"format", "version", "warnings"} <= set(json.loads((folder / f"{study}.json").read_bytes())):
                found[study] = [f"{study}.json", *others, files.LOG]
                found[study] += [files.REPORT] * _holds(folder / files.REPORT, b"color: #1c2430")
    with suppress(InputError):
        if not found and stability.read_stability(folder):
            found[STABILITY] = [stability.FILE, files.RESOLVED_CASE, *_own_report(folder)]
    with suppress(OSError, ValueError, KeyError, TypeError):
        if not found:
            found[MONITOR] = _monitoring_files(folder)
    if not found and stored_runs(folder):
        found[files.RUNS] = [files.LOG]
    if _holds(folder / "mesh.vtu", b'Name="region"') and _holds(folder / "mesh.msh", b"$MeshFormat\n4.1 0 8"):
        found[MESH] = list(files.MESH_FILES)
    return {by: {name: "" for name in names if (folder / name).is_file()} for by, names in found.items()}


class Manifest:
    """Of the files that the command `by` wrote. It is read anew each time: a report may be made during a run."""

    def __init__(self, folder: Path, by: str) -> None:
        self.folder, self.by = folder, by

    def _read(self) -> _Listing:
        try:
            listing = json.loads((self.folder / NAME).read_bytes())
            listing = {by: dict(names.items()) for by, names in listing.items()}
        except (OSError, ValueError, AttributeError):
            listing = _recognised(self.folder)
        # A study that was stopped before its result does not show its kind.
        if files.RUNS in listing and self.by not in (RUN, MESH, STABILITY, MONITOR):
            listing[self.by] = listing.pop(files.RUNS)
        return {by: {x: mark for x, mark in names.items() if _PLAIN_NAME.fullmatch(x)} for by, names in listing.items()}

    def _save(self, listing: _Listing) -> None:
        files.write_atomically(self.folder / NAME, json.dumps(listing, indent=1) + "\n")

    def _intact(self, names: dict[str, str]) -> set[str]:
        paths = {name: path for name in names if (path := self.folder / name).is_file() and not path.is_symlink()}
        return {name for name, path in paths.items() if not names[name] or _fingerprint(path) in ("", names[name])}

    def own(self) -> set[str]:
        """The files that are there, as paths within the folder."""
        return self._intact(self._read().get(self.by, {}))

    def others(self) -> list[str]:
        """The other commands whose files are there."""
        return [by for by, names in self._read().items() if by != self.by and self._intact(names)]

    def refuse_foreign(self, names: Iterable[str]) -> None:
        """Nothing but damx's own file may stand where one of these will be written."""
        own, listed = self.own(), self._read().get(self.by, {})
        for name in names:
            path = self.folder / name
            if "/" in name and os.path.lexists(path.parent) and not path.parent.is_dir():
                raise InputError(f"{path.parent} is a file, but damx needs a folder there")
            if os.path.lexists(path) and name not in own:
                state = "has changed since damx wrote it" if name in listed else "was not written by damx"
                raise InputError(f"{path} {state}, and would be lost; move it, or choose another folder")

    def refuse_inputs(self, inputs: Iterable[Path]) -> None:
        """An earlier result that the case reads is an input now."""
        own = {(self.folder / name).resolve() for name in self.own()}
        for path in inputs:
            if path.resolve() in own:
                raise InputError(f"{path} is an input, and would be lost; copy it elsewhere, or choose another folder")

    def reserve(self, names: Iterable[str]) -> None:
        """Before they are written, so that a kill leaves none unlisted."""
        self.refuse_foreign(names := list(names))
        listing = self._read()
        self._save(listing | {self.by: listing.get(self.by, {}) | dict.fromkeys(names, "")})

    def seal(self, names: Iterable[str] | None = None) -> None:
        """Once they are written; by default all. Those that are not there are no longer damx's to replace."""
        listing = self._read()
        own = listing.setdefault(self.by, {})
        for name in list(own if names is None else names):
            if not (self.folder / name).is_file():
                own.pop(name, None)
            elif not own.get(name):
                own[name] = _fingerprint(self.folder / name)
        self._save(listing)
