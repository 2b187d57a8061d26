#pragma once

#include <cstddef>

namespace ethos {

// Loops over one rank's values, in the widest vector instructions that the processor has.

double local_dot(const double *x, const double *y, std::size_t size);
/// The sum of (weights x)^2.
double local_weighted_square(const double *weights, const double *x, std::size_t size);
double local_sum(const double *x, std::size_t size);
double local_max_norm(const double *x, std::size_t size);

/// Sets y = factor x in single precision, and returns the largest |x|.
double to_single(float *y, double factor, const double *x, std::size_t size);

/// Sets y = factor x in single precision, and then x = unit y.
void round_to_single(float *y, double *x, double factor, double unit, std::size_t size);

/// Adds the dot products of vectors[j] with x and with y to products[2 j] and the next.
void add_dot_pairs(const double *const *vectors, int n_vectors, const double *x, const double *y,
                   std::size_t size, double *products);
void add_dot_pairs(const float *const *vectors, int n_vectors, const double *x, const double *y,
                   std::size_t size, double *products);
void add_dot_pairs(const float *const *vectors, int n_vectors, const float *x, const float *y,
                   std::size_t size, double *products);

/// y += sum of factors[j] vectors[j]
void add_combination(double *y, const double *factors, const double *const *vectors, int n_vectors,
                     std::size_t size);
void add_combination(double *y, const double *factors, const float *const *vectors, int n_vectors,
                     std::size_t size);
/// Returns the new y's sum of squares.
double add_combination(float *y, const float *factors, const float *const *vectors, int n_vectors,
                       std::size_t size);

/// y *= weights
void weigh(float *y, const float *weights, std::size_t size);
/// y += factor x / weights, but y = 0 where the weight is 0.
void add_unweighed(float *y, float factor, const float *x, const float *weights, std::size_t size);

/// y = keep y + factor x
void scale_and_add(double *y, double keep, double factor, const double *x, std::size_t size);

/// Adds the dot product of left[i] and right[j] to products[i n_right + j].
void add_dots(const float *const *left, int n_left, const float *const *right, int n_right,
              std::size_t size, double *products);

/// product (rows x columns) += left^T right, with left (inner x rows) and right (inner x columns).
void add_transposed_product(const double *left, const double *right, int inner, int rows,
                            int columns, double *product);

struct ThreeTermFactors {
  double z, w, older, length;
};

/// older = f.z z + f.w w + f.older older, and then x += f.length older
void three_term_step(double *x, double *older, const double *w, const double *z, ThreeTermFactors f,
                     std::size_t size);

// In the next two, the product may lie where the result goes.

/// residual = b - product
void subtract(float *residual, const float *b, const float *product, std::size_t size);

/// older = x_factor x + older_factor older + step inverse_diagonal (b - product)
void chebyshev_update(float *older, const float *x, const float *b, const float *product,
                      const float *inverse_diagonal, float x_factor, float older_factor, float step,
                      std::size_t size);

// Few cycles run in double precision, and the matrices take nearly all of their time.
inline void subtract(double *residual, const double *b, const double *product, std::size_t size) {
  for (std::size_t i = 0; i < size; ++i)
    residual[i] = b[i] - product[i];
}
inline void chebyshev_update(double *older, const double *x, const double *b, const double *product,
                             const double *inverse_diagonal, double x_factor, double older_factor,
                             double step, std::size_t size) {
  for (std::size_t i = 0; i < size; ++i)
    older[i] = x_factor * x[i] + (older_factor != 0 ? older_factor * older[i] : 0) +
               step * inverse_diagonal[i] * (b[i] - product[i]);
}

} // namespace ethos
