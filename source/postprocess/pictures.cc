#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/postprocess/pictures.h>
#include <ethos/postprocess/slice.h>

namespace ethos {

namespace {
Box joined(const std::vector<Box> &boxes) {
  Box all;
  for (const Box &box : boxes)
    if (box.lower[0] <= box.upper[0]) {
      all.include(box.lower);
      all.include(box.upper);
    }
  return all;
}

bool is_empty(const Box &box) {
  return !(box.lower[0] < box.upper[0] || box.lower[1] < box.upper[1] ||
           box.lower[2] < box.upper[2]);
}

Box shadow(const Box &box, const Plane &plane) {
  Box result;
  for (int v = 0; v < 8; ++v)
    result.include(plane.coordinates({(v % 2 == 0 ? box.lower : box.upper)[0],
                                      (v / 2 % 2 == 0 ? box.lower : box.upper)[1],
                                      (v / 4 == 0 ? box.lower : box.upper)[2]}));
  return result;
}

/// Around the cells that the plane cuts.
Box cut_box(const Mesh &mesh, const Plane &plane) {
  std::vector<Box> cut(1);
  for (int cell = 0; cell < mesh.n_cells(); ++cell) {
    Box box;
    for (const Point &point : mesh.points(cell))
      box.include(plane.coordinates(point));
    if (box.lower[2] <= 0 && box.upper[2] >= 0)
      cut[0] = joined({cut[0], box});
  }
  return joined(mpi::gather(cut));
}

Box common_part(const Box &a, const Box &b) {
  Box part;
  for (int d = 0; d < 2; ++d) {
    part.lower[d] = std::max(a.lower[d], b.lower[d]);
    part.upper[d] = std::min(a.upper[d], b.upper[d]);
    if (!(part.lower[d] < part.upper[d]))
      return {};
  }
  part.lower[2] = part.upper[2] = 0;
  return part;
}

/// A body is a solid boundary that keeps clear of the domain's sides in two directions, and is
/// small there.
std::vector<Box> find_bodies(const Mesh &mesh, const std::vector<bool> &is_solid) {
  constexpr double largest_share = 0.5;
  std::vector<Box> own(is_solid.size());
  for (const BoundaryFace &face : mesh.boundary_faces())
    for (int i = 0; i < mesh.shape().n_face_vertices() && is_solid[face.boundary]; ++i)
      own[face.boundary].include(mesh.vertex(face.cell, mesh.shape().face_vertex(face.face, i)));
  const std::vector<Box> all = mpi::gather(own);
  std::vector<Box> bodies(own.size());
  for (std::size_t k = 0; k < all.size(); ++k)
    bodies[k % own.size()] = joined({bodies[k % own.size()], all[k]});
  const Box domain = mesh.coordinates().section(mesh.bounding_box());
  for (Box &body : bodies) {
    body = body.lower[1] == 0 ? mesh.coordinates().section(body) : body;
    int clear = 0;
    for (int d = 0; d < mesh.dim(); ++d)
      clear += body.lower[d] > domain.lower[d] + mesh.rounding() &&
                       body.upper[d] < domain.upper[d] - mesh.rounding() &&
                       body.extent()[d] < largest_share * domain.extent()[d]
                   ? 1
                   : 0;
    if (clear < 2)
      body = {};
  }
  return bodies;
}

/// Around the pixels without fluid that the fluid encloses. This finds a body that shares its name
/// with the walls.
Box holes_in(const Raster &raster) {
  std::vector<bool> is_seen(std::size_t(raster.width + 2) * (raster.height + 2));
  const auto seen = [&](int i, int j) {
    return is_seen[std::size_t(j + 1) * (raster.width + 2) + i + 1];
  };
  for (std::vector<std::array<int, 2>> front = {{-1, -1}}; !front.empty();) {
    const auto [i, j] = front.back();
    front.pop_back();
    if (i < -1 || j < -1 || i > raster.width || j > raster.height || seen(i, j) ||
        raster.is_inside(i, j))
      continue;
    seen(i, j) = true;
    front.insert(front.end(), {{i - 1, j}, {i + 1, j}, {i, j - 1}, {i, j + 1}});
  }
  Box holes;
  const Point extent = raster.box.extent();
  for (int j = 1; j + 1 < raster.height; ++j)
    for (int i = 1; i + 1 < raster.width; ++i)
      if (!seen(i, j) && !raster.is_inside(i, j) && !raster.is_inside(i + 1, j) &&
          !raster.is_inside(i, j + 1))
        holes.include(raster.box.lower + Point((i + 1) * extent[0] / raster.width,
                                               (j + 1) * extent[1] / raster.height));
  return holes;
}

/// With room around the bodies, and more towards the middle of the domain, where the wake mostly
/// is.
Box view_around(const Box &bodies, const Box &domain) {
  const double size = std::max(bodies.extent()[0], bodies.extent()[1]);
  const int along = domain.extent()[0] >= domain.extent()[1] ? 0 : 1;
  Box view{bodies.centre() - Point(size, size), bodies.centre() + Point(size, size)};
  const double wake = bodies.extent()[1 - along] > 0.5 * size ? 2.5 * size : size;
  if (domain.centre()[along] >= bodies.centre()[along])
    view.upper[along] += wake;
  else
    view.lower[along] -= wake;
  view = common_part(view, domain);
  return view.diameter() < 0.7 * domain.diameter() ? view : Box();
}

WallPoint wall_point(const Surface &surface, std::size_t k) {
  WallPoint point{surface.points[k], surface.boundaries[k / surface.points_a_face],
                  length(surface.shears[k])};
  if (surface.means) {
    point.mean_shear = surface.means->magnitudes[k];
    point.oscillatory_index = surface.means->oscillatory_indices[k];
  }
  return point;
}

std::vector<WallTriangle> wall_triangles(const Surface &surface,
                                         const std::vector<bool> &is_shown) {
  using Corners = std::vector<std::array<int, 3>>;
  const Corners parts = surface.points_a_face == 6
                            ? Corners{{0, 3, 5}, {1, 4, 3}, {2, 5, 4}, {3, 4, 5}}
                            : Corners{{0, 4, 8}, {4, 1, 8}, {1, 5, 8}, {5, 2, 8},
                                      {2, 6, 8}, {6, 3, 8}, {3, 7, 8}, {7, 0, 8}};
  std::vector<WallTriangle> triangles;
  for (std::size_t face = 0; face < surface.boundaries.size(); ++face)
    for (std::size_t part = 0; part < parts.size() && is_shown[surface.boundaries[face]]; ++part) {
      WallTriangle &triangle = triangles.emplace_back();
      for (int v = 0; v < 3; ++v)
        triangle[v] = wall_point(surface, face * surface.points_a_face + parts[part][v]);
    }
  return mpi::gather(triangles, false);
}
} // namespace

void Pictures::take_walls(const Surface &surface) {
  has_means = surface.means.has_value();
  if (surface.points_a_face > 3) {
    walls = wall_triangles(surface, is_shown);
    return;
  }
  rims.clear();
  for (std::size_t k = 0; k < surface.points.size() && has_means; ++k)
    rims.push_back(wall_point(surface, k));
  rims = mpi::gather(rims, false);
}

void check_views(const Space &space, const OutputSettings &settings) {
  const Mesh &mesh = space.mesh().whole();
  const std::string span = ", which spans " + to_text(mesh.bounding_box().lower, mesh.dim()) +
                           " to " + to_text(mesh.bounding_box().upper, mesh.dim());
  if (!settings.slice.empty() &&
      is_empty(cut_box(mesh, plane_through(settings.slice[0], settings.slice[1]))))
    throw InputError(settings.slice_label + ": the plane misses the domain" + span);
  for (int d = 0; d < mesh.dim() && !settings.view.empty(); ++d)
    if (const auto [low, high] = std::minmax(settings.view[0][d], settings.view[1][d]);
        low > mesh.bounding_box().upper[d] || high < mesh.bounding_box().lower[d])
      throw InputError(settings.view_label + ": the view misses the domain" + span);
}

Pictures take_pictures(const Space &space, const OutputSettings &settings,
                       const LocalSolution &local, const ScalarFields &scalars,
                       const Vector &divergence_errors, const Surface &surface,
                       const std::vector<bool> &is_solid) {
  const Mesh &mesh = space.mesh();
  const std::vector<Box> each_body = find_bodies(mesh, is_solid);
  const Box bodies = joined(each_body);
  Box wanted;
  for (const Point &corner : settings.view)
    wanted.include(corner);
  wanted = wanted.lower[1] == 0 ? mesh.coordinates().section(wanted) : wanted;

  Plane plane;
  if (!settings.slice.empty())
    plane = plane_through(settings.slice[0], settings.slice[1]);
  else if (const Box &focus = is_empty(wanted) ? bodies : wanted; mesh.dim() == 3)
    plane =
        choose_slice(space, local, is_empty(focus) ? std::nullopt : std::optional(focus.centre()));
  const Box whole = mesh.coordinates().section(cut_box(mesh.whole(), plane));
  // A plane just off its place cuts through cells, not between them, and lies within a flat side of
  // the domain.
  if (mesh.dim() == 3)
    plane.offset += std::copysign(1e-6 * whole.extent()[2], whole.centre()[2]);
  Pictures pictures{
      rasterise(space, local, scalars, divergence_errors, plane, whole), {}, is_solid};

  std::vector<Box> close(1);
  if (!is_empty(wanted))
    close[0] = common_part(shadow(wanted, plane), whole);
  else if (const Box inner = is_empty(bodies) ? holes_in(pictures.whole) : shadow(bodies, plane);
           !is_empty(inner))
    close[0] = view_around(inner, whole);
  mpi::broadcast(close);
  if (!is_empty(close[0]))
    pictures.close = rasterise(space, local, scalars, divergence_errors, plane, close[0]);

  for (std::size_t b = 0; b < is_solid.size() && !is_empty(bodies); ++b)
    pictures.is_shown[b] = !is_empty(each_body[b]);
  pictures.take_walls(surface);
  return pictures;
}

} // namespace ethos
