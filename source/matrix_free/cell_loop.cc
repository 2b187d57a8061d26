#include <ethos/matrix_free/cell_loop.h>
#include <ethos/matrix_free/kernel_tables.h>

namespace ethos {

namespace {
/// The ghosts and dependent nodes of one input and one result of the kernel.
template <class T>
class Halo {
public:
  Halo(const Field &field, int components, NodeValues<const T> &input, NodeValues<T> &result,
       std::vector<T> *storage)
      : field_(field), width_(components), input_(input), result_(result), input_halo_(storage[0]) {
    const std::size_t size = std::size_t(field.n_local() - field.n_owned()) * components;
    storage[0].assign(size + 3, 0); // the kernel reads past a node
    storage[1].assign(size, 0);
    input.others = storage[0].data();
    result.others = storage[1].data();
    input.n_owned = result.n_owned = field.n_owned();
  }

  void start_reading() const {
    field_.ghosts().start_update(input_.owned, input_halo_.data(), width_);
  }
  void finish_reading() const {
    field_.ghosts().finish_update();
    for_each_dependency([&](int node, int master, int c, T weight) {
      input_halo_[(node - field_.n_owned()) * width_ + c] += weight * at(input_, master)[c];
    });
  }
  void start_adding() const {
    for_each_dependency([&](int node, int master, int c, T weight) {
      at(result_, master)[c] += weight * at(result_, node)[c];
    });
    field_.ghosts().start_return(result_.others, width_);
  }
  void finish_adding() const { field_.ghosts().finish_return(result_.owned, width_); }

private:
  template <class U>
  U *at(const NodeValues<U> &values, int node) const {
    return node < values.n_owned ? values.owned + std::size_t(node) * width_
                                 : values.others + std::size_t(node - values.n_owned) * width_;
  }

  template <class Visitor>
  void for_each_dependency(const Visitor &visit) const {
    for (int node = field_.n_independent(); node < field_.n_local(); ++node)
      field_.for_each_master(node, [&](int master, double weight) {
        for (int c = 0; c < width_; ++c)
          visit(node, master, c, static_cast<T>(weight));
      });
  }

  const Field &field_;
  int width_;
  const NodeValues<const T> &input_;
  const NodeValues<T> &result_;
  std::vector<T> &input_halo_;
};
} // namespace

template <class T>
CellLoop<T>::CellLoop(const Space &space, double unit, bool may_approximate, bool is_full,
                      const std::vector<bool> &only)
    : space_(space), tables_(make_kernel_tables<T>(space)),
      batches_(space, unit, may_approximate, is_full, only) {
  plan_chunks();
}

template <class T>
void CellLoop<T>::plan_chunks() {
  constexpr int block = 64;
  const Field &field = space_.velocity();
  const int nodes_per_batch = tables_.n_nodes * batches_.lanes;
  const int chunk_size = std::max(1, 8000 / nodes_per_batch);
  for (const auto &[first, end] : {std::pair{0, batches_.first_edge},
                                   {batches_.first_edge, batches_.end_edge},
                                   {batches_.end_edge, count_of(batches_.batches)}})
    for (int b = first; b < end; b += chunk_size)
      chunks_.push_back({b, std::min(end, b + chunk_size), {}, {}});

  const int n_blocks = (field.n_owned() + block - 1) / block;
  std::vector<int> opener(n_blocks + 1,
                          -1); // the last entry stands for the nodes that are not owned
  std::vector<int> closer(n_blocks + 1, -1);
  const auto block_of = [&](int node) { return node < field.n_owned() ? node / block : n_blocks; };
  const auto touch = [&](int c, std::vector<int> &marks) {
    for (std::size_t k = std::size_t(chunks_[c].first) * nodes_per_batch;
         k < std::size_t(chunks_[c].end) * nodes_per_batch; ++k)
      marks[block_of(batches_.velocity_nodes[k])] = c;
  };
  for (int c = 0; c < count_of(chunks_); ++c) {
    touch(c, closer);
    touch(count_of(chunks_) - 1 - c, opener);
  }
  for (const auto *nodes : {&field.ghosts().shared(), &field.dependents().columns})
    for (const int node : *nodes)
      opener[block_of(node)] = -1;

  for (int b = 0; b < n_blocks; ++b) {
    const Range range{std::size_t(b) * block * space_.components(),
                      std::size_t(std::min((b + 1) * block, field.n_owned())) *
                          space_.components()};
    const auto append = [&](std::vector<Range> &ranges) {
      if (!ranges.empty() && ranges.back().end == range.first)
        ranges.back().end = range.end;
      else
        ranges.push_back(range);
    };
    if (opener[b] < 0)
      append(shared_);
    else {
      append(chunks_[opener[b]].opened);
      append(chunks_[closer[b]].closed);
    }
  }
}

template <class T>
void CellLoop<T>::run(KernelArguments<T> arguments, const Finish &finish) const {
  if (space_.mesh().n_cells() == 0)
    return; // then it has no nodes, and nobody waits for it
  arguments.tables = &tables_;
  arguments.batches = batches_.batches.data();
  arguments.geometry = batches_.geometry.data();
  arguments.rings = batches_.rings.data();
  arguments.velocity_nodes = batches_.velocity_nodes.data();
  arguments.pressure_nodes = batches_.pressure_nodes.data();
  arguments.cells = batches_.cells.data();
  arguments.wind.n_owned = arguments.state.n_owned = arguments.past.n_owned =
      space_.velocity().n_local();
  arguments.cell_p.n_owned = arguments.cell_q.n_owned = arguments.divergence_squares.n_owned =
      space_.mesh().n_cells();

  const Halo<T> velocity(space_.velocity(), space_.components(), arguments.u, arguments.v,
                         &halos_[0]);
  const Halo<T> pressure(space_.pressure(), 1, arguments.p, arguments.q, &halos_[2]);
  std::vector<const Halo<T> *> inputs;
  std::vector<const Halo<T> *> results;
  if (arguments.has_momentum)
    results.push_back(&velocity);
  if (arguments.has_velocity)
    inputs.push_back(&velocity);
  const bool has_pressure = arguments.is_full && !arguments.is_mass;
  if (has_pressure)
    inputs.push_back(&pressure);
  if (has_pressure && arguments.has_velocity)
    results.push_back(&pressure);

  const auto open = [&](const std::vector<Range> &ranges) {
    for (std::size_t i = 0; arguments.has_momentum && i < ranges.size(); ++i)
      std::fill(arguments.v.owned + ranges[i].first, arguments.v.owned + ranges[i].end, 0);
  };
  const auto close = [&](const std::vector<Range> &ranges) {
    for (std::size_t i = 0; finish && i < ranges.size(); ++i)
      finish(ranges[i].first, ranges[i].end);
  };
  auto chunk = chunks_.begin();
  const auto work_until = [&](int end) {
    for (; chunk != chunks_.end() && chunk->end <= end; ++chunk) {
      open(chunk->opened);
      run_cell_kernel(arguments, chunk->first, chunk->end);
      close(chunk->closed);
    }
  };

  for (const auto *halo : inputs)
    halo->start_reading();
  open(shared_);
  work_until(batches_.first_edge);
  for (const auto *halo : inputs)
    halo->finish_reading();
  work_until(batches_.end_edge);
  for (const auto *halo : results)
    halo->start_adding();
  work_until(count_of(batches_.batches));
  for (const auto *halo : results)
    halo->finish_adding();
  close(shared_);
}

template class CellLoop<float>;
template class CellLoop<double>;

} // namespace ethos
