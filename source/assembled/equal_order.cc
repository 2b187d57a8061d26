#include <ethos/assembled/assembly.h>
#include <ethos/assembled/equal_order.h>
#include <ethos/equations/known_values.h>
#include <ethos/equations/terms.h>

namespace ethos {

namespace {
template <int dim>
class EqualOrderCell {
public:
  EqualOrderCell(const Space &space, Linearisation equations)
      : components_(space.components()), equations_(std::move(equations)),
        map_(space.mesh(), cell_quadrature(space.mesh().shape(), 2)),
        velocity_(space.velocity(), map_), linear_(space.linear(), map_) {
    equations_.stabilisation.streamline = false;
    // A cell's mean slope, at a point's own shear, could make the viscosity negative.
    equations_.state = nullptr;
    form_ = equations_.form();
  }

  void operator()(int cell, Values matrix) {
    map_.reinit(cell);
    if (map_.is_repeat() && equations_.is_uniform())
      return;
    set_zero(matrix);
    for (int q = 0; q < map_.size(); ++q)
      add_point(q, matrix);
  }

private:
  void add_point(int q, Values matrix) const {
    Known<double, dim> known = known_at<dim>(equations_, map_, velocity_, q);
    set_geometry(known, map_, q, linear_.field().element());
    const double tau = 1 / (1 / streamline_time(form_, known) + known.inertia);
    const int n = linear_.size();
    const int block = components_ + 1;
    std::array<Vec<double, dim>, 8> gradients;
    for (int i = 0; i < n; ++i)
      gradients[i] = to_vec<dim>(linear_.shape_gradient(q, i));
    for (int column = 0; column < n * block; ++column) {
      const int j = column / block;
      const int field = column % block;
      Unknowns<double, dim> trial{};
      (field < components_ ? trial.velocity[field] : trial.pressure) = linear_.shape(q, j);
      if (field < components_)
        trial.gradient[field] = gradients[j];
      add_turning(known, trial.velocity, trial.gradient);
      Tested<double, dim> tested = sum_of_terms(form_, known, trial);
      const Vec<double, dim> residual = tau * (field < components_ ? tested.source : gradients[j]);
      tested.stress += outer(residual, known.wind);
      add_hoop_force(known, tested.stress, tested.source);
      for (int i = 0; i < n; ++i) {
        double *entry = &matrix[std::size_t(i) * block * n * block + column];
        for (int c = 0; c < components_; ++c, entry += n * block)
          *entry += map_.weight(q) *
                    (tested.source[c] * linear_.shape(q, i) + dot(tested.stress[c], gradients[i]));
        *entry += map_.weight(q) *
                  (dot(residual, gradients[i]) - tested.continuity * linear_.shape(q, i));
      }
    }
  }

  int components_;
  Linearisation equations_;
  Form form_;
  CellMap map_;
  FieldValues velocity_, linear_;
};

template <int dim>
SparseMatrix assemble_in(const Space &space, const Linearisation &equations) {
  EqualOrderCell<dim> cell(space, equations);
  return assemble(space.linear(), space.linear(), std::ref(cell), space.components() + 1,
                  space.components() + 1);
}
} // namespace

SparseMatrix equal_order_matrix(const Space &space, const Linearisation &equations) {
  return space.body_dim() == 2 ? assemble_in<2>(space, equations)
                               : assemble_in<3>(space, equations);
}

} // namespace ethos
