"""What the discrete equations keep on any mesh: rest under a balanced force, energy, and a scalar's bounds."""
import random
import unittest

import meshio

from harness import INPUTS, ProgramTest, condition, from_file

NAVIER_STOKES = "Flow/Equations=Navier-Stokes"
CELLS = "Mesh/Cell type={hypercube|simplex}"
SQUARE = """SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1}; Physical Surface("fluid") = {1};
Physical Curve("bottom") = {1}; Physical Curve("top") = {3}; Mesh.MeshSizeMax = 0.11;
"""
CUBE = """SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1}; Physical Volume("fluid") = {1};
Physical Surface("bottom") = {3}; Physical Surface("top") = {4}; Mesh.MeshSizeMin = 0.4; Mesh.MeshSizeMax = 0.4;
"""
CHANNEL = ["Mesh/Lower corner=0, 0", "Mesh/Upper corner=2, 1", "Mesh/Subdivisions=12, 6",
           *condition("right", "outflow")]


class Unstructured(ProgramTest):
    def meshes(self):
        """Gmsh's triangles, quadrilaterals, tetrahedra and hexahedra, each with its dimension."""
        for name, text, dim in [("triangles", SQUARE, 2), ("quadrilaterals", SQUARE + "Recombine Surface{1};", 2),
                                ("tetrahedra", CUBE, 3),
                                ("hexahedra", CUBE.replace("0.4", "1") + "Mesh.SubdivisionAlgorithm = 2;", 3)]:
            mesh = self.gmsh(self.write(f"{name}.geo", text + "\n"), f"{name}.msh", f"-{dim}")
            yield dim, [f"Dimension={dim}", *from_file(mesh)]


class Rest(Unstructured):
    def test_a_stratified_tank(self):
        """With so little viscosity that any growth of its waves would show."""
        for dim, mesh in self.meshes():
            for case in self.solve(self.case(
                    *mesh, NAVIER_STOKES, "Flow/Viscosity=1e-6", "Scalar T/Diffusivity=1.4e-7",
                    "Flow/Body force=0; -9.81 * (1 - 2e-4 * (T - 300))" + "; 0" * (dim - 2),
                    "Scalar T/Values=bottom: 300; top: 320", "Scalar T/Initial value=300 + 20 * y",
                    "Scalar T/Scheme={{auto|conservative}}", "Time/End={{600|60}}", "Time/Step=10",
                    "Output/Exact pressure=-9.81 * (y - 2e-3 * y^2)", "Linear solver/Tolerance=1e-11"),
                    ranks=3 if dim == 2 else 2):
                self.assertLess(case.time.statistics.kinetic_energy.max, 1e-22)
                self.assertLess(case.errors.pressure_l2, 1e-10)
                self.assertNear(case.scalars.T.boundaries.bottom.diffusive_flux, 2.8e-6, 1e-8)

    def test_a_thermocline_and_curved_cells(self):
        """The false speeds are a hundredth of plain Galerkin's on these meshes, at most."""
        square = self.gmsh(self.write("square.geo", SQUARE.replace("0.11", "0.0625")), "square.msh", "-2")
        ring = self.gmsh(INPUTS / "annulus.geo", "ring.msh", "-2", "-order", "2")
        for mesh, force, galerkin in [(square, "0; tanh(8 * y - 4)", 2.2e-7), (ring, "0; y", 5.9e-6)]:
            case = self.solve(self.case(*from_file(mesh), f"Flow/Body force={force}"))
            self.assertLess((2 * case.kinetic_energy / case.volume)**0.5, galerkin / 100)


class Energy(Unstructured):
    def test_a_closed_flow_gains_none(self):
        for dim, mesh in self.meshes():
            swirl = "sin(pi * x)^2 * sin(2 * pi * y) * (1 + z); -sin(2 * pi * x) * sin(pi * y)^2" + "; 0" * (dim - 2)
            box = self.case(*mesh, NAVIER_STOKES, "Flow/Viscosity=1e-8", "Flow/Stabilisation=none", "Time/End=2",
                            "Time/Step=0.05", f"Time/Initial velocity={swirl}")
            for order in [1, 2]:
                self.solve(box, f"Time/Order={order}", ranks=order)
                energies = [row["kinetic_energy"] for row in self.history()]
                self.assertLessEqual(max(energies), energies[0])
                self.assertGreater(energies[-1], 0.2 * energies[0])


class Bounds(ProgramTest):
    def test_a_dye_enters_a_clean_channel(self):
        for cells in ["hypercube", "simplex"]:
            case = self.solve(self.case(
                *CHANNEL, f"Mesh/Cell type={cells}", "Mesh/Subdivisions=16, 8", *condition("left", "flow rate", "1"),
                "Time/End=0.5", "Scalar c/Diffusivity=1e-6", "Scalar c/Values=left: 1", "Output/Fields=true"), ranks=3)
            statistics = case.time.statistics
            self.assertEqual([statistics["scalars/c/min"].min, statistics["scalars/c/max"].max], [0, 1])
            self.assertNear(case.scalars.c.integral, 0.5, 2e-3)
            drawn = meshio.read(self.output / "solution.0000.vtu").point_data["c"]
            self.assertTrue(-1e-15 <= drawn.min() and drawn.max() <= 1 + 1e-15)

    def test_coefficients_see_no_value_outside(self):
        case = self.solve(self.case(
            *CHANNEL, NAVIER_STOKES, *condition("left", "flow rate", "1"), "Flow/Viscosity=0.1 + sqrt(c * (1 - c))",
            "Flow/Body force=0; 0.1 * sqrt(c)^3", "Scalar c/Diffusivity=1e-4", "Scalar c/Values=left: y > 0.5",
            "Scalar d/Values=left: 0", "Scalar d/Source=c < 0 || c > 1 ? 1e9 : c", "Time/End=1", "Time/Step=0.1"))
        self.assertLess(case.scalars.d.max, 1)
        self.assertNear(case.scalars.c.boundaries.left.advective_flux, -0.5, 1e-3)

    def test_bounds_do_not_cut_off_a_true_solution(self):
        wave = "sin(2 * (x + 1)) / sin(4)"
        case = self.solve(self.case("Scalar c/Values=left: 0; right: 1", "Scalar c/Source=4 * c",
                                    f"Scalar c/Exact={wave}"))
        self.assertLess(case.scalars.c.error_l2, 1e-3)

    def test_a_product_passes_the_bounds_of_its_first_guess(self):
        named, automatic = self.solve(self.case(
            *[f"Scalar {name}/Scheme={{{{continuous|auto}}}}" for name in "ABC"], "Scalar A/Values=left: 1; right: 0",
            "Scalar A/Initial value=0.5", "Scalar B/Values=others: 0", "Scalar B/Source=(A - 0.5)^2 - B^2",
            "Scalar C/Values=others: 0", "Scalar C/Source=100 * B^2"))
        self.assertNear(automatic.scalars.C.integral, named.scalars.C.integral, 1e-6)

    def test_smooth_fields_keep_their_order(self):
        wave = "sin(1.3 * (x - t) + 0.4) * cos(1.1 * y - 0.2)"
        cases = self.solve(self.case(
            *condition("left, right, top, bottom", "velocity", "1; 0"), "Element/Velocity degree=3",
            "Mesh/Subdivisions={4|8}", "Scalar c/Diffusivity=0", f"Scalar c/Values=left: {wave}", "Time/Order=3",
            f"Scalar c/Initial value={wave}", f"Scalar c/Exact={wave}", "Time/End=0.3", "Time/Step=0.005"))
        self.assertGreater(cases[1].orders.scalars.c, 3.7)

    def test_an_offset_changes_nothing(self):
        for seed in range(6):
            draw = random.Random(seed)
            offset = draw.choice([-1, 1]) * 10**draw.uniform(0, 3.5)
            plain, shifted = self.solve(self.case(
                f"Constants=T0 = {{0|{offset}}}", *CHANNEL, f"Mesh/Cell type={draw.choice(['hypercube', 'simplex'])}",
                NAVIER_STOKES, "Flow/Viscosity=0.05", f"Flow/Body force=0; {draw.choice([0, 1])} * (T - T0)",
                *condition("left", "flow rate", f"1 + 0.8 * sin({draw.uniform(3, 9)} * t)"), "Time/End=0.6",
                f"Time/Step={draw.choice(['auto', 0.02])}", f"Time/Order={draw.choice([2, 3])}",
                f"Scalar T/Scheme={['auto', 'conservative'][seed % 2]}", "Scalar T/Diffusivity=1e-3",
                "Scalar T/Initial value=T0", "Scalar T/Values=left: T0 + 1", "Output/Probes=0.6, 0.5",
                "Linear solver/Tolerance=1e-8"), ranks=1 + seed % 3)
            with self.subTest(seed):
                self.assertNear(shifted.probes[0].scalars.T - offset, plain.probes[0].scalars.T, 1e-6, 1)
                self.assertNear(shifted.scalars.T.integral - 2 * offset, plain.scalars.T.integral, 1e-6)
                self.assertNear(shifted.scalars.T.boundaries.left.diffusive_flux,
                                plain.scalars.T.boundaries.left.diffusive_flux, 1e-5, 1)

    def test_a_start_at_zero_kelvin_is_asked_about(self):
        tank = self.case("Mesh/Subdivisions=4", "Scalar T/Values=top: 300; bottom: 301", "Time/End=1", "Time/Step=0.5")
        self.refuse(tank, naming=["case.prm:", "Scalar T", "'Initial value'"])
        self.refuse(tank, "Scalar T/Values=top: 300 + sin(t)", naming=["'Initial value'"])
        self.solve(tank, "Scalar T/Initial value=0")
        self.solve(tank, "Scalar T/Values=top: 3; bottom: 4")


if __name__ == "__main__":
    unittest.main()
