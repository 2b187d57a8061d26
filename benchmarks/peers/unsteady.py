"""The peer in time: plain P2-P1 in FEniCSx, with BDF2, an extrapolated wind and incremental pressure correction.

    unsteady.py MESH.msh VISCOSITY STEP END NAME=U ...

The boundaries are as in gmsh_flow.py, and may use t. It starts from rest. One scalar matrix serves all components.
The pressure's is factorised once in 2D, and has hypre in 3D.
"""
import sys
from typing import Any, Iterable

import numpy as np
import ufl
from dolfinx import fem
from petsc4py import PETSc
from ufl import dot, dx, grad

from cavity import finish
from gmsh_tools import COMM, form, matrix, read

nu, dt, end = map(float, sys.argv[2:5])
given = dict(word.split("=") for word in sys.argv[5:])
grid, dim, groups = read(sys.argv[1])
S, Q = fem.FunctionSpace(grid, ("Lagrange", 2)), fem.FunctionSpace(grid, ("Lagrange", 1))
n_owned, inertia = S.dofmap.index_map.size_local, 1.5 / dt


def nodes(space: Any, names: Iterable[str]) -> Any:
    return fem.locate_dofs_topological(space, dim - 1, np.hstack([groups[name] for name in names]))


def solver(operator: Any, method: str, preconditioner: str) -> Any:
    ksp = PETSc.KSP().create(COMM)
    ksp.setOperators(operator)
    ksp.setType(method)
    ksp.getPC().setType(preconditioner)
    ksp.setTolerances(rtol=1e-8)
    ksp.setInitialGuessNonzero(method != "preonly")
    if method == "preonly":
        ksp.getPC().setFactorSolverType("mumps")
    return ksp


closed = sorted((name for name in groups if given.get(name) != "outflow"), key=lambda name: name not in given)
on_boundary = {name: np.intersect1d(nodes(S, [name]), np.arange(n_owned)) for name in closed}
fixed, places = np.unique(np.hstack(list(on_boundary.values()))), S.tabulate_dof_coordinates()
fixed_rows = (fixed + S.dofmap.index_map.local_range[0]).astype(PETSc.IntType)
outlets = fem.dirichletbc(fem.Function(Q), nodes(Q, set(groups) - set(closed)))
s, v, dp, q = ufl.TrialFunction(S), ufl.TestFunction(S), ufl.TrialFunction(Q), ufl.TestFunction(Q)
wind = [fem.Function(S) for _ in range(dim)]
convection = form(dot(ufl.as_vector(wind), grad(s)) * v * dx)
M, A = matrix(form(s * v * dx)), matrix(convection)
without_wind = inertia * M + nu * matrix(form(dot(grad(s), grad(v)) * dx))
B = [matrix(form(s.dx(c) * q * dx)) for c in range(dim)]
G = [matrix(form(dp.dx(c) * v * dx), outlets) for c in range(dim)]
L = matrix(form(dot(grad(dp), grad(q)) * dx), outlets)
momentum, projection = solver(A, "bcgs", "jacobi"), solver(M, "cg", "jacobi")
poisson = solver(L, "preonly", "cholesky") if dim == 2 else solver(L, "cg", "hypre")
u, older, change = ([M.createVecRight() for _ in range(dim)] for _ in range(3))
b, p, increment, divergence = M.createVecRight(), L.createVecRight(), L.createVecRight(), L.createVecRight()
for step in range(1, round(end / dt) + 1):
    for c in range(dim):
        wind[c].x.array[:n_owned] = 2 * u[c].array_r - older[c].array_r
        wind[c].x.scatter_forward()
    A.zeroEntries()
    fem.petsc.assemble_matrix(A, convection)
    A.assemble()
    A.axpy(1, without_wind, PETSc.Mat.Structure.SAME_NONZERO_PATTERN)
    A.setOption(PETSc.Mat.Option.KEEP_NONZERO_PATTERN, True)
    A.zeroRows(fixed_rows, inertia)
    divergence.set(0)
    for c in range(dim):
        M.mult((2 * u[c] - 0.5 * older[c]) / dt, b)
        G[c].multAdd(-p, b, b)
        u[c].copy(older[c])
        u[c].array[:] = wind[c].x.array[:n_owned]
        for name, where in on_boundary.items():
            text = given.get(name, ";".join("0" * dim)).split(";")[c]
            u[c].array[where] = eval(text, vars(np), dict(zip("xyz", places[where].T), t=step * dt))
        b.array[fixed] = inertia * u[c].array_r[fixed]
        momentum.solve(b, u[c])
        B[c].multAdd(u[c], divergence, divergence)
    divergence.scale(-inertia)
    fem.petsc.set_bc(divergence, [outlets])
    poisson.solve(divergence, increment)
    p.axpy(1, increment)
    for c in range(dim):
        G[c].mult(increment, b)
        projection.solve(b, change[c])
        u[c].axpy(-1 / inertia, change[c])
PETSc.Sys.Print("energy", sum(component.dot(M * component) for component in u) / 2)
solved = all(ksp.getConvergedReason() > 0 for ksp in (momentum, poisson, projection))
finish(dim * b.getSize() + p.getSize(), momentum.its, 1e-8 if solved else 1)
