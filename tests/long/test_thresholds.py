"""Published thresholds whose meshes take minutes."""
import math
import unittest

from harness import condition
from stability import AXISYMMETRIC, NAVIER_STOKES, StabilityTest, branch, eigenvalues

# Of diameter 1, with cells that grow slowly along its wake.
SPHERE = """SetFactory("OpenCASCADE"); Rectangle(1) = {-30, 0, 0, 90, 25}; Disk(2) = {0, 0, 0, 0.5};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};
Field[1] = MathEval; Background Field = 1; Mesh.MeshSizeExtendFromBoundary = 0; Mesh.MeshSizeFromPoints = 0;
Field[1].F = StrCat("Min(0.025 + 0.2 * (Sqrt(x^2 + y^2) - 0.5), ",
                    "0.05 + 0.02 * x + 0.3 * Max(0, Max(0 - x, y - 0.9 - 0.02 * x)))");
"""
# Of side 1, with cells that shrink towards the walls.
CAVITY = """SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1};
Transfinite Curve{:} = 49 Using Bump 0.1; Transfinite Surface{1}; Recombine Surface{1};
"""
VISCOUS = [NAVIER_STOKES, "Flow/Viscosity=1 / Re"]


class Thresholds(StabilityTest):
    def test_the_wake_of_a_sphere(self):
        found = self.onset(AXISYMMETRIC, *self.mesh(SPHERE, "-order", "2"), *VISCOUS, "Constants=Re = 200",
                           *condition("far", "velocity", "1; 0", where="x < -29.9 || y > 24.9"),
                           *condition("outlet", "outflow", where="x > 59.99"), *branch("Re", 220),
                           "Stability/Wavenumber=1", ranks=2)
        self.assertNear(found.value, 212.6, 5e-3)

    def test_the_step(self):
        found = self.onset("Mesh/Geometry=step", "Mesh/Step length=35", "Mesh/Subdivisions=12", *VISCOUS,
                           "Element/Velocity degree=3", "Constants=Re = 700",
                           *condition("inlet", "velocity", "4 * y * (1 - y); 0"), *condition("outlet", "outflow"),
                           *branch("Re", 800), f"Stability/Wavenumber={2 * math.pi / 6.9}", ranks=2)
        self.assertNear(found.value, 748, 0.02)

    def test_the_hopf_pair_of_the_cavity_leads_its_real_modes(self):
        summary = self.solve(self.case(*self.mesh(CAVITY), *VISCOUS, "Constants=Re = 8500", "Element/Velocity degree=3",
                                       *condition("lid", "velocity", "1; 0", where="y > 0.9999"), "Stability/Modes=3"),
                             ranks=2)
        self.assertIs(summary.stability.is_stable, False)
        self.assertEqual([text for text in summary.warnings if "search" in text], [])
        # Auteri and others have a frequency of 0.4496 at its onset.
        self.assertNear(eigenvalues(summary)[0].imag, 2 * math.pi * 0.4496, 0.02)
        self.assertIn(0, [value.imag for value in eigenvalues(summary)])


if __name__ == "__main__":
    unittest.main()
