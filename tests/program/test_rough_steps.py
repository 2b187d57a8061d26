"""A time step is solved only as far as its own error in time, and keeps its balances all the same."""
import unittest

from harness import ROOT, ProgramTest, condition, from_file

NAVIER_STOKES = "Flow/Equations=Navier-Stokes"
ACCURATE = "Linear solver/Tolerance=1e-11"
BRANCH = ROOT / "benchmarks" / "cases" / "branch.geo"
VORTEX = ROOT / "benchmarks" / "cases" / "taylor-green.prm"
PRESSURE = "probes/0/pressure"
FLUX_AND_PRESSURE = ["boundaries/side/flux", PRESSURE]


class RoughSteps(ProgramTest):
    def branch(self):
        return [*from_file(self.gmsh(BRANCH, "mesh.msh", "-3", "-setnumber", "h", "0.33")), "Dimension=3",
                NAVIER_STOKES, "Flow/Viscosity=0.01", *condition("inlet", "flow rate", "sin(pi * t / 2)"),
                *condition("main, side", "outflow"), "Output/Probes=1, 0.1, 0.1"]

    def check(self, file, step, columns, flux, *settings, ranks=1):
        """Against an accurate solve, whose own error the halved step tells."""
        def history(*more):
            summary = self.solve(file, *settings, f"Time/End={24 * step}", f"Time/Step={step}", *more, ranks=ranks)
            return summary, self.history()

        rough, steps = history()
        accurate, exact = history(ACCURATE)
        halved = history(ACCURATE, f"Time/Step={step / 2}")[1][1::2]
        for column in ["kinetic_energy", *columns]:
            of_solver, of_step = (max(abs(one[column] - other[column]) for one, other in zip(rows, exact))
                                  for rows in (steps, halved))
            self.assertLess(of_solver, of_step / 4, column)
        self.assertLess(rough.linear.total_iterations, 0.6 * accurate.linear.total_iterations)
        if "Element/Pressure=continuous" not in settings:
            self.assertLess(rough.time.max_cell_flux, 1e-8 * flux)
        for row in steps:
            self.assertLess(abs(sum(value for key, value in row.items() if key.endswith("/flux"))), 1e-8 * flux)

    def test_a_branch_of_tetrahedra(self):
        case = self.case(*self.branch())
        self.check(case, 0.03, FLUX_AND_PRESSURE, 1, ranks=3)
        self.check(case, 0.03, FLUX_AND_PRESSURE, 1, "Element/Pressure=continuous", ranks=2)

    def test_with_a_resistance_gravity_and_a_fluid_that_thins(self):
        case = self.case(*self.branch(), "Flow/Viscosity=0.01 + 0.05 / sqrt(1 + shear_rate^2)",
                         "Flow/Body force=0; -9.81; 0", *condition("main, side", "resistance", "5"))
        self.check(case, 0.03, FLUX_AND_PRESSURE, 1, ranks=2)

    def test_a_vortex_that_the_mesh_does_not_resolve(self):
        self.check(VORTEX, 0.1, [PRESSURE], 1, "Mesh/Subdivisions=6", "Output/Probes=1, 2, 0.5", ranks=2)

    def test_a_swirl_between_slip_walls_and_long_steps_in_a_creeping_flow(self):
        swirl = self.case("Coordinates=axisymmetric", "Mesh/Lower corner=0, 0", "Mesh/Subdivisions=10",
                          NAVIER_STOKES, "Flow/Viscosity=0.005", *condition("top", "slip"), "Output/Probes=0.3, 0.6",
                          *condition("right", "velocity", "0; 0; sin(t) * y"))
        self.check(swirl, 0.1, ["probes/0/velocity/2"], 0.1, ranks=3)
        creeping = self.case("Mesh/Cell type=simplex", "Mesh/Subdivisions=12", "Flow/Viscosity=30",
                             *condition("top", "velocity", "sin(t)^2 * (1 - x^4); 0"), "Output/Probes=0.5, 0.5")
        self.check(creeping, 0.2, [PRESSURE], 1)

    def test_a_tolerance_that_is_set_is_met(self):
        case = self.case(*self.branch(), "Time/End=0.6", "Time/Step=0.05")
        direct = self.solve(case, "Linear solver/Method=direct", ACCURATE)
        summary = self.solve(case, "Linear solver/Tolerance=1e-10", ranks=2)
        self.assertLess(summary.linear.true_residual, 1e-8)
        self.assertNear(summary.kinetic_energy, direct.kinetic_energy, 1e-9)
        self.assertNear(summary.boundaries.side.flux, direct.boundaries.side.flux, 1e-8)

    def test_stabilisation_is_cheap_on_any_ranks(self):
        counts = [self.solve(VORTEX, "Mesh/Subdivisions=10", "Flow/Stabilisation=all", "Time/End=4",
                             ranks=ranks).linear.total_iterations for ranks in (1, 3)]
        self.assertLess(max(counts), 6 * 80)
        self.assertLess(max(counts), 1.2 * min(counts))

    def test_momentum_between_slip_walls(self):
        # The force adds its own impulse, and the flow starts with a mean speed of 1.
        self.solve(self.case("Mesh/Cell type=simplex", "Mesh/Subdivisions=6", NAVIER_STOKES, "Flow/Viscosity=0.001",
                             "Boundary left/Type=periodic", "Boundary left/Partner=right",
                             *condition("top, bottom", "slip"), "Flow/Body force=0.5 + y; 0",
                             "Time/Initial velocity=1 + sin(pi * x) * cos(pi * y); -cos(pi * x) * sin(pi * y)",
                             "Time/End=2", "Time/Step=0.05", "Integral momentum/Value=ux"), ranks=3)
        rows = self.history()
        for row in rows:
            self.assertNear(row["integrals/momentum/mean"] - rows[0]["integrals/momentum/mean"],
                            0.5 * (row["time"] - rows[0]["time"]), 1e-11, scale=1)

    def test_the_forces_of_a_step_are_those_of_the_whole_integrals(self):
        # The last step's are found twice: for the history without the walls' surface integrals.
        summary = self.solve(self.case(*self.branch(), "Flow/Body force=0; -9.81; 0", "Flow/Density=1000",
                                       *condition("upper", "no slip", where="z > 0.2 & x > 1 & x < 2"),
                                       "Time/End=0.2", "Time/Step=0.05"), ranks=3)
        for name in ("wall", "upper", "inlet"):
            for c, force in enumerate(summary.boundaries[name].force):
                self.assertNear(self.history()[-1][f"boundaries/{name}/force/{c}"], force, 1e-12, scale=1e5)


if __name__ == "__main__":
    unittest.main()
