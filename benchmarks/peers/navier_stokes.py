"""The Navier-Stokes peer: FEniCSx, Newton from Stokes flow, MUMPS, plain Taylor-Hood.

navier_stokes.py DIM N VISCOSITY
"""
import sys
from typing import Any

import numpy as np
import ufl
from dolfinx import fem
from petsc4py import PETSc

from cavity import COMPILER, all_walls, cavity_mesh, finish, lid_speed


def conditions(space: Any, dim: int) -> list[Any]:
    """The walls, and the pressure at one corner."""
    velocities, pressures = space.sub(0).collapse()[0], space.sub(1).collapse()[0]
    lid = fem.Function(velocities)
    lid.interpolate(lambda x: np.outer(np.eye(dim)[0], lid_speed(x)))
    on_walls = fem.locate_dofs_topological((space.sub(0), velocities), dim - 1, all_walls(space.mesh))
    at_corner = fem.locate_dofs_geometrical((space.sub(1), pressures), lambda x: np.isclose(x[:dim], -1).all(axis=0))
    return [fem.dirichletbc(lid, on_walls, space.sub(0)),
            fem.dirichletbc(fem.Function(pressures), at_corner, space.sub(1))]


def main(dim: int, n: int, viscosity: float) -> None:
    grid = cavity_mesh(dim, n, triangles=False)
    cell = grid.ufl_cell()
    space = fem.FunctionSpace(grid, ufl.VectorElement("Lagrange", cell, 2) * ufl.FiniteElement("Lagrange", cell, 1))
    fixed = conditions(space, dim)
    state, step = fem.Function(space), fem.Function(space)
    (u, p), (v, q) = ufl.split(state), ufl.TestFunctions(space)
    inertia = fem.Constant(grid, 0.0)
    integrand = fem.Constant(grid, viscosity) * ufl.inner(ufl.grad(u), ufl.grad(v))
    integrand += inertia * ufl.dot(ufl.grad(u) * u, v) - p * ufl.div(v) - q * ufl.div(u)
    equations = integrand * ufl.dx(metadata={"quadrature_degree": 5})
    residual_form = fem.form(equations, jit_params=COMPILER)
    jacobian_form = fem.form(ufl.derivative(equations, state), jit_params=COMPILER)
    jacobian, residual = fem.petsc.create_matrix(jacobian_form), fem.petsc.create_vector(residual_form)

    def residual_norm() -> float:
        state.x.scatter_forward()
        with residual.localForm() as entries:
            entries.set(0)
        fem.petsc.assemble_vector(residual, residual_form)
        residual.ghostUpdate(addv=PETSc.InsertMode.ADD, mode=PETSc.ScatterMode.REVERSE)
        fem.petsc.set_bc(residual, fixed, scale=0.0)
        return float(residual.norm())

    solver = PETSc.KSP().create(grid.comm)
    solver.setOperators(jacobian)
    solver.setType("preonly")
    solver.getPC().setType("lu")
    solver.getPC().setFactorSolverType("mumps")
    fem.petsc.set_bc(state.vector, fixed)
    norms = [residual_norm()]
    while norms[-1] > 1e-8 * norms[0] and len(norms) <= 20:
        jacobian.zeroEntries()
        fem.petsc.assemble_matrix(jacobian, jacobian_form, bcs=fixed)
        jacobian.assemble()
        solver.solve(residual, step.vector)
        state.vector.axpy(-1, step.vector)
        inertia.value = 1.0
        norms.append(residual_norm())
    finish(residual.getSize(), len(norms) - 1, norms[-1] / norms[0])


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3]))
