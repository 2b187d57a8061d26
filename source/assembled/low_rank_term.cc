#include <ethos/assembled/low_rank_term.h>
#include <ethos/base/dense.h>
#include <ethos/base/mpi.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/equations/boundary_term.h>
#include <ethos/space/face_values.h>

#include <map>

namespace ethos {

namespace {
std::vector<std::pair<int, double>> nonzero_entries(ConstValues values) {
  std::vector<std::pair<int, double>> entries;
  for (int i = 0; i < count_of(values); ++i)
    if (values[i] != 0)
      entries.emplace_back(i, values[i]);
  return entries;
}

Vector flux_weights(const Space &space, int boundary) {
  const Field &velocity = space.velocity();
  Vector normals(std::size_t(velocity.n_local()) * space.components());
  FaceValues(velocity, 2 * velocity.element().degree() + 1)
      .for_each_point(
          space.mesh(), is_natural,
          [&](const BoundaryFace &face, const CellMap &map, const FieldValues &shapes, int q) {
            for (const int i : velocity.element().face_nodes(face.face))
              if (face.boundary == boundary)
                add(Values(normals).part(std::size_t(shapes.nodes()[i]) * space.components(),
                                         space.components()),
                    map.weight(q) * shapes.shape(q, i), map.normal(q));
          });
  return velocity.reduce(std::move(normals), space.components());
}
} // namespace

std::vector<RankOne> outlet_terms(const Space &space) {
  const BoundaryTerms boundaries = boundary_terms(space.mesh());
  std::vector<RankOne> terms;
  for (int b = 0; b < count_of(boundaries); ++b)
    if (space.mesh().has_faces(b) && boundaries[b]->resistance())
      terms.push_back({nonzero_entries(flux_weights(space, b)),
                       [outlet = boundaries[b]] { return outlet->resistance().value(); }, b});
  return terms;
}

RankOne drag_on(ConstValues motion, ConstValues momentum, double drag) {
  return {nonzero_entries(momentum), [weight = drag / dot(motion, momentum)] { return weight; }};
}

LowRankTerm::LowRankTerm(const Space &space, std::vector<RankOne> terms)
    : space_(space), terms_(std::move(terms)) {
  if (terms_.empty())
    return;
  std::multimap<int, std::pair<int, double>> entries;
  for (int k = 0; k < count_of(terms_); ++k)
    for (const auto &[i, value] : std::exchange(terms_[k].entries, {}))
      entries.insert({i, {k, value}});
  columns_ =
      matrix_by_rows(space.velocity().numbering().times(space.components()),
                     Numbering(mpi::is_root() ? count_of(terms_) : 0), [&](int i, Rows &rows) {
                       for (auto [entry, end] = entries.equal_range(i); entry != end; ++entry)
                         rows.add(entry->second.first, entry->second.second);
                     });
  spread_ = columns_.as_operator();
  gather_ = spread_.transposed();
}

Vector LowRankTerm::weights() const {
  Vector values;
  for (const RankOne &term : terms_)
    values.push_back(term.weight()); // on all ranks, since it may throw
  values.resize(columns_.columns().n_owned());
  return values;
}

void LowRankTerm::add_to(Values v, ConstValues u) const {
  if (*this)
    add(v, 1, spread_(diagonal_operator(weights())(gather_(u))));
}

SparseMatrix LowRankTerm::matrix() const {
  return columns_ * diagonal_matrix(weights()) * transpose(columns_);
}

Vector LowRankTerm::pressures(ConstValues u) const {
  Vector all(space_.mesh().boundaries().size());
  Vector own = *this ? diagonal_operator(weights())(gather_(u)) : Vector();
  mpi::broadcast(own);
  for (std::size_t k = 0; k < own.size(); ++k)
    if (terms_[k].boundary >= 0)
      all[terms_[k].boundary] = own[k];
  return all;
}

Operator LowRankTerm::add_to_inverse(const Operator &inverse) const {
  if (!*this)
    return inverse;
  // With G the columns and Z = inverse G W, the result is (I - Z (I + G^T Z)^-1 G^T) inverse.
  const int n = count_of(terms_);
  std::vector<Vector> responses;
  Vector capacitance;
  for (int k = 0; k < n; ++k) {
    Vector chosen = weights();
    for (int other = 0; other < count_of(chosen); ++other)
      chosen[other] *= other == k ? 1 : 0;
    Vector load = spread_(chosen);
    space_.constraints().clear(load);
    load.resize(inverse.rows());
    space_.constraints().clear(responses.emplace_back(inverse(load)));
    for (const double flux : mpi::gather(gather_(space_.velocity_of(responses.back()))))
      capacitance.push_back(flux);
    capacitance[k * n + k] += 1;
  }
  invert(capacitance, n);
  return {inverse.rows(), [=](ConstValues r, Values z) {
            inverse.apply(r, z);
            space_.constraints().clear(z);
            const Vector fluxes = mpi::gather(gather_(space_.velocity_of(z)));
            for (int k = 0; k < n; ++k) {
              double share = 0;
              for (int other = 0; other < n; ++other)
                share += capacitance[other * n + k] * fluxes[other];
              add(z, -share, responses[k]);
            }
          }};
}

} // namespace ethos
