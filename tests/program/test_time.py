"""Flows in time against exact solutions."""
import math
import unittest

from scipy.special import jv

from harness import INPUTS, PRM, ProgramTest, command, condition, from_file

UNIT_SQUARE = ["Mesh/Lower corner=0, 0", "Mesh/Upper corner=1, 1"]
NAVIER_STOKES = "Flow/Equations=Navier-Stokes"
TIGHT = "Linear solver/Tolerance=1e-11"

# u = g(t) (y^2, x^2) and p = g(t) (x - y) lie in every space, so the whole error is that in time.
G, RATE = "(1 + sin(2 * t))", "2 * cos(2 * t)"
MOVING = f"{G} * y^2; {G} * x^2"


def manufactured(equations, viscosity=0.1):
    wind = {"Stokes": "0", "Oseen": G, "Navier-Stokes": G}[equations]
    force = (f"{RATE} * y^2 + {wind} * {G} * 2 * x^2 * y + {G} * (1 - 2 * {viscosity}); "
             f"{RATE} * x^2 + {wind} * {G} * 2 * x * y^2 - {G} * (1 + 2 * {viscosity})")
    return [*UNIT_SQUARE, "Mesh/Subdivisions=4", f"Flow/Equations={equations}", f"Flow/Viscosity={viscosity}",
            f"Flow/Body force={force}", *([f"Flow/Wind={MOVING}"] if equations == "Oseen" else []),
            *condition("left, right, bottom, top", "velocity", MOVING), f"Time/Initial velocity={MOVING}",
            "Time/End=1", f"Output/Exact velocity={MOVING}", f"Output/Exact pressure={G} * (x - y)", TIGHT]


def taylor_green(viscosity):
    velocity = f"sin(x) * cos(y) * exp(-2 * {viscosity} * t); -cos(x) * sin(y) * exp(-2 * {viscosity} * t)"
    return ["Mesh/Lower corner=0, 0", "Mesh/Upper corner=2 * pi, 2 * pi", NAVIER_STOKES, f"Flow/Viscosity={viscosity}",
            "Boundary left/Type=periodic", "Boundary left/Partner=right", "Boundary bottom/Type=periodic",
            "Boundary bottom/Partner=top", f"Time/Initial velocity={velocity}", f"Output/Exact velocity={velocity}",
            f"Output/Exact pressure=(cos(2 * x) + cos(2 * y)) * exp(-4 * {viscosity} * t) / 4"]


class TimeTest(ProgramTest):
    def assertOrder(self, order, *settings, steps="1/16|1/32", ranks=1):
        coarse, fine = self.solve(self.case(*settings, f"Time/Order={order}", "Time/Step={%s}" % steps), ranks=ranks)
        for error in ("velocity_l2", "pressure_l2"):
            self.assertGreater(math.log2(coarse.errors[error] / fine.errors[error]), order - 0.2, (error, settings))
        return fine


class Orders(TimeTest):
    def test_moving_boundary_values(self):
        for equations in ("Stokes", "Oseen", "Navier-Stokes"):
            for order in (1, 2, 3):
                summary = self.assertOrder(order, *manufactured(equations), steps="1/32|1/64")
                self.assertEqual((summary.time.steps, summary.time.end, summary.warnings), (64, 1, []))
                self.assertLess(summary.time.max_cell_flux, 1e-10)

    def test_taylor_green(self):
        for order in (1, 2, 3):
            self.assertOrder(order, *taylor_green(0.5), "Element/Velocity degree=4", "Mesh/Subdivisions=32",
                             "Time/End=2", steps="1/4|1/8", ranks=2)

    def test_every_way_to_solve(self):
        for extra in (["Mesh/Cell type=simplex"], ["Element/Pressure=continuous"], ["Flow/Stabilisation=all"],
                      ["Linear solver/Back end=deal.II", "Flow/Stabilisation=all"], ["Linear solver/Method=direct"],
                      ["Linear solver/Schur complement=coupled multigrid"], ["Linear solver/Schur complement=LSC"],
                      ["Element/Velocity degree=3", "Flow/Stress=symmetric"]):
            self.assertOrder(3, *manufactured("Navier-Stokes"), *extra, steps="1/32|1/64", ranks=3)

    def test_tetrahedra(self):
        velocity = f"{MOVING}; 0"
        settings = [setting for setting in manufactured("Navier-Stokes") if "corner" not in setting]
        settings = [setting + "; 0" if setting.endswith(MOVING) or "force" in setting else setting
                    for setting in settings]
        self.assertOrder(2, "Dimension=3", *settings, *condition("front, back", "velocity", velocity),
                         "Mesh/Cell type=simplex", "Mesh/Subdivisions=2", "Flow/Stabilisation=all", ranks=2)

    def test_the_start_keeps_the_order(self):
        """Without viscosity's damping, an error of the first steps would stay to the end."""
        for order in (2, 3):
            errors = [self.solve(self.case(*UNIT_SQUARE, "Mesh/Subdivisions=2", *condition("left, right", "outflow"),
                                           *condition("bottom, top", "slip"), "Flow/Body force=exp(t); 0", TIGHT,
                                           "Time/End=0.5", f"Time/Step={step}", f"Time/Order={order}",
                                           "Output/Exact velocity=exp(t) - 1; 0")).errors.velocity_l2
                      for step in (1 / 32, 1 / 64)]
            self.assertGreater(math.log2(errors[0] / errors[1]), order - 0.15)

    def test_viscosities_that_follow_the_flow(self):
        """Couette's flow u = g(t) y has the same stress everywhere, so it is exact for any law."""
        for law in ("(1 + shear_rate^2)^-0.3", "0.1 + shear_rate^2", "1 + t"):
            for order in (2, 3):
                summary = self.solve(self.case(
                    *UNIT_SQUARE, "Mesh/Subdivisions=4", f"Flow/Viscosity={law}", f"Flow/Body force={RATE} * y; 0",
                    "Boundary left/Type=periodic", "Boundary left/Partner=right", "Time/Initial velocity=y; 0",
                    *condition("top", "velocity", f"{G}; 0"), "Time/End=2", "Time/Step=0.02", f"Time/Order={order}",
                    f"Output/Exact velocity={G} * y; 0"))
                rate = 1 + math.sin(4)
                viscosity = eval(law.replace("^", "**"), {"shear_rate": rate, "t": 2})
                self.assertLess(summary.errors.velocity_l2, 1e-3)
                self.assertNear(summary.boundaries.bottom.force[0], viscosity * rate, 5e-3)


class Physics(TimeTest):
    def test_womersley_from_a_flow_rate(self):
        """Blood in a pipe of 1 cm, in SI units, at a Womersley number of 4."""
        radius, viscosity, density, rate = 0.005, 3.3e-6, 1060, 2e-6
        omega = 16 * viscosity / radius ** 2
        mesh = self.gmsh(INPUTS / "prism-pipe.geo", "a.msh", "-3", "-order", "2", "-setnumber", "hexahedra", "1",
                         "-setnumber", "around", "3")
        period = 2 * math.pi / omega
        summary = self.solve(self.case(
            "Dimension=3", *from_file(mesh), "Mesh/Scale=0.01", f"Flow/Viscosity={viscosity}",
            f"Flow/Density={density}", *condition("inlet", "flow rate", f"{rate} * sin({omega} * t)"),
            *condition("outlet", "outflow"), f"Time/End={2 * period}", f"Time/Step={period / 40}", "Time/Order=3",
            f"Time/Statistics from={period}", "Output/Probes=0.0125, 0, 0; 0.02, 0, 0",
            "Quantity speed/Value=[probes/1/velocity/0]",
            "Quantity gradient/Value=([probes/0/pressure] - [probes/1/pressure]) / 0.0075"), ranks=2)
        argument = 4 * 1j ** 1.5
        mean = 1 - 2 * jv(1, argument) / (argument * jv(0, argument))
        speed = rate / (math.pi * radius ** 2)
        statistics = summary.time.statistics
        self.assertNear(statistics.speed.max, speed * abs((1 - 1 / jv(0, argument)) / mean), 0.01)
        self.assertNear(statistics.gradient.max, density * omega * speed / abs(mean), 0.01)
        self.assertNear(statistics.speed.frequency, 1 / period, 0.01)
        self.assertLess(summary.time.max_cell_flux, 1e-8 * rate)
        for row in self.history():
            self.assertNear(row["boundaries/outlet/flux"], rate * math.sin(omega * row["time"]), 1e-7, rate)

    def test_forces_include_inertia(self):
        """A box that is shaken with its fluid bears its mass times the acceleration."""
        summary = self.solve(self.case(
            *UNIT_SQUARE, "Mesh/Subdivisions=3", NAVIER_STOKES, "Flow/Density=2", "Time/End=1", "Time/Step=0.1",
            *condition("left, right, bottom, top", "velocity", "t^2; 0")))
        sides = ("left", "right", "bottom", "top")
        self.assertNear(sum(summary.boundaries[side].force[0] for side in sides), -2 * 2, 1e-6)

    def test_statistics_of_a_known_signal(self):
        summary = self.solve(self.case(
            *UNIT_SQUARE, "Mesh/Subdivisions=2", *condition("left", "flow rate", "3 + sin(2 * pi * 1.3 * t)"),
            *condition("right", "resistance", "5 + t"), "Time/End=4.1", "Time/Step=0.02", "Time/Statistics from=1.01",
            "Quantity rate/Value=[boundaries/right/flux]", "Quantity period/Value=1 / [time/statistics/rate/frequency]"
        ))
        rate, omega = summary.time.statistics.rate, 2 * math.pi * 1.3
        self.assertNear(rate.max, 4, 1e-5)  # the samples alone would be off by 1e-3
        self.assertNear(rate.min, 2, 2e-5)
        self.assertNear(math.sin(omega * rate.time_of_max), 1, 1e-6)
        self.assertNear(rate.mean, 3 + (math.cos(omega * 1.01) - math.cos(omega * 4.1)) / (omega * 3.09), 1e-4)
        self.assertNear(summary.quantities.period, 1 / 1.3, 1e-5)
        self.assertEqual(summary.time.statistics["boundaries/top/flux"].frequency, 0)
        self.assertNear(summary.boundaries.right.force[0], 9.1 * summary.quantities.rate, 1e-6)

    def test_a_gradient_is_projected_away(self):
        file = self.case(*UNIT_SQUARE, "Mesh/Subdivisions=4", *condition("left, right, bottom, top", "slip"),
                         "Time/Initial velocity=x * (1 - x); 0", "Time/End=0.01", "Time/Step=0.01",
                         "Element/Velocity degree=4")
        console = self.execute(command(file, self.output)).stdout
        self.assertIn("was projected", console)
        summary = self.solve(file)
        self.assertLess(summary.kinetic_energy, 1e-12)
        self.assertIn("'Time/Initial velocity' was projected", summary.warnings[0])

    def test_it_settles_on_the_steady_flow(self):
        settings = ["Mesh/Subdivisions=8", "Output/Fields=false", "Output/Report=false", "Flow/Stabilisation=all",
                    "Output/Error estimate=true"]
        steady = self.solve(PRM / "step.prm", *settings)
        late = self.solve(PRM / "step.prm", *settings, "Time/End=1000", "Time/Step=20", "Time/Order=1", ranks=3)
        self.assertNear(late.kinetic_energy, steady.kinetic_energy, 1e-6)
        self.assertNear(late.boundaries.walls.force[0], steady.boundaries.walls.force[0], 1e-5)
        self.assertNear(late.errors.estimate, steady.errors.estimate, 1e-4)

    def test_iterations_are_bounded_over_six_decades(self):
        pipe = self.gmsh(INPUTS / "pipe.geo", "a.msh", "-3", "-setnumber", "h", "0.4")
        graded = self.grid("b.msh", [i / 2 for i in range(41)], [(j / 12) ** 3 for j in range(13)])
        cases = [[*from_file(pipe), "Dimension=3", "Flow/Viscosity=0.02", *condition("outlet", "outflow"),
                  *condition("inlet", "flow rate", "0.5 * t / step")],
                 [*from_file(graded), "Flow/Viscosity=0.02", *condition("out", "outflow", where="x > 19.999"),
                  *condition("in", "flow rate", "0.2 * t / step", where="x < 1e-9")]]
        for settings in cases:
            for step in (1e-5, 1e-3, 0.1, 10):
                self.solve(self.case(f"Constants=step={step}", *settings, NAVIER_STOKES, "Time/Step=step",
                                     "Time/End=3 * step"), ranks=2)
                counts = [row["linear/iterations"] for row in self.history()]
                self.assertLess(max(counts), 120, step)


class AutomaticSteps(TimeTest):
    def test_the_error_follows_the_tolerance(self):
        for order in (1, 2, 3):
            loose, tight = self.solve(self.case(*taylor_green(0.5), "Element/Velocity degree=4", "Time/End=4",
                                                "Mesh/Subdivisions=16", f"Time/Order={order}",
                                                "Time/Tolerance={1e-4|%g}" % 10 ** (-4 - order)))
            for summary, tolerance in ((loose, 1e-4), (tight, 10 ** (-4 - order))):
                error = summary.errors.velocity_l2 / math.sqrt(2 * summary.kinetic_energy)
                self.assertLess(error, 2 * summary.time.steps * tolerance + 5e-6)
                self.assertLess(summary.time.rejected, 5)
            self.assertLess(tight.time.steps, 1.2 * 10 ** (order / (order + 1)) * loose.time.steps)

    def test_it_lands_on_output_times_and_crosses_a_jump(self):
        summary = self.solve(self.case(
            *UNIT_SQUARE, "Mesh/Subdivisions=4", *condition("left", "flow rate", "t > 0.4321 ? 1 : 0"),
            *condition("right", "outflow"), "Time/End=1", "Time/Output interval=0.3"), ranks=2)
        times = [row["time"] for row in self.history()]
        self.assertEqual([time for time in times if round(time, 12) in (0.3, 0.6, 0.9, 1)], [0.3, 0.6, 0.9, 1])
        self.assertGreater(summary.time.rejected, 0)
        self.assertLess(summary.time.steps, 400)
        self.assertIn("jumps at t = 0.4321", summary.warnings[0])
        self.assertNear(summary.boundaries.right.flux, 1, 1e-7)

    def test_a_fluid_at_rest_takes_long_steps(self):
        summary = self.solve(self.case("Mesh/Subdivisions=4", NAVIER_STOKES, "Flow/Body force=0; -9.81 * (1 + t)",
                                       "Time/End=1"))
        self.assertLess(summary.time.steps, 70)
        self.assertLess(summary.kinetic_energy, 1e-25)

    def test_a_blow_up_keeps_what_it_had(self):
        for step, force in (("auto", "y / (0.5123 - t)^2"), ("0.01", "y * exp(600 * t)")):
            summary = self.solve(self.case("Mesh/Subdivisions=4", f"Flow/Body force={force}; 0", "Time/End=1",
                                           f"Time/Step={step}", "Output/Fields=true", "Output/Report=true"),
                                 status=3, ranks=2)
            self.assertEqual(summary.status, "not converged")
            self.assertIn("The run stopped at t = 0.5", summary.advice)
            last = self.history()[-1]
            self.assertNear(last["time"], summary.time.end, 1e-13)
            self.assertNear(last["kinetic_energy"], summary.kinetic_energy, 1e-12)
            self.assertTrue((self.output / "solution.pvtu").exists())

    def test_a_step_that_is_too_long_is_doubted(self):
        summary = self.solve(self.case("Mesh/Subdivisions=4", *condition("top", "velocity", "sin(10 * t); 0"),
                                       "Time/End=3", "Time/Step=0.2"))
        self.assertIn("too long", summary.warnings[0])


class BadInput(TimeTest):
    def test_refusals(self):
        file = self.case("Mesh/Subdivisions=2", *condition("top", "velocity", "1; 0"), "Time/End=1")
        for settings, naming in [
                (["Adaptivity/Cycles=1"], ["Adaptivity/Cycles", "cannot go with 'Time'"]),
                (["Time/Step=0"], ["Time/Step", "positive"]), (["Time/End=-1"], ["Time/End", "negative"]),
                (["Time/Order=4"], ["Time/Order"]), (["Time/Statistics from=1"], ["before 'End'"]),
                (["Flow/Equations=Oseen"], ["needs a 'Flow/Wind'"]), (["Time/Step=1e-20"], ["fits more than"]),
                (["Time/End=0", "Flow/Body force=t; 0"], ["Flow/Body force", "only if 'Time/End' is set"]),
                (["Boundary top/Where=y > t"], ["cannot move"]), (["Quantity step/Value=1"], ["has a column"]),
                (["Time/Initial velocity=1 / x; 0"], ["Time/Initial velocity", "infinite"])]:
            self.refuse(file, *settings, naming=naming)

    def test_a_constant_named_t_wins_and_idle_keys_are_named(self):
        summary = self.solve(self.case("Constants=t=2", "Mesh/Subdivisions=2", *condition("left", "flow rate", "t"),
                                       *condition("right", "outflow"), "Time/Step=0.5"))
        self.assertIn("'Time/Step' does nothing", summary.warnings[0])
        self.assertNear(self.solve(self.folder / "case.prm", "Time/End=1").boundaries.right.flux, 2, 1e-7)


if __name__ == "__main__":
    unittest.main()
