#pragma once

#include <ethos/space/constraints.h>
#include <ethos/space/mixed_element.h>
#include <ethos/space/pressure_frame.h>

namespace ethos {

/// What scalars live on, in the fluid alone or in the solids too.
struct ScalarSpace {
  const Field &nodes; ///< of the velocity's element
  const Field &vertices, &cells;

  const Mesh &mesh() const { return nodes.mesh(); }
  /// Of the quadrature on boundary faces.
  int face_degree() const { return 2 * nodes.element().degree() + 2; }
};

/// The mixed space on one mesh. A vector of it holds the velocity and then the pressure.
class Space {
public:
  /// Collective. The mesh must not be refined while the space is in use.
  Space(std::shared_ptr<Mesh> mesh, const Settings &settings);

  const Mesh &mesh() const { return *mesh_; }
  int dim() const { return mesh_->dim(); }
  const Coordinates &coordinates() const { return mesh_->coordinates(); }
  /// Of the velocity.
  int components() const { return mesh_->components(); }
  /// Of the body, and so of the terms at a point.
  int body_dim() const { return coordinates().body_dim(dim()); }
  /// One scalar Laplacian does not serve all components, for the slip walls or the rings.
  bool couples_components() const {
    return constraints_.has_slip() || coordinates().is_axisymmetric;
  }
  /// The velocity's, without any bubbles.
  int degree() const { return pressure_.element().degree() + 1; }
  bool has_bubbles() const { return velocity_.element().degree() > degree(); }
  const std::string &element_name() const { return element_.name; }
  const Field &velocity() const { return velocity_; }
  const Field &pressure() const { return pressure_; }
  const Field &cells() const { return cells_; }
  /// The field of degree 1, on which multigrid goes on.
  const Field &linear() const { return linear_ ? *linear_ : pressure_; }
  /// On mesh(), or on its whole.
  ScalarSpace for_scalars(const Mesh &region) const;
  const Constraints &constraints() const { return constraints_; }
  bool has_symmetric_stress() const { return has_symmetric_stress_; }
  const PressureFrame &frame() const { return frame_; }

  std::size_t velocity_size() const { return std::size_t(velocity_.n_owned()) * components(); }
  std::size_t size() const { return velocity_size() + frame_.size(); }
  Values velocity(Values x) const { return x.part(0, velocity_size()); }
  Values pressure(Values x) const { return x.part(velocity_size(), frame_.size()); }
  ConstValues velocity_of(ConstValues x) const { return x.part(0, velocity_size()); }
  ConstValues pressure_of(ConstValues x) const { return x.part(velocity_size(), frame_.size()); }
  double global_velocity_size() const { return 1. * components() * velocity_.numbering().size(); }
  double global_pressure_size() const {
    return 1. * pressure_.numbering().size() + (frame_.enriched ? cells_.numbering().size() : 0);
  }
  double global_size() const { return global_velocity_size() + global_pressure_size(); }

  /// Of the equations. It is exact for the Stokes terms on affine cells; any others ask for more.
  int quadrature_degree() const { return quadrature_degree_; }
  Quadrature quadrature() const { return cell_quadrature(mesh_->shape(), quadrature_degree_); }

  /// Of the equations on faces. On hypercubes their points must line up with the cell's.
  int face_quadrature_degree() const { return mesh_->shape().simplex ? 7 : quadrature_degree_; }

  /// Gives the cell pressure a mean of zero, and in a closed channel the whole pressure too.
  void normalise_pressure(Values x) const;
  /// The velocity with the nodal values of a field.
  Vector interpolate(const Expression &field) const;

private:
  std::shared_ptr<Mesh> mesh_;
  MixedElement element_;
  Field velocity_, pressure_, cells_;
  std::unique_ptr<Field> linear_;
  std::vector<Field> with_solids_; ///< as in ScalarSpace
  Constraints constraints_;
  PressureFrame frame_;
  bool has_symmetric_stress_;
  int quadrature_degree_;
};

/// A vector of the space at all local nodes, ready to be evaluated on cells.
struct LocalSolution {
  LocalSolution(const Space &space, ConstValues x, std::shared_ptr<const Vector> fine = {});
  Vector velocity, continuous_pressure;
  Vector cell_pressure; ///< zeros for plain Taylor-Hood
  /// What a force adds to the pressure between its nodes, at the velocity's nodes of one cell after
  /// the other; or null.
  std::shared_ptr<const Vector> fine_pressure;
};

} // namespace ethos
