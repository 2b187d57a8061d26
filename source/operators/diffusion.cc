#include <ethos/base/vector_kernels.h>
#include <ethos/operators/diffusion.h>

namespace ethos {

Term diffusion_term(double coefficient, int dim) {
  return {[coefficient, dim, gradients = Vector()](const CellMap &map, const FieldValues &values,
                                                   Values matrix) mutable {
            const int n = values.size();
            gradients.resize(std::size_t(map.size()) * dim * n);
            for (int q = 0; q < map.size(); ++q) {
              const double factor = std::sqrt(coefficient * map.weight(q));
              for (int i = 0; i < n; ++i) {
                const Point gradient = values.shape_gradient(q, i);
                for (int d = 0; d < dim; ++d)
                  gradients[(q * dim + d) * n + i] = factor * gradient[d];
              }
            }
            add_transposed_product(gradients.data(), gradients.data(), map.size() * dim, n, n,
                                   matrix.data());
          },
          true};
}

int diffusion_degree(const Field &field) {
  const int degree = field.element().degree();
  if (!field.mesh().shape().simplex)
    return 2 * degree;
  return std::max(2 * degree - 2, field.mesh().is_curved() ? 5 : 1);
}

SparseMatrix laplace_matrix(const Field &field) {
  return assemble(field, diffusion_degree(field), {diffusion_term(1, field.mesh().dim())});
}

Vector laplace_diagonal(const Field &field) {
  return assemble_diagonal(field, diffusion_degree(field),
                           [](const FieldValues &values, int q, int i) {
                             const Point gradient = values.shape_gradient(q, i);
                             return inner(gradient, gradient);
                           });
}

} // namespace ethos
