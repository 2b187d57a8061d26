#pragma once

#include <ethos/krylov/restarted_arnoldi.h>
#include <ethos/stability/pencil.h>

namespace ethos {

struct Mode {
  Complex eigenvalue;
  /// |J x + lambda M x| over |M x| and over |lambda| with the slow rate.
  double residual = 0;
  bool is_growing = false;           ///< by more than the search could err
  ComplexVector shape, adjoint = {}; ///< as disturbances
};

/// A pencil with the norm of its disturbances, and a count of its solves.
struct Eigenproblem {
  Eigenproblem(const SteadyState &steady, Pencil of, bool is_adjoint, Progress &listener);

  /// The one of a pair of conjugates that stands for both.
  Complex upper(Complex eigenvalue) const {
    return pencil.is_real && eigenvalue.imag() < 0 ? std::conj(eigenvalue) : eigenvalue;
  }
  /// What an eigenvalue's errors are relative to.
  double scale(Complex eigenvalue) const { return std::abs(eigenvalue) + bounds.slow_rate; }
  /// How far two runs may place one that is ill-conditioned, as the damped ones of a fast flow are.
  double spread(Complex eigenvalue) const {
    return 30 * std::sqrt(pencil.tolerance) * scale(eigenvalue);
  }
  /// The shift that serves best for the eigenvalues near a place.
  Complex shift_for(Complex place) const;

  Pencil pencil;
  SpectrumBounds bounds;
  Vector weights, inverse_weights, row_weights; ///< all zero at the constraints
  Progress &progress;
  int solves = 0;
};

/// Arnoldi's method on (J + shift M)^-1 M, whose vectors have the weights in them. Its functions
/// are collective.
class ShiftInvert {
public:
  ShiftInvert(Eigenproblem &problem, Complex shift)
      : problem_(problem), shift_(shift), shifted_(problem.pencil.shifted(shift)) {}

  bool is_real() const { return problem_.pencil.is_real && shift_.imag() == 0; }
  Complex eigenvalue(const RitzValue &ritz) const { return shift_ - 1. / ritz.value; }
  bool has_converged(const RitzValue &ritz) const {
    return ritz.error <= problem_.pencil.tolerance * std::abs(ritz.value);
  }

  void run(const ComplexVector &start, int size, const ArnoldiSteering &steer);
  /// That of a Ritz value, with the length 1.
  Mode mode(const ArnoldiCycle &cycle, int k);

private:
  ComplexVector solve(const ComplexVector &weighted_disturbance);

  Eigenproblem &problem_;
  Complex shift_;
  Pencil::Shifted shifted_;
};

/// The mode near an eigenvalue, from a disturbance that is like it. That chooses the mode, unless
/// the eigenvalue `is_exact`. `like` has the weights in it. Nothing if it does not converge.
/// Collective.
std::optional<Mode> mode_like(Eigenproblem &problem, Complex eigenvalue, bool is_exact,
                              ComplexVector like);

} // namespace ethos
