"""The peer on Gmsh meshes: plain P2-P1 in FEniCSx, to a residual reduction of 1e-8.

    gmsh_flow.py MESH.msh Stokes|Navier-Stokes VISCOSITY direct|iterative NAME=U ...

NAME=U prescribes a velocity as NumPy expressions, NAME=outflow leaves a group open, and the others are no slip.
`direct` is MUMPS. `iterative` is flexible GMRES with one hypre hierarchy for all velocity components, the pressure
mass matrix or PCD, and inexact Newton steps.
"""
import sys
from typing import Any, Iterable

import numpy as np
import ufl
from dolfinx import fem
from petsc4py import PETSc
from ufl import div, dot, grad, inner

from cavity import finish
from gmsh_tools import COMM, amg, form, inverse, matrix, read

inertia, nu, iterative = sys.argv[2] != "Stokes", float(sys.argv[3]), sys.argv[4] == "iterative"
given = dict(word.split("=") for word in sys.argv[5:])
grid, dim, groups = read(sys.argv[1])
V = fem.VectorFunctionSpace(grid, ("Lagrange", 2))
S, Q = fem.FunctionSpace(grid, ("Lagrange", 2)), fem.FunctionSpace(grid, ("Lagrange", 1))
u, p = fem.Function(V), fem.Function(Q)
closed = [name for name in groups if given.get(name) != "outflow"]
for name in sorted(closed, key=lambda name: name not in given):
    nodes = fem.locate_dofs_topological(V, dim - 1, groups[name])
    place = dict(zip("xyz", V.tabulate_dof_coordinates()[nodes].T))
    for c, text in enumerate(given.get(name, ";".join("0" * dim)).split(";")):
        u.x.array[dim * nodes + c] = eval(text, vars(np), place)


def zero_on(space: Any, names: Iterable[str]) -> Any:
    facets = np.hstack([groups[name] for name in names])
    return fem.dirichletbc(fem.Function(space), fem.locate_dofs_topological(space, dim - 1, facets))


walls, scalar_walls, outlets = zero_on(V, closed), zero_on(S, closed), zero_on(Q, set(groups) - set(closed))
dx = ufl.dx(metadata={"quadrature_degree": 5 if inertia else 2})
viscosity, on_inertia = fem.Constant(grid, nu), fem.Constant(grid, 0.0)
v, q, t = ufl.TestFunction(V), ufl.TestFunction(Q), ufl.TestFunction(S)
du, dp, s = ufl.TrialFunction(V), ufl.TrialFunction(Q), ufl.TrialFunction(S)
wind = on_inertia * u
momentum = (viscosity * inner(grad(u), grad(v)) - p * div(v) + (dot(grad(u) * wind, v) if inertia else 0)) * dx
residual = form([momentum, -q * div(u) * dx])
blocks = form([[ufl.derivative(momentum, u), -dp * div(v) * dx],
               [-q * div(du) * dx, fem.Constant(grid, 0.0) * dp * q * dx]])
h, normal = ufl.MinCellEdgeLength(grid), ufl.FacetNormal(grid)
tau = (16 * dot(wind, wind) / h ** 2 + (48 * viscosity / h ** 2) ** 2) ** -0.5
transport = dot(wind, grad(s)) * t + tau * dot(wind, grad(s)) * dot(wind, grad(t))
scalar = form((viscosity * inner(grad(s), grad(t)) + (transport if inertia else 0)) * dx)
convection = form(dot(wind, grad(dp)) * q * dx - ufl.min_value(dot(wind, normal), 0) * dp * q * ufl.ds)
n_velocities, n_pressures = u.vector.getLocalSize(), p.vector.getLocalSize()


class Triangular:
    def __init__(self) -> None:
        self.gradient = matrix(blocks[0][1], walls)
        self.mass = inverse(matrix(form(dp * q * dx)), pc_type="bjacobi")
        if inertia:
            self.laplace = amg(matrix(form(inner(grad(dp), grad(q)) * dx), outlets), dim, True)
        self.p, self.force = self.gradient.createVecs()
        self.carried = self.p.duplicate()

    def update(self) -> None:
        self.velocity = amg(matrix(scalar, scalar_walls), dim, not inertia)
        self.convection = on_inertia.value and matrix(convection)

    def apply(self, _: Any, r: Any, z: Any) -> None:
        self.p.array[:] = -self.mass(r.array_r[n_velocities:])
        if self.convection:
            self.convection.mult(self.p, self.carried)
        self.p.array[:] = nu * self.p.array_r + (self.laplace(self.carried.array_r) if self.convection else 0)
        self.gradient.mult(self.p, self.force)
        force = (r.array_r[:n_velocities] - self.force.array_r).reshape(-1, dim)
        z.array_w[:] = np.r_[np.stack([self.velocity(force[:, c]) for c in range(dim)], 1).ravel(), self.p.array_r]


A, r, ksp = fem.petsc.create_matrix_block(blocks), fem.petsc.create_vector_block(residual), PETSc.KSP().create(COMM)
if iterative:
    preconditioner = Triangular()
    ksp.setType("fgmres")
    ksp.setGMRESRestart(100)
    ksp.getPC().setType("python")
    ksp.getPC().setPythonContext(preconditioner)
else:
    ksp.setType("preonly")
    ksp.getPC().setType("lu")
    ksp.getPC().setFactorSolverType("mumps")
    PETSc.Options()["mat_mumps_icntl_14"] = 100
step, iterations = A.createVecRight(), 0
norms: list[float] = []
while len(norms) < 25:
    u.x.scatter_forward()
    p.x.scatter_forward()
    with r.localForm() as local:
        local.set(0)
    fem.petsc.assemble_vector_block(r, residual, blocks, bcs=[walls], scale=0.0)
    norms.append(r.norm())
    if not 1e-8 * norms[0] < norms[-1] < 1e4 * norms[0]:
        break
    A.zeroEntries()
    fem.petsc.assemble_matrix_block(A, blocks, bcs=[walls])
    A.assemble()
    if iterative:
        preconditioner.update()
    ksp.setOperators(A)
    ksp.setTolerances(rtol=max(0.5e-8 * norms[0] / norms[-1], 0.02 * inertia), max_it=2000)
    ksp.solve(r, step)
    iterations += ksp.its
    u.x.array[:n_velocities] -= step.array_r[:n_velocities]
    p.x.array[:n_pressures] -= step.array_r[n_velocities:]
    on_inertia.value = float(inertia)
finish(r.getSize(), iterations, norms[-1] / norms[0])
