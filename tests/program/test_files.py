"""What a run leaves in its output folder."""
import csv
import math
import shutil
import signal
import subprocess
import unittest

from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader

from harness import PRM, ROOT, ProgramTest, command, load

CAVITY = PRM / "cavity-2d.prm"
SMALL_FLOW = ["Mesh/Subdivisions=16", "Flow/Equations=Navier-Stokes", "Flow/Viscosity=0.02"]


def read_grid(file):
    reader = vtkXMLPUnstructuredGridReader()
    reader.SetFileName(str(file))
    reader.Update()
    return reader.GetOutput()


def read_table(file):
    with open(file, newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


class Files(ProgramTest):
    def test_vtk_interpolates_a_polynomial_flow_exactly(self):
        for dim, cells, degree in [(2, "simplex", 2), (2, "hypercube", 2), (2, "hypercube", 4), (3, "simplex", 2),
                                   (3, "hypercube", 2), (3, "hypercube", 3)]:
            flow = "y^2 + z^2; x^2" + "; x*y" * (dim - 2)
            case = self.write("a.prm", f"subsection Boundary others\nset Type = velocity\nset Value = {flow}\nend\n")
            summary = self.solve(case, f"Dimension={dim}", f"Mesh/Cell type={cells}", "Mesh/Subdivisions=2",
                                 f"Element/Velocity degree={degree}", "Output/Error estimate=true", ranks=3)
            grid = read_grid(self.output / "solution.pvtu")
            self.assertEqual(grid.GetNumberOfCells(), summary.mesh.cells)
            for name in ["cell_flux", "divergence_error", "subdomain", "error_indicator"]:
                self.assertEqual(grid.GetCellData().GetArray(name).GetNumberOfTuples(), summary.mesh.cells)
            for number in range(grid.GetNumberOfCells()):
                cell, place = grid.GetCell(number), [0.0] * 3
                weights = [0.0] * cell.GetNumberOfPoints()
                cell.EvaluateLocation(reference(0), [0.21, 0.13, 0.34], place, weights)

                def value(name, component=0):
                    array = grid.GetPointData().GetArray(name)
                    return sum(w * array.GetComponent(cell.GetPointId(i), component) for i, w in enumerate(weights))
                x, y, z = place
                self.assertAlmostEqual(value("velocity"), y * y + z * z, 6)
                self.assertAlmostEqual(value("pressure"), 2 * (dim - 1) * x + 2 * y, 4)
                self.assertAlmostEqual(value("pressure"), value("pressure_continuous") + value("pressure_cell"))
                self.assertAlmostEqual(value("vorticity", 2 * (dim - 2)), 2 * x - 2 * y, 5)

    def test_poiseuille_samples_are_exact(self):
        case = self.write("a.prm", f"include {ROOT}/tests/regression/poiseuille-pressure.prm\n"
                          "subsection Line ../up\nset From = -2, -1\nset To = 1, 0.5\nset Points = 31\nend\n")
        self.solve(case, "Mesh/Cell type=simplex", "Flow/Equations=Stokes", ranks=3)
        rows = read_table(self.output / "lines" / "%2E.%2Fup.csv")
        self.assertEqual([math.isnan(float(row["u"])) for row in rows], [True] * 10 + [False] * 21)
        for row in rows[10:]:
            self.assertAlmostEqual(float(row["u"]), 1 - float(row["y"]) ** 2, 8)
            self.assertAlmostEqual(float(row["p"]), 0.2 * (1 - float(row["x"])), 8)
        for wall in ("top", "bottom"):
            rows = read_table(self.output / "walls" / f"{wall}.csv")
            self.assertEqual(len(rows), 12)
            for row in rows:
                self.assertAlmostEqual(float(row["shear"]), 0.2, 8)
                self.assertAlmostEqual(float(row["s"]), 1 + float(row["x"]))

    def test_stored_parameters_repeat_the_run_and_stale_files_go(self):
        first = self.solve(CAVITY, "Mesh/Subdivisions=6", "Flow/Viscosity=1/3", ranks=2)
        notes = self.write("out/notes.txt", "mine")
        again = self.solve(shutil.copy(self.output / "parameters.prm", self.folder), "Output/Fields=false", ranks=2)
        self.assertEqual(again.probes, first.probes)
        self.assertEqual(list(self.output.glob("*vtu")), [])
        self.assertTrue(notes.exists())

    def test_adaptive_cycles_form_a_series(self):
        summary = self.solve(PRM / "step-adaptive.prm", "Adaptivity/Maximum unknowns=900", ranks=2)
        self.assertLessEqual(summary.unknowns.total, 900)
        self.assertEqual((self.output / "solution.pvd").read_text().count("<DataSet"), len(summary.cycles))
        self.assertEqual(read_grid(self.output / "solution.pvtu").GetNumberOfCells(), summary.mesh.cells)

    def test_a_saved_solution_restarts_on_other_ranks(self):
        self.solve(CAVITY, *SMALL_FLOW, "Output/Save solution=true", ranks=3, output=self.folder / "saved")
        restart = [*SMALL_FLOW, f"Nonlinear solver/Initial guess={self.folder}/saved"]
        self.assertLessEqual(self.solve(CAVITY, *restart, ranks=2).nonlinear.steps, 1)
        self.refuse(CAVITY, *restart, "Mesh/Subdivisions=8", naming=["another mesh"])
        self.refuse(CAVITY, *restart, "Mesh/Lower corner=-1, -2", naming=["another mesh"])
        file = self.folder / "saved" / "solution.ethos"
        whole = file.read_bytes()
        file.write_bytes(whole[:-9])
        self.refuse(CAVITY, *restart, naming=["truncated"])
        file.write_bytes(whole[:999] + bytes([whole[999] ^ 1]) + whole[1000:])
        self.refuse(CAVITY, *restart, naming=["damaged"])

    def test_files_of_format_1_still_open(self):
        stored = ROOT / "tests/program/format-1"
        summary = self.solve(stored / "parameters.prm", f"Nonlinear solver/Initial guess={stored}",
                             "Flow/Convection=standard")
        self.assertEqual(summary.nonlinear.steps, 0)

    def interrupt(self, words, once_printed):
        with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
            next(line for line in process.stdout if once_printed in line)
            process.send_signal(signal.SIGINT)
            self.assertNotEqual(process.wait(60), 0)

    def test_an_interrupt_leaves_the_last_iterate(self):
        self.interrupt(command(PRM / "cavity-re1000.prm", self.output), "Step   2")
        self.assertEqual([file.name for file in self.output.iterdir()], ["solution.ethos"])
        summary = self.solve(PRM / "cavity-re1000.prm", f"Nonlinear solver/Initial guess={self.output}",
                             "Nonlinear solver/Maximum steps=1", status=3)
        self.assertLess(summary.nonlinear.history[0], 0.2 * summary.nonlinear.reference)

    def test_an_interrupted_study_resumes(self):
        sizes = "Mesh/Subdivisions={4|200}"
        self.interrupt(command(CAVITY, self.output, [sizes]), "Case 2")
        self.assertEqual(len(load(self.output / "study.json")), 1)
        written = (self.output / "case-001/summary.json").stat().st_mtime_ns
        self.assertEqual([case.mesh.cells for case in self.solve(CAVITY, sizes)], [32, 80000])
        self.assertEqual((self.output / "case-001/summary.json").stat().st_mtime_ns, written)
        self.assertEqual(self.solve(CAVITY, "Mesh/Subdivisions={4|6}", "Flow/Viscosity=2")[0].viscosity, 2)

    def test_a_failed_case_is_marked_and_the_others_go_on(self):
        cases = self.solve(CAVITY, "Flow/Viscosity={{-1+0|1|1}}", "Linear solver/Maximum iterations={{99|3|99}}",
                           ranks=2, status=2)
        self.assertEqual([case.status for case in cases], ["failed", "not converged", "converged"])
        rows = read_table(self.output / "study.csv")
        self.assertEqual([row["Flow/Viscosity"] for row in rows], ["'-1+0", "1", "1"])
        self.assertEqual(rows[1]["linear.iterations"], "3")


if __name__ == "__main__":
    unittest.main()
