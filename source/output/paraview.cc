#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/output/escaping.h>
#include <ethos/output/folder.h>
#include <ethos/output/paraview.h>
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
  if (!shape.simplex) // Lagrange cells for degree 2 as well: ParaView cannot integrate triquadratic
                      // ones
    return {72,
            hypercube_points("000 100 110 010 001 101 111 011 +00 1+0 +10 0+0 +01 1+1 +11 0+1 00+ "
                             "10+ 11+ 01+ 0++ 1++ +0+ +1+ ++0 ++1 +++",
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

std::vector<Group> describe(const Space &space, SolutionValues &values,
                            const Quantities &quantities) {
  const auto at_points = [&space, &values](const std::string &name, int components, auto value) {
    return Array{name, components, [&space, &values, components, value] {
                   Vector data(std::size_t(space.mesh().n_cells()) * values.map().size() *
                               components);
                   double *next = data.data();
                   for (int cell = 0; cell < space.mesh().n_cells(); ++cell)
                     for (int q = 0, n = values.reinit(cell).size(); q < n; ++q, next += components)
                       store_point(value(values, q), next, components);
                   return data;
                 }};
  };
  using At = const SolutionValues &;
  const int dim = space.dim();
  Group points{
      "PointData",
      {at_points("velocity", 3, [](At v, int q) { return v.velocity(q); }),
       at_points("pressure", 1, [](At v, int q) { return v.pressure(q); }),
       at_points("pressure_continuous", 1, [](At v, int q) { return v.continuous_pressure(q); }),
       at_points("pressure_cell", 1, [](At v, int) { return v.cell_pressure(); }),
       at_points("vorticity", dim == 2 ? 1 : 3, [dim](At v, int q) {
         const Tensor g = v.velocity_gradient(q);
         return dim == 2 ? Point(g[1][0] - g[0][1])
                         : Point(g[2][1] - g[1][2], g[0][2] - g[2][0], g[1][0] - g[0][1]);
       })}};
  if (quantities.streamfunction)
    points.arrays.push_back(at_points(
        "streamfunction", 1, [&psi = quantities.streamfunction->cell_values](At v, int q) {
          const FieldValues &shapes = v.velocity_shapes();
          double value = 0;
          for (int i = 0; i < shapes.size(); ++i)
            value += shapes.shape(q, i) * psi[std::size_t(v.map().cell()) * shapes.size() + i];
          return value;
        }));
  Group cells{"CellData",
              {{"cell_flux", 1, [&] { return quantities.mass.cell_flux; }},
               {"divergence_error", 1, [&] { return quantities.mass.divergence_error; }},
               {"subdomain", 1, [&] { return Vector(space.mesh().n_cells(), mpi::rank()); }}}};
  if (quantities.estimate)
    cells.arrays.push_back({"error_indicator", 1, [&] { return quantities.error_indicators; }});
  return {points,
          cells,
          {"Points", {at_points("points", 3, [](At v, int q) { return v.map().point(q); })}}};
}

std::string attributes(const char *type, const std::string &name, int components) {
  return format(R"(type="%s" Name="%s" NumberOfComponents="%d")", type, name.c_str(), components);
}

template <class T>
void write_array(std::ostream &out, const std::string &attributes, const std::vector<T> &data) {
  const std::uint64_t size = data.size() * sizeof(T);
  const auto *bytes = reinterpret_cast<const char *>(data.data());
  // The size and the data are encoded as one stream, in pieces that are multiples of three bytes.
  std::string head(reinterpret_cast<const char *>(&size), sizeof size);
  out << "<DataArray " << attributes << " format=\"binary\">"
      << base64((head += bytes[0]).data(), 9);
  constexpr std::uint64_t piece = 3 << 16U;
  for (std::uint64_t done = 1; done < size; done += piece)
    out << base64(bytes + done, std::min(piece, size - done));
  out << "</DataArray>\n";
}

std::string opening(const std::string &type) {
  const char *order = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? "LittleEndian" : "BigEndian";
  return format("<?xml version=\"1.0\"?>\n<VTKFile type=\"%s\" version=\"2.2\" byte_order=\"%s\" "
                "header_type=\"UInt64\">\n<%s>\n",
                type.c_str(), order, type.c_str());
}

void write_piece(std::ostream &out, const std::vector<Group> &groups, const VtkCell &cell,
                 std::size_t n_cells) {
  std::vector<std::int64_t> integers(n_cells * cell.points.size());
  out << opening("UnstructuredGrid")
      << format("<Piece NumberOfPoints=\"%zu\" NumberOfCells=\"%zu\">\n", integers.size(), n_cells);
  for (const Group &group : groups) {
    out << "<" << group.tag << ">\n";
    for (const Array &array : group.arrays)
      write_array(out, attributes("Float64", array.name, array.components), array.compute());
    out << "</" << group.tag << ">\n";
  }
  out << "<Cells>\n";
  std::iota(integers.begin(), integers.end(), 0);
  write_array(out, attributes("Int64", "connectivity", 1), integers);
  integers.resize(n_cells);
  for (std::int64_t &offset : integers)
    offset = (offset + 1) * count_of(cell.points);
  write_array(out, attributes("Int64", "offsets", 1), integers);
  write_array(out, attributes("UInt8", "types", 1), std::vector<std::uint8_t>(n_cells, cell.type));
  out << "</Cells>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n";
}
} // namespace

std::string write_pieces(const std::filesystem::path &folder, const std::string &stem,
                         const Space &space, ConstValues x, const Quantities &quantities) {
  const VtkCell cell = vtk_cell(space.mesh().shape(), space.degree());
  const LocalSolution local(space, x);
  SolutionValues values(space, local, at_points(cell.points));
  const std::vector<Group> groups = describe(space, values, quantities);
  const auto piece_name = [&](int rank) { return stem + format(".%04d.vtu", rank); };
  mpi::agree([&] {
    if (space.mesh().n_cells() > 0)
      write_file(folder / piece_name(mpi::rank()), [&](std::ostream &out) {
        write_piece(out, groups, cell, space.mesh().n_cells());
      });
  });

  std::string index = opening("PUnstructuredGrid");
  for (const Group &group : groups) {
    index += "<P" + group.tag + ">\n";
    for (const Array &array : group.arrays)
      index += "<PDataArray " + attributes("Float64", array.name, array.components) + "/>\n";
    index += "</P" + group.tag + ">\n";
  }
  const Numbering &cells = space.mesh().cell_numbering();
  for (int rank = 0; rank < mpi::size(); ++rank)
    if (cells.first(rank + 1) > cells.first(rank))
      index += "<Piece Source=\"" + piece_name(rank) + "\"/>\n";
  return index + "</PUnstructuredGrid>\n</VTKFile>\n";
}

std::string series_text(const std::vector<std::string> &files) {
  std::string text = opening("Collection");
  for (std::size_t step = 0; step < files.size(); ++step)
    text += format("<DataSet timestep=\"%zu\" file=\"%s\"/>\n", step, files[step].c_str());
  return text + "</Collection>\n</VTKFile>\n";
}

} // namespace ethos
