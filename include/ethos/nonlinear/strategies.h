#pragma once

#include <ethos/nonlinear/anderson.h>

#include <optional>
#include <string>

namespace ethos {

/// How a step would turn out. The residuals are shares of the one before it.
struct Trial {
  double length;
  double contraction;     ///< the new residual; not finite where the equations do not hold
  double nonlinearity;    ///< how far that lies from its linear prediction
  double linear_residual; ///< what the linear solver left
  double change;          ///< of the velocity, relative to it
};

/// How Newton's loop gets close to a solution.
class Strategy {
public:
  enum class Decision { take, shorten, refuse };
  virtual ~Strategy() = default;

  virtual std::string name() const { return is_newton ? "Newton" : "Picard"; }
  virtual void adjust(const Vector & /*state*/, Vector & /*direction*/) {}
  virtual Decision judge(const Trial &trial) = 0;

  bool is_newton = true;
  /// Where the fluid thins, its stress is an unknown of its own.
  bool follows_stress = false;
  double inertia = 0;      ///< of the next step in pseudo-time, if it is one
  double nonlinearity = 1; ///< to expect of the first step
  bool has_ended = false;  ///< it has done its part, or can do no more
};

/// Its steps need not lower the residual at once.
class Picard final : public Strategy {
public:
  /// Goes on to the end.
  Picard() { is_newton = false; }
  /// With Anderson's acceleration, until Newton's method may take over. The velocity has so many
  /// entries.
  explicit Picard(std::size_t velocity_size) : anderson_(velocity_size) { is_newton = false; }

  void adjust(const Vector &state, Vector &direction) override;
  Decision judge(const Trial &trial) override;

private:
  std::optional<Anderson> anderson_;
  int steps_ = 0;
};

/// Halves each step until the residual falls.
class LineSearch final : public Strategy {
public:
  /// One that `gives_up` does so once it shows that it is far from a solution.
  explicit LineSearch(bool gives_up) : gives_up_(gives_up) {}
  Decision judge(const Trial &trial) override;

private:
  bool gives_up_;
  int poor_steps_ = 0;
};

/// For equations with kinks, where the residual may rise on the way: a yield stress, or a scalar
/// that runs out.
class FullSteps final : public Strategy {
public:
  /// One that `gives_up` does so once the residual has risen further than kinks explain.
  explicit FullSteps(bool gives_up = false) : gives_up_(gives_up) { follows_stress = true; }
  Decision judge(const Trial &trial) override;

private:
  bool gives_up_;
  double above_best_ = 1;
  int steps_since_best_ = 0;
};

/// Implicit steps in time, which grow for as long as their linear prediction holds. They lead to a
/// state that is stable.
class PseudoTime final : public Strategy {
public:
  /// With no first inertia it starts as Newton's method, and takes the `fallback` if a step fails.
  PseudoTime(double first_inertia, double fallback) : fallback_(fallback) {
    inertia = first_inertia;
    follows_stress = true;
  }

  std::string name() const override { return inertia > 0 ? "pseudo-time" : "Newton"; }
  Decision judge(const Trial &trial) override;

private:
  double fallback_;
};

/// The homotopy in the share of convection. Where all of it cannot be solved at once, it lowers the
/// share until that can, and raises it in steps that adapt.
class Homotopy {
public:
  /// Below a Reynolds number of 1, convection is not what is hard.
  explicit Homotopy(double reynolds) : reynolds_(reynolds) {}

  /// The next share to try.
  double after_success(double share);
  /// None once the steps have become too small.
  std::optional<double> after_failure(double share);
  /// The largest that is solved; 0 if none is.
  double reached() const { return reached_; }

private:
  double reynolds_, reached_ = 0, ratio_ = 2;
  bool has_just_failed_ = false;
};

} // namespace ethos
