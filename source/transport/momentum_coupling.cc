#include <ethos/equations/grad_div_term.h>
#include <ethos/equations/known_values.h>
#include <ethos/equations/point_flow.h>
#include <ethos/equations/streamline_term.h>
#include <ethos/space/point_derivatives.h>
#include <ethos/transport/momentum_coupling.h>

namespace ethos {

namespace {
/// The derivatives by a scalar at all points; empty where there are none.
struct CoefficientSlopes {
  std::vector<Point> forces;
  Vector viscosities;
  bool has_weight = true;
  Vector drags = {};
};

/// What a unit of the scalar at each point of a cell does to each velocity function's equation.
template <int dim>
class MomentumTests {
public:
  MomentumTests(const Problem &problem, const Linearisation &equations, ConstValues x,
                const CoefficientSlopes &slopes)
      : problem_(problem), equations_(equations), form_(equations.form()), slopes_(slopes),
        velocity_(problem.space.velocity().expand(problem.space.velocity_of(x), dim)),
        derivatives_(point_derivatives(problem.space)) {}

  void operator()(const CellMap &map, const FieldValues &shapes, Values table) {
    set_zero(table);
    find_drifts(map, shapes);
    if (!slopes_.forces.empty())
      add_force(map, table);
    if (!slopes_.viscosities.empty())
      add_viscosity(map, shapes, table);
    if (!slopes_.drags.empty())
      add_drag(map, shapes, table);
  }

private:
  void find_drifts(const CellMap &map, const FieldValues &shapes) {
    drifts_.clear();
    for (int q = 0; q < map.size() && form_.stabilisation.streamline; ++q) {
      const Known<double, dim> known = known_at<dim>(equations_, map, shapes, q);
      const double time = coarseness(form_, known) * streamline_time(form_, known);
      if (time == 0)
        continue;
      Vector &tests = drifts_.emplace_back(q, Vector()).second;
      for (int i = 0; i < shapes.size(); ++i)
        tests.push_back(map.weight(q) * time *
                        dot(known.wind, to_vec<dim>(shapes.shape_gradient(q, i))));
    }
  }

  static void add_streamline_term(const Vector &tests, const Point &residual, Values row) {
    for (std::size_t i = 0; i < tests.size(); ++i)
      for (int c = 0; c < dim; ++c)
        row[i * dim + c] += tests[i] * residual[c];
  }

  void add_force(const CellMap &map, Values table) const {
    BodyForce &force = *problem_.data.body_force;
    const std::size_t width = table.size() / map.size();
    force.reinit(map.cell());
    for (int p = 0; p < map.size(); ++p) {
      const Values row = table.part(p * width, width);
      force.set(p, std::array{-1 * slopes_.forces[std::size_t(map.cell()) * map.size() + p]});
      force.add_load(row);
      if (slopes_.has_weight)
        force.add_surface_load(row);
      if (drifts_.empty())
        continue;
      const std::vector<Point> &remaining = force.remaining_force();
      for (const auto &[q, tests] : drifts_)
        add_streamline_term(tests, remaining[q], row);
    }
  }

  void add_drag(const CellMap &map, const FieldValues &shapes, Values table) const {
    const std::size_t width = table.size() / map.size();
    const auto force = [&](int q) {
      return slopes_.drags[std::size_t(map.cell()) * map.size() + q] * shapes.vector(velocity_, q);
    };
    for (int q = 0; q < map.size(); ++q) {
      const Point weighted = map.weight(q) * force(q);
      for (int i = 0; i < shapes.size(); ++i)
        add(table.part(q * width + i * dim, dim), shapes.shape(q, i), weighted);
    }
    for (const auto &[q, tests] : drifts_)
      add_streamline_term(tests, force(q), table.part(q * width, width));
  }

  void add_viscosity(const CellMap &map, const FieldValues &shapes, Values table) const {
    const std::size_t width = table.size() / map.size();
    const ConstValues slopes =
        ConstValues(slopes_.viscosities).part(std::size_t(map.cell()) * map.size(), map.size());
    std::vector<Mat<double, dim>> stresses;
    for (int q = 0; q < map.size(); ++q) {
      const Mat<double, dim> gradient = to_mat<dim>(shapes.vector_gradient(velocity_, q));
      Mat<double, dim> stress = slopes[q] * strain_rate(form_, gradient);
      const Known<double, dim> known = form_.stabilisation.on_cells()
                                           ? known_at<dim>(equations_, map, shapes, q)
                                           : Known<double, dim>{};
      const double share_change =
          form_.stabilisation.on_cells() ? coarseness_change(form_, known, {}, slopes[q]) : 0;
      if (form_.stabilisation.grad_div)
        add_to_diagonal(stress, share_change * grad_div_viscosity(known) * trace(gradient));
      stresses.push_back(stress);
      if (form_.stabilisation.streamline) {
        const double tau = streamline_time(form_, known);
        const double change =
            share_change * tau +
            coarseness(form_, known) * streamline_time_by_viscosity(form_, known, tau) * slopes[q];
        stress += outer(change * known.vector(coefficient::state_residual), known.wind);
      }
      for (int i = 0; i < shapes.size(); ++i)
        add(table.part(q * width + i * dim, dim), map.weight(q),
            to_point(times(stress, to_vec<dim>(shapes.shape_gradient(q, i)))));
    }
    // The streamline term at a point has the stress at all points.
    for (const auto &drift : drifts_)
      for (int k = 0; k < dim; ++k) {
        const auto axis = to_vec<dim>(map.gradient(drift.first, Point(k == 0, k == 1, k == 2)));
        derivatives_[k].for_each(
            drift.first % derivatives_[k].size(), [&](int other, double factor) {
              add_streamline_term(drift.second, to_point(times(stresses[other], -factor * axis)),
                                  table.part(other * width, width));
            });
      }
    problem_.flow.open_faces().add_by_viscosity(shapes, velocity_, slopes, table);
  }

  const Problem &problem_;
  const Linearisation &equations_;
  Form form_;
  const CoefficientSlopes &slopes_;
  Vector velocity_;
  std::array<Rows, 3> derivatives_;
  /// The points where the streamline term acts, with what it tests the residual with there.
  std::vector<std::pair<int, Vector>> drifts_;
};

std::vector<Point> force_slopes(const Problem &problem, const ScalarFields &scalars, int k) {
  const Expression &force = problem.settings.flow.body_force;
  std::vector<Point> slopes;
  for (int c = 0; c < problem.space.dim(); ++c) {
    if (!force.uses(scalars.name(k), c))
      continue;
    const Vector component =
        derivative_by_scalar(problem.space, problem.space.mesh(), scalars, k,
                             [&](const Point &place, Values variables, std::size_t) {
                               return force.unchecked(place, variables)[c];
                             });
    slopes.resize(component.size());
    for (std::size_t point = 0; point < component.size(); ++point)
      slopes[point][c] = component[point];
  }
  return slopes;
}

Vector viscosity_slopes(const Problem &problem, const ScalarFields &scalars, int k, ConstValues x) {
  const Space &space = problem.space;
  const FlowSettings &settings = problem.settings.flow;
  const Vector rates = ViscosityModel(space, settings, scalars)
                           .shear_rates(space.velocity().expand(space.velocity_of(x), space.dim()))
                           .first;
  Vector all(1 + scalars.size());
  return derivative_by_scalar(space, space.mesh(), scalars, k,
                              [&](const Point &place, Values variables, std::size_t point) {
                                all[0] = rates[point];
                                std::copy(variables.begin(), variables.end(), all.begin() + 1);
                                return settings.viscosity_field.unchecked(place, all)[0];
                              });
}

Vector drag_slopes(const Problem &problem, const ScalarFields &scalars, int k, ConstValues x) {
  const Space &space = problem.space;
  const PointFlow flow(space, space.velocity().expand(space.velocity_of(x), space.dim()));
  Vector all(3 + scalars.size());
  return derivative_by_scalar(space, space.mesh(), scalars, k,
                              [&](const Point &place, Values variables, std::size_t point) {
                                std::copy_n(flow[point].begin(), 3, all.begin());
                                std::copy(variables.begin(), variables.end(), all.begin() + 3);
                                return problem.settings.flow.drag.unchecked(place, all)[0];
                              });
}

/// Through the hydrostatic pressure of the open surface.
Operator weight_by_scalar(const Problem &problem, const SurfacePressure &surface,
                          const ScalarScheme &scheme, const std::vector<Point> &slopes) {
  BodyForce &force = *problem.data.body_force;
  const auto moments = [&](const CellMap &map, const FieldValues &, Values table) {
    set_zero(table);
    if (problem.space.mesh().cell(map.cell()).boundary_faces == 0)
      return;
    const std::size_t width = table.size() / map.size();
    force.reinit(map.cell());
    for (int p = 0; p < map.size(); ++p) {
      force.set(p, {&slopes[std::size_t(map.cell()) * map.size() + p], 1});
      force.add_surface_moments(table.part(p * width, width));
    }
  };
  return surface.push.as_operator() * surface.from_force *
         scheme.acting_on(through_points(problem.space, {&problem.space.pressure(), 2, moments}))
             .action;
}
} // namespace

LazyMatrix momentum_by_scalar(const Problem &problem, const ScalarScheme &scheme,
                              const ScalarFields &scalars, int k, const Linearisation &equations,
                              ConstValues x, Dependence with) {
  const FlowSettings &settings = problem.settings.flow;
  CoefficientSlopes slopes{force_slopes(problem, scalars, k), {}, with.weight};
  if (with.viscosity && settings.viscosity_field.uses(scalars.name(k)))
    slopes.viscosities = viscosity_slopes(problem, scalars, k, x);
  if (with.viscosity && settings.drag.uses(scalars.name(k)))
    slopes.drags = drag_slopes(problem, scalars, k, x);
  const Field *velocity = &problem.space.velocity();
  LazyMatrix matrix = scheme.acting_on(through_points(
      problem.space,
      problem.space.dim() == 2
          ? CellBasis{velocity, 2, MomentumTests<2>(problem, equations, x, slopes)}
          : CellBasis{velocity, 3, MomentumTests<3>(problem, equations, x, slopes)}));
  if (with.weight && settings.body_force.uses(scalars.name(k)))
    if (const std::optional<SurfacePressure> &surface = problem.data.body_force->surface_pressure())
      matrix.action = matrix.action + weight_by_scalar(problem, *surface, scheme, slopes.forces);
  return matrix;
}

} // namespace ethos
