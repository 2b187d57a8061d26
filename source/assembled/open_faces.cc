#include <ethos/assembled/open_faces.h>
#include <ethos/base/mpi.h>
#include <ethos/equations/open_boundary_terms.h>
#include <ethos/space/point_fit.h>

#include <numeric>

namespace ethos {

namespace {
bool has_wind_terms(const Form &form) {
  return form.is_conservative || form.stabilisation.backflow;
}

bool has_same_viscous_term(const Linearisation &one, const Linearisation &other) {
  return one.is_symmetric == other.is_symmetric && one.viscosity == other.viscosity &&
         one.state == other.state && one.viscosity_ratio() == other.viscosity_ratio() &&
         one.coefficients[coefficient::viscosity_slope] ==
             other.coefficients[coefficient::viscosity_slope];
}

bool has_same_wind_terms(const Linearisation &one, const Linearisation &other) {
  return one.wind == other.wind && one.newton == other.newton &&
         one.is_conservative == other.is_conservative &&
         one.stabilisation.backflow == other.stabilisation.backflow &&
         one.stabilisation.is_automatic == other.stabilisation.is_automatic;
}
} // namespace

OpenFaces::OpenFaces(const Space &space)
    : space_(space), boundaries_(boundary_terms(space.mesh())) {
  if (space.frame().enclosed)
    return;
  const Mesh &mesh = space.mesh();
  const Element &element = space.velocity().element();
  const PointFit fit(mesh.shape(), space.quadrature_degree());
  std::vector<std::vector<Vector>> fits(mesh.shape().n_faces());
  std::vector<CellMap> maps;
  for (int face = 0; face < mesh.shape().n_faces(); ++face) {
    const Quadrature rule = face_quadrature(mesh.shape(), face, space.face_quadrature_degree());
    maps.emplace_back(mesh, rule);
    shapes_.push_back(element.tabulate(rule.points));
    for (const Point &point : rule.points)
      fits[face].push_back(fit.weights(fit.basis(point)));
  }
  for (int number = 0; number < count_of(mesh.boundary_faces()); ++number) {
    const BoundaryFace &place = mesh.boundary_faces()[number];
    if (!is_natural(mesh.boundary(place).type()))
      continue;
    CellMap &map = maps[place.face];
    map.reinit(place.cell);
    Face &face =
        faces_.emplace_back(Face{number, 1 / length(map.to_reference(0, map.normal(0))), {}, {}});
    for (int q = 0; q < map.size(); ++q)
      face.areas.push_back(map.weight(q) * map.normal(q));
    if (!space.has_symmetric_stress() || boundaries_[place.boundary]->has_true_stress())
      continue;
    const std::vector<int> &nodes = element.face_nodes(place.face);
    face.lifts.resize(fits[0][0].size() * nodes.size());
    for (int q = 0; q < map.size(); ++q)
      for (std::size_t k = 0; k < face.lifts.size(); ++k)
        face.lifts[k] += fits[place.face][q][k / nodes.size()] *
                         shapes_[place.face].value(q, nodes[k % nodes.size()]) * face.areas[q];
  }
}

Point OpenFaces::wind_at(const Face &face, int q, const Vector &wind) const {
  const Field &velocity = space_.velocity();
  Point value;
  for (const int i : velocity.element().face_nodes(side(face).face))
    value +=
        shapes_[side(face).face].value(q, i) *
        load_point(&wind[std::size_t(velocity.nodes(side(face).cell)[i]) * space_.components()],
                   space_.components());
  return value;
}

Vector OpenFaces::outlet_shares(const Vector &wind) const {
  Vector fluxes(2 * boundaries_.size()); // what leaves each boundary, and what enters
  for (const Face &face : faces_)
    for (int q = 0; q < count_of(face.areas); ++q) {
      const double flux = inner(wind_at(face, q, wind), face.areas[q]);
      fluxes[2 * side(face).boundary + (flux < 0 ? 1 : 0)] += std::abs(flux);
    }
  mpi::sum_each(fluxes);
  Vector shares;
  for (std::size_t b = 0; b < boundaries_.size(); ++b)
    shares.push_back(boundaries_[b]->outlet_share(fluxes[2 * b], fluxes[2 * b + 1]));
  return shares;
}

void OpenFaces::add_wind_terms(const Linearisation &equations, const Face &face, double outlet,
                               int components, FaceMatrix::Block &block) const {
  const Form form = equations.form();
  const ShapeTable &shapes = shapes_[side(face).face];
  const double viscosity = equations.viscosity * equations.viscosity_ratio().mean(side(face).cell);
  const Opening opening{outlet, face.thickness / (2 * space_.degree() * viscosity),
                        !boundaries_[side(face).boundary]->has_true_stress()};
  for (int q = 0; q < count_of(face.areas); ++q) {
    const double area = length(face.areas[q]);
    const Tensor term =
        wind_terms(form, wind_at(face, q, *equations.wind), 1 / area * face.areas[q], opening);
    const std::size_t width = block.columns.size() * components;
    for (int k = 0; k < components * components; ++k) {
      const double weight = area * term[k / components][k % components];
      for (std::size_t i = 0; i < block.rows.size() && weight != 0; ++i) {
        double *row = &block.entries[(i * components + k / components) * width + k % components];
        const double tested = weight * shapes.value(q, block.rows[i]);
        for (std::size_t j = 0; j < block.columns.size(); ++j)
          row[j * components] += tested * shapes.value(q, block.columns[j]);
      }
    }
  }
}

void OpenFaces::add_viscous_term(const Linearisation &equations, const Face &face,
                                 const FieldValues &shapes, Wave wave,
                                 FaceMatrix::Block &block) const {
  const int components = wave ? 3 : space_.components();
  const std::size_t n_rows = block.rows.size();
  std::vector<Tensor> gradients(std::size_t(shapes.size()) * components);
  std::vector<Point> changes(shapes.size()); // of the viscosity, by each component of a function
  for (int q = 0; q * n_rows < face.lifts.size(); ++q) {
    const Tensor state = equations.state ? shapes.vector_gradient(*equations.state, q) : Tensor();
    const double slope = equations.coefficients[coefficient::viscosity_slope].at(shapes.cell(), q);
    const Tensor strain = plus_transposed(state);
    for (int j = 0; j < shapes.size(); ++j) {
      const double along_z =
          wave.is_imaginary
              ? space_.coordinates().phase_rate(wave, shapes.point(q)) * shapes.shape(q, j)
              : 0;
      for (int d = 0; d < components; ++d) {
        Tensor &gradient = gradients[j * components + d] =
            wave.is_imaginary ? Tensor() : shapes.shape_gradient(q, j, d);
        gradient[d][2] += along_z;
      }
      changes[j] =
          slope * (wave.is_imaginary ? along_z * strain[2] : shapes.tested_stress(q, j, strain));
    }
    const double ratio = equations.viscosity_ratio().at(shapes.cell(), q);
    for (std::size_t i = 0; i < n_rows; ++i) {
      const Point lift = equations.viscosity * face.lifts[q * n_rows + i];
      const Point traction = transposed_traction(state, lift);
      for (std::size_t k = 0; k < gradients.size(); ++k) {
        const Point column = ratio * transposed_traction(gradients[k], lift) +
                             changes[k / components][k % components] * traction;
        for (int c = 0; c < components; ++c)
          block.entries[(i * components + c) * gradients.size() + k] -= column[c];
      }
    }
  }
}

std::vector<FaceMatrix::Block> OpenFaces::viscous_blocks(const Linearisation &equations,
                                                         Wave wave) const {
  const int components = wave ? 3 : space_.components();
  const Element &element = space_.velocity().element();
  CellMap map(space_.mesh(), space_.quadrature());
  const FieldValues shapes(space_.velocity(), map);
  std::vector<int> all_nodes(element.n_nodes());
  std::iota(all_nodes.begin(), all_nodes.end(), 0);
  std::vector<FaceMatrix::Block> blocks;
  for (const Face &face : faces_) {
    const bool is_viscous = equations.is_symmetric && !face.lifts.empty();
    const std::vector<int> &nodes = element.face_nodes(side(face).face);
    FaceMatrix::Block &block = blocks.emplace_back(
        FaceMatrix::Block{face.number, nodes, is_viscous ? all_nodes : nodes, {}});
    block.entries.resize(nodes.size() * block.columns.size() * components * components);
    if (is_viscous) {
      map.reinit(side(face).cell);
      add_viscous_term(equations, face, shapes, wave, block);
    }
  }
  return blocks;
}

FaceMatrix OpenFaces::with_wind_terms(const Linearisation &equations, Wave wave,
                                      std::vector<FaceMatrix::Block> blocks) const {
  const int components = wave ? 3 : space_.components();
  if (const Form form = equations.form(); has_wind_terms(form) && !wave.is_imaginary) {
    const Vector outlets = form.stabilisation.is_automatic ? outlet_shares(*equations.wind)
                                                           : Vector(boundaries_.size(), 1);
    for (std::size_t f = 0; f < faces_.size(); ++f)
      add_wind_terms(equations, faces_[f], outlets[side(faces_[f]).boundary], components,
                     blocks[f]);
  }
  return {space_.velocity(), components, std::move(blocks)};
}

FaceMatrix OpenFaces::matrix(const Linearisation &equations, Wave wave) const {
  if (space_.frame().enclosed || !(has_wind_terms(equations.form()) || equations.is_symmetric))
    return {};
  if (wave)
    return with_wind_terms(equations, wave, viscous_blocks(equations, wave));
  if (last_ && has_same_viscous_term(last_->first, equations) &&
      has_same_wind_terms(last_->first, equations))
    return last_->second;
  if (!last_viscous_ || !has_same_viscous_term(last_viscous_->first, equations))
    last_viscous_.emplace(equations, viscous_blocks(equations, wave));
  return last_.emplace(equations, with_wind_terms(equations, wave, last_viscous_->second)).second;
}

void OpenFaces::add_by_viscosity(const FieldValues &shapes, const Vector &velocity,
                                 ConstValues factors, Values table) const {
  const int components = space_.components();
  for (auto face =
           std::partition_point(faces_.begin(), faces_.end(),
                                [&](const Face &one) { return side(one).cell < shapes.cell(); });
       face != faces_.end() && side(*face).cell == shapes.cell(); ++face) {
    const std::vector<int> &nodes = space_.velocity().element().face_nodes(side(*face).face);
    for (int q = 0; q * nodes.size() < face->lifts.size(); ++q) {
      const Tensor gradient = shapes.vector_gradient(velocity, q);
      for (std::size_t i = 0; i < nodes.size(); ++i)
        add(table.part(std::size_t(q * shapes.size() + nodes[i]) * components, components),
            -factors[q], transposed_traction(gradient, face->lifts[q * nodes.size() + i]));
    }
  }
}

} // namespace ethos
