"""Eigenvalues of steady states, against dense ones, exact ones and runs in time."""
import math
import unittest

import meshio
import numpy
from scipy.special import jn_zeros

from harness import condition
from stability import AXISYMMETRIC, ITERATIVE, NAVIER_STOKES, PERIODIC, StabilityTest, box, eigenvalues, heated

SIMPLICES = "Mesh/Cell type=simplex"
PLAIN = "Element/Pressure=continuous"
CAVITY = [*box("1, 1", 5), NAVIER_STOKES, "Flow/Viscosity=0.01",
          *condition("top", "velocity", "16 * x^2 * (1 - x)^2; 0")]
CUBE = [*box("1, 1, 1", 3), NAVIER_STOKES, "Flow/Viscosity=0.02",
        *condition("top", "velocity", "x * (1 - x) * y * (1 - y) * 16; 0; 0", where="z > 0.999")]
CHANNEL = [*box("2, 1", "6, 4"), NAVIER_STOKES, "Flow/Viscosity=0.03",
           *condition("left", "velocity", "4 * y * (1 - y); 0"), *condition("right", "outflow")]
WINDKESSEL = [*condition("right", "windkessel"), "Boundary right/Proximal resistance=0.1",
              "Boundary right/Capacitance=2", "Boundary right/Distal resistance=3"]
# In kelvins, under the whole of gravity, and with a viscosity that follows them.
WATER = [*box("0.02, 0.01", "6, 4"), NAVIER_STOKES, "Flow/Density=1000", "Flow/Viscosity=1e-6 * exp((300 - T) / 40)",
         "Flow/Body force=0; -9.81 * (1 - 2e-4 * (T - 300))", "Scalar T/Conductivity=0.6", "Scalar T/Capacity=4.2e6",
         "Scalar T/Values=left: 300.1; right: 300", "Scalar T/Initial value=300"]
ROTOR = [AXISYMMETRIC, *box("1, 1", 4), NAVIER_STOKES, "Flow/Viscosity=0.01",
         *condition("right", "velocity", "0; 0; y * (1 - y^4)")]


class AgainstDenseEigenvalues(StabilityTest):
    def check(self, *settings, ranks=1, modes=4, share=1e-8):
        with self.subTest(settings=settings, ranks=ranks):
            summary = self.solve(self.case(*settings, f"Stability/Modes={modes}", "Stability/Adjoint=true",
                                           "Output/Matrices=true"), ranks=ranks)
            self.assertEqual([text for text in summary.warnings if "search" in text], [])
            dense = self.dense_eigenvalues()[:modes]
            for name in ("eigenvalues", "adjoint_eigenvalues"):
                found = [complex(*pair) for pair in summary.stability[name]]
                numpy.testing.assert_allclose(found, dense, rtol=0, atol=share * max(map(abs, dense)))
            self.assertLess(max(summary.stability.residuals + summary.stability.adjoint_residuals), 10 * share)
            self.assertEqual(summary.stability.is_stable, dense[0].real < 0)

    def test_every_element(self):
        for element in ([], [PLAIN], [SIMPLICES], [SIMPLICES, PLAIN], ["Element/Velocity degree=3"],
                        ["Element/Velocity degree=4", "Mesh/Subdivisions=3"], ["Linear solver/Back end=deal.II"]):
            self.check(*CAVITY, *element)
        for element in ([], [PLAIN], [SIMPLICES, "Mesh/Subdivisions=2"], [SIMPLICES, PLAIN]):
            self.check(*CUBE, *element, ranks=3)

    def test_multiple_eigenvalues_count_each_time(self):
        self.check(*box("1, 1", 4), modes=6)
        self.check(*box("1, 1, 1", 3), modes=5, ranks=2)

    def test_scalars_and_coefficients(self):
        self.check(*WATER, ranks=3)
        self.check(*WATER, SIMPLICES, "Scalar T/Scheme=conservative", ranks=3)
        self.check(*box("2, 1", "6, 4"), *heated(20000))
        self.check(*CAVITY, "Flow/Viscosity=0.01 + 0.02 / (1 + shear_rate)", "Flow/Drag=0.5 * sqrt(ux^2 + uy^2 + 0.01)",
                   "Flow/Stabilisation=all", "Flow/Rotation=1")

    def test_a_reaction_that_oscillates_faster_than_the_flow(self):
        self.check(*CAVITY, "Scalar A/Diffusivity=0.01", "Scalar A/Source=20 * (A - 30 * B)", "Scalar A/Values=top: 0",
                   "Scalar B/Diffusivity=0.01", "Scalar B/Source=20 * (30 * A - 0.9 * B)", "Scalar B/Values=top: 0",
                   modes=1)

    def test_open_boundaries(self):
        self.check(*CHANNEL, *condition("bottom", "slip"))
        self.check(*CHANNEL, *WINDKESSEL, *condition("left", "pressure", "4"), ranks=3)

    def test_waves(self):
        self.check(*CAVITY, SIMPLICES, "Stability/Wavenumber=5", ranks=3)
        self.check(*WATER, "Stability/Wavenumber=200")
        for waves in (0, 1, 2):
            self.check(*ROTOR, "Scalar c/Diffusivity=0.02", "Scalar c/Values=left: 0; right: 1",
                       f"Stability/Wavenumber={waves}", ranks=1 + waves)

    def test_without_factors(self):
        for case, ranks in ((CAVITY, 1), (CUBE, 2), (WATER, 3),
                            ([*CHANNEL, *WINDKESSEL, *condition("left", "pressure", "4")], 2),
                            ([*box("1, 1", 4), SIMPLICES], 1), ([*box("2, 1", "6, 4"), *heated(5000)], 1)):
            self.check(*case, ITERATIVE, ranks=ranks, modes=2, share=1e-5)

    def test_a_shift_finds_the_nearest(self):
        summary = self.solve(self.case(*CAVITY, "Stability/Modes=3", "Stability/Shift=-3, 2", "Output/Matrices=true"))
        nearest = sorted(self.dense_eigenvalues(), key=lambda value: abs(value - (-3 + 2j)))[:3]
        numpy.testing.assert_allclose(eigenvalues(summary), sorted(nearest, key=lambda value: -value.real), rtol=1e-8)
        self.assertIsNone(summary.stability.is_stable)

    def test_more_modes_than_there_are(self):
        summary = self.solve(self.case(*box("1, 1", 2), "Stability/Modes=30", "Output/Matrices=true"))
        numpy.testing.assert_allclose(eigenvalues(summary), self.dense_eigenvalues(), rtol=1e-8)
        self.assertIn("found only", summary.warnings[-1])


class AgainstKnownValues(StabilityTest):
    def leading(self, *settings, ranks=1):
        summary = self.solve(self.case(*settings, "Stability/Modes=1"), ranks=ranks)
        self.assertEqual([text for text in summary.warnings if "search" in text], [])
        return eigenvalues(summary)[0]

    def test_stokes_in_the_unit_square(self):
        for cells in ([], [SIMPLICES]):
            self.assertNear(self.leading(*box("1, 1", 16), *cells), -52.344691, 1e-3)

    def test_orszag(self):
        value = self.leading(*box("2 * pi, 1", "10, 72", "0, -1"), *PERIODIC, NAVIER_STOKES, "Flow/Viscosity=1e-4",
                             "Flow/Body force=2e-4; 0", "Element/Velocity degree=4", ranks=2)
        self.assertNear(value.real, 0.00373967, 1e-3)
        self.assertNear(value.imag, 0.23752649, 1e-3)

    def test_a_wave_is_a_mode_of_the_periodic_box(self):
        """Sheared, heated and thinning: all terms have derivatives along z."""
        def flow(zero):
            return [NAVIER_STOKES, "Flow/Viscosity=(0.05 + 0.05 / (1 + shear_rate^2)) * exp(-T / 2)",
                    f"Flow/Body force=0; 20 * T{zero}", "Scalar T/Diffusivity=0.05", "Scalar T/Values=floor: 1; lid: 0",
                    *condition("lid", "velocity", f"sin(pi * x)^2; 0{zero}", where="y > 0.999"),
                    *condition("floor", "no slip", where="y < 0.001"), "Stability/Modes=1"]
        wave = eigenvalues(self.solve(self.case(*box("1, 1", 7), *flow(""), "Stability/Wavenumber=4")))[0]
        whole = self.solve(self.case(*box("1, 1, pi / 4", "7, 7, 4"), *flow("; 0"),
                                     f"Stability/Shift={wave.real}, {wave.imag}",
                                     *condition("ends", "slip", where="z < 0.001 || z > 0.785")), ranks=2)
        self.assertNear(eigenvalues(whole)[0], wave, 0.01)

    def test_a_turning_pipe_carries_the_modes_of_its_frame(self):
        """Heat and vorticity decay as Bessel functions, and turn with the fluid."""
        for waves, scheme, share in ((1, "continuous", 1e-4), (2, "continuous", 1e-4), (1, "conservative", 1e-2)):
            pipe = [AXISYMMETRIC, *box("0.5, 1", "2, 16"), *PERIODIC, NAVIER_STOKES, f"Stability/Wavenumber={waves}",
                    *condition("top", "velocity", "0; 0; 3"), "Scalar T/Diffusivity=0.3", "Scalar T/Values=top: 0",
                    f"Scalar T/Scheme={scheme}"]
            first = jn_zeros(waves, 1)[0]**2
            self.assertNear(self.leading(*pipe), complex(-0.3 * first, 3 * waves), share)
            summary = self.solve(self.case(*pipe, "Scalar T/Diffusivity=10", "Stability/Modes=2"))
            for value, zero in zip(eigenvalues(summary), (first, jn_zeros(waves + 1, 1)[0]**2), strict=True):
                self.assertNear(value, complex(-zero, 3 * waves), 1e-3)
            self.assertEqual(summary.stability.wavenumbers, [-waves, -waves])

    def test_what_is_conserved_is_no_mode(self):
        self.assertNear(self.leading(*box("1, 1", 8), "Scalar c/Diffusivity=1", "Scalar c/Initial value=300"),
                        -math.pi**2, 1e-4)

    def test_a_run_in_time_grows_at_the_rate(self):
        layer = [*box("1, 1", 8), *heated(4000), "Output/Probes=0.25, 0.5"]
        channel = [*CHANNEL, *WINDKESSEL, *condition("left", "pressure", "0"), "Flow/Viscosity=1",
                   "Output/Probes=1, 0.5"]
        for flow, start, column, end in (
                (layer, "Scalar T/Initial value=1 - y + 1e-9 * x * y * (1 - y)", "probes/0/velocity/1", 1),
                (channel, "Boundary right/Initial pressure=1e-3", "probes/0/velocity/0", 4)):
            rate = self.leading(*flow)
            self.solve(self.case(*flow, start, f"Time/End={end}", f"Time/Step={end / 200}"))
            earlier, later = self.history()[-40], self.history()[-1]
            self.assertNear(math.log(later[column] / earlier[column]) / (later["time"] - earlier["time"]), rate, 0.01)


class Results(StabilityTest):
    def test_asking_keeps_the_unstable_state(self):
        summary = self.solve(self.case(*box("2, 1", "8, 6"), *heated(5000), "Stability/Modes=1"))
        self.assertLess(summary.kinetic_energy, 1e-12)
        self.assertIs(summary.stability.is_stable, False)

    def test_files(self):
        """Between slip walls the first mode is one cell of sines, and its own adjoint."""
        self.solve(self.case(*box("1, 1", 8), *condition("top, bottom, left, right", "slip"), "Stability/Modes=2",
                             "Stability/Adjoint=true", "Output/Fields=true", "Output/Report=true"), ranks=2)
        mode = meshio.read(self.output / "modes" / "mode-1.0000.vtu")
        x, y = math.pi * mode.points[:, :2].T
        exact = numpy.array([numpy.sin(x) * numpy.cos(y), -numpy.cos(x) * numpy.sin(y), 0 * x]).T
        velocity = mode.point_data["velocity_real"]
        sense = numpy.sign((velocity * exact).sum())
        numpy.testing.assert_allclose(velocity, sense * exact, atol=2e-3)
        numpy.testing.assert_allclose(mode.point_data["velocity_imaginary"], 0, atol=1e-8)
        numpy.testing.assert_allclose(mode.point_data["adjoint_velocity_real"], 2 * sense * exact, atol=5e-3)
        numpy.testing.assert_allclose(mode.point_data["structural_sensitivity"].ravel(), 2 * (exact**2).sum(axis=1),
                                      atol=1e-2)
        self.assertTrue((self.output / "modes" / "mode-2.pvtu").exists())
        for title in ("Spectrum", "Leading mode"):
            self.assertIn(title, (self.output / "report.html").read_text())

    def test_a_study_draws_the_growth_rate(self):
        """Between slip walls, lambda = sqrt(Ra k^2 / a) - a with a = k^2 + pi^2."""
        cases = self.solve(self.case(*box("0.1, 1", "1, 12"), *heated(1000),
                                     *condition("top, bottom, left, right", "slip"),
                                     "Stability/Modes=1", "Stability/Wavenumber={2|3}", "Output/Report=true",
                                     "Quantity rate/Value=[stability/eigenvalues/0/0]"))
        for k, summary in zip((2, 3), cases, strict=True):
            a = k**2 + math.pi**2
            self.assertNear(summary.quantities.rate, math.sqrt(1000 * k**2 / a) - a, 1e-3)
        self.assertIn("Growth rate against Stability/Wavenumber", (self.output / "report.html").read_text())

    def test_refusals(self):
        for settings, naming in (
                (["Time/End=1"], ["Stability/Modes", "steady"]),
                (["Dimension=3", "Stability/Wavenumber=1"], ["Wavenumber", "2D"]),
                ([AXISYMMETRIC, "Stability/Wavenumber=0.5"], ["Wavenumber", "whole"]),
                (["Stability/Shift=0,1, 0,75"], ["Shift", "point"]), (["Stability/Modes=1000"], ["Modes", "limit"]),
                (["Flow/Equations=Oseen"], ["Modes", "Wind"])):
            self.refuse(self.case("Stability/Modes=1", *settings), naming=["case.prm:", *naming])
        self.assertIn("'Stability/Adjoint' does nothing", self.solve(self.case("Stability/Adjoint=true")).warnings[0])


if __name__ == "__main__":
    unittest.main()
