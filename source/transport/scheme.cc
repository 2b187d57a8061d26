#include <ethos/transport/scheme.h>

namespace ethos {

const Vector &ScalarScheme::volumes() const {
  if (volumes_)
    return *volumes_;
  CellMap map(space_.mesh(), space_.quadrature());
  const FieldValues shapes(unknowns(), map);
  Vector local(unknowns().n_local());
  for (int cell = 0; cell < space_.mesh().n_cells(); ++cell) {
    map.reinit(cell);
    for (int q = 0; q < map.size(); ++q)
      shapes.add_tested_scalar(local, q, map.weight(q));
  }
  return volumes_.emplace(unknowns().reduce(std::move(local)));
}

// A scalar that floats loses its net gain evenly, and decays towards its mean at the holding rate.

void ScalarScheme::hold_mean(ConstValues c) {
  if (!settings_.floats)
    return;
  shares_ = volumes();
  volume_ = sum(shares_);
  scale(shares_, 1 / volume_);
  mean_ = dot(shares_, c);
}

double ScalarScheme::holding_rate() const {
  return settings_.diffusivity / std::pow(space_.mesh().bounding_box().diameter(), 2);
}

ScalarEquation ScalarScheme::held(ScalarEquation terms) const {
  if (settings_.floats)
    terms.sink = holding_rate();
  return terms;
}

std::pair<double, double> ScalarScheme::imbalance() const {
  Vector gains = own_residual(equation, Vector(size()));
  const double net = sum(gains);
  for (double &gain : gains)
    gain = std::abs(gain);
  return {net, sum(gains)};
}

Vector ScalarScheme::residual(const ScalarEquation &terms, ConstValues c) const {
  Vector r = own_residual(terms, c);
  if (settings_.floats)
    add(r, holding_rate() * volume_ * (mean_ - dot(shares_, c)) - sum(r), shares_);
  return r;
}

LazyMatrix ScalarScheme::matrix(const ScalarEquation &terms) const {
  if (!settings_.floats)
    return own_matrix(terms);
  const Operator action(size(), size(),
                        [this, own = own_matrix(terms).action](ConstValues c, Values y) {
                          own.apply(c, y);
                          add(y, holding_rate() * volume_ * dot(shares_, c) - sum(y), shares_);
                        });
  // No sparse matrix holds a mean, so a factorisation is of one that is nearly the same.
  return {action, own_matrix(held(terms)).assemble};
}

ScalarScheme::Approximation ScalarScheme::approximate(const ScalarEquation &terms) const {
  Approximation result = own_approximation(held(terms));
  if (settings_.floats)
    result.matrix = matrix(terms).action;
  return result;
}

} // namespace ethos
