"""Scalars against exact solutions, balances and published figures."""
import csv
import math
import unittest

import meshio

from harness import PRM, ROOT, ProgramTest, condition, from_file

SCHEMES = ("continuous", "conservative")
UNIT_SQUARE = ["Mesh/Lower corner=0, 0", "Mesh/Upper corner=1, 1"]
NAVIER_STOKES = "Flow/Equations=Navier-Stokes"
STEP = ["Mesh/Geometry=step", "Mesh/Subdivisions=8", NAVIER_STOKES, "Flow/Viscosity=0.02",
        *condition("inlet", "velocity", "4 * y * (1 - y); 0"), *condition("outlet", "outflow")]
BLANKENBACH = [*UNIT_SQUARE, "Flow/Body force=0; 1e4 * T", *condition("left, right, bottom, top", "slip"),
               "Scalar T/Values=bottom: 1; top: 0", "Scalar T/Initial value=1 - y + 0.1 * cos(pi * x) * sin(pi * y)"]


def scalar(name="c", **keys):
    return [f"Scalar {name}/{key.capitalize().replace('_', ' ')}={value}" for key, value in keys.items()]


def flows(results):
    """Each outward flux, and the source as one."""
    sides = vars(results.boundaries).values()
    return [*(side.diffusive_flux for side in sides), *(side.advective_flux for side in sides), -results.source]


class ScalarTest(ProgramTest):
    def assertBalanced(self, results, change=0):
        terms = [*flows(results), change]
        self.assertLessEqual(abs(sum(terms)), 1e-9 * sum(map(abs, terms)), terms)


class Orders(ScalarTest):
    def order(self, meshes, *settings, dim=2, ranks=2):
        """c = sin(2 x + y) + y^2 in the wind (1 + y^2, x^2), with a value and a flux."""
        exact, zero = "sin(2 * x + y) + y^2", "; 0" * (dim - 2)
        source = "(2 + 2 * y^2 + x^2) * cos(2 * x + y) + 2 * y * x^2 + kappa * (5 * sin(2 * x + y) - 2)"
        wind = "1 + y^2; x^2" + zero
        results = []
        for mesh in meshes:
            summary = self.solve(self.case(
                f"Dimension={dim}", "Constants=kappa=0.1", *from_file(mesh), "Flow/Body force=-2; -2" + zero,
                *condition("far", "velocity", wind, "x > 1 - 1e-9"),
                *condition("near", "velocity", wind, "x < 1 - 1e-9"),
                *scalar(diffusivity="kappa", source=source, exact=exact, values=f"near: {exact}",
                        fluxes="far: kappa * nx * 2 * cos(2 * x + y)"), *settings), ranks=ranks)
            self.assertBalanced(summary.scalars.c)
            results.append((summary.scalars.c.error_l2, summary.mesh.cells))
        (coarse, few), (fine, many) = results
        order = dim * math.log(coarse / fine) / math.log(many / few)
        return order

    def meshes(self, shape, *sizes, dim=2, options=()):
        geometry = self.write("a.geo", f'SetFactory("OpenCASCADE"); {shape}\n')
        return [self.gmsh(geometry, f"{size}.msh", f"-{dim}", "-clmax", str(size), *options) for size in sizes]

    def test_unstructured_cells_in_the_plane(self):
        for recombine in ("", "Mesh.RecombinationAlgorithm = 3; Recombine Surface{1};"):
            square = "Rectangle(1) = {0, 0, 0, 1, 1};" + recombine
            meshes = self.meshes(square, 0.08, 0.02)
            self.assertGreater(self.order(meshes), 2.8)
            self.assertGreater(self.order(meshes, "Constants=kappa=1e-5"), 2.4)
            for kappa in (1, 0.1, 1e-5):
                self.assertGreater(self.order(meshes, "Scalar c/Scheme=conservative", f"Constants=kappa={kappa}"), 1.7)
        meshes = self.meshes(square, 0.04, 0.014)  # a coarser one's error depends on Gmsh's version
        self.assertGreater(self.order(meshes, "Element/Velocity degree=3", "Linear solver/Tolerance=1e-12"), 3.7)

    def test_tetrahedra(self):
        meshes = self.meshes("Box(1) = {0, 0, 0, 1, 1, 1};", 0.2, 0.08, dim=3)
        self.assertGreater(self.order(meshes, dim=3), 2.7)
        for kappa in (0.1, 1e-5):
            self.assertGreater(self.order(meshes, "Scalar c/Scheme=conservative", f"Constants=kappa={kappa}", dim=3),
                               1.7)

    def test_in_time_around_a_period(self):
        exact = "sin(2 * pi * (x - t)) * exp(-0.04 * pi^2 * t)"
        for scheme in SCHEMES:
            errors = []
            for n in (16, 32):
                summary = self.solve(self.case(
                    *UNIT_SQUARE, f"Mesh/Subdivisions={n}, 2", "Mesh/Cell type=simplex", "Boundary left/Type=periodic",
                    "Boundary left/Partner=right", *condition("bottom, top", "slip"), "Time/Initial velocity=1; 0",
                    "Time/End=0.5", f"Time/Step={0.2 / n}", f"Mesh/Upper corner=1, {2 / n}",
                    *scalar(scheme=scheme, diffusivity=0.01, initial_value=exact, exact=exact)), ranks=3)
                errors.append(summary.scalars.c.error_l2 / math.sqrt(summary.volume))
                self.assertLess(abs(summary.scalars.c.integral), 1e-10)
                self.assertBalanced(summary.scalars.c)
            self.assertGreater(math.log2(errors[0] / errors[1]), 1.8)


class Balances(ScalarTest):
    def test_curved_and_adaptive_meshes(self):
        for scheme in SCHEMES:
            for extra in (["Adaptivity/Cycles=2"], ["Mesh/Cell type=simplex"], ["Element/Pressure=continuous"]):
                summary = self.solve(PRM / "cylinder-2d.prm", "Mesh/Refinements=0", "Element/Velocity degree=2", *extra,
                                     "Output/Report=false", *scalar(scheme=scheme, diffusivity=1e-3, source="x",
                                                                    values="inlet: 300; cylinder: 301",
                                                                    fluxes="walls: -0.01"),
                                     *scalar("one", scheme=scheme, diffusivity=1e-3, values="inlet: 1"), ranks=3)
                self.assertBalanced(summary.scalars.c)
                self.assertNear(summary.scalars.c.boundaries.walls.diffusive_flux, 0.044, 1e-12)
                if scheme == "continuous" or "Pressure" not in extra[0]:
                    self.assertLess(max(summary.scalars.one.max - 1, 1 - summary.scalars.one.min), 1e-6)

    def test_each_step_balances(self):
        for scheme in SCHEMES:
            for order, weights in ((1, [1, -1]), (2, [1.5, -2, 0.5])):
                self.solve(self.case(*STEP, "Time/End=2", "Time/Step=0.1", f"Time/Order={order}", *scalar(
                    scheme=scheme, diffusivity=1e-3, values="inlet: y > 0.5", source="-0.3 * c^2")), ranks=2)
                rows = self.history()
                for k in range(2, len(rows)):
                    terms = [value for key, value in rows[k].items() if key.endswith("ive_flux")]
                    terms += [-rows[k]["scalars/c/source"],
                              sum(w * rows[k - j]["scalars/c/integral"] for j, w in enumerate(weights)) / 0.1]
                    self.assertLess(abs(sum(terms)), 1e-8 * sum(map(abs, terms)), (scheme, order, k))

    def test_reactions(self):
        """A + B -> C from equal amounts follows 1 / (1 + k t), in a box and along a plug flow."""
        for scheme in SCHEMES:
            def species(**keys):
                return [setting for name, sign, start in (("A", -1, 1), ("B", -1, 1),
                                                          ("C", 1, 0)) for setting in scalar(
                    name, scheme=scheme, diffusivity=1e-6, source=f"{3 * sign} * A * B",
                    **{key: text.format(start) for key, text in keys.items()})]
            mixed = self.solve(self.case(*UNIT_SQUARE, "Mesh/Subdivisions=2", *species(initial_value="{}"),
                                         "Time/End=1",
                                         "Time/Order=3", "Time/Tolerance=1e-6")).scalars
            self.assertNear(mixed.A.integral, 1 / 4, 1e-4)
            self.assertNear(mixed.A.integral + mixed.C.integral, 1, 1e-8)
            carried = self.solve(self.case(*UNIT_SQUARE, "Mesh/Subdivisions=64, 2", *species(values="left: {}"),
                                           *condition("left", "velocity", "1; 0"), *condition("right", "outflow"),
                                           *condition("bottom, top", "slip")), ranks=2).scalars
            self.assertNear(carried.C.boundaries.right.advective_flux, 3 / 4, 1e-3)
            self.assertBalanced(carried.B)


class Bounds(ScalarTest):
    def extremes(self, *settings):
        summary = self.solve(self.case(*STEP, *scalar(scheme="conservative", diffusivity=0), *settings), ranks=3)
        if "time" not in vars(summary):
            return summary.scalars.c.min, summary.scalars.c.max
        rows = self.history()
        return min(row["scalars/c/min"] for row in rows), max(row["scalars/c/max"] for row in rows)

    def test_one_stays_one_and_a_front_within_its_bounds(self):
        for cells in ("hypercube", "simplex"):
            for time in ([], ["Time/End=10", "Time/Step=0.1"], ["Time/End=100", "Time/Step=5", "Time/Order=3"]):
                case = [f"Mesh/Cell type={cells}", *time]
                one = [*case, *scalar(values="inlet: 1", initial_value=1)]
                self.assertLess(max(abs(value - 1) for value in self.extremes(*one)), 1e-8)
                plain = self.extremes(*one, "Element/Pressure=continuous")
                self.assertGreater(max(abs(value - 1) for value in plain), 1e-3)
                front = self.extremes(*case, *scalar(values="inlet: y > 0.5"))
                self.assertTrue(-1e-8 < front[0] < 0.01 and 0.99 < front[1] < 1 + 1e-8, front)

    def test_a_fast_decay_stays_positive(self):
        lowest, highest = self.extremes("Time/End=2", "Time/Step=0.2",
                                        *scalar(values="inlet: 1", initial_value=1, source="-50 * c", diffusivity=1e-3))
        self.assertTrue(lowest > -1e-8 and highest < 1)

    def test_automatic_steps_are_not_fooled_by_the_limiter(self):
        summary = self.solve(self.case(*STEP, "Time/End=5", *scalar(scheme="conservative", diffusivity=0,
                                                                    values="inlet: y > 0.5")))
        self.assertLess(summary.time.steps + summary.time.rejected, 200)

    def test_supg_stays_stable_where_the_velocity_has_divergence(self):
        mesh = self.gmsh(ROOT / "examples/vessel/vessel.geo", "a.msh", "-3", "-order", "2")
        results = self.solve(ROOT / "examples/vessel/vessel.prm", f"Mesh/File={mesh}", "Flow/Viscosity=3.3e-6",
                             "Output/Fields=false", "Output/Report=false",
                             *scalar(diffusivity=3e-8, values="inlet: y > 0"), ranks=2).scalars.c
        self.assertTrue(results.min > -1 and results.max < 2)
        self.assertBalanced(results)

    def test_finite_volumes_stay_stable_on_simplices_from_gmsh(self):
        for geometry, dim, inflow, outlets, value in (
                ("benchmarks/cases/branch.geo", 3, "2 * (1 - 4 * (y^2 + z^2)); 0; 0", "main, side", "0.5 + y"),
                ("tests/inputs/pores.geo", 2, "y * (8.5 - y); 0", "outlet", "y / 8.5")):
            mesh = self.gmsh(ROOT / geometry, f"{dim}.msh", f"-{dim}", "-clscale", "1.6")
            summary = self.solve(self.case(
                f"Dimension={dim}", *from_file(mesh), *condition("inlet", "velocity", inflow),
                *condition(outlets, "outflow"),
                *scalar("a", scheme="conservative", diffusivity=0, values=f"inlet: {value}"),
                *scalar("b", scheme="conservative", diffusivity=1e-4, values=f"inlet: {value}")), ranks=3)
            for results in (summary.scalars.a, summary.scalars.b):
                self.assertTrue(results.iterations < 100 and results.min > -1e-8 and results.max < 1 + 1e-8, results)
                self.assertBalanced(results)

    def test_iterations_do_not_grow_with_the_mesh(self):
        for scheme in SCHEMES:
            for diffusivity in (0.2, 2e-4):
                counts = [self.solve(PRM / "cavity-2d.prm", NAVIER_STOKES, "Flow/Viscosity=0.02",
                                     f"Mesh/Subdivisions={n}",
                                     "Output/Fields=false", "Output/Report=false",
                                     *scalar(scheme=scheme, diffusivity=diffusivity, values="left: 1; right: 0"),
                                     ranks=2).scalars.c.iterations for n in (32, 128)]
                self.assertLessEqual(counts[1], 1.3 * counts[0] + 2)


class Buoyancy(ScalarTest):
    def test_the_heated_square(self):
        cases = self.solve(PRM / "heated-cavity.prm", "Output/Fields=false", "Output/Report=false", ranks=2)
        for summary, nusselt in zip(cases, (1.118, 2.244, 4.522, 8.825), strict=True):
            self.assertNear(summary.quantities.Nusselt, nusselt, 1e-3)
            self.assertBalanced(summary.scalars.T)

    def test_blankenbach(self):
        for viscosity, n, nusselt, speed, share in (("1", 16, 4.884409, 42.864947, 1e-3),
                                                    ("1000^-T", 32, 10.0660, 480.4334, 5e-3)):
            summary = self.solve(self.case(*BLANKENBACH, f"Flow/Viscosity={viscosity}", f"Mesh/Subdivisions={n}"),
                                 ranks=2)
            self.assertNear(summary.scalars.T.boundaries.top.diffusive_flux, nusselt, share)
            self.assertNear(math.sqrt(2 * summary.kinetic_energy), speed, share)

    def test_si_units_and_the_whole_of_gravity(self):
        """The heated square at Ra = 1e4, with 0.1 K across 0.1 m at 300 K."""
        for scheme, share in zip(SCHEMES, (1e-3, 1e-2)):
            summary = self.solve(self.case(
                "Constants=kappa=2e-5, nu=0.71*kappa, beta=1e4*nu*kappa/(9.81*0.1*1e-3)", "Mesh/Lower corner=0, 0",
                "Mesh/Upper corner=0.1, 0.1", "Mesh/Subdivisions=32", "Mesh/Cell type=simplex", NAVIER_STOKES,
                "Flow/Viscosity=nu", "Flow/Density=1.2", "Flow/Body force=0; -9.81 * (1 - beta * (T - 300))",
                *scalar("T", scheme=scheme, diffusivity="kappa", values="left: 300.1; right: 300")), ranks=3)
            self.assertNear(summary.scalars.T.boundaries.right.diffusive_flux / (2e-5 * 0.1), 2.2448, share)
            self.assertEqual(summary.warnings, [])

    def test_a_stable_layer_stays_at_rest(self):
        summary = self.solve(self.case(*UNIT_SQUARE, "Mesh/Subdivisions=4", "Element/Velocity degree=3", NAVIER_STOKES,
                                       "Flow/Body force=0; 1e4 * T", *scalar("T", values="top: 1; bottom: 0")))
        self.assertLess(summary.kinetic_energy, 1e-14)
        self.assertNear(summary.scalars.T.boundaries.bottom.diffusive_flux, 1, 1e-7)

    def test_time_leads_to_the_steady_state(self):
        for scheme in SCHEMES:
            case = [*BLANKENBACH, "Mesh/Subdivisions=12", f"Scalar T/Scheme={scheme}", "Flow/Viscosity=2^-T"]
            steady = self.solve(self.case(*case))
            late = self.solve(self.case(*case, "Time/End=1.5", "Time/Tolerance=1e-3"))
            self.assertNear(late.kinetic_energy, steady.kinetic_energy, 2e-3)


class Files(ScalarTest):
    def test_scalars_reach_every_file(self):
        for scheme in SCHEMES:
            file = self.case(*UNIT_SQUARE, "Mesh/Subdivisions=4", "Mesh/Cell type=simplex", "Output/Fields=true",
                             "Output/Report=true", "Output/Save solution=true", "Output/Probes=0.3, 0.4",
                             "Line a/From=0.1, 0.1", "Line a/To=0.9, 0.1", "Flow/Body force=T; 0",
                             "Element/Pressure=enriched", "Flow/Viscosity=1e9",
                             *scalar("T", scheme=scheme, values="left: 0; right: 2"))
            summary = self.solve(file, ranks=3)
            self.assertNear(summary.probes[0].scalars.T, 0.6, 1e-7)
            self.assertNear(summary.scalars.T.boundaries.top.mean, 1, 1e-7)
            self.assertNear(summary.scalars.T.integral, 1, 1e-7)
            with open(self.output / "lines/a.csv") as line:
                self.assertLess(max(abs(float(row["T"]) - 2 * float(row["x"])) for row in csv.DictReader(line)), 1e-7)
            grid = meshio.read(self.output / "solution.0000.vtu")
            self.assertLess(abs(grid.point_data["T"] - 2 * grid.points[:, 0]).max(), 1e-7)
            self.assertIn("Transport of T", (self.output / "report.html").read_text())
            guess = f"Nonlinear solver/Initial guess={self.output}"
            self.assertEqual(self.solve(file, guess, output=self.folder / "again", ranks=2).nonlinear.steps, 0)
            later = self.solve(file, guess, "Time/End=1e-3", "Time/Step=1e-3", output=self.folder / "later")
            self.assertNear(later.probes[0].scalars.T, 0.6, 1e-7)

    def test_ranks_without_cells(self):
        summary = self.solve(self.case(*BLANKENBACH, "Mesh/Subdivisions=1", "Element/Velocity degree=3",
                                       "Time/End=0.01",
                                       "Time/Step=0.005", *scalar(scheme="conservative", source=3)), ranks=3)
        self.assertNear(summary.scalars.c.integral, 0.03, 1e-9)

    def test_refusals(self):
        file = self.case(*STEP, *scalar(values="inlet: 1"))
        for settings, naming in [
                (scalar(values="walls: 1"), ["Scalar c", "flow enters through 'inlet'"]),
                (scalar(values=""), ["nothing determines"]), (scalar(values="inlte: 1"), ["did you mean 'inlet'"]),
                (scalar(values="y > 0 ? 1 : 0"), ["expected a boundary"]), (scalar(fluxes="inlet: 1"), ["already"]),
                (scalar(diffusivity=-1), ["Diffusivity", "negative"]), (scalar(source="d"), ["unknown name 'd'"]),
                (scalar(values="inlet: 1 / y"), ["Values", "infinite"]),
                (scalar("sin", values="inlet: 1"), ["a meaning"]),
                (scalar("a<b", values="inlet: 1"), ["is no name"]), (["Constants=c=1"], ["is a constant"]),
                (["Boundary inlet/Type=pressure", "Boundary inlet/Value=0.1", *scalar(values="walls: 1")], ["enters"]),
                (["Boundary inlet/Value=0; 0", *scalar(diffusivity=0)], ["without diffusion"])]:
            self.refuse(file, *settings, naming=naming)


if __name__ == "__main__":
    unittest.main()
