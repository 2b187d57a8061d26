#include <ethos/base/mpi.h>
#include <ethos/mesh/cell_map.h>
#include <ethos/space/field.h>
#include <ethos/space/periodicity.h>

#include <numeric>

namespace ethos {

namespace {
void add_masters(const Dependencies &dependencies, Index node, double weight, Rows &rows) {
  if (const auto line = dependencies.find(node); line != dependencies.end())
    for (const auto &[master, factor] : line->second)
      add_masters(dependencies, master, weight * factor, rows);
  else
    rows.add(node, weight);
}

/// Renumbers `indices` from a numbering of all nodes to one of the independent ones.
Numbering drop_dependent(const Numbering &all, const Dependencies &dependencies,
                         const std::vector<std::vector<Index> *> &lists) {
  std::vector<Index> needed;
  for (const auto *list : lists)
    std::copy_if(list->begin(), list->end(), std::back_inserter(needed),
                 [&](Index i) { return i >= 0 && !all.owns(i); });
  const Ghosts ghosts(all, needed);
  std::vector<Index> renumbered(ghosts.n_local(), -1);
  int n_kept = 0;
  for (int i = 0; i < all.n_owned(); ++i)
    if (dependencies.count(all.first() + i) == 0)
      renumbered[i] = n_kept++;
  Numbering kept(n_kept);
  for (int i = 0; i < all.n_owned(); ++i)
    renumbered[i] += kept.first();
  ghosts.update(renumbered.data(), renumbered.data() + all.n_owned(), 1);
  for (auto *list : lists)
    for (Index &index : *list)
      if (index >= 0)
        index = renumbered[ghosts.local(index)];
  return kept;
}
} // namespace

Field::Field(const Mesh &mesh, Element element, Ties ties)
    : mesh_(&mesh), element_(std::move(element)) {
  NodeNumbers numbers = mesh.forest() ? number_nodes(*mesh.forest(), element_)
                                      : number_nodes(mesh.coarse(), element_);
  if (mesh.has_solids())
    numbers = on_some_cells(numbers, mesh.source_cells(), element_.n_nodes());
  if (ties == Ties::none)
    numbers.dependencies.clear();
  if (ties == Ties::all)
    identify_periodic_nodes(mesh, element_, numbers);
  cell_nodes_ = std::move(numbers.cell_nodes);
  Numbering numbering(numbers.n_owned);

  // Until the ghosts are known, dependent node i is written as -1 - i.
  if (mpi::any(!numbers.dependencies.empty())) {
    std::map<Index, int> slots;
    for (Index &node : cell_nodes_)
      if (numbers.dependencies.count(node) > 0) {
        const auto [slot, is_new] = slots.emplace(node, dependents_.size());
        if (is_new) {
          add_masters(numbers.dependencies, node, 1, dependents_);
          dependents_.end_row();
        }
        node = -1 - slot->second;
      }
    numbering =
        drop_dependent(numbering, numbers.dependencies, {&cell_nodes_, &dependents_.columns});
  }
  std::vector<Index> needed = dependents_.columns;
  std::copy_if(cell_nodes_.begin(), cell_nodes_.end(), std::back_inserter(needed),
               [&](Index i) { return i >= 0 && !numbering.owns(i); });
  ghosts_ = Ghosts(numbering, std::move(needed));
  for (Index &node : cell_nodes_)
    node = node >= 0 ? ghosts_.local(node) : n_independent() - 1 - node;
  for (Index &master : dependents_.columns)
    master = ghosts_.local(master);
}

Field Field::on_cells(const Mesh &mesh, Element constant) {
  Field field;
  field.mesh_ = &mesh;
  field.element_ = std::move(constant);
  field.ghosts_ = Ghosts(mesh.cell_numbering(), {});
  field.cell_nodes_.resize(mesh.n_cells());
  std::iota(field.cell_nodes_.begin(), field.cell_nodes_.end(), 0);
  return field;
}

Vector Field::expand(ConstValues owned, int components) const {
  const std::size_t size = std::size_t(n_local()) * components;
  Vector local;
  local.reserve(size);
  local.assign(owned.begin(), owned.begin() + std::min(size, owned.size()));
  local.resize(size);
  ghosts_.update(owned.data(), local.data() + owned.size(), components);
  for (int node = n_independent(); node < n_local(); ++node)
    for_each_master(node, [&](int master, double weight) {
      for (int c = 0; c < components; ++c)
        local[node * components + c] += weight * local[master * components + c];
    });
  return local;
}

Vector Field::reduce(Vector local, int components) const {
  for (int node = n_independent(); node < n_local(); ++node)
    for_each_master(node, [&](int master, double weight) {
      for (int c = 0; c < components; ++c)
        local[master * components + c] += weight * local[node * components + c];
    });
  const std::size_t owned = std::size_t(n_owned()) * components;
  ghosts_.start_return(local.data() + owned, components);
  ghosts_.finish_return(local.data(), components);
  local.resize(owned);
  return local;
}

Vector Field::reduce_maximum(Vector local) const {
  for (int node = n_independent(); node < n_local(); ++node)
    for_each_master(
        node, [&](int master, double) { local[master] = std::max(local[master], local[node]); });
  ghosts_.start_return(local.data() + n_owned(), 1);
  ghosts_.finish_return(local.data(), 1, true);
  local.resize(n_owned());
  return local;
}

std::vector<Point> Field::positions() const {
  std::vector<Point> result(n_owned());
  std::vector<bool> is_done(n_owned());
  CellMap map(mesh(), at_points(element_.nodes()));
  for (int cell = 0; cell < mesh().n_cells(); ++cell) {
    map.select(cell);
    for (int i = 0; i < element_.n_nodes(); ++i)
      if (const int node = nodes(cell)[i]; node < n_owned() && !is_done[node]) {
        result[node] = map.point(i);
        is_done[node] = true;
      }
  }
  return result;
}

} // namespace ethos
