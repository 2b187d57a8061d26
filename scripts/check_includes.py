"""Checks that data flows one way: a folder includes only from itself and from those before it."""
import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ORDER = ["base", "input", "mesh", "mesh_files", "space", "equations", "matrix_free", "assembled", "operators",
         "krylov", "multigrid", "plan", "preconditioners", "flow", "transport", "nonlinear", "stability",
         "stepping", "postprocess", "output", "report", "run"]


def may_include(folder: str, other: str) -> bool:
    if folder == "krylov":  # it knows only vectors and operators
        return other in ("base", "krylov")
    return ORDER.index(other) <= ORDER.index(folder)


def main() -> int:
    faults = 0
    for file in sorted([*ROOT.glob("source/*/*"), *ROOT.glob("include/ethos/*/*")]):
        for number, line in enumerate(file.read_text().splitlines(), 1):
            included = re.match(r"#include <ethos/(\w+)/", line)
            if included and not may_include(file.parent.name, included[1]):
                print(f"{file.relative_to(ROOT)}:{number}: {file.parent.name} must not include from {included[1]}")
                faults += 1
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
