#include <ethos/base/error.h>
#include <ethos/base/text.h>
#include <ethos/input/parameters.h>
#include <ethos/mesh/coarse_mesh.h>

#include <climits>
#include <numeric>
#include <utility>

namespace ethos {

Entity make_entity(Span<const int> vertices) {
  Entity entity;
  entity.fill(-1);
  std::partial_sort_copy(vertices.begin(), vertices.end(), entity.begin(), entity.end());
  return entity;
}

Entity CoarseMesh::face(int c, int f) const {
  std::array<int, 4> corners{};
  for (int i = 0; i < shape.n_face_vertices(); ++i)
    corners[i] = cell(c)[shape.face_vertex(f, i)];
  return make_entity({corners.data(), std::size_t(shape.n_face_vertices())});
}

Point CoarseMesh::centre(int c) const {
  Point total;
  for (const int v : cell(c))
    total += vertices[v];
  return (1. / shape.n_vertices()) * total;
}

Point CoarseMesh::face_centre(int c, int f) const {
  Point total;
  for (int i = 0; i < shape.n_face_vertices(); ++i)
    total += vertex(c, shape.face_vertex(f, i));
  return (1. / shape.n_face_vertices()) * total;
}

int find_group(const std::vector<FaceGroup> &groups, const std::string &name) {
  const std::string bare = unquoted(name);
  const std::array<std::function<bool(const FaceGroup &)>, 3> tests = {
      [&](const FaceGroup &group) { return group.name == bare; },
      [&](const FaceGroup &group) {
        return std::count(group.ids.begin(), group.ids.end(), bare) > 0;
      },
      [&](const FaceGroup &group) { return lowercase(group.name) == lowercase(bare); }};
  for (const auto &test : tests)
    if (const auto found = std::find_if(groups.begin(), groups.end(), test);
        found != groups.end() && !bare.empty())
      return static_cast<int>(found - groups.begin());
  return -1;
}

std::vector<std::string> listed_groups(const std::vector<FaceGroup> &groups,
                                       const std::string &list) {
  if (find_group(groups, list) >= 0)
    return {list};
  std::vector<std::string> names = split_names(list, ',');
  if (const auto words = split_names(list, ' ');
      names.size() == 1 && (find_group(groups, words[0]) >= 0 || lowercase(words[0]) == "others"))
    names = words;
  names.erase(std::remove(names.begin(), names.end(), ""), names.end());
  return names;
}

void CoarseMesh::add_part_of(int c, const std::vector<int> &part) {
  cells.insert(cells.end(), part.begin(), part.end());
  if (!cell_materials.empty())
    cell_materials.push_back(material(c));
}

void CoarseMesh::inherit_materials(const std::vector<int> &parents) {
  std::vector<int> inherited;
  for (std::size_t c = 0; c < parents.size() && !cell_materials.empty(); ++c)
    inherited.push_back(cell_materials[parents[c]]);
  cell_materials = std::move(inherited);
}

int CoarseMesh::patch(int c, int f) const {
  const auto tagged = tagged_faces.find(face(c, f));
  return tagged != tagged_faces.end() ? tagged->second : patch_at(face_centre(c, f));
}

Point CoarseMesh::bulge(const Entity &entity) const {
  const auto found = bulges.find(entity);
  return found == bulges.end() ? Point() : found->second;
}

std::vector<Point> CoarseMesh::node_positions(int c, const std::vector<Point> &nodes) const {
  std::vector<Point> positions;
  std::vector<int> corners;
  for (const Point &node : nodes) {
    corners.clear();
    Point total;
    for (int v = 0; v < shape.n_vertices(); ++v)
      if (shape.vertex_weight(v, node) > 1e-6) {
        corners.push_back(cell(c)[v]);
        total += vertex(c, v);
      }
    positions.push_back((1. / count_of(corners)) * total +
                        (bulges.empty() ? Point() : bulge(make_entity(corners))));
  }
  return positions;
}

void CoarseMesh::mirror(int c) {
  int *corners = &cells[std::size_t(c) * shape.n_vertices()];
  for (int v = 0; v < (shape.simplex ? 2 : shape.n_vertices()); v += 2)
    std::swap(corners[v], corners[v + 1]);
}

std::vector<int> find_twin_faces(const CoarseMesh &mesh) {
  const int n_faces = mesh.shape.n_faces();
  std::vector<int> twins(std::size_t(mesh.n_cells()) * n_faces, -1);
  // Faces are chained by their lowest vertex and a hash of the next, which keeps the chains short
  // and near each other. The second and third vertices tell them apart.
  const int chains_of_vertex = mesh.shape.simplex && mesh.shape.dim == 3 ? 16 : 2;
  struct Link {
    int next, second, third;
  };
  std::vector<Link> links(twins.size());
  std::vector<int> heads(mesh.vertices.size() * chains_of_vertex, -1);
  const std::size_t n_vertices = mesh.shape.n_vertices();
  const int n_corners = mesh.shape.n_face_vertices();
  std::array<std::array<int, 4>, 6> corners{};
  for (int f = 0; f < n_faces; ++f)
    for (int i = 0; i < n_corners; ++i)
      corners[f][i] = mesh.shape.face_vertex(f, i);
  for (int c = 0, slot = 0, n_cells = mesh.n_cells(); c < n_cells; ++c)
    for (int f = 0; f < n_faces; ++f, ++slot) {
      const int *cell = &mesh.cells[c * n_vertices];
      std::array<int, 3> face = {INT_MAX, INT_MAX, INT_MAX};
      for (int i = 0; i < n_corners; ++i) {
        int vertex = cell[corners[f][i]];
        for (int &lowest : face)
          vertex = std::max(vertex, std::exchange(lowest, std::min(lowest, vertex)));
      }
      int &head =
          heads[std::size_t(face[0]) * chains_of_vertex + (face[1] & (chains_of_vertex - 1))];
      int other = head;
      while (other >= 0 && (links[other].second != face[1] || links[other].third != face[2]))
        other = links[other].next;
      if (other < 0) {
        links[slot] = {head, face[1], face[2]};
        head = slot;
      } else if (twins[other] < 0) {
        twins[other] = slot;
        twins[slot] = other;
      } else
        throw InputError(mesh.source + ": cells overlap: three share the face at " +
                         to_text(mesh.face_centre(c, f), mesh.shape.dim));
    }
  return twins;
}

namespace {
struct Located {
  std::array<float, 3> centre;
  int cell;
};

void bisect(Located *first, Located *last) {
  if (last - first <= 2)
    return;
  Box box;
  for (const Located *item = first; item != last; ++item)
    box.include({item->centre[0], item->centre[1], item->centre[2]});
  const Point extent = box.extent();
  const auto axis = std::max_element(extent.begin(), extent.end()) - extent.begin();
  Located *middle = first + (last - first) / 2;
  std::nth_element(first, middle, last, [axis](const Located &a, const Located &b) {
    return a.centre[axis] < b.centre[axis];
  });
  bisect(first, middle);
  bisect(middle, last);
}
} // namespace

void sort_cells_in_space(CoarseMesh &mesh) {
  std::vector<Located> order;
  for (int c = 0; c < mesh.n_cells(); ++c) {
    const Point x = mesh.centre(c) - mesh.vertices[0];
    order.push_back({{float(x[0]), float(x[1]), float(x[2])}, c});
  }
  bisect(order.data(), order.data() + order.size());
  std::vector<int> cells;
  cells.reserve(mesh.cells.size());
  std::vector<int> parents;
  for (const Located &item : order) {
    cells.insert(cells.end(), mesh.cell(item.cell).begin(), mesh.cell(item.cell).end());
    parents.push_back(item.cell);
  }
  mesh.inherit_materials(parents);
  mesh.cells = std::move(cells);
  mesh.is_sorted = true;
}

} // namespace ethos
