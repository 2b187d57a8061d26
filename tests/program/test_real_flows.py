"""Density, flow rates, resistances, variable viscosity and the symmetric stress, against exact solutions."""
import math
import unittest

from harness import INPUTS, ProgramTest, condition, from_file

BOTH = "Linear solver/Back end={matrix-free|deal.II}"
CELLS = "Mesh/Cell type={hypercube|simplex}"
PERIODIC = ["Boundary left/Type=periodic", "Boundary left/Partner=right"]


class Exact(ProgramTest):
    def assert_orders(self, cases, count, l2=2.8, h1=1.85):
        fine = [case for case in cases if hasattr(case, "orders")]
        self.assertEqual(len(fine), count)
        for case in fine:
            self.assertGreater(case.orders.velocity_l2, l2, case.case)
            self.assertGreater(case.orders.velocity_h1, h1, case.case)
        return fine

    def annuli(self, *sizes, options=("-2",)):
        names = [self.gmsh(INPUTS / "annulus.geo", f"{h}.msh", "-order", "2", "-setnumber", "h", str(h), *options).name
                 for h in sizes]
        return from_file("{" + "|".join(names) + "}")

    def test_power_law_flow_in_a_channel(self):
        law = ["Constants=n = {0.3|0.5}, K = 0.002, G = 3", "Flow/Viscosity=K * shear_rate^(n - 1)", *PERIODIC,
               "Flow/Body force=G; 0", "Output/Exact velocity=n/(n+1) * (G/K)^(1/n) * (1 - abs(y)^(1 + 1/n)); 0"]
        cases = self.solve(self.case(*law, CELLS, BOTH, "Mesh/Subdivisions={8|16}"), ranks=2)
        for case in self.assert_orders(cases, 8):
            self.assertNear(case.boundaries.top.force[0], 2 * 3, 1e-6)
            self.assertNear(case.boundaries.top.mean_wall_shear, 3, 0.01)

    def test_the_coupled_cycle_on_blood_in_a_pipe(self):
        mesh = self.gmsh(INPUTS / "pipe.geo", "pipe.msh", "-3", "-clscale", "4")
        blood = [*from_file(mesh), "Dimension=3", "Mesh/Scale=0.004", "Flow/Equations=Navier-Stokes",
                 "Flow/Viscosity=3.3e-6 + 5e-5 * (1 + (3.313 * shear_rate)^2)^(-0.32)",
                 *condition("inlet", "flow rate", "1e-6"), *condition("outlet", "outflow")]
        coupled, direct = (self.solve(self.case(*blood, "Linear solver/" + solver), ranks=2)
                           for solver in ("Schur complement=coupled multigrid", "Method=direct"))
        self.assertLessEqual(coupled.nonlinear.steps, 8)
        self.assertNear(coupled.boundaries.inlet.mean_pressure, direct.boundaries.inlet.mean_pressure, 1e-5)

    def test_a_fluid_that_thickens(self):
        law = ["Constants=n = {1.5|2.5}", "Flow/Viscosity=50 * shear_rate^(n - 1)", *PERIODIC, "Flow/Body force=1; 0",
               "Output/Probes=0, 0.5"]
        for case in self.solve(self.case(*law)):
            n = case.constants.n
            self.assertNear(case.probes[0].velocity[0], n / (n + 1) * 0.02**(1 / n) * (1 - 0.5**(1 + 1 / n)), 1e-3)

    def test_two_layers_with_a_ratio_of_1000(self):
        # The stress is s = cos(y) - c throughout, and c brings the velocity back to zero at y = 1.
        layers = ["Constants=c = sin(1)", "Flow/Viscosity=y > 0 ? 1000 : 1", "Flow/Body force=sin(y); 0", *PERIODIC,
                  "Output/Exact velocity=(sin(y) - c * y) / (y > 0 ? 1000 : 1); 0", "Flow/Density=2"]
        cases = self.solve(self.case(*layers, CELLS, BOTH, "Mesh/Subdivisions={8|16}"), ranks=3)
        for case in self.assert_orders(cases, 4):
            self.assertEqual(case.stress, "symmetric")
            self.assertNear(case.boundaries.bottom.force[0], 2 * 2 * (math.cos(1) - math.sin(1)), 1e-5)

    def test_couettes_torque(self):
        couette = [*self.annuli(0.25, 0.125), "Flow/Density=900", "Flow/Viscosity=0.5", BOTH,
                   "Flow/Stress={gradient|symmetric}", *condition("inner", "velocity", "3 * ny; -3 * nx"),
                   "Output/Exact velocity=-y * (4 / (x^2 + y^2) - 1); x * (4 / (x^2 + y^2) - 1)"]
        for case in self.assert_orders(self.solve(self.case(*couette), ranks=2), 4, 2.7, 1.8):
            torque = 4 * math.pi * 900 * 0.5 * 4
            self.assertNear(case.boundaries.inner.torque[2], -torque, 1e-4)
            self.assertNear(case.boundaries.outer.torque[2], torque, 1e-4)
            self.assertNear(case.volume, 3 * math.pi, 1e-5)
            self.assertNear(case.kinetic_energy, 900 * math.pi * (16 * math.log(2) - 12 + 15 / 4), 1e-4)

    def test_a_rotating_cylinder_inside_a_stress_free_one(self):
        rigid = [*self.annuli(0.25, 0.125), BOTH, "Flow/Equations=Navier-Stokes", *condition("outer", "slip"),
                 *condition("inner", "velocity", "-y; x"), "Output/Exact velocity=-y; x",
                 "Output/Exact pressure=(x^2 + y^2) / 2"]
        for case in self.assert_orders(self.solve(self.case(*rigid), ranks=3), 2, 2.7, 1.8):
            self.assertGreater(case.orders.pressure_l2, 1.8)
            self.assertLess(abs(case.boundaries.inner.torque[2]), 1e-4)
            self.assertLess(case.mass.max_cell_flux, 1e-9)

    def test_a_sphere_turns_the_fluid_in_a_stress_free_one_rigidly(self):
        rigid = ["Dimension=3", *self.annuli(0.6, options=["-3", "-setnumber", "spheres", "1"]),
                 "Element/Pressure={enriched|continuous}", *condition("outer", "slip"),
                 *condition("inner", "velocity", "-y; x; 0"), "Output/Probes=1.5, 0, 0"]
        for case in self.solve(self.case(*rigid), ranks=2):
            self.assertNear(case.probes[0].velocity[1], 1.5, 0.01)

    def test_a_driven_rotation_and_the_gradient_form_are_refused(self):
        mesh = from_file(self.gmsh(INPUTS / "annulus.geo", "a.msh", "-2", "-order", "2"))
        self.refuse(self.case(*mesh, *condition("inner, outer", "slip"), "Flow/Body force=-y; x"),
                    naming=["torque", "rigid rotation"])
        self.refuse(self.case(*mesh, *condition("outer", "slip"), "Flow/Stress=gradient"), naming=["is curved"])

    def test_poiseuille_flow_from_a_flow_rate_in_a_tilted_pipe(self):
        geometry = (INPUTS / "pipe.geo").read_text().replace("L, 0, 0, 0.5", "2 / 3, 1 / 3, -2 / 3, 0.5")
        meshes = [self.gmsh(self.write("pipe.geo", geometry), f"{h}.msh", "-3", "-order", "2", "-setnumber", "h",
                            str(h)).name for h in [0.3, 0.15]]
        speed = "8e-7 / (pi * 1e-6) * (1 - 4e6 * (x^2 + y^2 + z^2 - (2 * x + y - 2 * z)^2 / 9))"
        pipe = ["Dimension=3", *from_file("{" + "|".join(meshes) + "}"), "Mesh/Scale=1e-3", "Flow/Density=1000", BOTH,
                "Flow/Viscosity=1e-6", *condition("inlet", "flow rate", "1e-7"),
                *condition("outlet", "pressure", "1e5"),
                f"Output/Exact velocity=2 / 3 * {speed}; 1 / 3 * {speed}; -2 / 3 * {speed}",
                "Quantity drop/Value=[boundaries/inlet/mean_pressure] - [boundaries/outlet/mean_pressure]"]
        for case in self.assert_orders(self.solve(self.case(*pipe), ranks=2), 2, 2.7, 1.8):
            self.assertNear(case.boundaries.inlet.flux, -1e-7, 1e-12)
            self.assertNear(case.quantities.drop, 128 * 1e-3 * 1e-3 * 1e-7 / (math.pi * 1e-12), 1e-3)
            self.assertNear(case.boundaries.wall.mean_wall_shear, 32 * 1e-3 * 1e-7 / (math.pi * 1e-9), 0.01)

    def test_a_flow_rate_over_a_plane_of_symmetry_or_between_two(self):
        half = [*condition("left", "flow rate", "4"), *condition("right", "outflow"), "Output/Probes=-1, -1",
                *condition("bottom", "slip"), *condition("top", "{no slip|slip}"), "Mesh/Subdivisions=5"]
        for case, speed in zip(self.solve(self.case(*half), ranks=3), [3, 2]):
            self.assertNear(case.probes[0].velocity[0], speed, 1e-7)

    def test_the_split_between_two_resistances(self):
        # A uniform force drives Poiseuille flow Q = (2/3) (G + (p_left - p_right) / 2) / viscosity between them.
        series = ["Flow/Density=5", "Flow/Body force=7; 0", "Mesh/Subdivisions=4", BOTH,
                  *condition("left", "resistance", "20"), *condition("right", "resistance", "{40|4e7}"),
                  "Linear solver/Method={auto|direct}"]
        for case in self.solve(self.case(*series), ranks=3):
            right = float(case.case["Boundary right/Value"])
            self.assertNear(case.boundaries.right.flux, 7 / (1.5 + (20 + right) / 10), 1e-6)
            self.assertNear(case.boundaries.right.mean_pressure, right * case.boundaries.right.flux, 1e-6)

        # Each arm of a long T adds Poiseuille's resistance to that of its outlet.
        mesh = self.grid("t.msh", [k / 4 - 20 for k in range(161)], [k / 4 for k in range(13)],
                         lambda x, y: y < 1 or abs(x) < 0.5)
        split = [*from_file(mesh), *condition("inlet", "flow rate", "1", "y > 2.99"), BOTH,
                 *condition("a", "resistance", "3000", "x < -19.99"),
                 *condition("b", "resistance", "9000", "x > 19.99")]
        for case in self.solve(self.case(*split), output=self.folder / "split"):
            self.assertNear(case.boundaries.a.flux, (9000 + 12 * 20) / (12000 + 2 * 12 * 20), 2e-4)
            self.assertLess(case.linear.total_iterations, 100)


class Costs(ProgramTest):
    def test_a_smooth_contrast_of_10000(self):
        lid = condition("top", "velocity", "1 - x^4; 0")
        constant, varying = self.solve(self.case(*lid, "Mesh/Subdivisions=64", "Flow/Viscosity={1|10^(x + y)}"))
        self.assertLessEqual(varying.linear.total_iterations, 2 * constant.linear.total_iterations)


class Mistakes(ProgramTest):
    CHANNEL = [*condition("left", "velocity", "1; 0"), *condition("right", "outflow"), "Mesh/Subdivisions=4"]

    def test_bad_values_are_refused_with_their_place(self):
        for setting, naming in [("Flow/Viscosity=x + 0.5", ["Flow/Viscosity", "positive", " at ("]),
                                ("Flow/Viscosity=2 - shear_rate", ["Flow/Viscosity", "the shear rate is"]),
                                ("Flow/Density=0", ["Flow/Density"]),
                                ("Output/View=5, 5; 6, 6", ["Output/View", "misses"]),
                                ("Quantity a/Value=[boundaries/lft/flux]", ["Quantity a/Value", "mean 'left'"]),
                                ("Quantity a/Value=[boundaries/left/force]", ["goes on with one of 0, 1"]),
                                ("Quantity a/Value=[probes/0/pressure]", ["'probes' has no '0'"]),
                                ("Quantity a/Value=[volume", ["brackets"])]:
            self.refuse(self.case(*self.CHANNEL, setting), naming=naming)
        self.refuse(self.case(*condition("left", "flow rate", "y")), naming=["one number"])
        self.refuse(self.case(*condition("left", "resistance", "-1")), naming=["negative"])
        self.refuse(self.case(*condition("left", "flow rate", "1")), naming=["do not balance"])

    def test_a_users_constant_wins_over_a_built_in_name(self):
        summary = self.solve(self.case("Constants=nx = 3, shear_rate = 2", "Flow/Viscosity=shear_rate",
                                       *condition("left", "velocity", "nx * (1 - y^2); 0"),
                                       *condition("right", "outflow")))
        self.assertEqual((summary.viscosity, summary.stress), (2, "gradient"))
        self.assertNear(summary.boundaries.left.flux, -4, 1e-12)


if __name__ == "__main__":
    unittest.main()
