"""Solved responses as the bytes of an `.npz` file."""

import io
import json
import zipfile
from dataclasses import dataclass, field, fields
from pathlib import Path

import numpy as np

from damx.monitoring.responses import Responses

# Raise it when the file, or the way in which histories are split, changes.
FORMAT = 1
_PARTS = [each.name for each in fields(Responses)]


@dataclass(frozen=True)
class Archive:
    """`solved` and `unusable` go by the names of columns. One without a `fingerprint` is never used again."""

    fingerprint: str = ""
    solved: dict[str, Responses] = field(default_factory=dict)
    unusable: dict[str, str] = field(default_factory=dict)  # the reasons
    warnings: list[str] = field(default_factory=list)

    def packed(self) -> bytes:
        notes = {"fingerprint": self.fingerprint, "unusable": self.unusable, "warnings": self.warnings}
        tables = [np.array([getattr(each, part) for part in _PARTS]) for each in self.solved.values()]
        file = io.BytesIO()
        np.savez(file, *tables, allow_pickle=False, format=FORMAT, notes=json.dumps(notes | {"solved": [*self.solved]}))
        return file.getvalue()


def _unpacked(content: bytes) -> Archive | None:
    with zipfile.ZipFile(io.BytesIO(content)) as members:
        if members.testzip():
            return None
    with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
        if arrays["format"] != FORMAT:
            return None
        notes = json.loads(str(arrays["notes"]))
        solved = {name: Responses(*arrays[f"arr_{index}"]) for index, name in enumerate(notes.pop("solved"))}
    return Archive(solved=solved, **notes)


def read_archive(path: Path) -> Archive | None:
    """None if it is missing, damaged or of another format."""
    try:
        return _unpacked(path.read_bytes())
    except Exception:  # zipfile, its codecs and NumPy each have their own ways to say that a file is damaged
        return None
