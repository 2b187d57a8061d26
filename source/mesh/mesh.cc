#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/mesh/cell_map.h>
#include <ethos/mesh/mesh.h>
#include <ethos/mesh/piece.h>

namespace ethos {

namespace {
/// Relative to the cell. Gmsh's coordinates carry errors not far below this.
constexpr double straightness = 1e-10;

CellKind straight_kind(CellShape shape, const Point *vertices) {
  Tensor edges;
  for (int d = 0; d < shape.dim; ++d)
    edges[d] = vertices[shape.simplex ? d + 1 : 1 << d] - vertices[0];
  if (shape.simplex)
    return CellKind::affine;
  const double size = std::min({length(edges[0]), length(edges[1]), length(edges[shape.dim - 1])});
  for (int v = 3; v < shape.n_vertices(); ++v)
    if (length(vertices[v] - vertices[0] - transposed_times(edges, shape.vertex(v))) >
        straightness * size)
      return CellKind::multilinear;
  for (int d = 0; d < 3; ++d)
    if (std::abs(inner(edges[d], edges[(d + 1) % 3])) >
        straightness * length(edges[d]) * length(edges[(d + 1) % 3]))
      return CellKind::affine;
  return CellKind::rectangular;
}
} // namespace

Mesh::Mesh(CoarseMesh coarse, BoundaryRules rules, const Settings &settings, int repaired_cells)
    : shape_(coarse.shape), coordinates_(settings.coordinates),
      source_(std::make_shared<Source>(Source{std::move(coarse), std::move(rules), {}})),
      settings_file_(settings.file), coordinates_label_(settings.coordinates_label),
      repaired_cells_(repaired_cells), linear_(Element::lagrange(shape(), 1)) {
  if (!source_->coarse.is_piece())
    source_->forest.emplace(source_->coarse);
  if (source_->coarse.warp || !source_->coarse.bulges.empty()) {
    curved_ = Element::lagrange(shape(), settings.element.degree);
    linear_at_curved_ = linear_.tabulate(curved_.nodes());
    for (int v = 0; v < shape().n_vertices(); ++v)
      curved_vertices_.push_back(curved_.node_at(shape().vertex(v)));
  }
  if (has_solids())
    whole_ = std::make_shared<Mesh>(*this);
  update();
}

void Mesh::refine(const std::vector<bool> &flags) {
  source_->forest.value().refine(source_flags(flags));
  update();
}

bool Mesh::would_be_too_deep(const std::vector<bool> &flags) const {
  return forest().value().would_be_too_deep(source_flags(flags));
}

void Mesh::update() {
  std::vector<ActiveCell> all = forest() ? forest()->active_cells() : piece::active_cells(coarse());
  n_fluid_cells_ = count_of(all);
  take_cells(whole_ ? split_off_solids(all) : std::move(all));
  boundary_faces_.clear();
  axis_faces_.clear();
  find_boundary_faces(0);
  if (whole_) {
    whole_->boundary_faces_ = boundary_faces_;
    whole_->axis_faces_ = axis_faces_;
    whole_->find_boundary_faces(n_cells());
  }
  check_boundaries();
}

void Mesh::take_cells(std::vector<ActiveCell> cells) {
  cells_ = std::move(cells);
  cell_numbering_ = Numbering(n_cells());
  place_cells();
  Box box;
  for (const Point &point : points_)
    box.include(point);
  for (int d = 0; d < 3; ++d) {
    box_.lower[d] = mpi::min(box.lower[d]);
    box_.upper[d] = mpi::max(box.upper[d]);
  }
  if (coordinates_.is_axisymmetric)
    put_nodes_on_axis();
  if (is_curved_)
    check_curved_cells();
}

void Mesh::add_geometry(const std::vector<Point> &nodes) {
  bool is_straight = true;
  std::array<Point, 8> vertices;
  const int n = shape().n_vertices();
  for (int v = 0; v < n; ++v)
    vertices[v] = nodes[curved_vertices_.empty() ? v : curved_vertices_[v]];
  for (int i = 0; i < curved_.n_nodes() && is_straight; ++i) {
    Point deviation;
    for (int v = 0; v < n; ++v)
      deviation += linear_at_curved_.value(i, v) * (nodes[i] - vertices[v]);
    is_straight = length(deviation) <= straightness * length(vertices[n - 1] - vertices[0]);
  }
  kinds_.push_back(is_straight ? straight_kind(shape(), vertices.data()) : CellKind::curved);
  if (is_straight)
    points_.insert(points_.end(), vertices.begin(), vertices.begin() + n);
  else
    points_.insert(points_.end(), nodes.begin(), nodes.end());
  starts_.push_back(points_.size());
}

void Mesh::move_nodes(const std::function<std::vector<Point>(int)> &nodes_of) {
  kinds_.clear();
  points_.clear();
  points_.reserve(cells_.size() * shape().n_vertices());
  starts_ = {0};
  for (int c = 0; c < n_cells(); ++c)
    add_geometry(nodes_of(c));
  is_curved_ = mpi::any(std::count(kinds_.begin(), kinds_.end(), CellKind::curved) > 0);
}

void Mesh::place_cells(double axis_width) {
  const std::vector<Point> &targets = curved_vertices_.empty() ? linear_.nodes() : curved_.nodes();
  const bool is_second_order = !coarse().bulges.empty();
  const Element quadratic = is_second_order ? Element::lagrange(shape(), 2) : Element();
  const int n_vertices = shape().n_vertices();
  const auto nodes_of = [&](int c) {
    const ActiveCell &cell = cells_[c];
    std::vector<Point> nodes(targets.size());
    if (cell.size == 1 && curved_vertices_.empty()) {
      for (int v = 0; v < n_vertices; ++v)
        nodes[v] = coarse().vertex(cell.coarse_cell, v);
      return nodes;
    }
    for (std::size_t i = 0; i < nodes.size(); ++i)
      nodes[i] = cell.corner + cell.size * targets[i];
    const ShapeTable table = is_second_order ? quadratic.tabulate(nodes) : ShapeTable();
    const std::vector<Point> sources =
        is_second_order ? coarse().node_positions(cell.coarse_cell, quadratic.nodes())
                        : std::vector<Point>();
    for (int i = 0; i < count_of(nodes); ++i) {
      Point position;
      for (int s = 0; s < count_of(sources); ++s)
        position += table.value(i, s) * sources[s];
      for (int v = 0; v < n_vertices && !is_second_order; ++v)
        position += shape().vertex_weight(v, nodes[i]) * coarse().vertex(cell.coarse_cell, v);
      nodes[i] = coarse().warp ? coarse().warp(position) : position;
    }
    return nodes;
  };
  move_nodes([&](int c) {
    std::vector<Point> nodes = nodes_of(c);
    for (Point &node : nodes)
      node[1] = std::abs(node[1]) < axis_width ? 0 : node[1];
    return nodes;
  });
}

void Mesh::check_curved_cells() const {
  std::vector<Point> samples = cell_quadrature(shape(), 7).points;
  samples.insert(samples.end(), curved_.nodes().begin(), curved_.nodes().end());
  CellMap map(*this, at_points(samples));
  mpi::agree([&] {
    for (int c = 0; c < n_cells(); ++c) {
      if (kind(c) != CellKind::curved)
        continue;
      map.reinit(c);
      for (int q = 0; q < map.size(); ++q)
        if (!(map.mesh_weight(q) > 0))
          throw InputError(coarse().source + ": the curved " + shape().name() + " at " +
                           to_text(map.point(q), dim()) +
                           " is tangled; refine there, or use Gmsh's high-order optimiser");
    }
  });
}

Box Mesh::bounding_box(int c) const {
  Box box;
  for (const Point &point : points(c))
    box.include(point);
  return box;
}

} // namespace ethos
