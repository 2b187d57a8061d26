"""Runs the program as a user would, in a scratch folder."""
import csv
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
INPUTS = ROOT / "tests" / "inputs"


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

    def history(self):
        with open(self.output / "history.csv", newline="") as file:
            return [{key: float(value) for key, value in row.items()} for row in csv.DictReader(file)]

    def gmsh(self, geometry, name, *options):
        self.execute(["gmsh", str(geometry), "-o", name, *options])
        return self.folder / name

    def grid(self, name, xs, ys, keep=lambda x, y: True):
        """A file of the quadrilaterals between these lines whose centres pass a test."""
        cells = [(i, j) for i in range(len(xs) - 1) for j in range(len(ys) - 1)
                 if keep((xs[i] + xs[i + 1]) / 2, (ys[j] + ys[j + 1]) / 2)]
        nodes = [f"{1 + i * len(ys) + j} {x!r} {y!r} 0" for i, x in enumerate(xs) for j, y in enumerate(ys)]
        corners = [1, len(ys) + 1, len(ys) + 2, 2]
        elements = [f"{k} 3 2 1 1 " + " ".join(str(i * len(ys) + j + corner) for corner in corners)
                    for k, (i, j) in enumerate(cells, 1)]
        return self.write(name, "\n".join(["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$Nodes", str(len(nodes)),
                                           *nodes, "$EndNodes", "$Elements", str(len(cells)), *elements,
                                           "$EndElements", ""]))

    def case(self, *settings):
        """A .prm file of 'Section/Key=value' settings, in which other boundaries are walls. A later one wins."""
        lines = []
        quiet = ["Output/Fields=false", "Output/Report=false"]
        for path, value in dict(setting.split("=", 1) for setting in [*quiet, *settings]).items():
            section, _, key = path.rpartition("/")
            lines += [f"subsection {section}", f"set {key} = {value}", "end"] if section else [f"set {key} = {value}"]
        return self.write("case.prm", "\n".join([*lines, "subsection Boundary others", "end", ""]))

    def assertNear(self, value, expected, share, scale=None):
        self.assertLessEqual(abs(value - expected), share * abs(scale or expected), f"{value} is not {expected}")


def from_file(mesh):
    return ["Mesh/Geometry=file", f"Mesh/File={mesh}"]


def condition(boundary, kind, value=None, where=None):
    keys = {"Type": kind, "Value": value, "Where": where}
    return [f"Boundary {boundary}/{key}={text}" for key, text in keys.items() if text is not None]
