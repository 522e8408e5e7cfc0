"""Refusing a mesh that is too large, from its keys alone."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from damx.case import Arch, Block, Gravity
from damx.case.base import Section
from damx.case.keys.rings import ArchCurve
from damx.case.step_limits import MOST_LIFTS
from damx.errors import InputError
from damx.meshes.generators.outline import MOST_POINTS
from damx.meshes.mesh import MOST_CELLS, Mesh

# Every rank checks the whole model, which at this size takes gigabytes. In 3D its factors would take hundreds.
MOST_UNKNOWNS = 10_000_000
MOST_MONOLITHS = 1000
# A canyon's outline gets a point from each.
MOST_ARCH_CUTS = 500
# In metres. Far outside these, areas and volumes overflow.
_SHORTEST, _LONGEST = 1e-9, 1e12
# As multiples of the dam's size. Surfaces are found to within 1e-7 of the whole mesh's, so a larger one confuses them.
_FARTHEST, _COARSEST = 1000, 1_000_000
_CELL_SIZES = ("size", "rock.size", "reservoir_size")
_REACHES = ("rock.margin", "rock.depth", "reservoir_length")
_OUTLINES = ("upstream", "downstream", "canyon")

# The numbers of cells along the axes of structured grids, which together are about as large as a mesh.
type Grids = Sequence[Sequence[float]]


class Size(NamedTuple):
    cells: float
    unknowns: float

    @property
    def share(self) -> float:
        """Of the limit that it comes nearer to."""
        return max(self.cells / MOST_CELLS, self.unknowns / MOST_UNKNOWNS)

    def excess(self) -> str:
        if self.cells > MOST_CELLS:
            return f"the mesh would have about {self.cells:.2g} cells, more than the limit of {MOST_CELLS:,}"
        return (
            f"the mesh would have about {self.cells:.2g} cells and {self.unknowns:.2g} unknowns, "
            f"more than the limit of {MOST_UNKNOWNS:,} unknowns"
        )


def size_of(shape: Arch | Block | Gravity, grids: Grids) -> Size:
    """At the shape's degree, and refined."""
    dim, parts, degree = len(grids[0]), shape.refine or 1, shape.degree or 2
    cells = sum(math.prod(float(count) * parts for count in grid) for grid in grids)
    nodes = sum(math.prod(float(count) * parts * degree + 1 for count in grid) for grid in grids)
    return Size(cells * (math.factorial(dim) if shape.simplices else 1), nodes * dim)


def check_refined(mesh: Mesh, parts: int) -> None:
    """For a mesh that is read from a file, before each edge is cut into `parts`."""
    cells = len(mesh.cells) * float(parts) ** mesh.dim
    nodes = cells * mesh.cell.degree**mesh.dim / (math.factorial(mesh.dim) if mesh.cell.is_simplex else 1)
    if (size := Size(cells, nodes * mesh.dim)).share > 1:
        key = f"refine: with {parts:,}," if parts > 1 else "file:"
        raise InputError(f"mesh.{key} {size.excess()}")


def _value(shape: Any, key: str) -> Any:
    return reduce(lambda table, name: getattr(table, name, None), key.split("."), shape)


def _with(shape: Any, key: str, value: Any) -> Any:
    name, _, inner = key.partition(".")
    return shape.model_copy(update={name: _with(getattr(shape, name), inner, value) if inner else value})


def _shown(shape: Any, key: str) -> str:
    value = _value(shape, key)
    if key in ("lifts", "joints"):
        return f"{len(value):,} {key}"
    if isinstance(value, float):
        return f"{value:g} m"
    return " × ".join(f"{count:,}" for count in (value if isinstance(value, list) else [value]))


def _ring_lengths(table: Section, prefix: str) -> Iterator[tuple[str, float, float]]:
    for key, value in table:
        if isinstance(value, Section):
            yield from _ring_lengths(value, f"{prefix}.{key}")
        elif value is not None and key != "angle":
            yield f"{prefix}.{key}", abs(value), _SHORTEST if isinstance(table, ArchCurve) and key != "y" else 0


def _lengths(shape: Arch | Block | Gravity) -> Iterator[tuple[str, float, float]]:
    """Each with its key, and the least that it may be."""
    for key in (*_CELL_SIZES, *_REACHES, "width", "extent"):
        yield from ((key, length, _SHORTEST) for length in np.ravel(_value(shape, key) or []))
    for key in _OUTLINES:
        yield key, np.abs(_value(shape, key) or 0).max(), 0
    for index, ring in enumerate(_value(shape, "rings") or []):
        yield from _ring_lengths(ring, f"rings.{index}")
    for index, spillway in enumerate(_value(shape, "spillways") or []):
        yield from ((f"spillways.{index}.{key}", abs(length), 0) for key, length in spillway.model_dump().items())


def check_lengths(shape: Arch | Block | Gravity) -> None:
    """Refuse those that not even an estimate could be made from."""
    for key, length, least in _lengths(shape):
        if not least <= length <= _LONGEST:
            raise InputError(f"mesh.{key}: {length:g} m is outside the limits of {_SHORTEST:g} to {_LONGEST:g} m")


def _refuse[T: Arch | Block | Gravity](shape: T, grids: Callable[[T], Grids], usual: dict[str, Any]) -> None:
    """If it is too large. The keys to blame are those that alone would enlarge a mesh of `usual` values the most."""
    if (size := size_of(shape, grids(shape))).share <= 1:
        return
    usual = {key: value for key, value in usual.items() if _value(shape, key)}
    plain = reduce(lambda each, item: _with(each, *item), usual.items(), shape)
    trials = {key: _with(plain, key, _value(shape, key)) for key in usual}
    least = size_of(plain, grids(plain)).share
    growth = {key: size_of(each, grids(each)).share / least for key, each in trials.items()}
    if _value(shape, "rock") and _value(shape, "reservoir_length") == _value(shape, "rock.margin"):
        # The water reaches as far as the rock by default.
        growth["rock.margin"] = max(growth["rock.margin"], growth.pop("reservoir_length"))
    first, *others = sorted(growth, key=lambda key: -growth[key])
    also = "".join(f" and mesh.{key} = {_shown(shape, key)}" for key in others if growth[key] > 10)
    raise InputError(f"mesh.{first}: with {_shown(shape, first)}{also}, {size.excess()}")


def check_block(shape: Block) -> None:
    check_lengths(shape)
    _refuse(shape, lambda each: [each.cells], {"cells": [1] * len(shape.cells), "refine": 1})


def _counts(shape: Arch | Gravity) -> Iterator[tuple[str, int, str, int]]:
    """Each with its key, what it counts, and its limit."""
    yield from ((key, len(_value(shape, key) or []), "points", MOST_POINTS) for key in _OUTLINES)
    if isinstance(shape, Gravity):
        yield "monoliths", shape.monoliths, "monoliths", MOST_MONOLITHS
        yield "lifts", len(shape.lifts), "lifts", MOST_LIFTS
    else:
        cuts = {"monoliths": shape.monoliths - 1, "joints": len(shape.joints or []), "lifts": len(shape.lifts)}
        yield max(cuts, key=cuts.__getitem__), sum(cuts.values()), "joints and lifts", MOST_ARCH_CUTS


def check_dam[T: Arch | Gravity](shape: T, span: float, grids: Callable[[T], Grids]) -> None:
    """`span` is the larger of the height and the breadth of the section or elevation that gmsh meshes."""
    usual: dict[str, Any] = {"size": max(shape.size, span / 10), "rock.size": None, "reservoir_size": None}
    usual |= {key: min(_value(shape, key) or span, span) for key in (*_REACHES, "width")}
    usual |= {"refine": 1, "monoliths": 1, "layers": 1, "lifts": [], "joints": None}
    for key, count, what, most in _counts(shape):
        if count > most:
            raise InputError(
                f"mesh.{key}: {count:,} {what} are more than the limit of {most:,}; "
                f"the mesh would have about {size_of(shape, grids(shape)).cells:.2g} cells"
            )
    _refuse(shape, grids, usual)
    for keys, most in ((_CELL_SIZES, _COARSEST), (_REACHES, _FARTHEST)):
        for key in keys:
            if (length := _value(shape, key) or 0) > most * span:
                raise InputError(
                    f"mesh.{key}: {length:g} m is {length / span:.2g} times the dam's {span:.3g} m, "
                    f"more than the limit of {most:,} times"
                )
