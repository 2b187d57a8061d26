#include <ethos/assembled/assembly.h>
#include <ethos/assembled/cell_integrator.h>
#include <ethos/assembled/component_terms.h>
#include <ethos/assembled/constrained.h>
#include <ethos/assembled/system_blocks.h>
#include <ethos/assembled/turning.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/equations/known_values.h>
#include <ethos/space/field_values.h>

namespace ethos {

namespace {
/// The functions of the velocity, or of one pressure field, on the cell that a map is at.
template <int dim>
class FieldFunctions {
public:
  FieldFunctions(const Space &space, const Field &field, const CellMap &map, Wave wave)
      : map_(map), shapes_(field, map), is_velocity_(&field == &space.velocity()),
        components_(!is_velocity_ ? 1
                    : wave        ? 3
                                  : space.components()) {
    for (int i = 0; i < shapes_.size() * components(); ++i)
      functions_.components.push_back(is_velocity_ ? i % components_
                                                   : CellFunctions<dim>::pressure);
    functions_.values.resize(functions_.components.size() * map.size());
  }

  int components() const { return components_; }

  const CellFunctions<dim> &update() {
    auto function = functions_.values.begin();
    for (int q = 0; q < map_.size(); ++q)
      for (int i = 0; i < shapes_.size(); ++i) {
        if (!is_velocity_) {
          (function++)->pressure = shapes_.shape(q, i);
          continue;
        }
        const Vec<double, dim> gradient = to_vec<dim>(shapes_.shape_gradient(q, i));
        for (int c = 0; c < components_; ++c, ++function) {
          function->velocity[c] = shapes_.shape(q, i);
          function->gradient[c] = gradient;
        }
      }
    return functions_;
  }

private:
  const CellMap &map_;
  FieldValues shapes_;
  bool is_velocity_;
  int components_;
  CellFunctions<dim> functions_;
};

template <int dim>
SparseMatrix block_in(const Space &space, const Field &test, const Field &trial,
                      const Linearisation &equations, const std::vector<bool> &only, Wave wave) {
  CellMap map(space.mesh(), space.quadrature());
  const FieldValues velocity(space.velocity(), map);
  FieldFunctions<dim> tests(space, test, map, wave);
  FieldFunctions<dim> trials(space, trial, map, wave);
  CellIntegrator<dim> integrator(space);
  return assemble(
      test, trial,
      [&](int cell, Values matrix) {
        map.reinit(cell);
        if (map.is_repeat() && equations.is_uniform())
          return;
        integrator.known.clear();
        integrator.weights.clear();
        integrator.phase_rates.clear();
        for (int q = 0; q < map.size(); ++q) {
          integrator.known.push_back(known_at<dim>(equations, map, velocity, q));
          integrator.weights.push_back(map.weight(q));
          if (wave) {
            integrator.known.back().is_axisymmetric =
                true; // a plane cell is a ring with no curvature
            integrator.phase_rates.push_back(space.coordinates().phase_rate(wave, map.point(q)));
          }
        }
        const CellFunctions<dim> &rows = tests.update();
        integrator.integrate(equations.form(), rows, &test == &trial ? rows : trials.update(),
                             matrix, wave.is_imaginary);
      },
      tests.components(), trials.components(), only);
}

SparseMatrix block(const Space &space, const Field &test, const Field &trial,
                   const Linearisation &equations, const std::vector<bool> &only = {}) {
  return (space.body_dim() == 2 ? block_in<2> : block_in<3>)(space, test, trial, equations, only,
                                                             {});
}
} // namespace

SparseMatrix wave_block(const Space &space, const Field &test, const Field &trial,
                        const Linearisation &equations, Wave wave) {
  return block_in<3>(space, test, trial, equations, {}, wave);
}

SparseMatrix velocity_block_matrix(const Space &space, const Linearisation &equations) {
  if (equations.traits().is_decoupled())
    return on_components(space, component_matrix(space, equations),
                         turning_matrix(space, space.velocity(), equations));
  return block(space, space.velocity(), space.velocity(), equations);
}

SparseMatrix gradient_matrix(const Space &space, const Linearisation &equations) {
  SparseMatrix continuous = block(space, space.velocity(), space.pressure(), equations);
  return free_projection(space) *
         (space.frame().enriched ? from_blocks({{continuous, block(space, space.velocity(),
                                                                   space.cells(), equations)}})
                                 : continuous);
}

SparseMatrix divergence_matrix(const Space &space, const Field &pressure,
                               const std::vector<bool> &only) {
  return block(space, pressure, space.velocity(), {}, only) * free_projection(space);
}

SparseMatrix divergence_matrix(const Space &space, const std::vector<bool> &only) {
  SparseMatrix b1 = divergence_matrix(space, space.pressure(), only);
  return space.frame().enriched
             ? from_blocks({{b1}, {divergence_matrix(space, space.cells(), only)}})
             : b1;
}

} // namespace ethos
