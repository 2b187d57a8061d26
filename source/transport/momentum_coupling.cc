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
/// `dim` is the body's.
template <int dim>
class MomentumTests {
public:
  MomentumTests(const Problem &problem, const Linearisation &equations, ConstValues x,
                const CoefficientSlopes &slopes)
      : problem_(problem), components_(problem.space.components()), equations_(equations),
        form_(equations.form()), slopes_(slopes),
        velocity_(problem.space.velocity().expand(problem.space.velocity_of(x), components_)),
        derivatives_(point_derivatives(problem.space)) {}

  void operator()(const CellMap &map, const FieldValues &shapes, Values table) {
    set_zero(table);
    find_drifts(map, shapes);
    if (!slopes_.forces.empty())
      add_force(map, shapes, table);
    if (!slopes_.viscosities.empty())
      add_viscosity(map, shapes, table);
    if (!slopes_.drags.empty())
      add_drag(map, shapes, table);
  }

private:
  /// A point where the streamline term acts. Its wind has the term's time and the weight as
  /// factors.
  struct Drift {
    int point;
    Known<double, dim> known;
    Vector tests; ///< each function's derivative along that
  };

  void find_drifts(const CellMap &map, const FieldValues &shapes) {
    drifts_.clear();
    for (int q = 0; q < map.size() && form_.stabilisation.streamline; ++q) {
      const Known<double, dim> known = known_at<dim>(equations_, map, shapes, q);
      const double time =
          streamline_weight * coarseness(form_, known) * streamline_time(form_, known);
      if (time == 0)
        continue;
      Drift &drift = drifts_.emplace_back(Drift{q, known, {}});
      drift.known.wind = map.weight(q) * time * known.wind;
      for (int i = 0; i < shapes.size(); ++i)
        drift.tests.push_back(dot(drift.known.wind, to_vec<dim>(shapes.shape_gradient(q, i))));
    }
  }

  void add_streamline_term(const FieldValues &shapes, const Drift &drift, const Point &residual,
                           Values row) const {
    Vec<double, dim> hoop{};
    add_hoop_force(drift.known, outer(to_vec<dim>(residual), drift.known.wind), hoop);
    for (int i = 0; i < shapes.size(); ++i)
      for (int c = 0; c < components_; ++c)
        row[i * components_ + c] +=
            drift.tests[i] * residual[c] + shapes.shape(drift.point, i) * hoop[c];
  }

  void add_force(const CellMap &map, const FieldValues &shapes, Values table) const {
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
      for (const Drift &drift : drifts_)
        add_streamline_term(shapes, drift, remaining[drift.point], row);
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
        add(table.part(q * width + i * components_, components_), shapes.shape(q, i), weighted);
    }
    for (const Drift &drift : drifts_)
      add_streamline_term(shapes, drift, force(drift.point),
                          table.part(drift.point * width, width));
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
        stress += outer(streamline_weight * change * known.vector(coefficient::state_residual),
                        known.wind);
      }
      for (int i = 0; i < shapes.size(); ++i)
        add(table.part(q * width + i * components_, components_), map.weight(q),
            shapes.tested_stress(q, i, to_tensor(stress)));
    }
    // The streamline term at a point has the stress at all points.
    for (const Drift &drift : drifts_) {
      const int q = drift.point;
      if (drift.known.is_axisymmetric)
        add_streamline_term(
            shapes, drift,
            to_point(local_residual(drift.known, Tested<double, dim>{{}, stresses[q], 0})),
            table.part(q * width, width));
      for (int k = 0; k < map.dim(); ++k)
        derivatives_[k].for_each(q % derivatives_[k].size(), [&](int other, double factor) {
          add_streamline_term(
              shapes, drift,
              to_point(times(stresses[other], -factor * drift.known.inverse_jacobian[k])),
              table.part(other * width, width));
        });
    }
    problem_.flow.open_faces().add_by_viscosity(shapes, velocity_, slopes, table);
  }

  const Problem &problem_;
  int components_;
  const Linearisation &equations_;
  Form form_;
  const CoefficientSlopes &slopes_;
  Vector velocity_;
  std::array<Rows, 3> derivatives_;
  std::vector<Drift> drifts_;
};

std::vector<Point> force_slopes(const Problem &problem, const ScalarFields &scalars, int k) {
  const Expression &force = problem.settings.flow.body_force;
  std::vector<Point> slopes;
  for (int c = 0; c < problem.space.components(); ++c) {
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
  const Vector rates =
      ViscosityModel(space, settings, scalars)
          .shear_rates(space.velocity().expand(space.velocity_of(x), space.components()))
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
  const PointFlow flow(space, space.velocity().expand(space.velocity_of(x), space.components()));
  Vector all(3 + scalars.size());
  return derivative_by_scalar(space, space.mesh(), scalars, k,
                              [&](const Point &place, Values variables, std::size_t point) {
                                std::copy_n(flow[point].begin(), 3, all.begin());
                                std::copy(variables.begin(), variables.end(), all.begin() + 3);
                                return problem.settings.flow.drag.unchecked(place, all)[0];
                              });
}

CoefficientSlopes coefficient_slopes(const Problem &problem, const ScalarFields &scalars, int k,
                                     ConstValues x, Dependence with) {
  const FlowSettings &settings = problem.settings.flow;
  CoefficientSlopes slopes{force_slopes(problem, scalars, k), {}, with.weight};
  if (with.viscosity && settings.viscosity_field.uses(scalars.name(k)))
    slopes.viscosities = viscosity_slopes(problem, scalars, k, x);
  if (with.viscosity && settings.drag.uses(scalars.name(k)))
    slopes.drags = drag_slopes(problem, scalars, k, x);
  return slopes;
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
  const CoefficientSlopes slopes = coefficient_slopes(problem, scalars, k, x, with);
  const Field *velocity = &problem.space.velocity();
  LazyMatrix matrix = scheme.acting_on(through_points(
      problem.space, problem.space.body_dim() == 2
                         ? CellBasis{velocity, 2, MomentumTests<2>(problem, equations, x, slopes)}
                         : CellBasis{velocity, problem.space.components(),
                                     MomentumTests<3>(problem, equations, x, slopes)}));
  if (with.weight && settings.body_force.uses(scalars.name(k)))
    if (const std::optional<SurfacePressure> &surface = problem.data.body_force->surface_pressure())
      matrix.action = matrix.action + weight_by_scalar(problem, *surface, scheme, slopes.forces);
  return matrix;
}

LazyMatrix momentum_by_wave(const Problem &problem, const ScalarScheme &scheme,
                            const ScalarFields &scalars, int k, const Linearisation &equations,
                            ConstValues x, Wave wave) {
  const Space &space = problem.space;
  const CoefficientSlopes slopes = coefficient_slopes(problem, scalars, k, x, {true, false});
  const Vector velocity = space.velocity().expand(space.velocity_of(x), space.components());
  const Form form = equations.form();
  const auto tests = [&](const CellMap &map, const FieldValues &shapes, Values table) {
    for (int q = 0; q < map.size(); ++q) {
      const std::size_t point = std::size_t(map.cell()) * map.size() + q;
      Point source = slopes.forces.empty() ? Point() : -1 * slopes.forces[point];
      if (!slopes.drags.empty())
        source += slopes.drags[point] * shapes.vector(velocity, q);
      Mat<double, 3> stress{};
      if (!slopes.viscosities.empty())
        stress = slopes.viscosities[point] *
                 strain_rate(form, to_mat<3>(shapes.vector_gradient(velocity, q)));
      if (form.stabilisation.streamline) {
        Known<double, 3> known = known_at<3>(equations, map, shapes, q);
        known.is_axisymmetric = true; // a plane cell is a ring with no curvature
        stress += outer(streamline_weight * coarseness(form, known) * streamline_time(form, known) *
                            to_vec<3>(source),
                        known.wind);
      }
      const Tensor whole = to_tensor(stress);
      const Point along_z =
          -space.coordinates().phase_rate(wave, map.point(q)) * (whole * Point(0, 0, 1));
      for (int i = 0; i < shapes.size(); ++i)
        store_point(map.weight(q) * (wave.is_imaginary ? shapes.shape(q, i) * along_z
                                                       : shapes.shape(q, i) * source +
                                                             shapes.tested_stress(q, i, whole)),
                    &table[3 * std::size_t(q * shapes.size() + i)], 3);
    }
  };
  return scheme.acting_on(through_points(space, {&space.velocity(), 3, tests}));
}

} // namespace ethos
