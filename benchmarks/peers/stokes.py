"""The Stokes peer: FEniCSx, PETSc's MINRES and a tuned hypre, on plain Taylor-Hood.  stokes.py DIM N

One scalar Laplacian and one AMG hierarchy serve all components, which is faster than a vector-valued space.
"""
import sys
from typing import Any

import ufl
from dolfinx import fem
from petsc4py import PETSc

from cavity import COMPILER, all_walls, cavity_mesh, finish, lid_speed


def matrix(integral: Any, conditions: list[Any]) -> Any:
    result = fem.petsc.assemble_matrix(fem.form(integral, jit_params=COMPILER), bcs=conditions)
    result.assemble()
    return result


def vector(integral: Any) -> Any:
    result = fem.petsc.assemble_vector(fem.form(integral, jit_params=COMPILER))
    result.ghostUpdate(addv=PETSc.InsertMode.ADD, mode=PETSc.ScatterMode.REVERSE)
    return result


class Block:
    """One application of a PETSc preconditioner."""

    def __init__(self, prefix: str, operator: Any, options: dict[str, Any]) -> None:
        for key, value in {"ksp_type": "preonly", **options}.items():
            PETSc.Options()[prefix + key] = value
        self.solver = PETSc.KSP().create(operator.comm)
        self.solver.setOptionsPrefix(prefix)
        self.solver.setOperators(operator)
        self.solver.setFromOptions()
        self.solver.setUp()
        self.source, self.result = operator.createVecs()


class BlockDiagonal:
    def __init__(self, blocks: list[Block]) -> None:
        self.blocks = blocks

    def apply(self, _: Any, residual: Any, result: Any) -> None:
        first = 0
        for block in self.blocks:
            end = first + block.source.getLocalSize()
            block.source.array[:] = residual.array_r[first:end]
            block.solver.solve(block.source, block.result)
            result.array_w[first:end] = block.result.array_r
            first = end


def main(dim: int, n: int) -> None:
    grid = cavity_mesh(dim, n, triangles=True)
    velocities, pressures = fem.FunctionSpace(grid, ("Lagrange", 2)), fem.FunctionSpace(grid, ("Lagrange", 1))
    u, v = ufl.TrialFunction(velocities), ufl.TestFunction(velocities)
    p, q = ufl.TrialFunction(pressures), ufl.TestFunction(pressures)
    dx = ufl.dx(metadata={"quadrature_degree": 2 * dim - 2})
    lid = fem.Function(velocities)
    lid.interpolate(lid_speed)
    walls = fem.dirichletbc(lid, fem.locate_dofs_topological(velocities, dim - 1, all_walls(grid)))

    laplacian = matrix(ufl.inner(ufl.grad(u), ufl.grad(v)) * dx, [walls])
    divergence = [matrix(-u.dx(d) * q * dx, [walls]) for d in range(dim)]
    rows = [[laplacian if c == d else None for c in range(dim)] + [PETSc.Mat().createTranspose(divergence[d])]
            for d in range(dim)]
    system = PETSc.Mat().createNest([*rows, [*divergence, None]])
    force = vector(-ufl.inner(ufl.grad(lid), ufl.grad(v)) * dx)
    fem.petsc.set_bc(force, [walls], scale=0.0)
    load = system.createVecLeft()
    load.array[:force.getLocalSize()] = force.array
    load.array[dim * force.getLocalSize():] = vector(lid.dx(0) * q * dx).array

    hypre = {"strong_threshold": 0.25 * (dim - 1), "coarsen_type": "HMIS", "interp_type": "ext+i", "P_max": 4,
             "no_CF": True, "relax_type_down": "SOR/Jacobi", "relax_type_up": "backward-SOR/Jacobi"}
    cycle = Block("k_", laplacian, {"pc_type": "hypre", **{f"pc_hypre_boomeramg_{k}": x for k, x in hypre.items()}})
    mass = Block("m_", matrix(p * q * dx, []), {"pc_type": "bjacobi", "sub_pc_type": "icc"})
    minres = PETSc.KSP().create(grid.comm)
    minres.setOperators(system)
    minres.setType("minres")
    minres.setTolerances(rtol=1e-8, max_it=500)
    minres.getPC().setType("python")
    minres.getPC().setPythonContext(BlockDiagonal([cycle] * dim + [mass]))
    solution, image = load.duplicate(), load.duplicate()
    minres.solve(load, solution)
    system.mult(solution, image)
    finish(load.getSize(), minres.its, (image - load).norm() / load.norm())


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
