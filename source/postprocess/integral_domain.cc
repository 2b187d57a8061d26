#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/mesh/cell_map.h>
#include <ethos/postprocess/integral_domain.h>

#include <set>

namespace ethos {

namespace {
/// What `Over` names.
struct NamedGroups {
  std::set<int> boundaries, regions;
};

NamedGroups groups_over(const Mesh &mesh, const IntegralSettings &settings) {
  const std::vector<FaceGroup> &regions = mesh.coarse().regions;
  const auto is_one = [&](const std::string &name) {
    return mesh.rules().has(name) || find_group(regions, name) >= 0;
  };
  NamedGroups groups;
  for (const std::string &name : settings.over.empty()   ? std::vector<std::string>()
                                 : is_one(settings.over) ? std::vector{settings.over}
                                                         : split_names(settings.over, ',')) {
    if (!is_one(name) && lowercase(name) != "others") {
      std::vector<std::string> names;
      for (const Boundary &boundary : mesh.boundaries())
        names.push_back(boundary.name);
      for (const FaceGroup &region : regions)
        names.push_back(region.name.empty() ? region.ids[0] : region.name);
      throw InputError(settings.over_label + ": " + mesh.coarse().source +
                       " has no boundary, group of faces or region " + quote(name) +
                       suggestion(name, names));
    }
    if (const int region = find_group(regions, name); region >= 0) {
      // The name that Ethos gives an interface leaves the user's alone.
      if (const int faces = find_group(mesh.coarse().groups, name);
          mesh.rules().has(name) && !(faces >= 0 && mesh.coarse().groups[faces].ids.empty()))
        throw InputError(settings.over_label + ": " + quote(name) +
                         " is both a group of faces and one of cells; give the name or the id that "
                         "only one has");
      groups.regions.insert(region);
    } else if (const int named = mesh.rules().named(name, settings.over_label)[0]; named >= 0)
      groups.boundaries.insert(named);
    else
      for (int b = 0; b < count_of(mesh.boundaries()); ++b)
        if (!mesh.boundaries()[b].is_named && mesh.has_faces(b))
          groups.boundaries.insert(b);
  }
  if (!groups.boundaries.empty() && (!groups.regions.empty() || !settings.plane.empty()))
    throw InputError(settings.over_label + ": faces cannot go with " +
                     (settings.plane.empty() ? "cells in one integral" : "a 'Plane'"));
  return groups;
}

bool has_any(const std::vector<int> &some, const std::set<int> &wanted) {
  return std::any_of(some.begin(), some.end(), [&](int one) { return wanted.count(one) > 0; });
}

/// Whether a cell's face is part of the same face of its coarse cell.
bool is_coarse_face(const Mesh &mesh, int cell, int face) {
  const ActiveCell &active = mesh.cell(cell);
  return mesh.shape().simplex ||
         active.corner[face / 2] + (face % 2) * active.size == static_cast<double>(face % 2);
}

/// Their normals point along the axis that they face most.
std::vector<IntegralDomain::Face> inner_faces(const Mesh &mesh, const std::set<int> &groups) {
  const CoarseMesh &coarse = mesh.coarse();
  std::vector<IntegralDomain::Face> faces;
  std::vector<Point> normals;
  Vector facing(3);
  for (int face = 0; face < mesh.shape().n_faces() && !coarse.tagged_faces.empty(); ++face) {
    CellMap map(mesh, face_quadrature(mesh.shape(), face, 1));
    for (int cell = 0; cell < mesh.n_cells(); ++cell) {
      if ((mesh.cell(cell).boundary_faces >> face) % 2 == 1 || !is_coarse_face(mesh, cell, face))
        continue;
      const auto tag = coarse.tagged_faces.find(coarse.face(mesh.cell(cell).coarse_cell, face));
      if (tag == coarse.tagged_faces.end() || coarse.is_interface_patch(tag->second) ||
          !has_any(coarse.patches[std::abs(tag->second)], groups))
        continue;
      map.reinit(cell);
      faces.push_back({cell, face, -1});
      normals.push_back(map.normal(0));
      for (int d = 0; d < 3; ++d)
        facing[d] += map.weight(0) * std::abs(map.normal(0)[d]);
    }
  }
  mpi::sum_each(facing);
  const double most = *std::max_element(facing.begin(), facing.end());
  const auto axis = std::find_if(facing.begin(), facing.end(),
                                 [&](double area) { return area >= (1 - 1e-9) * most; }) -
                    facing.begin();
  for (std::size_t k = 0; k < faces.size(); ++k)
    faces[k].sense = normals[k][axis] < 0 ? -1 : 1;
  return faces;
}

void refuse_unknown_names(const IntegralSettings &settings, bool has_normal, bool is_boundary) {
  for (const Expression *field : {&settings.value, &settings.where})
    for (int k = integrand::normal; k < integrand::count; ++k)
      if (const bool is_shear = k >= integrand::wall_shear;
          field->uses(settings.variables[k]) && !(is_shear ? is_boundary : has_normal))
        throw InputError(field->label() + ": " + quote(settings.variables[k]) +
                         " may not stand here: it is known " +
                         (is_shear ? "on the boundaries that 'Over' names"
                                   : "on a 'Plane', and on the faces that 'Over' names"));
}
} // namespace

IntegralDomain::IntegralDomain(const Mesh &fluid, const IntegralSettings &settings, int degree) {
  const NamedGroups groups = groups_over(fluid.whole(), settings);
  const Mesh &mesh = settings.over.empty() ? fluid : fluid.whole();
  const auto is_inside = [&](int cell) {
    return groups.regions.empty() ||
           has_any(mesh.coarse().materials[mesh.material(cell)], groups.regions);
  };
  if (!groups.boundaries.empty())
    faces = inner_faces(mesh, groups.boundaries);
  refuse_unknown_names(settings, !groups.boundaries.empty() || !settings.plane.empty(),
                       !groups.boundaries.empty() && !mpi::any(!faces.empty()));
  for (int number = 0; number < count_of(mesh.boundary_faces()); ++number)
    if (const BoundaryFace &face = mesh.boundary_faces()[number];
        std::any_of(groups.boundaries.begin(), groups.boundaries.end(),
                    [&](int boundary) { return face.lies_on(boundary); }))
      faces.push_back({face.cell, face.face, number});
  if (!settings.plane.empty()) {
    for (CellCut &cut : plane_cuts(mesh, settings.plane[0], settings.plane[1], degree))
      if (is_inside(cut.cell))
        cuts.push_back(std::move(cut));
  } else if (groups.boundaries.empty())
    for (int cell = 0; cell < mesh.n_cells(); ++cell)
      if (is_inside(cell))
        cells.push_back(cell);

  if (mpi::any(!cells.empty() || !faces.empty() || !cuts.empty()))
    return;
  if (settings.plane.empty())
    throw InputError(settings.over_label + ": no cell or face of the mesh is in " +
                     quote(settings.over));
  throw InputError(settings.plane_label + ": the plane misses " +
                   (groups.regions.empty() ? "the fluid" : quote(settings.over)) +
                   "; the mesh spans " + to_text(mesh.bounding_box().lower, mesh.dim()) + " to " +
                   to_text(mesh.bounding_box().upper, mesh.dim()));
}

} // namespace ethos
