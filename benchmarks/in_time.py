"""The races in time that are not against FEniCSx, and what the rough solves of a step cost in accuracy."""
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Callable, Iterable

from flows import FLOWS, write_case
from timing import BUILD, HERE, Run, medians_in_turns, row, show_race, solve, table

# The mean kinetic energy at t = 1 to 10, in the 512^3 spectral run of the High-Order CFD Workshops.
SPECTRAL = [0.124515, 0.123917, 0.123024, 0.121508, 0.118436, 0.113581, 0.107025, 0.098290, 0.086404, 0.074479]
RELEASE = "f1a9c57"


def energy_error(energies: Iterable[float]) -> float:
    return max(abs(energy / exact - 1) for energy, exact in zip(energies, SPECTRAL, strict=True))


def taylor_green(n: int, settings: list[str], ranks: int = 2) -> Run:
    return solve(HERE / "cases" / "taylor-green.prm", [f"Mesh/Subdivisions={n}", *settings], ranks)


def openfoam(prefix: list[str]) -> Run:
    output = subprocess.run([*prefix, "python3", str(HERE / "peers" / "taylor_green.py"), "64", "0.05", "10"],
                            capture_output=True, text=True, check=True).stdout
    seconds, *energies = (float(line.split()[-1]) for line in output.splitlines() if line.strip())
    return Run(seconds, 0, {"error": energy_error(energies)})


def taylor_green_race() -> None:
    """Ethos takes the coarsest mesh whose error is no larger than the peer's."""
    prefix = shlex.split(os.environ.get("WITH_OPENFOAM", ""))
    if not prefix and not shutil.which("icoFoam"):
        print("taylor-green is skipped: OpenFOAM is absent.", file=sys.stderr)
        return
    first = [openfoam(prefix)]
    allowed, n, error = first[0].summary["error"], 15, 1.0
    while error > allowed:
        n += 1
        error = energy_error(step["energy"] for step in taylor_green(n, []).history[19::20])
    show_race("taylor-green", *medians_in_turns(lambda: taylor_green(n, []),
                                                lambda: first.pop() if first else openfoam(prefix)))
    row(f"its {n}³ cells have an error of {error:.1%}, and the peer's 64³ of {allowed:.1%}")


def released_vessel() -> Path:
    """Unpacks the release beside the build, and meshes its vessel. Returns its folder."""
    folder = BUILD / f"release-{RELEASE}"
    if not (folder / "examples" / "vessel" / "vessel.msh").exists():
        folder.mkdir(exist_ok=True)
        archive = subprocess.run(["git", "archive", RELEASE], cwd=HERE.parent, capture_output=True, check=True).stdout
        subprocess.run(["tar", "-x"], cwd=folder, input=archive, check=True)
        subprocess.run(["gmsh", "-3", "-order", "2", "vessel.geo"], cwd=folder / "examples" / "vessel",
                       capture_output=True, check=True)
    return folder


def has_release() -> bool:
    if subprocess.run(["git", "cat-file", "-e", RELEASE], cwd=HERE, capture_output=True, check=False).returncode == 0:
        return True
    print(f"The vessel is skipped: the history lacks commit {RELEASE}.", file=sys.stderr)
    return False


def vessel_race() -> None:
    if not has_release():
        return
    folder = released_vessel()
    for words in (["-B", "build", "-G", "Ninja"], ["--build", "build", "--target", "ethos", "--parallel", "2"]):
        subprocess.run(["cmake", *words], cwd=folder, capture_output=True, check=True)
    case = folder / "examples" / "vessel" / "pulsatile.prm"
    show_race("vessel", *medians_in_turns(lambda: solve(case, []),
                                          lambda: solve(case, [], program=folder / "build" / "ethos")))


def show_solver_errors(name: str, run: Callable[[list[str]], Run], step: float, probes: str) -> None:
    accurate = [f"Output/Probes={probes}", "Linear solver/Tolerance=1e-9"]
    rough, exact, halved = run(accurate[:1]), run(accurate), run([*accurate, f"Time/Step={step / 2}"])

    def distance(one: list[dict[str, float]], ending: str) -> float:
        return max(abs(step[column] - other[column]) for step, other in zip(exact.history, one, strict=True)
                   for column in step if column.endswith(ending))

    # The flow's scale is the largest flux through a boundary, or in a closed box through a typical section.
    volume, dim = exact.summary["volume"], exact.summary["mesh"]["dimension"]
    speed = (2 * max(step["kinetic_energy"] for step in exact.history) / exact.summary["density"] / volume) ** 0.5
    section = speed * volume ** (1 - 1 / dim)
    flux = max(abs(value) for step in exact.history for column, value in step.items() if column.endswith("/flux"))
    scale = flux if flux > 1e-3 * section else section
    shares = []
    for ending in ("kinetic_energy", "/flux", "/pressure"):
        in_time = 4 / 3 * distance(halved.history[1::2], ending)
        # Where a given velocity or a symmetry sets every flux, a step makes no error in them.
        is_exact = ending == "/flux" and in_time < 1e-8 * scale
        shares.append("" if is_exact else f"{distance(rough.history, ending) / in_time:.1g}")
    row(name, *shares, f"{rough.summary['time']['max_cell_flux'] / scale:.0e}",
        f"{rough.iterations() / exact.iterations():.2f}")


def with_more(file: Path, settings: list[str], more: list[str]) -> Run:
    return solve(file, [*settings, *more])


def solver_errors() -> None:
    table("Race", "Energy", "Fluxes", "Pressures", "Largest cell flux", "Iterations, over those to 1e-9")
    show_solver_errors("taylor-green", partial(taylor_green, 20), 0.05, "1, 2, 0.5; 3, 0.3, 4")
    for name, probes in [("start-up", "0.15, 0.2; 0.25, 0.2"), ("start-up-3d", "1, 0.1, 0.1; 2.5, 0.2, 0")]:
        with tempfile.TemporaryDirectory() as folder:
            show_solver_errors(name, partial(with_more, *write_case(FLOWS[name], Path(folder) / "mesh.msh")),
                               FLOWS[name].step, probes)
    if has_release():
        show_solver_errors("vessel", partial(with_more, released_vessel() / "examples/vessel/pulsatile.prm", []), 0.01,
                           "0.002, 0, 0; 0.01, 0.0005, 0")


def growth() -> None:
    """The first ten steps, which hold the set-up, are taken off."""
    table("Cells of start-up-3d", "Iterations a step", "Seconds a step")
    for scale in (1.5, 0.66):
        with tempfile.TemporaryDirectory() as folder:
            case = partial(with_more, *write_case(FLOWS["start-up-3d"], Path(folder) / "mesh.msh", scale))
            short, long = medians_in_turns(partial(case, ["Time/End=0.1"]), partial(case, ["Time/End=0.5"]))
        row(f"{long.summary['mesh']['cells']:,}", f"{(long.iterations() - short.iterations()) / 40:.1f}",
            f"{(long.seconds - short.seconds) / 40:.3f}")
