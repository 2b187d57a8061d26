#include <ethos/input/choices.h>

namespace ethos {

// Defines choices<Enum>(). In the list, `E` is the enum.
#define ETHOS_CHOICES(Enum, ...)                                                                   \
  template <>                                                                                      \
  const std::vector<Choice<Enum>> &choices() {                                                     \
    using E = Enum;                                                                                \
    static const std::vector<Choice<E>> table = {__VA_ARGS__};                                     \
    return table;                                                                                  \
  }

ETHOS_CHOICES(CoordinateSystem, {E::cartesian, "Cartesian"}, {E::axisymmetric, "axisymmetric"})
ETHOS_CHOICES(Geometry, {E::box, "box"}, {E::step, "step"}, {E::cylinder, "cylinder"},
              {E::file, "file"})
ETHOS_CHOICES(CellType, {E::hypercube, "hypercube"}, {E::simplex, "simplex"})
ETHOS_CHOICES(PressureElement, {E::enriched, "enriched"}, {E::continuous, "continuous"})
ETHOS_CHOICES(Equations, {E::stokes, "Stokes"}, {E::oseen, "Oseen"},
              {E::navier_stokes, "Navier-Stokes"})
ETHOS_CHOICES(Stress, {E::automatic, "auto"}, {E::gradient, "gradient"},
              {E::symmetric, "symmetric"})
ETHOS_CHOICES(Convection, {E::automatic, "auto"}, {E::conservative, "conservative"},
              {E::standard, "standard"})
ETHOS_CHOICES(Stabiliser, {E::automatic, "auto"}, {E::none, "none"}, {E::all, "all"},
              {E::streamline, "streamline"}, {E::grad_div, "grad-div"}, {E::backflow, "backflow"})
ETHOS_CHOICES(BoundaryType, {E::no_slip, "no slip"}, {E::velocity, "velocity"},
              {E::outflow, "outflow"}, {E::pressure, "pressure"}, {E::traction, "traction"},
              {E::slip, "slip"}, {E::periodic, "periodic"}, {E::flow_rate, "flow rate"},
              {E::resistance, "resistance"}, {E::windkessel, "windkessel"})
ETHOS_CHOICES(Profile, {E::developed, "developed"}, {E::womersley, "Womersley"}, {E::plug, "plug"})
ETHOS_CHOICES(Scheme, {E::automatic, "auto"}, {E::continuous, "continuous"},
              {E::conservative, "conservative"})
ETHOS_CHOICES(BackEnd, {E::automatic, "auto"}, {E::matrix_free, "matrix-free"},
              {E::deal_ii, "deal.II"})
ETHOS_CHOICES(LinearMethod, {E::automatic, "auto"}, {E::minres, "MINRES"}, {E::gmres, "GMRES"},
              {E::direct, "direct"})
ETHOS_CHOICES(Stopping, {E::tolerance, "tolerance"}, {E::balanced, "balanced"})
ETHOS_CHOICES(ModeSolver, {E::automatic, "auto"}, {E::direct, "direct"},
              {E::iterative, "iterative"})
ETHOS_CHOICES(MassInverse, {E::automatic, "auto"}, {E::condensed_amg, "condensed AMG"},
              {E::chebyshev_sgs, "Chebyshev SGS"}, {E::direct, "direct"})
ETHOS_CHOICES(LaplacianInverse, {E::automatic, "auto"}, {E::amg, "AMG"}, {E::direct, "direct"})
ETHOS_CHOICES(NonlinearMethod, {E::automatic, "auto"}, {E::picard, "Picard"}, {E::newton, "Newton"})
ETHOS_CHOICES(VelocityBlock, {E::automatic, "auto"}, {E::multigrid, "multigrid"}, {E::amg, "AMG"},
              {E::direct, "direct"})
ETHOS_CHOICES(SchurComplement, {E::automatic, "auto"}, {E::mass, "mass"},
              {E::slender_mass, "slender mass"}, {E::two_field_pcd, "two-field PCD"},
              {E::two_stage_pcd, "two-stage PCD"}, {E::lsc, "LSC"},
              {E::additive_pcd, "additive PCD"}, {E::augmented_lagrangian, "augmented Lagrangian"},
              {E::coupled_multigrid, "coupled multigrid"})

} // namespace ethos
