"""What enters and leaves: developed flow, the fluid's weight, backflow and given fluxes."""
import math
import unittest

from harness import INPUTS, PRM, ProgramTest, condition, from_file

NAVIER_STOKES = "Flow/Equations=Navier-Stokes"
BOTH = "Linear solver/Back end={matrix-free|deal.II}"
CELLS = "Mesh/Cell type={hypercube|simplex}"
CHANNEL = ["Mesh/Lower corner=0, -0.5", "Mesh/Upper corner=2, 0.5", "Mesh/Subdivisions=6, 8", NAVIER_STOKES]
OUTLETS = ["Boundary right/Type={{outflow|pressure|resistance}}", "Boundary right/Value={{|0|1e-9}}"]


class DevelopedFlow(ProgramTest):
    def test_poiseuille_flow_passes_the_symmetric_stress(self):
        for case in self.solve(self.case(
                *CHANNEL, CELLS, BOTH, *OUTLETS, *condition("left", "pressure", "0.16"), "Flow/Viscosity=0.01",
                "Flow/Stress=symmetric", "Output/Exact velocity=1 - 4 * y^2; 0",
                "Output/Error estimate=true"), ranks=3):
            self.assertLess(case.errors.velocity_h1, 1e-6)
            self.assertLess(case.errors.estimate, 1e-5)
            self.assertNear(case.boundaries.top.force[0], 0.08, 1e-6)
            self.assertNear(case.boundaries.left.force[0], -0.16, 1e-6)

    def test_a_traction_is_free_of_stress(self):
        case = self.solve(self.case(
            *CHANNEL, *condition("left", "velocity", "1 - 4 * y^2; 0"), *condition("right", "traction", "0; -8 * y"),
            "Flow/Stress=symmetric", "Output/Exact velocity=1 - 4 * y^2; 0"))
        self.assertLess(case.errors.velocity_h1, 1e-6)

    def test_a_power_law_between_two_pressures(self):
        for case in self.solve(self.case(
                *CHANNEL, CELLS, "Mesh/Subdivisions=10, 16", "Flow/Viscosity=0.01 * shear_rate^(-0.5)",
                *condition("left", "pressure", "0.1"), *condition("right", "pressure", "0"), "Time/End={0|500}")):
            self.assertNear(case.boundaries.right.flux, 0.78125, 2e-3)

    def test_a_pipe_with_a_viscosity_that_follows_a_scalar(self):
        mesh = self.gmsh(INPUTS / "pipe.geo", "pipe.msh", "-3", "-clscale", "3.5", "-order", "2")
        pipe = ["Dimension=3", *from_file(mesh), *condition("inlet", "pressure", "1"), *condition("outlet", "outflow"),
                "Flow/Viscosity={1|T / 300}", "Scalar T/Values=others: 300"]
        constant, varying = self.solve(self.case(*pipe), ranks=3)
        self.assertEqual(varying.stress, "symmetric")
        self.assertNear(varying.boundaries.outlet.flux, constant.boundaries.outlet.flux, 2e-3)

    def test_womersleys_flow_reverses_through_two_pressures(self):
        """It is parallel, so convection and what guards against backflow add nothing but the mesh's error."""
        stokes, inertial = self.solve(self.case(
            *CHANNEL, "Flow/Equations={Stokes|Navier-Stokes}", "Flow/Viscosity=0.005", "Time/End=3", "Time/Step=0.05",
            *condition("left", "pressure", "4 * cos(2 * t)"), *condition("right", "outflow")))
        self.assertLess(inertial.time.statistics["boundaries/right/flux"].min, -0.5)
        self.assertNear(inertial.kinetic_energy, stokes.kinetic_energy, 3e-3)


class Weight(ProgramTest):
    def test_gravity_leaves_a_level_channel_alone(self):
        for case in self.solve(self.case(
                *CHANNEL, CELLS, *OUTLETS, *condition("left", "flow rate", "2 / 3"), "Flow/Viscosity=0.01",
                "Flow/Density=1000", "Flow/Body force=0; -9.81 * (1 - {0|0.4} * y)", "Output/Probes=2, 0.5; 2, -0.5",
                "Output/Exact velocity=1 - 4 * y^2; 0"), ranks=3):
            self.assertLess(case.errors.velocity_h1, 1e-6)
            self.assertAlmostEqual(case.boundaries.right.mean_pressure, 0, delta=1e-3)
            self.assertNear(case.probes[1].pressure - case.probes[0].pressure, 9810, 1e-7)
            self.assertNear(case.boundaries.bottom.force[1] + case.boundaries.top.force[1], -2 * 9810, 1e-7)

    def test_a_pressure_that_names_the_place_is_taken_as_it_is(self):
        case = self.solve(self.case(*CHANNEL, "Flow/Body force=0; -10", *condition("right", "pressure", "3 - 10 * y"),
                                    "Output/Probes=1, 0.25"))
        self.assertLess(case.kinetic_energy, 1e-20)
        self.assertNear(case.probes[0].pressure, 0.5, 1e-9)

    def test_each_piece_keeps_its_own_level(self):
        """Two ends of one name at the same pressure, one above the other."""
        case = self.solve(self.case("Mesh/Subdivisions=4", "Flow/Body force=0; -3",
                                    "Output/Exact velocity=0; 1.5 * (x^2 - 1)",
                                    *condition("ends", "outflow", where="abs(y) > 0.999")), ranks=3)
        self.assertLess(case.errors.velocity_h1, 1e-6)

    def test_a_stratified_sea_rests_beside_open_sides(self):
        for case in self.solve(self.case(
                "Dimension=3", "Mesh/Subdivisions=3", CELLS, NAVIER_STOKES, "Flow/Viscosity={{1e-3|1e-6}}",
                "Flow/Body force=0; -9.81 * (1 - 2e-4 * (T - 300)); 0", *condition("right, front", "outflow"),
                "Scalar T/Diffusivity=1e-3", "Scalar T/Values=top: 310; bottom: 290",
                "Scalar T/Initial value=300 + 10 * y", "Time/End={{0|20}}", "Time/Step={{auto|2}}"), ranks=3):
            self.assertLess(case.kinetic_energy, 1e-20)


class Backflow(ProgramTest):
    def test_vortices_leave_through_a_short_outlet(self):
        step = [PRM / "step.prm", "Mesh/Step length=1.5", "Mesh/Subdivisions=12", "Flow/Viscosity=1/3000",
                "Time/End=20", "Time/Step=0.05", "Boundary outlet/Type={{outflow|pressure}}",
                "Boundary outlet/Value={{|0}}"]
        for case in self.solve(*step, ranks=2):
            # The inflow's energy, 4/15 a unit of length, fills the length of 2.5 at most three times.
            self.assertLess(case.time.statistics.kinetic_energy.max, 2)
            self.assertIn("Flow enters through the outlet", " ".join(case.warnings))

    def test_a_resolved_flow_is_left_alone(self):
        plain, automatic = self.solve(self.case(
            "Mesh/Geometry=step", "Mesh/Subdivisions=8", NAVIER_STOKES, "Flow/Viscosity=0.05",
            *condition("inlet", "pressure", "0.5"), *condition("outlet", "outflow"), "Flow/Stabilisation={none|auto}"))
        self.assertNear(automatic.kinetic_energy, plain.kinetic_energy, 1e-12)


class GivenFluxes(ProgramTest):
    def test_plugs_and_jumps_in_the_plane(self):
        for value, flux in [("1", 2), ("y > 0 ? 1 : 0", 1), ("y > 0.137 ? 1 : 0", 0.863), ("cos(y)", 2 * math.sin(1))]:
            for case in self.solve(self.case(
                    "Mesh/Subdivisions=4", "Mesh/Cell type={{simplex|hypercube|hypercube}}",
                    "Element/Velocity degree={{2|2|3}}", *condition("left", "velocity", f"{value}; 0"),
                    *condition("right", "outflow")), ranks=3):
                self.assertNear(case.boundaries.right.flux, flux, 3e-4 if "0.137" in value else 1e-7)
                self.assertEqual(case.warnings, [])

    def test_a_plug_in_space_and_in_time(self):
        for case in self.solve(self.case(
                "Dimension=3", "Mesh/Subdivisions=3", CELLS, "Element/Pressure={enriched|continuous}", "Time/End=0.5",
                "Time/Step=0.25", *condition("left", "velocity", "t; 0; 0"), *condition("right", "outflow")), ranks=3):
            self.assertNear(case.boundaries.left.flux, -2, 1e-12)

    def test_a_profile_that_ends_in_a_root(self):
        case = self.solve(self.case(
            "Mesh/Lower corner=0, 0", "Mesh/Upper corner=1, 0.3", "Mesh/Subdivisions=4", *condition("right", "outflow"),
            *condition("left", "velocity", "((0.3 - y) / 0.1)^(1/7); 0"), *condition("bottom, top", "slip")))
        self.assertNear(case.boundaries.right.flux, 0.1 * 7 / 8 * 3**(8 / 7), 1e-3)


if __name__ == "__main__":
    unittest.main()
