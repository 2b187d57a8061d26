#pragma once

#include <ethos/assembled/surface_pressure.h>
#include <ethos/equations/force_potential.h>
#include <ethos/space/face_values.h>

namespace ethos {

/// What a force at some samples does on one cell after another, with its fine pressure. All of it
/// is linear in the samples, so it serves the load and its derivative by the scalars alike.
class BodyForce {
public:
  /// Collective. A buoyant force is sampled at the space's points, where Newton's matrix has it.
  BodyForce(const Space &space, const Settings &settings, bool is_buoyant);

  bool has_fine_pressure() const { return has_fine_pressure_; }
  const OpenSurface &surface() const { return surface_; }
  /// There is none for a force that is the same everywhere.
  const std::optional<SurfacePressure> &surface_pressure() const { return surface_pressure_; }

  void reinit(int cell);
  // At the samples.
  const CellMap &map() const { return map_; }
  const FieldValues &shapes() const { return shapes_; }
  /// The force at the samples from the `first` on; it is zero at the others.
  void set(int first, Span<const Point> forces);

  // These add to the entries of the cell's nodes.
  /// (f, v) + (phi, div v). Returns the integral of phi.
  double add_load(Values velocity);
  /// -(phi, v . n) on the open surface.
  void add_surface_load(Values velocity);
  /// What SurfacePressure::from_force takes.
  void add_surface_moments(Values pressure);

  /// phi at the velocity's nodes.
  const Vector &fine_pressure();
  /// What phi leaves of the force, at the space's points. Only the streamline term may ask for it.
  const std::vector<Point> &remaining_force();

private:
  const Vector &evaluate(const ForcePotential::Table &table);
  /// Calls visit(face, its table's values) for the cell's faces on the open surface.
  template <class Visitor>
  void for_each_open_face(const Visitor &visit);

  const Space &space_;
  bool has_fine_pressure_;
  int quadrature_degree_;
  OpenSurface surface_;
  std::optional<SurfacePressure> surface_pressure_;
  CellMap map_, points_;
  FieldValues shapes_;
  FaceValues velocity_faces_, pressure_faces_;
  std::optional<ForcePotential> potential_;
  ForcePotential::Table at_samples_, at_nodes_, at_points_;
  std::vector<ForcePotential::Table> on_faces_;

  std::vector<Vector> swirl_weights_; ///< of the samples, at each of the space's points
  Vector divergences_;                ///< of each function at each sample, times its weight
  int first_ = 0;
  std::vector<Point> forces_, along_axes_, remaining_;
  Vector values_;
};

} // namespace ethos
