#include <ethos/assembled/assembly.h>
#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/base/vector_kernels.h>
#include <ethos/krylov/cg.h>
#include <ethos/multigrid/hierarchy.h>
#include <ethos/multigrid/transfers.h>
#include <ethos/postprocess/streamfunction.h>
#include <ethos/preconditioners/poisson_inverse.h>
#include <ethos/space/face_values.h>

#include <boost/pending/disjoint_sets.hpp>

#include <optional>

namespace ethos {

namespace {
/// For each node of the element, the weights that give the flux across a path from the first vertex
/// to that node, from the nodal velocities in reference components. The path to a node on an edge
/// keeps to the edges, since the divergence vanishes only over the whole cell.
Vector path_weights(const Element &element) {
  const Quadrature line = cell_quadrature({1, false}, 2 * element.degree());
  const int n = element.n_nodes();
  Vector weights(std::size_t(2) * n * n);
  for (int target = 0; target < n; ++target) {
    const Point &node = element.nodes()[target];
    Point turn;
    if ((element.shape().simplex ? node[0] + node[1] : node[0]) > 1 - 1e-9 && node[0] > 0)
      turn = {1, 0};
    else if (node[1] > 1 - 1e-9)
      turn = {0, 1};
    for (const auto &[start, leg] : {std::pair{Point(), turn}, {turn, node - turn}})
      for (int q = 0; q < line.size(); ++q) {
        const ShapeTable table = element.tabulate({start + line.points[q][0] * leg});
        for (int i = 0; i < n; ++i) {
          weights[2 * i * n + target] += line.weights[q] * table.value(0, i) * leg[1];
          weights[(2 * i + 1) * n + target] -= line.weights[q] * table.value(0, i) * leg[0];
        }
      }
  }
  return weights;
}

/// Stokes's streamfunction counts the flux of one radian.
double share_of_flux(const Space &space) {
  return 1 / space.coordinates().measure({0, 1});
}

/// Within each cell, by integrating the flux from its first vertex.
Vector cell_streamfunctions(const Space &space, const LocalSolution &local) {
  const Element &element = space.velocity().element();
  const int n = element.n_nodes();
  const Vector weights = path_weights(element);
  CellMap map(space.mesh(), at_points(element.nodes()));
  Vector fluxes(2 * n);
  Vector psi(std::size_t(space.mesh().n_cells()) * n);
  for (int cell = 0; cell < space.mesh().n_cells(); ++cell) {
    map.reinit(cell);
    for (int i = 0; i < n; ++i)
      store_point(
          share_of_flux(space) * map.weight(i) *
              map.to_reference(
                  i, load_point(&local.velocity[std::size_t(space.velocity().nodes(cell)[i]) *
                                                space.components()],
                                2)),
          &fluxes[2 * i], 2);
    add_transposed_product(fluxes.data(), weights.data(), 2 * n, 1, n, &psi[std::size_t(cell) * n]);
  }
  return psi;
}

/// Finds the vertex values whose differences best fit those within the cells, and moves each
/// cell's values to them. It needs no boundary values, so obstacles need no care.
Vector join_cells(const Field &linear, const PressureFrame &frame, const Element &element,
                  Vector &psi, std::vector<std::string> &warnings) {
  const Mesh &mesh = linear.mesh();
  const int n = element.n_nodes();
  const int corners = mesh.shape().n_vertices();
  std::vector<int> vertex_nodes;
  for (const Point &vertex : linear.element().nodes())
    vertex_nodes.push_back(element.node_at(vertex));
  const auto at_vertex = [&](int cell, int v) {
    return psi[std::size_t(cell) * n + vertex_nodes[v]];
  };

  // Every pair of a cell's vertices counts the same, whatever the cell's shape.
  Vector load(linear.n_local());
  const SparseMatrix laplacian = assemble(linear, linear, [&](int cell, Values matrix) {
    for (int k = 0; k < corners * corners; ++k) {
      matrix[k] = k / corners == k % corners ? corners - 1 : -1;
      load[linear.nodes(cell)[k / corners]] += matrix[k] * at_vertex(cell, k % corners);
    }
  });
  Vector owned(linear.n_owned());
  constexpr int most_iterations = 500;
  const IterationResult fit = conjugate_gradients(
      laplacian.as_operator(),
      poisson_cycle(laplacian, mesh_prolongations(vertex_parents(linear), coarsest_size),
                    {frame.closed()}),
      linear.reduce(std::move(load)), owned, {1e-9, 0, most_iterations, {}});
  if (fit.iterations() == most_iterations)
    warnings.push_back(
        format("The streamfunction's solve stopped at its limit, with %.1e of the residual left.",
               fit.history.back() / fit.history[0]));
  Vector at_vertices = linear.expand(owned);

  const ShapeTable table = linear.element().tabulate(element.nodes());
  std::array<double, 4> shifts{};
  for (int cell = 0; cell < mesh.n_cells(); ++cell) {
    for (int v = 0; v < corners; ++v)
      shifts[v] = at_vertices[linear.nodes(cell)[v]] - at_vertex(cell, v);
    for (int i = 0; i < n; ++i)
      for (int v = 0; v < corners; ++v)
        psi[std::size_t(cell) * n + i] += table.value(i, v) * shifts[v];
  }
  return at_vertices;
}

double value_at_anchor(const Field &field, const Vector &psi, const Channels &channels,
                       int channel) {
  const Mesh &mesh = field.mesh();
  const bool has_no_slip =
      mesh.has_boundary([](BoundaryType type) { return type == BoundaryType::no_slip; });
  double lowest = infinity;
  double value = 0;
  const auto try_face = [&](const BoundaryFace &face) {
    for (int i = 0; i < 2 && channels.of_cells[face.cell] == channel; ++i) {
      const int v = mesh.shape().face_vertex(face.face, i);
      if (const double height = inner(mesh.vertex(face.cell, v), {1e-3, 1}); height < lowest) {
        lowest = height;
        value = psi[field.nodes(face.cell)[v]];
      }
    }
  };
  std::for_each(mesh.axis_faces().begin(), mesh.axis_faces().end(), try_face);
  if (mpi::min(lowest) == infinity)
    for (const BoundaryFace &face : mesh.boundary_faces())
      if (!has_no_slip || mesh.boundary(face).type() == BoundaryType::no_slip)
        try_face(face);
  return mpi::max(lowest == mpi::min(lowest) ? value : -infinity);
}

/// Between the nodes too: the cells that hold a nodal extreme are searched on a fine lattice.
double extreme(const Element &element, const Vector &cell_values, double sign) {
  double nodal = -infinity;
  for (const double value : cell_values)
    nodal = std::max(nodal, sign * value);
  nodal = mpi::max(nodal);
  constexpr int steps = 24;
  std::vector<Point> lattice;
  for (int i = 0; i <= steps; ++i)
    for (int j = 0; j <= steps - (element.shape().simplex ? i : 0); ++j)
      lattice.emplace_back(1. * i / steps, 1. * j / steps);
  const ShapeTable table = element.tabulate(lattice);
  double best = nodal;
  for (auto cell = cell_values.begin(); cell != cell_values.end(); cell += table.n_nodes) {
    if (std::none_of(cell, cell + table.n_nodes,
                     [&](double value) { return sign * value >= nodal - 1e-7 * std::abs(nodal); }))
      continue;
    for (int q = 0; q < count_of(lattice); ++q)
      best = std::max(best, sign * local_dot(&table.values[std::size_t(q) * table.n_nodes], &*cell,
                                             table.n_nodes));
  }
  return sign * mpi::max(best);
}

struct Source {
  double flux = 0; ///< into the fluid
  Point place;
};

/// The closed part of the boundary through which most flows on balance.
Source strongest_source(const Space &space, const Field &linear, const LocalSolution &local) {
  struct Edge {
    std::array<Index, 2> ends;
    Source source;
  };
  const Mesh &mesh = space.mesh();
  FaceValues faces(space.velocity(), 2 * space.degree());
  std::vector<Edge> edges;
  std::vector<BoundaryFace> rim = mesh.boundary_faces();
  rim.insert(rim.end(), mesh.axis_faces().begin(), mesh.axis_faces().end());
  for (const BoundaryFace &face : rim) {
    const auto end = [&](int i) {
      return linear.ghosts().global(
          linear.nodes(face.cell)[mesh.shape().face_vertex(face.face, i)]);
    };
    const auto [map, values] = faces.at(face.cell, face.face);
    Edge &edge = edges.emplace_back(Edge{{end(0), end(1)}, {0, map.point(0)}});
    for (int q = 0; q < map.size(); ++q)
      edge.source.flux -= map.weight(q) * inner(values.vector(local.velocity, q), map.normal(q));
  }
  edges = mpi::gather(edges);

  std::map<Index, int> numbers;
  boost::disjoint_sets_with_storage<> loops(2 * edges.size());
  const auto number = [&](Index vertex) {
    return numbers.emplace(vertex, count_of(numbers)).first->second;
  };
  for (const Edge &edge : edges) {
    const int start = number(edge.ends[0]);
    loops.union_set(start, number(edge.ends[1]));
  }
  std::map<std::size_t, Source> sources;
  for (const Edge &edge : edges) {
    Source &source = sources[loops.find_set(number(edge.ends[0]))];
    source = {source.flux + edge.source.flux, edge.source.place};
  }
  Source strongest;
  for (const auto &[loop, source] : sources)
    if (sources.size() > 1 && source.flux > strongest.flux)
      strongest = source;
  return strongest;
}
} // namespace

std::optional<Streamfunction> streamfunction(const Space &space, const LocalSolution &local,
                                             std::vector<std::string> &warnings) {
  const Mesh &mesh = space.mesh();
  // The streamfunction need not be periodic, nor linear along an edge with a hanging node.
  std::optional<Field> unwrapped;
  if (space.linear().has_ties())
    unwrapped.emplace(mesh, mesh.linear_element(), Field::Ties::none);
  const Field &linear = unwrapped ? *unwrapped : space.linear();
  const Element &element = space.velocity().element();

  Streamfunction result{cell_streamfunctions(space, local)};
  const PressureFrame frame(linear, false);
  const Vector at_vertices = join_cells(linear, frame, element, result.cell_values, warnings);
  Vector offsets;
  for (int channel = 0; channel < frame.channels.count; ++channel)
    offsets.push_back(value_at_anchor(linear, at_vertices, frame.channels, channel));
  for (std::size_t k = 0; k < result.cell_values.size(); ++k)
    result.cell_values[k] -= offsets[frame.channels.of_cells[k / element.n_nodes()]];
  result.min = extreme(element, result.cell_values, -1);
  result.max = extreme(element, result.cell_values, 1);

  // Less than this is the error of a polygon's turning wall.
  constexpr double negligible = 1e-3;
  const Source source = strongest_source(space, linear, local);
  if (share_of_flux(space) * source.flux <= negligible * (result.max - result.min))
    return result;
  warnings.push_back(
      format(
          "There is no streamfunction: a net flux of %.6g enters through the closed boundary at ",
          source.flux) +
      to_text(source.place, 2) + ", around which it would have many values.");
  return std::nullopt;
}

} // namespace ethos
