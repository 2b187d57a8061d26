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
NAVIER_STOKES = ["Flow/Equations=Navier-Stokes", "Flow/Viscosity=0.01", "Mesh/Cell type=hypercube"]


@dataclass
class Run:
    seconds: float
    megabytes: float
    summary: dict[str, Any] = field(default_factory=dict)

    def iterations(self) -> int:
        counts = self.summary.get("nonlinear", {}).get("linear_iterations", [self.summary["linear"]["iterations"]])
        return int(sum(counts))


def launch(ranks: int, command: list[str]) -> tuple[float, str]:
    crowded = ["--oversubscribe"] if ranks > (os.cpu_count() or 1) else []
    start = time.monotonic()
    done = subprocess.run(["mpirun", *crowded, "-n", str(ranks), *command], capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(f"{' '.join(command)} failed:\n{done.stdout}{done.stderr}")
    return time.monotonic() - start, done.stdout


def ethos(dim: int, n: int, settings: list[str], ranks: int = 2) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        command = [str(BUILD / "ethos"), str(PRM / f"cavity-{dim}d.prm"), "--output", folder]
        for setting in [f"Mesh/Subdivisions={n}", "Output/Fields=false", "Output/Report=false", *settings]:
            command += ["--set", setting]
        seconds, _ = launch(ranks, command)
        summary = json.loads((Path(folder) / "summary.json").read_text())
    return Run(seconds, summary["peak_memory_mb"], summary)


def peer(script: str, arguments: list[str]) -> Run:
    seconds, output = launch(2, [sys.executable, str(HERE / "peers" / script), *arguments])
    return Run(seconds, float(output.split("megabytes")[1].split()[0]))


def fastest(run: Callable[[], Run]) -> Run:
    """The best of up to three runs, within a minute; the same rule for both sides."""
    runs = [run()]
    while len(runs) < 3 and sum(done.seconds for done in runs) + runs[0].seconds < 60:
        runs.append(run())
    return min(runs, key=lambda done: done.seconds)


def race(name: str) -> None:
    equations, dim, n = name.rsplit("-", 2)
    is_stokes = equations == "stokes"
    script, extra = ("stokes.py", []) if is_stokes else ("navier_stokes.py", ["0.01"])
    peer(script, [dim[0], "4", *extra])  # compiles its forms
    theirs = fastest(lambda: peer(script, [dim[0], n, *extra]))
    ours = fastest(lambda: ethos(int(dim[0]), int(n), [] if is_stokes else NAVIER_STOKES))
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
            "as raced": ([], 2), "on one rank": ([], 1),
            "plain Taylor–Hood": (["Element/Pressure=continuous"], 2),
            "from a Gmsh file": (cube_from_file(Path(folder) / "cubes.msh", 32, 0), 2),
            "from a file, distorted by 20%": (cube_from_file(Path(folder) / "distorted.msh", 32, 0.2), 2),
            "8³ so distorted, refined twice": (
                [*cube_from_file(Path(folder) / "coarse.msh", 8, 0.2), "Mesh/Refinements=2"], 2)}
        # In turns, so that a slow spell of the machine falls on all alike.
        rounds = [{name: ethos(3, 32, *case) for name, case in cases.items()} for _ in range(5)]
    runs = {name: min((done[name] for done in rounds), key=lambda run: run.seconds) for name in cases}
    raced = runs["as raced"]
    for name, run in runs.items():
        seconds = run.summary["seconds"]
        print(f"| {name} | {run.iterations()} | {seconds['setup']:.2f} | {seconds['solve']:.2f} | {run.seconds:.2f} "
              f"| {seconds['solve'] / raced.summary['seconds']['solve']:.2f} | {run.seconds / raced.seconds:.2f} |",
              flush=True)


def rank_counts() -> None:
    print("\n| Iterations on ranks | 1 | 2 | 4 | 8 | 16 |\n" + "|---" * 6 + "|")
    cases: list[tuple[str, int, int, list[str]]] = [
        ("Stokes, 32³", 3, 32, []), ("Stokes, n = 128 triangles", 2, 128, []),
        ("Navier–Stokes, 16³", 3, 16, NAVIER_STOKES)]
    for name, dim, n, settings in cases:
        counts = [str(ethos(dim, n, settings, ranks).iterations()) for ranks in (1, 2, 4, 8, 16)]
        print(f"| {name} | {' | '.join(counts)} |", flush=True)


def kernels() -> None:
    for dim, n in [(3, 32), (3, 64), (2, 256)]:
        print("\n" + launch(2, [str(BUILD / "ethos_kernels"), str(PRM / f"cavity-{dim}d.prm"),
                                f"Mesh/Subdivisions={n}"])[1], end="", flush=True)


def main() -> None:
    others = {"variants": variants, "ranks": rank_counts, "kernels": kernels}
    races = ["stokes-3d-32", "stokes-3d-33", "stokes-3d-40", "stokes-3d-64", "stokes-2d-255", "stokes-2d-256",
             "navier-stokes-3d-16", "navier-stokes-2d-256"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=[*races, *others],
                        help=f"any of {', '.join([*races, *others])}, or a race with another size; default: all")
    names = parser.parse_args().names
    if set(names) - set(others):
        print("| Race | Unknowns | Iterations | Residual | Ethos, s | Peer, s | Speed-up | Ethos, MB | Peer, MB "
              "| Memory ratio |\n" + "|---" * 10 + "|")
    for name in sorted(names, key=lambda name: name in others):
        if name in others:
            others[name]()
        else:
            race(name)


if __name__ == "__main__":
    main()
