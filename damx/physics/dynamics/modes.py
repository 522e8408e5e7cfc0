"""Natural modes of the solid, of the water, and of both."""

from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from petsc4py import PETSc

from damx.arrays import Floats
from damx.fem.operator import Operator
from damx.physics.conditions import Conditions
from damx.physics.dynamics.inertia import translations
from damx.physics.reservoir.acoustics import Acoustics
from damx.physics.structure import Structure
from damx.solvers.eigen import lowest_modes
from damx.solvers.linear import DirectSolver, apply_dirichlet
from damx.solvers.work import Work

# These are choices. The fraction of the concrete's stiffness with which open cracks hold a loose piece.
INTERLOCK = 0.01
# A piece is loose if that would raise the energy of the lowest mode by this factor.
_LOOSE = 100


@dataclass(frozen=True, eq=False)
class Modes:
    frequencies: Floats  # Hz
    shapes: Floats  # (mode, owned dof)
    pressures: Floats | None = None  # the same, of coupled modes

    @property
    def squares(self) -> Floats:
        """Of the circular frequencies."""
        return (2 * np.pi * self.frequencies) ** 2


class Vibration:
    """Small free vibrations about the start of `conditions`. The water neither absorbs nor radiates."""

    def __init__(
        self,
        structure: Structure,
        conditions: Conditions,
        masses: list[Operator],
        water: Acoustics | None,
        work: Work,
        cleanup: ExitStack,
        heave: Floats | None = None,
    ) -> None:
        """With Westergaard's mass among `masses`, `heave` is `Westergaard.heave`."""
        self.structure, self.conditions, self.water, self._heave = structure, conditions, water, heave
        self._work, self._cleanup = work, cleanup
        self.stiffness = Operator(structure.vibration_stiffness(conditions), cleanup)
        self.mass = Operator(structure.new_matrix(), cleanup)
        for part in masses:
            self.mass.matrix.axpy(1.0, part.matrix, PETSc.Mat.Structure.SUBSET_NONZERO_PATTERN)

    def hold_loose_pieces(self) -> float | None:
        """Concrete that has cracked all round has modes of its own near 0 Hz, which would hide the dam's.

        If there are such, cracks get `INTERLOCK`, and this returns the lowest frequency without it.
        """
        structure, total = self.structure, self.structure.space.comm.allreduce
        if not total(len(structure.solid.cracking.cracked_cells(self.conditions.start.solid))):
            return None
        lowest = self.of_solid(1)
        shape = lowest.shapes[0]
        held = Operator(structure.vibration_stiffness(self.conditions, INTERLOCK), self._cleanup)
        if total(shape @ (held @ shape)) < _LOOSE * total(shape @ (self.stiffness @ shape)):
            return None
        self.stiffness = held
        return float(lowest.frequencies[0])

    @cached_property
    def inertia(self) -> Floats:
        """(axis, dof): the force of a unit acceleration of the ground, apart from meshed water's."""
        inertia = self.mass.rows(translations(self.structure))
        if self._heave is not None:
            inertia[-1] += self._heave
        return inertia

    def _faded_force(self, stress: Floats) -> Floats:
        fractions = self.conditions.damping_fractions
        return self.structure.force_of(stress if fractions is None else stress * fractions[:, None])

    def viscous_force(self, shape: Floats) -> Floats:
        """Of damping on stiffness, for a factor of 1 and this velocity."""
        return self._faded_force(self.structure.elastic_stress(self.conditions.points, shape))

    def relaxing_force(self, shape: Floats) -> Floats:
        """The part of a shape's stiffness force through which damping over a band acts."""
        structure = self.structure
        return self._faded_force(structure.vibration_stress(self.conditions, structure.space.with_ghosts(shape)))

    def _free(self, operator: Operator, cleanup: ExitStack, *, stiff: bool) -> Operator:
        """A copy without the Dirichlet dofs."""
        copy, is_solid = Operator(operator.matrix.copy(), cleanup), operator in (self.stiffness, self.mass)
        apply_dirichlet(
            copy.matrix,
            self.conditions.dirichlet_dofs if is_solid or self.water is None else self.water.dirichlet_dofs,
            stiff=stiff,
        )
        return copy

    def _separate(self, stiffness: Operator, mass: Operator, count: int, prefix: str) -> Modes:
        with ExitStack() as cleanup:
            pair = self._free(stiffness, cleanup, stiff=True), self._free(mass, cleanup, stiff=False)
            return Modes(*lowest_modes(pair[0].matrix, pair[1].matrix, count, self._work, prefix))

    def of_solid(self, count: int) -> Modes:
        return self._separate(self.stiffness, self.mass, count, "")

    def of_water(self, count: int) -> Modes:
        """Between rigid walls."""
        assert self.water is not None
        return self._separate(self.water.flow, self.water.storage, count, "water_")

    def deflections(self, loads: list[Floats]) -> Floats:
        self._work.add(factorizations=1)
        with ExitStack() as cleanup:
            return DirectSolver.of(self.stiffness.matrix, self.conditions.dirichlet_dofs, cleanup).solve(
                np.array(loads)
            )

    @cached_property
    def _flow(self) -> DirectSolver:
        assert self.water is not None
        self._work.add(factorizations=1)
        return DirectSolver.of(self.water.flow.matrix, self.water.dirichlet_dofs, self._cleanup, "water_")

    def slow_pressure(self, push: Floats) -> Floats:
        """The pressure of water that walls accelerate too slowly to compress it."""
        return -self._flow.solve(push)

    def coupled(self, count: int) -> Modes:
        """In the symmetric form whose stiffness is the stored energy, of the solid and of the water's compression."""
        if self.water is None:
            return self.of_solid(count)
        water, size = self.water, self.structure.space.size
        # Pressures are scaled so that both blocks are of one size.
        unit = water.bulk_modulus / self.structure.layout.mesh.size
        with ExitStack() as cleanup:
            stiffness, mass = self._free(self.stiffness, cleanup, stiff=True).matrix, self.mass
            if water.compressible:
                storage = self._free(water.storage, cleanup, stiff=True).matrix
                storage.scale(unit**2)
                blocks = PETSc.Mat().createNest([[stiffness, None], [None, storage]], comm=stiffness.comm)
                stiffness = blocks.convert("aij", PETSc.Mat())
                cleanup.callback(blocks.destroy)
                cleanup.callback(stiffness.destroy)
            dirichlet_dofs = np.r_[
                self.conditions.dirichlet_dofs, size + water.dirichlet_dofs[: None if water.compressible else 0]
            ]

            def pressure(x: Floats) -> Floats:
                """Of a mode, over its ω²."""
                push = water.coupling.transposed(x[:size])
                return -self.slow_pressure(push + water.storage @ (unit * x[size:]) if water.compressible else push)

            class Inertia:
                def mult(self, _: PETSc.Mat, given: PETSc.Vec, result: PETSc.Vec) -> None:
                    x = given.array_r.copy()
                    x[dirichlet_dofs] = 0
                    p = pressure(x)
                    result.array[:size] = mass @ x[:size] + water.coupling @ p
                    if water.compressible:
                        result.array[size:] = unit * (water.storage @ p)
                    result.array[dirichlet_dofs] = 0

            inertia = PETSc.Mat().createPython(stiffness.sizes, Inertia(), comm=stiffness.comm)
            cleanup.callback(inertia.destroy)
            inertia.setUp()
            modes = Modes(*lowest_modes(stiffness, inertia, count, self._work))
        pressures = modes.squares[:, None] * np.array([pressure(shape) for shape in modes.shapes])
        return Modes(modes.frequencies, modes.shapes[:, :size], pressures)

    def participation(self, modes: Modes) -> tuple[Floats, Floats]:
        """(mode, axis): the factor from the ground's motion to the mode's, and the mode's fraction of all the mass.

        All the mass is that of the solid, and of the water that would move with it if both were rigid.
        """
        total, directions, water = self.structure.space.comm.allreduce, translations(self.structure), self.water
        inertia = self.mass.rows(directions)
        loads, masses = modes.shapes @ inertia.T, np.einsum("mi,mi->m", modes.shapes, self.mass.rows(modes.shapes))
        whole = np.einsum("ai,ai->a", directions, inertia)
        if water is not None and modes.pressures is not None:
            slow = modes.pressures / modes.squares[:, None]
            loads += slow @ water.push.T
            masses += np.einsum("mi,mi->m", slow, water.flow.rows(slow))
            whole -= [push @ self.slow_pressure(push) for push in water.push]
        loads, masses = total(loads), total(masses)[:, None]
        heaved = total(modes.shapes @ (self.inertia - inertia).T)
        return (loads + heaved) / masses, loads**2 / masses / total(whole)
