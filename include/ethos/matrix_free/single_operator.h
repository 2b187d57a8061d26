#pragma once

#include <ethos/base/floats.h>
#include <ethos/matrix_free/cell_loop.h>

namespace ethos {

/// The matrix [F B^T; B 0] in single precision, in the units that the two functions below
/// give. It tests with all functions, and reads up to three values past a vector's end.
class SingleOperator {
public:
  using Finish = CellLoop<float>::Finish;

  /// The equations have no `state`. Terms on faces are left out.
  SingleOperator(const Space &space, std::shared_ptr<const CellLoop<float>> loop,
                 const Linearisation &equations);
  /// A loop for that, which all equations can share.
  static std::shared_ptr<const CellLoop<float>> loop_for(const Space &space);
  static double length_unit(const Space &space) { return space.mesh().bounding_box().diameter(); }
  /// The viscosity, and what the inertia adds to it on a typical cell.
  static double viscosity_unit(const Space &space, const Linearisation &equations);

  /// `finish` gets the ranges of the velocity's rows. Collective, like the next.
  void apply(const float *x, float *y, const Finish &finish) const;
  /// v = B^T p, with p the pressure of x.
  void apply_gradient(const float *x, float *v, const Finish &finish) const;

private:
  KernelArguments<float> with_pressure(const float *x) const;

  const Space &space_;
  std::shared_ptr<const CellLoop<float>> loop_;
  Linearisation equations_;
  Floats wind_;
};

} // namespace ethos
