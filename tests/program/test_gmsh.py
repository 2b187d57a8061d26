"""Meshes as Gmsh saves them."""
import math
import unittest

from harness import MESHES, ROOT, ProgramTest

ANNULUS = """
Point(1) = {0, 0, 0};
For i In {0:3}
  Point(10 + i) = {Cos(i*Pi/2), Sin(i*Pi/2), 0, 0.5}; Point(20 + i) = {2*Cos(i*Pi/2), 2*Sin(i*Pi/2), 0, 0.5};
EndFor
For i In {0:3}
  Circle(10 + i) = {10 + i, 1, 10 + (i + 1) % 4}; Circle(20 + i) = {20 + i, 1, 20 + (i + 1) % 4};
EndFor
Curve Loop(1) = {20:23}; Curve Loop(2) = {10:13}; Plane Surface(1) = {1, 2};
Physical Curve("inner wall", 7) = {10:13}; Physical Curve("outer") = {20:23}; Physical Point("axis") = {1};
Physical Surface("fluid") = {1}; Physical Surface("again") = {1};
"""
# Couette flow: the inner circle turns, and the data is tangential.
COUETTE = """
subsection Mesh
  set Geometry = file
end
subsection Boundary inner wall
  set Type  = velocity
  set Value = -y; x
end
subsection Boundary outer
end
subsection Output
  set Exact velocity = -y * (4/(x^2 + y^2) - 1)/3; x * (4/(x^2 + y^2) - 1)/3
  set Probes = 1.5, 0.1
end
"""
FORMS = [["-format", version, *binary] for version in ("msh2", "msh41") for binary in ([], ["-bin"])]


class Gmsh(ProgramTest):
    def in_every_form(self, mesh, case):
        """Returns the summary of the first form."""
        files = [self.gmsh(mesh, f"form{n}.msh", "-0", *form) for n, form in enumerate(FORMS)]
        for n in (0, 2):
            files.append(self.folder / f"windows{n}.msh")
            files[-1].write_bytes(files[n].read_bytes().replace(b"\n", b"\r\n"))
        cases = self.solve(case, "Mesh/File={" + "|".join(map(str, files)) + "}", ranks=2)
        for other in cases[1:]:
            self.assertEqual(vars(other.boundaries).keys(), vars(cases[0].boundaries).keys())
            self.assertLess(math.dist(other.probes[0].velocity, cases[0].probes[0].velocity), 1e-7)
        files[3].write_bytes(files[3].read_bytes().replace(b"$Nodes\n", b"$Nodes\n" + b"\x7f" * 13))
        self.refuse(case, f"Mesh/File={files[3]}", naming=["form3.msh", "damaged"])
        return cases[0]

    def test_every_form_gives_one_answer(self):
        mesh = self.gmsh(self.write("a.geo", ANNULUS), "a.msh", "-2", "-order", "2")
        summary = self.in_every_form(mesh, self.write("a.prm", COUETTE))
        self.assertAlmostEqual(summary.boundaries["inner wall"].mean_wall_shear, 8 / 3, delta=0.1)
        self.assertAlmostEqual(summary.streamfunction.max, (4 * math.log(2) - 1.5) / 3, delta=2e-3)

    @unittest.skipUnless(MESHES.exists(), "the shared meshes are absent")
    def test_every_form_of_the_shared_triangles(self):
        self.in_every_form(MESHES / "cylinder-triangles.msh", ROOT / "tests/regression/shared-triangles.prm")

    def test_second_order_cells_converge_at_the_optimal_order(self):
        quadrilaterals = "Recombine Surface{1}; Mesh.RecombinationAlgorithm = 3;"
        mixed = "Recombine Surface{1}; Mesh.RecombinationAlgorithm = 0;"
        for options in ["", "Reverse Surface{1};" + mixed, quadrilaterals + "Mesh.SecondOrderIncomplete = 1;"]:
            geometry = self.write("a.geo", ANNULUS + options + "\n")
            files = [self.gmsh(geometry, f"{size}.msh", "-2", "-order", "2", "-clscale", size) for size in (".4", ".2")]
            fine = self.solve(self.write("a.prm", COUETTE), f"Mesh/File={{{files[0]}|{files[1]}}}", ranks=3)[1]
            self.assertGreater(fine.orders.velocity_l2, 2.7, options)
            self.assertLess(fine.mass.max_cell_flux, 1e-8)

    def test_a_ball_of_curved_cells(self):
        ball = self.write("b.geo", 'SetFactory("OpenCASCADE"); Sphere(1) = {0, 0, 0, 1}; Mesh.MeshSizeMax = 0.6;\n')
        self.gmsh(ball, "b.msh", "-3", "-order", "2")
        case = self.write("b.prm", f"include {ROOT}/tests/regression/parts/manufactured-3d.prm\n")
        for fine in self.solve(case, "Mesh/Geometry=file", "Mesh/File=b.msh", "Mesh/Refinements={{0|1}}",
                               "Element/Pressure={enriched|continuous}", "Output/Fields=false", ranks=2)[2:]:
            self.assertGreater(fine.orders.velocity_l2, 2.7)
            self.assertAlmostEqual(fine.boundaries.others.area, 4 * math.pi, delta=0.03)

    def test_boundary_layer_of_aspect_ratio_50(self):
        layer = """Point(1) = {0, 0, 0}; Point(2) = {2, 0, 0}; Point(3) = {2, 1, 0}; Point(4) = {0, 1, 0};
            Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {4, 3}; Line(4) = {1, 4};
            Curve Loop(1) = {1, 2, -3, -4}; Plane Surface(1) = {1}; Transfinite Curve{1, 3} = 21;
            Transfinite Curve{2, 4} = 26 Using Progression 1.2; Transfinite Surface{1};"""
        case = self.write("a.prm", "subsection Boundary in\nset Where = x < 1e-9\nset Type = velocity\n"
                          "set Value = 4*y*(1 - y); 0\nend\nsubsection Boundary out\nset Where = x > 2 - 1e-9\n"
                          "set Type = outflow\nend\nsubsection Boundary others\nend\n")
        for n, cells in enumerate(["", "Recombine Surface{1};"]):
            mesh = self.gmsh(self.write("a.geo", layer + cells + "\n"), f"{n}.msh", "-2")
            for summary in self.solve(case, "Mesh/Geometry=file", f"Mesh/File={mesh}", "Flow/Viscosity=0.02",
                                      "Flow/Equations={Stokes|Navier-Stokes}", "Output/Exact velocity=4*y*(1 - y); 0"):
                self.assertLess(summary.errors.velocity_l2, 1e-6)
                self.assertLess(summary.linear.iterations, 150)


if __name__ == "__main__":
    unittest.main()
