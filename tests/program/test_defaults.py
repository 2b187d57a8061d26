"""Ordinary problems that are hard to solve, with no solver setting."""
import math
import re
import unittest

from harness import INPUTS, ProgramTest, command, condition, from_file, load

NAVIER_STOKES = "Flow/Equations=Navier-Stokes"
CELLS = "Mesh/Cell type={hypercube|simplex}"
PERIODIC = ["Boundary left/Type=periodic", "Boundary left/Partner=right"]


def box(corner, subdivisions):
    return ["Mesh/Lower corner=0, 0", f"Mesh/Upper corner={corner}", f"Mesh/Subdivisions={subdivisions}", NAVIER_STOKES]


def water(size, subdivisions):
    """A square tank in kelvins, under the whole of gravity."""
    return [*box(f"{size}, {size}", subdivisions), "Flow/Viscosity=1e-6", "Flow/Density=1000",
            "Flow/Body force=0; -9.81 * (1 - 2e-4 * (T - 300))", "Scalar T/Diffusivity=1.4e-7"]


class YieldStress(ProgramTest):
    def test_binghams_channel(self):
        summary = self.solve(self.case(NAVIER_STOKES, *PERIODIC, "Mesh/Subdivisions=3, 40", "Flow/Body force=1; 0",
                                       "Flow/Viscosity=1 + 0.5 * (1 - exp(-1000 * shear_rate)) / shear_rate"), ranks=3)
        self.assertNear(summary.boundaries.right.flux, 2 / 3 * (1 - 1.5 * 0.5 + 0.5 * 0.5**3), 0.003)

    def test_binghams_cavity(self):
        """At Bn = 100 the stress is near the yield stress, so inertia changes little, and the bottom is rigid."""
        stokes, inertial = self.solve(self.case(
            *box("1, 1", 32), "Flow/Equations={Stokes|Navier-Stokes}", *condition("top", "velocity", "1; 0"),
            "Flow/Viscosity=1 + 100 * (1 - exp(-1000 * shear_rate)) / shear_rate", "Output/Probes=0.5, 0.2"))
        self.assertNear(inertial.kinetic_energy, stokes.kinetic_energy, 1e-3)
        self.assertLess(math.hypot(*inertial.probes[0].velocity), 1e-4)
        self.assertLessEqual(inertial.nonlinear.steps, 50)


class RoundOff(ProgramTest):
    def test_a_tight_filter(self):
        for case in self.solve(self.case(
                "Constants=k = {1e-12|1e-15}", *box("0.1, 0.01", "40, 6"), "Flow/Viscosity=1e-6", "Flow/Density=1000",
                "Flow/Drag=x > 0.04 && x < 0.06 ? 1e-6 / k : 0", *condition("left", "flow rate", "1e-5"),
                *condition("right", "outflow")), ranks=3):
            self.assertNear(case.boundaries.left.mean_pressure, 1e-3 / case.constants.k * 1e-3 * 0.02, 0.05)

    def test_a_large_resistance(self):
        for case in self.solve(self.case(
                "Constants=R = {1e9|1e13}", *box("0.1, 0.01", "20, 6"), "Flow/Viscosity=1e-6", "Flow/Density=1000",
                *condition("left", "flow rate", "1e-4"), *condition("right", "resistance", "R"))):
            self.assertNear(case.boundaries.right.mean_pressure, case.constants.R * 1e-4, 1e-6)


class Buoyancy(ProgramTest):
    LAYER = [*box("1, 1", 16), "Flow/Viscosity=0.71", "Flow/Body force=0; 1e5 * 0.71 * (T - 300)",
             "Scalar T/Values=bottom: 301; top: 300"]

    def test_heated_from_below(self):
        for case in self.solve(self.case(*self.LAYER, CELLS), ranks=2):
            self.assertNear(case.scalars.T.boundaries.top.diffusive_flux, 3.91, 0.005)

    def test_heated_from_below_with_finite_volumes(self):
        summary = self.solve(self.case(*self.LAYER, "Scalar T/Scheme=conservative", "Mesh/Subdivisions=32"))
        self.assertNear(summary.scalars.T.boundaries.top.diffusive_flux, 3.91, 0.02)

    def test_newtons_method_finds_the_nearest_state(self):
        summary = self.solve(self.case(*self.LAYER, "Nonlinear solver/Method=Newton"))
        self.assertNear(summary.scalars.T.boundaries.top.diffusive_flux, 1, 1e-6)

    def test_a_layer_convects_above_its_threshold_alone(self):
        """Between rigid plates that is Ra = 1708, for rolls of this width."""
        below, above = self.solve(self.case(
            *box("1.008, 1", 8), *condition("left, right", "slip"), "Flow/Body force=0; {1650|1770} * T",
            "Scalar T/Values=bottom: 1; top: 0"))
        self.assertNear(below.scalars.T.boundaries.top.diffusive_flux, 1.008, 1e-6)
        self.assertGreater(above.scalars.T.boundaries.top.diffusive_flux, 1.008 * 1.03)

    def test_a_stratified_tank_rests(self):
        summary = self.solve(self.case(*water(0.05, 12), "Scalar T/Values=bottom: 300; top: 310"), ranks=3)
        self.assertNear(summary.scalars.T.boundaries.bottom.diffusive_flux, 1.4e-6, 1e-6)
        self.assertLess(summary.kinetic_energy, 1e-20)

    def test_a_tank_rests_in_time(self):
        summary = self.solve(self.case(*water(0.02, 8), "Scalar T/Values=top: 310", "Scalar T/Initial value=300",
                                       "Time/End=600"))
        waves = [(2 * k + 1) * math.pi / 2 for k in range(9)]
        lack = sum(2 / wave**2 * math.exp(-wave**2 * 1.4e-7 * 600 / 0.02**2) for wave in waves)
        self.assertNear(summary.scalars.T.integral / 0.02**2 - 300, 10 * (1 - lack), 0.005)
        self.assertLess(summary.time.steps, 150)

    def test_no_coefficient_sees_zero_kelvin(self):
        """De Vahl Davis's Nu at Ra = 1e4 is 2.243."""
        summary = self.solve(self.case(
            *box("0.02, 0.02", 16), "Flow/Viscosity=1.46e-6 * T^1.5 / (T + 110.4) / 1.18",
            "Flow/Body force=0; -9.81 * (1 - (T - 300) / 300)", "Scalar T/Diffusivity=2.2e-5",
            "Scalar T/Values=left: 306.5; right: 293.5"))
        self.assertNear(summary.scalars.T.boundaries.right.diffusive_flux / 2.2e-5 / 13, 2.243, 0.005)


class Undetermined(ProgramTest):
    def test_a_scalar_whose_fluxes_balance_keeps_its_mean(self):
        channel = [*box("1, 1", "4, 16"), *PERIODIC, "Flow/Viscosity=0.1", "Flow/Body force=1.2; 0",
                   "Scalar T/Diffusivity=0.1", "Scalar T/Fluxes=top, bottom: 0.5", "Scalar T/Initial value=300",
                   "Output/Probes=0.5, 0; 0.5, 0.5"]
        for case in self.solve(self.case(*channel, "Scalar T/Source=-6 * y * (1 - y)",
                                         "Scalar T/Scheme={continuous|conservative}"), ranks=3):
            self.assertNear(case.probes[0].scalars.T - case.probes[1].scalars.T, 1.5625, 0.02)
            self.assertNear(case.scalars.T.integral, 300, 1e-9)
        self.refuse(self.case(*channel), naming=["no steady state", "'Fluxes'"])

    def test_a_free_rotation_has_no_angular_momentum(self):
        """The force is even in y, and so then is the flow."""
        mesh = from_file(self.gmsh(INPUTS / "annulus.geo", "a.msh", "-2", "-order", "2"))
        for case in self.solve(self.case(
                *mesh, *condition("inner, outer", "slip"), "Flow/Equations={Stokes|Navier-Stokes}",
                "Flow/Body force=x * cos(2 * atan2(y, x)); y * cos(2 * atan2(y, x))", "Output/Probes=1.5, 0",
                "Linear solver/Method={auto|direct}"), ranks=2):
            along, across = case.probes[0].velocity
            self.assertLess(abs(across), 0.01 * along)

    def test_backflow_at_a_pressure_outlet(self):
        summary = self.solve(self.case(
            *box("2, 1", "12, 6"), "Flow/Viscosity=0.05", *condition("left", "flow rate", "0.2 + sin(t)"),
            *condition("right", "pressure", "0"), "Scalar c/Diffusivity=1e-3", "Scalar c/Values=left: 1",
            "Time/End=4", "Time/Step=0.1"))
        self.assertIn("comes back through 'right'", " ".join(summary.warnings))

    def test_a_reactant_runs_out(self):
        """A'' = 48 sqrt(A) has the solution (1 - 2 x)^4, and A' = -sqrt(A) has (1 - t / 2)^2. Both then stay 0."""
        slab = [*box("1, 0.1", "40, 2"), "Scalar A/Scheme={continuous|conservative}",
                "Output/Probes=0.25, 0.05; 0.8, 0.05"]
        for case in self.solve(self.case(*slab, "Scalar A/Source=-48 * sqrt(A)", "Scalar A/Values=left: 1"), ranks=2):
            self.assertNear(case.probes[0].scalars.A, 0.5**4, 0.02)
            self.assertNear(case.probes[1].scalars.A, 0, 1e-5, 1)
        for case in self.solve(self.case(*slab, "Scalar A/Source=-sqrt(A)", "Scalar A/Initial value=1",
                                         "Time/End={1|3}"), output=self.folder / "in time"):
            self.assertNear(case.probes[0].scalars.A, max(0, 1 - case.time.end / 2)**2, 1e-3, 1)


class Plans(ProgramTest):
    CAVITY = [NAVIER_STOKES, *condition("top", "velocity", "1 - x^4; 0"), "Output/Probes=0, 0"]

    def turns(self, *settings):
        """The plans that a run turns to. It must find the flow of a direct solver."""
        console = self.execute(command(self.case(*settings), self.output)).stdout
        ours = load(self.output / "summary.json")
        direct = self.solve(self.case(*settings, "Linear solver/Method=direct"))
        self.assertNear(ours.kinetic_energy, direct.kinetic_energy, 1e-5)
        names = re.findall(r"Turning to (.*?):", console)
        self.assertEqual(names[-1:], [ours.linear.plan.name][:len(names)])
        return names

    def test_an_easy_flow_keeps_its_first_plan(self):
        self.assertEqual(self.turns(*self.CAVITY, "Flow/Viscosity=0.1"), [])

    def test_convection_calls_for_the_coupled_cycle(self):
        self.assertEqual(self.turns(*self.CAVITY, "Mesh/Subdivisions=48", "Flow/Viscosity=0.002",
                                    "Flow/Stabilisation=streamline")[0], "coupled multigrid")

    def test_a_mesh_too_coarse_calls_for_factors(self):
        self.assertEqual(self.turns(*self.CAVITY, "Mesh/Subdivisions=12", "Flow/Viscosity=0.001")[-1], "factorisation")

    def test_the_coupled_cycle_knows_a_resistance(self):
        for case in self.solve(self.case(
                *box("4, 1", "32, 8"), "Flow/Viscosity=0.01", *condition("left", "flow rate", "1"),
                *condition("top", "slip"), *condition("right", "resistance", "{1e-6|1e4}"),
                "Linear solver/Schur complement=coupled multigrid"), ranks=2):
            self.assertLess(max(case.nonlinear.linear_iterations), 60)


class Advice(ProgramTest):
    def test_it_has_the_consoles_figure_and_no_setting_that_is_in_force(self):
        case = self.case(*Plans.CAVITY, "Mesh/Subdivisions=4", "Flow/Viscosity=1e-7",
                         "Nonlinear solver/Maximum steps=20")
        for stabilisation in ("none", "streamline"):
            done = self.execute(command(case, self.output, [f"Flow/Stabilisation={stabilisation}"]), 3)
            self.assertIn(re.findall(r"residual (?:is )?(\S+\d)", done.stdout)[-1], done.stderr)
            self.assertNotIn("Method = auto", done.stderr)
            self.assertTrue(stabilisation == "none" or "Stabilisation" not in done.stderr, done.stderr)
            self.assertLess(max(load(self.output / "summary.json").nonlinear.viscosities), 10)


if __name__ == "__main__":
    unittest.main()
