"""No run is lost, or taken for another: reruns, signals, damaged checkpoints and changed studies."""
import os
import random
import resource
import shutil
import signal
import subprocess
import time
import unittest
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import numpy as np

from harness import ProgramTest, command, condition, load

CAVITY = ["Mesh/Subdivisions=4", "Flow/Viscosity=0.05", *condition("top", "velocity", "1 - x^2; 0"), "Time/End=1",
          "Time/Step=0.05", "Time/Output interval=0.25", "Output/Fields=true", "Output/Probes=0, 0.5",
          "Linear solver/Tolerance=1e-11"]
POLITE = [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1, signal.SIGXCPU]


def contents(folder):
    """Of the run in a folder, without the earlier ones."""
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*")
            if path.is_file() and "previous" not in str(path.relative_to(folder))}


def energies(folder):
    lines = (folder / "history.csv").read_text().split("\n")[1:-1]
    return [float(line.split(",")[2]) for line in lines]


def fields(folder):
    return [item.get("file") for item in ElementTree.parse(folder / "solution.pvd").iter("DataSet")]


class RunTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.file = self.case(*CAVITY)

    def words(self, *settings, resume=False, output=None, ranks=1):
        return command(self.file, output or self.output, settings, ranks) + ["--resume"] * resume

    def go(self, *settings, status=0, **options):
        return self.execute(self.words(*settings, **options), status)

    def launch(self, words, **options):
        job = subprocess.Popen(words, **{"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True,
                                         **options})
        self.addCleanup(job.kill)
        return job

    def wait_for_rows(self, job, count, folder=None):
        folder = folder or self.output
        while job.poll() is None and not ((folder / "history.csv").exists() and len(energies(folder)) >= count):
            time.sleep(0.002)

    def unbroken(self, *settings):
        folder = self.folder / ("unbroken " + " ".join(settings).replace("/", " "))
        if not folder.exists():
            self.go(*settings, output=folder)
        return folder

    def assertUnbroken(self, folder, *settings):
        expected = self.unbroken(*settings)
        np.testing.assert_allclose(energies(folder), energies(expected), rtol=1e-7)
        self.assertEqual(fields(folder), fields(expected))
        self.assertEqual(sorted(contents(folder)), sorted(contents(expected)))
        self.assertNear(*(load(one / "summary.json").kinetic_energy for one in (folder, expected)), 1e-7)


class Reruns(RunTest):
    def test_the_earlier_run_moves_whole_and_resumes_there(self):
        self.go()
        earlier = contents(self.output)
        self.assertIn("previous", self.go("Time/End=0.2", "Flow/Viscosity=1", ranks=3).stdout)
        self.assertEqual(contents(self.output / "previous"), earlier)
        self.go("Time/End=2", resume=True, output=self.output / "previous")
        self.assertUnbroken(self.output / "previous", "Time/End=2")
        self.assertUnbroken(self.output, "Time/End=0.2", "Flow/Viscosity=1")

    def test_nothing_moves_before_the_first_step(self):
        self.go()
        earlier = contents(self.output)
        self.assertIn("earlier one stays", self.go("Flow/Body force=sqrt(-t); 0", status=2).stderr)
        self.go("Flow/Body force=sqrt(1 - t); 0", "Time/End=2", resume=True, status=2)
        self.assertEqual(contents(self.output), earlier)
        self.assertFalse((self.output / "previous").exists())

    def test_only_a_finished_run_replaces_a_finished_one(self):
        def kept():
            return {path.name: len(energies(path)) for path in self.output.glob("previous*")}
        for end in (0.1, 0.2, 0.3):
            self.go(f"Time/End={end}")
        self.assertEqual(kept(), {"previous": 4})
        for _ in range(2):
            self.go("Flow/Body force=0 * sqrt(0.42 - t); 0", status=2)
        self.assertEqual(kept(), {"previous": 8, "previous-2": 6})

    def test_any_kind_of_run_sets_one_in_time_aside(self):
        steady, study = ["Time/End=0", "Output/Save solution=true"], ["Flow/Viscosity={1|2}"]
        for first, second in [([], steady), ([], study), (study, steady), (study, []), (steady, [])]:
            shutil.rmtree(self.output, ignore_errors=True)
            self.go("Output/Save solution=true", *first)
            earlier = contents(self.output)
            self.go(*second, ranks=2)
            self.assertEqual(contents(self.output / "previous"), earlier)
            self.assertEqual(sorted(contents(self.output)), sorted(contents(self.unbroken(*second))))

    def test_the_users_own_files_stay(self):
        (self.output / "previous").mkdir(parents=True)
        self.write("out/previous/notes.txt", "mine")
        self.go()
        self.write("out/notes.txt", "mine")
        self.file = self.output / "parameters.prm"
        self.go("Time/End=0.1")
        self.assertEqual(os.listdir(self.output / "previous"), ["notes.txt"])
        self.assertTrue((self.output / "notes.txt").exists() and self.file.exists())
        self.assertEqual(len(energies(self.output / "previous-2")), 20)

    def test_a_checkpoint_brought_from_elsewhere_takes_no_other_runs_fields(self):
        self.go("Flow/Viscosity=1")
        for name in ("checkpoint.ethos", "history.csv"):
            shutil.copy(self.unbroken("Time/End=0.5") / name, self.output)
        self.go(resume=True)
        np.testing.assert_allclose(energies(self.output), energies(self.unbroken()), rtol=1e-7)
        self.assertEqual(fields(self.output), ["solution-00003.pvtu", "solution-00004.pvtu"])
        self.assertEqual(len(fields(self.output / "previous")), 5)


class Checkpoints(RunTest):
    def test_a_damaged_one_gives_way_to_the_one_before(self):
        def cut(name, size):
            os.truncate(self.output / name, (self.output / name).stat().st_size - size)
        for damage in (lambda: cut("checkpoint.ethos", 100), (self.output / "checkpoint.ethos").unlink,
                       lambda: cut("history.csv", 100)):
            shutil.rmtree(self.output, ignore_errors=True)
            self.go("Time/Checkpoint interval=0", ranks=3)
            damage()
            self.assertIn("after 19 steps", self.go("Time/End=1.5", resume=True, ranks=2).stdout)
            self.assertUnbroken(self.output, "Time/End=1.5")

    def test_the_plan_stays(self):
        hard = ["Flow/Equations=Navier-Stokes", "Flow/Viscosity=1e-4", "Mesh/Subdivisions=16", "Time/Step=50",
                "Linear solver/Tolerance=1e-8", "Time/Output interval=0"]
        self.assertIn("Turning to factorisation", self.go(*hard, "Time/End=500").stdout)
        self.assertNotIn("Turning to", self.go(*hard, "Time/End=600", resume=True, ranks=2).stdout)
        self.assertEqual(load(self.output / "summary.json").linear.plan.name, "factorisation")

    def assertSaved(self, job, *settings):
        errors = job.communicate(timeout=60)[1]
        self.assertEqual(job.returncode, 1, errors)
        steps = len(energies(self.output))
        self.assertIn(f"saved at t = {steps * 0.05:.9g},", errors)
        self.assertIn(f"after {steps} steps", self.go(f"Time/End={steps + 1} * 0.05", *settings, resume=True).stdout)
        shutil.rmtree(self.output)

    def test_every_polite_signal_saves_however_often_it_comes(self):
        for number in POLITE:
            job = self.launch(self.words("Time/End=1e5"))
            self.wait_for_rows(job, 5)
            while job.poll() is None:
                job.send_signal(number)
                time.sleep(0.001)
            self.assertSaved(job)

    def test_mpirun_forwards_usr1(self):
        job = self.launch(self.words("Time/End=1e5", ranks=2))
        self.wait_for_rows(job, 5)
        job.send_signal(signal.SIGUSR1)
        self.assertSaved(job)

    def test_a_closed_console_saves_and_nohup_goes_on(self):
        job = self.launch(self.words("Time/End=1e5"), stdout=subprocess.PIPE,
                          preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN))
        self.wait_for_rows(job, 5)
        job.send_signal(signal.SIGHUP)
        self.wait_for_rows(job, len(energies(self.output)) + 20)
        self.assertIsNone(job.poll())
        job.stdout.close()
        job.stdout = None
        self.assertSaved(job)

    def test_a_limit_on_files_gets_a_message(self):
        def limit():
            resource.setrlimit(resource.RLIMIT_FSIZE, (60000, 60000))
        settings = ["Time/End=20", "Time/Output interval=0", "Time/Checkpoint interval=0"]
        errors = self.execute(self.words(*settings), 1, preexec_fn=limit).stderr
        # Open MPI 5 first complains that its shared memory does not fit.
        self.assertRegex(errors, r"(?m)^ethos: error: cannot write '.*history.csv': File too large\n\Z")
        self.go(*settings, resume=True)
        self.assertUnbroken(self.output, *settings)


class Studies(RunTest):
    def assertCases(self, key, values, *settings):
        cases = load(self.output / "study.json")
        for case, value in zip(cases, values, strict=True):
            self.assertEqual(vars(load(self.output / case.folder / "summary.json").case), {key: value})
            self.assertEqual([text for text in case.warnings if "resumed" in text], [])
            self.assertUnbroken(self.output / case.folder, f"{key}={value}", *settings)

    def test_a_case_is_known_by_what_it_is(self):
        self.go("Flow/Viscosity={0.1|1}")
        self.assertEqual(self.go("Flow/Viscosity={0.01|0.1|1}", resume=True).stdout.count("finished earlier"), 2)
        self.assertCases("Flow/Viscosity", ["0.01", "0.1", "1"])
        first = (self.output / "case-003/solution-00001.0000.vtu").stat()
        self.go("Flow/Viscosity={1|2|0.01}", "Time/End=1.5", resume=True, ranks=2)
        self.assertCases("Flow/Viscosity", ["1", "2", "0.01"], "Time/End=1.5")
        self.assertEqual((self.output / "case-001/solution-00001.0000.vtu").stat().st_mtime_ns, first.st_mtime_ns)
        self.assertUnbroken(self.output / "case-002/previous", "Flow/Viscosity=0.1")
        for steps in (["0.25", "0.125"], ["0.025", "0.05"]):
            self.go("Time/Step={" + "|".join(steps) + "}", resume=True)
            self.assertCases("Time/Step", steps)

    def test_a_resumed_study_starts_from_the_last_case(self):
        self.file = self.case("Mesh/Subdivisions=8", "Flow/Equations=Navier-Stokes", "Scalar T/Values=top: 1; left: 0",
                              *condition("top", "velocity", "1 - x^2; 0"), "Nonlinear solver/Start from last case=true")
        expected = load(self.unbroken("Flow/Viscosity={0.02|0.019}") / "study.json")
        self.go("Flow/Viscosity={0.02|-1}", status=2)
        self.assertIn("finished earlier", self.go("Flow/Viscosity={0.02|0.019}").stdout)
        second = load(self.output / "study.json")[1]
        self.assertNear(second.nonlinear.history[0], expected[1].nonlinear.history[0], 1e-6)
        self.assertLess(second.nonlinear.history[0], 0.1 * expected[0].nonlinear.history[0])
        self.assertNotIn("finished earlier", self.go("Flow/Viscosity={0.03|0.019}").stdout)


class Sequences(RunTest):
    """Each seed draws edits, and runs that may resume and may be stopped at any moment."""

    def draw(self, seed, is_study):
        generator = random.Random(seed)
        self.output = self.folder / f"seed-{seed}"
        viscosities, end, probe, finished = ["0.05", "0.5"], 4, "0, 0.5", []
        for turn in range(8):
            edit = generator.choice(["none", "none", "none", "end", "viscosity", "probe"])
            end += 2 * (edit == "end")
            probe = generator.choice(["0, 0.5", "0.5, 0"]) if edit == "probe" else probe
            if edit == "viscosity":
                viscosities = generator.sample(["0.05", "0.5", "5"], generator.randint(2, 3))
            cases = viscosities if is_study else viscosities[:1]
            settings = [f"Time/End={end}", f"Output/Probes={probe}"]
            words = self.words(*settings, "Time/Checkpoint interval=0.01", resume=turn > 0 and generator.random() < 0.6,
                               *["Flow/Viscosity=" + ("{" + "|".join(cases) + "}" if is_study else cases[0])])
            before = contents(self.output)
            job = self.launch(words, stdout=subprocess.PIPE)
            number = generator.choice([0, 0, signal.SIGKILL, signal.SIGKILL, generator.choice(POLITE)])
            delay = generator.random() ** 2 * self.seconds * len(cases)
            job.stdout.readline()
            time.sleep(delay if number else 0)
            job.send_signal(number)
            errors = job.communicate(timeout=120)[1]

            self.assertIn(job.returncode, (0, 1, 2, -number) if number else (0, 2), errors)
            if job.returncode == 1:
                self.assertIn("interrupted", errors)
            if job.returncode == 2:
                self.assertFalse(is_study, errors)
                self.assertRegex(errors, "probes must stay|there already, but had|checkpoint.ethos' cannot be read")
                self.assertLessEqual(contents(self.output).items(), before.items())
            folders = [self.output / f"case-{k + 1:03}" for k in range(len(cases))] if is_study else [self.output]
            if job.returncode == 0:
                for folder, viscosity in zip(folders, cases):
                    if is_study or "was resumed" not in " ".join(load(folder / "summary.json").warnings):
                        self.assertUnbroken(folder, *settings, f"Flow/Viscosity={viscosity}")
            if job.returncode == 0 or not is_study and (self.output / "summary.json").exists():
                finished = [energies(folder) for folder in folders]
            kept = [energies(file.parent) for file in self.output.rglob("checkpoint*.ethos")
                    if ".unfinished" not in str(file)]
            for rows in finished:
                self.assertIn(rows, [other[:len(rows)] for other in kept])

    def test_no_sequence_loses_a_run_or_mixes_two(self):
        self.seconds = load(self.unbroken("Time/End=4") / "summary.json").seconds.total
        for seed in range(int(os.environ.get("ETHOS_SEEDS", 12))):
            with self.subTest(seed=seed):
                self.draw(seed, is_study=seed % 2 == 1)


class Starts(RunTest):
    def test_runs_start_side_by_side_and_leave_nothing(self):
        self.file = self.case("Mesh/Subdivisions=2", *condition("top", "velocity", "1 - x^2; 0"))
        scratch = self.folder / "tmp"
        scratch.mkdir()

        def run(number):
            return self.execute(self.words(output=self.folder / str(number)), env={**os.environ, "TMPDIR": scratch})
        with ThreadPoolExecutor(8) as pool:
            self.assertEqual({done.stderr for done in pool.map(run, range(500))}, {""})
        # Open MPI 5.0 leaves an empty folder of its own for every lone program.
        self.assertEqual([path for path in scratch.rglob("*") if path.is_file() or "ethos" in path.name], [])


if __name__ == "__main__":
    unittest.main()
