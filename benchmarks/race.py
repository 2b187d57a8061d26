"""Times whole processes and sums their ranks' peak memory. Prints Markdown tables."""
import argparse
import itertools
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Callable

HERE = Path(__file__).resolve().parent
BUILD = HERE.parent / "build"
PRM = HERE.parent / "prm"
QUIET = ["Output/Fields=false", "Output/Report=false"]
NO_ESTIMATE = "Linear solver/Inf-sup estimate=false"
GALERKIN = ["Flow/Convection=standard", "Flow/Stabilisation=none"]  # as the peers have it
NAVIER_STOKES = ["Flow/Equations=Navier-Stokes", "Flow/Viscosity=0.01", "Mesh/Cell type=hypercube", *GALERKIN]


@dataclass
class Run:
    seconds: float
    megabytes: float
    summary: dict[str, Any] = field(default_factory=dict)

    def iterations(self) -> int:
        return int(self.summary["linear"]["total_iterations"])


@dataclass
class Flow:
    """A user's geometry. Boundaries without a condition are walls."""
    geometry: str
    dim: int
    conditions: dict[str, str]
    peers_solver: str
    viscosity: float = 0  # for Navier-Stokes flow
    settings: list[str] = field(default_factory=list)
    step: float = 0  # for a flow in time
    end: float = 0

    def equations(self) -> str:
        return "Navier-Stokes" if self.viscosity else "Stokes"


PARABOLA = "2*(1-4*(y**2+z**2)); 0; 0"
STREAM = {"far": "1; 0; 0", "outlet": "outflow"}
FLOWS = {
    "pipe": Flow("tests/inputs/pipe.geo", 3, {"inlet": PARABOLA, "outlet": "outflow"}, "iterative"),
    "pores": Flow("tests/inputs/pores.geo", 2, {"inlet": "y*(8.5-y); 0", "outlet": "outflow"}, "direct"),
    "slow-sphere": Flow("benchmarks/cases/sphere.geo", 3, STREAM, "iterative"),
    "branch": Flow("benchmarks/cases/branch.geo", 3, {"inlet": PARABOLA, "main": "outflow", "side": "outflow"},
                   "iterative", 0.01),
    "sphere": Flow("benchmarks/cases/sphere.geo", 3, STREAM, "iterative", 0.01, ["Flow/Stabilisation=all"]),
    "airfoil": Flow("examples/airfoil/airfoil.geo", 2, {"far": "0.997; 0.07", "outlet": "outflow"}, "direct", 0.001),
    "start-up": Flow("benchmarks/cases/dfg.geo", 2,
                     {"inlet": "6*sin(pi*t/8)*y*(0.41-y)/0.41**2; 0", "outlet": "outflow"},
                     "splitting", 0.001, step=0.0025, end=2),
    "start-up-3d": Flow("benchmarks/cases/branch.geo", 3,
                        {"inlet": "sin(pi*t/2)*" + PARABOLA, "main": "outflow", "side": "outflow"},
                        "splitting", 0.01, step=0.01, end=1)}


def launch(ranks: int, command: list[str]) -> tuple[float, str]:
    crowded = ["--oversubscribe"] if ranks > (os.cpu_count() or 1) else []
    start = time.monotonic()
    done = subprocess.run(["mpirun", *crowded, "-n", str(ranks), *command], capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(f"{' '.join(command)} failed:\n{done.stdout}{done.stderr}")
    return time.monotonic() - start, done.stdout


def solve(file: Path, settings: list[str], ranks: int = 2, program: str = "ethos") -> Run:
    with tempfile.TemporaryDirectory() as folder:
        command = [str(BUILD / program), str(file), "--output", folder]
        for setting in [*QUIET, *settings]:
            command += ["--set", setting]
        seconds, _ = launch(ranks, command)
        summary = json.loads((Path(folder) / "summary.json").read_text())
    return Run(seconds, summary["peak_memory_mb"], summary)


def ethos(dim: int, n: int, settings: list[str], ranks: int = 2, program: str = "ethos") -> Run:
    return solve(PRM / f"cavity-{dim}d.prm", [f"Mesh/Subdivisions={n}", *settings], ranks, program)


def peer(script: str, arguments: list[str]) -> Run:
    seconds, output = launch(2, [sys.executable, str(HERE / "peers" / script), *arguments])
    energy = {"kinetic_energy": float(output.split("energy")[1].split()[0])} if "energy" in output else {}
    return Run(seconds, float(output.split("megabytes")[1].split()[0]), energy)


def fastest_in_turns(*sides: Callable[[], Run]) -> list[Run]:
    """Each side's best of up to three runs, within a minute. A slow spell of the machine falls on all alike."""
    runs = [[side()] for side in sides]
    for _ in range(2):
        for side, done in zip(sides, runs):
            if sum(run.seconds for run in done) + done[0].seconds < 60:
                done.append(side())
    return [min(done, key=lambda run: run.seconds) for done in runs]


def write_case(flow: Flow, mesh: Path, scale: float = 1) -> tuple[Path, list[str]]:
    """Meshes the geometry. Returns a parameter file beside the mesh, and the settings to add to it."""
    subprocess.run(["gmsh", f"-{flow.dim}", str(HERE.parent / flow.geometry), "-format", "msh22", "-o", str(mesh),
                    "-clscale", str(scale)], check=True, capture_output=True)
    file = mesh.with_suffix(".prm")
    file.write_text(f"subsection Mesh\nset Geometry = file\nset File = {mesh.name}\nend\n"
                    "subsection Boundary others\nend\n")
    settings = [f"Dimension={flow.dim}", f"Flow/Equations={flow.equations()}", f"Flow/Viscosity={flow.viscosity or 1}",
                *(GALERKIN if flow.viscosity else []), *flow.settings]
    for group, value in flow.conditions.items():
        settings += [f"Boundary {group}/Type={'outflow' if value == 'outflow' else 'velocity'}",
                     f"Boundary {group}/Value={value.replace('outflow', '')}"]
    if flow.end:
        settings += [f"Time/Step={flow.step}", f"Time/End={flow.end}"]
    return file, settings


def flow_race(name: str) -> None:
    """A name such as pipe*1.5 scales the size of the cells."""
    flow_name, _, scale = name.partition("*")
    flow = FLOWS[flow_name]
    equations, viscosity = flow.equations(), flow.viscosity or 1
    with tempfile.TemporaryDirectory() as folder:
        mesh = Path(folder) / "mesh.msh"
        conditions = [f"{group}={value}" for group, value in flow.conditions.items()]
        script = "gmsh_flow.py"
        arguments, easy = [equations, viscosity, flow.peers_solver], [equations, 1, flow.peers_solver]
        if flow.end:
            script, arguments, easy = "unsteady.py", [viscosity, flow.step, flow.end], [1, 1, 1]
        write_case(flow, mesh, 3)
        # This compiles the peer's forms, whether or not it converges on so coarse a mesh.
        subprocess.run([sys.executable, str(HERE / "peers" / script), str(mesh), *map(str, easy), *conditions],
                       check=False, capture_output=True)
        file, settings = write_case(flow, mesh, float(scale or 1))
        ours, theirs = fastest_in_turns(lambda: solve(file, [*settings, NO_ESTIMATE]),
                                        lambda: peer(script, [str(mesh), *map(str, arguments), *conditions]))
    show(name, ours, theirs)
    if flow.end:
        ratio = ours.summary["kinetic_energy"] / theirs.summary["kinetic_energy"]
        print(f"| its kinetic energy is {ratio:.6f} of the peer's |", flush=True)


def race(name: str) -> None:
    equations, dim, n = name.rsplit("-", 2)
    is_stokes = equations == "stokes"
    script, extra = ("stokes.py", []) if is_stokes else ("navier_stokes.py", ["0.01"])
    peer(script, [dim[0], "4", *extra])  # compiles its forms
    settings = [NO_ESTIMATE] if is_stokes else NAVIER_STOKES
    show(name, *fastest_in_turns(lambda: ethos(int(dim[0]), int(n), settings),
                                 lambda: peer(script, [dim[0], n, *extra])))


def show(name: str, ours: Run, theirs: Run) -> None:
    nonlinear = ours.summary.get("nonlinear")
    residual = ours.summary["linear"]["true_residual"]
    if nonlinear:
        residual = nonlinear["history"][-1] / nonlinear["reference"]
    print(f"| {name} | {ours.summary['unknowns']['total']:,} | {ours.iterations()} | {residual:.0e} "
          f"| {ours.seconds:.2f} | {theirs.seconds:.1f} | **{theirs.seconds / ours.seconds:.1f}** "
          f"| {ours.megabytes:.0f} | {theirs.megabytes:.0f} | {ours.megabytes / theirs.megabytes:.2f} |", flush=True)


def cube_from_file(file: Path, n: int, distortion: float) -> list[str]:
    """Moves each inner vertex at random by up to that share of a cell. Returns the settings for the file."""
    shake = random.Random(1)
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$Nodes", str((n + 1) ** 3)]
    for number, place in enumerate(itertools.product(range(n + 1), repeat=3), 1):
        point = [2 * (i + (distortion * shake.uniform(-1, 1) if 0 < i < n else 0)) / n - 1 for i in place]
        lines.append(" ".join(map(str, [number, *point])))
    lines += ["$EndNodes", "$Elements", str(n ** 3)]
    square = [(0, 0), (1, 0), (1, 1), (0, 1)]
    for number, (i, j, k) in enumerate(itertools.product(range(n), repeat=3), 1):
        corners = [((i + a) * (n + 1) + j + b) * (n + 1) + k + c + 1 for c in (0, 1) for a, b in square]
        lines.append(" ".join(map(str, [number, 5, 2, 0, 1, *corners])))
    file.write_text("\n".join([*lines, "$EndElements", ""]))
    return ["Mesh/Geometry=file", f"Mesh/File={file}", "Boundary top/Where=y > 1 - 1e-9"]


def variants() -> None:
    print("\n| Stokes, 32³ hexahedra | Iterations | Set-up, s | Solve, s | Process, s | Solve ratio | Process ratio |\n"
          + "|---" * 7 + "|")
    with tempfile.TemporaryDirectory() as folder:
        cases: dict[str, tuple[list[str], int]] = {
            "generated": ([], 2), "on one rank": ([], 1),
            "plain Taylor–Hood": (["Element/Pressure=continuous"], 2),
            "from a Gmsh file": (cube_from_file(Path(folder) / "cubes.msh", 32, 0), 2),
            "from a file, distorted by 20%": (cube_from_file(Path(folder) / "distorted.msh", 32, 0.2), 2),
            "8³ so distorted, refined twice": (
                [*cube_from_file(Path(folder) / "coarse.msh", 8, 0.2), "Mesh/Refinements=2"], 2)}
        # In turns, so that a slow spell of the machine falls on all alike.
        rounds = [{name: ethos(3, 32, *case) for name, case in cases.items()} for _ in range(5)]
    runs = {name: min((done[name] for done in rounds), key=lambda run: run.seconds) for name in cases}
    generated = runs["generated"]
    for name, run in runs.items():
        seconds = run.summary["seconds"]
        print(f"| {name} | {run.iterations()} | {seconds['setup']:.2f} | {seconds['solve']:.2f} | {run.seconds:.2f} "
              f"| {seconds['solve'] / generated.summary['seconds']['solve']:.2f} "
              f"| {run.seconds / generated.seconds:.2f} |", flush=True)


def scalar_costs(name: str, file: Path, flow: list[str], values: str, speed_times_length: float) -> None:
    cases = {f"{scheme} | {peclet:g}": [f"Scalar c/Values={values}", f"Scalar c/Scheme={scheme}",
                                        f"Scalar c/Diffusivity={speed_times_length / peclet}"]
             for scheme in ("continuous", "conservative") for peclet in (10, 1e4)}
    settings: dict[str, list[str]] = {"": [], **cases}
    rounds = [{case: solve(file, [*flow, *extra]) for case, extra in settings.items()} for _ in range(3)]
    best = {case: min(done[case].summary["seconds"]["total"] for done in rounds) for case in settings}
    for case in cases:
        print(f"| {name} | {case} | {rounds[0][case].summary['scalars']['c']['iterations']} "
              f"| {best[case] / best['']:.2f} |", flush=True)


def scalars() -> None:
    print("\n| Flow | Scheme | Péclet number | Iterations | Time, over the flow's alone |\n" + "|---" * 5 + "|")
    scalar_costs("cavity, 256²", PRM / "cavity-2d.prm", ["Mesh/Subdivisions=256", *NAVIER_STOKES],
                 "left: 1; right: 0", 2)
    with tempfile.TemporaryDirectory() as folder:
        scalar_costs("branch", *write_case(FLOWS["branch"], Path(folder) / "mesh.msh"), "inlet: 0.5 + y", 1)


def stability() -> None:
    print("\n| Search | Unknowns | Steady, s | With it, s | Ratio | MB | Result |\n" + "|---" * 7 + "|")

    def show(name: str, steady: Run, whole: Run, result: str) -> None:
        print(f"| {name} | {steady.summary['unknowns']['total']:,} | {steady.seconds:.1f} | {whole.seconds:.0f} | "
              f"{whole.seconds / steady.seconds:.0f} | {whole.megabytes:.0f} | {result} |", flush=True)

    example = HERE.parent / "examples" / "cylinder-onset"
    with tempfile.TemporaryDirectory() as folder:
        mesh = f"{folder}/cylinder.msh"
        subprocess.run(["gmsh", "-2", str(example / "cylinder.geo"), "-setnumber", "h", "0.505", "-o", mesh],
                       check=True, capture_output=True)
        case = example / "cylinder-onset.prm"
        settings = [f"Mesh/File={mesh}", "Stability/Adjoint=false", "Output/Sensitivities="]
        steady = solve(case, [*settings, "Branch/Constant=", "Stability/Modes=0"])
        whole = solve(case, settings)
    show("the cylinder's onset", steady, whole, f"Re = {whole.summary['branch']['bifurcations'][0]['value']:.5g}")
    settings = ["Flow/Equations=Navier-Stokes", "Flow/Viscosity=0.01", "Mesh/Cell type=hypercube"]
    steady, whole = (ethos(3, 27, [*settings, f"Stability/Modes={modes}"]) for modes in (0, 1))
    show("the 3D cavity's leading mode", steady, whole, f"{complex(*whole.summary['stability']['eigenvalues'][0]):.5g}")


def rank_counts() -> None:
    print("\n| Iterations on ranks | 1 | 2 | 4 | 8 | 16 |\n" + "|---" * 6 + "|")
    cases: list[tuple[str, int, int, list[str]]] = [
        ("Stokes, 32³", 3, 32, []), ("Stokes, n = 128 triangles", 2, 128, []),
        ("Navier–Stokes, 16³", 3, 16, NAVIER_STOKES)]
    for name, dim, n, settings in cases:
        counts = [str(ethos(dim, n, settings, ranks).iterations()) for ranks in (1, 2, 4, 8, 16)]
        print(f"| {name} | {' | '.join(counts)} |", flush=True)
    print("\n| Iterations on ranks | 1 | 2 | 3 | 5 | 7 |\n" + "|---" * 6 + "|")
    for name in (name for name, flow in FLOWS.items() if not flow.end):
        with tempfile.TemporaryDirectory() as folder:
            file, settings = write_case(FLOWS[name], Path(folder) / "mesh.msh")
            counts = [str(solve(file, [*settings, NO_ESTIMATE], ranks).iterations()) for ranks in (1, 2, 3, 5, 7)]
        print(f"| {name} | {' | '.join(counts)} |", flush=True)


def products() -> None:
    print("\n| Sparse products | Ethos's, s | EpetraExt's, s | Ratio |\n" + "|---" * 4 + "|")
    cases: list[tuple[str, int, int, list[str]]] = [
        ("stokes-3d-32", 3, 32, []), ("stokes-2d-256", 2, 256, []), ("navier-stokes-2d-256", 2, 256, NAVIER_STOKES)]
    for name, dim, n, settings in cases:
        rounds = [[ethos(dim, n, [*settings, NO_ESTIMATE], 2, program).seconds
                   for program in ("ethos", "ethos_epetra_products")]
                  for _ in range(3)]
        own, epetra = (min(times[which] for times in rounds) for which in (0, 1))
        print(f"| {name} | {own:.2f} | {epetra:.2f} | {epetra / own:.2f} |", flush=True)


def kernels() -> None:
    for dim, n in [(3, 32), (3, 64), (2, 256)]:
        print("\n" + launch(2, [str(BUILD / "ethos_kernels"), str(PRM / f"cavity-{dim}d.prm"),
                                f"Mesh/Subdivisions={n}"])[1], end="", flush=True)


def main() -> None:
    others = {"variants": variants, "scalars": scalars, "stability": stability, "ranks": rank_counts,
              "products": products, "kernels": kernels}
    races = ["stokes-3d-32", "stokes-3d-33", "stokes-3d-40", "stokes-3d-64", "stokes-2d-255", "stokes-2d-256",
             "navier-stokes-3d-16", "navier-stokes-2d-256", *FLOWS]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=[*races, *others],
                        help=f"any of {', '.join([*races, *others])}, or a race with another size, as "
                        "stokes-3d-48 or pipe*1.5; default: all")
    names = parser.parse_args().names
    if set(names) - set(others):
        print("| Race | Unknowns | Iterations | Residual | Ethos, s | Peer, s | Speed-up | Ethos, MB | Peer, MB "
              "| Memory ratio |\n" + "|---" * 10 + "|")
    for name in sorted(names, key=lambda name: name in others):
        if name in others:
            others[name]()
        elif name.partition("*")[0] in FLOWS:
            flow_race(name)
        else:
            race(name)


if __name__ == "__main__":
    main()
