"""Neither units, a pressure level, gravity nor grading changes the flow that is called converged."""
import csv
import html
import itertools
import random
import unittest

from harness import ProgramTest, command, condition, from_file, load

SOLVERS = [("Stokes", "auto", "auto"), ("Stokes", "GMRES", "auto"), ("Stokes", "direct", "auto"),
           ("Oseen", "auto", "auto"), ("Oseen", "direct", "auto"),
           *itertools.product(["Navier-Stokes"], ["auto", "direct"], ["auto", "Picard", "Newton"])]
UNIT_SQUARE = ["Mesh/Lower corner=0, 0", "Mesh/Upper corner=1, 1"]


class Scaling(ProgramTest):
    def scaled_flow(self, kind, solver, length=1., time=1., level=0., gravity=0., ranks=1):
        """A flow at Re = 20, in units of the given length and time and without its hydrostatic part."""
        head = f"({level!r} - {gravity!r} * y / L)"
        ends = {"lid": condition("top", "velocity", "U * x / L * (2 - x / L); 0"),
                "inflow": [*condition("left", "velocity", "U * 27 / 4 * (y / L)^2 * (1 - y / L); 0"),
                           *condition("right", "pressure", f"U^2 * {head}")],
                "pressure": [*condition("left", "pressure", f"U^2 * ({head} + 1)"), *condition("top", "slip"),
                             *condition("right", "traction", f"-U^2 * {head}; 0")]}[kind]
        speed = length / time
        summary = self.solve(self.case(
            f"Constants=L = {length!r}, U = {speed!r}", "Mesh/Lower corner=0, 0", "Mesh/Upper corner=2 * L, L",
            "Mesh/Subdivisions=10, 6", f"Mesh/Cell type={'simplex' if kind == 'inflow' else 'hypercube'}",
            f"Flow/Viscosity=U * L / {4 if kind == 'pressure' else 20}",
            f"Flow/Body force=0; U^2 / L * (0.2 * x / L - {gravity!r})", *ends,
            "Output/Probes=0.53 * L, 0.31 * L; 1.47 * L, 0.77 * L", f"Flow/Equations={solver[0]}",
            f"Linear solver/Method={solver[1]}",
            *([f"Nonlinear solver/Method={solver[2]}"] if solver[0] == "Navier-Stokes" else [])), ranks=ranks)
        return [u / speed for probe in summary.probes for u in probe.velocity], summary

    def test_random_units_levels_and_gravity(self):
        generator = random.Random(20)
        for kind, solver in itertools.product(["lid", "inflow", "pressure"], SOLVERS):
            plain, _ = self.scaled_flow(kind, solver)
            for level, gravity in [(1e10, 0.), (10**generator.uniform(0, 9), 1e8),
                                   (-10**generator.uniform(0, 9), 10**generator.uniform(0, 8))]:
                length, time = (10**generator.uniform(-6, 6) for _ in range(2))
                with self.subTest(kind=kind, solver=solver, length=length, time=time, level=level, gravity=gravity):
                    flow, summary = self.scaled_flow(kind, solver, length, time, level, gravity,
                                                     generator.choice([1, 1, 3]))
                    for value, expected in zip(flow, plain):
                        self.assertNear(value, expected, 1e-5, 1)
                    known = (level if kind != "lid" else 0.5 * gravity) - 0.31 * gravity
                    self.assertNear(summary.probes[0].pressure * (time / length)**2, known, 1, 3 + 1e-9 * abs(known))

    def test_named_preconditioners_in_awkward_units(self):
        settings = ["Mesh/Subdivisions=8", "Flow/Equations=Oseen", "Flow/Wind=U * y / L; -U * x / L",
                    "Mesh/Lower corner=-L, -L", "Mesh/Upper corner=L, L", "Flow/Viscosity=U * L / 10",
                    *condition("top", "velocity", "U * (1 - (x / L)^2); 0"), "Output/Probes=0, 0",
                    "Linear solver/Schur complement={mass|two-stage PCD|LSC|additive PCD|augmented Lagrangian}"]
        expected = self.solve(self.case("Constants=L = 1, U = 1", *settings))[0].probes[0].velocity[0]
        for speed in (1e-9, 1e9):
            for summary in self.solve(self.case(f"Constants=L = 1e-3, U = {speed}", *settings)):
                self.assertNear(summary.probes[0].velocity[0] / speed, expected, 1e-5)

    def test_water_at_rest(self):
        tank = [*UNIT_SQUARE, "Flow/Viscosity=1e-6", "Flow/Body force=0; -9.81", "Output/Probes=0.5, 0.25",
                "Flow/Equations={Stokes|Oseen|Navier-Stokes}"]
        for top, surface in [([], -9.81 / 2), (condition("top", "pressure", "101.325"), 101.325)]:
            for summary in self.solve(self.case(*tank, *top), ranks=3):
                self.assertEqual(summary.probes[0].velocity, [0, 0])
                self.assertEqual(summary.warnings, [])
                self.assertNear(summary.probes[0].pressure, surface + 9.81 * 0.75, 1e-12)
                weight = sum(boundary.force[1] for boundary in vars(summary.boundaries).values())
                self.assertNear(weight, -9.81, 1e-12)

    def test_water_stays_at_rest_from_a_guess(self):
        summary = self.solve(self.case(*UNIT_SQUARE, "Flow/Body force=0; -9.81", "Adaptivity/Cycles=2",
                                       "Mesh/Subdivisions=3", "Output/Probes=0.4, 0.3"))
        self.assertEqual(summary.probes[0].velocity, [0, 0])

    def test_creeping_flow_takes_few_steps(self):
        for length, speed in [(1, 1), (1e-6, 1e-3), (1e5, 1e-9)]:
            summary = self.solve(self.case("Mesh/Lower corner=0, 0", f"Mesh/Upper corner={length}, {length}",
                                           "Flow/Equations=Navier-Stokes", f"Flow/Viscosity={10 * length * speed}",
                                           *condition("top", "velocity", f"{speed}; 0")))
            self.assertLessEqual(summary.nonlinear.steps, 4)
            self.assertEqual(summary.linear.velocity_block, "multigrid")

    def test_a_gradient_that_the_pressure_holds(self):
        """The force is the gradient of 1e7 x y, of which no constant part can be taken out."""
        cavity = ["Mesh/Subdivisions=8", *condition("top", "velocity", "1 - x^4; 0"), "Output/Probes=0.1, 0.2",
                  "Flow/Viscosity=0.1", "Flow/Equations={Stokes|Navier-Stokes}"]
        for plain, forced in zip(self.solve(self.case(*cavity)),
                                 self.solve(self.case(*cavity, "Flow/Body force=1e7 * y; 1e7 * x"))):
            self.assertNear(forced.probes[0].velocity[0], plain.probes[0].velocity[0], 1e-5)
        for rest in self.solve(self.case("Flow/Body force=y; x", *cavity[3:])):
            self.assertLess(abs(rest.probes[0].velocity[0]), 1e-14)
            self.assertIn("at rest", rest.warnings[0])

    def test_graded_corner(self):
        lines = [0., *(1e-8 * 10**(k / 2) for k in range(17))]
        settings = [*from_file(self.grid("graded.msh", lines, lines)), "Flow/Body force=-2; 0",
                    *condition("wall", "no slip", where="y < 1e-14"),
                    *condition("rest", "velocity", "y + y^2; 0", "y >= 1e-14")]
        for method, ranks in [("auto", 1), ("auto", 3), ("GMRES", 2), ("direct", 1)]:
            self.solve(self.case(*settings, f"Linear solver/Method={method}"), ranks=ranks)
            with open(self.output / "walls" / "wall.csv") as table:
                for row in csv.DictReader(table):
                    self.assertNear(float(row["shear"]), 1, 1e-3)

    def test_leak_through_a_slit(self):
        for gap, equations, ranks in itertools.product([1e-3, 1e-4], ["Stokes", "Navier-Stokes"], [1, 3]):
            xs = sorted({k / 6 - 1 for k in range(19)} | {x + d for x in (0, 1) for d in (-0.01, -gap, gap, 0.01)})
            ys = [0, gap / 2, gap, 0.01, 0.1, 0.4, 0.7, 1]
            mesh = self.grid("slit.msh", xs, ys, lambda x, y: y < gap or not 0 < x < 1)
            summary = self.solve(self.case(*from_file(mesh), *condition("in", "pressure", "1", "x < -0.999"),
                                           *condition("out", "pressure", "0", "x > 1.999"),
                                           f"Flow/Equations={equations}"), ranks=ranks)
            self.assertNear(summary.boundaries.out.flux, gap**3 / 12, 0.01)
            self.assertLess(summary.mass.imbalance, 1e-6)
            if equations != "Stokes":
                self.assertLessEqual(summary.nonlinear.steps, 4)


class Warnings(ProgramTest):
    def warnings(self, *settings):
        """They are also on the console and in the report."""
        done = self.execute(command(self.case(*settings), self.output, ["Output/Report=true"]))
        texts = load(self.output / "summary.json").warnings
        report = html.unescape((self.output / "report.html").read_text())
        for text in texts:
            self.assertIn("Warning: " + text, done.stdout)
            self.assertIn(text, report)
        return " ".join(texts)

    def test_peclet_number(self):
        cavity = ["Flow/Equations=Navier-Stokes", *condition("top", "velocity", "1 - x^4; 0"), "Mesh/Subdivisions=8"]
        self.assertEqual(self.warnings(*cavity, "Flow/Viscosity=0.02"), "")
        self.assertIn("Péclet", self.warnings(*cavity, "Flow/Viscosity=0.002", "Flow/Stabilisation=none"))

    def test_backflow(self):
        step = ["Mesh/Geometry=step", "Flow/Equations=Navier-Stokes", "Flow/Viscosity=0.02",
                *condition("inlet", "velocity", "4 * y * (1 - y); 0"), *condition("outlet", "outflow")]
        self.assertEqual(self.warnings(*step), "")
        self.assertIn("enters through the outlet 'outlet'", self.warnings(*step, "Mesh/Step length=1"))

    def test_inner_limit(self):
        self.assertIn("limit of 8 iterations", self.warnings(
            "Flow/Equations=Navier-Stokes", "Flow/Viscosity=0.2", *condition("top", "velocity", "1 - x^4; 0"),
            "Linear solver/Maximum iterations=8"))

    def test_round_off(self):
        self.assertIn("round-off", self.warnings(*condition("left", "pressure", "1e13 + 1"),
                                                 *condition("right", "pressure", "1e13")))

    def test_failure_names_the_test_that_failed(self):
        """The tolerance is met, relative to a force that moves nothing."""
        summary = self.solve(self.case("Flow/Body force=1e7 * y; 1e7 * x", *condition("top", "velocity", "1 - x^4; 0"),
                                       "Linear solver/Maximum iterations=45"), status=3)
        self.assertLess(summary.linear.history[-1], 1e-8 * summary.linear.history[0])
        self.assertIn("the flow's own energy norm", summary.advice)


if __name__ == "__main__":
    unittest.main()
