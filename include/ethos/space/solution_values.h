#pragma once

#include <ethos/space/field_values.h>
#include <ethos/space/space.h>

namespace ethos {

/// A solution at the points of a quadrature, on one cell after another.
class SolutionValues {
public:
  SolutionValues(const Space &space, const LocalSolution &solution, Quadrature quadrature)
      : solution_(solution), map_(space.mesh(), std::move(quadrature)),
        velocity_(space.velocity(), map_), pressure_(space.pressure(), map_) {}
  SolutionValues(const SolutionValues &) = delete;
  SolutionValues &operator=(const SolutionValues &) = delete;

  const CellMap &reinit(int cell) {
    map_.reinit(cell);
    gradient_point_ = -1;
    return map_;
  }
  const CellMap &map() const { return map_; }
  const FieldValues &velocity_shapes() const { return velocity_; }

  const FieldValues &pressure_shapes() const { return pressure_; }
  Point velocity(int q) const { return velocity_.vector(solution_.velocity, q); }
  Tensor velocity_gradient(int q) const {
    if (std::exchange(gradient_point_, q) != q)
      gradient_ = velocity_.vector_gradient(solution_.velocity, q);
    return gradient_;
  }
  double fine_pressure(int q) const {
    return solution_.fine_pressure ? velocity_.cellwise(*solution_.fine_pressure, q) : 0;
  }
  double continuous_pressure(int q) const {
    return pressure_.scalar(solution_.continuous_pressure, q) + fine_pressure(q);
  }
  double cell_pressure() const { return solution_.cell_pressure[map_.cell()]; }
  double pressure(int q) const { return continuous_pressure(q) + cell_pressure(); }

private:
  const LocalSolution &solution_;
  CellMap map_;
  FieldValues velocity_, pressure_;
  // The viscosity, the stress and the shear each ask for it.
  mutable Tensor gradient_;
  mutable int gradient_point_ = -1;
};

/// One SolutionValues for each face of the reference cell.
inline std::vector<std::unique_ptr<SolutionValues>>
solution_on_faces(const Space &space, const LocalSolution &solution, int degree) {
  std::vector<std::unique_ptr<SolutionValues>> faces;
  const CellShape shape = space.mesh().shape();
  for (int face = 0; face < shape.n_faces(); ++face)
    faces.push_back(
        std::make_unique<SolutionValues>(space, solution, face_quadrature(shape, face, degree)));
  return faces;
}

} // namespace ethos
