"""The Stokes cavity on [-1, 1]^d in SciPy alone: P2-P1 on union-jack triangles, or Q2-Q1 on cubes."""
import functools
import itertools

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve


def cell_matrices(nodes, is_triangle, h):
    """The Laplacian, and for each direction -(q, dv/dx) with the constant last. `nodes` count half cells."""
    dim = nodes.shape[1]
    corners = nodes[(nodes % 2 == 0).all(axis=1)]
    if is_triangle:
        points, weights = nodes[(nodes % 2 == 1).any(axis=1)], np.full(3, 2 / 3)
    else:
        line, line_weights = np.polynomial.legendre.leggauss(3)
        points = np.array(list(itertools.product(line + 1, repeat=dim)))
        weights = np.prod(list(itertools.product(line_weights, repeat=dim)), axis=1)

    def basis(at, degree, derivative=None):
        powers = np.array([p for p in itertools.product(range(degree + 1), repeat=dim)
                           if not is_triangle or sum(p) <= degree])
        factor, lowered = 1, powers
        if derivative is not None:
            factor, lowered = powers[:, derivative] * 2 / h, np.maximum(powers - np.eye(dim, dtype=int)[derivative], 0)
        return factor * np.prod(points[:, None] ** lowered, axis=2) @ np.linalg.inv(np.prod(at[:, None] ** powers, 2))

    weights = weights[:, None] * (h / 2) ** dim
    slopes = [basis(nodes, 2, d) for d in range(dim)]
    pressures = np.c_[basis(corners, 1), np.ones(len(points))]
    return sum(s.T @ (weights * s) for s in slopes), [-pressures.T @ (weights * s) for s in slopes], corners


@functools.cache
def centre_velocity(dim, n, enriched):
    """u_x at the centre."""
    lattice = np.array(list(itertools.product(range(3), repeat=dim)))
    x, y = lattice[:, 0], lattice[:, 1]
    parts = [[lattice]] * 2 if dim == 3 else [[lattice[x >= y], lattice[x <= y]],
                                              [lattice[x + y >= 2], lattice[x + y <= 2]]]
    kinds = [[(nodes, *cell_matrices(nodes, dim == 2, 2 / n)) for nodes in kind] for kind in parts]
    n_nodes, n_vertices = (2 * n + 1) ** dim, (n + 1) ** dim
    entries, constant = [], dim * n_nodes + n_vertices
    for box in map(np.array, itertools.product(range(n), repeat=dim)):
        for nodes, laplacian, divergences, corners in kinds[box.sum() % 2]:
            v = np.ravel_multi_index((2 * box + nodes).T, [2 * n + 1] * dim)
            q = np.r_[dim * n_nodes + np.ravel_multi_index((box + corners // 2).T, [n + 1] * dim), constant]
            constant += 1
            for d, b in enumerate(divergences):
                u = d * n_nodes + v
                for rows, columns, block in [(u, u, laplacian), (q, u, b), (u, q, b.T)]:
                    entries.append([np.repeat(rows, len(columns)), np.tile(columns, len(rows)), block.ravel()])
    rows, columns, values = map(np.concatenate, zip(*entries))
    matrix = sparse.csr_matrix((values, (rows, columns)))

    places = np.array(list(itertools.product(np.linspace(-1, 1, 2 * n + 1), repeat=dim)))
    solution = np.zeros(constant)
    solution[:n_nodes] = (places[:, 1] == 1) * np.prod(1 - places[:, 0::2] ** 4, axis=1)
    # One pressure of each part is held at zero.
    free = np.r_[np.tile(abs(places).max(axis=1) < 1, dim), np.arange(n_vertices) > 0,
                 enriched & (np.arange(constant - dim * n_nodes - n_vertices) > 0)]
    solution[free] = spsolve(matrix[free][:, free].tocsc(), -(matrix @ solution)[free])
    return solution[n_nodes // 2]
