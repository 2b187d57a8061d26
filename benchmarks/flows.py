"""The users' geometries, and their races against FEniCSx."""
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from timing import HERE, NO_ESTIMATE, medians_in_turns, peer, show_race, solve


@dataclass
class Flow:
    """A user's geometry. Boundaries without a condition are walls."""
    geometry: str
    dim: int
    conditions: dict[str, str]
    peers_solver: str
    viscosity: float = 0  # for Navier-Stokes flow
    step: float = 0  # for a flow in time
    end: float = 0
    scale: float = 1  # of the cells, so that starting the process is a small part of the race

    def equations(self) -> str:
        return "Navier-Stokes" if self.viscosity else "Stokes"


PARABOLA = "2*(1-4*(y**2+z**2)); 0; 0"
STREAM = {"far": "1; 0; 0", "outlet": "outflow"}
FLOWS = {
    "pipe": Flow("tests/inputs/pipe.geo", 3, {"inlet": PARABOLA, "outlet": "outflow"}, "iterative", scale=0.75),
    "pores": Flow("tests/inputs/pores.geo", 2, {"inlet": "y*(8.5-y); 0", "outlet": "outflow"}, "direct",
                  scale=0.7),
    "slow-sphere": Flow("benchmarks/cases/sphere.geo", 3, STREAM, "iterative", scale=0.72),
    "branch": Flow("benchmarks/cases/branch.geo", 3, {"inlet": PARABOLA, "main": "outflow", "side": "outflow"},
                   "iterative", 0.01),
    "sphere": Flow("benchmarks/cases/sphere.geo", 3, STREAM, "iterative", 0.01),
    "airfoil": Flow("examples/airfoil/airfoil.geo", 2, {"far": "0.997; 0.07", "outlet": "outflow"}, "direct", 0.001),
    "start-up": Flow("benchmarks/cases/dfg.geo", 2,
                     {"inlet": "6*sin(pi*t/8)*y*(0.41-y)/0.41**2; 0", "outlet": "outflow"},
                     "splitting", 0.001, step=0.0025, end=2),
    "start-up-3d": Flow("benchmarks/cases/branch.geo", 3,
                        {"inlet": "sin(pi*t/2)*" + PARABOLA, "main": "outflow", "side": "outflow"},
                        "splitting", 0.01, step=0.01, end=1)}


def write_case(flow: Flow, mesh: Path, scale: float = 1) -> tuple[Path, list[str]]:
    """Meshes the geometry. Returns a parameter file beside the mesh, and the settings to add to it."""
    subprocess.run(["gmsh", f"-{flow.dim}", str(HERE.parent / flow.geometry), "-format", "msh22", "-o", str(mesh),
                    "-clscale", str(scale)], check=True, capture_output=True)
    file = mesh.with_suffix(".prm")
    file.write_text(f"subsection Mesh\nset Geometry = file\nset File = {mesh.name}\nend\n"
                    "subsection Boundary others\nend\n")
    settings = [f"Dimension={flow.dim}", f"Flow/Equations={flow.equations()}", f"Flow/Viscosity={flow.viscosity or 1}",
                NO_ESTIMATE]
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
        file, settings = write_case(flow, mesh, float(scale or flow.scale))
        ours, theirs = medians_in_turns(lambda: solve(file, settings),
                                        lambda: peer(script, [str(mesh), *map(str, arguments), *conditions]))
    show_race(name, ours, theirs)
    if flow.end:
        ratio = ours.summary["kinetic_energy"] / theirs.summary["kinetic_energy"]
        print(f"| its kinetic energy is {ratio:.6f} of the peer's |", flush=True)
