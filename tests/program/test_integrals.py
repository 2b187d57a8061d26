"""Integrals of the solution over regions, boundaries, inner faces and planes."""
import csv
import math
import unittest

import numpy as np

from harness import ProgramTest, condition, from_file

# The unit square or cube, in two halves that meet at x = 1/2.
HALVES = """
Point(1) = {0, 0, 0, 0.3}; Point(2) = {0.5, 0, 0, 0.2}; Point(3) = {1, 0, 0, 0.4}; Point(4) = {1, 1, 0, 0.3};
Point(5) = {0.5, 1, 0, 0.4}; Point(6) = {0, 1, 0, 0.2};
For i In {1:6}
  Line(i) = {i, i % 6 + 1};
EndFor
Line(7) = {2, 5}; Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {2, 3, 4, -7}; Plane Surface(2) = {2};
"""
FLAT = """
Physical Surface("near") = {1}; Physical Surface("far") = {2}; Physical Surface("both") = {1, 2};
Physical Curve("middle") = {7}; Physical Curve("end") = {3};
"""
SOLID = """
a[] = Extrude {0, 0, 1} {Surface{1}; LAYERS}; b[] = Extrude {0, 0, 1} {Surface{2}; LAYERS};
Physical Volume("near") = {a[1]}; Physical Volume("far") = {b[1]}; Physical Volume("both") = {a[1], b[1]};
Physical Surface("middle") = {a[3]}; Physical Surface("end") = {b[3]};
"""
QUADRILATERALS = "Mesh.RecombineAll = 1; Mesh.SubdivisionAlgorithm = 1;\n"
MESHES = {"triangles": (2, FLAT, []), "refined triangles": (2, FLAT, ["Mesh/Refinements=1"]),
          "quadrilaterals": (2, FLAT + QUADRILATERALS, []),
          "hanging nodes": (2, FLAT + QUADRILATERALS, ["Mesh/Refinements=1", "Adaptivity/Cycles=1"]),
          "tetrahedra": (3, SOLID.replace("LAYERS", ""), []),
          "prisms": (3, SOLID.replace("LAYERS", "Layers{2}; Recombine;"), ["Mesh/Refinements=1"]),
          "twisted hexahedra": (3, SOLID.replace("LAYERS", "") + "Mesh.SubdivisionAlgorithm = 2;\n", [])}


def integral(name, value, **keys):
    return [f"Integral {name}/{key}={text}" for key, text in {"Value": value, **keys}.items()]


class Exact(ProgramTest):
    def test_polynomials_on_every_kind_of_cell(self):
        """Stokes's flow u = (y^2, 0), with the pressure 3 (2 x - 1)."""
        for name, (dim, groups, settings) in MESHES.items():
            def vector(*values):
                return ", ".join(map(str, values[:dim]))
            mesh = self.gmsh(self.write("a.geo", HALVES + groups), "a.msh", f"-{dim}", "-format",
                             "msh22" if len(name) % 2 else "msh41")
            slant = (1, 1, 1) if dim == 3 else (1, 1, 0)
            wanted = {  # the settings, the integral and the measure
                "all": (integral("all", "ux * x^2 + pressure^2"), 1 / 9 + 3, 1),
                "dissipation": (integral("dissipation", "shear_rate^2", Over="both"), 4 / 3, 1),
                "far": (integral("far", "x * ux", Over="far"), 1 / 8, 1 / 2),
                "end": (integral("end", "ux * nx * pressure", Over="end"), 1, 1),
                "middle": (integral("middle", "ux * nx * y", Over="middle"), 1 / 4, 1),
                "on faces": (integral("on faces", "ux * nx", Plane=f"{vector(0.5, 0, 0)}; {vector(-2, 0, 0)}"),
                             -1 / 3, 1),
                "on the end": (integral("on the end", "ux^2", Plane=f"{vector(1, 0, 0)}; {vector(1, 0, 0)}"), 1 / 5, 1),
                "through": (integral("through", "x * ux^2", Plane=f"{vector(0.3, 0, 0)}; {vector(1, 0, 0)}"),
                            0.3 / 5, 1),
                "in a region": (integral("in a region", "x", Over="near",
                                         Plane=f"{vector(0, 0.4, 0)}; {vector(0, 1, 0)}"), 1 / 8, 1 / 2),
                "corners": (integral("corners", "ux * nx", Plane=f"{vector(1, 0, 0)}; {vector(*slant)}"),
                            *((1 / 12, math.sqrt(3) / 2) if dim == 3 else (1 / 3, math.sqrt(2)))),
                "where": (integral("where", "1", Where="x < 0.5"), 1 / 2, 1 / 2),
                "floor": (integral("floor", "wall_shear * x", Over="others", Where="ny > 0.5"), 3, 1)}
            case = self.case(f"Dimension={dim}", *from_file(mesh), "Flow/Density=3", "Linear solver/Tolerance=1e-12",
                             *condition("end", "velocity", "y^2; 0; 0"[:3 * dim]), *settings,
                             *condition("others", "velocity", "y^2; 0; 0"[:3 * dim]),
                             *(line for lines, _, _ in wanted.values() for line in lines))
            for ranks in (1, 3):
                found = self.solve(case, ranks=ranks).integrals
                for key, (_, value, measure) in wanted.items():
                    with self.subTest(name, ranks=ranks, integral=key):
                        np.testing.assert_allclose([found[key].integral, found[key].measure, found[key].mean],
                                                   [value, measure, value / measure], rtol=1e-7)
                np.testing.assert_allclose([found.through.min, found.through.max, found.far.max], [0, 0.3, 1],
                                           atol=1e-7)

    def test_a_slanted_section_of_a_curved_pipe(self):
        pipe = self.write("pipe.geo", 'SetFactory("OpenCASCADE"); Cylinder(1) = {0, 0, 0, 2, 0, 0, 1};\n'
                          'Mesh.MeshSizeMax = 0.4;\n')
        found = self.solve(self.case("Dimension=3", *from_file(self.gmsh(pipe, "pipe.msh", "-3", "-order", "2")),
                                     *integral("a", "y^2", Plane="1, 0, 0; 3, 0, 1")), ranks=2).integrals.a
        self.assertNear(found.measure, math.pi * math.sqrt(10) / 3, 3e-4)
        self.assertNear(found.mean, 1 / 4, 3e-4)


class Uses(ProgramTest):
    COUETTE = ["Mesh/Lower corner=0, 0", "Mesh/Upper corner=1, 1", "Mesh/Subdivisions=2", "Boundary left/Type=periodic",
               "Boundary left/Partner=right"]

    def test_it_reaches_histories_quantities_and_studies(self):
        """The shear is 0.5 + sin(t), and the scalar 300 + t."""
        cases = self.solve(self.case(
            *self.COUETTE, *condition("top", "velocity", "0.5 + sin(t); 0"), "Flow/Body force=y * cos(t); 0",
            "Time/Initial velocity=y / 2; 0", "Time/End=2 * pi", "Time/Step=0.02", "Scalar T/Source=1",
            "Scalar T/Initial value=300", *integral("heat", "T * ux", Plane="0.3, 0; 1, 0"),
            *integral("index", "oscillatory_shear_index", Over="bottom", Where="mean_wall_shear < 0.8"),
            "Quantity twice/Value=2 * [integrals/index/mean]"), "Mesh/Cell type={simplex|hypercube}", ranks=2)
        for case in cases:
            self.assertNear(case.quantities.twice, 1 - 0.5 / (1 / 6 + math.sqrt(3) / math.pi), 2e-3)
            self.assertNear(case.time.statistics["integrals/heat/integral"].mean, (300 + math.pi) / 4 - 0.5, 1e-3)
        row = next(csv.DictReader((self.output / "study.csv").read_text().splitlines()))
        self.assertNear(float(row["integrals.index.measure"]), 1, 1e-12)

    def test_a_value_that_is_not_finite_loses_no_run(self):
        summary = self.solve(self.case(*self.COUETTE, *integral("root", "sqrt(x - 0.5)"),
                                       *integral("nowhere", "1", Where="ux > 5")), ranks=2)
        self.assertIsNone(summary.integrals.root.integral)
        self.assertIn("'root' has no value", summary.warnings[0])
        self.assertEqual((summary.integrals.nowhere.integral, summary.integrals.nowhere.mean), (0, None))

    def test_mistakes_are_named(self):
        case = self.case(*self.COUETTE)
        for settings, cause in [(integral("a", "1", Over="topp"), "did you mean 'top'"),
                                (integral("a", "1", Plane="3, 0; 1, 0"), "misses the fluid"),
                                (integral("a", "1", Plane="3, 0"), "a point and a normal"),
                                (integral("a", "1", Plane="0.5, 0; 1, 0", Over="top"), "cannot go with"),
                                (integral("a", "nx"), "'nx' may not stand here"),
                                (integral("a", "wall_shear", Plane="0.5, 0; 1, 0"), "'wall_shear' may not stand here")]:
            self.refuse(case, *settings, naming=[cause])


if __name__ == "__main__":
    unittest.main()
