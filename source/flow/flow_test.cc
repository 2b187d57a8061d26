#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/flow/flow_test.h>
#include <ethos/space/face_values.h>

#include <algorithm>

namespace ethos {

namespace {
// Each test's bound, in units of the tolerance. A solve of well-scaled data that meets the
// tolerance is several times within each, so only ill-scaled data costs further iterations.

constexpr double net_flux_bound = 10;
constexpr double lost_mass_bound = 1000;
constexpr double cell_bound = 1e4;

/// The sizes of the flow and of its residual on one cell, all as velocities.
struct CellSizes {
  double volume, thickness, viscosity;
  double speed = 0, variation = 0, pressure = 0, residual = 0;
};

class CellSizer {
public:
  CellSizer(const Problem &problem, ConstValues x, ConstValues residual)
      : space_(problem.space), scales_(problem.scales),
        force_(problem.data.loads.force_round_off / rounding), state_(space_, x),
        centre_(space_.mesh(), at_points({space_.mesh().shape().centre()})),
        corrections_(space_, jacobi_step(problem.scales.weights(), residual)) {}

  CellSizes at(int cell) {
    const int components = space_.components();
    centre_.reinit(cell);
    const double simplex_share = space_.dim() == 2 ? 1. / 2 : 1. / 6;
    CellSizes sizes{centre_.weight(0) * (space_.mesh().shape().simplex ? simplex_share : 1),
                    thickness(centre_), scales_.viscosity(cell)};

    for (int c = 0; c < components; ++c) {
      double lowest = infinity;
      double highest = -infinity;
      for (const std::size_t node : space_.velocity().nodes(cell)) {
        lowest = std::min(lowest, state_.velocity[node * components + c]);
        highest = std::max(highest, state_.velocity[node * components + c]);
        sizes.residual =
            std::max(sizes.residual, std::abs(corrections_.velocity[node * components + c]));
      }
      sizes.speed = std::max({sizes.speed, highest, -lowest});
      sizes.variation = std::max(sizes.variation, highest - lowest);
    }
    const auto as_velocity = [&](const LocalSolution &values) {
      double largest = 0;
      for (const int node : space_.pressure().nodes(cell))
        largest = std::max(largest, std::abs(values.continuous_pressure[node]));
      return (largest + std::abs(values.cell_pressure[cell])) * sizes.thickness / sizes.viscosity;
    };
    sizes.pressure =
        as_velocity(state_) + force_ * sizes.thickness * sizes.thickness / sizes.viscosity;
    sizes.residual = std::max(sizes.residual, as_velocity(corrections_));
    return sizes;
  }

  const Vector &velocity() const { return state_.velocity; }

private:
  static Vector jacobi_step(const Vector &weights, ConstValues residual) {
    Vector step(residual.size());
    for (std::size_t i = 0; i < step.size(); ++i)
      step[i] = weights[i] * weights[i] * residual[i];
    return step;
  }

  const Space &space_;
  const ResidualScales &scales_;
  double force_; ///< whose rounding stirs the fluid as that of a pressure does
  LocalSolution state_;
  CellMap centre_;
  LocalSolution corrections_;
};

/// The integral of |u . n| over the boundary, but for periodic and closed parts.
double gross_flux(const Space &space, const Vector &velocity) {
  double total = 0;
  FaceValues(space.velocity(), 3)
      .for_each_point(
          space.mesh(),
          [](BoundaryType type) {
            return is_natural(type) || type == BoundaryType::velocity ||
                   type == BoundaryType::flow_rate;
          },
          [&](const BoundaryFace &, const CellMap &map, const FieldValues &values, int q) {
            total += std::abs(map.weight(q) * inner(values.vector(velocity, q), map.normal(q)));
          });
  return mpi::sum(total);
}

class FlowTest {
public:
  FlowTest(const Problem &problem, ConstValues x, ConstValues residual, double tolerance)
      : problem_(problem), space_(problem.space), residual_(residual), tolerance_(tolerance),
        diameter_(space_.mesh().bounding_box().diameter()) {
    power_ = problem.scales.power(problem.flow.kernels(), x);
    CellSizer sizer(problem, x, residual);
    cells_.reserve(space_.mesh().n_cells());
    for (int cell = 0; cell < space_.mesh().n_cells(); ++cell)
      cells_.push_back(sizer.at(cell));
    gross_flux_ = space_.frame().enclosed ? 0 : gross_flux(space_, sizer.velocity());
    // A uniform flow has no gradient, and is measured by its speed over the domain's size.
    power_ += integral([&](const CellSizes &cell) {
      return cell.viscosity * std::pow(cell.speed / diameter_, 2);
    });
  }

  Verdict run() {
    test_energy();
    // A velocity that is all round-off has no flux or gradient to measure against.
    if (!is_at_rest_) {
      test_mass();
      test_cells();
    }
    return verdict_;
  }

private:
  template <class Integrand>
  double integral(const Integrand &integrand) const {
    double total = 0;
    for (const CellSizes &cell : cells_)
      total += cell.volume * integrand(cell);
    return mpi::sum(total);
  }

  /// `pattern` takes the size over its scale, and the bound on that.
  void require(double size, double scale, double bound, double round_off, const char *pattern) {
    verdict_.require(size, bound * tolerance_ * scale, round_off,
                     format(pattern, ratio(size, scale), bound * tolerance_));
  }

  void test_energy() {
    const double energy = std::sqrt(power_);
    verdict_.round_off =
        rounding * std::sqrt(integral([](const CellSizes &cell) {
          return cell.viscosity * std::pow((cell.speed + cell.pressure) / cell.thickness, 2);
        }));
    verdict_.size = problem_.scales.norm(residual_);
    require(verdict_.size, energy, change_bound, verdict_.round_off,
            "the residual is %.1e of the flow's own energy norm, where %.0e is needed");
    const double share = ratio(verdict_.round_off, energy);
    is_at_rest_ = share > 0.1;
    if (is_at_rest_)
      verdict_.warnings.emplace_back("The velocity is at the round-off of the pressure: the fluid "
                                     "is at rest, or moves too slowly to tell.");
    else if (share > doubtful_above)
      verdict_.warnings.push_back(
          format("The pressure is so large against the flow that its round-off is %.0e of the "
                 "velocity; velocities and fluxes may be no more accurate.",
                 share));
  }

  void test_mass() {
    const ConstValues sources = space_.frame().continuous(space_.pressure_of(residual_));
    // The round-off of the pressure stirs the fluid, but mostly without making any.
    const double round_off =
        rounding * integral([](const CellSizes &cell) {
          return (cell.speed + cell.pressure / (wide_margin * wide_margin)) / cell.thickness;
        });
    // What is lost on the way bounds the error of the flux through any section.
    double lost = 0;
    for (const double source : sources)
      lost += std::abs(source);
    const double mean_flux = integral([](const CellSizes &cell) { return cell.speed; }) / diameter_;
    require(mpi::sum(lost), std::max(gross_flux_, mean_flux), lost_mass_bound, round_off,
            "%.1e of the flux is lost or made on its way, where %.0e is allowed");
    if (space_.frame().enclosed)
      return;

    const double net = std::abs(sum(sources));
    const double net_round_off = round_off / std::sqrt(space_.mesh().cell_numbering().size());
    require(net, gross_flux_, net_flux_bound, net_round_off,
            "the net flux through the boundary is %.1e of the gross flux, where %.0e is allowed");
    if (net > std::max(doubtful_above, net_flux_bound * tolerance_) * gross_flux_)
      verdict_.warnings.push_back(
          format("The flux balance is at round-off: the net flux through the boundary is %.0e of "
                 "the gross flux, which is only %.1e.",
                 ratio(net, gross_flux_), gross_flux_));
  }

  /// The smallest cells of a graded mesh hold too little energy for any norm to see them.
  void test_cells() {
    const double gradient =
        std::sqrt(power_ / integral([](const CellSizes &cell) { return cell.viscosity; }));
    Vector worst(3); // the two excesses, and the residual over its scale
    for (const CellSizes &cell : cells_) {
      const double scale = cell.variation + gradient * cell.thickness;
      const double allowed = cell_bound * tolerance_ * scale;
      const double round_off = 4 * rounding * (cell.speed + cell.pressure);
      worst[0] = std::max(worst[0], ratio(cell.residual, allowed + round_off));
      worst[1] = std::max(worst[1], ratio(cell.residual, allowed + wide_margin * round_off));
      worst[2] = std::max(worst[2], ratio(cell.residual, scale));
    }
    mpi::max_each(worst);
    verdict_.lenient_excess = std::max(verdict_.lenient_excess, worst[1]);
    if (worst[0] <= verdict_.excess)
      return;
    verdict_.excess = worst[0];
    verdict_.shortfall =
        format("in some cell the residual is %.1e of the velocity's change across it, where "
               "%.0e is needed",
               worst[2], cell_bound * tolerance_);
  }

  const Problem &problem_;
  const Space &space_;
  ConstValues residual_;
  double tolerance_, diameter_, power_ = 0, gross_flux_ = 0;
  std::vector<CellSizes> cells_;
  bool is_at_rest_ = false;
  Verdict verdict_;
};
} // namespace

Verdict test_flow(const Problem &problem, ConstValues x, ConstValues residual, double tolerance) {
  return FlowTest(problem, x, residual, tolerance).run();
}

} // namespace ethos
