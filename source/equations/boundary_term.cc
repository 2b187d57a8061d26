#include <ethos/base/error.h>
#include <ethos/equations/boundary_term.h>
#include <ethos/equations/coarseness.h>

namespace ethos {

namespace {
class WithValue : public BoundaryTerm {
public:
  explicit WithValue(Expression value) : value_(std::move(value)) {}

protected:
  Expression value_;
};

struct PressureBoundary final : WithValue {
  using WithValue::WithValue;
  double pressure(const Point &place, const Point &normal) const override {
    return value_.scalar(place, normal);
  }
  bool stands_in_weight() const override { return !value_.uses_place() && !value_.uses_normal(); }
  double outlet_share(double leaving, double entering) const override {
    return entering > 0 ? Ramp<double>(std::pow(leaving / entering, 2), 0.05, 0.1).value : 1;
  }
};

struct TractionBoundary final : WithValue {
  using WithValue::WithValue;
  Point traction(const Point &place, const Point &normal) const override {
    return value_(place, normal);
  }
  bool has_true_stress() const override { return true; }
  bool stands_in_weight() const override { return false; }
  double outlet_share(double /*leaving*/, double /*entering*/) const override { return 0; }
};

struct ResistanceBoundary final : WithValue {
  using WithValue::WithValue;
  std::optional<double> resistance() const override {
    const double value = value_.scalar({});
    if (value < 0)
      throw InputError(value_.label() + ": a resistance must not be negative");
    return value;
  }
};

class WindkesselBoundary final : public BoundaryTerm {
public:
  explicit WindkesselBoundary(Boundary outlet) : outlet_(std::move(outlet)) {}

  double pressure(const Point & /*place*/, const Point & /*normal*/) const override {
    return capacitor_pressure(outlet_, 0);
  }
  std::optional<double> resistance() const override {
    return outlet_.condition.windkessel.resistance(outlet_.step->inertia);
  }

private:
  Boundary outlet_;
};

std::shared_ptr<const BoundaryTerm> term_for(const Boundary &boundary) {
  const BoundarySettings &condition = boundary.condition;
  switch (condition.type) {
  case BoundaryType::pressure:
    return std::make_shared<PressureBoundary>(condition.value);
  case BoundaryType::traction:
    return std::make_shared<TractionBoundary>(condition.value);
  case BoundaryType::resistance:
    return std::make_shared<ResistanceBoundary>(condition.value);
  case BoundaryType::windkessel:
    return std::make_shared<WindkesselBoundary>(boundary);
  default:
    return std::make_shared<BoundaryTerm>();
  }
}
} // namespace

double capacitor_pressure(const Boundary &outlet, double flux) {
  const Windkessel &windkessel = outlet.condition.windkessel;
  const auto [inertia, past] = *outlet.step;
  return windkessel.pressure_at_rest(inertia, past, outlet.condition.value.scalar({})) +
         windkessel.distal * windkessel.passing_share(inertia) * flux;
}

BoundaryTerms boundary_terms(const Mesh &mesh) {
  BoundaryTerms terms;
  for (const Boundary &boundary : mesh.boundaries())
    terms.push_back(term_for(boundary));
  return terms;
}

} // namespace ethos
