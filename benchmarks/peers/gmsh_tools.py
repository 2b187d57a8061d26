"""Reading a Gmsh file into FEniCSx, and PETSc's preconditioners as functions."""
from typing import Any, Callable

import meshio
import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.cpp.io import distribute_entity_data
from dolfinx.graph import create_adjacencylist
from mpi4py import MPI
from petsc4py import PETSc

from cavity import COMPILER

COMM = MPI.COMM_WORLD


def read(path: str) -> tuple[Any, int, dict[str, Any]]:
    """The distributed mesh, its dimension, and the facets of each physical group."""
    source = meshio.read(path, "gmsh") if COMM.rank == 0 else None
    dim, names = COMM.bcast(source and (2 + ("tetra" in source.cells_dict), source.field_data))
    cell, facet = ("triangle", "line") if dim == 2 else ("tetra", "triangle")
    cells, points, facets, tags = np.empty((0, dim + 1)), np.empty((0, dim)), np.empty((0, dim)), np.empty(0)
    if source:
        cells, points, facets = source.cells_dict[cell], source.points[:, :dim], source.cells_dict[facet]
        tags = source.cell_data_dict["gmsh:physical"][facet]
    geometry = ufl.Mesh(ufl.VectorElement("Lagrange", ufl.triangle if dim == 2 else ufl.tetrahedron, 1))
    grid = mesh.create_mesh(COMM, cells.astype(np.int64), np.ascontiguousarray(points), geometry)
    facets, tags = distribute_entity_data(grid._mesh, dim - 1, facets.astype(np.int64), tags.astype(np.int32))
    grid.topology.create_connectivity(dim - 1, dim)
    marks = mesh.meshtags_from_entities(grid, dim - 1, create_adjacencylist(facets), tags.astype(np.int32))
    return grid, dim, {name: marks.indices[marks.values == tag] for name, (tag, d) in names.items() if d == dim - 1}


def form(integrals: Any) -> Any:
    return fem.form(integrals, jit_params=COMPILER)


def matrix(compiled: Any, *conditions: Any) -> Any:
    assembled = fem.petsc.assemble_matrix(compiled, bcs=list(conditions))
    assembled.assemble()
    return assembled


def inverse(operator: Any, **options: Any) -> Callable[[Any], Any]:
    pc, prefix = PETSc.PC().create(COMM), f"m{operator.handle}_"
    for key, value in options.items():
        PETSc.Options()[prefix + key] = value
    pc.setOptionsPrefix(prefix)
    pc.setOperators(operator)
    pc.setFromOptions()
    pc.setUp()
    x, y = operator.createVecs()

    def apply(values: Any) -> Any:
        x.array[:] = values
        pc.apply(x, y)
        return y.array_r.copy()
    return apply


def amg(operator: Any, dim: int, symmetric: bool) -> Callable[[Any], Any]:
    tuned = {"strong_threshold": 0.5 if dim == 3 else 0.25, "coarsen_type": "HMIS", "interp_type": "ext+i",
             "P_max": 4, "no_CF": True}
    if symmetric:
        tuned.update({"relax_type_down": "SOR/Jacobi", "relax_type_up": "backward-SOR/Jacobi"})
    return inverse(operator, pc_type="hypre", **{"pc_hypre_boomeramg_" + key: value for key, value in tuned.items()})
