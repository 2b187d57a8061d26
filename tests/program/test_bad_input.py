"""Each mistake, on two ranks: exit 2, one message with the cause, and earlier results untouched."""
import unittest

from harness import BUILD, PRM, ProgramTest, command

CAVITY = PRM / "cavity-2d.prm"


def msh(points, elements):
    nodes = "".join(f"{n} {x} {y} {z}\n" for n, (x, y, z) in enumerate(points, 1))
    cells = "".join(f"{n} {kind} 2 0 1 {corners}\n" for n, (kind, corners) in enumerate(elements, 1))
    return (f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{len(points)}\n{nodes}$EndNodes\n"
            f"$Elements\n{len(elements)}\n{cells}$EndElements\n")


class BadInput(ProgramTest):
    def setUp(self):
        super().setUp()
        self.solve(CAVITY, "Mesh/Subdivisions=4")

    def test_parameters(self):
        self.refuse(self.write("a.prm", "\nset Dimensoin = 2\n"), naming=["a.prm:2", "'Dimension'"])
        self.refuse(self.folder / "none.prm", naming=["none.prm", "No such file"])
        self.refuse(self.write("big.prm", "#" * 5000000), naming=["big.prm", "limit"])
        for setting, cause in [("Flow/Viscosity=0,5", "decimal comma"), ("Flow/Body force=sqrt(x); 0", "NaN"),
                               ("Boundary top/Value=1; 0; 0", "needs 2"), ("Boundary top/Value=1/x; 0", "infinite"),
                               ("Output/Probes=0, 3", "outside"), ("Output/Exact pressure=log(y)", "NaN"),
                               ("Mesh/Subdivisions=1e6", "memory"), ("Mesh/Refinements=2000", "memory"),
                               ("Element/Velocity degree=3", "degree 2 only"), ("Adaptivity/Cycles=1", "p4est"),
                               ("Flow/Viscosity={-1|-2}", "positive")]:
            self.refuse(CAVITY, setting, naming=[setting, cause])

    def test_boundaries(self):
        self.refuse(self.write("a.prm", "subsection Boundary top\nend\n"), naming=["a.prm", "no condition", "'left'"])
        self.refuse(CAVITY, "Boundary botom/Type=slip", naming=["'bottom'"])
        self.refuse(CAVITY, "Boundary lid/Where=y > 2", naming=["Where", "no boundary face"])
        self.refuse(CAVITY, "Boundary top/Value=0; 1", naming=["do not balance", "'top' 2", "'left' 0"])
        self.refuse(CAVITY, "Boundary left/Type=periodic", "Boundary left/Partner=bottom", naming=["do not match"])
        self.refuse(PRM / "cylinder-2d.prm", "Boundary walls, cylinder/Type=slip", "Flow/Stress=gradient",
                    naming=["'cylinder' is curved"])
        free = self.write("free.prm", "subsection Boundary others\nset Type = outflow\nend\n")
        self.refuse(free, naming=["undetermined"])
        self.refuse(free, "Boundary top, bottom/Type=slip", naming=["undetermined", "1, 0)"])

    def test_meshes(self):
        case = self.write("a.prm", "subsection Mesh\nset Geometry = file\nset File = m.msh\nend\n"
                          "subsection Boundary others\nend\n")
        self.refuse(case, naming=["a.prm:3", "m.msh", "No such file"])
        points = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (1, 1, 0), (0, 0, 1), (1, 0, 1), (0, 1, 1), (2, 1, 0)]
        good = msh(points, [(3, "1 2 4 3")])
        for text, dim, causes in [(msh(points, [(6, "1 2 3 5 7 6")]), 3, ["prism", "tangled"]),
                                  (msh(points, [(7, "1 2 4 3 3")]), 3, ["pyramid", "twice"]),
                                  (msh(points, [(3, "1 2 3 4")]), 2, ["tangled", "(0.5, 0.5)"]),
                                  (msh(points, [(2, "1 2 3"), (2, "2 8 4")]), 2, ["disconnected"]),
                                  (msh(points, [(4, "1 2 3 5")]), 2, ["Dimension = 3"]),
                                  (msh(points, [(2, "1 2 99")]), 2, ["m.msh:17", "node 99"]),
                                  (good.replace("2 1 0 0", "2 1,5 0 0"), 2, ["m.msh:7", "'1,5'"]),
                                  (good[:-20], 2, ["cut short"]), ("", 2, ["empty"])]:
            self.write("m.msh", text)
            self.refuse(case, f"Dimension={dim}", naming=["m.msh", *causes])

    def test_gmsh_runs_no_script(self):
        script = f'Printf("ran") > "{self.folder}/ran";\n'
        self.write("m.msh.opt", script)
        settings = ["Mesh/Geometry=file", f"Mesh/File={self.write('m.msh', script)}"]
        case = self.write("a.prm", "subsection Boundary others\nend\n")
        self.refuse(case, *settings, naming=["$MeshFormat"])
        self.write("m.msh", msh([(0, 0, 0), (1, 0, 0), (0, 1, 0), (1, 1, 0)], [(3, "1 2 4 3")]))
        self.solve(case, *settings)
        self.assertFalse((self.folder / "ran").exists())

    def test_output_folder_is_checked_before_the_solve(self):
        done = self.execute(command(CAVITY, self.write("file", "") / "out", ranks=2), 2)
        self.assertIn("output folder", done.stderr)
        self.assertNotIn("iterations", done.stdout)

    def test_validate_writes_nothing(self):
        self.execute([BUILD / "ethos", "--validate", CAVITY])
        self.execute([BUILD / "ethos", "--validate", CAVITY, "--set", "Output/Probes=5, 5"], 2)
        self.execute([BUILD / "ethos", "--frobnicate"], 2)
        self.assertEqual(list(self.folder.iterdir()), [self.output])


if __name__ == "__main__":
    unittest.main()
