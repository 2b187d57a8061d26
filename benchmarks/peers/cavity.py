"""What the two FEniCSx peers share: the cavity's mesh and lid, and the closing line."""
import resource
from typing import Any

import numpy as np
from dolfinx import mesh
from mpi4py import MPI

COMPILER = {"cffi_extra_compile_args": ["-O3", "-march=native"]}


def cavity_mesh(dim: int, n: int, triangles: bool) -> Any:
    corners = [-np.ones(dim), np.ones(dim)]
    if dim == 3:
        create, cell = mesh.create_box, mesh.CellType.hexahedron
    else:
        create, cell = mesh.create_rectangle, mesh.CellType.triangle if triangles else mesh.CellType.quadrilateral
    return create(MPI.COMM_WORLD, corners, [n] * dim, cell, ghost_mode=mesh.GhostMode.none)


def all_walls(grid: Any) -> Any:
    return mesh.locate_entities_boundary(grid, grid.topology.dim - 1, lambda x: np.full(x.shape[1], True))


def lid_speed(x: Any) -> Any:
    return np.isclose(x[1], 1) * (1 - x[0] ** 4) * (1 - x[2] ** 4)


def finish(unknowns: int, iterations: int, residual: float) -> None:
    """A peer that has not solved the problem must not be timed."""
    megabytes = MPI.COMM_WORLD.allreduce(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6)
    if MPI.COMM_WORLD.rank == 0:
        print(f"unknowns {unknowns} iterations {iterations} residual {residual:.1e} megabytes {megabytes:.0f}")
    if not residual < 1e-7:
        raise SystemExit("the peer did not converge")
