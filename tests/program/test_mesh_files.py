"""Ordinary meshes are read as they were meant."""
import itertools
import math
import unittest

import meshio
import numpy

from harness import INPUTS, ProgramTest, command, condition, from_file

CHANNEL = """
Point(1) = {0, 0, 0, 0.2}; Point(2) = {1, 0, 0, 0.2}; Point(3) = {2, 0, 0, 0.2}; Point(4) = {2, 1, 0, 0.2};
Point(5) = {1, 1, 0, 0.2}; Point(6) = {0, 1, 0, 0.2}; Point(7) = {1, 0.5, 0, 0.1};
For i In {1:6}
  Line(i) = {i, i % 6 + 1};
EndFor
Line(7) = {2, 7}; Line(8) = {7, 5};
Curve Loop(1) = {1, 7, 8, 5, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {2, 3, 4, -8, -7}; Plane Surface(2) = {2};
Physical Curve("inlet", 11) = {6}; Physical Curve("outlet", 12) = {3}; Physical Curve("walls", 13) = {1, 2, 4, 5};
Physical Surface("first", 21) = {1}; Physical Surface("second", 22) = {2};
"""
DUCT = """
SetFactory("OpenCASCADE"); Box(1) = {0, -0.5, -0.5, 1, 1, 1}; Box(2) = {1, -0.5, -0.5, 1, 1, 1}; Coherence;
Mesh.MeshSizeMax = 0.35; Physical Volume(1) = {1, 2};
Physical Surface("inlet") = {Surface In BoundingBox{-0.1, -1, -1, 0.1, 1, 1}};
Physical Surface("outlet") = {Surface In BoundingBox{1.9, -1, -1, 2.1, 1, 1}};
"""
OUTLET = condition("outlet", "outflow")
POISEUILLE = [*condition("inlet", "velocity", "4 * y * (1 - y); 0"), *OUTLET]
# Stokes flow that every element holds, with the pressure 2 x.
QUADRATIC = [*condition("all", "velocity", "y^2; x * z; 0", "1"), "Dimension=3", "Output/Exact velocity=y^2; x * z; 0"]


class MeshTest(ProgramTest):
    def meshed(self, geometry, *options, dim=2):
        return self.gmsh(self.write("a.geo", geometry), "a.msh", f"-{dim}", *options)

    def run_on(self, mesh, *settings, **options):
        return self.solve(self.case(*from_file(mesh), *settings), **options)

    def console(self, mesh, *settings):
        return self.execute(command(self.case(*from_file(mesh), *settings), self.output)).stdout

    def check_poiseuille(self, summary):
        self.assertNear(summary.boundaries.inlet.area, 1, 1e-9)
        self.assertNear(summary.boundaries.outlet.flux, 2 / 3, 1e-6)
        self.assertNear(summary.boundaries.inlet.force[0], -16, 1e-5)


class Converted(MeshTest):
    def test_every_form_of_gmsh(self):
        for form, extra in itertools.product(["msh22", "msh41"], [["-bin"], ["-part", "3"], ["-part", "2", "-bin"],
                                                                  ["-save_parametric"], ["-save_parametric", "-bin"]]):
            with self.subTest(form=form, extra=extra):
                self.check_poiseuille(self.run_on(self.meshed(CHANNEL, "-format", form, *extra), *POISEUILLE))

    def test_one_piece_of_a_split_mesh_is_refused(self):
        geometry = self.write("whole.geo", CHANNEL)
        for form, extra in itertools.product(["msh22", "msh41"], [[], ["-bin"], ["-part_no_topo", "-part_ghosts"]]):
            self.gmsh(geometry, "cut.msh", "-2", "-format", form, "-part", "3", "-part_split", *extra)
            for piece in (1, 3):
                with self.subTest(form=form, extra=extra, piece=piece):
                    self.refuse(self.case(*from_file(f"cut_{piece}.msh")), naming=[f"piece {piece}", "-part_split"],
                                ranks=1)

    def test_a_name_in_quotes_may_hold_a_comma(self):
        mesh = self.meshed(CHANNEL.replace('"walls"', '"top, bottom"'))
        summary = self.run_on(mesh, *POISEUILLE[:2], *condition('"out, let"', "outflow", where="x > 1.999"),
                              *condition('"top, bottom"', "no slip"), 'Scalar c/Values="top, bottom", inlet: 3')
        self.assertNear(summary.boundaries["out, let"].flux, 2 / 3, 1e-7)
        self.assertNear(summary.scalars.c.min, 3, 1e-7)

    def test_every_form_of_meshio(self):
        mesh = meshio.read(self.meshed(CHANNEL, "-order", "2"))
        for form, binary in [("gmsh", False), ("gmsh", True), ("gmsh22", False), ("gmsh22", True), ("bare", True)]:
            with self.subTest(form=form, binary=binary):
                if form == "bare":  # as from another format: all in one entity
                    form, mesh.cell_data = "gmsh22", {"gmsh:physical": mesh.cell_data["gmsh:physical"]}
                meshio.write(self.folder / "b.msh", mesh, file_format=form, binary=binary)
                self.check_poiseuille(self.run_on("b.msh", *POISEUILLE, ranks=3))

    def test_two_groups_of_one_name(self):
        text = self.meshed(CHANNEL + 'Physical Curve("twin", 14) = {8};\n', "-format", "msh22").read_text()
        mesh = self.write("a.msh", text.replace('"walls"', '"twin"'))
        self.assertNear(self.run_on(mesh, *POISEUILLE, *condition("twin", "no slip")).boundaries.twin.area, 5, 1e-9)

    def test_causes(self):
        case = self.case(*from_file("a.msh"), *POISEUILLE)
        self.meshed(CHANNEL, "-format", "msh22", "-save_all")
        self.refuse(case, naming=["Mesh.SaveAll", "2.2"])
        text = self.meshed(CHANNEL, "-format", "msh22").read_text()
        self.write("a.msh", text.replace("\n1 0 0 0\n", "\n0 0 0 0\n"))
        self.refuse(case, naming=["a.msh:", "number 0"])
        self.meshed(CHANNEL, "-order", "3")
        self.refuse(case, naming=["order 3"])
        duct = self.case("Dimension=3", "Mesh/Subdivisions=5, 1, 1", *condition("right", "outflow"),
                         *condition("left", "pressure", "1"))
        self.refuse(duct, naming=["one cell thick", "pressure undetermined"])
        self.assertEqual(self.solve(duct, "Mesh/Subdivisions=5, 2, 1").warnings, [])

    def test_the_converting_command_works(self):
        mesh = meshio.read(self.meshed(CHANNEL))
        cells = meshio.Mesh(mesh.points, [("triangle", mesh.get_cells_type("triangle").astype(numpy.int64))])
        flow = [*condition("inlet", "velocity", "4 * y * (1 - y); 0", "x < 1e-6"),
                *condition("outlet", "outflow", where="x > 2 - 1e-6")]
        for ending in ["vtu", "xdmf", "exo", "su2", "inp", "med"]:
            with self.subTest(ending):
                file = self.folder / f"it's a {ending}.{ending}"
                meshio.write(file, meshio.Mesh(cells.points[:, :2], cells.cells) if ending == "su2" else cells)
                message = self.execute(command(self.case(*from_file(file), *flow), self.output), 2).stderr
                self.execute(message.split("Convert it with: ")[1], shell=True)
                self.check_poiseuille(self.run_on(file.with_suffix(".msh"), *flow))

    def test_scale_and_region(self):
        mesh = self.meshed(CHANNEL + 'Physical Curve("middle") = {7, 8};\n')
        for region in ("first", "21"):
            summary = self.run_on(mesh, "Mesh/Scale=1e-3", f"Mesh/Region={region}", *condition("middle", "outflow"),
                                  *condition("inlet", "velocity", "4e6 * y * (1e-3 - y); 0"), ranks=3)
            self.assertNear(summary.boundaries.inlet.force[0], -8, 1e-6)
            self.assertNear(summary.boundaries.walls.area, 2e-3, 1e-9)
        self.check_poiseuille(self.run_on(mesh, "Mesh/Region=first, second", *POISEUILLE, output=self.folder / "both"))
        self.refuse(self.case(*from_file(mesh), "Mesh/Region=frist"), naming=["Region", "did you mean 'first'"])
        self.refuse(self.case("Mesh/Scale=2"), naming=["Scale", "files only"])

    def test_single_precision(self):
        turn = "Transfinite Curve{3, 6} = 21; Rotate{{0, 0, 1}, {-3, 0, 0}, 0.3}{Surface{1, 2};}\n"
        mesh = meshio.read(self.meshed(CHANNEL + turn + 'Physical Curve("lid") = {4, 5};\n', "-format", "msh22"))
        mesh.points = mesh.points.astype(numpy.float32).astype(float)
        meshio.write(self.folder / "b.msh", mesh, file_format="gmsh22")
        summary = self.run_on("b.msh", *condition("inlet", "periodic"), "Boundary inlet/Partner=outlet",
                              *condition("lid", "slip"), "Flow/Body force=cos(0.3); sin(0.3)", ranks=3)
        self.assertNear(summary.boundaries.outlet.flux, 1 / 3, 1e-5)


class Solids(MeshTest):
    def test_poiseuille_in_a_pipe_with_layers(self):
        for options in (["-setnumber", "hexahedra", "0"],
                        ["-setnumber", "hexahedra", "1", "-setnumber", "around", "3", "-order", "2"]):
            mesh = self.gmsh(INPUTS / "prism-pipe.geo", "a.msh", "-3", *options)
            summary = self.run_on(mesh, "Dimension=3", *OUTLET, "Output/Probes=0.75, 0, 0; 2.25, 0, 0",
                                  *condition("inlet", "velocity", "2 * (1 - 4 * (y^2 + z^2)); 0; 0"), ranks=2)
            self.assertNear(summary.probes[0].pressure - summary.probes[1].pressure, 32 * 1.5, 0.02)
            self.assertLess(summary.linear.iterations, 150)

    def test_all_four_solids_conform(self):
        pyramids = DUCT + "Transfinite Curve{:} = 3; sides() = Abs(Boundary{Volume{1};});" \
                          "Transfinite Surface{sides()}; Recombine Surface{sides()}; Transfinite Volume{1};\n"
        for geometry, names in [(pyramids, ["hexahedron", "pyramid"]), ((INPUTS / "tiny.geo").read_text(), ["prism"])]:
            for options in ([], ["-order", "2"], ["-order", "2", "-string", "Mesh.SecondOrderIncomplete=1;"]):
                mesh = self.meshed(geometry, *options, dim=3)
                for name in names:
                    self.assertIn(f"Split each {name} into tetrahedra", self.console(mesh, *QUADRATIC))
                summary = self.run_on(mesh, *QUADRATIC)
                self.assertNear(summary.boundaries.all.area, 10, 1e-9)
                self.assertLess(summary.errors.velocity_l2, 1e-6)


class Walls(MeshTest):
    def test_a_plate_is_the_crack_of_gmsh(self):
        plate = CHANNEL + 'Physical Curve("plate", 30) = {7}; Physical Point(31) = {2};\n'
        crack = "Mesh 2; Plugin(Crack).Dimension = 1; Plugin(Crack).PhysicalGroup = 30;" \
                'Plugin(Crack).OpenBoundaryPhysicalGroup = 31; Plugin(Crack).Run; Save "crack.msh";\n'
        settings = [*POISEUILLE, *condition("plate", "no slip"), "Output/Probes=1.2, 0.7; 0.99, 0.2; 1.01, 0.2"]
        for cells in ("", "Mesh.RecombineAll = 1; Mesh.RecombinationAlgorithm = 3;"):
            self.execute(["gmsh", str(self.write("c.geo", plate + cells + crack)), "-"])
            expected = self.run_on("crack.msh", *settings)
            for ranks in (1, 3):
                summary = self.run_on(self.meshed(plate + cells + "\n"), *settings, ranks=ranks)
                self.assertNear(summary.boundaries.plate.area, 1, 1e-9)
                self.assertGreater(summary.probes[1].pressure, summary.probes[2].pressure + 20)
                for probe, other in zip(summary.probes, expected.probes):
                    self.assertLess(math.dist(probe.velocity, other.velocity), 1e-6)
                    self.assertNear(probe.pressure, other.pressure, 1e-5, 50)
        self.assertIn("flow passes through", self.console("a.msh", *POISEUILLE))
        self.refuse(self.case(*from_file(self.meshed(plate + 'Physical Curve("plate") += {8};\n')), *settings),
                    naming=["thin walls divide it"])

    def test_a_plate_that_the_cells_do_not_follow(self):
        text = self.grid("a.msh", [0, 1, 2], [0, 1, 2]).read_text()
        mesh = self.write("a.msh", text.replace("$Elements\n4\n", "$Elements\n6\n8 1 2 7 7 1 2\n9 1 2 7 7 1 5\n"))
        self.assertIn("faces of no cell", self.run_on(mesh, *condition("7", "no slip")).warnings[0])

    def test_a_free_plate_in_3d(self):
        plate = """SetFactory("OpenCASCADE"); Box(1) = {-1, -1, -1, 2, 2, 2}; Rectangle(20) = {-0.5, -0.5, 0, 1, 1};
            BooleanFragments{Volume{1}; Delete;}{Surface{20}; Delete;} Physical Volume(1) = {Volume{:}};
            Physical Surface("plate") = {Surface In BoundingBox{-0.6, -0.6, -0.1, 0.6, 0.6, 0.1}};
            Mesh.MeshSizeMax = 0.5; Transfinite Curve{Curve In BoundingBox{-0.6, -0.6, -0.1, 0.6, 0.6, 0.1}} = 3;
            Transfinite Surface{Surface In BoundingBox{-0.6, -0.6, -0.1, 0.6, 0.6, 0.1}};\n"""
        summary = self.run_on(self.meshed(plate, dim=3), "Dimension=3", *condition("plate", "no slip"),
                              *condition("far", "velocity", "0; 0; 1", "abs(z) + abs(x) + abs(y) > 0.99"),
                              "Output/Probes=0.1, 0.2, 0; 0.1, 0.2, -0.01; 0.1, 0.2, 0.01", ranks=3)
        self.assertNear(summary.boundaries.plate.area, 2, 1e-9)
        self.assertLess(math.hypot(*summary.probes[0].velocity), 1e-12)
        self.assertGreater(summary.probes[1].pressure, summary.probes[2].pressure + 10)

    def test_an_unmerged_seam_is_warned_of(self):
        for nodes in (6, 9):
            twice = CHANNEL.replace("Curve Loop(2) = {2, 3, 4, -8, -7}",
                                    f"Line(9) = {{5, 7}}; Transfinite Curve{{9}} = {nodes};"
                                    "Curve Loop(2) = {2, 3, 4, 9, -7}")
            self.assertRegex(self.run_on(self.meshed(twice), *POISEUILLE).warnings[0], r"on one another, as at \(1, ")

    def test_a_group_inside_another(self):
        mesh = self.meshed(CHANNEL + 'Physical Curve("floor") = {1, 2};\n')
        for walls in (condition("walls, floor", "no slip"),
                      [*condition("floor", "no slip"), *condition("walls", "no slip")]):
            summary = self.run_on(mesh, *POISEUILLE, *walls, ranks=3)
            self.assertNear(summary.boundaries.floor.force[0], 8, 1e-5)
            self.assertNear(summary.boundaries.walls.force[0], 16, 1e-5)
        self.refuse(self.case(*from_file(mesh), *POISEUILLE, *condition("floor", "slip"),
                              *condition("walls", "no slip")), naming=["'floor'", "'walls' too"])

    def test_others_in_a_list(self):
        case = self.write("a.prm", "subsection Boundary top\nset Type = velocity\nset Value = 1; 0\nend\n"
                          "subsection Boundary bottom, others\nend\n")
        self.assertEqual(vars(self.solve(case).boundaries).keys(), {"left", "right", "bottom", "top"})

    def test_a_lid_leaks_through_no_wall(self):
        lid = condition("top", "velocity", "2 + x; 0")
        for walls in (condition("left, right", "slip"), condition("left, right", "velocity", "0; 0.5 * x")):
            for settings in ([*lid, *walls], [*walls, *lid]):
                summary = self.solve(self.case(*settings, "Output/Probes=1, 1; 0.5, 1"), ranks=3)
                for boundary in vars(summary.boundaries).values():
                    self.assertLess(abs(boundary.flux), 1e-14)
                self.assertLess(math.hypot(*summary.probes[0].velocity), 1e-14)
                self.assertLess(math.dist(summary.probes[1].velocity, [2.5, 0]), 1e-14)

    def test_steps_that_balance(self):
        steps = "(abs(x + 0.3) < 0.13 ? 1 : 0) - (abs(x - 0.5) < 0.26 ? 0.5 : 0)"
        for dim, cells, value in [(2, "hypercube", f"0; {steps}"), (3, "simplex", f"0; {steps}; 0")]:
            case = self.case(f"Dimension={dim}", f"Mesh/Cell type={cells}", "Mesh/Subdivisions=5",
                             *condition("bottom", "velocity", value))
            self.assertLess(abs(self.solve(case).boundaries.bottom.flux), 1e-12)
            self.refuse(case, "Boundary bottom/Value=" + value.replace("0.26", "0.45"), naming=["do not balance"])


class Derived(MeshTest):
    def test_streamfunction_at_hanging_nodes(self):
        summary = self.solve(self.case("Mesh/Subdivisions=4", "Adaptivity/Cycles=3", *condition("right", "outflow"),
                                       *condition("left", "velocity", "0.75 * (1 - y^2); 0")), ranks=3)
        self.assertLess(math.dist([summary.streamfunction.min, summary.streamfunction.max], [0, 1]), 1e-6)

    def test_no_streamfunction_around_a_source(self):
        lines = [k / 2 - 1.5 for k in range(7)]
        mesh = self.grid("a.msh", lines, lines, lambda x, y: max(abs(x), abs(y)) > 0.5)
        summary = self.run_on(mesh, *condition("hole", "velocity", "x; y", "max(abs(x), abs(y)) < 1"),
                              *condition("far", "outflow", where="max(abs(x), abs(y)) > 1"), ranks=3)
        self.assertNotIn("streamfunction", vars(summary))
        self.assertIn("no streamfunction: a net flux of 2 ", " ".join(summary.warnings))

    def test_estimate_on_stretched_triangles(self):
        for summary in self.solve(self.case(
                "Mesh/Cell type=simplex", "Mesh/Subdivisions=8", "Mesh/Lower corner=0, 0",
                "Mesh/Upper corner={1|10|100|1000}, 1", "Flow/Body force=pi^2 * sin(pi * y); 0",
                *condition("left", "periodic"), "Boundary left/Partner=right", "Output/Error estimate=true",
                "Output/Exact velocity=sin(pi * y); 0", "Output/Exact pressure=0")):
            error = math.hypot(summary.errors.velocity_h1, summary.errors.pressure_l2)
            self.assertLess(abs(math.log2(summary.errors.estimate / error)), 1)


if __name__ == "__main__":
    unittest.main()
