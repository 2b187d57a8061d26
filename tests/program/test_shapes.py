"""Long, narrow and thin-celled domains take few iterations with the default solver."""
import math
import unittest

from harness import INPUTS, ProgramTest, condition, from_file

OUTLET = condition("outlet", "outflow")
PARABOLA = ["Dimension=3", *condition("inlet", "velocity", "2 * (1 - 4 * (y^2 + z^2)); 0; 0"), *OUTLET]


def lubrication_limit(mobility, length):
    """gamma^2 of a long passage with one open end: that of a quarter wave."""
    return mobility * (math.pi / (2 * length))**2


class Shapes(ProgramTest):
    def meshed(self, name, dim, *options):
        return from_file(self.gmsh(INPUTS / f"{name}.geo", "mesh.msh", f"-{dim}", *options))

    def check(self, settings, most_iterations, gamma_squared=None, ranks=(1, 3)):
        for count in ranks:
            summary = self.solve(self.case(*settings), ranks=count)
            self.assertLessEqual(summary.linear.total_iterations, most_iterations)
            self.assertEqual(summary.linear.velocity_block, "multigrid")
            self.assertLess(summary.mass.imbalance, 1e-6)
            self.assertEqual(summary.warnings, [])
            if gamma_squared:
                self.assertNear(summary.inf_sup.gamma_squared, gamma_squared, 0.05)
        return summary

    def exact_estimate(self, settings):
        """That of MINRES with factorised blocks and the plain mass matrix."""
        exact = [f"Linear solver/{setting}" for setting in (
            "Velocity block=direct", "Pressure mass=direct", "Schur complement=mass", "Maximum iterations=5000")]
        return self.solve(self.case(*settings, *exact)).inf_sup.gamma_squared

    def test_channels(self):
        for length, cells in [(1, "16"), (2, "16"), (3, "24, 8"), (10, "16"), (100, "200, 8"), (1000, "100, 4"),
                              (1000, "1000, 8")]:
            for kind in ("hypercube", "simplex"):
                with self.subTest(length=length, cells=cells, kind=kind):
                    channel = ["Mesh/Lower corner=0, 0", f"Mesh/Upper corner={length}, 1", f"Mesh/Cell type={kind}",
                               f"Mesh/Subdivisions={cells}", *condition("left", "velocity", "4 * y * (1 - y); 0"),
                               *condition("right", "outflow"), "Output/Exact velocity=4 * y * (1 - y); 0"]
                    expected = lubrication_limit(1 / 12, length) if length >= 10 else self.exact_estimate(channel)
                    summary = self.check(channel, 100, expected, ranks=[3])
                    self.assertLess(summary.errors.velocity_l2, 1e-6 * math.sqrt(length))

    def test_symmetric_data_hides_no_wave(self):
        channel = ["Mesh/Lower corner=0, 0", "Mesh/Upper corner=4, 1", "Mesh/Subdivisions=16, 4",
                   *condition("left", "pressure", "1"), *condition("right", "outflow")]
        self.check(channel, 100, self.exact_estimate([*channel, "Flow/Body force=exp(x + y); x * y"]))

    def test_periodic_channel_with_a_slip_wall(self):
        summary = self.check(["Mesh/Lower corner=0, 0", "Mesh/Upper corner=200, 1", "Mesh/Subdivisions=200, 4",
                              *condition("left", "periodic"), "Boundary left/Partner=right", *condition("top", "slip"),
                              "Flow/Body force=1 + sin(pi * x / 100); -1e6"], 100, (math.pi / 100)**2 / 3)
        self.assertNear(summary.boundaries.right.flux, 1 / 3, 1e-5)

    def test_constriction(self):
        settings = [*self.meshed("constriction", 2), *condition("inlet", "velocity", "1 - 4 * y^2; 0"), *OUTLET]
        self.check(settings, 100, self.exact_estimate(settings))

    def test_pores(self):
        mesh = self.meshed("pores", 2, "-setnumber", "h", "0.14")
        self.check([*mesh, *condition("inlet", "velocity", "y * (8.5 - y); 0"), *OUTLET], 100)

    def test_flat_plate(self):
        settings = [*self.meshed("flat-plate", 2), *condition("inlet", "velocity", "1; 0"),
                    *condition("open", "outflow"), *condition("symmetry", "slip"), "Output/Probes=0.1, 0.01"]
        direct = self.solve(self.case(*settings, "Linear solver/Method=direct"))
        self.assertNear(self.check(settings, 100).probes[0].velocity[0], direct.probes[0].velocity[0], 1e-6, 1)

    def test_wake_cut(self):
        settings = [*self.meshed("wake-cut", 2), *condition("inlet", "velocity", "1 - y^2; 0"), *OUTLET,
                    "Output/Exact velocity=1 - y^2; 0"]
        self.assertLess(self.check(settings, 100, self.exact_estimate(settings)).errors.velocity_l2, 1e-6)
        inertia = self.check([*settings, "Flow/Equations=Navier-Stokes", "Flow/Viscosity=0.02"], 150)
        self.assertLess(inertia.errors.velocity_l2, 1e-6)

    def test_pipe(self):
        self.check([*self.meshed("pipe", 3, "-setnumber", "h", "0.25"), *PARABOLA], 130, lubrication_limit(1 / 32, 20))

    def test_slivers(self):
        mesh = self.meshed("pipe", 3, "-setnumber", "h", "0.15", "-setnumber", "L", "5", "-string", "Mesh.Optimize=0;")
        self.check([*mesh, *PARABOLA], 130, lubrication_limit(1 / 32, 5))

    def test_wedge(self):
        self.check([*self.meshed("wedge", 3, "-setnumber", "h", "0.08"), *PARABOLA, *condition("front, back", "slip")],
                   300, lubrication_limit(1 / 32, 5))

    def test_creeping_duct_in_any_units(self):
        for s in (1, 1e-6):
            inflow = f"36e3 * {s} * y * (100 * {s} - y) * z * (100 * {s} - z) / (100 * {s})^4; 0; 0"
            summary = self.check(["Dimension=3", "Mesh/Lower corner=0, 0, 0", "Mesh/Subdivisions=80, 4, 4",
                                  f"Mesh/Upper corner={5000 * s}, {100 * s}, {100 * s}", "Flow/Equations=Navier-Stokes",
                                  f"Flow/Viscosity={1e6 * s**2}", *condition("left", "velocity", inflow),
                                  *condition("right", "outflow")], 150)
            self.assertLessEqual(summary.nonlinear.steps, 4)
            self.assertEqual(len(set(summary.nonlinear.viscosities)), 1)
            self.assertNear(summary.boundaries.right.flux, 1e7 * s**3, 1e-6)


if __name__ == "__main__":
    unittest.main()
