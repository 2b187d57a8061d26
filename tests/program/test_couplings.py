"""Drags and sources that follow the solution."""
import math
import unittest

from scipy.integrate import solve_ivp

from harness import ProgramTest, condition

PERIODIC = ["Mesh/Lower corner=0, 0", "Mesh/Upper corner=1, 1", "Boundary left/Type=periodic",
            "Boundary left/Partner=right"]
BED = [*PERIODIC, "Mesh/Subdivisions=4", *condition("top, bottom", "slip"), "Flow/Viscosity=1e-6",
       "Output/Probes=0.5, 0.5"]


class Drags(ProgramTest):
    def test_forchheimers_law(self):
        case = self.case(*BED, "Flow/Drag=2 + 5e3 * sqrt(ux^2 + uy^2)", "Flow/Body force=300; -9.81")
        for ranks, settings in [(1, []), (3, ["Flow/Equations=Navier-Stokes", "Mesh/Cell type=simplex"]),
                                (2, ["Linear solver/Back end=deal.II"]),
                                (1, ["Flow/Equations=Navier-Stokes", "Mesh/Subdivisions=96"])]:
            summary = self.solve(case, *settings, ranks=ranks)
            self.assertNear(summary.probes[0].velocity[0], (math.sqrt(1 + 5e3 * 300) - 1) / 5e3, 1e-6)
            self.assertLess(summary.nonlinear.steps, 20)

    def test_it_is_stable_in_long_steps_and_keeps_the_order(self):
        case = self.case(*BED, "Flow/Drag=abs(ux)", "Flow/Body force=1; 0", "Linear solver/Tolerance=1e-11")
        for order in (1, 2, 3):
            errors = [abs(self.solve(case, "Time/End=1.5", f"Time/Step={step}", f"Time/Order={order}")
                          .probes[0].velocity[0] - math.tanh(1.5)) for step in (0.02, 0.01)]
            self.assertGreater(math.log2(errors[0] / errors[1]), order - 0.2)
            summary = self.solve(case, "Time/End=600", "Time/Step=10", f"Time/Order={order}")
            self.assertNear(summary.probes[0].velocity[0], 1, 1e-6)
            self.assertLess(summary.time.statistics["probes/0/velocity/0"].max, 1.2)

    def test_a_drag_that_follows_the_temperature(self):
        """Heat from the drag's work thaws the bed."""
        thaw = [*BED, "Flow/Drag=exp(300 - T)", "Flow/Body force=0.2; 0", "Scalar T/Initial value=300",
                "Scalar T/Source=0.2 * ux + 300 - T"]
        exact = solve_ivp(lambda t, y: [0.2 - math.exp(-y[1]) * y[0], 0.2 * y[0] - y[1]], (0, 60), [0, 0], rtol=1e-11,
                          atol=1e-13, t_eval=[2, 60]).y
        for scheme in ("auto", "conservative"):
            case = self.case(*thaw, f"Scalar T/Scheme={scheme}")
            for end, expected, share in ((2, exact[:, 0], 1e-3), (0, exact[:, 1], 1e-5)):
                probe = self.solve(case, f"Time/End={end}", "Time/Tolerance=1e-5", ranks=3).probes[0]
                self.assertNear(probe.velocity[0], expected[0], share)
                self.assertNear(probe.scalars.T - 300, expected[1], share)


class Sources(ProgramTest):
    def test_viscous_heating(self):
        summary = self.solve(self.case(*PERIODIC, "Mesh/Subdivisions=4", *condition("top", "velocity", "3; 0"),
                                       "Scalar T/Source=2 * shear_rate^2", "Scalar T/Values=top, bottom: 300",
                                       "Output/Probes=0.5, 0.5"), ranks=2)
        self.assertNear(summary.probes[0].scalars.T - 300, 18 / 8, 1e-6)

    def test_taylor_aris_dispersion_from_one_periodic_cell(self):
        """Between plates, with a mean speed of 1 and a Peclet number of 50."""
        for cells in ("hypercube", "simplex"):
            summary = self.solve(self.case(
                *PERIODIC, "Mesh/Subdivisions=12", f"Mesh/Cell type={cells}", "Flow/Body force=12; 0",
                "Scalar B/Diffusivity=0.02", "Scalar B/Source=1 - ux", "Integral spread/Value=(1 - ux) * B",
                "Quantity ratio/Value=1 + [integrals/spread/mean] / 0.02"), ranks=3)
            self.assertNear(summary.quantities.ratio, 1 + 50**2 / 210, 5e-3)


if __name__ == "__main__":
    unittest.main()
