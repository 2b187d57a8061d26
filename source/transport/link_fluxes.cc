#include <ethos/space/face_values.h>
#include <ethos/transport/link_fluxes.h>

namespace ethos {

LinkFluxes::LinkFluxes(const CellLinks &cells, const ScalarDomain &domain, Vector conductivities)
    : cells_(cells), links_(cells.links()), domain_(domain),
      conductivities_(std::move(conductivities)), data_(links_.size()) {
  Vector media;
  for (int cell = 0; cell < cells.n_cells(); ++cell)
    media.push_back(domain.medium(cell));
  media = cells.expand(media);
  for (const Link &link : links_) {
    const bool joins_media = link.other >= 0 && media[link.cell] != media[link.other];
    known_.push_back(known_beyond(link, joins_media));
    const double resistance = 1 / link.conductance();
    const double share =
        link.other < 0
            ? 1
            : std::clamp(inner(link.area, link.to_face) / inner(link.area, link.to_other), 0.05,
                         0.95);
    const Point across = link.to_other - resistance * link.area;
    // Within a medium, the mean of the two gradients is the more stable.
    const Point own = link.other < 0 || joins_media ? link.to_face - share * resistance * link.area
                                                    : 0.5 * across;
    halves_.push_back({share * resistance, (1 - share) * resistance, {own, across - own}});
  }
  if (domain.mesh().shape().simplex)
    vertex_fit_.emplace(domain, cells.centroids());
  else
    face_fit_.emplace(cells, known_, domain.mesh().dim());
}

FaceFit::Known LinkFluxes::known_beyond(const Link &link, bool joins_media) const {
  using Known = FaceFit::Known;
  if (link.other >= 0)
    return joins_media ? Known::nothing : Known::value;
  const BoundaryFace &face = domain_.mesh().boundary_faces()[link.boundary_face];
  const ScalarCondition *condition = domain_.conditions.on(face);
  if (condition != nullptr && !condition->is_flux)
    return Known::value;
  // Where the flow leaves, the lack of a diffusive flux says little about the slope.
  const bool has_slope =
      condition != nullptr
          ? !condition->uses_scalars && domain_.settings.has_fixed_properties
          : cells_.is_solid(link.cell) || !is_natural(domain_.mesh().boundary(face).type());
  return has_slope && conductivities_[link.cell] > 0 ? Known::flux : Known::nothing;
}

Bounds LinkFluxes::update_boundaries() {
  FaceValues faces(domain_.space.cells, domain_.space.face_degree());
  Bounds values;
  mpi::agree([&] {
    for (std::size_t l = 0; l < links_.size(); ++l) {
      const Link &link = links_[l];
      const ScalarCondition *condition =
          link.other < 0 && known_[l] != FaceFit::Known::nothing
              ? domain_.conditions.on(domain_.mesh().boundary_faces()[link.boundary_face])
              : nullptr;
      if (condition == nullptr)
        continue;
      const CellMap &map = faces.at(link.cell, link.face).first;
      data_[l] = 0;
      for (int q = 0; q < map.size(); ++q) {
        const double value = condition->field.scalar(map.point(q), map.normal(q));
        data_[l] += map.weight(q) * value;
        if (!condition->is_flux)
          values.include(value);
      }
      data_[l] /= condition->is_flux ? conductivities_[link.cell] : map.total_weight();
    }
  });
  return values.over_all_ranks();
}

LinkFluxes::Reconstruction LinkFluxes::reconstruct(ConstValues c, double data_share) const {
  Vector means = cells_.expand(c);
  Vector slopes = cells_.expand(vertex_fit_ ? vertex_fit_->gradients(means)
                                            : face_fit_.value().gradients(means, data_, data_share),
                                3);
  return {std::move(means), std::move(slopes), data_share};
}

LazyMatrix LinkFluxes::gradient_matrix() const {
  const std::size_t n = cells_.n_cells();
  const Operator action(3 * n, n, [this](ConstValues c, Values slopes) {
    assign(slopes, ConstValues(reconstruct(c, 0).slopes).part(0, slopes.size()));
  });
  return {action,
          [this] { return vertex_fit_ ? vertex_fit_->matrix() : face_fit_.value().matrix(); }};
}

Vector LinkFluxes::conductances(const Vector &conductivities) const {
  Vector result(links_.size());
  for (std::size_t l = 0; l < links_.size(); ++l) {
    const double own = conductivities[links_[l].cell];
    const double other = links_[l].other < 0 ? own : conductivities[links_[l].other];
    if (has_value(l) && own > 0 && other > 0)
      result[l] = 1 / (halves_[l].own / own + halves_[l].other / other);
  }
  return result;
}

double LinkFluxes::own_resistance(std::size_t l, const Vector &conductivities) const {
  if (links_[l].other < 0)
    return 1;
  const double own = halves_[l].own * conductivities[links_[l].other];
  const double both = own + halves_[l].other * conductivities[links_[l].cell];
  return both > 0 ? own / both : 0.5;
}

LinkFluxes::Stencil LinkFluxes::upwind(std::size_t l, double flow) const {
  const Link &link = links_[l];
  if (flow > 0)
    return {1, 0, {link.to_face, {}}};
  return has_value(l) ? Stencil{0, 1, {Point(), link.to_face - link.to_other}} : Stencil{1, 0, {}};
}

LinkFluxes::Stencil LinkFluxes::flux(std::size_t l, const Factors &factors) const {
  const double flow = factors.flows[l];
  const double conductance = factors.conductances[l];
  const Stencil value = upwind(l, flow);
  const std::array<Point, 2> &across = halves_[l].across;
  return {flow * value.own + conductance,
          flow * value.beyond - conductance,
          {flow * value.slopes[0] + conductance * across[0],
           flow * value.slopes[1] + conductance * across[1]}};
}

double LinkFluxes::apply(const Stencil &stencil, std::size_t l, const Reconstruction &c) const {
  const Link &link = links_[l];
  const auto side = [&](std::size_t cell, double weight, const Point &slope) {
    return weight * c.means[cell] + inner(slope, load_point(&c.slopes[3 * cell], 3));
  };
  return side(link.cell, stencil.own, stencil.slopes[0]) +
         (link.other < 0 ? stencil.beyond * c.data_share * data_[l]
                         : side(link.other, stencil.beyond, stencil.slopes[1]));
}

double LinkFluxes::upwind_value(std::size_t l, double flow, const Reconstruction &c) const {
  return apply(upwind(l, flow), l, c);
}

double LinkFluxes::value_between(std::size_t l, const Vector &conductivities,
                                 const Reconstruction &c) const {
  const Link &link = links_[l];
  return c.at(link.cell, link.to_face - halves_[l].own * link.area) -
         own_resistance(l, conductivities) * apply(drop(l), l, c);
}

Vector LinkFluxes::fluxes(const Factors &factors, const Reconstruction &c) const {
  Vector result(links_.size());
  for (std::size_t l = 0; l < links_.size(); ++l)
    result[l] = apply(flux(l, factors), l, c);
  return result;
}

SparseMatrix LinkFluxes::matrix(const Factors &factors) const {
  const SparseMatrix by_values = cells_.link_matrix(1, [&](std::size_t l) {
    const Stencil stencil = flux(l, factors);
    return std::array{Point(stencil.own), Point(stencil.beyond)};
  });
  const SparseMatrix by_slopes =
      cells_.link_matrix(3, [&](std::size_t l) { return flux(l, factors).slopes; });
  return by_values + by_slopes * gradient_matrix().assemble();
}

SparseMatrix LinkFluxes::by_conductivities(const Vector &conductivities,
                                           const Reconstruction &c) const {
  const Vector factors = conductances(conductivities);
  return cells_.link_matrix(1, [&](std::size_t l) {
    const Link &link = links_[l];
    if (factors[l] == 0)
      return std::array{Point(), Point()};
    const double diffusion = factors[l] * apply(drop(l), l, c);
    const double share = own_resistance(l, conductivities);
    return std::array{
        Point(share * diffusion / conductivities[link.cell]),
        Point(link.other < 0 ? 0 : (1 - share) * diffusion / conductivities[link.other])};
  });
}

} // namespace ethos
