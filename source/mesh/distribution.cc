#include <ethos/base/mpi.h>
#include <ethos/mesh/distribution.h>
#include <ethos/mesh/partition.h>

#include <algorithm>
#include <numeric>

namespace ethos {

namespace {
/// For each item of the root's list, calls `share` on all ranks.
template <class Item, class Share>
void broadcast_each(std::vector<Item> &items, const Share &share) {
  std::size_t size = items.size();
  mpi::bytes::broadcast(&size, sizeof size);
  items.resize(size);
  for (Item &item : items)
    share(item);
}

void broadcast_description(CoarseMesh &mesh) {
  const auto share = [](auto &items) { mpi::broadcast(items); };
  mpi::bytes::broadcast(&mesh.refinements, sizeof mesh.refinements);
  mpi::bytes::broadcast(&mesh.has_no_fluid, sizeof mesh.has_no_fluid);
  share(mesh.solid_materials);
  share(mesh.interface_patches);
  share(mesh.source);
  share(mesh.why_untagged);
  broadcast_each(mesh.notes, share);
  broadcast_each(mesh.warnings, share);
  broadcast_each(mesh.patches, share);
  broadcast_each(mesh.materials, share);
  for (std::vector<FaceGroup> *groups : {&mesh.groups, &mesh.regions})
    broadcast_each(*groups, [&](FaceGroup &group) {
      share(group.name);
      broadcast_each(group.ids, share);
    });
}

template <class Value>
struct Attached {
  Entity entity;
  Value value;
};

/// What one rank is sent.
struct Parcel {
  std::vector<Point> vertices;
  std::vector<Key> vertex_keys;
  std::vector<std::array<Key, 2>> midpoints;
  std::vector<int> cells, cell_materials;
  std::vector<Index> cell_numbers;
  std::vector<Attached<Point>> bulges;
  std::vector<Attached<int>> tagged_faces;

  template <class Visitor>
  void for_each_list(const Visitor &visit) {
    visit(vertices), visit(vertex_keys), visit(midpoints), visit(cells), visit(cell_numbers);
    visit(bulges), visit(tagged_faces), visit(cell_materials);
  }
};

/// The entries whose vertices all have places. Entities are sorted by their lowest vertex.
template <class Value>
std::vector<Attached<Value>> select(const std::map<Entity, Value> &all,
                                    const std::vector<int> &vertices,
                                    const std::vector<int> &places) {
  std::vector<Attached<Value>> selected;
  for (std::size_t i = 0; i < vertices.size() && !all.empty(); ++i)
    for (auto entry = all.lower_bound({vertices[i], -1});
         entry != all.end() && entry->first[0] == vertices[i]; ++entry) {
      Entity entity = entry->first;
      bool is_inside = true;
      for (int &v : entity)
        if (v >= 0) {
          v = places[v];
          is_inside = is_inside && v >= 0;
        }
      if (is_inside)
        selected.push_back({entity, entry->second});
    }
  return selected;
}

/// Some cells of a whole mesh. The vertices keep their order. `places` is all -1 before and after.
Parcel pack(const CoarseMesh &mesh, const std::vector<int> &cells, std::vector<int> &places) {
  std::vector<int> vertices;
  for (const int c : cells)
    for (const int v : mesh.cell(c))
      if (std::exchange(places[v], 0) < 0)
        vertices.push_back(v);
  std::sort(vertices.begin(), vertices.end());
  Parcel parcel;
  const int first_midpoint = count_of(mesh.vertices) - count_of(mesh.midpoints);
  for (const int v : vertices) {
    places[v] = count_of(parcel.vertices);
    parcel.vertices.push_back(mesh.vertices[v]);
    parcel.vertex_keys.push_back(mesh.vertex_key(v));
    if (v >= first_midpoint)
      parcel.midpoints.push_back(mesh.midpoints[v - first_midpoint]);
  }
  for (const int c : cells)
    for (const int v : mesh.cell(c))
      parcel.cells.push_back(places[v]);
  for (std::size_t k = 0; k < cells.size() && !mesh.cell_materials.empty(); ++k)
    parcel.cell_materials.push_back(mesh.material(cells[k]));
  parcel.bulges = select(mesh.bulges, vertices, places);
  parcel.tagged_faces = select(mesh.tagged_faces, vertices, places);
  for (const int v : vertices)
    places[v] = -1;
  return parcel;
}

void unpack(Parcel parcel, CoarseMesh &mesh) {
  mesh.vertices = std::move(parcel.vertices);
  mesh.vertex_keys = std::move(parcel.vertex_keys);
  mesh.midpoints = std::move(parcel.midpoints);
  mesh.cells = std::move(parcel.cells);
  mesh.cell_materials = std::move(parcel.cell_materials);
  mesh.cell_numbers = std::move(parcel.cell_numbers);
  const auto enter = [](auto &map, const auto &list) {
    map.clear();
    for (const auto &[entity, value] : list)
      map.emplace_hint(map.end(), entity, value);
  };
  enter(mesh.bulges, parcel.bulges);
  enter(mesh.tagged_faces, parcel.tagged_faces);
}

/// Numbers the cells part by part, and lists for each part its own and those that touch them.
struct Plan {
  Plan() = default;
  Plan(const CoarseMesh &mesh, const std::vector<int> &parts)
      : n_owned(mpi::size()), cells(mpi::size()), numbers(parts.size()) {
    std::vector<int> order(parts.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return parts[a] < parts[b]; });
    // The parts at each vertex, as a chain from the highest down.
    std::vector<int> heads(mesh.vertices.size(), -1);
    std::vector<std::pair<int, int>> links;
    for (const int c : order)
      for (const int v : mesh.cell(c))
        if (heads[v] < 0 || links[heads[v]].first != parts[c])
          links.emplace_back(parts[c], std::exchange(heads[v], count_of(links)));
    for (Index number = 0; number < count_of(order); ++number) {
      const int c = order[number];
      numbers[c] = number;
      ++n_owned[parts[c]];
      for (const int v : mesh.cell(c))
        for (int link = heads[v]; link >= 0; link = links[link].second)
          if (std::vector<int> &list = cells[links[link].first]; list.empty() || list.back() != c)
            list.push_back(c);
    }
  }
  std::vector<int> n_owned;
  std::vector<std::vector<int>> cells;
  std::vector<Index> numbers;
};
} // namespace

void replicate(CoarseMesh &mesh) {
  broadcast_description(mesh);
  std::vector<int> cells(mpi::is_root() ? mesh.n_cells() : 0);
  std::iota(cells.begin(), cells.end(), 0);
  std::vector<int> places(mesh.vertices.size(), -1);
  Parcel parcel = pack(mesh, cells, places);
  parcel.for_each_list([](auto &list) { mpi::broadcast(list); });
  unpack(std::move(parcel), mesh);
}

void distribute(CoarseMesh &mesh) {
  broadcast_description(mesh);
  Plan plan;
  mpi::on_root([&] { plan = Plan(mesh, partition(mesh, mpi::size())); });
  mpi::broadcast(plan.n_owned);
  // One parcel at a time, and the root's own last, since it replaces the whole.
  std::vector<int> places(mesh.vertices.size(), -1);
  Parcel parcel;
  for (int rank = mpi::size() - 1; rank >= 0; --rank) {
    if (mpi::is_root()) {
      parcel = pack(mesh, plan.cells[rank], places);
      for (const int c : plan.cells[rank])
        parcel.cell_numbers.push_back(plan.numbers[c]);
    }
    if (rank > 0 && (mpi::is_root() || mpi::rank() == rank))
      parcel.for_each_list([&](auto &list) { mpi::pass(list, 0, rank); });
  }
  unpack(std::move(parcel), mesh);
  mesh.owners = Numbering(plan.n_owned[mpi::rank()]);
}

} // namespace ethos
