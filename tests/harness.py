"""Runs the program as a user would, in a scratch folder."""
import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path
from types import SimpleNamespace

ROOT = Path(__file__).resolve().parent.parent
BUILD = Path(os.environ.get("ETHOS_BUILD", ROOT / "build"))
MESHES = ROOT.parent / "shared" / "meshes"
PRM = ROOT / "prm"


def command(file, output, settings=(), ranks=1, program=BUILD / "ethos"):
    words = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    words += [str(program), str(file), "--output", str(output)]
    for setting in settings:
        words += ["--set", setting]
    return words


class Record(SimpleNamespace):
    """A JSON object whose keys are attributes too."""

    def __getitem__(self, key):
        return vars(self)[key]


def load(file):
    return json.loads(Path(file).read_text(), object_hook=lambda members: Record(**members))


class ProgramTest(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        self.output = self.folder / "out"

    def write(self, name, text):
        (self.folder / name).write_text(text)
        return self.folder / name

    def execute(self, words, status=0, **options):
        done = subprocess.run(words, capture_output=True, text=True, check=False,
                              **{"cwd": self.folder, "timeout": 600, **options})
        self.assertEqual(done.returncode, status, done.stdout + done.stderr)
        return done

    def solve(self, file, *settings, ranks=1, status=0, output=None):
        output = output or self.output
        self.execute(command(file, output, settings, ranks), status)
        return load(output / ("study.json" if (output / "study.json").exists() else "summary.json"))

    def refuse(self, file, *settings, naming, ranks=2):
        """One message that names the cause, and the output folder as it was."""
        def contents():
            return {path: path.read_bytes() for path in self.output.rglob("*") if path.is_file()}
        before = contents()
        errors = self.execute(command(file, self.output, settings, ranks), 2, timeout=60).stderr
        self.assertEqual(errors.count("ethos: "), 1, errors)
        for cause in naming:
            self.assertIn(cause, errors)
        self.assertNotIn("Stacktrace", errors)
        self.assertEqual(contents(), before)

    def gmsh(self, geometry, name, *options):
        self.execute(["gmsh", str(geometry), "-o", name, *options])
        return self.folder / name
