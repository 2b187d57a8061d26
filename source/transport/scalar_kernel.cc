#include <ethos/base/vector_kernels.h>
#include <ethos/equations/known_values.h>
#include <ethos/equations/scalar_terms.h>
#include <ethos/space/point_derivatives.h>
#include <ethos/transport/scalar_kernel.h>

namespace ethos {

namespace {
constexpr int n_lanes = 8;

/// A number for each cell of a block. The shape functions then act as products of matrices.
struct Lanes {
  double at[n_lanes];
};

template <class Operation>
ETHOS_INLINE Lanes each_lane(const Operation &operation) {
  Lanes result;
  for (int lane = 0; lane < n_lanes; ++lane)
    result.at[lane] = operation(lane);
  return result;
}
ETHOS_INLINE Lanes operator+(const Lanes &a, const Lanes &b) {
  return each_lane([&](int lane) { return a.at[lane] + b.at[lane]; });
}
ETHOS_INLINE Lanes operator-(const Lanes &a, const Lanes &b) {
  return each_lane([&](int lane) { return a.at[lane] - b.at[lane]; });
}
ETHOS_INLINE Lanes operator*(const Lanes &a, const Lanes &b) {
  return each_lane([&](int lane) { return a.at[lane] * b.at[lane]; });
}
ETHOS_INLINE Lanes operator*(double a, const Lanes &b) {
  return each_lane([&](int lane) { return a * b.at[lane]; });
}
ETHOS_INLINE void operator+=(Lanes &a, const Lanes &b) {
  a = a + b;
}

/// Sets product = table^T factors, where both of those have as many rows of lanes as they hold.
template <class From, class To>
void multiply_lanes(const Vector &table, const std::vector<From> &factors,
                    std::vector<To> &product) {
  const int inner = static_cast<int>(factors.size() * sizeof(From) / sizeof(Lanes));
  std::fill(product.begin(), product.end(), To{});
  add_transposed_product(table.data(), reinterpret_cast<const double *>(factors.data()), inner,
                         count_of(table) / inner, n_lanes,
                         reinterpret_cast<double *>(product.data()));
}

/// A field's cells in blocks, with their geometry.
template <int dim>
class CellBlocks {
public:
  struct Metric {
    Mat<Lanes, dim> inverse; ///< row k is the gradient of reference coordinate k
    Lanes measure, curvature;
  };

  CellBlocks(const Space &space, const Field &nodes)
      : field(nodes), n_cells(nodes.mesh().n_cells()), n_fluid_cells(space.mesh().n_cells()),
        rule(space.quadrature()), derivatives(point_derivatives(space)) {
    const ShapeTable table = field.element().tabulate(rule.points);
    const auto entry = [&](int row, int node) {
      const int k = row % (1 + dim);
      return k == 0 ? table.value(row / (1 + dim), node)
                    : table.gradient(row / (1 + dim), node)[k - 1];
    };
    const int n_rows = rule.size() * (1 + dim);
    for (int k = 0; k < n_rows * table.n_nodes; ++k) {
      to_points.push_back(entry(k % n_rows, k / n_rows));
      to_nodes.push_back(entry(k / table.n_nodes, k % table.n_nodes));
    }
    CellMap map(field.mesh(), rule);
    for (int block = 0; block * n_lanes < n_cells; ++block)
      add_block(map, block);
  }

  int size() const { return count_of(starts_) - 1; }
  /// The last block repeats its last cell.
  int cell(int block, int lane) const { return std::min(block * n_lanes + lane, n_cells - 1); }
  bool has_fluid(int block) const { return block * n_lanes < n_fluid_cells; }
  const Metric &metric(int block, int q) const {
    return metrics_[std::min(starts_[block] + q, starts_[block + 1] - 1)];
  }

  const Field &field;
  int n_cells, n_fluid_cells;
  Quadrature rule;
  std::array<Rows, 3> derivatives;
  Vector to_points,
      to_nodes; ///< of the values and the reference gradients; each other's transposes

private:
  void add_block(CellMap &map, int block) {
    bool is_affine = !field.mesh().coordinates().is_axisymmetric;
    for (int lane = 0; lane < n_lanes; ++lane)
      is_affine = is_affine && field.mesh().kind(cell(block, lane)) <= CellKind::affine;
    starts_.push_back(starts_.back() + (is_affine ? 1 : rule.size()));
    metrics_.resize(starts_.back());
    for (int lane = 0; lane < n_lanes; ++lane) {
      map.reinit(cell(block, lane));
      for (int q = 0; q < (is_affine ? 1 : rule.size()); ++q) {
        Metric &own = metrics_[starts_[block] + q];
        own.measure.at[lane] = map.weight(q) / rule.weights[q];
        own.curvature.at[lane] = map.curvature(q);
        for (int k = 0; k < dim; ++k) {
          const Point row = map.gradient(q, Point(k == 0, k == 1, k == 2));
          for (int d = 0; d < dim; ++d)
            own.inverse[k][d].at[lane] = row[d];
        }
      }
    }
  }

  std::vector<std::size_t> starts_{0}; ///< an affine block has one metric
  std::vector<Metric> metrics_;
};

template <int dim>
class BlockKernel final : public ScalarKernel {
public:
  BlockKernel(std::shared_ptr<const CellBlocks<dim>> blocks, const ScalarEquation &equation)
      : blocks_(std::move(blocks)), field_(blocks_->field), n_nodes_(field_.element().n_nodes()),
        n_points_(blocks_->rule.size()), nodal_(n_nodes_), unknowns_(n_points_), past_(n_points_),
        tested_(n_points_), galerkin_(n_points_), sources_(n_points_), residuals_(n_points_) {
    known_.reserve(std::size_t(blocks_->size()) * n_points_);
    for (int block = 0; block < blocks_->size(); ++block)
      for (int q = 0; q < n_points_; ++q)
        known_.push_back(known_at(equation, block, q));
  }

  Vector apply(const Vector &c, const Loads &loads) const override {
    Vector image(c.size());
    const int end = loads.in_fluid_alone ? blocks_->n_fluid_cells : blocks_->n_cells;
    for (int block = 0; block * n_lanes < end; ++block) {
      prefetch(std::min(block + 1, blocks_->size() - 1));
      evaluate(block, c, unknowns_);
      if (!loads.past.empty())
        evaluate(block, loads.past, past_);
      for (int q = 0; q < n_points_ && !loads.past.empty(); ++q)
        unknowns_[q].value = unknowns_[q].value - past_[q].value;
      for (int q = 0; q < n_points_ && (block == 0 || !loads.source.is_uniform()); ++q)
        sources_[q] =
            each_lane([&](int lane) { return loads.source.at(blocks_->cell(block, lane), q); });
      test_on_reference_cells(block);
      for (int lane = 0; lane < std::min(n_lanes, end - block * n_lanes); ++lane) {
        const int *nodes = field_.nodes(block * n_lanes + lane).data();
        for (int i = 0; i < n_nodes_; ++i)
          image[nodes[i]] += nodal_[i].at[lane];
        for (int q = 0; loads.strong_residuals != nullptr && q < n_points_; ++q)
          loads.strong_residuals->push_back(residuals_[q].at[lane]);
      }
    }
    return image;
  }

  SparseMatrix matrix(const CellShapes &others) const override {
    std::fill(sources_.begin(), sources_.end(), Lanes{});
    std::vector<Lanes> entries(std::size_t(n_nodes_) * n_nodes_);
    return assemble(field_, field_, [&](int cell, Values cell_matrix) {
      if (cell % n_lanes == 0 && others)
        integrate_with(others, cell / n_lanes, entries);
      else if (cell % n_lanes == 0)
        integrate(cell / n_lanes, entries);
      for (std::size_t k = 0; k < entries.size(); ++k)
        cell_matrix[k] = entries[k].at[cell % n_lanes];
    });
  }

private:
  struct Unknown {
    Lanes value;
    Vec<Lanes, dim> gradient;
  };

  ScalarKnown<Lanes, dim> known_at(const ScalarEquation &equation, int block, int q) const {
    const DivergenceTerm::Divergences &flow = equation.advection->divergences;
    const Mat<Lanes, dim> &inverse = blocks_->metric(block, q).inverse;
    ScalarKnown<Lanes, dim> known{};
    Known<double, dim> transport{};
    set_element(transport, field_.element());
    for (int lane = 0; lane < n_lanes; ++lane) {
      const int cell = blocks_->cell(block, lane);
      const double conductivity = known.conductivity.at[lane] = equation.conductivity.at(cell, q);
      const double capacity = known.capacity.at[lane] = equation.capacity.at(cell, q);
      const double sink = equation.sink.at(cell, q);
      known.reaction.at[lane] = equation.inertia * capacity + sink;
      if (cell >= blocks_->n_fluid_cells)
        continue;
      const std::size_t point = std::size_t(cell) * n_points_ + q;
      for (int d = 0; d < dim; ++d) {
        known.wind[d].at[lane] = flow.winds[point][d];
        known.drift[d].at[lane] = flow.drifts[point][d];
        for (int k = 0; k < dim; ++k)
          transport.inverse_jacobian[k][d] = inverse[k][d].at[lane];
      }
      set_transport(transport, flow.winds[point], conductivity, capacity, sink);
      known.tau.at[lane] = streamline_time(Form(), transport);
    }
    return known;
  }

  /// The terms would else wait for memory half of their time.
  void prefetch(int block) const {
    const auto *lanes = reinterpret_cast<const Lanes *>(&known_[std::size_t(block) * n_points_]);
    for (std::size_t k = 0; k < n_points_ * sizeof(ScalarKnown<Lanes, dim>) / sizeof(Lanes); ++k)
      __builtin_prefetch(lanes + k, 0, 2);
  }

  void evaluate(int block, const Vector &function, std::vector<Unknown> &at_points) const {
    for (int lane = 0; lane < n_lanes; ++lane) {
      const int *nodes = field_.nodes(blocks_->cell(block, lane)).data();
      for (int i = 0; i < n_nodes_; ++i)
        nodal_[i].at[lane] = function[nodes[i]];
    }
    multiply_lanes(blocks_->to_points, nodal_, at_points);
  }

  /// From the unknowns to what is tested. The flux is differentiated as the flow's stress is.
  void sum_terms(int block, const std::vector<Unknown> &unknowns) const {
    const ScalarKnown<Lanes, dim> *known = &known_[std::size_t(block) * n_points_];
    for (int q = 0; q < n_points_; ++q)
      tested_[q] = galerkin_[q] = scalar_terms(known[q], unknowns[q].value, unknowns[q].gradient,
                                               sources_[q], residuals_[q]);
    Mat<Lanes, dim> slopes{};
    for (int q = 0; q < n_points_ && blocks_->has_fluid(block); ++q) {
      for (int k = 0; k < dim && q < blocks_->derivatives[k].size(); ++k) { // one row may serve all
        Vec<Lanes, dim> slope{};
        blocks_->derivatives[k].for_each(
            q, [&](int other, double factor) { slope += factor * galerkin_[other].flux; });
        slopes[k] = slope;
      }
      const auto &metric = blocks_->metric(block, q);
      residuals_[q] = residuals_[q] - contract(metric.inverse, slopes) -
                      Coordinates::spreading(metric.curvature, galerkin_[q].flux);
      tested_[q].flux += streamline_flux(known[q], residuals_[q]);
    }
  }

  /// From unknowns with reference gradients to the integrals with each shape function.
  void test_on_reference_cells(int block) const {
    for (int q = 0; q < n_points_; ++q)
      unknowns_[q].gradient =
          transposed_times(blocks_->metric(block, q).inverse, unknowns_[q].gradient);
    sum_terms(block, unknowns_);
    for (int q = 0; q < n_points_; ++q) {
      const auto &metric = blocks_->metric(block, q);
      const Lanes weight = blocks_->rule.weights[q] * metric.measure;
      tested_[q] = {weight * tested_[q].source, weight * times(metric.inverse, tested_[q].flux)};
    }
    multiply_lanes(blocks_->to_nodes, tested_, nodal_);
  }

  void integrate(int block, std::vector<Lanes> &entries) const {
    const double *shape = blocks_->to_points.data();
    for (int j = 0; j < n_nodes_; ++j) {
      for (Unknown &unknown : unknowns_)
        for (int k = 0; k <= dim; ++k, ++shape)
          (k == 0 ? unknown.value : unknown.gradient[k - 1]) =
              each_lane([&](int) { return *shape; });
      test_on_reference_cells(block);
      for (int i = 0; i < n_nodes_; ++i)
        entries[i * n_nodes_ + j] = nodal_[i];
    }
  }

  void integrate_with(const CellShapes &source, int block, std::vector<Lanes> &entries) const {
    std::vector<std::vector<Unknown>> shapes(n_nodes_, unknowns_);
    std::vector<Lanes> weights(n_points_);
    Vector table(blocks_->to_points.size());
    Vector cell_weights(n_points_);
    for (int lane = 0; lane < n_lanes; ++lane) {
      source(blocks_->cell(block, lane), table, cell_weights);
      const double *entry = table.data();
      for (std::vector<Unknown> &shape : shapes)
        for (Unknown &unknown : shape)
          for (int k = 0; k <= dim; ++k)
            (k == 0 ? unknown.value : unknown.gradient[k - 1]).at[lane] = *entry++;
      for (int q = 0; q < n_points_; ++q)
        weights[q].at[lane] = cell_weights[q];
    }
    for (int j = 0; j < n_nodes_; ++j) {
      sum_terms(block, shapes[j]);
      for (int i = 0; i < n_nodes_; ++i) {
        Lanes total{};
        for (int q = 0; q < n_points_; ++q)
          total += weights[q] * (shapes[i][q].value * tested_[q].source +
                                 dot(shapes[i][q].gradient, tested_[q].flux));
        entries[i * n_nodes_ + j] = total;
      }
    }
  }

  std::shared_ptr<const CellBlocks<dim>> blocks_;
  const Field &field_;
  int n_nodes_, n_points_;
  std::vector<ScalarKnown<Lanes, dim>> known_;
  // For one block.
  mutable std::vector<Lanes> nodal_;
  mutable std::vector<Unknown> unknowns_, past_;
  mutable std::vector<ScalarTested<Lanes, dim>> tested_, galerkin_;
  mutable std::vector<Lanes> sources_, residuals_;
};

template <int dim>
ScalarKernels kernels_in(const Space &space, const Field &field) {
  return
      [blocks = std::make_shared<CellBlocks<dim>>(space, field)](const ScalarEquation &equation) {
        return std::make_shared<BlockKernel<dim>>(blocks, equation);
      };
}
} // namespace

ScalarKernels scalar_kernels(const Space &space, const Field &field) {
  return (space.dim() == 2 ? kernels_in<2> : kernels_in<3>)(space, field);
}

} // namespace ethos
