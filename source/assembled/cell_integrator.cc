#include <ethos/assembled/cell_integrator.h>
#include <ethos/base/index.h>
#include <ethos/base/vector_kernels.h>
#include <ethos/equations/terms.h>

namespace ethos {

namespace {
/// What a function of one component has that is not zero, and what that is multiplied with.
template <int dim>
double entry(const Unknowns<double, dim> &function, int component, int k) {
  if (component == CellFunctions<dim>::pressure)
    return function.pressure;
  return k == 0 ? function.velocity[component] : function.gradient[component][k - 1];
}

template <int dim>
double entry(const Tested<double, dim> &tested, int component, int k) {
  if (component == CellFunctions<dim>::pressure)
    return tested.continuity;
  return k == 0 ? tested.source[component] : tested.stress[component][k - 1];
}
} // namespace

template <int dim>
void CellIntegrator<dim>::add_imaginary_parts(int n) {
  const std::vector<Unknowns<double, dim>> real =
      std::exchange(trials_, std::vector<Unknowns<double, dim>>(n * weights.size()));
  for (std::size_t k = 0; k < real.size(); ++k) {
    const std::size_t q = k / (n / 2);
    const std::size_t place = q * n + k % (n / 2);
    trials_[place] = real[k];
    for (int c = 0; c < dim; ++c)
      trials_[place + n / 2].gradient[c][dim - 1] = phase_rates[q] * real[k].velocity[c];
  }
}

template <int dim>
Vec<double, dim> CellIntegrator<dim>::wave_force(std::size_t k, int n) const {
  const bool is_real = static_cast<int>(k % n) < n / 2;
  const Mat<double, dim> &other = tested_[is_real ? k + n / 2 : k - n / 2].stress;
  Vec<double, dim> force;
  for (int c = 0; c < dim; ++c)
    force[c] = (is_real ? 1 : -1) * phase_rates[k / n] * other[c][dim - 1];
  return force;
}

template <int dim>
void CellIntegrator<dim>::add_streamline_terms(const Form &form, int n) {
  residuals_.resize(tested_.size());
  for (int q = 0; q < count_of(weights); ++q) {
    for (int j = 0; j < n; ++j)
      residuals_[q * n + j] = local_residual(known[q], tested_[q * n + j]);
    for (int k = 0; k < mesh_dim_; ++k)
      derivatives_[k].for_each(q % derivatives_[k].size(), [&](int other, double factor) {
        const Vec<double, dim> direction = -factor * known[q].inverse_jacobian[k];
        for (int j = 0; j < n; ++j)
          residuals_[q * n + j] += times(tested_[other * n + j].stress, direction);
      });
  }
  for (std::size_t k = 0; k < tested_.size() && !phase_rates.empty(); ++k)
    residuals_[k] += wave_force(k, n);
  for (std::size_t k = 0; k < tested_.size(); ++k)
    StreamlineTerm::add(form, known[k / n], trials_[k].velocity,
                        viscosity_change(form, known[k / n], trials_[k].gradient), residuals_[k],
                        tested_[k].stress);
}

template <int dim>
void CellIntegrator<dim>::add_conservative_terms(const Form &form, int n) {
  for (int j = 0; j < n; ++j) {
    ConservativeTerm<double, dim> term;
    for (int q = 0; q < count_of(weights); ++q)
      term.average(shares_[q], trials_[q * n + j].velocity, known[q].wind);
    for (int q = 0; q < count_of(weights); ++q)
      term.add(form, known[q], trials_[q * n + j], weights[q], tested_[q * n + j]);
    for (int q = 0; q < count_of(weights); ++q)
      tested_[q * n + j].source += shares_[q] / weights[q] * term.on_mean;
  }
}

template <int dim>
void CellIntegrator<dim>::integrate(const Form &form, const CellFunctions<dim> &tests,
                                    const CellFunctions<dim> &trials, Values matrix,
                                    bool is_imaginary) {
  const int n_points = count_of(weights);
  const int n_tests = count_of(tests.components);
  const int width = count_of(trials.components);
  const int n = phase_rates.empty() ? width : 2 * width;
  trials_ = trials.values;
  for (std::size_t k = 0; k < trials_.size() && mesh_dim_ < dim; ++k)
    add_turning(known[k / width], trials_[k].velocity, trials_[k].gradient);
  if (n > width)
    add_imaginary_parts(n);
  tested_.resize(trials_.size());
  for (int q = 0; q < n_points; ++q)
    for (int j = 0; j < n; ++j)
      tested_[q * n + j] = sum_of_terms(form, known[q], trials_[q * n + j]);

  if (form.stabilisation.streamline)
    add_streamline_terms(form, n);
  if (form.is_conservative)
    add_conservative_terms(form, n);

  for (std::size_t k = 0; k < tested_.size() && mesh_dim_ < dim; ++k)
    add_hoop_force(known[k / n], tested_[k].stress, tested_[k].source);
  for (std::size_t k = 0; k < tested_.size() && n > width; ++k)
    tested_[k].source += wave_force(k, n);

  // The rows of each component are one dense product.
  std::vector<int> rows;
  for (int component = 0; component <= dim; ++component) {
    rows.clear();
    for (int i = 0; i < n_tests; ++i)
      if (tests.components[i] == component)
        rows.push_back(i);
    if (rows.empty())
      continue;
    const int n_entries = component == CellFunctions<dim>::pressure ? 1 : 1 + mesh_dim_;
    left_.resize(rows.size() * n_points * n_entries);
    right_.resize(std::size_t(width) * n_points * n_entries);
    for (int q = 0, left = 0, right = 0; q < n_points; ++q)
      for (int k = 0; k < n_entries; ++k) {
        for (const int i : rows)
          left_[left++] = weights[q] * entry(tests.values[q * n_tests + i], component, k);
        for (int j = 0; j < width; ++j)
          right_[right++] = entry(tested_[q * n + (is_imaginary ? width : 0) + j], component, k);
      }
    product_.assign(rows.size() * width, 0);
    add_transposed_product(left_.data(), right_.data(), n_points * n_entries, count_of(rows), width,
                           product_.data());
    for (std::size_t r = 0; r < rows.size(); ++r)
      std::copy_n(&product_[r * width], width, &matrix[std::size_t(rows[r]) * width]);
  }
}

template class CellIntegrator<2>;
template class CellIntegrator<3>;

} // namespace ethos
