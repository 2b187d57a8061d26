#include <ethos/space/pressure_frame.h>

namespace ethos {

PressureFrame::PressureFrame(const Field &field, bool with_cells)
    : n_continuous(field.n_owned()), n_cells(field.mesh().n_cells()), enriched(with_cells),
      channels(field), n_mesh_cells_(field.mesh().n_cells()), are_open_(channels.count) {
  counts_ = sums(Vector(size(), 1));
  n_cells = enriched ? n_cells : 0;
  for (const BoundaryFace &face : field.mesh().boundary_faces())
    if (is_natural(field.mesh().boundary(face).type()))
      are_open_[channels.of_cells[face.cell]] = 1;
  mpi::max_each(are_open_);
  enclosed = std::count(are_open_.begin(), are_open_.end(), 0) == channels.count;
}

PressureFrame PressureFrame::continuous_part() const {
  PressureFrame part = *this;
  part.n_cells = 0;
  part.enriched = false;
  return part;
}

PressureFrame PressureFrame::cell_part() const {
  PressureFrame part = continuous_part();
  part.n_continuous = n_mesh_cells_;
  part.channels.of_nodes = channels.of_cells;
  std::copy_n(counts_.begin() + channels.count, channels.count, part.counts_.begin());
  return part;
}

PressureFrame PressureFrame::closed() const {
  PressureFrame result = *this;
  set_zero(result.are_open_);
  result.enclosed = true;
  return result;
}

PressureFrame PressureFrame::opened() const {
  PressureFrame result = *this;
  std::fill(result.are_open_.begin(), result.are_open_.end(), 1);
  result.enclosed = false;
  return result;
}

Vector PressureFrame::sums(ConstValues pressure) const {
  const std::size_t n = channels.count;
  Vector totals(2 * n);
  channels.of_nodes.add_up(continuous(pressure), totals);
  channels.of_cells.add_up(cells(pressure), Values(totals).part(n, n));
  mpi::sum_each(totals);
  return totals;
}

void PressureFrame::shift(Values pressure, ConstValues constants) const {
  channels.of_nodes.shift(continuous(pressure), constants);
  channels.of_cells.shift(cells(pressure), constants.part(channels.count, channels.count));
}

void PressureFrame::remove(Values pressure, bool with_constants) const {
  if (!enriched && !(with_constants && has_closed_channel()))
    return;
  Vector shifts = sums(pressure);
  for (int k = 0, cells = channels.count; k < channels.count; ++k, ++cells)
    if (with_constants && is_closed(k)) {
      shifts[k] /= -counts_[k];
      shifts[cells] /= -counts_[cells];
    } else {
      shifts[cells] = enriched ? (shifts[k] - shifts[cells]) / (counts_[k] + counts_[cells]) : 0;
      shifts[k] = -shifts[cells];
    }
  shift(pressure, shifts);
}

Vector PressureFrame::pins(ConstValues stiffness) const {
  const int n = channels.count;
  Vector largest(2 * std::size_t(n), -infinity);
  std::vector<std::size_t> places(largest.size());
  for (std::size_t i = 0; i < size(); ++i) {
    const int k = i < n_continuous ? channels.of_nodes[i] : n + channels.of_cells[i - n_continuous];
    if (const double value = stiffness.empty() ? 0 : stiffness[i]; value > largest[k]) {
      largest[k] = value;
      places[k] = i;
    }
  }
  Vector claims = largest;
  mpi::max_each(claims);
  for (int k = 0; k < 2 * n; ++k)
    claims[k] = std::isfinite(largest[k]) && largest[k] == claims[k] ? -mpi::rank() : -infinity;
  mpi::max_each(claims);
  Vector flags(size());
  for (int k = 0; k < 2 * n; ++k)
    if (claims[k] == -mpi::rank() && (k >= n || is_closed(k)))
      flags[places[k]] = 1;
  return flags;
}

} // namespace ethos
