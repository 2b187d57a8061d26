#pragma once

#include <ethos/assembled/face_matrix.h>
#include <ethos/equations/boundary_term.h>
#include <ethos/equations/linearisation.h>
#include <ethos/space/face_values.h>
#include <ethos/space/space.h>

namespace ethos {

/// The terms of the equations on the open boundaries, for either back end: those of the wind, and
/// -(viscosity transposed_traction, v), which lets developed flow pass a symmetric stress. That
/// stress comes from the polynomial that fits it at the cell's points, where the viscosity is
/// known.
class OpenFaces {
public:
  explicit OpenFaces(const Space &space);

  /// Without boundary conditions. Collective.
  FaceMatrix matrix(const Linearisation &equations, Wave wave = {}) const;
  /// Adds what a unit of viscosity at each point of a cell does to each of its test functions, for
  /// a velocity at the local nodes.
  void add_by_viscosity(const FieldValues &shapes, const Vector &velocity, ConstValues factors,
                        Values table) const;

private:
  struct Face {
    int number; ///< among the mesh's boundary faces
    double thickness;
    std::vector<Point> areas; ///< the normal times the weight, at each of its points
    /// For each point of the cell and each node of the face: the integral of the normal times their
    /// functions. Empty without the viscous term.
    std::vector<Point> lifts;
  };

  const BoundaryFace &side(const Face &face) const {
    return space_.mesh().boundary_faces()[face.number];
  }
  Point wind_at(const Face &face, int q, const Vector &wind) const;
  Vector outlet_shares(const Vector &wind) const;
  void add_wind_terms(const Linearisation &equations, const Face &face, double outlet,
                      int components, FaceMatrix::Block &block) const;
  std::vector<FaceMatrix::Block> viscous_blocks(const Linearisation &equations, Wave wave) const;
  FaceMatrix with_wind_terms(const Linearisation &equations, Wave wave,
                             std::vector<FaceMatrix::Block> blocks) const;
  void add_viscous_term(const Linearisation &equations, const Face &face, const FieldValues &shapes,
                        Wave wave, FaceMatrix::Block &block) const;

  const Space &space_;
  BoundaryTerms boundaries_;
  std::vector<ShapeTable> shapes_; ///< on each face of the reference cell
  std::vector<Face> faces_;
  /// A time step or a step of Newton's asks for the same terms several times.
  mutable std::optional<std::pair<Linearisation, std::vector<FaceMatrix::Block>>> last_viscous_;
  mutable std::optional<std::pair<Linearisation, FaceMatrix>> last_;
};

} // namespace ethos
