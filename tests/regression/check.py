"""Runs a .prm file and checks the comments at its top:  check.py CASE.prm PROGRAM

# ranks: 1 3        run on each; the probes and forces of all must agree
# status: 3         the exit status, if not 0
# expect: ...       a Python expression in s, the summary or a study's list of them
# each: ...         the same for each case c of a study
A case whose mesh file is absent is skipped.
"""
import math
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import command, load
from scipy_cavity import centre_velocity


def near(values, expected, tolerance):
    pairs = zip(values, expected, strict=True) if isinstance(expected, list) else [(values, expected)]
    failures = [(value, wanted) for value, wanted in pairs if not abs(value - wanted) <= tolerance]
    for value, wanted in failures:
        print(f"{value} is not within {tolerance} of {wanted}")
    return not failures


def results_of(case):
    vectors = [probe.velocity + [probe.pressure] for probe in case.probes]
    return sum(vectors + [boundary.force for boundary in vars(case.boundaries).values()], [])


def main(file, program):
    text = file.read_text()

    def directives(name):
        return re.findall(rf"^# {name}: (.*)$", text.replace("\n#   ", " "), re.MULTILINE)

    if any(not (file.parent / mesh).exists() for mesh in re.findall(r"set File *= (.*)", text)):
        print("skipped: the mesh is absent")
        return 77
    failures, first = [], None
    for ranks in map(int, (directives("ranks") or ["1"])[0].split()):
        with tempfile.TemporaryDirectory() as folder:
            quiet = [] if directives("labels") else ["Output/Fields=false", "Output/Report=false"]
            status = subprocess.run(command(file, folder, quiet, ranks, program), check=False).returncode
            if status != int((directives("status") or ["0"])[0]):
                return f"exit status {status} on {ranks} ranks"
            is_study = (Path(folder) / "study.json").exists()
            summary = load(Path(folder) / ("study.json" if is_study else "summary.json"))
        cases = summary if is_study else [summary]
        names = {"s": summary, "near": near, "log": math.log, "hypot": math.hypot, "centre_velocity": centre_velocity}
        failures += [f"{ranks} ranks: {test}" for test in directives("expect") if not eval(test, names)]
        failures += [f"{ranks} ranks, case {number}: {test}" for number, case in enumerate(cases, 1)
                     for test in directives("each") if not eval(test, {**names, "c": case})]
        results = sum(map(results_of, cases), [])
        first = first or results
        if not near(results, first, 1e-6 * max(1, *map(abs, first))):
            failures.append(f"{ranks} ranks give other results")
    if not directives("expect") + directives("each"):
        failures.append("the case expects nothing")
    return "\n".join(failures) or 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), sys.argv[2]))
