#include <ethos/base/text.h>
#include <ethos/output/files.h>
#include <ethos/output/paraview.h>
#include <ethos/output/shared_points.h>
#include <ethos/output/vtk_stream.h>
#include <ethos/space/solution_values.h>

#include <numeric>
#include <ostream>

namespace ethos {

namespace {
struct VtkCell {
  std::uint8_t type = 0;
  std::vector<Point> points;
};

/// VTK lists the vertices, then the points inside each edge, each face and the cell. In a pattern
/// 0 and 1 are a fixed coordinate, and + one that runs.
std::vector<Point> hypercube_points(const std::string &patterns, int degree) {
  std::vector<Point> points;
  for (const std::string &pattern : split(patterns, ' ')) {
    std::vector<Point> part(1);
    for (std::size_t d = 0; d < pattern.size(); ++d) {
      const bool runs = pattern[d] == '+';
      std::vector<Point> extended;
      for (int step = 1; step < (runs ? degree : 2); ++step)
        for (Point point : part) {
          point[d] = runs ? 1. * step / degree : pattern[d] - '0';
          extended.push_back(point);
        }
      part = extended;
    }
    points.insert(points.end(), part.begin(), part.end());
  }
  return points;
}

VtkCell vtk_cell(CellShape shape, int degree) {
  if (!shape.simplex && shape.dim == 2)
    return {static_cast<std::uint8_t>(degree == 2 ? 28 : 70),
            hypercube_points("00 10 11 01 +0 1+ +1 0+ ++", degree)};
  // Lagrange cells for degree 2 as well, since ParaView cannot integrate triquadratic ones. Their
  // last two edges stand as in files of version 1.0, the highest that meshio reads.
  if (!shape.simplex)
    return {72,
            hypercube_points("000 100 110 010 001 101 111 011 +00 1+0 +10 0+0 +01 1+1 +11 0+1 00+ "
                             "10+ 01+ 11+ 0++ 1++ +0+ +1+ ++0 ++1 +++",
                             degree)};
  VtkCell cell{static_cast<std::uint8_t>(shape.dim == 2 ? 22 : 24), {}};
  for (int v = 0; v < shape.n_vertices(); ++v)
    cell.points.push_back(shape.vertex(v));
  for (int edge = 0; edge < 3 * (shape.dim - 1); ++edge)
    cell.points.push_back(0.5 *
                          (shape.vertex(edge % 3) + shape.vertex(edge < 3 ? (edge + 1) % 3 : 3)));
  return cell;
}

struct Array {
  std::string name;
  int components;
  std::function<Vector()> compute; ///< when it is written, so that one array at a time takes memory
};

struct Group {
  std::string tag;
  std::vector<Array> arrays;
};

template <class Value>
Array point_array(const SharedPoints &shared, SolutionValues &values, const std::string &name,
                  int components, Value value) {
  return {name, components, [&shared, &values, components, value] {
            return shared.means(components, [&](int cell, Values data) {
              for (int q = 0, n = values.reinit(cell).size(); q < n; ++q)
                store_point(value(values, q), &data[std::size_t(q) * components], components);
            });
          }};
}

Group places(const SharedPoints &shared, SolutionValues &values) {
  return {"Points", {point_array(shared, values, "points", 3, [](const SolutionValues &v, int q) {
            return v.map().point(q);
          })}};
}

std::vector<Group> describe(const Space &space, const LocalSolution &local,
                            const SharedPoints &shared, SolutionValues &values,
                            const Quantities &quantities) {
  const auto at_points = [&](const std::string &name, int components, auto value) {
    return point_array(shared, values, name, components, value);
  };
  using At = const SolutionValues &;
  const bool is_plane = space.components() == 2;
  Group points{
      "PointData",
      {at_points("velocity", 3, [](At v, int q) { return v.velocity(q); }),
       at_points("pressure", 1, [](At v, int q) { return v.pressure(q); }),
       at_points("pressure_continuous", 1, [](At v, int q) { return v.continuous_pressure(q); }),
       at_points("pressure_cell", 1, [](At v, int) { return v.cell_pressure(); }),
       at_points("vorticity", is_plane ? 1 : 3, [is_plane](At v, int q) {
         if (v.is_solid())
           return Point(NAN);
         const Tensor g = v.velocity_gradient(q);
         return is_plane ? Point(g[1][0] - g[0][1])
                         : Point(g[2][1] - g[1][2], g[0][2] - g[2][0], g[1][0] - g[0][1]);
       })}};
  if (quantities.streamfunction)
    points.arrays.push_back(at_points(
        "streamfunction", 1, [&psi = quantities.streamfunction->cell_values](At v, int q) {
          return v.is_solid() ? NAN : v.velocity_shapes().cellwise(psi, q);
        }));
  const std::size_t n_cells = space.mesh().whole().n_cells();
  const auto on_cells = [n_cells](const std::string &name, const Vector &own, double in_solids) {
    return Array{name, 1, [n_cells, &own, in_solids] {
                   Vector all = own;
                   all.resize(n_cells, in_solids);
                   return all;
                 }};
  };
  Group cells{"CellData",
              {on_cells("pressure_cell", local.cell_pressure, NAN),
               on_cells("cell_flux", quantities.mass.cell_flux, 0),
               on_cells("divergence_error", quantities.mass.divergence_error, 0),
               {"subdomain", 1, [n_cells] { return Vector(n_cells, mpi::rank()); }}}};
  if (space.mesh().has_solids())
    cells.arrays.push_back({"is_solid", 1, [&space, n_cells] {
                              Vector flags(space.mesh().n_cells());
                              flags.resize(n_cells, 1);
                              return flags;
                            }});
  for (const ScalarResults &scalar : quantities.scalars) {
    points.arrays.push_back(at_points(scalar.name, 1, [&scalar](At v, int q) {
      return scalar.field.shown(v.velocity_shapes(), q);
    }));
    if (scalar.scheme == Scheme::conservative)
      cells.arrays.push_back(on_cells(scalar.name, scalar.values, NAN));
  }
  if (quantities.estimate)
    cells.arrays.push_back(on_cells("error_indicator", quantities.error_indicators, 0));
  return {points, cells, places(shared, values)};
}

std::string attributes(const char *type, const std::string &name, int components) {
  return format(R"(type="%s" Name="%s")", type, name.c_str()) +
         (components > 1 ? format(R"( NumberOfComponents="%d")", components) : "");
}

struct Topology {
  std::uint8_t type;
  int points_a_cell;
  Numbering cells;
  std::int64_t n_points;
  std::function<std::vector<std::int64_t>()> connectivity;
};

/// Returns the text of its .pvtu file.
std::string write_piece(const std::filesystem::path &folder, const std::string &stem,
                        const std::vector<Group> &groups, const Topology &topology) {
  const Numbering &cells = topology.cells;
  VtkStream out(folder / piece_name(stem));
  out.text(vtk_opening("UnstructuredGrid") + "<Piece NumberOfPoints=\"" +
           std::to_string(topology.n_points) + "\" NumberOfCells=\"" +
           std::to_string(cells.size()) + "\">\n");
  for (const Group &group : groups) {
    out.text("<" + group.tag + ">\n");
    for (const Array &array : group.arrays)
      out.array(attributes("Float64", array.name, array.components), array.compute());
    out.text("</" + group.tag + ">\n");
  }

  out.text("<Cells>\n");
  out.array(attributes("Int64", "connectivity", 1), topology.connectivity());
  std::vector<std::int64_t> offsets(cells.n_owned());
  for (std::int64_t k = 0; k < cells.n_owned(); ++k)
    offsets[k] = (cells.first() + k + 1) * topology.points_a_cell;
  out.array(attributes("Int64", "offsets", 1), offsets);
  out.array(attributes("UInt8", "types", 1),
            std::vector<std::uint8_t>(cells.n_owned(), topology.type));
  out.text("</Cells>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n");
  out.close();

  std::string index = vtk_opening("PUnstructuredGrid");
  for (const Group &group : groups) {
    index += "<P" + group.tag + ">\n";
    for (const Array &array : group.arrays)
      index += "<PDataArray " + attributes("Float64", array.name, array.components) + "/>\n";
    index += "</P" + group.tag + ">\n";
  }
  return index + "<Piece Source=\"" + piece_name(stem) + "\"/>\n</PUnstructuredGrid>\n</VTKFile>\n";
}

std::string write_cells(
    const std::filesystem::path &folder, const std::string &stem, const Space &space,
    const LocalSolution &local, bool separate_cells,
    const std::function<std::vector<Group>(const SharedPoints &, SolutionValues &)> &groups) {
  const VtkCell cell = vtk_cell(space.mesh().shape(), space.degree());
  const SharedPoints points(space, cell.points, separate_cells);
  SolutionValues values(space, local, at_points(cell.points));
  return write_piece(folder, stem, groups(points, values),
                     {cell.type, count_of(cell.points), space.mesh().whole().cell_numbering(),
                      points.global_size(), [&] { return points.connectivity(); }});
}
} // namespace

std::string piece_name(const std::string &stem) {
  return stem + ".0000.vtu";
}

std::string write_grid(const std::filesystem::path &folder, const std::string &stem,
                       const Space &space, ConstValues x, const Quantities &quantities,
                       bool separate_cells) {
  const LocalSolution local(space, x, quantities.fine_pressure);
  return write_cells(folder, stem, space, local, separate_cells,
                     [&](const SharedPoints &points, SolutionValues &values) {
                       return describe(space, local, points, values, quantities);
                     });
}

void write_mode(const std::filesystem::path &folder, const std::string &stem, const Space &space,
                const std::vector<ModeField> &fields, bool separate_cells) {
  make_folder(folder);
  const std::string index =
      write_cells(folder, stem, space, {space, Vector(space.size())}, separate_cells,
                  [&](const SharedPoints &points, SolutionValues &values) {
                    Group data{"PointData", {}};
                    for (const ModeField &field : fields)
                      data.arrays.push_back(point_array(
                          points, values, field.name, count_of(field.components),
                          [&field](const SolutionValues &v, int q) {
                            Point value;
                            for (std::size_t c = 0; c < field.components.size(); ++c)
                              value[c] = field.components[c].shown(v.velocity_shapes(), q);
                            return value;
                          }));
                    return std::vector{data, places(points, values)};
                  });
  mpi::on_root([&] { write_file(folder / (stem + ".pvtu"), index); });
}

std::string write_surface(const std::filesystem::path &folder, const std::string &stem,
                          const Quantities &quantities) {
  const Surface &surface = quantities.surface.value();
  const auto vectors = [](const char *name, const std::vector<Point> &points) {
    return Array{name, 3, [&points] {
                   Vector flat;
                   for (const Point &point : points)
                     flat.insert(flat.end(), point.begin(), point.end());
                   return flat;
                 }};
  };
  std::vector<Group> groups = {
      {"PointData",
       {vectors("wall_shear", surface.shears), {"pressure", 1, [&] { return surface.pressures; }}}},
      {"CellData",
       {{"boundary", 1,
         [&] { return Vector(surface.boundaries.begin(), surface.boundaries.end()); }}}},
      {"Points", {vectors("points", surface.points)}}};
  if (const auto &means = surface.means)
    groups[0].arrays.insert(
        groups[0].arrays.end(),
        {{"mean_wall_shear", 1, [&] { return means->magnitudes; }},
         vectors("mean_wall_shear_vector", means->shears),
         {"oscillatory_shear_index", 1, [&] { return means->oscillatory_indices; }}});
  for (std::size_t k = 0, width = 2 * quantities.scalars.size(); k < width; ++k)
    groups[0].arrays.push_back(
        {quantities.scalars[k / 2].name + (k % 2 == 0 ? "" : "_flux"), 1, [&surface, k, width] {
           Vector values;
           for (std::size_t i = k; i < surface.scalars.size(); i += width)
             values.push_back(surface.scalars[i]);
           return values;
         }});
  const int n = surface.points_a_face;
  const Numbering faces(count_of(surface.boundaries));
  const std::map<int, std::uint8_t> quadratic_types = {{3, 21}, {6, 22}, {9, 28}};
  return write_piece(folder, stem, groups,
                     {quadratic_types.at(n), n, faces, std::int64_t(n) * faces.size(), [&] {
                        std::vector<std::int64_t> numbers(surface.points.size());
                        std::iota(numbers.begin(), numbers.end(), std::int64_t(n) * faces.first());
                        return numbers;
                      }});
}

std::string series_text(const std::vector<std::string> &files, const Vector &times) {
  std::string text = vtk_opening("Collection");
  for (std::size_t step = 0; step < files.size(); ++step)
    text += format("<DataSet timestep=\"%.15g\" file=\"%s\"/>\n",
                   times.empty() ? static_cast<double>(step) : times[step], files[step].c_str());
  return text + "</Collection>\n</VTKFile>\n";
}

} // namespace ethos
