"""Races Ethos against its peers and against itself. Prints Markdown tables."""
import argparse
import itertools
import random
import subprocess
import tempfile
from pathlib import Path
from typing import Callable

import in_time
from flows import FLOWS, flow_race, write_case
from timing import BUILD, HERE, NO_ESTIMATE, Run, launch, medians_in_turns, peer, row, show_race, solve, table

PRM = HERE.parent / "prm"
NAVIER_STOKES = ["Flow/Equations=Navier-Stokes", "Flow/Viscosity=0.01", "Mesh/Cell type=hypercube"]


def ethos(dim: int, n: int, settings: list[str], ranks: int = 2, program: str = "ethos") -> Run:
    return solve(PRM / f"cavity-{dim}d.prm", [f"Mesh/Subdivisions={n}", *settings], ranks, BUILD / program)


def race(name: str) -> None:
    equations, dim, n = name.rsplit("-", 2)
    is_stokes = equations == "stokes"
    script, extra = ("stokes.py", []) if is_stokes else ("navier_stokes.py", ["0.01"])
    peer(script, [dim[0], "4", *extra])  # compiles its forms
    settings = [NO_ESTIMATE] if is_stokes else NAVIER_STOKES
    show_race(name, *medians_in_turns(lambda: ethos(int(dim[0]), int(n), settings),
                                      lambda: peer(script, [dim[0], n, *extra])))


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
    table("Stokes, 32³ hexahedra", "Iterations", "Solve, over the first's", "Process, over the first's")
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
        row(name, run.iterations(), f"{run.summary['seconds']['solve'] / generated.summary['seconds']['solve']:.2f}",
            f"{run.seconds / generated.seconds:.2f}")


def scalar_costs(name: str, file: Path, flow: list[str], values: str, speed_times_length: float) -> None:
    """The scalar starts from the saved flow, since solving that varies by more than a scalar may cost."""
    cases = {f"{scheme} | {peclet:g}": [f"Scalar c/Values={values}", f"Scalar c/Scheme={scheme}",
                                        f"Scalar c/Diffusivity={speed_times_length / peclet}"]
             for scheme in ("continuous", "conservative") for peclet in (10, 1e4)}
    settings: dict[str, list[str]] = {"": [], **cases}
    alone = min(solve(file, flow).summary["seconds"]["total"] for _ in range(3))
    with tempfile.TemporaryDirectory() as folder:
        solve(file, [*flow, "Output/Save solution=true"], output=folder)
        solved = [*flow, f"Nonlinear solver/Initial guess={folder}"]
        rounds = [{case: solve(file, [*solved, *extra]).summary for case, extra in settings.items()} for _ in range(3)]
    best = {case: min(done[case]["seconds"]["total"] for done in rounds) for case in settings}
    for case in cases:
        row(name, case, rounds[0][case]["scalars"]["c"]["iterations"], f"{(best[case] - best['']) / alone:.0%}")


def scalars() -> None:
    table("Flow", "Scheme", "Péclet number", "Iterations", "Added time")
    scalar_costs("cavity, 256²", PRM / "cavity-2d.prm", ["Mesh/Subdivisions=256", *NAVIER_STOKES],
                 "left: 1; right: 0", 2)
    with tempfile.TemporaryDirectory() as folder:
        scalar_costs("branch", *write_case(FLOWS["branch"], Path(folder) / "mesh.msh"), "inlet: 0.5 + y", 1)


def stability() -> None:
    table("Search", "Unknowns", "Steady, s", "With it, s", "Ratio", "MB", "Result")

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
    table("Iterations on ranks", "1", "2", "4", "8", "16")
    cases: list[tuple[str, int, int, list[str]]] = [
        ("Stokes, 32³", 3, 32, []), ("Stokes, n = 128 triangles", 2, 128, []),
        ("Navier–Stokes, 16³", 3, 16, NAVIER_STOKES)]
    for name, dim, n, settings in cases:
        counts = [str(ethos(dim, n, settings, ranks).iterations()) for ranks in (1, 2, 4, 8, 16)]
        row(name, *counts)
    table("Iterations on ranks", "1", "2", "3", "5", "7")
    for name, flow in FLOWS.items():
        with tempfile.TemporaryDirectory() as folder:
            file, settings = write_case(flow, Path(folder) / "mesh.msh", flow.scale)
            settings += [f"Time/End={30 * flow.step}"] if flow.end else []
            counts = [str(solve(file, settings, ranks).iterations()) for ranks in (1, 2, 3, 5, 7)]
        row(name, *counts)
    row("taylor-green", *(in_time.taylor_green(20, ["Time/End=1.5"], ranks).iterations() for ranks in (1, 2, 3, 5, 7)))


def enrichment() -> None:
    table("Race", "Unknowns, enriched over plain", "Iterations", "Time")
    for name in ("branch", "start-up-3d"):
        with tempfile.TemporaryDirectory() as folder:
            file, settings = write_case(FLOWS[name], Path(folder) / "mesh.msh")
            enriched, plain = medians_in_turns(lambda: solve(file, settings),
                                               lambda: solve(file, [*settings, "Element/Pressure=continuous"]))
        row(name, f"{enriched.summary['unknowns']['total'] / plain.summary['unknowns']['total']:.2f}",
            f"{enriched.iterations() / plain.iterations():.2f}", f"{enriched.seconds / plain.seconds:.2f}")


def products() -> None:
    table("Race", "Time with EpetraExt's products, over that with Ethos's")
    cases: list[tuple[str, int, int, list[str]]] = [
        ("stokes-3d-32", 3, 32, []), ("stokes-2d-256", 2, 256, []), ("navier-stokes-2d-256", 2, 256, NAVIER_STOKES)]
    for name, dim, n, settings in cases:
        rounds = [[ethos(dim, n, [*settings, NO_ESTIMATE], 2, program).seconds
                   for program in ("ethos", "ethos_epetra_products")]
                  for _ in range(7)]
        own, epetra = (min(times[which] for times in rounds) for which in (0, 1))
        row(name, f"{epetra / own:.2f}")


def kernels() -> None:
    for dim, n in [(3, 32), (3, 64), (2, 256)]:
        print("\n" + launch(2, [str(BUILD / "ethos_kernels"), str(PRM / f"cavity-{dim}d.prm"),
                                f"Mesh/Subdivisions={n}"])[1], end="", flush=True)


def main() -> None:
    others: dict[str, Callable[[], None]] = {
        "solver-errors": in_time.solver_errors, "growth": in_time.growth, "enrichment": enrichment,
        "variants": variants, "scalars": scalars, "stability": stability, "ranks": rank_counts, "products": products,
        "kernels": kernels}
    special = {"taylor-green": in_time.taylor_green_race, "vessel": in_time.vessel_race}
    races = ["stokes-3d-32", "stokes-3d-33", "stokes-3d-64", "stokes-2d-255", "stokes-2d-256",
             "navier-stokes-3d-16", "navier-stokes-2d-256", *FLOWS, *special]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=[*races, *others],
                        help=f"any of {', '.join([*races, *others])}, or a race with another size, as "
                        "stokes-3d-48 or pipe*1.5; default: all")
    names = parser.parse_args().names
    if set(names) - set(others):
        table("Race", "Unknowns", "Iterations", "Ethos, s", "Peer, s", "Speed-up", "Ethos, MB", "Peer, MB",
              "Memory ratio")
    for name in sorted(names, key=lambda name: name in others):
        if name in others or name in special:
            {**others, **special}[name]()
        elif name.partition("*")[0] in FLOWS:
            flow_race(name)
        else:
            race(name)


if __name__ == "__main__":
    main()
