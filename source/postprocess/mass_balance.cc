#include <ethos/postprocess/mass_balance.h>

namespace ethos {

MassBalance mass_balance(const FlowOperator &flow, ConstValues x, bool with_norms) {
  MassBalance balance;
  flow.kernels().cell_divergences(x, balance.cell_flux,
                                  with_norms ? &balance.divergence_error : nullptr);
  for (double &square : balance.divergence_error)
    square = std::sqrt(square);
  balance.max_cell_flux = max_norm(balance.cell_flux);
  balance.divergence_l2 = norm(balance.divergence_error);
  return balance;
}

} // namespace ethos
