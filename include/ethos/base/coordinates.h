#pragma once

#include <ethos/base/geometry.h>

namespace ethos {

/// A disturbance of a 2D flow that goes as exp(i number z), or as exp(i number angle) about an
/// axis. It has three components, and complex matrices, of which this names one part.
struct Wave {
  double number = 0;
  bool is_imaginary = false;

  explicit operator bool() const { return number != 0; }
};

/// What a mesh's points and vectors stand for. About an axis, x runs along it and y is the radius.
/// Vectors and tensors then have the components that they have in space on the plane z = 0, so the
/// terms of the equations are those of three dimensions.
struct Coordinates {
  bool is_axisymmetric = false;
  bool has_swirl = false; ///< the velocity has a third component, around the axis

  /// Of the velocity, on a mesh of `dim` dimensions.
  int components(int dim) const { return has_swirl ? 3 : dim; }
  /// Those of the body that the mesh stands for.
  int body_dim(int dim) const { return is_axisymmetric ? 3 : dim; }

  /// What turns a length or an area of the mesh into an area or a volume of the body.
  double measure(const Point &place) const { return is_axisymmetric ? 2 * pi * place[1] : 1; }
  /// Of the ring through a place. It is 0 where there is none, as on the axis.
  double curvature(const Point &place) const {
    return is_axisymmetric && place[1] > 0 ? 1 / place[1] : 0;
  }
  /// How fast a wave's phase grows along z at a place.
  double phase_rate(Wave wave, const Point &place) const {
    return wave.number * (is_axisymmetric ? curvature(place) : 1);
  }
  /// The part of a vector that moves within the mesh.
  Point in_mesh(const Point &vector) const {
    return {vector[0], vector[1], is_axisymmetric ? 0 : vector[2]};
  }
  /// Around the body's section, which has the mesh's mirror image too.
  Box section(Box box) const {
    box.lower[1] = is_axisymmetric ? -box.upper[1] : box.lower[1];
    return box;
  }
  /// What is left of a vector in the sum over its ring.
  Point resultant(const Point &vector) const { return is_axisymmetric ? Point(vector[0]) : vector; }

  // Along a ring a vector changes only by turning with it. These take doubles or SIMD lanes.

  /// Sets a gradient's third column, about an axis.
  template <class N, class Vector, class Matrix>
  [[gnu::always_inline]] static void complete_gradient(const N &curvature, const Vector &vector,
                                                       Matrix &gradient) {
    gradient[0][2] = N{};
    gradient[1][2] = -curvature * vector[2];
    gradient[2][2] = curvature * vector[1];
  }
  /// Its limit on the axis, where a vector has only its first component.
  static void complete_gradient_on_axis(Tensor &gradient) {
    complete_gradient(1., Point(0, gradient[1][1], gradient[2][1]), gradient);
  }
  /// Its transpose: in stress : grad v, that column multiplies v itself.
  template <class N, class Vector, class Matrix>
  [[gnu::always_inline]] static void add_hoop_force(const N &curvature, const Matrix &stress,
                                                    Vector &source) {
    source[1] += curvature * stress[2][2];
    source[2] -= curvature * stress[1][2];
  }
  /// What the divergence of a flux has beside its derivatives within the mesh.
  template <class N, class Vector>
  [[gnu::always_inline]] static N spreading(const N &curvature, const Vector &flux) {
    return curvature * flux[1];
  }
};

} // namespace ethos
