"""Without the inf-sup estimate, Stokes flow takes GMRES and finds the same flow in fewer iterations."""
import unittest

from harness import INPUTS, PRM, ROOT, ProgramTest, condition, from_file

NO_ESTIMATE = "Linear solver/Inf-sup estimate=false"
OUTLET = condition("outlet", "outflow")


class WithoutEstimate(ProgramTest):
    def check(self, file, *settings, most_iterations):
        minres = self.solve(file, *settings, "Linear solver/Tolerance=1e-10", ranks=2)
        expected = minres.probes[0].velocity
        counts = []
        for ranks in (1, 3):
            summary = self.solve(file, *settings, NO_ESTIMATE, ranks=ranks)
            self.assertEqual((minres.linear.method, summary.linear.method), ("MINRES", "GMRES"))
            self.assertFalse(hasattr(summary, "inf_sup"))
            self.assertEqual(summary.warnings, [])
            for value, exact in zip(summary.probes[0].velocity, expected, strict=True):
                self.assertNear(value, exact, 1e-5, max(map(abs, expected)))
            counts.append(summary.linear.total_iterations)
        self.assertLessEqual(max(counts), min(most_iterations, 1.2 * min(counts)))

    def test_cavities(self):
        self.check(PRM / "cavity-2d.prm", "Mesh/Subdivisions=48", "Output/Probes=0.1, 0.3", most_iterations=35)
        self.check(PRM / "cavity-3d.prm", "Mesh/Subdivisions=12", "Output/Probes=0.1, 0.3, 0.2", most_iterations=40)

    def test_pores(self):
        mesh = self.gmsh(INPUTS / "pores.geo", "mesh.msh", "-2", "-setnumber", "h", "0.1")
        self.check(self.case(*from_file(mesh), *condition("inlet", "velocity", "y * (8.5 - y); 0"), *OUTLET,
                             "Output/Probes=0, 4"), most_iterations=35)

    def test_a_pipe_of_a_millimetre(self):
        mesh = self.gmsh(INPUTS / "pipe.geo", "mesh.msh", "-3", "-setnumber", "h", "0.25")
        self.check(self.case("Dimension=3", *from_file(mesh), "Mesh/Scale=1e-3", "Flow/Viscosity=1e-6", *OUTLET,
                             *condition("inlet", "velocity", "0.02 * (1 - 4e6 * (y^2 + z^2)); 0; 0"),
                             "Output/Probes=0.01, 1e-4, 0"), most_iterations=45)

    def test_a_sphere_in_a_wide_box_of_graded_tetrahedra(self):
        mesh = self.gmsh(ROOT / "benchmarks" / "cases" / "sphere.geo", "mesh.msh", "-3", "-clscale", "2")
        self.check(self.case("Dimension=3", *from_file(mesh), *condition("far", "velocity", "1; 0; 0"), *OUTLET,
                             "Output/Probes=1, 0.5, 0"), most_iterations=42)

    def test_hexahedra_cut_from_tetrahedra(self):
        # Their thin cells lie at random, and must not join into one patch that is solved exactly.
        geometry = self.write("cut.geo", f'Include "{INPUTS / "pipe.geo"}";\nMesh.SubdivisionAlgorithm = 2;\n')
        mesh = self.gmsh(geometry, "mesh.msh", "-3", "-setnumber", "h", "0.3", "-setnumber", "L", "5")
        self.check(self.case("Dimension=3", *from_file(mesh), *OUTLET, "Output/Probes=1, 0.1, 0",
                             *condition("inlet", "velocity", "2 * (1 - 4 * (y^2 + z^2)); 0; 0")), most_iterations=80)

    def test_balanced_stopping_is_refused(self):
        self.refuse(PRM / "cavity-2d.prm", NO_ESTIMATE, "Linear solver/Stopping=balanced", naming=["Inf-sup estimate"])


if __name__ == "__main__":
    unittest.main()
