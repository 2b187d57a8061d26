"""No run loses a file of the user's, or leaves one that misleads; and a tight machine gets one message."""
import resource
import signal
import subprocess
import unittest

from harness import BUILD, PRM, ProgramTest, command, condition, from_file

CAVITY = ["Mesh/Subdivisions=4", *condition("top", "velocity", "1 - x^4; 0")]


class Folders(ProgramTest):
    def names(self):
        return {str(file.relative_to(self.output)) for file in self.output.rglob("*") if file.is_file()}

    def test_an_input_survives(self):
        self.solve(self.case(*CAVITY))
        stored = self.output / "parameters.prm"
        self.solve(stored)
        self.assertNotIn("parameters.new.prm", self.names())
        for edit in ("Subdivisions = 6 # mine", "Subdivisions = {4|6}"):
            text = stored.read_text().replace("Subdivisions = 4", edit).replace("Subdivisions = 6 # mine", edit)
            stored.write_text(text)
            self.solve(stored, ranks=2)
            self.assertEqual(stored.read_text(), text)

    def test_a_file_of_the_user_survives(self):
        case = self.case(*CAVITY)
        (self.output / "walls").mkdir(parents=True)
        for name in ("report.html", "walls/top.csv", "solution.ethos"):
            self.write(f"out/{name}", "mine")
            self.refuse(case, "Output/Report=true", "Output/Save solution=true", naming=[name, "did not write"])
            (self.output / name).unlink()
        self.solve(case, "Output/Report=true")
        self.write("out/report.html", "my notes")
        self.solve(case)
        self.assertEqual((self.output / "report.html").read_text(), "my notes")

    def test_going_on_in_place_keeps_what_was_read(self):
        case = self.case(*CAVITY, "Flow/Equations=Navier-Stokes", "Output/Save solution=true")
        self.solve(case)
        saved = (self.output / "solution.ethos").read_bytes()
        guess = f"Nonlinear solver/Initial guess={self.output}"
        self.solve(case, guess, "Output/Save solution=false")
        self.assertEqual((self.output / "solution.ethos").read_bytes(), saved)
        self.solve(case, guess, "Flow/Viscosity=0.1", ranks=2)
        self.assertEqual((self.output / "solution.before.ethos").read_bytes(), saved)
        self.assertEqual(self.solve(case, guess, "Flow/Viscosity=0.1").nonlinear.steps, 0)

    def test_nothing_stale_stays(self):
        case = self.case(*CAVITY)
        self.solve(case, "Flow/Viscosity={1|2|3}")
        self.write("out/case-003/notes.txt", "mine")
        self.solve(case, "Flow/Viscosity={1|-2}", status=2, ranks=2)
        self.assertEqual({name for name in self.names() if name.startswith(("case-002", "case-003"))},
                         {"case-003/notes.txt"})
        self.solve(case, "Output/Save solution=true")
        self.assertFalse((self.output / "case-001").exists() or (self.output / "study.json").exists())
        self.solve(case)
        self.assertNotIn("solution.ethos", self.names())

    def test_a_live_folder_is_refused_and_a_dead_one_is_not(self):
        with subprocess.Popen(command(PRM / "cavity-re1000.prm", self.output), stdout=subprocess.PIPE) as first:
            next(line for line in first.stdout if b"Coarser start" in line)
            first.send_signal(signal.SIGSTOP)
            self.refuse(self.case(*CAVITY), naming=["another run"])
            first.kill()
        self.solve(self.case(*CAVITY))
        self.assertEqual([name for name in self.names() if name.startswith(".")], [".files"])


class Machines(ProgramTest):
    def test_a_tight_address_space(self):
        cube = ["Dimension=3", "Mesh/Subdivisions=5", "Element/Velocity degree=4", "Linear solver/Method=direct",
                *condition("top", "velocity", "1; 0; 0")]
        for settings, megabytes in [*((CAVITY, size) for size in range(550, 900, 25)), (cube, 1000), (cube, 1600)]:
            def limit(size=megabytes << 20):
                resource.setrlimit(resource.RLIMIT_AS, (size, size))
            done = subprocess.run(command(self.case(*settings), self.output), preexec_fn=limit, timeout=300,
                                  capture_output=True, text=True, check=False)
            if done.returncode not in (0, 127):  # the loader's own, where even the libraries do not fit
                self.assertIn(done.returncode, (1, 2), done.stderr)
                self.assertRegex(done.stderr, r"\Aethos: error: .*memory.*\n\Z")

    def test_children_are_not_needed(self):
        mesh = self.grid("a.msh", [0, 1, 2], [0, 1, 2])
        self.execute(command(self.case(*from_file(mesh)), self.output),
                     preexec_fn=lambda: signal.signal(signal.SIGCHLD, signal.SIG_IGN))
        library = self.execute(["nm", "-Du", str(BUILD / "libethos.so")]).stdout
        self.assertNotRegex(library, r"\b(v?fork|system|popen|posix_spawnp?)\b")


if __name__ == "__main__":
    unittest.main()
