"""Runs the studies in prm/paper/ and sets Ethos's tables beside Pestana and Silvester's."""
import json
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

STUDIES = Path(__file__).resolve().parent.parent / "prm" / "paper"

# Iterations and gamma^2 as published: for each grid, plain Taylor-Hood and then the enriched element.
PUBLISHED = {
    "table-1": [(37, .1947), (42, .1397), (37, .1926), (42, .1396), (39, .1911), (40, .1395),
                (37, .1898), (40, .1395), (37, .1888), (40, .1395)],
    "table-2": [(42, .1961), (59, .1404), (42, .1940), (59, .1443), (44, .1925), (117, .0467),
                (45, .1917), (152, .0259), (45, .1912), (197, .0064)],
    "table-3": [(45, .1128), (48, .1122), (51, .1122), (52, .1115), (51, .1116), (52, .1110)],
    "table-4": [(50, .1132), (53, .1126), (54, .1128), (59, .1124), (56, .1123), (69, .1094)],
}


def run(program: str, study: Path, output: Path) -> bool:
    """Two-field PCD stagnates, as the paper found, so not converging is a result too."""
    start = time.monotonic()
    done = subprocess.run([program, str(study), "--output", str(output / study.stem)],
                          capture_output=True, text=True, check=False)
    print(f"{study.stem}: {time.monotonic() - start:.0f} s", flush=True)
    succeeded = done.returncode == 0 or (done.returncode == 3 and "two-field" in study.read_text())
    if not succeeded:
        print(done.stderr, file=sys.stderr)
    return succeeded


def show_table(name: str, output: Path) -> None:
    print(f"\n{name}\n\n| n | Element | Velocity | Pressure | Iterations | Paper | γ² | Paper |\n" + "|---" * 8 + "|")
    cases = json.loads((output / name / "study.json").read_text())
    for case, (iterations, gamma) in zip(cases, PUBLISHED[name]):
        print(f"| {case['case']['Mesh/Subdivisions']} | {case['element']} | {case['unknowns']['velocity']} "
              f"| {case['unknowns']['pressure']} | {case['linear']['iterations']} | {iterations} "
              f"| {case['inf_sup']['gamma_squared']:.4f} | {gamma:.4f} |")


def main() -> int:
    program, output = sys.argv[1], Path(sys.argv[2])
    # One rank a study, so that the counts do not depend on the machine.
    with ThreadPoolExecutor(min(4, os.cpu_count() or 1)) as pool:
        results = list(pool.map(lambda study: run(program, study, output), sorted(STUDIES.glob("*.prm"))))
    if not all(results):
        return 1
    for name in PUBLISHED:
        show_table(name, output)
    print(f"\nEach figure is in {output}/figure-*/report.html")
    return 0


if __name__ == "__main__":
    sys.exit(main())
