#include <ethos/assembled/resistances.h>
#include <ethos/base/dense.h>
#include <ethos/base/mpi.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/base/text.h>
#include <ethos/space/face_values.h>

namespace ethos {

Resistances::Resistances(const Space &space) : space_(space) {
  const Mesh &mesh = space.mesh();
  const auto is_resistance = [](BoundaryType type) { return type == BoundaryType::resistance; };
  for (int b = 0; b < count_of(mesh.boundaries()); ++b)
    if (is_resistance(mesh.boundaries()[b].type()) && mesh.has_faces(b))
      outlets_.push_back(b);
  if (outlets_.empty())
    return;
  values();
  const Field &velocity = space.velocity();
  FaceValues faces(velocity, 2 * velocity.element().degree() + 1);
  std::multimap<int, std::pair<int, double>> entries;
  for (int k = 0; k < count_of(outlets_); ++k) {
    Vector normals(std::size_t(velocity.n_local()) * space.dim());
    faces.for_each_point(
        mesh, is_resistance,
        [&](const BoundaryFace &face, const CellMap &map, const FieldValues &shapes, int q) {
          for (const int i : velocity.element().face_nodes(face.face))
            if (face.boundary == outlets_[k])
              add(Values(normals).part(std::size_t(shapes.nodes()[i]) * space.dim(), space.dim()),
                  map.weight(q) * shapes.shape(q, i), map.normal(q));
        });
    normals = velocity.reduce(std::move(normals), space.dim());
    for (int i = 0; i < count_of(normals); ++i)
      if (normals[i] != 0)
        entries.insert({i, {k, normals[i]}});
  }
  normals_ =
      matrix_by_rows(velocity.numbering().times(space.dim()),
                     Numbering(mpi::is_root() ? count_of(outlets_) : 0), [&](int i, Rows &rows) {
                       for (auto [entry, end] = entries.equal_range(i); entry != end; ++entry)
                         rows.add(entry->second.first, entry->second.second);
                     });
  spread_ = normals_.as_operator();
  fluxes_ = transpose(normals_).as_operator();
}

Vector Resistances::values() const {
  Vector resistances;
  for (const int b : outlets_) {
    const Expression &value = space_.mesh().boundaries()[b].condition.value;
    if (resistances.emplace_back(value.scalar({})) < 0)
      throw InputError(value.label() + ": a resistance must not be negative");
  }
  resistances.resize(mpi::is_root() ? outlets_.size() : 0);
  return resistances;
}

void Resistances::add_term(ConstValues u, Values v) const {
  add(v, 1, spread_(diagonal_operator(values())(fluxes_(u))));
}

SparseMatrix Resistances::matrix() const {
  return normals_ * diagonal_matrix(values()) * transpose(normals_);
}

Vector Resistances::pressures(ConstValues u) const {
  Vector all(space_.mesh().boundaries().size());
  Vector own = *this ? diagonal_operator(values())(fluxes_(u)) : Vector();
  mpi::broadcast(own);
  for (std::size_t k = 0; k < own.size(); ++k)
    all[outlets_[k]] = own[k];
  return all;
}

Operator Resistances::add_to_inverse(const Operator &inverse) const {
  if (!*this)
    return inverse;
  // With G the normals and Z = inverse G R, the result is (I - Z (I + G^T Z)^-1 G^T) inverse.
  const int n = count_of(outlets_);
  std::vector<Vector> responses;
  Vector capacitance;
  for (int k = 0; k < n; ++k) {
    Vector pressures = values();
    for (int other = 0; other < count_of(pressures); ++other)
      pressures[other] *= other == k ? 1 : 0;
    Vector load = spread_(pressures);
    space_.constraints().clear(load);
    load.resize(inverse.rows());
    space_.constraints().clear(responses.emplace_back(inverse(load)));
    for (const double flux : mpi::gather(fluxes_(space_.velocity_of(responses.back()))))
      capacitance.push_back(flux);
    capacitance[k * n + k] += 1;
  }
  invert(capacitance, n);
  return {inverse.rows(), [=](ConstValues r, Values z) {
            inverse.apply(r, z);
            space_.constraints().clear(z);
            const Vector fluxes = mpi::gather(fluxes_(space_.velocity_of(z)));
            for (int k = 0; k < n; ++k) {
              double share = 0;
              for (int other = 0; other < n; ++other)
                share += capacitance[other * n + k] * fluxes[other];
              add(z, -share, responses[k]);
            }
          }};
}

} // namespace ethos
