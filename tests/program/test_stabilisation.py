"""Convection on meshes that are too coarse for plain Galerkin, and the solvers for it."""
import unittest

from harness import PRM, ProgramTest, condition

BOTH = "Linear solver/Back end={matrix-free|deal.II}"
COUPLED = "Linear solver/Schur complement=coupled multigrid"


class Stabilisation(ProgramTest):
    def test_every_element_keeps_its_order_and_its_mass(self):
        kovasznay = [PRM / "kovasznay.prm", "Flow/Stabilisation=all", "Mesh/Subdivisions={16|32}"]
        cases = self.solve(*kovasznay, "Mesh/Cell type={{simplex|hypercube|hypercube}}",
                           "Element/Velocity degree={{2|2|3}}", "Nonlinear solver/Tolerance=1e-10", ranks=2)
        fine = [case for case in cases if hasattr(case, "orders")]
        for case, degree in zip(fine, [2, 2, 3], strict=True):
            self.assertGreater(case.orders.velocity_l2, degree + 0.8)
            self.assertGreater(case.orders.velocity_h1, degree - 0.1)
            self.assertLess(case.mass.max_cell_flux, 1e-9)

    def test_a_flow_of_the_space_stays_exact(self):
        flow = "y^2 + z; z; 1"
        force = "2 * y * z + 1 - 0.02 + 1; 1; 0"
        exact = ["Dimension=3", "Mesh/Subdivisions=3", "Mesh/Cell type={hypercube|simplex}", BOTH,
                 "Flow/Equations=Navier-Stokes", "Flow/Viscosity=0.01", "Flow/Stabilisation=all",
                 f"Flow/Body force={force}", *condition("left, right, top, bottom, back, front", "velocity", flow),
                 f"Output/Exact velocity={flow}", "Output/Exact pressure=x", "Nonlinear solver/Tolerance=1e-11"]
        for case in self.solve(self.case(*exact), ranks=3):
            self.assertLess(case.errors.velocity_h1, 1e-7)
            self.assertLess(case.errors.pressure_l2, 1e-7)

    def test_a_layer_that_is_not_resolved_leaves_no_wiggles_upstream(self):
        layer = ["Flow/Equations=Oseen", "Flow/Wind=1; 0", "Flow/Viscosity=1e-3", "Boundary top/Type=periodic",
                 "Boundary top/Partner=bottom", *condition("right", "velocity", "0; 1"), "Output/Probes=0.5, 0",
                 "Flow/Stabilisation={none|streamline}"]
        plain, stabilised = self.solve(self.case(*layer))
        self.assertGreater(abs(plain.probes[0].velocity[1]), 0.1)
        self.assertIn("Flow/Stabilisation", plain.warnings[0])
        self.assertLess(abs(stabilised.probes[0].velocity[1]), 0.01)

    def test_the_short_step_converges_with_backflow(self):
        summary = self.solve(PRM / "step.prm", "Mesh/Step length=2", "Mesh/Subdivisions=16", "Flow/Viscosity=1/400",
                             "Flow/Stabilisation=all", ranks=2)
        self.assertIn("Flow enters through the outlet", summary.warnings[0])
        self.assertLess(summary.mass.max_cell_flux, 1e-8)

    def test_an_unknown_term_is_refused(self):
        self.refuse(self.case("Flow/Stabilisation=streamline, graddiv, backflw"), naming=["mean 'backflow'"])


class CoupledMultigrid(ProgramTest):
    def test_its_iterations_do_not_grow_with_the_mesh_or_the_ranks(self):
        cavity = self.case(*condition("top", "velocity", "1 - x^4; 0"), "Flow/Equations=Oseen", "Flow/Viscosity=0.005",
                           "Flow/Wind=2 * y * (1 - x^2); -2 * x * (1 - y^2)", "Mesh/Cell type={hypercube|simplex}",
                           COUPLED, "Mesh/Subdivisions={48|96}")
        counts = [[case.linear.iterations for case in self.solve(cavity, ranks=ranks, output=self.folder / str(ranks))]
                  for ranks in [1, 3]]
        for one, three in zip(*counts):
            self.assertLessEqual(three, 1.2 * one + 1)
        for coarse, fine in [counts[0][:2], counts[0][2:]]:
            self.assertLessEqual(fine, min(1.3 * coarse, 80))


if __name__ == "__main__":
    unittest.main()
