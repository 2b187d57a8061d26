"""What the tests of stability, branches and sensitivities share."""
import csv

import numpy
import scipy.io
import scipy.linalg

from harness import ProgramTest, condition, from_file

NAVIER_STOKES = "Flow/Equations=Navier-Stokes"
AXISYMMETRIC = "Coordinates=axisymmetric"
ITERATIVE = "Stability/Method=iterative"
PERIODIC = [*condition("left", "periodic"), "Boundary left/Partner=right"]


def box(upper, cells, lower=None):
    dim = upper.count(",") + 1
    return [f"Dimension={dim}", f"Mesh/Lower corner={lower or ', '.join('0' * dim)}", f"Mesh/Upper corner={upper}",
            f"Mesh/Subdivisions={cells}"]


def heated(rayleigh):
    """From below, across a height of 1, with a Prandtl number of 1."""
    return [NAVIER_STOKES, f"Constants=Ra = {rayleigh}", "Flow/Body force=0; Ra * T", "Scalar T/Diffusivity=1",
            "Scalar T/Values=bottom: 1; top: 0"]


def branch(constant, to, modes=1):
    return [f"Branch/Constant={constant}", f"Branch/To={to}", f"Stability/Modes={modes}"]


def eigenvalues(summary):
    return [complex(*pair) for pair in summary.stability.eigenvalues]


class StabilityTest(ProgramTest):
    def mesh(self, geometry, *options):
        return from_file(self.gmsh(self.write("a.geo", geometry), "a.msh", "-2", *options))

    def table(self, name):
        with open(self.output / name, newline="") as file:
            return [{key: float(value) for key, value in row.items()} for row in csv.DictReader(file)]

    def dense_eigenvalues(self):
        """The finite ones of matrices/, the rightmost first, and of a conjugate pair the upper one."""
        jacobian, mass = (scipy.io.mmread(self.output / "matrices" / name).toarray() for name in ("J.mtx", "M.mtx"))
        moving = numpy.flatnonzero(abs(mass).sum(axis=0))
        shift = numpy.median(abs(jacobian.diagonal()[moving] / mass.diagonal()[moving])) / 7
        images = scipy.linalg.eigvals(numpy.linalg.solve(jacobian + shift * mass, mass[:, moving])[moving])
        values = shift - 1 / images[abs(images) > 1e-6 * abs(images).max()]
        if not numpy.iscomplexobj(jacobian):
            values = values[values.imag > -1e-9 * abs(values)]
        return sorted((complex(value.real, abs(value.imag)) for value in values), key=lambda value: -value.real)

    def onset(self, *settings, kind="steady", ranks=1):
        """The one bifurcation of a branch."""
        summary = self.solve(self.case(*settings), ranks=ranks)
        self.assertEqual([found.kind for found in summary.branch.bifurcations], [kind], summary.warnings)
        self.assertTrue(summary.branch.is_complete, summary.warnings)
        return summary.branch.bifurcations[0]
