"""The Python package, as a script uses it."""
import os
import signal
import subprocess
import sys
import unittest

from harness import BUILD, ROOT, ProgramTest, condition

START = "import resource, ethos, numpy as np\ncase = ethos.Case('case.prm')\n"
CHANNEL = ["Constants=Q = 1", "Mesh/Subdivisions=2", *condition("left", "flow rate", "Q"),
           *condition("right", "outflow"), "Scalar T/Values=left: 300"]


class Python(ProgramTest):
    def words(self, script, ranks=1):
        self.environment = {**os.environ, "PYTHONPATH": str(BUILD / "python")}
        return ["mpirun", "-n", str(ranks)] * (ranks > 1) + [sys.executable, self.write("script.py", START + script)]

    def script(self, script, ranks=1):
        return self.execute(self.words(script, ranks), env=self.environment).stdout

    def test_eigenvalues_and_sensitivities(self):
        self.case("Constants=nu = 1", "Flow/Viscosity=nu", "Mesh/Lower corner=0, 0", "Stability/Modes=1",
                  "Quantity rate/Value=[stability/eigenvalues/0/0]", "Output/Sensitivities=nu")
        self.script("""
results = case.constant("nu", 2).solve()
np.testing.assert_allclose(results["stability/eigenvalues"], [[-2 * 52.344691, 0]], rtol=1e-3)
np.testing.assert_allclose(results["sensitivities/rate/nu"], -52.344691, rtol=1e-3)
""")

    def test_results_histories_and_samples(self):
        self.case(*CHANNEL)
        for ranks in (1, 3):
            self.script("""
results = case.set("Flow/Density", 1060).set("Output/Report", False).constant("Q", np.float64(2)).solve("out")
assert results.converged and results.history == {}
np.testing.assert_allclose(results["boundaries/left/mean_pressure"], 6 * 1060, rtol=1e-6)
found = results.sample([[0, 0], [0.3, 0.5], [5, 0]])
np.testing.assert_allclose(found["velocity"], [[1.5, 0], [1.125, 0], [np.nan, np.nan]], atol=1e-6)
np.testing.assert_allclose(found["pressure"], [3180, 2226, np.nan], rtol=1e-6)
np.testing.assert_allclose(found["T"], [300, 300, np.nan])
later = case.set("Time/End", 1).set("Time/Step", 0.25).set("Boundary left/Value", "Q * t")
later = later.set("Scalar T/Initial value", 300).solve()
np.testing.assert_allclose(later.history["time"], [0.25, 0.5, 0.75, 1])
np.testing.assert_allclose(later.history["boundaries/right/flux"], 2 * later.history["time"], rtol=1e-7)
assert later["time/statistics/boundaries~1right~1flux/max"] == later.history["boundaries/right/flux"][-1]
assert results.sample(np.zeros((0, 2)))["velocity"].shape == (0, 2)
""", ranks)
        self.assertTrue((self.output / "summary.json").exists())

    def test_a_sample_has_the_swirl(self):
        self.case("Coordinates=axisymmetric", "Mesh/Lower corner=0, 0", "Mesh/Subdivisions=2",
                  *condition("left, right, top", "velocity", "0; 0; 2 * y"))
        self.script("""
np.testing.assert_allclose(case.solve().sample([[0.2, 0], [0.3, 0.4]])["velocity"], [[0, 0, 0], [0, 0, 0.8]], atol=1e-6)
""", 1)

    def test_mistakes_raise_and_the_process_goes_on(self):
        self.case(*CHANNEL)
        printed = self.script("""
for mistake in (lambda: case.set("Flow/Viscosty", 1), lambda: ethos.Case("none.prm"), lambda: case.constant("q", 1),
                lambda: ethos.Case("case.prm").set("Flow/Body force", "sqrt(y); 0").solve(),
                lambda: case.solve().sample([[1, 2, 3]]), lambda: case.solve()["boundaries/lfet/flux"]):
    try:
        mistake()
    except (ethos.InputError, KeyError) as error:
        print(error, flush=True)
""", 2)
        for cause in ("did you mean 'Viscosity'", "none.prm", "did you mean 'Q'", "NaN", "(n, 2)", "choices are left"):
            self.assertEqual(printed.count(cause), 2, printed)

    def test_ctrl_c_ends_a_solve(self):
        self.case(*CHANNEL, "Scalar T/Initial value=300", "Time/End=1e9", "Time/Step=1")
        for folder in ("", "out"):
            words = self.words(f"""
print(flush=True)
try:
    case.solve("{folder}")
except KeyboardInterrupt:
    print(case.set("Time/End", 2).solve()["time/steps"])
""")
            with subprocess.Popen(words, env=self.environment, cwd=self.folder, stdout=subprocess.PIPE, text=True,
                                  preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as job:
                job.stdout.readline()
                with self.assertRaises(subprocess.TimeoutExpired):
                    job.wait(1)
                job.send_signal(signal.SIGINT)
                self.assertEqual(job.communicate(timeout=60)[0], "2\n")
        self.assertTrue((self.output / "checkpoint.ethos").exists())

    def test_a_thousand_solves_do_not_grow_its_memory(self):
        self.case(*CHANNEL, "Flow/Equations=Navier-Stokes")
        self.script("""
sizes = []
for number in range(1000):
    case.constant("Q", 1 + number / 1000).set("Linear solver/Method", ["auto", "direct"][number % 2]).solve()
    sizes.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
assert sizes[-1] - sizes[100] < 2000, sizes[100::100]
""")

    def test_the_fit_runs_from_an_install(self):
        self.execute(["cmake", "--install", BUILD, "--prefix", self.folder / "prefix"])
        environment = {**os.environ, "PYTHONUSERBASE": str(self.folder / "prefix"), "PYTHONPATH": ""}
        printed = self.execute([sys.executable, ROOT / "examples/fit/fit.py"], env=environment).stdout.split()
        self.assertNear(float(printed[2]), 2.5, 1e-3)
        self.assertNear(float(printed[-1]), 0.6, 1e-3)
        self.assertTrue(list(self.folder.glob("prefix/lib/*/*/ethos/_ethos.pyi")))


if __name__ == "__main__":
    unittest.main()
