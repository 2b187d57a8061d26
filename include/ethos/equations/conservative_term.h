#pragma once

#include <ethos/equations/at_a_point.h>

namespace ethos {

/// What turns (w . grad u, v) into
///   (w . grad u, v) / 2 - (w . grad v, u) / 2 + (u . mean v - mean u . v, div w) / 2,
/// with the means over the reference cell. That is skew under any quadrature, and so makes no
/// energy. It makes no momentum either, since div w sums to zero over each cell. Open boundaries
/// complete it. It follows the sum of the other terms, and is no part of the strong residual.
template <class N, int dim>
struct ConservativeTerm {
  Vec<N, dim> mean_velocity{}, mean_wind{};
  Vec<N, dim> on_mean{}; ///< the integral of what multiplies mean v

  /// Call this for all points of the cell first, with their shares of the reference cell.
  template <class Share>
  ETHOS_INLINE void average(Share share, const Vec<N, dim> &velocity, const Vec<N, dim> &wind) {
    mean_velocity += share * velocity;
    mean_wind += share * wind;
  }

  ETHOS_INLINE void add(const Form &form, const Known<N, dim> &known, const Unknowns<N, dim> &u,
                        const N &volume, Tested<N, dim> &tested) {
    add_product(known.wind, known.wind_divergence, u.velocity, u.gradient, mean_velocity, volume,
                tested);
    if (form.is_newton)
      add_product(u.velocity, trace(u.gradient), known.wind, known.state_gradient, mean_wind,
                  volume, tested);
  }

private:
  ETHOS_INLINE void add_product(const Vec<N, dim> &wind, const N &divergence,
                                const Vec<N, dim> &carried, const Mat<N, dim> &gradient,
                                const Vec<N, dim> &mean, const N &volume, Tested<N, dim> &tested) {
    const Vec<N, dim> against = constant<N>(-0.5) * wind;
    const N half = constant<N>(0.5) * divergence;
    tested.source += times(gradient, against) + N(-half) * mean;
    tested.stress += outer(carried, against);
    on_mean += N(volume * half) * carried;
  }
};

} // namespace ethos
