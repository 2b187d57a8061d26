// Which of a mesh's faces lie on which boundary.
#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/mesh/cell_map.h>

namespace ethos {

void Mesh::find_boundary_faces(int first) {
  std::vector<CellMap> centres;
  for (int face = 0; face < shape().n_faces(); ++face)
    centres.emplace_back(*this, face_quadrature(shape(), face, 1));
  mpi::agree([&] {
    for (int c = first; c < n_cells(); ++c)
      for (int face = 0; face < shape().n_faces(); ++face) {
        if ((cells_[c].boundary_faces >> face) % 2 == 0)
          continue;
        centres[face].select(c);
        const bool is_interface = (whole().cell(c).boundary_faces >> face) % 2 == 0;
        const int patch = coarse().patch(cells_[c].coarse_cell, face);
        const int boundary =
            is_interface ? rules().owner(patch) : rules().classify(patch, centres[face].point(0));
        const bool is_axis = is_on_axis(c, face);
        (is_axis ? axis_faces_ : boundary_faces_)
            .push_back(
                {c, face, boundary,
                 boundary == rules().owner(patch) ? rules().sharers(patch) : Span<const int>(),
                 is_interface});
        if (has_solids() && !is_axis && !is_interface && !is_solid(c) &&
            boundaries()[boundary].overrules_others)
          throw InputError(settings_file_ + ": " + quote(boundaries()[boundary].name) +
                           " lies partly on a solid, where 'others' does not hold; give it a "
                           "subsection of its own, or divide the group");
      }
  });
  face_counts_.assign(boundaries().size(), 0);
  for (const BoundaryFace &face : boundary_faces_) {
    ++face_counts_[face.boundary];
    for (const int sharer : face.sharers)
      ++face_counts_[sharer];
  }
  mpi::sum_each(face_counts_);
}

void Mesh::check_boundaries() const {
  std::vector<std::string> missing;
  for (int b = 0; b < count_of(boundaries()); ++b) {
    const Boundary &boundary = boundaries()[b];
    if (coordinates_.is_axisymmetric && is_axis(b)) {
      check_axis_condition(b);
      continue;
    }
    if (boundary.order < 0 && has_faces(b))
      missing.push_back(boundary.name == "0" ? "'0' (the untagged faces)" : quote(boundary.name));
    if (boundary.condition.where && !whole().has_faces(b))
      throw InputError(boundary.condition.where.label() +
                       ": no boundary face is left whose centre satisfies it; the mesh spans " +
                       to_text(whole().box_.lower, dim()) + " to " +
                       to_text(whole().box_.upper, dim()));
    if (!boundary.is_named || has_faces(b))
      continue;
    const std::string start = boundary.condition.label + ": " + quote(boundary.name);
    if (!whole().has_faces(b) && (!fixes_velocity(boundary.type()) || boundary.name != "0"))
      throw InputError(start + " has no face on the boundary: " + rules().why_empty(b));
    if (whole().has_faces(b) && boundary.type() != BoundaryType::no_slip &&
        boundary.type() != BoundaryType::periodic)
      throw InputError(start + " lies on solids alone, where nothing flows");
  }
  if (missing.empty())
    return;
  std::vector<Point> places;
  for (const BoundaryFace &face : boundary_faces_)
    if (boundary(face).order < 0 && places.empty()) {
      CellMap centre(*this, face_quadrature(shape(), face.face, 1));
      centre.select(face.cell);
      places.push_back(centre.point(0));
    }
  throw InputError(settings_file_ + ": no condition is given for boundary " + join(missing, ", ") +
                   " of " + coarse().source + ", as at " +
                   to_text(mpi::gather(places).at(0), dim()) +
                   "; add a 'subsection Boundary NAME' for each, or 'subsection Boundary others'");
}

Span<const BoundaryFace> Mesh::boundary_faces(int cell) const {
  const auto [first, end] = std::equal_range(
      boundary_faces_.begin(), boundary_faces_.end(), BoundaryFace{cell, 0, 0},
      [](const BoundaryFace &a, const BoundaryFace &b) { return a.cell < b.cell; });
  return {boundary_faces_.data() + (first - boundary_faces_.begin()), std::size_t(end - first)};
}

bool Mesh::has_boundary(bool (*test)(BoundaryType)) const {
  for (int b = 0; b < count_of(boundaries()); ++b)
    if (has_faces(b) && test(boundaries()[b].type()))
      return true;
  return false;
}

} // namespace ethos
