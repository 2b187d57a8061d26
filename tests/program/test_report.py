"""report.html in headless Chromium."""
import os
import re
import shutil
import unittest

from harness import PRM, ProgramTest

HOSTILE = "<img src=a onerror=alert(1)>\"&"


@unittest.skipUnless(shutil.which("chromium"), "Chromium is absent")
class Report(ProgramTest):
    def render(self):
        """The page's DOM. Its content policy turns any request into a console error."""
        page = self.output / "report.html"
        self.assertLess(page.stat().st_size, 2e6)
        done = self.execute(["chromium", "--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
                             "--disable-background-networking", "--disable-component-update", "--disable-sync",
                             f"--user-data-dir={self.folder}/browser", "--enable-logging=stderr", "--dump-dom",
                             *(["--no-sandbox"] if os.geteuid() == 0 else []), page.as_uri()])
        self.assertNotIn("CONSOLE", done.stderr)
        self.assertIn("default-src 'none'", done.stdout)
        self.assertEqual(re.findall(r'<[^<>]* (?:href|src)="(?!data:)', done.stdout), [])
        self.assertNotRegex(done.stdout, r'<img|<script| d="[^"]*(nan|inf)')
        return done.stdout

    def test_a_2d_run(self):
        case = self.write("a.prm", f"include {PRM}/step.prm\nsubsection Line {HOSTILE}\nset From = 0, 0\n"
                          f"set To = 1, 1\nend\nsubsection Boundary {HOSTILE}\nset Where = y < -0.999\nend\n")
        summary = self.solve(case, "Mesh/Subdivisions=8", "Flow/Equations=Oseen",
                             "Linear solver/Schur complement=two-stage PCD", ranks=2)
        self.assertIn(HOSTILE, vars(summary.boundaries))
        page = self.render()
        for part in ["streamlines", "Cell pressure", "Divergence error", "Step II", "on &lt;img", "along &lt;img"]:
            self.assertIn(part, page)

    def test_a_3d_run_that_did_not_converge(self):
        self.solve(PRM / "cavity-3d.prm", "Mesh/Subdivisions=4", "Linear solver/Maximum iterations=20", status=3)
        page = self.render()
        for part in ["plane z = 0", "not converged", "estimate of γ²"]:
            self.assertIn(part, page)

    def test_fluid_at_rest(self):
        self.solve(PRM / "cavity-2d.prm", "Boundary top/Value=0; 0", "Mesh/Subdivisions=2")
        self.assertIn("converged", self.render())

    def test_a_study(self):
        self.solve(PRM / "kovasznay.prm", "Mesh/Subdivisions={4|8}")
        self.assertIn("Velocity error, L2", self.render())


if __name__ == "__main__":
    unittest.main()
