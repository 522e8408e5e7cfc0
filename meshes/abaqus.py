"""Flat Abaqus and CalculiX input files: nodes, solid elements, sets and surfaces. The rest is passed over."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from damx.case.tables import read_text, to_number
from damx.errors import InputError
from damx.meshes.cells import vtk_nodes
from damx.meshes.elements import Elements

_SHAPES = {
    (2, 3): "triangle",
    (2, 6): "triangle",
    (2, 4): "quadrilateral",
    (2, 8): "quadrilateral",
    (3, 4): "tetrahedron",
    (3, 10): "tetrahedron",
    (3, 8): "hexahedron",
    (3, 20): "hexahedron",
}
# The corners of the faces S1, S2, ...
_FACES = {
    "triangle": "01 12 20",
    "quadrilateral": "01 12 23 30",
    "tetrahedron": "012 031 132 230",
    "hexahedron": "0123 4765 0451 1562 2673 3740",
}
# These move or create nodes and elements, so passing over them would give a wrong mesh.
_UNSUPPORTED = {"INCLUDE", "INSTANCE", "SYSTEM", "NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY"}


@dataclass
class _Card:
    """A keyword line and the data lines under it."""

    line: int
    keyword: str
    options: dict[str, str]
    rows: list[tuple[int, list[str]]] = field(default_factory=list)

    def option(self, name: str) -> str:
        if not self.options.get(name):
            raise InputError(f"line {self.line}: *{self.keyword} needs {name}=")
        return self.options[name]


def _cards(text: str) -> Iterator[_Card]:
    card = _Card(0, "", {})
    for number, line in enumerate(text.split("\n"), 1):
        line = line.strip()
        if line.startswith("*") and not line.startswith("**"):
            yield card
            keyword, *options = (part.strip() for part in line[1:].split(","))
            pairs = (option.partition("=") for option in options)
            card = _Card(number, keyword.upper(), {k.strip().upper(): v.strip().strip('"') for k, _, v in pairs})
        elif line and not line.startswith("**"):
            card.rows.append((number, [cell.strip().strip('"') for cell in line.rstrip(", \t").split(",")]))
    yield card


def _integer(text: str, line: int) -> int:
    if not (text.isdecimal() and len(text) < 18):
        raise InputError(f'line {line}: expected a whole number; got "{text}"')
    return int(text)


class _Sets:
    """Named sets, which ignore letter case and keep their first spelling."""

    def __init__(self) -> None:
        self.members: dict[str, list[int]] = {}
        self._spelling: dict[str, str] = {}

    def add(self, name: str | None, members: list[int]) -> None:
        if name:
            self.members.setdefault(self._spelling.setdefault(name.upper(), name), []).extend(members)

    def resolve(self, text: str, line: int) -> list[int]:
        """A number, or the members of an earlier set."""
        if text.upper() in self._spelling:
            return self.members[self._spelling[text.upper()]]
        if not text.isdecimal():
            raise InputError(f'line {line}: "{text}" is neither a number nor a set defined above')
        return [_integer(text, line)]

    def read(self, card: _Card, defined: dict[int, list[float]] | dict[int, list[int]]) -> None:
        members: list[int] = []
        for line, cells in card.rows:
            if "GENERATE" not in card.options:
                members += [member for cell in cells if cell for member in self.resolve(cell, line)]
                continue
            first, last, step, *_ = [_integer(cell, line) for cell in cells] + [1, 1]
            members += [tag for tag in defined if first <= tag <= last and (tag - first) % max(step, 1) == 0]
        self.add(card.option(card.keyword), members)


class _Deck:
    def __init__(self) -> None:
        self.nodes: dict[int, list[float]] = {}
        self.elements: dict[int, list[int]] = {}
        self.kinds: dict[tuple[int, int], str] = {}
        self.node_sets, self.element_sets = _Sets(), _Sets()
        self.faces: dict[str, list[tuple[int, int, int]]] = {}

    def read(self, card: _Card) -> None:
        if card.keyword in _UNSUPPORTED or "INPUT" in card.options or card.options.get("SYSTEM", "R") != "R":
            raise InputError(f"line {card.line}: this *{card.keyword} is not supported; export a flat input file")
        if card.keyword == "NODE":
            self.node_sets.add(card.options.get("NSET"), [self._node(*row) for row in card.rows])
        elif card.keyword == "ELEMENT":
            self.element_sets.add(card.options.get("ELSET"), self._elements(card))
        elif card.keyword == "NSET":
            self.node_sets.read(card, self.nodes)
        elif card.keyword == "ELSET":
            self.element_sets.read(card, self.elements)
        elif card.keyword == "SURFACE":
            self._surface(card)

    def _node(self, line: int, cells: list[str]) -> int:
        tag, point = _integer(cells[0], line), [to_number(cell or "0") for cell in cells[1:4]]
        if len(point) < 2 or None in point:
            raise InputError(f"line {line}: expected a node's number and two or three coordinates")
        if tag in self.nodes:
            raise InputError(f"line {line}: node {tag} is defined twice")
        self.nodes[tag] = [value or 0.0 for value in [*point, 0.0][:3]]
        return tag

    def _elements(self, card: _Card) -> list[int]:
        name = card.option("TYPE").upper()
        match = re.fullmatch(r"(?:D?C(3)D|CPS|CPE|DC2D)(\d+)[A-Z]*", name)
        kind = (3 if match[1] else 2, int(match[2])) if match else None
        if kind not in _SHAPES:
            raise InputError(
                f"line {card.line}: {name} elements are not supported; use C3D4, C3D8, C3D10, C3D20, "
                "or CPS or CPE with 3, 4, 6 or 8 nodes"
            )
        self.kinds[kind] = name
        tags, pending = [], []
        for line, cells in card.rows:
            pending += [_integer(cell, line) for cell in cells]
            if len(pending) > kind[1] + 1 or (len(pending) <= kind[1] and line == card.rows[-1][0]):
                raise InputError(f"line {line}: a {name} element needs its number and {kind[1]} nodes")
            if len(pending) == kind[1] + 1:
                if pending[0] in self.elements:
                    raise InputError(f"line {line}: element {pending[0]} is defined twice")
                self.elements[pending[0]] = pending[1:]
                tags.append(pending[0])
                pending = []
        return tags

    def _surface(self, card: _Card) -> None:
        name = card.option("NAME")
        for line, cells in card.rows:
            if card.options.get("TYPE", "").upper() == "NODE":
                self.node_sets.add(name, self.node_sets.resolve(cells[0], line))
            elif len(cells) > 1 and re.fullmatch(r"[Ss][1-6]", cells[1]):
                elements = self.element_sets.resolve(cells[0], line)
                self.faces.setdefault(name, []).extend((line, tag, int(cells[1][1]) - 1) for tag in elements)
            else:
                raise InputError(f"line {line}: expected an element or set, and a face such as S1")


def read_inp(path: Path) -> Elements:
    deck = _Deck()
    for card in _cards(read_text(path)):
        deck.read(card)
    if not deck.nodes or not deck.elements:
        raise InputError("it holds no *NODE or no *ELEMENT")
    if len(deck.kinds) > 1:
        raise InputError(f"it mixes {' and '.join(deck.kinds.values())}; all cells must have one shape and degree")
    (kind,) = deck.kinds
    shape, index = _SHAPES[kind], {tag: row for row, tag in enumerate(deck.elements)}
    file = Elements(
        np.array(list(deck.nodes)),
        np.array(list(deck.nodes.values())),
        shape,
        vtk_nodes(shape)[: kind[1]],
        np.array(list(deck.elements.values())),
        node_sets={name: np.array(tags, dtype=np.int64) for name, tags in deck.node_sets.members.items()},
    )
    for name, tags in deck.element_sets.members.items():
        if missing := set(tags) - index.keys():
            raise InputError(f'element set "{name}" lists element {min(missing)}, which is not defined')
        file.regions[name] = np.array([index[tag] for tag in tags], dtype=np.int64)
    corners = [[int(digit) for digit in face] for face in _FACES[shape].split()]
    for name, faces in deck.faces.items():
        for line, tag, face in faces:
            if tag not in index or face >= len(corners):
                raise InputError(f"line {line}: there is no face S{face + 1} of an element {tag}")
        file.facets[name] = np.array([file.connectivity[index[tag], corners[face]] for _, tag, face in faces])
    return file
