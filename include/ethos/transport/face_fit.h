#pragma once

#include <ethos/transport/cell_links.h>

namespace ethos {

/// Fits each cell's gradient to what is known beyond its faces, by least squares. Collective.
class FaceFit {
public:
  /// A value is a cell's or a boundary's.
  enum class Known { value, flux, nothing };

  FaceFit(const CellLinks &cells, std::vector<Known> beyond_links, int dim);

  /// Of the owned cells, with three components each. The means are those of the local cells. Each
  /// link on the boundary has `data_share` of its datum: the mean value, or the flux that enters
  /// over the conductivity.
  Vector gradients(ConstValues means, ConstValues data, double data_share) const;
  /// The same without the data.
  SparseMatrix matrix() const;

private:
  const CellLinks &cells_;
  std::vector<Known> known_;
  std::vector<Point> slopes_; ///< what a link's difference of values, or its flux, adds to the fit
  std::vector<Tensor> inverse_moments_;
};

} // namespace ethos
