"""Windkessels, the profiles of a pulsing inlet, and runs that end once they are periodic."""
import math
import unittest

import meshio
import numpy as np
from scipy.special import jv

from harness import ProgramTest, command, condition, from_file, load

CHANNEL = ["Mesh/Lower corner=0, -1", "Mesh/Upper corner=2, 1", "Mesh/Subdivisions=2", "Flow/Density=1.06",
           "Flow/Viscosity=1"]


def windkessel(name, proximal, capacitance, distal, where=None):
    keys = {"Proximal resistance": proximal, "Capacitance": capacitance, "Distal resistance": distal}
    return [*condition(name, "windkessel", where=where), *(f"Boundary {name}/{k}={v}" for k, v in keys.items())]


def impedance(omega, proximal, capacitance, distal):
    return proximal + distal / (1 + 1j * omega * distal * capacitance)


# In CGS units. Its periodic pressure is exact.
KNOWN = (121, 1.5e-5, 1212)
BEAT = [*CHANNEL, *condition("left", "flow rate", "40 * pi * sin(pi * t)^2"), *windkessel("right", *KNOWN)]


def known_pressure(time):
    return 20 * math.pi * (impedance(0, *KNOWN) - impedance(2 * math.pi, *KNOWN) * np.exp(2j * math.pi * time)).real


class Windkessels(ProgramTest):
    def error(self, since=0):
        return max(abs(row["boundaries/right/capacitor_pressure"] + KNOWN[0] * row["boundaries/right/flux"]
                       - known_pressure(row["time"])) for row in self.history() if row["time"] > since)

    def test_the_periodic_pressure_at_each_order_and_across_a_resume(self):
        case = self.case(*BEAT, "Time/Period=1", "Time/End=10", "Time/Step=0.004")
        for order in (1, 2, 3):
            self.solve(case, f"Time/Order={order}", "Time/End=1.5")
            self.execute([*command(case, self.output, [f"Time/Order={order}"], 3), "--resume"])
            summary = load(self.output / "summary.json")
            pressure = summary.time.statistics["boundaries/right/mean_pressure"]
            self.assertEqual((summary.time.periods, summary.time.end), (2, 2))
            for found, expected in ((pressure.mean, 83754.86), (pressure.max, 166973.06), (pressure.min, 536.66)):
                self.assertNear(found, expected, 1e-3, 166973.06)

    def test_it_has_the_schemes_order(self):
        case = self.case(*BEAT, "Time/End=1", "Linear solver/Tolerance=1e-11")
        for order in (1, 2, 3):
            errors = []
            for step in (0.01, 0.005):
                self.solve(case, f"Time/Order={order}", f"Time/Step={step}")
                errors.append(self.error(0.5))
            self.assertNear(math.log2(errors[0] / errors[1]), order, 0.05)

    def test_an_automatic_step_follows_a_capacitor_that_the_flow_does_not_feel(self):
        self.solve(self.case(*CHANNEL, *condition("left", "flow rate", "1"), *windkessel("right", 2, 0.01, 3),
                             "Boundary right/Initial pressure=1e5", "Boundary right/Distal pressure=1e5",
                             "Time/Initial velocity=0.75 * (1 - y^2); 0", "Time/End=50"))
        for row in self.history():
            self.assertNear(row["boundaries/right/capacitor_pressure"] - 1e5, 3 - 3 * math.exp(-row["time"] / 0.03),
                            2e-3, 3)

    def test_a_steady_flow_sees_both_resistances(self):
        for back_end in ("matrix-free", "deal.II"):
            summary = self.solve(self.case(*CHANNEL, *condition("left", "flow rate", "2"), "Flow/Body force=0; -981",
                                           *windkessel("right", *KNOWN), "Boundary right/Distal pressure=70",
                                           f"Linear solver/Back end={back_end}"), ranks=2)
            self.assertNear(summary.boundaries.right.mean_pressure, 70 + 2 * 1333, 1e-7)
            self.assertNear(summary.boundaries.right.capacitor_pressure, 70 + 2 * 1212, 1e-7)

    def test_two_slow_outlets_whose_flow_reverses_settle_at_once(self):
        """The channel resists too little to count, and the capacitors would take five beats to fill by 63%."""
        outlets = {"left": (2e4, 1e-5, 5e5), "right": (5e4, 2e-5, 3e5)}
        summary = self.solve(self.case(
            *CHANNEL, "Mesh/Subdivisions=4", "Flow/Equations=Navier-Stokes",
            *condition("top", "flow rate", "0.3 + sin(2 * pi * t)"), "Scalar T/Values=top: 300",
            "Scalar T/Initial value=300", *(line for name in outlets for line in windkessel(name, *outlets[name])),
            "Time/Period=1", "Time/End=30"), ranks=3)
        self.assertLessEqual(summary.time.periods, 3)
        for name, outlet in outlets.items():
            mean, swing = (abs(1 / impedance(omega, *outlet) / sum(1 / impedance(omega, *o) for o in outlets.values()))
                           for omega in (0, 2 * math.pi))
            flux = summary.time.statistics[f"boundaries/{name}/flux"]
            self.assertLess(flux.min, 0)
            for found, expected in ((flux.mean, 0.3 * mean), (flux.max, 0.3 * mean + swing)):
                self.assertNear(found, expected, 1e-3, 1)

    def test_mistakes_are_named(self):
        case = self.case(*BEAT, "Time/End=1")
        for setting, cause in [("Boundary right/Capacitance=", "needs 'set Capacitance"),
                               ("Boundary right/Distal resistance=-1", "positive"),
                               ("Boundary left/Capacitance=1", "is for the type 'windkessel'"),
                               ("Boundary right/Profile=plug", "is for the type 'flow rate'"),
                               ("Boundary left/Profile=Womersley", "Time/Period")]:
            self.refuse(case, setting, naming=[cause], ranks=1)


class Profiles(ProgramTest):
    PULSE = ["Boundary inlet/Profile=Womersley", "Time/Period=2", "Time/Step=0.125", "Time/End=0.5",
             "Flow/Viscosity=0.1", *condition("outlet", "outflow")]

    def check(self, shape, developed, places, share):
        """Against a flow rate of 1 + 2 cos(pi t) + sin(3 pi t), with profiles of a unit flux."""
        for row in self.history():
            waves = [(np.sqrt(1j * k * math.pi / 0.1), size * np.exp(1j * k * math.pi * row["time"]))
                     for k, size in ((1, 2), (3, -1j))]
            self.assertNear(-row["boundaries/inlet/flux"], 1 + sum(size.real for _, size in waves), 1e-12, 1)
            for probe, place in enumerate(places):
                exact = developed(place) + sum((size * shape(rate, place)).real for rate, size in waves)
                self.assertNear(row[f"probes/{probe}/velocity/0"], exact, share, 3 * developed(0))

    def test_womersley_between_plates(self):
        self.solve(self.case(*CHANNEL, "Mesh/Subdivisions=2, 32", "Output/Probes=0, 0; 0, 0.875",
                             *condition("inlet", "flow rate", "1 + 2 * cos(pi * t) + sin(3 * pi * t)", "x < 1e-9"),
                             *self.PULSE, "Boundary outlet/Where=x > 2 - 1e-9"), ranks=3)
        self.check(lambda k, y: (1 - np.cosh(k * y) / np.cosh(k)) / (2 - 2 * np.tanh(k) / k),
                   lambda y: 0.75 * (1 - y * y), [0, 0.875], 1e-4)

    def test_womersley_in_a_pipe(self):
        pipe = self.write("pipe.geo", 'SetFactory("OpenCASCADE"); Cylinder(1) = {0, 0, 0, 0.4, 0, 0, 1};\n'
                          'Mesh.MeshSizeMax = 0.14; Physical Volume(1) = {1}; Physical Surface("inlet") = {3};\n'
                          'Physical Surface("outlet") = {2};\n')
        self.solve(self.case("Dimension=3", *from_file(self.gmsh(pipe, "pipe.msh", "-3", "-order", "2")),
                             *condition("inlet", "flow rate", "1 + 2 * cos(pi * t) + sin(3 * pi * t)"), *self.PULSE,
                             "Output/Probes=0, 0, 0; 0, 0.8, 0"), ranks=2)
        self.check(lambda k, r: (1 - jv(0, 1j * k * r) / jv(0, 1j * k))
                   / (math.pi * (1 - 2 * jv(1, 1j * k) / (1j * k * jv(0, 1j * k)))),
                   lambda r: 2 / math.pi * (1 - r * r), [0, 0.8], 3e-3)

    def test_a_plug(self):
        summary = self.solve(self.case(*CHANNEL, "Mesh/Subdivisions=20", *condition("left", "flow rate", "3"),
                                       "Boundary left/Profile=plug", *condition("right", "outflow"),
                                       "Output/Probes=0, 0; 0, 0.85"))
        self.assertNear(summary.boundaries.right.flux, 3, 1e-8)
        for probe in summary.probes:  # the rim loses a sixth of each of its two cells
            self.assertNear(probe.velocity[0], 3 / (2 - 0.1 / 3), 1e-12)


class Periods(ProgramTest):
    """A uniform flow with du/dt + u = cos(2 pi t), from rest. What is left of that start falls as exp(-t)."""
    FLOW = ["Mesh/Subdivisions=2", "Boundary left/Type=periodic", "Boundary left/Partner=right", "Flow/Drag=1",
            *condition("top, bottom", "slip"), "Flow/Body force=cos(2 * pi * t); 0", "Output/Probes=0, 0",
            "Time/Period=1", "Time/End=20", "Time/Step=0.0099", "Time/Order=3"]
    SWING = 1 / math.hypot(1, 2 * math.pi)

    def mean(self, period):
        return -self.SWING ** 2 * (math.e - 1) * math.exp(-period)

    def test_it_ends_once_two_agree_and_reports_the_last(self):
        summary = self.solve(self.case(*self.FLOW, "Output/Fields=true"), ranks=2)
        self.assertEqual(summary.time.periods, math.ceil(math.log(self.SWING * (math.e - 1) / 1e-3)))
        speed = summary.time.statistics["probes/0/velocity/0"]
        self.assertNear(speed.mean, self.mean(summary.time.periods), 0.01)
        self.assertNear(speed.frequency, 1, 0.01)
        self.assertGreater(speed.time_of_min, summary.time.periods - 1)
        self.assertEqual(summary.warnings, [])
        self.assertIn(f'timestep="{summary.time.periods}"', (self.output / "solution.pvd").read_text())

    def test_an_early_end_says_so_and_has_the_last_whole_period(self):
        case = self.case(*self.FLOW)
        summary = self.solve(case, "Time/End=2.5", "Time/Step=auto", "Time/Tolerance=1e-6")
        self.assertIn("not periodic yet", summary.warnings[0])
        self.assertNear(summary.time.statistics["probes/0/velocity/0"].mean, self.mean(2), 0.01)

    def test_the_walls_are_averaged_over_the_last(self):
        """Couette's flow, whose shear is 1 + 2 exp(-3 t)."""
        summary = self.solve(self.case(
            "Mesh/Lower corner=0, 0", "Mesh/Upper corner=1, 1", "Mesh/Subdivisions=2", "Boundary left/Type=periodic",
            "Boundary left/Partner=right", *condition("top", "velocity", "1 + 2 * exp(-3 * t); 0"),
            "Flow/Body force=-6 * y * exp(-3 * t); 0", "Time/Initial velocity=3 * y; 0", "Time/Period=1", "Time/End=9",
            "Time/Step=0.01", "Time/Period tolerance=0.01", "Output/Fields=true"))
        self.assertEqual(summary.time.periods, 3)
        walls = meshio.read(self.output / "walls.0000.vtu")
        inside = (walls.points[:, 1] == 0) & (abs(walls.points[:, 0] - 0.5) < 0.4)
        np.testing.assert_allclose(walls.point_data["mean_wall_shear"][inside],
                                   1 + 2 / 3 * (math.exp(-6) - math.exp(-9)), rtol=1e-5)


if __name__ == "__main__":
    unittest.main()
