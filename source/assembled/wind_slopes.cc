#include <ethos/assembled/wind_slopes.h>
#include <ethos/base/vector_kernels.h>

namespace ethos {

WindSlopes::WindSlopes(const Field &velocity, const Vector &wind, const CellMap &map,
                       const FieldValues &shapes)
    : velocity_(velocity), wind_(wind), map_(map), n_(shapes.size()),
      nodal_(std::size_t(velocity.element().n_nodes()) * map.dim()),
      at_points_(3 * std::size_t(map.size())) {
  const FieldValues of_wind(velocity, map);
  for (int i = 0; i < of_wind.size(); ++i)
    for (int q = 0; q < map.size(); ++q)
      wind_shapes_.push_back(of_wind.shape(q, i));
  for (int q = 0; q < map.size(); ++q)
    for (int axis = 0; axis < 3; ++axis)
      for (int i = 0; i < n_; ++i)
        gradients_.push_back(shapes.reference_gradient(q, i)[axis]);
}

void WindSlopes::reinit() {
  const int dim = map_.dim();
  const std::size_t components = velocity_.mesh().components();
  double *nodal = nodal_.data();
  for (const int node : velocity_.nodes(map_.cell()))
    for (int c = 0; c < dim; ++c)
      *nodal++ = wind_[node * components + c];
  set_zero(at_points_);
  add_transposed_product(nodal_.data(), wind_shapes_.data(), velocity_.element().n_nodes(), dim,
                         map_.size(), at_points_.data());
}

} // namespace ethos
