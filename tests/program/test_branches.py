"""Branches with their bifurcations, and sensitivities."""
import shutil
import signal
import subprocess
import unittest

from harness import ROOT, command, condition, load
from stability import AXISYMMETRIC, ITERATIVE, NAVIER_STOKES, PERIODIC, StabilityTest, box, branch, eigenvalues, heated

BRATU = [*box("1, 1", 12), "Constants=a = 0", "Scalar c/Diffusivity=1", "Scalar c/Source=a * exp(c)",
         "Scalar c/Values=left, right, top, bottom: 0", "Quantity peak/Value=[scalars/c/max]"]


class Thresholds(StabilityTest):
    def test_convection(self):
        strip = [*box("0.1, 1", "1, 12"), *condition("left, right", "slip")]
        for settings, rayleigh in (
                ([*box("pi / 3.117, 1", 12), *condition("left, right", "slip")], 1707.762),
                ([*strip, "Stability/Wavenumber=3.117"], 1707.762),
                ([*strip, "Stability/Wavenumber=2.2214", *condition("top, bottom", "slip")], 657.511),
                ([*box("1, 1", 16), "Mesh/Cell type=simplex"], 2585.02)):
            with self.subTest(settings=settings):
                self.assertNear(self.onset(*settings, *heated(500), *branch("Ra", 3000)).value, rayleigh, 1e-3)

    def test_a_crossing_has_five_digits(self):
        for more in ([], [ITERATIVE]):
            square = [*box("1, 1", 6), *more]
            found = self.onset(*square, *heated(3500), *branch("Ra", 2000), ranks=3).value
            for factor in (1 - 5e-6, 1 + 5e-6):
                rate = eigenvalues(self.solve(self.case(*square, *heated(found * factor), "Stability/Modes=1")))[0].real
                self.assertEqual(rate > 0, factor > 1)

    def test_water_in_kelvins_turns_as_the_scaled_square_does(self):
        water = [*box("0.01, 0.01", 6), NAVIER_STOKES, "Constants=rise = 0.05", "Flow/Density=1000",
                 "Flow/Viscosity=1e-6", "Flow/Body force=0; -10 * (1 - 2e-4 * (T - 300))", "Scalar T/Conductivity=0.4",
                 "Scalar T/Capacity=4e6", "Scalar T/Values=bottom: 300 + rise; top: 300", "Scalar T/Initial value=300"]
        scaled = self.onset(*box("1, 1", 6), *heated(2000), *branch("Ra", 3000)).value
        self.assertNear(2e4 * self.onset(*water, *branch("rise", 0.2)).value, scaled, 1e-5)

    def test_taylor_couette(self):
        found = self.onset(AXISYMMETRIC, *box("2 * pi / 3.1625, 2", "8, 6", "0, 1"), *PERIODIC, NAVIER_STOKES,
                           "Element/Velocity degree=3", "Constants=Re = 60", "Flow/Viscosity=1 / Re",
                           *condition("bottom", "velocity", "0; 0; 1"), *branch("Re", 75, modes=2))
        self.assertNear(found.value, 68.186, 1e-3)

    def test_the_cylinder(self):
        example = shutil.copytree(ROOT / "examples" / "cylinder-onset", self.folder / "example")
        self.execute(["gmsh", "-2", example / "cylinder.geo"])
        summary = self.solve(example / "cylinder-onset.prm", ranks=2)
        [found] = summary.branch.bifurcations
        self.assertEqual((found.kind, summary.warnings), ("Hopf", []))
        self.assertNear(found.value, 46.73, 5e-3)
        self.assertNear(found.angular_frequency, 0.7333, 5e-3)
        self.assertNear(eigenvalues(summary)[0], 0.04684 + 0.74511j, 2e-3)
        self.assertEqual([row["growth_rate"] > 0 for row in self.table("branch.csv")],
                         [row["Re"] > found.value for row in self.table("branch.csv")])
        self.assertIn("unstable", (self.output / "report.html").read_text())


class Folds(StabilityTest):
    def test_bratu(self):
        for modes, ranks in ((0, 1), (1, 3)):
            summary = self.solve(self.case(*BRATU, "Constants=a = 2", *branch("a", 10, modes),
                                           "Quantity limit/Value=[branch/bifurcations/0/value]"), ranks=ranks)
            self.assertEqual([found.kind for found in summary.branch.bifurcations], ["fold"])
            self.assertNear(summary.quantities.limit, 6.808124, 5e-5)
            rows = self.table("branch.csv")
            self.assertEqual([row["peak"] for row in rows], sorted(row["peak"] for row in rows))
            self.assertEqual((rows[-1]["a"], summary.constants.a, rows[-1]["peak"]), (2, 2, summary.quantities.peak))
            self.assertGreater(summary.quantities.peak, 4)
            self.assertIn("turned back", summary.warnings[-1])
            for row in rows if modes else []:
                self.assertEqual(row["growth_rate"] > 0, row["peak"] > 1.3917)

    def test_both_folds_of_a_cubic(self):
        """The uniform states have a = c^3 - 3 c, in kelvins."""
        summary = self.solve(self.case(*box("1, 1", 2), "Constants=a = -5", "Scalar T/Diffusivity=10",
                                       "Scalar T/Source=a + 3 * (T - 300) - (T - 300)^3", "Scalar T/Initial value=297",
                                       *branch("a", 18)))
        for found, value in zip(summary.branch.bifurcations, (2, -2), strict=True):
            self.assertEqual(found.kind, "fold")
            self.assertNear(found.value, value, 5e-6)
        self.assertNear(summary.scalars.T.max, 303, 1e-8)
        self.assertEqual(summary.warnings, [])

    def test_one_that_ends_early_keeps_its_points(self):
        summary = self.solve(self.case(*box("1, 1", 4), "Constants=a = 1", "Flow/Viscosity=a > 0.3 ? a : -1",
                                       *branch("a", -1, 0), *condition("top", "velocity", "1; 0"),
                                       "Quantity force/Value=[boundaries/top/force/0]"))
        self.assertFalse(summary.branch.is_complete)
        self.assertIn("must be positive", summary.warnings[-1])
        rows = self.table("branch.csv")
        self.assertNear(rows[-1]["a"], 0.3, 0.01)
        for row in rows:
            self.assertNear(row["force"], row["a"] * rows[0]["force"], 1e-5)

    def test_a_signal_keeps_them_too(self):
        case = self.case(*BRATU, "Mesh/Subdivisions=48", *branch("a", 10))
        with subprocess.Popen(command(case, self.output), stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                              text=True) as run:
            while "Point   2" not in run.stdout.readline():
                self.assertIsNone(run.poll())
            run.send_signal(signal.SIGTERM)
            self.assertIn("interrupted", run.communicate()[1])
        self.assertNotEqual(run.returncode, 0)
        self.assertGreater(len(self.table("branch.csv")), 1)
        self.assertEqual(load(self.output / "summary.json").status, "not converged")


class Sensitivities(StabilityTest):
    def check(self, constants, quantities, *settings, ranks=1):
        def solve(values, *more):
            text = ", ".join(f"{name} = {value!r}" for name, value in values.items())
            return self.solve(self.case(*settings, f"Constants={text}", "Nonlinear solver/Tolerance=1e-12", *more,
                                        *(f"Quantity {name}/Value=[{path}]" for name, path in quantities.items())),
                              ranks=ranks if more else 1)
        found = solve(constants, f"Output/Sensitivities={', '.join(constants)}").sensitivities
        for constant, value in constants.items():
            low, high = (solve({**constants, constant: value * factor}).quantities for factor in (0.9999, 1.0001))
            for name in quantities:
                with self.subTest(constant=constant, quantity=name):
                    slope = (high[name] - low[name]) / (0.0002 * value)
                    self.assertNear(found[name][constant], slope, 1e-5, max(abs(slope), 0.01 * abs(low[name] / value)))

    def test_a_heated_channel_in_si_units(self):
        self.check({"Q": 1e-5, "hot": 5, "g": 9.81, "R": 2e3, "rho": 1000},
                   {"force": "boundaries/bottom/force/0", "drop": "boundaries/left/mean_pressure",
                    "heat": "scalars/T/boundaries/bottom/diffusive_flux", "dye": "scalars/c/integral"},
                   *box("0.02, 0.005", "16, 8"), "Mesh/Cell type=simplex", NAVIER_STOKES, "Flow/Density=rho",
                   "Flow/Viscosity=1e-6 * exp((300 - T) / 40) * (1 + 1 / (1 + shear_rate^2))",
                   "Flow/Body force=0; -g * (1 - 2e-5 * (T - 300))", *condition("left", "flow rate", "Q"),
                   *condition("right", "resistance", "R"), "Scalar T/Conductivity=6", "Scalar T/Capacity=4200 * rho",
                   "Scalar T/Values=left: 300; bottom: 300 + hot * x / 0.02", "Scalar T/Initial value=300",
                   "Scalar c/Diffusivity=1e-6", "Scalar c/Values=left: 1", "Scalar c/Source=-0.1 * c^2", ranks=3)

    def test_an_eigenvalue(self):
        self.check({"U": 1, "k": 3}, {"rate": "stability/eigenvalues/0/0", "energy": "kinetic_energy"}, *box("1, 1", 8),
                   NAVIER_STOKES, "Flow/Viscosity=0.01", *condition("top", "velocity", "U * sin(pi * x)^2; 0"),
                   "Stability/Modes=1", "Stability/Wavenumber=k")

    def test_at_the_edge_of_what_is_allowed_and_on_an_adapted_mesh(self):
        """To first order a drag d takes d / 120 from the flux of 1 / 12."""
        summary = self.solve(self.case(*box("1, 1", 8), *PERIODIC, "Constants=d = 0", "Flow/Drag=d",
                                       "Flow/Body force=1; 0", "Integral flux/Value=ux",
                                       "Quantity flux/Value=[integrals/flux/integral]",
                                       "Quantity slope/Value=[sensitivities/flux/d]", "Output/Sensitivities=d",
                                       "Adaptivity/Cycles=1"), ranks=2)
        self.assertNear(summary.quantities.slope, -1 / 120, 1e-5)

    def test_refusals(self):
        case = ["Constants=L = 1, H = 2 * L, a = 1", "Mesh/Upper corner=1, H", "Quantity e/Value=[kinetic_energy]"]
        for settings, naming in (
                (["Output/Sensitivities=a, L"], ["'L'", "mesh", "Upper corner"]), (branch("H", 3), ["'H'", "mesh"]),
                (["Output/Sensitivities=b"], ["'b'", "Constants"]), (["Branch/Constant=a"], ["To"]),
                (["Output/Sensitivities=a", "Time/End=1"], ["steady"]),
                ([*branch("a", 2), "Adaptivity/Cycles=1"], ["Adaptivity"]),
                (["Output/Sensitivities=a", "Quantity e/Value="], ["Quantity"])):
            self.refuse(self.case(*case, *settings), naming=["case.prm:", *naming])


if __name__ == "__main__":
    unittest.main()
