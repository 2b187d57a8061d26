"""Quantities, studies, the walls in ParaView, and the examples."""
import csv
import math
import shutil
import unittest

import vtk
from vtk.util.numpy_support import vtk_to_numpy

from harness import ROOT, ProgramTest, condition


class Results(ProgramTest):
    def test_a_mesh_sequence_is_extrapolated(self):
        brinkman = ["Constants=root = {2|4}, other = 1", "Flow/Drag=root^2", "Flow/Body force=root^2; 0",
                    "Boundary left/Type=periodic", "Boundary left/Partner=right", "Mesh/Subdivisions={8|12|20}",
                    "Quantity mean/Value=[boundaries/right/flux] / 2", "Quantity twice/Value=2 * [quantities/mean]",
                    "Quantity none/Value=[boundaries/top/shear_zeros/0/0]"]
        cases = self.solve(self.case(*brinkman, "Linear solver/Tolerance=1e-12"), "Output/Report=true")
        for case in cases[2::3]:
            root = case.constants.root
            exact = 1 - math.tanh(root) / root
            self.assertNear(case.richardson.mean.order, 4, 0.05)
            self.assertLess(abs(case.richardson.mean.extrapolated - exact), 0.1 * abs(case.quantities.mean - exact))
            self.assertEqual(case.quantities.twice, 2 * case.quantities.mean)
            self.assertIsNone(case.quantities.none)
            self.assertIn("'none' has no value", case.warnings[0])
        rows = list(csv.DictReader((self.output / "study.csv").read_text().splitlines()))
        self.assertEqual([float(row["root"]) for row in rows], [2, 2, 2, 4, 4, 4])
        self.assertNotIn("other", rows[0])
        self.assertEqual(float(rows[5]["quantities.mean"]), cases[5].quantities.mean)
        self.assertIn("mean against root", (self.output / "report.html").read_text())

    def test_the_walls_have_poiseuilles_shear(self):
        for cells in ["hypercube", "simplex"]:
            channel = self.case("Dimension=3", "Mesh/Subdivisions=2", f"Mesh/Cell type={cells}", "Flow/Density=3",
                                *condition("left", "pressure", "12"), *condition("right", "outflow"),
                                *condition("back, front", "slip"))
            summary = self.solve(channel, "Output/Fields=true", ranks=3)
            reader = vtk.vtkXMLPUnstructuredGridReader()
            reader.SetFileName(str(self.output / "walls.pvtu"))
            sums = vtk.vtkIntegrateAttributes()
            top = vtk.vtkThreshold()
            top.SetInputConnection(reader.GetOutputPort())
            top.SetInputArrayToProcess(0, 0, 0, vtk.vtkDataObject.FIELD_ASSOCIATION_CELLS, "boundary")
            top.SetLowerThreshold(summary.boundaries.top.number)
            top.SetUpperThreshold(summary.boundaries.top.number)
            sums.SetInputConnection(top.GetOutputPort())
            sums.Update()
            points = sums.GetOutput().GetPointData()
            self.assertNear(vtk_to_numpy(points.GetArray("wall_shear"))[0][0], 4 * 6, 1e-6)
            self.assertNear(vtk_to_numpy(points.GetArray("pressure"))[0], 4 * 6, 1e-6)

    def example(self, name, *options):
        shutil.copytree(ROOT / "examples" / name, self.folder / name)
        self.gmsh(self.folder / name / f"{name}.geo", f"{name}/{name}.msh", *options)
        return self.solve(self.folder / name / f"{name}.prm", ranks=2)

    def test_the_vessel(self):
        summary = self.example("vessel", "-3", "-order", "2")
        self.assertNear(summary.quantities["share of the side branch"], 1 / 3, 0.002)
        self.assertNear(summary.quantities["inlet pressure in mmHg"], 1.2e10 * 1e-6 / 133.322, 0.002)
        self.assertEqual(summary.warnings, [])
        page = (self.output / "report.html").read_text()
        for part in ["plane z = ", "Wall shear", "Mesh"]:
            self.assertIn(part, page)

    def test_the_heat_sink(self):
        cases = self.example("heat-sink", "-3")
        resistances = [case.quantities["thermal resistance in K per W"] for case in cases]
        self.assertEqual(resistances, sorted(resistances, reverse=True))
        for case in cases:
            self.assertNear(case.quantities["heat into the water in W"], 20, 0.01)
            # The water takes the heat with it, and the copper is warmer than what leaves.
            sides = case.scalars.T.boundaries
            self.assertNear(sides.outlet.advective_flux + sides.inlet.advective_flux, 20, 0.03)
            self.assertGreater(case.scalars.T.max - 293, 20 / (998 * 4182 * case.constants.rate))

    def test_the_vessel_has_a_pulse(self):
        self.example("vessel", "-3", "-order", "2", "-optimize_ho", "-setnumber", "h", "1.5")
        summary = self.solve(self.folder / "vessel/pulsatile.prm", "Time/Step=0.04", ranks=2)
        self.assertLessEqual(summary.time.periods, 5)
        self.assertNear(summary.quantities["share of the side branch"], 1 / 3, 0.01)
        self.assertNear(summary.time.statistics["boundaries/inlet/flux"].mean, -1e-6, 2e-3)
        self.assertNear(summary.time.statistics["inlet pressure in mmHg"].mean, 1.2e10 * 1e-6 / 133.322, 0.005)
        self.assertNear(summary.time.statistics["inlet pressure in mmHg"].frequency, 1.25, 0.005)
        self.assertLess(summary.integrals["low shear"].measure, summary.boundaries.wall.area)
        page = (self.output / "report.html").read_text()
        parts = ["area below", "The last period", "Oscillatory", "Wall shear at", "Unknowns"]
        places = [page.index(part) for part in parts]
        self.assertEqual(places, sorted(places))

    def test_the_micromixer(self):
        cases = self.example("micromixer", "-2", "-setnumber", "h", "12")
        mixing = [case.quantities.mixing for case in cases]
        self.assertEqual(mixing, sorted(mixing, reverse=True))
        # Across a channel of width w, the slowest mode decays as exp(-pi^2 D t / w^2).
        self.assertTrue(1 - 2 * math.exp(-math.pi ** 2 * 4.25e-10 * 5.1e-3 / 5e-4 / 1e-8) < mixing[0] < 1)
        for case in cases:
            self.assertNear(case.integrals.halfway.measure, 1e-4, 1e-9)
            self.assertTrue(0 < case.quantities["index halfway"] < case.quantities["index at the outlet"] < 1)

    def test_the_airfoil(self):
        cases = self.example("airfoil", "-2", "-setnumber", "h", "0.015")
        self.assertLess(abs(cases[0].quantities["lift coefficient"]), 2e-3)
        # A flat plate has 2 (1.328 / sqrt(Re) + 2.661 / Re^(7/8)), and thickness adds to that.
        self.assertTrue(0.0966 < cases[0].quantities["drag coefficient"] < 1.3 * 0.0966)
        lifts = [case.quantities["lift coefficient"] for case in cases]
        self.assertEqual(lifts, sorted(lifts))
        self.assertLess(cases[1].nonlinear.steps, cases[0].nonlinear.steps)
        self.assertIn("A closer view", (self.output / "case-002/report.html").read_text())


if __name__ == "__main__":
    unittest.main()
