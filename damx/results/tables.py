"""CSV files that grow by a row a step."""

import csv
from collections.abc import Mapping
from pathlib import Path


class GrowingTable:
    """Each row reaches the disk at once, so a run that stops keeps every step before it."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._columns: list[str] = []

    def add(self, row: Mapping[str, float | str]) -> None:
        with self._path.open("a", newline="", encoding="utf-8") as file:
            writer = csv.writer(file, lineterminator="\n")
            if not self._columns:
                self._columns = list(row)
                writer.writerow(self._columns)
            cells = (row[column] for column in self._columns)
            writer.writerow(cell if isinstance(cell, str) else f"{cell + 0.0:.12g}" for cell in cells)
