#pragma once

#include <ethos/space/field_values.h>
#include <ethos/space/space.h>

namespace ethos {

/// A solution at the points of a quadrature, on one cell after another. In a solid it is at rest,
/// and its pressure is NaN.
class SolutionValues {
public:
  SolutionValues(const Space &space, const LocalSolution &solution, Quadrature quadrature)
      : solution_(solution), mesh_(space.mesh().whole()), map_(mesh_, std::move(quadrature)),
        velocity_(space.velocity(), map_), pressure_(space.pressure(), map_) {}
  SolutionValues(const SolutionValues &) = delete;
  SolutionValues &operator=(const SolutionValues &) = delete;

  const CellMap &reinit(int cell) {
    map_.reinit(cell);
    gradient_point_ = -1;
    return map_;
  }
  const CellMap &map() const { return map_; }
  bool is_solid() const { return mesh_.is_solid(map_.cell()); }
  const FieldValues &velocity_shapes() const { return velocity_; }

  const FieldValues &pressure_shapes() const { return pressure_; }
  Point velocity(int q) const {
    return is_solid() ? Point() : velocity_.vector(solution_.velocity, q);
  }
  Tensor velocity_gradient(int q) const {
    if (std::exchange(gradient_point_, q) != q)
      gradient_ = is_solid() ? Tensor() : velocity_.vector_gradient(solution_.velocity, q);
    return gradient_;
  }
  double fine_pressure(int q) const {
    return solution_.fine_pressure ? velocity_.cellwise(*solution_.fine_pressure, q) : 0;
  }
  double continuous_pressure(int q) const {
    return is_solid() ? NAN : pressure_.scalar(solution_.continuous_pressure, q) + fine_pressure(q);
  }
  double cell_pressure() const { return is_solid() ? NAN : solution_.cell_pressure[map_.cell()]; }
  double pressure(int q) const { return continuous_pressure(q) + cell_pressure(); }

private:
  const LocalSolution &solution_;
  const Mesh &mesh_;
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
