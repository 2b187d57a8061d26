#include <ethos/base/error.h>
#include <ethos/equations/boundary_term.h>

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
};

struct TractionBoundary final : WithValue {
  using WithValue::WithValue;
  Point traction(const Point &place, const Point &normal) const override {
    return value_(place, normal);
  }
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

std::shared_ptr<const BoundaryTerm> term_for(const BoundarySettings &condition) {
  switch (condition.type) {
  case BoundaryType::pressure:
    return std::make_shared<PressureBoundary>(condition.value);
  case BoundaryType::traction:
    return std::make_shared<TractionBoundary>(condition.value);
  case BoundaryType::resistance:
    return std::make_shared<ResistanceBoundary>(condition.value);
  default:
    return std::make_shared<BoundaryTerm>();
  }
}
} // namespace

BoundaryTerms boundary_terms(const Mesh &mesh) {
  BoundaryTerms terms;
  for (const Boundary &boundary : mesh.boundaries())
    terms.push_back(term_for(boundary.condition));
  return terms;
}

} // namespace ethos
