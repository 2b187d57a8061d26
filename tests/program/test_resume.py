"""Output as a run goes, and runs that are killed, interrupted or extended."""
import os
import shutil
import signal
import subprocess
import time
import unittest
from xml.etree import ElementTree

import meshio
import numpy as np

from harness import ROOT, ProgramTest, command, condition, load

CHANNEL = ["Mesh/Geometry=step", "Mesh/Subdivisions=8", "Mesh/Cell type=simplex", "Flow/Equations=Navier-Stokes",
           "Flow/Viscosity=0.02", *condition("inlet", "flow rate", "0.5 + 0.4 * sin(3 * t)"),
           *condition("outlet", "outflow"), "Time/End=2", "Time/Step=0.01", "Time/Order=3", "Time/Output interval=0.5",
           "Output/Fields=true", "Output/Probes=1, 0", "Linear solver/Tolerance=1e-11", "Scalar heat/Values=inlet: t",
           "Scalar dye/Values=inlet: y > 0.5", "Scalar dye/Scheme=conservative", "Scalar dye/Diffusivity=0",
           "Quantity a, \"b\"/Value=[kinetic_energy]"]


def rows(folder):
    table = np.loadtxt(folder / "history.csv", delimiter=",", skiprows=1, ndmin=2)
    return np.delete(table, [3, 4], axis=1)  # the solver's own figures


def series(file):
    return {float(item.get("timestep")): item.get("file") for item in ElementTree.parse(file).iter("DataSet")}


def wall_data(folder, name):
    walls = meshio.read(folder / "walls.0000.vtu")
    return walls.points, walls.point_data[name]


class Resuming(ProgramTest):
    def resume(self, file, *settings, ranks=1, status=0):
        return self.execute([*command(file, self.output, settings, ranks), "--resume"], status)

    def stop_after(self, steps, words, number):
        """Signals the whole job once its history has that many rows."""
        job = subprocess.Popen(words, cwd=self.folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True,
                               start_new_session=True)
        history = self.output / "history.csv"
        while job.poll() is None and not (history.exists() and history.read_text().count("\n") > steps):
            time.sleep(0.002)
        subprocess.run(["pkill", f"-{int(number)}", "-s", str(job.pid)], check=True)
        errors = job.communicate()[1]
        self.assertNotEqual(job.returncode, 0)
        return errors

    def assertSameAs(self, unbroken):
        expected, found = rows(unbroken), rows(self.output)
        self.assertEqual(expected.shape, found.shape)
        np.testing.assert_allclose(found, expected, atol=2e-7, rtol=1e-7)
        self.assertEqual(series(self.output / "solution.pvd"), series(unbroken / "solution.pvd"))
        self.assertEqual(sorted(os.listdir(self.output)), sorted(os.listdir(unbroken)))
        means = [load(folder / "summary.json").time.statistics['a, "b"'].mean for folder in (self.output, unbroken)]
        self.assertNear(*means, 1e-9)
        for name in ("mean_wall_shear", "oscillatory_shear_index"):
            self.assertNear(*(wall_data(folder, name)[1].sum() for folder in (self.output, unbroken)), 1e-5)

    def test_kills_and_interrupts_lose_nothing(self):
        file = self.case(*CHANNEL, "Time/Checkpoint interval=0.05")
        self.solve(file, output=self.folder / "unbroken")
        self.stop_after(60, command(file, self.output, ranks=2), signal.SIGKILL)
        self.assertFalse((self.output / "summary.json").exists())
        for name in series(self.output / "solution.pvd").values():
            self.assertIn("dye", meshio.read(self.output / name.replace(".pvtu", ".0000.vtu")).cell_data)
        errors = self.stop_after(120, [*command(file, self.output, ["Time/Checkpoint interval=600"]), "--resume"],
                                 signal.SIGINT)
        self.assertIn("--resume goes on", errors)
        saved = len(rows(self.output))
        self.assertIn(f"after {saved} steps", self.resume(file, ranks=3).stdout)
        self.assertSameAs(self.folder / "unbroken")

    def test_a_later_end(self):
        file = self.case(*CHANNEL, "Time/End=1")
        self.solve(file, output=self.folder / "unbroken")
        first = self.solve(file, "Time/End=0.5", ranks=3)
        self.resume(file, "Time/End=0.5", ranks=2)
        again = load(self.output / "summary.json")
        self.assertNear(again.boundaries.walls.force[0], first.boundaries.walls.force[0], 1e-9)
        self.assertNear(again.scalars.heat.boundaries.inlet.diffusive_flux,
                        first.scalars.heat.boundaries.inlet.diffusive_flux, 1e-9)
        self.resume(file)
        self.assertSameAs(self.folder / "unbroken")
        self.assertEqual(load(self.output / "summary.json").warnings,
                         load(self.folder / "unbroken/summary.json").warnings)
        self.resume(file, "Time/End=1.1", "Time/Step=auto", "Flow/Viscosity=0.03")
        for before in ("Flow/Viscosity = 0.02", "Time/Step = 0.01"):
            self.assertIn(before, " ".join(load(self.output / "summary.json").warnings))

    def test_a_checkpoint_of_format_1_goes_on(self):
        shutil.copytree(ROOT / "tests/program/format-1/in-time", self.output)
        self.resume(self.output / "case.prm", "Time/End=0.4", ranks=3)
        summary = load(self.output / "summary.json")
        self.assertEqual(len(self.history()), 8)
        self.assertNear(summary.time.statistics.kinetic_energy.min, 2 * 1.05**2, 1e-8)
        self.assertNear(summary.kinetic_energy, 2 * 1.4**2, 1e-8)
        for scalar in (summary.scalars.heat, summary.scalars.dye):
            self.assertNear(scalar.integral, -4 * 0.48, 1e-5)
            self.assertNear(scalar.boundaries.right.advective_flux, 2 * 1.4 * 0.52, 1e-5)
            self.assertNear(scalar.boundaries.left.diffusive_flux, 2, 1e-5)

    def test_a_study_takes_up_a_case_of_format_1(self):
        stored = ROOT / "tests/program/format-1/in-time"
        shutil.copytree(stored, self.output / "case-001")
        self.resume(stored / "case.prm", "Time/End={0.05|0.4}")
        self.assertIn((stored / "history.csv").read_text(), (self.output / "case-002/history.csv").read_text())
        self.assertEqual(list(self.output.rglob("previous")), [])
        self.assertNotIn("resumed", " ".join(load(self.output / "study.json")[1].warnings))

    def test_what_cannot_be_resumed_is_left_as_it_is(self):
        file = self.case(*CHANNEL, "Time/End=0.1")
        self.assertIn("start the run without --resume", self.resume(file, status=2).stderr)
        self.solve(file)
        before = {path: path.read_bytes() for path in self.output.glob("*.*")}
        for setting, cause in [("Mesh/Subdivisions=4", "another mesh"), ("Time/End=0.05", "later"),
                               ("Output/Probes=", "history.csv:1"), ("Output/Probes=2, 0", "'Output/Probes = 1, 0'"),
                               ("Flow/Viscosity=1", "there already"), ("Time/Step=0.02", "there already"),
                               ("Scalar heat/Scheme=conservative", "another problem")]:
            self.assertIn(cause, self.resume(file, setting, ranks=2, status=2).stderr)
        self.assertEqual({path: path.read_bytes() for path in self.output.glob("*.*")}, before)
        checkpoint = self.output / "checkpoint.ethos"
        whole = checkpoint.read_bytes()
        (self.output / "checkpoint.earlier.ethos").unlink()
        with open(self.output / ".files", "a") as own:  # as a run that was killed leaves it
            own.write("checkpoint.ethos\n")
        for damaged in (whole[:100], whole[:-8], whole[:-3] + b"abc", whole[:40] + b"x" + whole[41:],
                        whole[:8] + bytes(len(whole))):
            checkpoint.write_bytes(damaged)
            self.assertRegex(self.resume(file, ranks=2, status=2).stderr, "truncated|damaged")

    def test_data_that_fail_later_keep_the_run(self):
        file = self.case("Mesh/Subdivisions=2", *condition("top", "velocity", "sqrt(0.55 - t); 0"), "Time/End=1",
                         "Time/Step=0.1")
        errors = self.execute(command(file, self.output, ranks=2), 2).stderr
        self.assertRegex(errors, r"case.prm:\d+: Boundary top/Value.* t = 0.6.*saved at t = 0.5")
        self.resume(file, "Boundary top/Value=1; 0")
        self.assertEqual(len(rows(self.output)), 10)


class Walls(ProgramTest):
    def test_mean_shear_and_its_index(self):
        """Couette's flow with the shear 0.5 + sin(t), which is against its mean for a third of the time."""
        self.solve(self.case(
            "Mesh/Lower corner=0, 0", "Mesh/Upper corner=1, 1", "Mesh/Subdivisions=2", "Boundary left/Type=periodic",
            "Boundary left/Partner=right", *condition("top", "velocity", "0.5 + sin(t); 0"), "Output/Fields=true",
            "Flow/Body force=y * cos(t); 0", "Time/Initial velocity=y / 2; 0", "Time/End=1 + 2 * pi", "Time/Step=0.03",
            "Time/Statistics from=1", "Output/Report=true"), ranks=2)
        magnitude = 1 / 6 + np.sqrt(3) / np.pi
        for name, expected in (("mean_wall_shear", magnitude), ("oscillatory_shear_index", (1 - 0.5 / magnitude) / 2)):
            points, values = wall_data(self.output, name)
            np.testing.assert_allclose(values[(points[:, 1] == 0) & (abs(points[:, 0] - 0.5) < 0.4)], expected,
                                       rtol=1e-3)
        report = (self.output / "report.html").read_text()
        self.assertEqual(report.count("Speed at t = "), 3)
        self.assertIn("Force on top", report)


class Memory(ProgramTest):
    def test_it_does_not_grow_with_the_steps(self):
        file = self.case("Mesh/Subdivisions=2", "Flow/Equations=Navier-Stokes", "Time/Step=0.01",
                         *condition("top", "velocity", "sin(t); 0"))
        short, long = (self.solve(file, f"Time/End={end}") for end in (85, 250))
        self.assertLess(long.peak_memory_mb - short.peak_memory_mb, 3)
        self.assertNear(long.time.statistics["boundaries/top/force/0"].frequency, 1 / (2 * np.pi), 1e-4)


if __name__ == "__main__":
    unittest.main()
