"""The finite volume peer: OpenFOAM's icoFoam on the Taylor-Green vortex at Re = 1600, of second order.

    taylor_green.py CELLS_A_SIDE STEP END

OpenFOAM's programs and its mpirun must be on the path. Prints the solver's seconds on 2 ranks, without the meshing, and
the mean kinetic energy at each whole time.
"""
import math
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

n, step, end = int(sys.argv[1]), float(sys.argv[2]), float(sys.argv[3])
side, scratch = 2 * math.pi, tempfile.TemporaryDirectory()
case = Path(scratch.name)


def write(name: str, text: str, kind: str = "dictionary") -> None:
    (case / name).parent.mkdir(exist_ok=True)
    header = f"FoamFile {{version 2.0; format ascii; class {kind}; object {Path(name).name};}}"
    (case / name).write_text(f"{header}\n{text}\n")


def run(*command: str) -> None:
    done = subprocess.run(command, cwd=case, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stdout[-2000:] + done.stderr[-2000:])


corners = " ".join(f"({x * side} {y * side} {z * side})" for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1)))
pairs = (("0 4 7 3", "1 2 6 5"), ("0 1 5 4", "3 7 6 2"), ("0 3 2 1", "4 5 6 7"))
patches = " ".join(f"s{d}{k} {{type cyclic; neighbourPatch s{d}{1 - k}; faces (({pair[k]}));}}"
                   for d, pair in enumerate(pairs) for k in (0, 1))
write("system/blockMeshDict", f"vertices ({corners}); blocks (hex (0 1 2 3 4 5 6 7) ({n} {n} {n}) "
      f"simpleGrading (1 1 1)); boundary ({patches});")
write("system/decomposeParDict", "numberOfSubdomains 2; method simple; coeffs {n (1 1 2);}")
write("system/controlDict", f"startFrom startTime; startTime 0; stopAt endTime; endTime {end}; deltaT {step};"
      "writeControl runTime; writeInterval 1; writeFormat ascii; writePrecision 8;")
write("system/fvSchemes", "ddtSchemes {default backward;} gradSchemes {default Gauss linear;}"
      "divSchemes {default Gauss linear;} laplacianSchemes {default Gauss linear orthogonal;}"
      "interpolationSchemes {default linear;} snGradSchemes {default orthogonal;}")
write("system/fvSolution", "solvers {p {solver GAMG; smoother GaussSeidel; tolerance 1e-6; relTol 0.05;}"
      "pFinal {$p; relTol 0;} U {solver smoothSolver; smoother symGaussSeidel; tolerance 1e-6; relTol 0;}}"
      "PISO {nCorrectors 2; pRefCell 0; pRefValue 0;}")
write("constant/transportProperties", f"nu {1 / 1600};")
places = [(i + 0.5) * side / n for i in range(n)]
start = "\n".join(f"({math.sin(a) * math.cos(b) * math.cos(c):.8f} {-math.cos(a) * math.sin(b) * math.cos(c):.8f} 0)"
                  for c in places for b in places for a in places)
cyclic = 'boundaryField {"s.*" {type cyclic;}}'
write("0/U", f"dimensions [0 1 -1 0 0 0 0]; internalField nonuniform List<vector> {n ** 3} ({start}); {cyclic}",
      "volVectorField")
write("0/p", f"dimensions [0 2 -2 0 0 0 0]; internalField uniform 0; {cyclic}", "volScalarField")
run("blockMesh")
run("decomposePar")
clock = time.monotonic()
run("mpirun", "-n", "2", "icoFoam", "-parallel")
print(f"seconds {time.monotonic() - clock:.1f}")
for t in range(1, int(end) + 1):
    fields = (file.read_text().split("boundaryField")[0] for file in case.glob(f"processor*/{t}/U"))
    squares = sum(float(value) ** 2 for text in fields for vector in re.findall(r"\(([^()\n]+)\)", text)
                  for value in vector.split())
    print(f"energy at {t} {squares / 2 / n ** 3:.6f}")
