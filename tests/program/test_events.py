"""What a run in time must not miss or invent: short events, small disturbances, waves, and warnings on the way."""
import math
import random
import unittest

from harness import ProgramTest, condition

NAVIER_STOKES = "Flow/Equations=Navier-Stokes"
PERIODIC = ["Boundary left/Type=periodic", "Boundary left/Partner=right"]
CHANNEL = ["Mesh/Lower corner=0, 0", "Mesh/Upper corner=2, 1", "Mesh/Subdivisions=4, 2", *condition("right", "outflow")]


class Pulses(ProgramTest):
    def test_a_short_pulse_counts_wherever_it_lies(self):
        for seed in range(8):
            draw = random.Random(seed)
            start, width = draw.uniform(1, 98), 10**draw.uniform(-2, -1)
            pulse, area = [(f"(t > {start} && t < {start + width})", width),
                           (f"exp(-((t - {start}) / {width / 2})^2)", math.sqrt(math.pi) * width / 2)][seed % 2]
            # Each puts the pulse's area into a box that keeps it.
            setting, amount = [
                (f"Scalar c/Source={pulse} / 4", lambda case: case.scalars.c.integral),
                (f"Scalar c/Source=x > 0.5 && y > 0.5 ? 4 * {pulse} : 0", lambda case: case.scalars.c.integral),
                (f"Scalar c/Fluxes=top: {pulse} / 2", lambda case: case.scalars.c.integral),
                (f"Flow/Body force={pulse}; 0", lambda case: case.boundaries.right.flux / 2)][seed // 2]
            case = self.solve(self.case(*PERIODIC, *condition("top, bottom", "slip"), "Mesh/Subdivisions=4",
                                        "Time/End=100", setting), ranks=1 + seed % 3)
            with self.subTest(seed):
                self.assertNear(amount(case), area, 0.01)

    def test_a_pulse_that_travels_along_an_inlet(self):
        case = self.solve(self.case(*CHANNEL, "Mesh/Subdivisions=4, 8", "Time/End=100",
                                    *condition("left", "velocity",
                                               "y * (1 - y) * exp(-((t - 37 - y / 50) * 50)^2); 0")))
        self.assertNear(100 * case.time.statistics["boundaries/right/flux"].mean, math.sqrt(math.pi) / 50 / 6, 0.01)


class Disturbances(ProgramTest):
    def test_a_shear_wave_grows_as_with_short_steps(self):
        for amplitude in [1e-5, 1e-7]:
            automatic, given = self.solve(self.case(
                "Mesh/Lower corner=0, 0", "Mesh/Upper corner=4 * pi, 2 * pi", "Mesh/Subdivisions=8", NAVIER_STOKES,
                *PERIODIC, "Boundary bottom/Type=periodic", "Boundary bottom/Partner=top", "Flow/Viscosity=0.05",
                "Flow/Body force=0.05 * sin(y); 0", f"Time/Initial velocity=2 + sin(y); {amplitude} * cos(x / 2)",
                "Time/End=40", "Time/Step={auto|0.05}",  "Output/Probes=1, 1"))
            waves = [case.time.statistics["probes/0/velocity/1"].max for case in (automatic, given)]
            self.assertGreater(waves[1], 1000 * amplitude)
            self.assertNear(waves[0], waves[1], 0.25)

    def test_an_internal_wave_decays_with_any_step(self):
        wave = self.case(
            "Mesh/Lower corner=0, 0", "Mesh/Upper corner=1, 1", "Mesh/Subdivisions=8", NAVIER_STOKES,
            "Flow/Viscosity=1e-4", "Flow/Body force=0; T", *condition("left, right, top, bottom", "slip"),
            "Scalar T/Diffusivity=1e-4",
            "Scalar T/Values=bottom: 0; top: 1", "Scalar T/Initial value=y + 1e-3 * cos(pi * x) * sin(pi * y)",
            "Time/End=100", "Time/Statistics from=90", "Time/Step={0.5|1|2}", "Time/Order={2|3}")
        exact = 1e-6 / 8 * math.exp(-4e-4 * math.pi**2 * 91)
        energies = [case.time.statistics.kinetic_energy.max for case in self.solve(wave)]
        self.assertNear(energies[0], exact, 0.15)
        self.assertLess(max(energies), 1e-6 / 8)


class Reports(ProgramTest):
    def test_no_extremum_passes_a_jump(self):
        for case in self.solve(self.case(*CHANNEL, *condition("left", "pressure", "t < 1 ? 2 : 1"), "Time/End=2",
                                         "Time/Step={auto|0.02}", "Quantity p/Value=[boundaries/left/force/0]")):
            self.assertEqual([round(case.time.statistics.p[key], 9) for key in ["min", "max"]], [-2, -1])

    def test_a_warning_from_the_middle_of_a_run_stays(self):
        case = self.solve(self.case(
            *CHANNEL, NAVIER_STOKES, "Flow/Viscosity=0.005", "Flow/Stabilisation=none", "Time/End=60", "Time/Step=0.1",
            *condition("left", "velocity", "t < 2 ? sin(pi * t / 2)^2 : 0; 0")))
        self.assertRegex(case.warnings[0], r"Péclet number .* at t = (0\.9|1|1\.1)\.")

    def test_a_flow_that_has_died_away_raises_none(self):
        case = self.solve(self.case(*CHANNEL, NAVIER_STOKES, "Time/End=20", "Time/Step=0.05",
                                    *condition("left", "pressure", "t < 1 ? sin(pi * t)^2 : 0")))
        self.assertEqual(case.warnings, [])

    def test_the_unit_of_time_changes_no_start_from_rest(self):
        seconds, microseconds = self.solve(self.case(
            "Constants=S = {1|1e6}", *PERIODIC, "Mesh/Subdivisions=3, 8", "Flow/Body force=1 / S^2; 0", "Time/End=S",
            "Flow/Viscosity=0.3 / S * (0.1 + 0.9 / sqrt(1 + (3 * S * shear_rate)^2))", "Time/Step=S / 10"))
        self.assertNear(1e6 * microseconds.boundaries.right.flux, seconds.boundaries.right.flux, 1e-7)


if __name__ == "__main__":
    unittest.main()
