#include <ethos/base/dense.h>
#include <ethos/base/mpi.h>
#include <ethos/base/vector_kernels.h>
#include <ethos/equations/open_boundary_terms.h>
#include <ethos/postprocess/bubble_space.h>
#include <ethos/postprocess/error_estimate.h>
#include <ethos/postprocess/mass_balance.h>
#include <ethos/space/solution_values.h>

namespace ethos {

namespace {
/// With s the stress of the equations, and s* its average over the cells at each node, the residual
/// splits into one part a cell without looking at any neighbour:
///   r(v) = (f - source + div s*, v) + (s* - s, grad v) + (traction - s* n, v) on natural
///   faces.
/// Each part is measured in the dual norm of the cell's bubbles of one degree more.
class Estimator {
public:
  Estimator(const Problem &problem, const Linearisation &coefficients, ConstValues x)
      : problem_(problem), coefficients_(coefficients), space_(problem.space), dim_(space_.dim()),
        components_(space_.components()), local_(space_, x, problem.data.loads.fine_pressure),
        boundaries_(boundary_terms(space_.mesh())),
        outlet_pressures_(problem.flow.low_rank().pressures(space_.velocity_of(x))),
        nodes_(space_, local_, at_points(space_.velocity().element().nodes())),
        inside_(space_, local_, cell_quadrature(shape(), 2 * space_.degree() + 2)),
        centre_(space_.mesh(), at_points({shape().centre()})), bubbles_(bubbles_at(inside_.map())),
        n_(bubbles_.n_nodes), faces_(solution_on_faces(space_, local_, 2 * space_.degree() + 2)),
        next_face_(space_.mesh().boundary_faces().begin()) {
    for (const auto &face : faces_)
      face_bubbles_.push_back(bubbles_at(face->map()));
    still_.wind = nullptr;
    integrate_on_reference_cell();
    recover_stress();
  }

  /// Cells must come in order.
  double squared_norm(int cell) {
    residual_.assign(std::size_t(components_) * n_, 0);
    add_stresses(cell);
    if (coefficients_.wind || !coefficients_.is_plain() || problem_.settings.flow.body_force ||
        space_.coordinates().is_axisymmetric)
      add_sources(cell);
    for (; next_face_ != space_.mesh().boundary_faces().end() && next_face_->cell == cell;
         ++next_face_)
      add_traction(*next_face_);
    factorise(cell);
    double total = 0;
    for (int c = 0; c < components_; ++c)
      for (int i = 0; i < n_; ++i) {
        double *r = &residual_[std::size_t(c) * n_];
        const double *column = &factor_[std::size_t(i) * n_];
        const double solved = r[i] / column[i];
        for (int j = i + 1; j < n_; ++j)
          r[j] -= solved * column[j];
        total += solved * solved;
      }
    return total /
           std::pow(coefficients_.viscosity * coefficients_.viscosity_ratio().mean(cell), 2);
  }

private:
  CellShape shape() const { return space_.mesh().shape(); }
  ShapeTable bubbles_at(const CellMap &map) const {
    return tabulate_bubbles(shape(), space_.degree(), map.quadrature().points);
  }
  Point recovered(int node, int c) const {
    return load_point(&recovered_[(std::size_t(node) * components_ + c) * dim_], dim_);
  }

  /// At a node of the cell. The wind has no part in it.
  Tensor stress_at(int node) const { return problem_.model.balance(still_, nodes_, node).stress; }

  void integrate_on_reference_cell() {
    const FieldValues &shapes = inside_.velocity_shapes();
    moments_.resize(std::size_t(2) * shapes.size() * dim_ * n_);
    stiffness_.assign(std::size_t(dim_) * dim_, Vector(std::size_t(n_) * n_));
    mass_.resize(std::size_t(n_) * n_);
    for (int q = 0; q < inside_.map().size(); ++q) {
      const double weight = inside_.map().quadrature().weights[q];
      for (int k = 0; k < n_ * n_; ++k)
        mass_[k] += weight * bubbles_.value(q, k / n_) * bubbles_.value(q, k % n_);
      for (int v = 0; v < n_; ++v)
        for (int k = 0; k < dim_; ++k) {
          for (int i = 0; i < shapes.size(); ++i) {
            moments_[(2 * (i * dim_ + k)) * n_ + v] +=
                weight * shapes.reference_gradient(q, i)[k] * bubbles_.value(q, v);
            moments_[(2 * (i * dim_ + k) + 1) * n_ + v] +=
                weight * shapes.shape(q, i) * bubbles_.gradient(q, v)[k];
          }
          for (int l = 0; l < dim_; ++l)
            for (int w = 0; w < n_; ++w)
              stiffness_[k * dim_ + l][v * n_ + w] +=
                  weight * bubbles_.gradient(q, v)[k] * bubbles_.gradient(q, w)[l];
        }
    }
  }

  void recover_stress() {
    const Field &field = space_.velocity();
    const int width = components_ * dim_;
    Vector sums(std::size_t(field.n_local()) * width);
    Vector counts(field.n_local());
    for (int cell = 0; cell < space_.mesh().n_cells(); ++cell)
      for (int i = 0, n = nodes_.reinit(cell).size(); i < n; ++i)
        if (const std::size_t node = field.nodes(cell)[i];
            node < std::size_t(field.n_independent())) {
          const Tensor stress = stress_at(i);
          for (int c = 0; c < components_; ++c)
            for (int d = 0; d < dim_; ++d)
              sums[node * width + std::size_t(c) * dim_ + d] += stress[c][d];
          ++counts[node];
        }
    sums = field.reduce(std::move(sums), width);
    counts = field.reduce(std::move(counts));
    for (std::size_t node = 0; node < counts.size(); ++node)
      scale(Values(sums).part(node * width, width), 1 / counts[node]);
    recovered_ = field.expand(sums, width);
  }

  /// Piola's transform takes both stresses to the reference cell, where the integrals are known.
  void add_stresses(int cell) {
    const CellMap &map = nodes_.reinit(cell);
    stresses_.resize(std::size_t(2) * map.size() * dim_ * components_);
    for (int i = 0; i < map.size(); ++i) {
      const Tensor own = stress_at(i);
      for (int c = 0; c < components_; ++c) {
        const Point smooth = recovered(space_.velocity().nodes(cell)[i], c);
        const Point whole = map.weight(i) * map.to_reference(i, smooth);
        const Point jump = map.weight(i) * map.to_reference(i, smooth - own[c]);
        for (int k = 0; k < dim_; ++k) {
          stresses_[(2 * (i * dim_ + k)) * components_ + c] = whole[k];
          stresses_[(2 * (i * dim_ + k) + 1) * components_ + c] = jump[k];
        }
      }
    }
    add_transposed_product(stresses_.data(), moments_.data(), 2 * map.size() * dim_, components_,
                           n_, residual_.data());
  }

  void add_tested(const ShapeTable &bubbles, int q, const Point &value) {
    for (int c = 0; c < components_; ++c)
      for (int v = 0; v < n_; ++v)
        residual_[c * n_ + v] += value[c] * bubbles.value(q, v);
  }

  void add_sources(int cell) {
    const CellMap &map = inside_.reinit(cell);
    for (int q = 0; q < map.size(); ++q) {
      auto [source, stress] = problem_.model.balance(coefficients_, inside_, q);
      Coordinates::add_hoop_force(map.curvature(q), stress, source);
      add_tested(bubbles_, q,
                 map.weight(q) * (problem_.data.known_pressure.remaining_force(
                                      problem_.scalars, inside_.velocity_shapes(), q) -
                                  source));
    }
  }

  Point open_traction(const BoundaryFace &face, int q) const {
    const SolutionValues &values = *faces_[face.face];
    const Point &n = values.map().normal(q);
    Point traction = problem_.data.traction(face, values, q) - outlet_pressures_[face.boundary] * n;
    if (space_.has_symmetric_stress() && !boundaries_[face.boundary]->has_true_stress())
      traction += problem_.model.viscosity(coefficients_, values, q) *
                  transposed_traction(values.velocity_gradient(q), n);
    return traction;
  }

  void add_traction(const BoundaryFace &face) {
    const BoundarySettings &condition = space_.mesh().boundary(face).condition;
    if (!is_natural(condition.type) && condition.type != BoundaryType::slip)
      return;
    const CellMap &map = faces_[face.face]->reinit(face.cell);
    const FieldValues &shapes = faces_[face.face]->velocity_shapes();
    for (int q = 0; q < map.size(); ++q) {
      const Point &n = map.normal(q);
      Point traction;
      for (int i = 0; i < shapes.size(); ++i)
        for (int c = 0; c < components_; ++c)
          traction[c] += shapes.shape(q, i) * inner(recovered(shapes.nodes()[i], c), n);
      const Point wanted =
          is_natural(condition.type) ? open_traction(face, q) : inner(traction, n) * n;
      add_tested(face_bubbles_[face.face], q, map.weight(q) * (wanted - traction));
    }
  }

  /// On a thin simplex some bubbles hardly vary across it, and would cost nothing alone, though the
  /// neighbours' shares of the residual cancel theirs. A mass term confines them to the thickness.
  double confinement(int cell) const {
    constexpr double strength = 1;    // within a factor of 1.6 of the error up to a stretch of 1000
    constexpr double round_below = 3; // length over thickness
    double steepest = 0;
    for (int k = 1; k <= dim_; ++k)
      steepest = std::max(steepest, length(centre_.gradient(0, shape().vertex(k))));
    const double round = round_below / space_.mesh().bounding_box(cell).diameter();
    return strength * std::max(0., steepest * steepest - round * round);
  }

  void factorise(int cell) {
    centre_.reinit(cell);
    if (centre_.is_repeat())
      return;
    const CellShape cube{dim_, false};
    factor_.assign(std::size_t(n_) * n_, 0);
    for (int k = 0; k < dim_; ++k)
      for (int l = 0; l < dim_; ++l)
        add(factor_,
            centre_.weight(0) * inner(centre_.gradient(0, cube.vertex(1 << k)),
                                      centre_.gradient(0, cube.vertex(1 << l))),
            stiffness_[k * dim_ + l]);
    if (shape().simplex)
      add(factor_, centre_.weight(0) * confinement(cell), mass_);
    cholesky(factor_, n_);
  }

  const Problem &problem_;
  const Linearisation &coefficients_;
  Linearisation still_ = coefficients_;
  const Space &space_;
  int dim_, components_;
  LocalSolution local_;
  BoundaryTerms boundaries_;
  Vector outlet_pressures_;
  SolutionValues nodes_, inside_;
  CellMap centre_;
  ShapeTable bubbles_;
  int n_;
  std::vector<std::unique_ptr<SolutionValues>> faces_;
  std::vector<BoundaryFace>::const_iterator next_face_;
  std::vector<ShapeTable> face_bubbles_;
  std::vector<Vector> stiffness_;
  Vector mass_, moments_, recovered_, stresses_, residual_, factor_;
};
} // namespace

Vector error_indicators(const Problem &problem, const Linearisation &coefficients, ConstValues x) {
  Vector indicators = mass_balance(problem.flow, x).divergence_error;
  Estimator estimator(problem, coefficients, x);
  mpi::agree([&] {
    for (int cell = 0; cell < count_of(indicators); ++cell)
      indicators[cell] =
          std::sqrt(indicators[cell] * indicators[cell] + estimator.squared_norm(cell));
  });
  return indicators;
}

} // namespace ethos
