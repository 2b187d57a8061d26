"""Heat through solids and walls, against exact solutions and balances."""
import csv
import math
import unittest

import meshio
import numpy

from harness import ProgramTest, command, condition, from_file, load

# With the order of each scheme.
SCHEMES = {"continuous": 3, "conservative": 2}
QUADRILATERALS = "Mesh.RecombinationAlgorithm = 3; Recombine Surface{:};\n"
NAVIER_STOKES = "Flow/Equations=Navier-Stokes"


def strips(heights, names, dim=2, length=1):
    """Regions one above the other. Each has its `NAME in` and `NAME out`; `base` and `top` are the outer sides."""
    cells, faces = ("Surface", "Curve") if dim == 2 else ("Volume", "Surface")

    def group(kind, name, x0, y0, x1, y1):
        box = f"{x0 - 1e-4}, {y0 - 1e-4}, -1, {x1 + 1e-4}, {y1 + 1e-4}, 1"
        return f'Physical {kind}("{name}") = {kind} In BoundingBox{{{box}}};'

    layers = list(zip(names, heights, heights[1:]))
    shape = "Rectangle({}) = {{0, {}, 0, {}, {}}};" if dim == 2 else "Box({}) = {{0, {}, 0, {}, {}, 0.4}};"
    lines = ['SetFactory("OpenCASCADE");',
             *(shape.format(k, low, length, high - low) for k, (_, low, high) in enumerate(layers, 1)),
             "Coherence;" if len(layers) > 1 else "",
             group(faces, "base", 0, heights[0], length, heights[0]),
             group(faces, "top", 0, heights[-1], length, heights[-1])]
    for name, low, high in layers:
        lines += [group(cells, name, 0, low, length, high), group(faces, f"{name}_in", 0, low, 0, high),
                  group(faces, f"{name}_out", length, low, length, high)]
    return "\n".join([*lines, ""])


def scalar(name="T", **keys):
    return [f"Scalar {name}/{key.capitalize().replace('_', ' ')}={value}" for key, value in keys.items()]


LAYERS = strips([-0.5, 0, 1], ["copper", "water"])
EXCHANGER = strips([0, 0.4, 0.6, 1], ["cold", "steel", "hot"], length=2)


class SolidTest(ProgramTest):
    def mesh(self, geometry, size, dim=2, options=()):
        return from_file(self.gmsh(self.write("a.geo", geometry), f"{size}.msh", f"-{dim}", "-clmax", str(size),
                                   *options))

    def assertSumsToZero(self, terms):
        self.assertLessEqual(abs(sum(terms)), 1e-8 * max(map(abs, terms)), terms)

    def leaving(self, results, *names):
        return [flux for name in names
                for flux in (results.boundaries[name].diffusive_flux, results.boundaries[name].advective_flux)]

    def table(self, name):
        with open(self.output / "walls" / f"{name}.csv", newline="") as file:
            return [{key: float(value) for key, value in row.items()} for row in csv.DictReader(file)]


class Orders(SolidTest):
    def assertOptimal(self, geometry, *settings, sizes=(0.12, 0.04)):
        for cells in ("", QUADRILATERALS):
            meshes = [self.mesh(geometry + cells, size) for size in sizes]
            for scheme, order in SCHEMES.items():
                with self.subTest(cells=cells, scheme=scheme):
                    coarse, fine = (self.solve(self.case(*mesh, *settings, *scalar(scheme=scheme))) for mesh in meshes)
                    measured = (2 * math.log(coarse.scalars.T.error_l2 / fine.scalars.T.error_l2)
                                / math.log(fine.mesh.cells / coarse.mesh.cells))
                    self.assertGreater(measured, order - 0.3)

    def test_layers_under_a_shear_flow(self):
        """The values of the water end at the copper, which has fluxes."""
        exact = "sin(2 * x + 1) * (1 + sin(y) / (y > 0 ? 1 : 1000))"
        source = "sin(2 * x + 1) * (4 * {} + 5 * sin(y))"
        self.assertOptimal(
            LAYERS, "Mesh/Solid=copper", *condition("water_in, water_out, top", "velocity", "y; 0"),
            *scalar(conductivity="water: 1; copper: 1000", capacity="water: 20", exact=exact, values=f"others: {exact}",
                    fluxes="copper_in, copper_out: 2 * nx * cos(2 * x + 1) * (1000 + sin(y))",
                    source=f"copper: {source.format(1000)}; water: {source.format(1)} + "
                           "40 * y * cos(2 * x + 1) * (1 + sin(y))"))

    def test_a_cooled_fin(self):
        exact = "293 + 30 * cos(2 * y) * cosh(2 * (1 - x))"
        self.assertOptimal(strips([-0.25, 0.25], ["fin"]), "Mesh/Solid=fin",
                           *scalar(conductivity=15, exact=exact, values=f"fin_in: {exact}",
                                   fluxes="base, top: 30 * tan(0.5) * (293 - T)"), sizes=(0.08, 0.025))

    def test_a_conductivity_that_follows_the_temperature(self):
        """Its integral over T is harmonic."""
        exact = "300 + 100 * log(2 + exp(x) * sin(y) / (y > 0 ? 1 : 10))"
        self.assertOptimal(LAYERS, "Mesh/Solid=copper",
                           *scalar(conductivity="water: exp(T / 100 - 3); copper: 10 * exp(T / 100 - 3)", exact=exact,
                                   values=f"others: {exact}"))

    def test_a_wall_that_radiation_alone_cools(self):
        exact = "900 + 100 * cos(2 * y) * (y > 0 ? 1 : 0.1) + (y > 0 ? 0 : 90)"
        surroundings = "((900 + 100 * cos(2))^4 - 2 * 200 * sin(2) / 5.67e-8)"
        self.assertOptimal(LAYERS, "Mesh/Solid=copper",
                           *scalar(conductivity="water: 2; copper: 20", exact=exact, source="800 * cos(2 * y)",
                                   fluxes=f"top: 5.67e-8 * ({surroundings} - T^4); base: -400 * sin(1)"))

    SLAB = ["Mesh/Solid=slab", "Time/End=1e5",
            *scalar(conductivity=20, capacity=4e6, initial_value="293 + 50 * cos(x)",
                    exact="293 + 50 * cos(x) * exp(-5e-6 * t)", fluxes="slab_out: 20 * tan(1) * (293 - T)")]

    def test_a_slab_cools_at_the_optimal_order_in_space(self):
        self.assertOptimal(strips([0, 0.5], ["slab"]), *self.SLAB, "Time/End=1e4", "Time/Step=500", "Time/Order=3",
                           "Linear solver/Tolerance=1e-10", sizes=(0.2, 0.06))

    def test_a_slab_cools_at_the_optimal_order_in_time(self):
        mesh = self.mesh(strips([0, 0.2], ["slab"]), 0.02)
        for order in (1, 2):
            coarse, fine = (self.solve(self.case(*mesh, *self.SLAB, f"Time/Order={order}", f"Time/Step={1e5 / n}"))
                            for n in (8, 16))
            self.assertGreater(math.log2(coarse.scalars.T.error_l2 / fine.scalars.T.error_l2), order - 0.2)

    def test_the_number_of_graetz(self):
        """The bulk temperature falls by exp(-Nu k x / (C U H^2))."""
        def bulk(name, x):
            return [f"Integral {name}/Value=ux * (T - 300)", f"Integral {name}/Plane={x}, 0; 1, 0"]
        summary = self.solve(self.case(
            "Mesh/Lower corner=0, 0", "Mesh/Upper corner=0.1, 1e-3", "Mesh/Subdivisions=100, 12", "Flow/Viscosity=1e-6",
            *condition("left", "flow rate", 3e-5), *condition("right", "outflow"),
            *scalar(conductivity=0.6, capacity=4.2e6, values="left: 350; bottom, top: 300"), *bulk("a", 0.04),
            *bulk("b", 0.08), "Quantity Nu/Value=log([integrals/a/integral] / [integrals/b/integral]) * "
                              "4.2e6 * 3e-5 * 1e-3 / (0.6 * 0.04)"))
        self.assertNear(summary.quantities.Nu, 7.540701, 1e-3)


class Balances(SolidTest):
    HEATED = ["Mesh/Solid=copper", "Mesh/Scale=1e-2", NAVIER_STOKES, "Flow/Viscosity=1e-6", "Flow/Density=1000",
              *condition("water_out", "outflow")]

    def heated(self, dim=2, **keys):
        return [*self.HEATED, f"Dimension={dim}", *condition("water_in", "flow rate", 1e-5 if dim == 2 else 4e-8),
                *scalar(**{"conductivity": "water: 0.6; copper: 400", "capacity": "water: 4.2e6; copper: 3.4e6",
                           "source": "copper: 1e6", "values": "water_in: 293",
                           "fluxes": "base: 500 * (280 - T); top: 5.67e-8 * (600^4 - T^4)", **keys})]

    def assertRegionsBalance(self, results):
        interface = results.boundaries.solid.diffusive_flux
        self.assertSumsToZero([*self.leaving(results, "water_in", "water_out", "top"), interface])
        self.assertSumsToZero([*self.leaving(results, "base", "copper_in"), -interface, -results.source])

    def test_each_region_balances_on_any_ranks_and_back_end(self):
        for geometry, size, dim in ((LAYERS, 0.1, 2), (LAYERS + QUADRILATERALS, 0.1, 2),
                                    (strips([-0.5, 0, 1], ["copper", "water"], 3), 0.2, 3)):
            mesh = self.mesh(geometry, size, dim)
            for scheme in SCHEMES:
                with self.subTest(dim=dim, scheme=scheme):
                    case = self.case(*mesh, *self.heated(dim, scheme=scheme))
                    one = self.solve(case).scalars.T
                    three = self.solve(case, "Linear solver/Back end=deal.II", ranks=3).scalars.T
                    self.assertNear(one.source, 1e6 * 0.5e-4 * (1 if dim == 2 else 0.4e-2), 1e-10)
                    self.assertRegionsBalance(one)
                    self.assertRegionsBalance(three)
                    self.assertNear(three.max, one.max, 1e-5, scale=one.max - one.min)

    def test_with_properties_that_follow_the_temperature_buoyancy_and_hanging_nodes(self):
        mesh = self.mesh(LAYERS + QUADRILATERALS, 0.15)
        for scheme in SCHEMES:
            with self.subTest(scheme):
                case = self.case(*mesh, "Adaptivity/Cycles=2", *self.heated(
                    scheme=scheme, values="water_in, copper_in: 293", capacity="water: 4.2e6 * (T / 300)^2",
                    conductivity="water: 0.6 * T / 300; copper: 400 * 300 / T"),
                    "Flow/Body force=0; -9.81 * (1 - 2e-5 * (T - 293))", "Flow/Viscosity=1e-6 * exp((293 - T) / 50)")
                one, three = self.solve(case), self.solve(case, "Linear solver/Back end=deal.II", ranks=3)
                self.assertRegionsBalance(one.scalars.T)
                self.assertEqual(one.mesh.cells, three.mesh.cells)
                self.assertNear(three.scalars.T.max, one.scalars.T.max, 1e-4, scale=one.scalars.T.max - 293)

    def test_the_inlet_does_not_drain_the_copper_along_its_rim(self):
        """The heat can only leave through the water, which carries nearly all of it away at this speed."""
        mesh = self.mesh(LAYERS, 0.04)
        peaks = []
        for scheme in SCHEMES:
            results = self.solve(self.case(*mesh, *self.heated(scheme=scheme, fluxes="", source="copper: 1e5"),
                                           "Boundary water_in/Value=1e-4")).scalars.T
            self.assertLess(results.boundaries.water_in.diffusive_flux, 0.15 * results.source)
            self.assertNear(results.boundaries.water_in.mean, 293, 1e-12)
            peaks.append(results.max - 293)
        self.assertNear(*peaks, 0.1)

    def test_iterations_grow_neither_with_the_ratio_nor_with_the_mesh(self):
        for scheme in SCHEMES:
            counts = {}
            for size in (0.06, 0.02):
                mesh = self.mesh(LAYERS, size)
                for ratio in (1, 1e4):
                    case = self.case(*mesh, *self.heated(scheme=scheme, fluxes="",
                                                         conductivity=f"water: 0.6; copper: 0.6 * {ratio}"))
                    results = self.solve(case).scalars.T
                    self.assertRegionsBalance(results)
                    counts[size, ratio] = results.iterations
                self.assertLessEqual(counts[size, 1e4], 1.5 * counts[size, 1], counts)
            self.assertLessEqual(counts[0.02, 1e4], 1.2 * counts[0.06, 1e4], counts)

    def test_a_film_keeps_the_bounds_of_the_surroundings(self):
        mesh = self.mesh(LAYERS, 0.1)
        for time in ([], ["Time/End=20", "Time/Step=2"]):
            self.solve(self.case(*mesh, *time, *self.heated(
                scheme="conservative", conductivity="water: 1e-3; copper: 400", source="", initial_value=293,
                fluxes="base: 1e7 * (350 - T); top: 1e7 * (280 - T)")))
            results = load(self.output / "summary.json").scalars.T
            self.assertGreaterEqual(results.min, 280 - 1e-7)
            self.assertLessEqual(results.max, 350 + 1e-7)
            self.assertGreater(results.max, 349)

    def test_a_scalar_that_cannot_lose_what_it_gains_is_not_converged(self):
        case = self.case(*self.mesh(LAYERS, 0.2), "Mesh/Solid=copper", *scalar(conductivity=1, capacity=1, source=1))
        for scheme in ("auto", "conservative"):
            for settings in (scalar(fluxes="top: -T / (1 + T)"), scalar(fluxes="top: 1 + 0.1 * T"),
                             scalar(values="base: 0", fluxes="top: 1 + 0.7 * T")):
                with self.subTest(scheme=scheme, settings=settings):
                    self.solve(case, *settings, *scalar(scheme=scheme), status=3)
            held = self.solve(case, *scalar(scheme=scheme, fluxes="top: -2 * T / (1 + T)")).scalars.T
            self.assertNear(held.boundaries.top.mean, 3, 1e-2)

    def test_a_reaction_on_the_wall_heats_both_sides(self):
        mesh = self.mesh(LAYERS, 0.1)
        rate = "1e-4 * sqrt(A) * exp((T - 293) / 100)"
        for first, second in (("auto", "conservative"), ("conservative", "auto")):
            summary = self.solve(self.case(
                *mesh, *self.heated(scheme=first, source="", fluxes=f"solid: 1e8 * {rate}; base: 500 * (293 - T)"),
                *scalar("A", scheme=second, diffusivity="water: 1e-6; copper: 0", values="water_in: 1",
                        fluxes=f"solid: -{rate}"), "Output/Probes=5e-3, -2e-3"), ranks=2)
            heat, used = summary.scalars.T, summary.scalars.A
            self.assertSumsToZero(self.leaving(used, "water_in", "water_out", "solid"))
            self.assertNear(heat.source, 1e8 * used.boundaries.solid.diffusive_flux, 1e-6)
            self.assertRegionsBalance(heat)
            self.assertIsNone(summary.probes[0].scalars.A)
            self.assertIsNone(summary.probes[0].pressure)
            self.assertGreater(summary.probes[0].scalars.T, 293.1)

    def test_what_is_stored_in_time_and_across_a_resume(self):
        mesh = self.mesh(LAYERS, 0.12)
        for scheme in SCHEMES:
            case = self.case(*mesh, *self.heated(scheme=scheme, initial_value=293), "Time/Step=0.5", "Time/Order=1",
                             "Output/Probes=5e-3, -2e-3", "Integral copper/Value=3.4e6 * T",
                             "Integral copper/Over=copper", "Output/Fields=true", "Output/Report=true",
                             "Linear solver/Tolerance=1e-8")
            whole = self.solve(case, "Time/End=3")
            before, last = self.history()[-2:]
            stored = (last["integrals/copper/integral"] - before["integrals/copper/integral"]) / 0.5
            results = whole.scalars.T
            self.assertNear(stored + results.boundaries.base.diffusive_flux - results.boundaries.solid.diffusive_flux,
                            results.source, 1e-6)
            self.solve(case, "Time/End=1.5", output=self.folder / scheme)
            self.execute([*command(case, self.folder / scheme, ["Time/End=3"], 3), "--resume"])
            self.assertNear(load(self.folder / scheme / "summary.json").scalars.T.max, results.max, 1e-8)


class Channels(SolidTest):
    COLD = [*condition("cold_in", "flow rate", 1), *condition("cold_out", "pressure", 1e5)]
    HOT = [*condition("hot_out", "flow rate", 0.5), *condition("hot_in", "outflow")]
    CLOSED = condition("top", "velocity", "x * (2 - x); 0")
    FLUID = [NAVIER_STOKES, "Flow/Viscosity=0.05", "Flow/Body force=0; -9.81", "Output/Probes=1, 0.2; 1, 0.9"]

    def test_each_flows_as_it_would_alone_with_any_solver(self):
        solvers = [[], ["Linear solver/Method=direct"], ["Linear solver/Back end=deal.II"],
                   ["Element/Pressure=continuous"],
                   *([f"Linear solver/Schur complement={name}"]
                     for name in ("coupled multigrid", "additive PCD", "augmented Lagrangian", "LSC"))]
        for cells, upper in (("", self.HOT), (QUADRILATERALS, self.CLOSED)):
            mesh = self.mesh(EXCHANGER + cells, 0.07)
            alone = [self.solve(self.case(*mesh, *self.FLUID, *sides, f"Mesh/Region={region}",
                                          f"Output/Probes=1, {y}")).probes[0]
                     for region, sides, y in (("cold", self.COLD, 0.2), ("hot", upper, 0.9))]
            case = self.case(*mesh, *self.FLUID, *self.COLD, *upper, "Mesh/Solid=steel")
            for solver in solvers:
                with self.subTest(cells=cells, solver=solver):
                    share = 1e-2 if solver == ["Element/Pressure=continuous"] else 1e-6
                    for probe, expected in zip(self.solve(case, *solver, ranks=1 if solver else 3).probes, alone):
                        self.assertNear(probe.velocity[0], expected.velocity[0], share)
                        self.assertNear(probe.pressure, expected.pressure, share, scale=10)

    def test_stokes_flow_has_the_least_inf_sup_constant_of_its_channels(self):
        case = [*self.mesh(EXCHANGER + QUADRILATERALS, 0.1), "Linear solver/Tolerance=1e-12"]
        alone = [self.solve(self.case(*case, *sides, f"Mesh/Region={region}")).inf_sup.gamma_squared
                 for region, sides in (("cold", self.COLD), ("hot", self.CLOSED))]
        for mass in ("auto", "direct"):
            both = self.solve(self.case(*case, *self.COLD, *self.CLOSED, "Mesh/Solid=steel",
                                        f"Linear solver/Pressure mass={mass}"))
            self.assertNear(both.inf_sup.gamma_squared, min(alone), 0.03)

    def test_the_heat_that_one_loses_the_other_gains(self):
        mesh = self.mesh(EXCHANGER, 0.07)
        for scheme in SCHEMES:
            results = self.solve(self.case(
                *mesh, *self.FLUID, *self.COLD, *self.HOT, "Mesh/Solid=steel",
                *scalar(scheme=scheme, conductivity="steel: 50; others: 1", capacity="cold: 40; hot: 15",
                        values="cold_in: 290; hot_out: 360")), ranks=2).scalars.T
            self.assertSumsToZero(self.leaving(results, "cold_in", "cold_out", "hot_in", "hot_out"))
            self.assertGreater(sum(self.leaving(results, "cold_in", "cold_out")), 100)
            self.assertNear(results.boundaries.cold_in.advective_flux, -40 * 290, 1e-9)

    def test_a_closed_one_must_balance(self):
        self.refuse(self.case(*self.mesh(EXCHANGER, 0.2), *self.COLD, *condition("hot_in", "flow rate", 1),
                              "Mesh/Solid=steel"), naming=["do not balance", "'hot_in' -1"])


class Files(SolidTest):
    CONDUCTION = ["Mesh/Solid=copper", *condition("water_in, water_out, top", "velocity", "y; 0"),
                  *scalar(conductivity="water: 1; copper: 10", values="base: 295; top: 400; water_in: 300 + 100 * y")]

    def test_the_walls_and_paraview_have_the_solid_and_its_fluxes(self):
        """Plain conduction gives 100 W/m^2 downwards."""
        settings = [*self.CONDUCTION, "Scalar T/Capacity=1e-9", "Output/Fields=true", "Output/Report=true"]
        for refinements in (0, 1):
            for scheme in SCHEMES:
                summary = self.solve(self.case(*self.mesh(LAYERS, 0.2), *settings, *scalar(scheme=scheme),
                                               f"Mesh/Refinements={refinements}"), ranks=3)
                for wall, value, flux in (("solid", 300, 100), ("base", 295, 100), ("top", 400, -100)):
                    for row in self.table(wall):
                        self.assertNear(row["T"], value, 1e-6)
                        self.assertNear(row["T_flux"], flux, 1e-5)
                grid = meshio.read(self.output / "solution.0000.vtu")
                y = grid.points[:, 1]
                self.assertEqual(grid.cell_data["is_solid"][0].sum(), summary.mesh.solid_cells)
                numpy.testing.assert_allclose(grid.point_data["T"], 300 + numpy.where(y > 0, 100, 10) * y, rtol=1e-6)
                numpy.testing.assert_allclose(grid.point_data["velocity"][:, 0], numpy.maximum(y, 0), atol=1e-6)
                numpy.testing.assert_array_equal(numpy.isnan(grid.point_data["pressure"]), y < -1e-9)
                walls = meshio.read(self.output / "walls.0000.vtu")
                on_interface = (abs(walls.points[:, 1]) < 1e-9) & (abs(walls.points[:, 0] - 0.5) < 0.49)
                numpy.testing.assert_allclose(walls.point_data["T_flux"][on_interface], 100, rtol=1e-5)

    def test_solids_carry_no_unknowns_of_the_flow(self):
        case = self.case(*self.mesh(LAYERS, 0.2), *condition("water_in, water_out, top", "velocity", "y; 0"))
        self.assertEqual(self.solve(case, "Mesh/Solid=copper").unknowns, self.solve(case, "Mesh/Region=water").unknowns)

    def test_mistakes_are_named(self):
        case = self.case(*self.mesh(LAYERS, 0.3), *self.CONDUCTION)
        for setting, cause in (("Mesh/Solid=coper", "did you mean 'copper'"),
                               ("Scalar T/Conductivity=water: 1", "no value for 'copper'"),
                               ("Scalar T/Conductivity=water: 1; copper: -1", "must not be negative"),
                               ("Scalar T/Conductivity=1; copper: 2", "expected a region"),
                               ("Scalar T/Conductivity=water: 1; copper: 0", "does not enter"),
                               ("Scalar T/Conductivity=x - 0.5", "must not be negative, but is"),
                               ("Scalar T/Diffusivity=2", "give one of the two"),
                               ("Scalar T/Capacity=0", "must be positive"),
                               ("Scalar T/Source=brass: 1", "no physical group of cells 'brass'"),
                               ("Scalar T/Values=solid: 1", "no value"),
                               ("Scalar T/Values=top: T", "may not stand here"),
                               ("Boundary solid/Type=slip", "whose type is 'no slip'"),
                               ("Boundary base/Type=outflow", "on solids alone"),
                               ("Mesh/Solid=copper, water", "nothing flows")):
            with self.subTest(setting):
                self.refuse(case, setting, naming=[cause])


if __name__ == "__main__":
    unittest.main()
