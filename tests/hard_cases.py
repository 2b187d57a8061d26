"""Ordinary hard cases in SI units, drawn from a seed, and the solvers that a user might name for them."""
import math
import random
import subprocess
import time
from pathlib import Path

from harness import command, condition, from_file, load

# Each geometry is one unit wide. The fluid enters at x = 0, and a `side` is a wall that may slip or move.
RECTANGLE = """Point(1) = {0, 0, 0}; Point(2) = {L, 0, 0}; Point(3) = {L, 1, 0}; Point(4) = {0, 1, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
Transfinite Curve{1, 3} = 4 * Round(n * Sqrt(L) / 4) + 1 Using Bump (L > 2 ? 1 : grading);
Transfinite Curve{2, 4} = n + 1 Using Bump grading;
Transfinite Surface{1};
"""
GRADED = RECTANGLE + """If (quads) Recombine Surface{1}; EndIf
Physical Surface("fluid") = {1}; Physical Curve("wall") = {1}; Physical Curve("side") = {3};
Physical Curve("inlet") = {4}; Physical Curve("outlet") = {2};
"""
DUCT = "n = Round(n / 3);\n" + RECTANGLE + """Recombine Surface{1};
e[] = Extrude{0, 0, 1}{Surface{1}; Layers{n}; Recombine;};
Physical Volume("fluid") = {e[1]}; Physical Surface("wall") = {1, e[0], e[2]}; Physical Surface("side") = {e[4]};
Physical Surface("inlet") = {e[5]}; Physical Surface("outlet") = {e[3]};
"""
NAMED_BY_PLACE = """inlet() = {kind} In BoundingBox{{-0.01, -9, -9, 0.01, 9, 9}};
outlet() = {kind} In BoundingBox{{L - 0.01, -9, -9, L + 0.01, 9, 9}};
side() = {kind} In BoundingBox{{-1, 0.99, -9, L + 1, 1.01, 9}};
wall() = {kind}{{:}}; wall() -= {{inlet(), outlet(), side()}};
Physical {cells}("fluid") = {cells}{{:}}; Physical {kind}("wall") = {{wall()}}; Physical {kind}("side") = {{side()}};
Physical {kind}("inlet") = {{inlet()}}; Physical {kind}("outlet") = {{outlet()}};
"""
PLANE = NAMED_BY_PLACE.format(kind="Curve", cells="Surface") + """Mesh.RecombineAll = quads; Mesh.MeshSizeMax = 2 / n;
Mesh.MeshSizeFromCurvature = 24;
"""
SOLID = NAMED_BY_PLACE.format(kind="Surface", cells="Volume") + "Mesh.MeshSizeMax = 6 / n; Mesh.MeshSizeMin = 4 / n;\n"
CUT = 'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, L, 1}; %s\nBooleanDifference{Surface{1}; Delete;}' \
      '{Surface{2}; Delete;}\n' + PLANE
GEOMETRIES = {
    "channel": (2, GRADED), "cavity": (2, GRADED), "duct": (3, DUCT), "cube": (3, DUCT),
    "cylinder": (2, CUT % "Disk(2) = {1, 0.48, 0, 0.12};"),
    "step": (2, CUT % "Rectangle(2) = {0, 0, 0, 1, 0.5};"),
    "stenosis": (2, CUT % "Disk(2) = {1.3, -0.1, 0, 0.7, 0.6};"),
    "pipe": (3, 'SetFactory("OpenCASCADE"); Cylinder(1) = {0, 0.5, 0.5, L, 0, 0, 0.5};\n' + SOLID),
    "bump": (3, 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, L, 1, 1}; Sphere(2) = {1, 0, 0.5, 0.4};\n'
                "BooleanDifference{Volume{1}; Delete;}{Volume{2}; Delete;}\n" + SOLID)}
# What makes a solid of the obstacle, or puts one under the wall.
UNDER = 'Physical {0}("solid") = {{s[1]}};\n'
SOLID_WALLS = {GRADED: "If (quads) s[] = Extrude{0, -0.2, 0}{Curve{1}; Layers{3}; Recombine;};\n"
                       "Else s[] = Extrude{0, -0.2, 0}{Curve{1}; Layers{3};}; EndIf\n" + UNDER.format("Surface"),
               DUCT: "s[] = Extrude{0, -0.2, 0}{Surface{e[2]}; Layers{2}; Recombine;};\n" + UNDER.format("Volume")}


def with_solid(geometry):
    if geometry in SOLID_WALLS:
        return geometry + SOLID_WALLS[geometry]
    cells = "Volume" if "Volume{2}" in geometry else "Surface"
    kept = geometry.replace(f"{{{cells}{{2}}; Delete;}}", f"{{{cells}{{2}};}} Coherence;")
    return kept.replace(f'("fluid") = {cells}{{:}};', f'("fluid") = {{1}}; Physical {cells}("solid") = {{2}};')


# The density, the kinematic viscosity, the thermal diffusivity and the expansion coefficient.
FLUIDS = {"water": (998, 1e-6, 1.4e-7, 2.1e-4), "air": (1.2, 1.5e-5, 2.1e-5, 3.3e-3),
          "blood": (1060, 3.3e-6, 1.4e-7, 3e-4), "oil": (900, 1e-4, 2e-6, 7e-4)}
MOST_DIFFERENCE = 1e-3


class HardCase:
    """Writes its mesh and its .prm file into the folder."""

    def __init__(self, seed, folder):
        self.draw, self.folder, self.words = random.Random(seed), Path(folder), [f"seed {seed}"]
        self.shape = self.pick(*GEOMETRIES)
        self.dim, self.is_closed = GEOMETRIES[self.shape][0], self.shape in ("cavity", "cube")
        self.length = self.draw.choice([1, 2] if self.is_closed else [3, 6, 20] if self.shape == "channel" else [3, 4])
        self.density, self.viscosity, self.diffusivity, self.expansion = FLUIDS[self.pick(*FLUIDS)]
        self.width = self.between(1e-3, 0.3)
        self.reynolds = self.between(*self.draw.choice([(0.1, 50), (50, 500), (200, 500)]))
        self.words.append(f"Re {self.reynolds:.3g}")
        self.is_in_time = self.pick("steady", "steady", "in time") == "in time"
        self.force = ["0", "0"]
        self.has_heat = self.pick("", "", "buoyant") == "buoyant"
        # A stream of its own, so that these do not change the rest of a case.
        self.walls = random.Random(-seed)
        self.cooling = self.walls.choice(["", "film", "radiation"]) if self.has_heat and self.shape != "pipe" else ""
        self.has_solid = bool(self.cooling) and self.walls.random() < 0.7
        self.words += [self.cooling, "solid" * self.has_solid]
        # Likewise. About the axis y = 0 a wall that lies there gives no heat, and a solid may not reach below it.
        self.turns = random.Random(f"turns {seed}")
        may_be_round = (not self.has_heat or self.shape in ("cylinder", "step")
                        or (self.shape != "channel" and not self.cooling))
        self.is_round = self.dim == 2 and may_be_round and self.turns.random() < 0.4
        self.swirl = self.turns.choice([0, 0.3, 1]) * self.is_round
        self.words += ["axisymmetric" * self.is_round, "swirl" * bool(self.swirl)]
        settings = [*self.mesh(), *self.boundaries(), *self.medium(), *self.heat(), *self.method(),
                    f"Flow/Body force={self.vector(*self.force)}", *self.rotation()]
        constants = (f"rho = {self.density}, nu = {self.viscosity}, H = {self.width}, L = {self.length} * H, "
                     f"U = {self.reynolds} * nu / H")
        lines = [f"# {self}", f"set Dimension = {self.dim}", f"set Constants = {constants}",
                 *["set Coordinates = axisymmetric"] * self.is_round]
        for setting in settings:
            section, key = setting.split("/", 1)
            lines += [f"subsection {section}", "  set " + key.replace("=", " = ", 1), "end"]
        (self.folder / "case.prm").write_text("\n".join([*lines, ""]))

    def __str__(self):
        return ", ".join(filter(None, self.words))

    def pick(self, *choices):
        self.words.append(self.draw.choice(choices))
        return self.words[-1]

    def between(self, low, high):
        return float(f"{math.exp(self.draw.uniform(math.log(low), math.log(high))):.3g}")

    def vector(self, x, y="0"):
        return "; ".join([x, y, "0"][:self.dim])

    def swirling(self, velocity, profile):
        return f"{velocity}; {self.swirl} * {profile}" if self.swirl else velocity

    def rotation(self):
        rossby = self.turns.choice([0, 0, 0, 0, 3, 0.3])
        # Between two given pressures the centrifugal force would pump far more than the Reynolds number says.
        if not rossby or "traction" in self.words or (not self.is_closed and self.inlet == "pressure"):
            return []
        self.words.append("turning")
        return [f"Flow/Rotation={'0; 0; ' * (self.dim == 3)}U / ({rossby} * H)"]

    def mesh(self):
        sizes = (f"L = {self.length}; n = {self.draw.choice([14, 18, 24])}; grading = {self.between(0.02, 1)}; "
                 f"quads = {self.draw.choice([0, 1])};\n")
        geometry = GEOMETRIES[self.shape][1]
        (self.folder / "mesh.geo").write_text(sizes + (with_solid(geometry) if self.has_solid else geometry))
        order = self.draw.choice("12") if self.shape in ("cylinder", "stenosis", "pipe") else "1"
        subprocess.run(["gmsh", f"-{self.dim}", "-order", order, "mesh.geo"], cwd=self.folder, check=True,
                       capture_output=True)
        return [*from_file("mesh.msh"), f"Mesh/Scale={self.width}", *["Mesh/Solid=solid"] * self.has_solid]

    def boundaries(self):
        pulse = " * (1 - cos(3 * U * t / H)) / 2" if self.is_in_time else ""
        walls = condition("others", "no slip")
        if self.is_closed:
            lid = "U * (1 - (2 * x / L - 1)^4)" + (" * (1 - (2 * z / H - 1)^4)" if self.dim == 3 else "")
            if self.has_heat and self.pick("lid", "no lid") == "no lid":
                return walls + condition("side", self.pick("no slip", "slip"))
            return walls + condition("side", "velocity", self.swirling(self.vector(lid + pulse), lid + pulse))
        friction = 8 if self.is_round else 12 if self.dim == 2 else 30
        if self.shape != "pipe" and self.pick("", "", "slip") == "slip" and not self.is_round:
            walls += condition("side", "slip")
            friction -= 9
        gradient = f"{friction} * nu * U / H^2"
        self.inlet = self.pick("flow rate", "flow rate", "velocity", "pressure", "traction",
                               *["periodic"] * 2 * (self.shape in ("channel", "duct")))
        if self.inlet == "periodic":
            self.force[0] = gradient + pulse
            return [*walls, *condition("inlet", "periodic"), "Boundary inlet/Partner=outlet"]
        outlet = self.pick("outflow", "pressure", "traction", "resistance")
        level = self.draw.choice([0, 101325]) if outlet == "pressure" else 0
        push = f"{level} + rho * L * {gradient}{pulse}"
        area, parabola = f"H^{self.dim - 1 + self.is_round}", f"6 * U * y / H * (1 - y / H){pulse}"
        values = {"flow rate": f"U * {area}{pulse}", "pressure": push, "traction": self.vector(push),
                  "velocity": self.swirling(self.vector(parabola), parabola)}
        outlet_values = {"pressure": level, "traction": self.vector("0"),
                         "resistance": f"{self.between(0.1, 1e4)} * rho * L * {gradient} / (U * {area})"}
        return [*walls, *condition("inlet", self.inlet, values[self.inlet]),
                *condition("outlet", outlet, outlet_values.get(outlet))]

    def medium(self):
        laws = {"": "nu", "Carreau": "nu * (1 + 15 * (1 + (3 * H / U * shear_rate)^2)^(-0.32))",
                "power law": f"nu * (1e-4 + H / U / 6 * shear_rate)^({self.between(0.3, 1.6)} - 1)",
                "Bingham": f"nu * (1 + {self.between(0.3, 10)} / sqrt(1e-4 + (H / U * shear_rate)^2))",
                "layered": f"nu * {self.between(3, 1e3)}^(y / H)", "warm": "nu * exp((300 - T) / 40)"}
        # A tight filter must begin and end on faces of the mesh.
        tightest = 1e8 if self.shape in ("channel", "duct") else 1e4
        drags = {"": "0", "porous": f"{self.between(1, 1e4)} * nu / H^2",
                 "filter": f"abs(x / L - 0.625) < 0.125 ? {self.between(1e2, tightest)} * nu / H^2 : 0"}
        law = self.pick("", "", "", "", "Carreau", "power law", "Bingham", "layered", "warm" * self.has_heat)
        return ["Flow/Equations=Navier-Stokes", "Flow/Density=rho", f"Flow/Viscosity={laws[law]}",
                f"Flow/Drag={drags[self.pick('', '', '', 'porous', 'filter')]}"]

    def heat(self):
        if not self.has_heat:
            return []
        rayleigh = self.between(1e2, 1e5)
        self.words.append(f"Ra {rayleigh:g}")
        rise = min(30, rayleigh * self.viscosity * self.diffusivity / (9.81 * self.expansion * self.width**3))
        # A traction would let the fluid's whole weight out.
        self.force[1] = f"9.81 * ({self.expansion} * (T - 300) - {int('traction' not in self.words)})"
        if self.is_round:
            self.force = [f"9.81 * {self.expansion} * (T - 300)", "0"]
        if self.is_closed:
            pairs = [("side", "outlet"), ("outlet", "side")] if self.is_round else [("wall", "side"), ("side", "wall")]
            hot, cold = self.draw.choice([("inlet", "outlet"), *pairs])
        else:
            hot, cold = "wall", "side" if self.inlet == "periodic" else "inlet"
        scheme = self.pick("auto", "continuous", "conservative")
        common = ["Scalar T/Initial value=300", f"Scalar T/Scheme={scheme}"]
        if self.cooling:
            return common + self.cooled(rise)
        return [f"Scalar T/Diffusivity={self.diffusivity}", f"Scalar T/Values={hot}: 300 + {rise}; {cold}: 300",
                *common]

    def cooled(self, rise):
        """Heat comes from the solid or the wall, and leaves by the side. In watts."""
        capacity = 2000 * self.density
        conductivity = capacity * self.diffusivity
        film = 6 if self.cooling == "radiation" else 10**self.walls.uniform(-1, 3) * conductivity / self.width
        loss = "5.67e-8 * (300^4 - T^4)" if self.cooling == "radiation" else f"{film} * (300 - T)"
        flux = rise / (self.width / conductivity + 1 / film)
        law = f"{conductivity} * " + self.walls.choice(["1", "(T / 300)^0.8"])
        settings = [f"Scalar T/Capacity={capacity}"]
        if not self.is_closed and self.inlet != "periodic":
            settings.append("Scalar T/Values=inlet: 300")
        if not self.has_solid:
            return [*settings, f"Scalar T/Conductivity={law}", f"Scalar T/Fluxes=side: {loss}; wall: {flux}"]
        return [*settings, f"Scalar T/Conductivity=fluid: {law}; solid: {10**self.walls.uniform(-1, 4)} * {law}",
                f"Scalar T/Source=solid: {5 * flux} / H", f"Scalar T/Fluxes=side: {loss}"]

    def method(self):
        # Without it, the discrete problem has no solution that any solver finds.
        needs_enriching = "conservative" in self.words
        stabilised = self.pick("", "stabilised")
        plain = self.pick("", "", "", "" if needs_enriching else "plain")
        settings = [f"Flow/Stabilisation={'all' if stabilised else 'auto'}", "Output/Fields=false",
                    f"Element/Pressure={'continuous' if plain else 'enriched'}", "Output/Report=false"]
        if self.is_in_time:
            end = 2 * self.width**2 / (self.reynolds * self.viscosity)
            step = end / self.draw.choice([8, 20]) if self.pick("", "", "automatic step") == "" else "auto"
            settings += [f"Time/End={end}", "Time/Tolerance=1e-3" if step == "auto" else f"Time/Step={step}"]
        return settings

    def named_solvers(self):
        """The first is the one to compare results with."""
        direct = "Linear solver/Method=direct"
        linear = [f"Linear solver/Schur complement={name}"
                  for name in ("coupled multigrid", "additive PCD", "augmented Lagrangian")]
        linear.insert(0 if self.dim == 2 else 2, direct)
        nonlinear = [["Nonlinear solver/Method=Newton"], ["Nonlinear solver/Method=Newton", direct],
                     ["Nonlinear solver/Method=Picard"]]
        return [[setting] for setting in linear] + ([] if self.is_in_time else nonlinear)

    def solve(self, settings=(), ranks=1, limit=600):
        """The seconds and the summary; in its place, why it did not finish."""
        start = time.monotonic()
        try:
            done = subprocess.run(command("case.prm", "out", settings, ranks), cwd=self.folder, check=False,
                                  capture_output=True, text=True, timeout=limit)
        except subprocess.TimeoutExpired:
            return limit, "no time left"
        seconds = time.monotonic() - start
        return seconds, load(self.folder / "out" / "summary.json") if done.returncode == 0 else done.stderr

    def difference(self, first, second):
        """Of two summaries: the larger one of their speeds' and of their forces' on the wall, as a share.

        In time that is of the run's largest, since a step is solved only as far as its own error.
        """
        least_speed = 1e-4 * self.viscosity / self.width
        speeds = [math.sqrt(2 * run.kinetic_energy / (self.density * run.volume)) for run in (first, second)]
        wall = "side" if self.is_round else "wall"
        forces = [summary.boundaries[wall].force for summary in (first, second)]
        speed, force = speeds[0], math.hypot(*forces[0])
        if self.is_in_time:
            peaks = first.time.statistics
            speed = math.sqrt(2 * peaks["kinetic_energy"].max / (self.density * first.volume))
            force = max(max(peak.max, -peak.min) for name, peak in vars(peaks).items()
                        if name.startswith(f"boundaries/{wall}/force"))
        least_force = self.density * (speeds[0] + least_speed)**2 * first.boundaries[wall].area
        return max(abs(speeds[0] - speeds[1]) / (speed + least_speed),
                   math.dist(*forces) / (force + least_force))
