#include <ethos/base/mpi.h>
#include <ethos/postprocess/boundary_integrals.h>
#include <ethos/postprocess/wall_profile.h>
#include <ethos/space/solution_values.h>

namespace ethos {

namespace {
struct Edge {
  Point start, end; ///< with the fluid on the left
  std::array<WallSample, 4> samples;
  int n_samples = 0;
};

/// Orders points the same way on any number of ranks, whatever their last bits.
double order(const Point &point) {
  return inner(point, {1, 1.2345e-3, 1.4567e-6});
}

/// For each edge, the one that starts where it ends, or -1. The edges are sorted by their starts.
std::vector<int> successors(const std::vector<Edge> &edges) {
  std::vector<int> result;
  for (const Edge &edge : edges) {
    const double tolerance = 1e-4 * length(edge.end - edge.start);
    auto next =
        std::lower_bound(edges.begin(), edges.end(), order(edge.end) - tolerance,
                         [](const Edge &e, double value) { return order(e.start) < value; });
    const auto is_near = [&] {
      return next != edges.end() && order(next->start) <= order(edge.end) + tolerance;
    };
    // The two sides of a thin wall share their places, and run in opposite directions.
    int &chosen = result.emplace_back(-1);
    const auto straightness = [&](const Edge &other) {
      return inner(edge.end - edge.start, other.end - other.start) /
             length(other.end - other.start);
    };
    for (; is_near(); ++next)
      if (length(next->start - edge.end) <= tolerance &&
          (chosen < 0 || straightness(*next) > straightness(edges[chosen])))
        chosen = static_cast<int>(next - edges.begin());
  }
  return result;
}

/// An open piece runs from left to right, so that forward flow has positive shear on any wall.
void append_piece(std::vector<Edge> piece, std::vector<WallSample> &profile) {
  const double extent = length(piece[0].end - piece[0].start);
  const bool is_reversed = order(piece.back().end) < order(piece[0].start) - 1e-6 * extent;
  if (is_reversed)
    std::reverse(piece.begin(), piece.end());
  const int number = profile.empty() ? 0 : profile.back().piece + 1;
  double arc_length = 0;
  for (const Edge &edge : piece) {
    Point previous = is_reversed ? edge.end : edge.start;
    for (int i = 0; i < edge.n_samples; ++i) {
      WallSample &sample =
          profile.emplace_back(edge.samples[is_reversed ? edge.n_samples - 1 - i : i]);
      sample.piece = number;
      sample.tangent = (is_reversed ? -1 : 1) * sample.tangent;
      sample.arc_length = arc_length +=
          length(sample.position - std::exchange(previous, sample.position));
    }
    arc_length += length((is_reversed ? edge.start : edge.end) - previous);
  }
}

std::vector<WallSample> chained(std::vector<Edge> edges) {
  std::sort(edges.begin(), edges.end(),
            [](const Edge &a, const Edge &b) { return order(a.start) < order(b.start); });
  const std::vector<int> next = successors(edges);
  std::vector<bool> is_continuation(edges.size());
  std::vector<bool> is_used(edges.size());
  for (const int e : next)
    if (e >= 0)
      is_continuation[e] = true;
  std::vector<WallSample> profile;
  for (const bool loops : {false, true})
    for (int first = 0; first < count_of(edges); ++first) {
      std::vector<Edge> piece;
      for (int e = first; e >= 0 && !is_used[e] && (loops || !is_continuation[first]);
           e = next[e]) {
        piece.push_back(edges[e]);
        is_used[e] = true;
      }
      if (!piece.empty())
        append_piece(std::move(piece), profile);
    }
  return profile;
}
} // namespace

WallProfile wall_profile(const Problem &problem, const Linearisation &equations,
                         const LocalSolution &local, const WallScalars &scalars, int boundary) {
  const Space &space = problem.space;
  const Mesh &mesh = space.mesh().has_faces(boundary) ? space.mesh() : space.mesh().whole();
  const auto faces = solution_on_faces(space, local, mesh.dim() == 2 ? 2 * space.degree() - 1 : 1);
  std::vector<Edge> edges;
  std::vector<WallSample> centres;
  Vector own_scalars;
  for (int f = 0; f < count_of(mesh.boundary_faces()); ++f) {
    const BoundaryFace &face = mesh.boundary_faces()[f];
    if (!face.lies_on(boundary))
      continue;
    SolutionValues &values = *faces[face.face];
    const CellMap &map = values.reinit(face.cell);
    const auto sample = [&](int q) {
      const std::size_t first = own_scalars.size();
      scalars.append(f, map, values.velocity_shapes(), q, own_scalars);
      return WallSample{map.point(q),
                        values.is_solid() ? Point() : wall_shear(problem, equations, values, q),
                        cross({0, 0, 1}, map.normal(q)), values.pressure(q), first};
    };
    if (mesh.dim() == 3) {
      centres.push_back(sample(0));
      continue;
    }
    Edge edge{mesh.vertex(face.cell, mesh.shape().face_vertex(face.face, 0)),
              mesh.vertex(face.cell, mesh.shape().face_vertex(face.face, 1)),
              {},
              map.size()};
    const bool is_backwards = inner(edge.end - edge.start, cross({0, 0, 1}, map.normal(0))) < 0;
    if (is_backwards)
      std::swap(edge.start, edge.end);
    for (int q = 0; q < map.size(); ++q)
      edge.samples[q] = sample(is_backwards ? map.size() - 1 - q : q);
    edges.push_back(edge);
  }
  const Index earlier = Numbering(count_of(own_scalars)).first();
  for (WallSample &sample : centres)
    sample.first_scalar += earlier;
  for (Edge &edge : edges)
    for (WallSample &sample : edge.samples)
      sample.first_scalar += earlier;
  Vector all_scalars = mpi::gather(own_scalars, false);
  if (mesh.dim() == 2)
    return {chained(mpi::gather(edges, false)), std::move(all_scalars)};
  centres = mpi::gather(centres, false);
  std::sort(centres.begin(), centres.end(), [](const WallSample &a, const WallSample &b) {
    return order(a.position) < order(b.position);
  });
  return {std::move(centres), std::move(all_scalars)};
}

std::vector<Point> shear_zeros(const std::vector<WallSample> &profile, double noise) {
  std::vector<Point> zeros;
  const auto compare = [&](const WallSample &a, const WallSample &b) {
    const bool is_smooth = inner(a.tangent, b.tangent) > 0.7; // the sign at a corner says nothing
    if (is_smooth && a.signed_shear() * b.signed_shear() < 0)
      zeros.push_back(a.position + a.signed_shear() / (a.signed_shear() - b.signed_shear()) *
                                       (b.position - a.position));
  };
  for (auto first = profile.begin(); first != profile.end();) {
    const auto end = std::find_if(first, profile.end(), [&](const WallSample &sample) {
      return sample.piece != first->piece;
    });
    std::vector<WallSample> telling;
    std::copy_if(first, end, std::back_inserter(telling),
                 [&](const WallSample &sample) { return length(sample.shear) > noise; });
    const WallSample &last = *(end - 1);
    const double spacing =
        std::max(first[1].arc_length - first->arc_length, last.arc_length - (end - 2)->arc_length);
    if (telling.size() > 4 &&
        length(last.position - first->position) < 2 * spacing) // a closed wall
      compare(telling.back(), telling[0]);
    for (std::size_t i = 1; i < telling.size(); ++i)
      compare(telling[i - 1], telling[i]);
    first = end;
  }
  return zeros;
}

} // namespace ethos
