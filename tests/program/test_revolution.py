"""Bodies of revolution and turning frames, against exact solutions and published figures."""
import cmath
import csv
import math
import shutil
import unittest

import meshio
import numpy
from scipy.special import jv

from harness import ROOT, ProgramTest, command, condition, from_file, load

AXISYMMETRIC = "Coordinates=axisymmetric"
NAVIER_STOKES = "Flow/Equations=Navier-Stokes"
DEAL_II = "Linear solver/Back end=deal.II"
CELLS = ("Mesh/Cell type=hypercube", "Mesh/Cell type=simplex")
QUADRILATERALS = "Mesh.RecombinationAlgorithm = 3; Recombine Surface{:};\n"
# A section whose outer wall is oblique.
CONE = """Point(1) = {0, 0, 0}; Point(2) = {1.2, 0, 0}; Point(3) = {1, 1, 0}; Point(4) = {0.1, 0.8, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1}; Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
"""
# Of diameter 1, in a half disc, with cells that grow away from it.
SPHERE = """R = {radius};
Point(1) = {{0, 0, 0}}; Point(2) = {{-0.5, 0, 0}}; Point(3) = {{0.5, 0, 0}}; Point(4) = {{-R, 0, 0}};
Point(5) = {{R, 0, 0}}; Point(6) = {{0, 0.5, 0}}; Point(7) = {{0, R, 0}};
Circle(1) = {{2, 1, 6}}; Circle(2) = {{6, 1, 3}}; Circle(3) = {{4, 1, 7}}; Circle(4) = {{7, 1, 5}};
Line(5) = {{2, 4}}; Line(6) = {{6, 7}}; Line(7) = {{3, 5}};
Curve Loop(1) = {{1, 6, -3, -5}}; Curve Loop(2) = {{2, 7, -4, -6}}; Plane Surface(1) = {{1}}; Plane Surface(2) = {{2}};
Transfinite Curve{{1, 3}} = 13; Transfinite Curve{{2, 4}} = 25;
Transfinite Curve{{5:7}} = {rings} Using Progression 1.15;
Transfinite Surface{{:}}; Recombine Surface{{:}};
Physical Surface("fluid") = {{1, 2}}; Physical Curve("sphere") = {{1, 2}}; Physical Curve("front") = {{3}};
Physical Curve("back") = {{4}}; Physical Curve("axis") = {{5, 7}};
"""
# A pipe of radius 1 in a wall that is 0.5 thick.
LINED_PIPE = """SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 2, 1}; Rectangle(2) = {0, 1, 0, 2, 0.5}; Coherence;
Physical Surface("water") = {1}; Physical Surface("steel") = {2};
Physical Curve("inlet") = Curve In BoundingBox{-0.1, -0.1, -1, 0.1, 1.1, 1};
Physical Curve("outlet") = Curve In BoundingBox{1.9, -0.1, -1, 2.1, 1.1, 1};
Physical Curve("skin") = Curve In BoundingBox{-0.1, 1.4, -1, 2.1, 1.6, 1};
"""


def box(length, radius, cells, inner=0):
    return [AXISYMMETRIC, f"Mesh/Lower corner=0, {inner}", f"Mesh/Upper corner={length}, {radius}",
            f"Mesh/Subdivisions={cells}"]


def manufactured(viscosity, rotation=0):
    """A flow with swirl, and the force that drives it."""
    u, v, w = "(2 - 3 * y^4) * sin(x)", "(y^5 / 2 - y) * cos(x)", "(y + y^5) * cos(x)"
    axial = (f"{u} * (2 - 3 * y^4) * cos(x) - {v} * 12 * y^3 * sin(x) - sin(x) * cos(2 * y)"
             f" + {viscosity} * ({u} + 48 * y^2 * sin(x))")
    radial = (f"{u} * (y - y^5 / 2) * sin(x) + {v} * (2.5 * y^4 - 1) * cos(x) - {w} * (1 + y^4) * cos(x)"
              f" - 2 * cos(x) * sin(2 * y) + {viscosity} * ({v} - 12 * y^3 * cos(x)) - 2 * {rotation} * {w}")
    azimuthal = (f"-{u} * (y + y^5) * sin(x) + {v} * (2 + 6 * y^4) * cos(x)"
                 f" + {viscosity} * ({w} - 24 * y^3 * cos(x)) + 2 * {rotation} * {v}")
    return [AXISYMMETRIC, NAVIER_STOKES, f"Flow/Viscosity={viscosity}", f"Flow/Rotation={rotation}",
            f"Flow/Body force={axial}; {radial}; {azimuthal}", f"Output/Exact velocity={u}; {v}; {w}",
            f"Output/Exact pressure=cos(x) * cos(2 * y) + ({rotation} * y)^2 / 2",
            *condition("all", "velocity", f"{u}; {v}; {w}", where="y > 0")]


def longest_solve(summary):
    return max(summary.nonlinear.linear_iterations) if "nonlinear" in vars(summary) else summary.linear.iterations


class RevolutionTest(ProgramTest):
    def mesh(self, geometry, *options):
        return from_file(self.gmsh(self.write("a.geo", geometry), "a.msh", "-2", *options))

    def table(self, name, output=None):
        with open((output or self.output) / name, newline="") as file:
            return [{key: float(value) for key, value in row.items()} for row in csv.DictReader(file)]

    def assertOrders(self, coarse, fine, degree):
        for norm, order in (("velocity_l2", degree + 1), ("velocity_h1", degree), ("pressure_l2", degree)):
            self.assertGreater(math.log2(coarse.errors[norm] / fine.errors[norm]), order - 0.25, norm)


class ExactSolutions(RevolutionTest):
    def test_optimal_orders_with_swirl_up_to_the_axis(self):
        for cells, degree, more in (("", 2, []), (QUADRILATERALS, 2, []), (QUADRILATERALS, 3, [DEAL_II]),
                                    (QUADRILATERALS, 4, []), ("", 2, [DEAL_II, "Element/Pressure=continuous"]),
                                    (QUADRILATERALS, 2, ["Flow/Stabilisation=all", "Flow/Stress=symmetric"])):
            with self.subTest(cells=cells, degree=degree, more=more):
                case = self.case(*self.mesh(CONE + cells, "-clmax", "0.25"), *manufactured(0.1, 2), *more,
                                 f"Element/Velocity degree={degree}", "Output/Error estimate=true",
                                 "Nonlinear solver/Tolerance=1e-12")
                coarse, fine = (self.solve(case, f"Mesh/Refinements={k}", ranks=2 * k - 1) for k in (1, 2))
                self.assertOrders(coarse, fine, degree)
                self.assertLess(abs(math.log(fine.errors.estimate / fine.errors.velocity_h1)), math.log(3))
                if "Element/Pressure=continuous" not in more:
                    self.assertLess(fine.mass.max_cell_flux, 1e-11)

    def test_poiseuilles_flow_between_any_boundaries(self):
        """p = 8 viscosity Q x / (pi R^4), in water."""
        drop = 998 * 8e-6 * 1e-7 * 0.01 / (math.pi * 1e-12)
        case = self.case(*box(0.01, 1e-3, "6, 4"), NAVIER_STOKES, "Flow/Density=998", "Flow/Viscosity=1e-6",
                         "Output/Probes=0.005, 0")
        inflow = condition("left", "flow rate", 1e-7)
        for cells in CELLS:
            for ends in ([*inflow, *condition("right", "outflow"), "Flow/Stress=symmetric"],
                         [*inflow, *condition("right", "resistance", 1e11), DEAL_II],
                         [*condition("left", "pressure", 9790 + drop), *condition("right", "pressure", 9790)],
                         [*condition("left", "traction", f"{drop}; 0"), *condition("right", "outflow")],
                         [*condition("left", "periodic"), "Boundary left/Partner=right",
                          f"Flow/Body force={drop / 9.98}; 0"]):
                with self.subTest(cells=cells, ends=ends):
                    summary = self.solve(case, cells, *ends, ranks=2)
                    self.assertNear(summary.probes[0].velocity[0], 2e-7 / (math.pi * 1e-6), 1e-6)
                    self.assertNear(summary.boundaries.right.flux, 1e-7, 1e-6)
                    self.assertNear(summary.boundaries.top.force[0], drop * math.pi * 1e-6, 1e-6)
                    self.assertEqual(summary.boundaries.top.force[1], 0)
                    self.assertNear(summary.boundaries.top.area, 2e-5 * math.pi, 1e-12)
                    self.assertNear(summary.volume, 1e-8 * math.pi, 1e-12)
                    self.assertNear(summary.streamfunction.max, 1e-7 / (2 * math.pi), 1e-6)

    def test_a_power_law_fluid_passes_the_pipes_ends(self):
        """Q = pi n / (3 n + 1) (G / 2 K)^(1 / n), for n = 1 / 2."""
        summary = self.solve(self.case(*box(2, 1, "4, 12"), "Flow/Viscosity=shear_rate^-0.5",
                                       *condition("left", "pressure", 4), *condition("right", "outflow")))
        self.assertNear(summary.boundaries.right.flux, math.pi / 5, 1e-4)

    def test_a_flow_rate_has_the_profile_of_an_annulus(self):
        shape = "(1 - y^2 + 0.75 * log(y) / log(2))"
        flux = math.pi / 2 * (1 - 0.5**4 - 0.75**2 / math.log(2))
        summary = self.solve(self.case(*box(1, 1, "4, 16", 0.5), *condition("left", "flow rate", flux),
                                       *condition("right", "outflow"), f"Output/Exact velocity={shape}; 0"))
        self.assertLess(summary.errors.velocity_l2, 3e-6)

    def test_womersleys_flow(self):
        """At a Womersley number of 5."""
        argument = 5 * cmath.exp(0.75j * math.pi)
        on_axis = (1 - 1 / jv(0, argument)) / (1 - 2 * jv(1, argument) / (argument * jv(0, argument))) / math.pi
        self.solve(self.case(*box(1, 1, "2, 12"), NAVIER_STOKES, "Flow/Viscosity=2 * pi / 25", "Time/End=30",
                             "Time/Period=1", "Time/Step=0.005", "Output/Probes=0, 0; 0.5, 0",
                             *condition("left", "flow rate", "sin(2 * pi * t)"), "Boundary left/Profile=Womersley",
                             *condition("right", "windkessel"), "Boundary right/Capacitance=0.1",
                             "Boundary right/Distal resistance=1"))
        for row in self.history()[-200::25]:
            for probe in (0, 1):
                self.assertNear(row[f"probes/{probe}/velocity/0"],
                                (on_axis * cmath.exp(2j * math.pi * row["time"])).imag, 2e-3, abs(on_axis))

    def test_couettes_torque_in_either_frame(self):
        """The inner cylinder turns at 3, and the outer one rests."""
        swirl = "(4 / y - y)"
        pressure = "(y^2 / 2 - 8 * log(y) - 8 / y^2) * 5"
        for cells in CELLS:
            for rate in (0, 3, -1):
                with self.subTest(cells=cells, rate=rate):
                    velocity = f"0; 0; {swirl} - {rate} * y"
                    summary = self.solve(self.case(
                        *box(0.5, 2, "4, 24", 1), cells, NAVIER_STOKES, "Flow/Viscosity=0.5", "Flow/Density=5",
                        f"Flow/Rotation={rate}", *condition("left, right", "slip"),
                        *condition("bottom, top", "velocity", velocity), f"Output/Exact velocity={velocity}",
                        f"Output/Exact pressure={pressure}"), ranks=3)
                    self.assertNear(summary.boundaries.top.torque[0], 4 * math.pi * 2.5 * 4 * 0.5, 3e-5)
                    self.assertNear(summary.boundaries.bottom.torque[0], -4 * math.pi * 2.5 * 4 * 0.5, 3e-5)
                    self.assertLess(summary.errors.velocity_l2, 2e-4)
                    self.assertLess(summary.errors.pressure_l2, 0.03)

    def test_a_free_surface_lets_the_fluid_turn_as_a_body(self):
        summary = self.solve(self.case(*box(1, 1, 4), *condition("left", "velocity", "0; 0; 2 * y"),
                                       *condition("top, right", "slip"), "Output/Exact velocity=0; 0; 2 * y"))
        self.assertLess(summary.errors.velocity_h1, 1e-6)

    def test_stokess_drag_and_torque(self):
        r = "sqrt(x^2 + y^2)"
        velocity = (f"1 - 3 / (8 * {r}) * (1 + x^2 / {r}^2) - 1 / (32 * {r}^3) * (1 - 3 * x^2 / {r}^2); "
                    f"x * y * (3 / (32 * {r}^5) - 3 / (8 * {r}^3)); y / (8 * {r}^3)")
        summary = self.solve(self.case(AXISYMMETRIC, *self.mesh(SPHERE.format(radius=4, rings=21), "-order", "2"),
                                       *condition("sphere, front, back", "velocity", velocity)), ranks=2)
        self.assertNear(summary.boundaries.sphere.force[0], 3 * math.pi, 1e-4)
        self.assertNear(summary.boundaries.sphere.torque[0], -math.pi, 1e-4)

    def test_the_drag_of_a_bubble(self):
        r = "sqrt(x^2 + y^2)"
        velocity = f"1 - 1 / (4 * {r}) * (1 + x^2 / {r}^2); -x * y / (4 * {r}^3)"
        summary = self.solve(self.case(AXISYMMETRIC, *self.mesh(SPHERE.format(radius=4, rings=21), "-order", "2"),
                                       *condition("front, back", "velocity", velocity), *condition("sphere", "slip")))
        self.assertNear(summary.boundaries.sphere.force[0], 2 * math.pi, 1e-4)

    def test_the_number_of_graetz(self):
        """The bulk temperature falls by exp(-pi Nu k x / (C Q))."""
        def bulk(name, x):
            return [f"Integral {name}/Value=ux * (T - 300)", f"Integral {name}/Plane={x}, 0; 1, 0"]
        for scheme, cells in (("auto", "100, 10"), ("conservative", "200, 60")):
            summary = self.solve(self.case(
                *box(0.2, 5e-4, cells), "Flow/Viscosity=1e-6", *condition("left", "flow rate", 5e-8),
                *condition("right", "outflow"), "Scalar T/Conductivity=0.6", "Scalar T/Capacity=4.2e6",
                "Scalar T/Values=left: 350; top: 300", f"Scalar T/Scheme={scheme}", *bulk("a", 0.0805),
                *bulk("b", 0.1505),
                "Quantity Nu/Value=log([integrals/a/integral] / [integrals/b/integral]) * 4.2e6 * 5e-8 / "
                "(pi * 0.6 * 0.07)"))
            self.assertNear(summary.quantities.Nu, 3.656793, 1e-3)
            self.assertNear(summary.integrals.a.measure, math.pi * 2.5e-7, 1e-12)

    def test_heat_leaves_a_pipe_through_its_wall(self):
        """With a source of 4 in the water, and a film outside."""
        exact = "y < 1 ? 300 + 1 / 3 + 0.1 * log(1.5) + 1 - y^2 : 300 + 1 / 3 + 0.1 * log(1.5 / y)"
        for scheme, error in (("continuous", 1e-5), ("conservative", 5e-3)):
            summary = self.solve(self.case(
                AXISYMMETRIC, *self.mesh(LINED_PIPE, "-clmax", "0.08"), "Mesh/Solid=steel",
                *condition("inlet", "flow rate", 3), *condition("outlet", "outflow"), f"Scalar T/Scheme={scheme}",
                "Scalar T/Conductivity=water: 1; steel: 20", "Scalar T/Capacity=1", "Scalar T/Source=water: 4",
                f"Scalar T/Values=inlet: {exact}", "Scalar T/Fluxes=skin: 4 * (300 - T)", f"Scalar T/Exact={exact}"),
                ranks=3)
            self.assertLess(summary.scalars.T.error_l2, error)
            self.assertNear(summary.scalars.T.boundaries.skin.diffusive_flux, 8 * math.pi, 10 * error)


class Conservation(RevolutionTest):
    def test_a_stratified_tank_stays_at_rest_in_a_turning_frame(self):
        """Its weight is along the axis."""
        for cells in ("", QUADRILATERALS):
            summary = self.solve(self.case(
                AXISYMMETRIC, *self.mesh(CONE + cells, "-clmax", "0.15"), NAVIER_STOKES, "Flow/Viscosity=1e-3",
                "Flow/Rotation=2", "Flow/Density=1000", "Flow/Body force=-9.81 * (1 - 2e-4 * (T - 300)); 0",
                "Scalar T/Diffusivity=1e-3", "Scalar T/Values=others: 300 + 20 * x",
                "Output/Exact pressure=1000 * (2 * y^2 - 9.81 * (x - 2e-3 * x^2))"), ranks=2)
            self.assertLess(summary.kinetic_energy, 1e-16)
            self.assertLess(summary.errors.pressure_l2, 1e-5)

    def test_a_swirl_that_nothing_drives_gains_no_energy(self):
        self.solve(self.case(*box(1, 1, 6), NAVIER_STOKES, "Flow/Viscosity=1e-9", "Flow/Stabilisation=none",
                             "Flow/Rotation=1", "Time/End=4", "Time/Step=0.01", *condition("left, right, top", "slip"),
                             "Time/Initial velocity=0; 0; y * (1 - y^2) * cos(pi * x)"))
        energies = [row["kinetic_energy"] for row in self.history()]
        self.assertLess(max(energies), energies[0] * 1.001)
        self.assertGreater(min(energies), energies[0] * 0.99)

    def test_a_run_resumes_on_other_ranks(self):
        case = self.case(*box(1, 1, 6), NAVIER_STOKES, "Flow/Viscosity=0.02", "Time/Step=0.1", "Output/Probes=0.5, 0.5",
                         *condition("right", "velocity", "0; 0; y * (1 - y^8) * min(t, 1)"),
                         "Linear solver/Tolerance=1e-8")
        whole = self.solve(case, "Time/End=2", output=self.folder / "whole")
        self.solve(case, "Time/End=1")
        self.execute([*command(case, self.output, ["Time/End=2"], 3), "--resume"])
        numpy.testing.assert_allclose(load(self.output / "summary.json").probes[0].velocity, whole.probes[0].velocity,
                                      atol=1e-7)

    def test_adaptivity_lowers_the_error_as_uniform_cells_do(self):
        case = self.case(*box(1, 1, 4), *manufactured(0.1))
        first, last = (self.solve(case, f"Adaptivity/Cycles={cycles}", ranks=3) for cycles in (0, 5))
        self.assertLess(last.errors.velocity_h1 * last.unknowns.total, first.errors.velocity_h1 * first.unknowns.total)
        self.assertLess(last.mass.max_cell_flux, 1e-8)


class Benchmarks(RevolutionTest):
    def test_the_drag_of_a_sphere(self):
        """Fornberg's, and that of Magnaudet and others."""
        case = self.case(AXISYMMETRIC, *self.mesh(SPHERE.format(radius=60, rings=49), "-order", "2"), NAVIER_STOKES,
                         *condition("front", "velocity", "1; 0"), *condition("back", "outflow"))
        for reynolds, drag in ((50, 1.581), (200, 0.768)):
            summary = self.solve(case, f"Flow/Viscosity={1 / reynolds}", ranks=2)
            self.assertNear(summary.boundaries.sphere.force[0] * 8 / math.pi, drag, 0.005)

    def test_the_bubbles_of_a_vortex_breakdown(self):
        """As Nek5000's example has them."""
        self.solve(ROOT / "examples/vortex-breakdown/vortex-breakdown.prm", ranks=2)
        for case, expected in zip(sorted(self.output.glob("case-*")), ([0.671, 0.831], [0.420, 0.775, 0.955, 1.117])):
            axis = self.table("lines/axis.csv", case)[1:-1]
            zeros = [a["x"] + 0.005 * a["u"] / (a["u"] - b["u"]) for a, b in zip(axis, axis[1:]) if a["u"] * b["u"] < 0]
            numpy.testing.assert_allclose(zeros, expected, atol=0.01)

    def test_the_nozzle(self):
        shutil.copytree(ROOT / "examples/nozzle", self.folder / "nozzle")
        self.gmsh("nozzle/nozzle.geo", "nozzle/nozzle.msh", "-2")
        summary = self.solve(self.folder / "nozzle/nozzle.prm", ranks=2)
        numpy.testing.assert_allclose(list(vars(summary.quantities).values()), [280.9, 0.7485, 0.5053], rtol=0.005)
        self.assertEqual(summary.warnings, [])

    def test_iterations_are_those_of_the_plane_flow(self):
        lid = condition("top", "velocity", "1 - (x - 1)^4; 0")
        pipe = [*condition("left", "velocity", "1 - y^4; 0"), *condition("right", "outflow")]
        for settings in ([*lid, CELLS[0]], [*pipe, CELLS[1]], [*lid, NAVIER_STOKES, "Flow/Viscosity=0.02"]):
            counts = {}
            for cells in (16, 64):
                case = self.case(*box(2, 1, f"{2 * cells}, {cells}"), *condition("bottom", "slip"), *settings)
                counts[cells], plane = (longest_solve(self.solve(case, f"Coordinates={kind}"))
                                        for kind in ("axisymmetric", "Cartesian"))
                self.assertLessEqual(counts[cells], 1.5 * plane, settings)
            self.assertLessEqual(counts[64], 1.15 * counts[16], settings)


class TurningFrames(RevolutionTest):
    def test_ekmans_layer(self):
        """Under a wind of 1 along x, with a thickness of 1 / 4."""
        velocity = "1 - exp(-4 * z) * cos(4 * z); exp(-4 * z) * sin(4 * z); 0"
        for degree, more in ((2, []), (2, [CELLS[1], NAVIER_STOKES]), (3, [DEAL_II])):
            with self.subTest(degree=degree, more=more):
                case = self.case(
                    "Dimension=3", "Mesh/Lower corner=0, 0, 0", "Flow/Viscosity=1 / 16", "Flow/Rotation=0; 0; 1",
                    "Flow/Body force=0; 2; 0", *condition("left", "periodic"), "Boundary left/Partner=right",
                    *condition("bottom", "periodic"), "Boundary bottom/Partner=top", *more,
                    *condition("back, front", "velocity", velocity), f"Element/Velocity degree={degree}",
                    f"Output/Exact velocity={velocity}", "Output/Exact pressure=(x^2 + y^2) / 2")
                coarse, fine = (self.solve(case, f"Mesh/Subdivisions=2, 2, {n}",
                                           f"Mesh/Upper corner={2 / n}, {2 / n}, 1", ranks=2).errors for n in (8, 16))
                # The domain shrinks, and the norms with it.
                self.assertGreater(math.log2(coarse.velocity_l2 / fine.velocity_l2) - 1, degree + 0.8)
                self.assertGreater(math.log2(coarse.velocity_h1 / fine.velocity_h1) - 1, degree - 0.2)

    def test_couettes_flow_between_circles_is_the_same_in_either_frame(self):
        mesh = self.mesh('SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 2}; Disk(2) = {0, 0, 0, 1};\n'
                         "BooleanDifference{Surface{1}; Delete;}{Surface{2}; Delete;}\n",
                         "-clmax", "0.1", "-order", "2")
        results = []
        for rate in (0, 2):
            turn = f"(4 / (x^2 + y^2) - 1 - {rate})"
            summary = self.solve(self.case(
                *mesh, NAVIER_STOKES, "Flow/Viscosity=0.5", f"Flow/Rotation={rate}", "Output/Probes=1.2, 0; 0, 1.9",
                *condition("inner", "velocity", f"-y * {turn}; x * {turn}", where="x^2 + y^2 < 2"),
                *condition("outer", "velocity", f"-y * {turn}; x * {turn}", where="x^2 + y^2 > 2")))
            results.append([summary.probes[0].velocity[1] + 1.2 * rate, summary.boundaries.outer.torque[2],
                            *(probe.pressure for probe in summary.probes), summary.boundaries.outer.mean_pressure])
        numpy.testing.assert_allclose(*results, atol=5e-3)
        self.assertNear(results[1][1], 8 * math.pi, 1e-4)

    def test_the_centrifugal_force_is_in_the_pressure_and_moves_nothing(self):
        """An outflow keeps its mean pressure, and the wall bears the mass that turns off its centre."""
        box_3d = ["Dimension=3", "Mesh/Lower corner=1, 0, 0", "Mesh/Upper corner=2, 1, 1", "Mesh/Subdivisions=2",
                  CELLS[1], NAVIER_STOKES, "Flow/Density=2", "Flow/Rotation=0; 0; 10"]
        summary = self.solve(self.case(*box_3d, *condition("front", "outflow"),
                                       "Output/Exact pressure=100 * (x^2 + y^2 - 8 / 3)"), ranks=3)
        self.assertEqual(summary.kinetic_energy, 0)
        self.assertLess(summary.errors.pressure_l2, 1e-10)
        numpy.testing.assert_allclose(numpy.sum([side.force for side in vars(summary.boundaries).values()], axis=0),
                                      [300, 100, 0], atol=1e-9)

    def test_iterations_at_an_ekman_number_of_a_thousandth(self):
        cavity = ["Mesh/Lower corner=0, 0", "Mesh/Upper corner=1, 1", "Mesh/Subdivisions=48"]
        cube = ["Dimension=3", "Mesh/Lower corner=0, 0, 0", "Mesh/Upper corner=1, 1, 1", "Mesh/Subdivisions=12"]
        lid = "16 * x^2 * (1 - x)^2"
        for settings, rotation in (([*cavity, *condition("top", "velocity", f"{lid}; 0")], "1"),
                                   ([*cavity, AXISYMMETRIC, *condition("right", "velocity", "0; 0; y * (1 - y^8)"),
                                     *condition("top", "velocity", f"{lid}; 0")], "1"),
                                   ([*cube, *condition("top", "velocity", f"{lid} * z * (1 - z); 0; 0")], "0; 1; 0")):
            with self.subTest(settings):
                case = self.case(*settings, "Flow/Viscosity=1e-3", "Linear solver/Inf-sup estimate=false")
                still, turning = (self.solve(case, f"Flow/Rotation={value}").linear for value in ("", rotation))
                self.assertEqual(turning.method, "GMRES")
                self.assertLessEqual(turning.total_iterations, 3 * still.total_iterations)


class Files(RevolutionTest):
    def test_tables_and_paraview_have_the_swirl(self):
        self.solve(self.case(*box(1, 1, 3), *condition("left, right, top", "velocity", "0; 0; 2 * y"),
                             "Line a/From=0.5, 0", "Line a/To=0.5, 1", "Output/Fields=true", "Output/Report=true"))
        for row in self.table("lines/a.csv"):
            self.assertAlmostEqual(row["w"], 2 * row["y"], 6)
        self.assertLess(max(abs(row["shear_z"]) for row in self.table("walls/top.csv")), 1e-5)
        vorticity = meshio.read(self.output / "solution.0000.vtu").point_data["vorticity"]
        numpy.testing.assert_allclose(vorticity, [[4, 0, 0]] * len(vorticity), atol=1e-5)
        self.assertIn("Swirl", (self.output / "report.html").read_text())

    def test_nodes_within_rounding_lie_on_the_axis(self):
        flow = [AXISYMMETRIC, *condition("in", "flow rate", 1, "x < 1e-9"),
                *condition("out", "outflow", where="x > 1.99")]
        for axis in (0., 3e-8, -3e-8):
            mesh = self.grid("a.msh", [0., 1., 2.], [axis, 0.4, 1.])
            summary = self.solve(self.case(*from_file(mesh), *flow, "Mesh/Refinements=1"), ranks=2)
            self.assertNear(summary.boundaries["in"].mean_pressure, 16 / math.pi, 1e-6)

    def test_mistakes_are_named(self):
        case = self.case(*box(1, 1, 3), *condition("top", "velocity", "1; 0"))
        for settings, cause in ((["Mesh/Lower corner=0, -0.5"], "below the axis y = 0, to (0, -0.5)"),
                                (["Dimension=3"], "set 'Dimension = 2'"),
                                (condition("bottom", "no slip"), "'bottom' is the axis, as at (0, 0)"),
                                (condition("bottom", "outflow"), "cannot have the type 'outflow'"),
                                (condition("left", "velocity", "0; 0; 1"), "on the axis, at (0, 0)"),
                                (condition("left", "velocity", "0; 0; 1; 2"), "needs 2 or 3"),
                                (["Scalar T/Values=bottom: 1"], "'bottom' is the axis"),
                                (["Flow/Rotation=1; 0; 0"], "has 3 components, but needs 1"),
                                (["Flow/Rotation=1", "Linear solver/Method=MINRES"], "Coriolis"),
                                (["Mesh/Lower corner=0, 0.5", *condition("top", "periodic", ""),
                                  "Boundary top/Partner=bottom"], "must run along the axis")):
            with self.subTest(settings):
                self.refuse(case, *settings, naming=[cause])


if __name__ == "__main__":
    unittest.main()
