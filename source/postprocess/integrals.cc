#include <ethos/base/bounds.h>
#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/equations/viscous_term.h>
#include <ethos/postprocess/integrals.h>

#include <deque>

namespace ethos {

namespace {
/// The square of the velocity, times a few powers of the place.
int integration_degree(const Space &space) {
  return 2 * space.degree() + 3;
}

/// The extrema are often at the nodes, which get no weight.
Quadrature with_nodes(Quadrature rule, const Element &element, std::optional<int> face = {}) {
  for (int i = 0; i < element.n_nodes(); ++i)
    if (!face ||
        std::count(element.face_nodes(*face).begin(), element.face_nodes(*face).end(), i) > 0)
      rule.points.push_back(element.nodes()[i]);
  rule.weights.resize(rule.points.size());
  return rule;
}

class Integrator {
public:
  Integrator(const Problem &problem, const FlowSolution &solution, const Quantities &quantities)
      : problem_(problem), space_(problem.space), equations_(solution.coefficients),
        local_(problem.local_physical(solution.x)), scalars_(problem.scalars),
        means_(quantities.surface && quantities.surface->means ? &*quantities.surface->means
                                                               : nullptr) {
    for (int k = 0; k < scalars_.size(); ++k)
      scalars_[k] = quantities.scalars[k].field;
  }

  /// `failure` says why it has no value, if so.
  IntegralResult integrate(const IntegralSettings &settings, const IntegralDomain &domain,
                           std::string &failure) {
    settings_ = &settings;
    totals_ = {0, 0};
    range_ = {};
    try {
      mpi::agree([&] {
        over_cells(domain.cells);
        over_faces(domain.faces);
        over_cuts(domain.cuts);
      });
    } catch (const InputError &error) {
      failure = error.what();
      return {settings.name};
    }
    mpi::sum_each(totals_);
    const double lowest = mpi::min(range_.lower);
    const double highest = mpi::max(range_.upper);
    return totals_[1] > 0 ? IntegralResult{settings.name, totals_[0], totals_[1], lowest, highest}
                          : IntegralResult{settings.name, 0, 0};
  }

private:
  bool uses(int variable) const { return settings_->uses(variable); }
  bool uses_shear() const { return uses(integrand::wall_shear) || settings_->uses_mean_shear(); }

  void over_cells(const std::vector<int> &cells) {
    if (cells.empty())
      return;
    SolutionValues values(
        space_, local_,
        with_nodes(cell_quadrature(space_.mesh().shape(), integration_degree(space_)),
                   space_.velocity().element()));
    for (const int cell : cells) {
      const CellMap &map = values.reinit(cell);
      for (int q = 0; q < map.size(); ++q)
        add_point(values, q, map.weight(q), {});
    }
  }

  void over_faces(const std::vector<IntegralDomain::Face> &faces) {
    const CellShape shape = space_.mesh().shape();
    std::deque<SolutionValues> sides;
    std::vector<Vector> from_surface;
    for (int face = 0; face < shape.n_faces() && !faces.empty(); ++face) {
      sides.emplace_back(space_, local_,
                         with_nodes(face_quadrature(shape, face, integration_degree(space_)),
                                    space_.velocity().element(), face));
      if (means_ != nullptr)
        from_surface.push_back(
            surface_weights(shape, face, sides.back().map().quadrature().points));
    }
    for (const auto &[cell, face, number, sense] : faces) {
      SolutionValues &values = sides[face];
      const CellMap &map = values.reinit(cell);
      for (int q = 0; q < map.size(); ++q) {
        Point shears;
        if (uses_shear() && !values.is_solid())
          shears[0] = shears[1] = length(wall_shear(problem_, equations_, values, q));
        if (settings_->uses_mean_shear() && means_ != nullptr) {
          const std::size_t n = from_surface[face].size() / map.size();
          const auto at_point = [n, first = number * n,
                                 weights = &from_surface[face][q * n]](const Vector &on_surface) {
            return std::inner_product(weights, weights + n, &on_surface[first], 0.);
          };
          shears[1] = std::max(0., at_point(means_->magnitudes));
          shears[2] = std::clamp(at_point(means_->oscillatory_indices), 0., 0.5);
        }
        add_point(values, q, (number < 0 ? 0.5 : 1) * map.weight(q), sense * map.normal(q), shears);
      }
    }
  }

  void over_cuts(const std::vector<CellCut> &cuts) {
    for (const auto &[cell, points, areas] : cuts) {
      SolutionValues values(space_, local_, at_points(points));
      values.reinit(cell);
      for (int q = 0; q < count_of(points); ++q)
        add_point(values, q, areas[q], 1 / length(settings_->plane[1]) * settings_->plane[1]);
    }
  }

  void add_point(const SolutionValues &values, int q, double weight, const Point &normal,
                 const Point &shears = {}) {
    if (values.is_solid() && (uses(integrand::pressure) || uses_shear()))
      return;
    const Point u = values.velocity(q);
    const Values variables = scalars_.at(
        values.velocity_shapes(), q,
        {u[0], u[1], u[2], values.pressure(q),
         uses(integrand::shear_rate) ? shear_rate(to_mat<3>(values.velocity_gradient(q))) : 0,
         normal[0], normal[1], normal[2], shears[0], shears[1], shears[2]});
    const Point place = values.map().point(q);
    // An integrable singularity may lie on a node.
    const auto at = [&](const Expression &field) {
      return weight != 0 ? field.scalar(place, variables) : field.unchecked(place, variables)[0];
    };
    if (settings_->where && !(std::abs(at(settings_->where)) > 0))
      return;
    if (const double value = at(settings_->value); std::isfinite(value)) {
      totals_[0] += weight * value;
      totals_[1] += weight;
      range_.include(value);
    }
  }

  const Problem &problem_;
  const Space &space_;
  const Linearisation &equations_;
  const LocalSolution local_;
  ScalarFields scalars_;
  const WallMeans *means_; ///< null in a steady flow
  const IntegralSettings *settings_ = nullptr;
  Vector totals_; ///< the integral and the measure
  Bounds range_;
};
} // namespace

Integrals::Integrals(const Space &space, const OutputSettings &settings) {
  for (const IntegralSettings &integral : settings.integrals)
    domains_.emplace_back(space.mesh(), integral, integration_degree(space));
}

void Integrals::add_to(Quantities &quantities, const Problem &problem, const FlowSolution &solution,
                       bool with_final) const {
  if (domains_.empty())
    return;
  Integrator integrator(problem, solution, quantities);
  for (std::size_t k = 0; k < domains_.size(); ++k) {
    const IntegralSettings &settings = problem.settings.output.integrals[k];
    if (settings.is_final && !with_final)
      continue;
    std::string failure;
    quantities.integrals.push_back(integrator.integrate(settings, domains_[k], failure));
    if (!failure.empty())
      quantities.warnings.push_back("The integral " + quote(settings.name) +
                                    " has no value: " + failure + ".");
  }
}

} // namespace ethos
