#pragma once

#include <ethos/space/channels.h>

namespace ethos {

/// The pressure as the paper's frame: the continuous part, then one constant a cell. It keeps its
/// null vectors, which each channel has of its own, and they are projected out. All functions that
/// take a pressure are collective.
class PressureFrame {
public:
  /// Collective.
  PressureFrame(const Field &field, bool with_cells);

  std::size_t n_continuous, n_cells;
  bool enriched;
  bool enclosed = false; ///< no boundary fixes the pressure's level, in any channel
  Channels channels;

  /// No boundary fixes it in this channel.
  bool is_closed(int channel) const { return are_open_[channel] == 0; }
  bool has_closed_channel() const { return std::count(are_open_.begin(), are_open_.end(), 0) > 0; }

  std::size_t size() const { return n_continuous + n_cells; }
  template <class T>
  Span<T> continuous(Span<T> pressure) const {
    return pressure.part(0, n_continuous);
  }
  template <class T>
  Span<T> cells(Span<T> pressure) const {
    return pressure.part(n_continuous, n_cells);
  }
  /// The frame of plain Taylor-Hood on the same mesh.
  PressureFrame continuous_part() const;
  /// That of one constant a cell alone, in the place of the continuous part.
  PressureFrame cell_part() const;
  /// The same with all channels closed, or with all open.
  PressureFrame closed() const;
  PressureFrame opened() const;

  /// Those of the continuous part in each channel, and then those of the cells.
  Vector sums(ConstValues pressure) const;
  /// Adds constants that stand in that order.
  void shift(Values pressure, ConstValues constants) const;

  /// Projects out k = [1; -1], the null vector of the mass matrix.
  void remove_frame_null_vector(Values pressure) const { remove(pressure, false); }
  /// Projects out all null vectors of B^T: k, and in a closed channel the constants.
  void remove_null_vectors(Values pressure) const { remove(pressure, true); }
  /// Flags one unknown for each of these, whose removal leaves none: the stiffest, or the first.
  Vector pins(ConstValues stiffness = {}) const;

private:
  void remove(Values pressure, bool with_constants) const;

  int n_mesh_cells_;
  Vector are_open_;
  Vector counts_; ///< of the nodes and of the cells, as sums() orders them
};

} // namespace ethos
