#include <ethos/base/vector_kernels.h>
#include <ethos/matrix_free/single_operator.h>
#include <ethos/preconditioners/block_forms.h>
#include <ethos/preconditioners/single_triangular.h>

namespace ethos {

namespace {
/// What turns the numbers of SingleOperator into the user's, with the energy as the common unit.
struct Units {
  Units(const Space &space, const Linearisation &equations) {
    const double viscosity = SingleOperator::viscosity_unit(space, equations);
    const double length = SingleOperator::length_unit(space);
    force = std::sqrt(viscosity * std::pow(length, space.body_dim() - 2));
    flux = std::pow(length, space.body_dim() - 1) / force;
  }
  double velocity() const { return 1 / force; }
  double pressure() const { return 1 / flux; }

  double force, flux;
};

SingleOperator single_operator(Ingredients &in, const Linearisation &equations) {
  return {in.space(),
          in.of_space->single_loop([&] { return SingleOperator::loop_for(in.space()); }),
          equations};
}

class SingleTriangular {
public:
  SingleTriangular(Ingredients &in, const Linearisation &equations, ConstValues weights,
                   const CycleOperator &velocity_cycle, const Operator &schur_inverse)
      : space_(in.space()), units_(space_, equations), matrix_(single_operator(in, equations)),
        on_faces_(in.flow().open_faces().matrix(equations)), low_rank_(in.flow().low_rank()),
        velocity_cycle_(velocity_cycle),
        cycle_factor_(static_cast<float>(units_.force * units_.force / velocity_cycle.unit)),
        schur_inverse_(without_null_vectors(space_.frame(), schur_inverse)),
        weights_(weights.size()), fluxes_(space_.frame().size()), pressure_(fluxes_) {
    const std::size_t n = space_.velocity_size();
    to_single(weights_.data(), units_.force, weights.data(), n);
    to_single(weights_.data() + n, units_.flux, weights.data() + n, fluxes_.size());
    clear_fixed(weights_.data());
  }

  void precondition(const float *r, double factor, float *z) {
    const std::size_t n = space_.velocity_size();
    for (std::size_t i = 0; i < fluxes_.size(); ++i)
      fluxes_[i] = factor * units_.flux * (r[n + i] / weights_[n + i]);
    schur_inverse_.apply(fluxes_, pressure_);
    to_single(z + n, 1 / units_.pressure(), pressure_.data(), pressure_.size());
    const auto find_force = [&](float *force) {
      matrix_.apply_gradient(z, force, [&](std::size_t first, std::size_t end) {
        add_unweighed(force + first, static_cast<float>(factor), r + first, &weights_[first],
                      end - first);
      });
    };
    if (velocity_cycle_.single) {
      const float *velocity = velocity_cycle_.single(find_force);
      std::transform(velocity, velocity + n, z,
                     [factor = cycle_factor_](float value) { return factor * value; });
    } else {
      find_force(z);
      to_single(z, units_.force * units_.force, velocity_cycle_(Vector(z, z + n)).data(), n);
    }
    clear_fixed(z);
    std::transform(z + n, z + space_.size(), z + n, std::negate<>());
  }

  void multiply(const float *z, float *image) const {
    const auto finish = [&](std::size_t first, std::size_t end) {
      weigh(image + first, weights_.data() + first, end - first);
    };
    const std::size_t n = space_.velocity_size();
    const bool has_more = on_faces_ || low_rank_;
    matrix_.apply(z, image, has_more ? SingleOperator::Finish() : finish);
    const double unit = units_.velocity() / units_.force;
    on_faces_.add_to(image, unit, z);
    if (low_rank_) {
      Vector push(n);
      low_rank_.add_to(push, Vector(z, z + n));
      for (std::size_t i = 0; i < n; ++i)
        image[i] += static_cast<float>(unit * push[i]);
    }
    finish(has_more ? 0 : n, space_.size());
  }

private:
  void clear_fixed(float *velocity) const {
    const int components = space_.components();
    for (const int node : space_.constraints().fixed_nodes())
      std::fill_n(velocity + std::size_t(node) * components, components, 0);
  }

  const Space &space_;
  Units units_;
  SingleOperator matrix_;
  FaceMatrix on_faces_;
  const LowRankTerm &low_rank_;
  CycleOperator velocity_cycle_;
  float cycle_factor_;
  Operator schur_inverse_;
  Floats weights_; ///< zero where the velocity is fixed
  Vector fluxes_, pressure_;
};
} // namespace

SingleSystem single_triangular(Ingredients &in, const Linearisation &equations, ConstValues weights,
                               const CycleOperator &velocity_cycle, const Operator &schur_inverse) {
  const Space &space = in.space();
  const Units units(space, equations);
  return {[system = std::make_shared<SingleTriangular>(in, equations, weights, velocity_cycle,
                                                       schur_inverse)](
              const float *r, double factor, float *direction, float *image) {
            system->precondition(r, factor, direction);
            system->multiply(direction, image);
          },
          {{space.velocity_size(), units.velocity()}, {space.frame().size(), units.pressure()}}};
}

Operator matrix_in_single(Ingredients &in, const Linearisation &equations) {
  const Space &space = in.space();
  return {space.size(),
          [&space, units = Units(space, equations), matrix = single_operator(in, equations),
           on_faces = in.flow().open_faces().matrix(equations)](ConstValues x, Values y) {
            const std::size_t n = space.velocity_size();
            const double size =
                std::max({max_norm(space.velocity_of(x)) / units.velocity(),
                          max_norm(space.pressure_of(x)) / units.pressure(), 1e-290});
            Floats single = padded_floats(x.size(), SingleSystem::padding);
            Floats image(x.size());
            to_single(single.data(), 1 / (size * units.velocity()), x.data(), n);
            to_single(single.data() + n, 1 / (size * units.pressure()), x.data() + n, x.size() - n);
            const auto widen = [&](std::size_t first, std::size_t end) {
              const double unit = size * (first < n ? units.force : units.flux);
              for (std::size_t i = first; i < end; ++i)
                y[i] = unit * image[i];
            };
            matrix.apply(single.data(), image.data(), widen);
            widen(n, y.size());
            on_faces.add_to(y.data(), 1, x.data());
            space.constraints().clear(y);
          }};
}

} // namespace ethos
