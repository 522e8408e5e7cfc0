"""The laws of cracking materials, and users' own, at the solid's points."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from damx.arrays import Floats, Indices, Mask
from damx.case import Dynamic
from damx.fem.kinematics import Kinematics
from damx.laws import elasticity, protocol
from damx.laws.concrete import crack_band
from damx.laws.concrete.crack_band import CRACKED, TIP, UPRIGHTNESS, WIDTH, Shapes
from damx.laws.fast_loads import RESERVE, Handover
from damx.laws.protocol import Law, Points
from damx.physics.solid.cell_shapes import cell_shapes, face_normals, point_lines, tip_margin
from damx.physics.solid.state import SolidState
from damx.setup.layout import Layout

# So many cells' matrices are held at once. A choice: more take more memory, and fewer more calls from Python.
_BATCH = 200
# The cosine of 60°. A choice.
_TURNED = 0.5


@dataclass(frozen=True, eq=False)
class _Group:
    """The cells and points of one material, as places among this rank's."""

    law: Law
    cells: Indices
    rows: Indices
    shapes: Shapes
    faces: Floats  # of each point
    has_dynamic: bool  # other properties for fast loads

    def history(self, state: SolidState) -> Floats:
        return np.ascontiguousarray(state.history[self.rows, : len(self.law.history)])


class TangentChange(NamedTuple):
    """Of some of this rank's `cells`, whose points are `rows`."""

    cells: Indices
    rows: Indices
    local: Floats  # (point, 6, 6): by the point's own strain
    strains: Floats  # (point, 6, dof of its cell)
    band: Floats | None  # the same shape: the stress that comes through the mean strain of a crack's band


class Cracking:
    def __init__(self, layout: Layout, cells: Indices, kinematics: Kinematics) -> None:
        self._layout, self._kinematics, self._count = layout, kinematics, len(cells)
        self._per_cell = len(layout.mesh.cell.quadrature[1])
        self.width = max((len(law.history) for law in layout.laws.values()), default=0)
        self._groups = []
        for index, law in layout.laws.items():
            own = np.flatnonzero(layout.material[cells] == index)
            shapes, has_dynamic = cell_shapes(layout.mesh, cells[own]), layout.materials[index].dynamic != Dynamic()
            faces = np.ascontiguousarray(np.repeat(face_normals(layout.mesh, cells[own]), self._per_cell, axis=0))
            self._groups.append(_Group(law, own, self._rows(own), shapes, faces, has_dynamic))
        self._taken: tuple[Points, list[Points]] | None = None

    def __bool__(self) -> bool:
        """The same on every rank."""
        return bool(self._groups)

    @cached_property
    def lines(self) -> Indices:
        return point_lines(self._layout.mesh)

    def _rows(self, cells: Indices) -> Indices:
        return (cells[:, None] * self._per_cell + np.arange(self._per_cell)).ravel()

    def initial_bands(self) -> Floats:
        return np.zeros((self._count, crack_band.COLUMNS if self else 0))

    def migrated(self, history: Floats, bands: Floats) -> tuple[Floats, Floats]:
        """Those of a checkpoint before format 3, which lack their last columns. Its cracks had the lowered strength."""
        if self and bands.shape[1] == TIP:
            return np.pad(history, ((0, 0), (0, self.width - history.shape[1]))), np.c_[bands, bands[:, CRACKED]]
        return history, bands

    def named(self, history: Floats) -> dict[str, Floats]:
        """The columns that results show, with zero where a point's law lacks them."""
        columns: dict[str, Floats] = {}
        for group in self._groups:
            for name in group.law.history:
                if not name.startswith("_"):
                    values = group.law.variable(name, history)[group.rows]
                    columns.setdefault(name, np.zeros(len(history)))[group.rows] = values
        return columns

    def _asked(self, state: SolidState, ability: Callable[[Law, Floats], Floats | Mask], *shape: int) -> Floats:
        """At every point, from its own law; zero without one."""
        values = np.zeros((len(state.history), *shape))
        for group in self._groups:
            values[group.rows] = ability(group.law, state.history)[group.rows]
        return values

    def damage(self, state: SolidState) -> Floats | None:
        """In tension, at every point. None if no law has any, and that on every rank."""
        if not any(group.law.has_damage for group in self._groups):
            return None
        return self._asked(state, lambda law, history: law.damage(history))

    def openings(self, state: SolidState) -> Floats:
        """The widest that each point's crack has been."""
        return self._asked(state, lambda law, history: law.opening(history))

    def normals(self, state: SolidState) -> Floats:
        """(point, 3): the unit normal of each point's widest crack, of either sign; zero without one."""
        return self._asked(state, lambda law, history: law.normal(history), 3)

    def have_turned(self, old: SolidState, new: SolidState) -> bool:
        """Whether a crack on this rank has passed its widest opening in quite another direction."""
        before, after = self.normals(old), self.normals(new)
        return bool((before.any(axis=1) & (np.abs(np.sum(before * after, axis=1)) < _TURNED)).any())

    def cracked_cells(self, state: SolidState) -> Indices:
        """Their stress leaps from point to point, and is not to be extrapolated."""
        return np.flatnonzero(state.bands[:, CRACKED] if self else [])

    def cracked_points(self, state: SolidState) -> Mask:
        return self._asked(state, lambda law, history: law.is_cracked(history)) > 0

    def _banded(self, group: _Group, points: Points, strain: Floats, old: Floats) -> tuple[Points, Floats]:
        bands = crack_band.orient(points, strain, group.shapes, old[group.cells])
        band_strain = crack_band.averaged(strain, self._kinematics.volumes[group.rows], self.lines, bands)
        width, uprightness, tip = (np.repeat(bands[:, column], self._per_cell) for column in (WIDTH, UPRIGHTNESS, TIP))
        return points._replace(band=width, uprightness=uprightness, tip=tip, band_strain=band_strain), bands

    def _of_groups(self, points: Points) -> list[Points]:
        """Kept through a step's iterations."""
        if self._taken is None or self._taken[0] is not points:
            # Cells that are not built yet get a modulus to divide by, and no strain.
            young, vertical = (np.where(each > 0, each, 1.0) for each in (points.young, points.vertical_young))
            usable = points._replace(young=young, vertical_young=vertical, tip_margin=tip_margin(self._layout.mesh))
            self._taken = points, [usable.take(group.rows)._replace(faces=group.faces) for group in self._groups]
        return self._taken[1]

    def respond(self, points: Points, strain: Floats, old: SolidState) -> SolidState:
        """With the stress and history of an elastic strain."""
        stress = points.elastic(strain)
        if not self:
            return replace(old, stress=stress)
        history, bands = old.history.copy(), old.bands.copy()
        for group, own in zip(self._groups, self._of_groups(points), strict=True):
            rows, width = group.rows, len(group.law.history)
            if not len(rows):
                continue
            own_strain = strain[rows] * old.active[rows, None]
            own, band = self._banded(group, own, own_strain, old.bands)
            stress[rows], _, new = group.law.respond(own, own_strain, group.history(old))
            history[rows, :width] = new
            band[:, CRACKED] = group.law.is_cracked(new).reshape(len(band), -1).any(axis=1)
            bands[group.cells] = band
        return replace(old, stress=stress, history=history, bands=bands)

    def handed_over(
        self, state: SolidState, slow: Points, fast: Points, strain: Floats, elastic_shift: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """What `fast` points take off the strain to keep their stress, their reserve and history. See `fast_loads`."""
        shift, reserve, history = elastic_shift.copy(), np.ones((len(strain), len(RESERVE))), state.history.copy()
        for group, before, after in zip(self._groups, self._of_groups(slow), self._of_groups(fast), strict=True):
            if not (group.has_dynamic and len(rows := group.rows)):
                continue

            def banded(points: Points, strain: Floats, group: _Group = group) -> Points:
                return self._banded(group, points, strain, state.bands)[0]

            handover = Handover(group.law, state.stress[rows], group.history(state), banded)
            found, reserve[rows], history[rows, : len(group.law.history)] = handover.to(before, after, strain[rows])
            shift[rows] = strain[rows] - found
        return shift, reserve, history

    def secant_stress(self, points: Points, strain: Floats, old: SolidState, change: Floats) -> Floats:
        """The stress of a small change of strain, under which no crack grows and nothing yields."""
        stress = points.elastic(change)
        for group, own in zip(self._groups, self._of_groups(points), strict=True):
            if not len(rows := group.rows):
                continue
            own = self._banded(group, own, strain[rows], old.bands)[0]
            tangent = protocol.unloading_tangent(group.law, own, strain[rows], group.history(old), old.stress[rows])
            stress[rows] = (tangent @ change[rows, :, None])[..., 0]
        return stress

    def damping_fractions(self, state: SolidState) -> Floats | None:
        """Damping on stiffness fades with the damage, or it would hold cracks shut."""
        damage = self.damage(state)
        return None if damage is None else 1 - np.clip(damage, 0, 1)

    def tangent_changes(
        self,
        points: Points,
        strain: Floats,
        states: tuple[SolidState, SolidState],
        *,
        retained: float | None,
        damping: float = 0.0,
        drag: float = 0.0,
    ) -> Iterator[TangentChange]:
        """What turns an elastic matrix into the laws' tangent, between the old and the trial of `states`.

        Without `retained` that gives the true tangent. With it the matrix stays positive definite: cracks do not
        grow, and they keep that fraction of the elastic stiffness, and a point at rest has its stiffness of unloading.
        `damping` is the matrix's factor for damping, and `drag` is what a fully cracked point has in its place, as a
        factor on its tangent.
        """
        old, trial = states
        fractions = self.damping_fractions(old)
        for group, own in zip(self._groups, self._of_groups(points), strict=True):
            own_strain, history = strain[group.rows] * old.active[group.rows, None], trial.history[group.rows]
            own, bands = self._banded(group, own, own_strain, old.bands)
            changed = history.any(axis=1) | ~np.isclose(trial.stress[group.rows], own.elastic(own_strain)).all(axis=1)
            chosen = np.flatnonzero(changed.reshape(-1, self._per_cell).any(axis=1))
            for cells in np.array_split(chosen, max(len(chosen) // _BATCH, 1)) if len(chosen) else []:
                at, whole = self._rows(cells), group.rows[self._rows(cells)]
                batch, before = own.take(at), old.history[whole, : len(group.law.history)].copy()
                given, elastic = (group.law, batch, own_strain[at], before), elasticity.tangent(batch.moduli)
                if retained is None:
                    tangent = protocol.tangent(*given)
                else:
                    tangent = protocol.unloading_tangent(*given, trial.stress[whole])
                    values, axes = np.linalg.eigh((tangent + tangent.swapaxes(1, 2)) / 2)
                    tangent = axes * np.maximum(values, 0)[:, None] @ axes.swapaxes(1, 2)
                    tangent += retained * (elastic - tangent)
                damage = 0.0 if fractions is None else 1 - fractions[whole, None, None]
                strains = self._kinematics.strain_matrices(group.cells[cells])
                local, band = (1 + drag * damage) * tangent - (1 + damping * damage) * elastic, None
                if retained is None:
                    flat, volumes = strains.reshape(len(at), -1), self._kinematics.volumes[whole]
                    means = crack_band.averaged(flat, volumes, self.lines, bands[cells]).reshape(strains.shape)
                    # New cracks keep their secant. Else all that begin together would go on, though that is unstable.
                    growing = group.law.has_begun(before)[:, None, None]
                    band = growing * (1 + drag * damage) * protocol.tangent(*given, by_band=True) @ means
                yield TangentChange(group.cells[cells], whole, local, strains, band)
