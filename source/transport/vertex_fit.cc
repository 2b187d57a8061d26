#include <ethos/base/sparse_algebra.h>
#include <ethos/mesh/cell_map.h>
#include <ethos/transport/vertex_fit.h>

namespace ethos {

namespace {
/// Leaves no slope along a direction in which the cells do not spread.
constexpr double regularisation = 1e-13;

/// Adds to a number, and to the point that is stored behind it.
void add_moments(double *target, double weight, const Point &offset) {
  target[0] += weight;
  store_point(load_point(target + 1, 3) + weight * offset, target + 1, 3);
}
} // namespace

VertexFit::VertexFit(const ScalarDomain &domain, const std::vector<Point> &centroids)
    : domain_(domain), vertices_(domain.space.vertices) {
  const Field &vertices = vertices_;
  // At each vertex, the moments of 1 and of each component of the offsets.
  constexpr std::size_t width = 16;
  Vector moments(width * vertices.n_local() * domain.n_media());
  CellMap corners(vertices.mesh(), at_points(vertices.element().nodes()));
  const int n_cells = vertices.mesh().n_cells();
  for (int cell = 0; cell < n_cells; ++cell) {
    corners.select(cell);
    for (int v = 0; v < corners.size(); ++v) {
      const Point offset = offsets_.emplace_back(centroids[cell] - corners.point(v));
      double *target = &moments[width * slot(vertices.nodes(cell)[v], cell)];
      for (int k = 0; k < 4; ++k, target += 4)
        add_moments(target, k == 0 ? 1 : offset[k - 1], offset);
    }
  }
  moments = shared(std::move(moments), width);

  auto offset = offsets_.begin();
  for (int cell = 0; cell < n_cells; ++cell) {
    Tensor moment;
    Point sum;
    for (const int vertex : vertices.nodes(cell)) {
      const double *around = &moments[width * slot(vertex, cell)];
      const Point own = *offset++;
      const Point others = load_point(around + 1, 3);
      const Point ways = others - around[0] * own;
      sum += ways;
      for (int k = 0; k < 3; ++k)
        moment[k] += load_point(&around[4 * k + 5], 3) - others[k] * own - own[k] * ways;
    }
    const double trace = moment[0][0] + moment[1][1] + moment[2][2];
    for (int k = 0; k < 3; ++k)
      moment[k][k] += trace > 0 ? regularisation * trace : 1;
    fits_.push_back({inverse_transposed(moment), sum});
  }
}

Vector VertexFit::shared(Vector local, int width) const {
  width *= domain_.n_media();
  return vertices_.expand(vertices_.reduce(std::move(local), width), width);
}

SparseMatrix VertexFit::matrix() const {
  const Numbering &cells = vertices_.mesh().cell_numbering();
  const int n_vertices = vertices_.element().n_nodes();
  // Each vertex has the sum of its cells' means, and their moments. `entries` are for those, from a
  // cell's offset.
  const auto by_vertices = [&](int rows_a_cell, const auto &entries) {
    return matrix_by_rows(
        cells.times(rows_a_cell), vertices_.numbering().times(4 * domain_.n_media()),
        [&](int i, Rows &rows) {
          for (int v = 0; v < n_vertices; ++v) {
            const std::pair<double, Point> own =
                entries(i, offsets_[std::size_t(i / rows_a_cell) * n_vertices + v]);
            vertices_.for_each_master(vertices_.nodes(i / rows_a_cell)[v], [&](int vertex, double) {
              for (int k = 0; k < 4; ++k)
                rows.add(static_cast<Index>(
                             4 * slot(vertices_.ghosts().global(vertex), i / rows_a_cell) + k),
                         k == 0 ? own.first : own.second[k - 1]);
            });
          }
        });
  };
  const auto row_of = [&](int i) { return fits_[i / 3].inverse_moment[i % 3]; };
  const SparseMatrix sums =
      by_vertices(1, [](int, const Point &offset) { return std::pair(1., offset); });
  const SparseMatrix fits = by_vertices(3, [&](int i, const Point &offset) {
    return std::pair(-inner(row_of(i), offset), row_of(i));
  });
  return fits * transpose(sums) + matrix_by_rows(cells.times(3), cells, [&](int i, Rows &rows) {
           rows.add(cells.first() + i / 3, -inner(row_of(i), fits_[i / 3].sum));
         });
}

Vector VertexFit::gradients(ConstValues means) const {
  constexpr std::size_t width = 4;
  Vector sums(width * vertices_.n_local() * domain_.n_media());
  auto offset = offsets_.begin();
  for (int cell = 0; cell < count_of(fits_); ++cell)
    for (const int vertex : vertices_.nodes(cell))
      add_moments(&sums[width * slot(vertex, cell)], means[cell], *offset++);
  sums = shared(std::move(sums), width);

  Vector result(3 * fits_.size());
  offset = offsets_.begin();
  for (int cell = 0; cell < count_of(fits_); ++cell) {
    Point total = -means[cell] * fits_[cell].sum;
    for (const int vertex : vertices_.nodes(cell))
      total += load_point(&sums[width * slot(vertex, cell) + 1], 3) -
               sums[width * slot(vertex, cell)] * *offset++;
    store_point(fits_[cell].inverse_moment * total, &result[3 * std::size_t(cell)], 3);
  }
  return result;
}

} // namespace ethos
