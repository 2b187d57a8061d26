"""The kernels and deal.II's assembly solve the same equations."""
import math
import unittest

from harness import INPUTS, PRM, ProgramTest, condition, from_file

BOTH = "Linear solver/Back end={matrix-free|deal.II}"
TIGHT = ["Linear solver/Tolerance=1e-10", "Nonlinear solver/Tolerance=1e-10"]
EQUATIONS = "Flow/Equations={Stokes|Oseen|Navier-Stokes}"
CELLS = "Mesh/Cell type={hypercube|simplex}"
PRESSURES = "Element/Pressure={enriched|continuous}"


def results(summary):
    values = [probe.velocity + [probe.pressure] for probe in summary.probes]
    values += [boundary.force + [boundary.flux] for boundary in vars(summary.boundaries).values()]
    return sum(values, [summary.mass.divergence_l2, summary.unknowns.total * 1e-6])


class BackEnds(ProgramTest):
    def agree(self, *settings, ranks=(1, 3)):
        file = self.case(*settings, *TIGHT, BOTH)
        for count in ranks:
            cases = self.solve(file, ranks=count, output=self.folder / f"out-{len(list(self.folder.iterdir()))}")
            kernels, assembled = ([c for c in cases if c.linear.back_end == end] for end in ["matrix-free", "deal.II"])
            self.assertTrue(kernels)
            for one, other in zip(kernels, assembled, strict=True):
                for a, b in zip(results(one), results(other), strict=True):
                    self.assertNear(a, b, 1e-7, max(map(abs, results(one))))

    def test_every_equation_and_boundary_type(self):
        self.agree("Mesh/Subdivisions=6", CELLS, EQUATIONS, "Flow/Viscosity=0.5", "Flow/Body force=y; -1",
                   "Flow/Picard steps=1", "Output/Probes=0.1, 0.2", *condition("left", "velocity", "1 - y^2; 0"),
                   *condition("bottom", "slip"), *condition("vent", "traction", "0.1; 1", "y > 0.99 && x > 0"),
                   *condition("drain", "pressure", "0.5", "x > 0.99 && y > 0"), *condition("right", "outflow"))

    def test_every_element_in_3d_with_periodic_sides(self):
        common = ["Dimension=3", "Flow/Equations=Navier-Stokes", "Output/Probes=0.1, 0.2, 0.3",
                  "Flow/Body force=z; x * y; 0", "Boundary left/Type=periodic", "Boundary left/Partner=right",
                  *condition("back", "slip")]
        self.agree(*common, CELLS, PRESSURES, "Mesh/Subdivisions=4")
        self.agree(*common, "Mesh/Subdivisions=2", "Element/Velocity degree=3", ranks=[3])

    def test_curved_and_adaptive_meshes(self):
        cylinder = ["Mesh/Geometry=cylinder", "Flow/Viscosity=0.01", "Flow/Equations=Navier-Stokes",
                    *condition("inlet", "velocity", "7 * y * (0.41 - y); 0"), *condition("outlet", "outflow")]
        self.agree(*cylinder, CELLS, PRESSURES)
        self.agree(*cylinder, "Element/Velocity degree={2|3|4}", "Adaptivity/Cycles=2", ranks=[3])

    def test_curved_tetrahedra_from_gmsh(self):
        mesh = self.gmsh(INPUTS / "pipe.geo", "pipe.msh", "-3", "-order", "2", "-setnumber", "h", "0.4",
                         "-setnumber", "L", "2")
        self.agree("Dimension=3", *from_file(mesh), PRESSURES, *condition("inlet", "pressure", "1"),
                   *condition("outlet", "outflow"))

    def test_a_rank_without_cells(self):
        self.agree("Mesh/Subdivisions=1", "Mesh/Cell type=simplex", "Element/Pressure=continuous",
                   *condition("left", "velocity", "1 - y^2; 0"), *condition("right, top", "outflow"), ranks=[5])

    def test_every_preconditioner_of_the_paper(self):
        oseen = ["Mesh/Geometry=step", "Mesh/Subdivisions=8", "Flow/Equations=Oseen", "Flow/Viscosity=0.1",
                 "Flow/Picard steps=0", *condition("inlet", "velocity", "4 * y * (1 - y); 0"),
                 *condition("outlet", "outflow"), "Linear solver/Tolerance=1e-4", "Linear solver/Velocity block=direct",
                 "Linear solver/Schur complement={mass|two-field PCD|two-stage PCD|LSC|additive PCD}"]
        cases = self.solve(self.case(*oseen, BOTH), ranks=3)
        for name in {case.linear.schur_complement for case in cases}:
            counts = [case.linear.iterations for case in cases if case.linear.schur_complement == name]
            self.assertLessEqual(max(counts) - min(counts), 3, name)

    def test_the_papers_tables_1_and_3(self):
        tables = [("table-1", 16, [0.1947, 0.1397]), ("table-3", 4, [0.1128, 0.1122])]
        for name, n, published in tables:
            kernels, assembled = (
                self.solve(PRM / f"paper/{name}.prm", f"Mesh/Subdivisions={n}", f"Linear solver/Back end={end}",
                           output=self.folder / name / end) for end in ["matrix-free", "deal.II"])
            for one, other, gamma_squared in zip(kernels, assembled, published, strict=True):
                self.assertEqual(other.linear.iterations, one.linear.iterations)
                self.assertNear(other.inf_sup.gamma_squared, gamma_squared, 0.002)


class Brinkman(ProgramTest):
    CHANNEL = ["Flow/Drag=25", "Flow/Body force=25; 0", "Boundary left/Type=periodic", "Boundary left/Partner=right",
               "Output/Exact velocity=1 - cosh(5 * y) / cosh(5); 0", "Output/Error estimate=true"]

    def test_the_channel_converges_at_the_optimal_order(self):
        cases = self.solve(self.case(*self.CHANNEL, CELLS, BOTH, "Mesh/Subdivisions={16|32}"), ranks=2)
        fine = [case for case in cases if hasattr(case, "orders")]
        self.assertEqual(len(fine), 4)
        for case in fine:
            self.assertGreater(case.orders.velocity_l2, 2.85)
            self.assertGreater(case.orders.velocity_h1, 1.9)
            self.assertNear(case.errors.estimate, case.errors.velocity_h1, 0.5)
            self.assertNear(case.boundaries.top.force[0], 2 * 5 * math.tanh(5), 1e-4)

    def test_darcys_limit_in_si_units_needs_no_wall(self):
        darcy = ["Flow/Viscosity=1e-6", "Flow/Drag={1e-4|1e-1|1e2|1e5}", "Mesh/Lower corner=0, 0",
                 "Mesh/Upper corner=0.2, 0.05", "Mesh/Subdivisions=64, 16", *condition("left", "pressure", "3"),
                 *condition("right", "outflow"), *condition("top, bottom", "slip")]
        cases = self.solve(self.case(*darcy, CELLS), ranks=3)
        for case in cases:
            self.assertNear(case.boundaries.right.flux, 3 / 0.2 * 0.05 / float(case.case["Flow/Drag"]), 1e-6)
            self.assertLess(case.linear.total_iterations, 100)

    def test_a_porous_block_in_a_stream_costs_few_iterations(self):
        block = ["Mesh/Subdivisions=48", "Flow/Drag=(abs(x) < 0.25 && y < 0) * {1e2|1e6}", CELLS,
                 *condition("left", "velocity", "1 - y^2; 0"), *condition("right", "outflow")]
        for case in self.solve(self.case(*block), ranks=2):
            self.assertLess(case.linear.total_iterations, 130)
            self.assertLess(case.mass.max_cell_flux, 1e-8)

    def test_a_negative_drag_is_refused_with_its_place(self):
        self.refuse(self.case("Flow/Drag=x"), naming=["case.prm:", "Flow/Drag", "negative", " at ("])


if __name__ == "__main__":
    unittest.main()
