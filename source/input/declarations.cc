#include <ethos/base/text.h>
#include <ethos/input/choices.h>
#include <ethos/input/declarations.h>
#include <ethos/input/decoding.h>

namespace ethos {

namespace {
template <class Enum>
std::vector<std::string> names_with(const std::vector<std::string> &registered) {
  std::vector<std::string> names = names_of<Enum>();
  names.insert(names.end(), registered.begin(), registered.end());
  return names;
}
} // namespace

Declarations declare_parameters(const std::vector<std::string> &velocity_blocks,
                                const std::vector<std::string> &schur_complements) {
  const std::vector<std::string> flag = {"true", "false"};
  return {
      {"", "Dimension", "2", "The number of space dimensions.", {"2", "3"}},
      {"", "Coordinates", "Cartesian",
       "`axisymmetric` turns a 2D mesh about the x axis, with y as the radius. A vector with a "
       "third component then gives the flow swirl.",
       names_of<CoordinateSystem>()},
      {"", "Constants", "",
       "Named numbers for use in every expression, as in `H = 0.41, U = 0.3`."},

      {"Table",
       "File",
       "",
       "A CSV file with one to three columns of arguments, on a grid, and then the value. The "
       "table's name is then a function in every expression.",
       {},
       true},
      {"Table", "Interpolation", "linear", "`cubic` is a spline.", {"linear", "cubic"}},
      {"Table", "Periodic", "false",
       "It repeats in its first argument, from the least to the largest.", flag},

      {"Mesh", "Geometry", "box",
       "A box, the backward-facing step, the DFG channel with a cylinder, or a Gmsh file.",
       names_of<Geometry>()},
      {"Mesh", "Cell type", "hypercube",
       "Quadrilaterals and hexahedra, or triangles and tetrahedra. For built-in geometries.",
       names_of<CellType>()},
      {"Mesh", "Subdivisions", "16",
       "Box: cells a side, one number or one per direction. Step: cells across the outlet, an even "
       "number."},
      {"Mesh", "Lower corner", "", "Of the box; -1 in every direction if empty."},
      {"Mesh", "Upper corner", "", "Of the box; 1 in every direction if empty."},
      {"Mesh", "Step length", "5", "The distance from the step to the outlet."},
      {"Mesh", "File", "", "The Gmsh .msh file, for `Geometry = file`.", {}, true},
      {"Mesh", "Scale", "1",
       "Multiplies the file's coordinates. All other input is in the scaled units."},
      {"Mesh", "Region", "",
       "The file's physical groups of cells to solve on, by name or id; all if empty."},
      {"Mesh", "Solid", "",
       "Its physical groups of cells in which nothing flows. The scalars go on there."},
      {"Mesh", "Refinements", "0", "Further uniform refinements."},

      {"Element",
       "Velocity degree",
       "2",
       "The continuous pressure is one degree lower. Simplices have degree 2 only.",
       {"2", "3", "4"}},
      {"Element", "Pressure", "enriched", "With one more constant a cell, or plain Taylor-Hood.",
       names_of<PressureElement>()},

      {"Flow", "Equations", "Stokes", "The equations to solve, in time if `Time/End` is set.",
       names_of<Equations>()},
      {"Flow", "Density", "1",
       "Pressures, tractions, forces and shears, in input and output, are those of this density."},
      {"Flow", "Viscosity", "1",
       "The kinematic viscosity: a number, or a field that may use `shear_rate` and the scalars."},
      {"Flow", "Stress", "auto",
       "The form of the viscous term. `auto` is `gradient`, unless the viscosity varies or a slip "
       "wall is curved.",
       names_of<Stress>()},
      {"Flow", "Body force", "",
       "A vector field, as an acceleration, which may use the scalars; zero if empty."},
      {"Flow", "Rotation", "",
       "The frame's angular velocity about the origin: a vector in 3D, and else one number, about "
       "z or about the axis. Velocities are those in the frame."},
      {"Flow", "Drag", "0",
       "A field sigma >= 0 that adds sigma u to the momentum equation (Brinkman). It may use the "
       "scalars, and `ux`, `uy` and `uz`."},
      {"Flow", "Convection", "auto",
       "`conservative` keeps energy and momentum on any mesh. `auto` is that for Navier-Stokes "
       "flow with the enriched pressure.",
       names_of<Convection>()},
      {"Flow", "Stabilisation", "auto",
       "`auto` acts only where a cell is too coarse for its wind, or flow comes back. Else `none`, "
       "`all`, or a list of `streamline` (SUPG), `grad-div` and `backflow`, which act everywhere."},
      {"Flow", "Wind", "",
       "Oseen: the convecting vector field. If empty, the velocity after `Picard steps` from "
       "Stokes."},
      {"Flow", "Picard steps", "5", "Oseen with an empty `Wind`: the steps that compute it."},

      {"Boundary", "Type", "no slip", "The condition on the boundaries that the header names.",
       names_of<BoundaryType>()},
      {"Boundary", "Value", "",
       "A vector field for `velocity` and `traction`, and a scalar one for `pressure`; these may "
       "use the outward normal `nx`, `ny`, `nz`. For `flow rate`, the volume that enters in a unit "
       "of time. For `resistance`, R in p = R times the outward flux."},
      {"Boundary", "Profile", "developed", "Of a `flow rate`. `Womersley` needs `Time/Period`.",
       names_of<Profile>()},
      {"Boundary", "Proximal resistance", "0", "Of a `windkessel`, before its capacitor."},
      {"Boundary", "Capacitance", "",
       "Of a `windkessel`: the volume that it takes for a unit of pressure."},
      {"Boundary", "Distal resistance", "", "Of a `windkessel`, behind its capacitor."},
      {"Boundary", "Distal pressure", "0", "Behind a `windkessel`. It may use `t`."},
      {"Boundary", "Initial pressure", "auto",
       "Of a `windkessel`'s capacitor. `auto` is near its periodic state."},
      {"Boundary", "Where", "",
       "Makes the boundary faces whose centre satisfies this a boundary of this name."},
      {"Boundary", "Partner", "", "Periodic: the opposite boundary, which needs no subsection."},

      {"Linear solver", "Back end", "auto",
       "What applies the matrix: the SIMD kernels, or Trilinos after assembly on deal.II's "
       "FESystem. `auto` is `deal.II` if a program has registered a term.",
       names_of<BackEnd>()},
      {"Linear solver", "Method", "auto",
       "`auto` is MINRES for plain Stokes or Brinkman flow and flexible GMRES otherwise; `direct` "
       "is MUMPS.",
       names_of<LinearMethod>()},
      {"Linear solver", "Tolerance", "auto",
       "MINRES: of the preconditioned residual norm, relative to the right-hand side's. GMRES: of "
       "the weighted norm, relative to the initial one. The result is then tested against the flow "
       "itself. `auto` is 1e-8, and solves a time step only as far as its own error in time."},
      {"Linear solver", "Maximum iterations", "1000", "For one linear solve."},
      {"Linear solver", "Stopping", "tolerance",
       "`balanced` also stops MINRES once the algebraic error is below the discretisation error.",
       names_of<Stopping>()},
      {"Linear solver", "Velocity block", "auto",
       "The preconditioner's inverse of the velocity block.",
       names_with<VelocityBlock>(velocity_blocks)},
      {"Linear solver", "Pressure mass", "auto", "The inverse of the pressure mass matrix.",
       names_of<MassInverse>()},
      {"Linear solver", "Pressure Laplacian", "auto",
       "The inverse of the pressure Laplacian inside PCD and LSC.", names_of<LaplacianInverse>()},
      {"Linear solver", "Schur complement", "auto",
       "`auto` starts with `mass` or `slender mass` for Stokes, and else with `additive PCD`. It "
       "turns to another plan if that is slow.",
       names_with<SchurComplement>(schur_complements)},
      {"Linear solver", "Inf-sup estimate", "true",
       "`false` lets `auto` solve Stokes flow by whatever is fastest.", flag},
      {"Linear solver", "Stage factor", "10",
       "Step I of two-stage PCD stops at this many times the tolerance."},

      {"Nonlinear solver", "Method", "auto",
       "`auto` chooses its way to Newton's method by the problem, and leaves an unstable buoyant "
       "state. `Newton` finds the nearest solution.",
       names_of<NonlinearMethod>()},
      {"Nonlinear solver", "Tolerance", "1e-8",
       "Of the weighted residual, relative to that of the boundary data and force alone. The "
       "result is then tested against the flow itself."},
      {"Nonlinear solver", "Maximum steps", "100", "In all, with those of any continuation."},
      {"Nonlinear solver",
       "Initial guess",
       "",
       "The output folder of a run on the same mesh that saved its solution.",
       {},
       true},

      {"Nonlinear solver", "Start from last case", "false",
       "In a study, take the last case's solution as the guess if it was on the same mesh.", flag},
      {"Time", "End", "0",
       "The last time; 0 is steady flow. Time starts at 0, and fields may use it as `t`."},
      {"Time", "Step", "auto", "A number, or `auto` to meet the `Tolerance`."},
      {"Time", "Tolerance", "1e-4", "Of an automatic step's error, relative to the solution."},
      {"Time", "Order", "2", "Of the backward differences.", {"1", "2", "3"}},
      {"Time", "Initial velocity", "",
       "A vector field. If empty, the `Initial guess`, or else rest."},
      {"Time", "Output interval", "0",
       "The time between the fields of solution.pvd; 0 writes them at the end only."},
      {"Time", "Checkpoint interval", "600",
       "Seconds on the clock between checkpoints, for `--resume`."},
      {"Time", "Statistics from", "0",
       "The time at which extrema, means and frequencies start to count."},
      {"Time", "Period", "0",
       "If it is given, the run ends once two periods agree, or else at `End`, and the statistics "
       "are those of the last whole period."},
      {"Time", "Period tolerance", "1e-3",
       "Of the change over a period, relative to the solution."},
      {"Scalar", "Diffusivity", "1",
       "A field that is not negative, and may use any scalar by its name; or one for each region, "
       "as in `water: 1.4e-7; copper: 1.1e-4`."},
      {"Scalar", "Conductivity", "",
       "In the same forms, in place of `Diffusivity`, which is this over the `Capacity`."},
      {"Scalar", "Capacity", "1",
       "In the same forms, and positive. For heat it is the density times the specific heat."},
      {"Scalar", "Source", "",
       "In the same forms, and may also use `ux`, `uy`, `uz` and `shear_rate`."},
      {"Scalar", "Initial value", "0", "A field; also the first guess of a steady solve."},
      {"Scalar", "Scheme", "auto",
       "`continuous` is the velocity's element with SUPG, and `auto` the same within the bounds of "
       "the data. `conservative` is finite volumes, which keep them too.",
       names_of<Scheme>()},
      {"Scalar", "Values", "",
       "Boundaries with their values, as in `left: 1; inlet: y > 0.5 ? 1 : 0`."},
      {"Scalar", "Fluxes", "",
       "In the same form, the diffusive flux that enters, which may use the scalars. Unlisted "
       "boundaries have none."},
      {"Scalar", "Exact", "", "A field to measure the error against."},
      {"Adaptivity", "Cycles", "0", "How often to refine where the error is and solve again."},
      {"Adaptivity", "Fraction", "0.5",
       "Refine the fewest cells that hold this share of the squared estimate."},
      {"Adaptivity", "Maximum unknowns", "0",
       "Stop before a mesh with more unknowns; 0 is no bound."},

      {"Stability", "Modes", "0",
       "How many of the rightmost eigenvalues of the steady state to find. A complex pair counts "
       "once."},
      {"Stability", "Shift", "",
       "A real and an imaginary part, as in `0, 0.75`, to find the modes nearest to that instead."},
      {"Stability", "Wavenumber", "0",
       "Of the modes of a 2D flow: along z, or a whole number of waves around the axis."},
      {"Stability", "Adjoint", "false",
       "Find the adjoint modes and the structural sensitivity too.", flag},
      {"Stability", "Method", "auto",
       "Of the search's linear solves. `auto` factorises where that is cheap, as in 2D.",
       names_of<ModeSolver>()},

      {"Branch", "Constant", "",
       "Follow the steady state as this constant changes, from its value."},
      {"Branch", "To", "", "The value to follow it to."},

      {"Output", "Fields", "true", "Write the ParaView files.", flag},
      {"Output", "Separate cells", "false",
       "ParaView's cells share no points, so that the pressure keeps its jumps.", flag},
      {"Output", "Report", "true", "Write report.html.", flag},
      {"Output", "Save solution", "false", "Write solution.ethos, for `Initial guess`.", flag},
      {"Output", "Matrices", "false",
       "Write the last linear system, Newton's matrix and the mass matrix into matrices/.", flag},
      {"Output", "Error estimate", "false",
       "Estimate the error. Adaptivity and balanced stopping imply it.", flag},
      {"Output", "Sensitivities", "",
       "The constants by which to differentiate each `Quantity` of a steady flow."},
      {"Output", "Probes", "", "Points at which to report the solution, as in `0, 0; 0.5, 0.5`."},
      {"Output", "Exact velocity", "", "A vector field to measure the error against."},
      {"Output", "Exact pressure", "", "A scalar field to measure the error against."},

      {"Output", "Moment centre", "",
       "The point that torques are taken about; the origin if empty."},
      {"Output", "View", "",
       "Two corners, as in `0, 0; 1, 1`, for a closer picture in the report. If empty, that shows "
       "any bodies."},
      {"Output", "Slice", "",
       "3D: a point and a normal of the report's plane. If empty, it is chosen to pass through the "
       "flow."},
      {"Integral", "Value", "1", "A field, which may use the solution."},
      {"Integral", "Over", "",
       "Boundaries and groups of inner faces, or regions; the fluid if empty."},
      {"Integral", "Plane", "", "A point and a normal, as in `0.5, 0; 1, 0`, for a section."},
      {"Integral", "Where", "", "It counts only the points that satisfy this."},
      {"Quantity", "Value", "",
       "An expression in which brackets hold a path in summary.json, as in `500 * "
       "[boundaries/cylinder/force/0]`."},
      {"Line", "From", "", "The first point of a line to sample."},
      {"Line", "To", "", "Its last point."},
      {"Line", "Points", "101", "The number of equally spaced samples."},
  };
}

std::vector<std::string> section_names(const Declarations &declarations) {
  std::vector<std::string> names;
  for (const Declaration &declaration : declarations)
    if (!declaration.section.empty() && (names.empty() || names.back() != declaration.section))
      names.push_back(declaration.section);
  return names;
}

std::string comparable(const std::string &name) {
  std::string result = lowercase(plain_symbols(name));
  result.erase(std::remove_if(result.begin(), result.end(),
                              [](char c) { return c == ' ' || c == '-' || c == '_'; }),
               result.end());
  return result;
}

const Declaration *find_declaration(const Declarations &declarations, const std::string &section,
                                    const std::string &key) {
  const std::string wanted = comparable(key);
  for (const Declaration &declaration : declarations)
    if (declaration.section == section && comparable(declaration.key) == wanted)
      return &declaration;
  return nullptr;
}

} // namespace ethos
