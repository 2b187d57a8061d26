#include <ethos/base/text.h>
#include <ethos/output/escaping.h>
#include <ethos/output/folder.h>
#include <ethos/output/sample_tables.h>

namespace ethos {

namespace {
class SampleTable {
public:
  SampleTable(const std::string &header, int dim) : text_(header + "\n"), dim_(dim) {}

  template <class... Cells>
  void add_row(const Cells &...cells) {
    (add(cells), ...);
    text_.back() = '\n';
  }
  const std::string &text() const { return text_; }

private:
  void add(double value) { text_ += (std::isnan(value) ? "nan" : shortest(value)) + ","; }
  void add(const Vector &values) {
    for (const double value : values)
      add(value);
  }
  void add(const Point &point) {
    for (int d = 0; d < dim_; ++d)
      add(point[d]);
  }
  std::string text_;
  int dim_;
};
} // namespace

void write_sample_tables(const std::filesystem::path &folder, const Quantities &quantities) {
  const int dim = quantities.dim;
  for (const LineSamples &line : quantities.lines) {
    std::string header = dim == 2 ? "x,y,u,v,p" : "x,y,z,u,v,w,p";
    for (const ScalarResults &scalar : quantities.scalars)
      header += "," + scalar.name;
    SampleTable table(header, dim);
    for (const PointSample &sample : line.samples)
      table.add_row(sample.point, sample.velocity, sample.pressure, sample.scalars);
    write_file(folder / "lines" / (file_name(line.name) + ".csv"), table.text());
  }
  for (const BoundaryQuantities &boundary : quantities.boundaries) {
    if (!boundary.is_wall)
      continue;
    SampleTable table(dim == 2 ? "x,y,p,shear,shear_x,shear_y,s,piece"
                               : "x,y,z,p,shear,shear_x,shear_y,shear_z",
                      dim);
    for (const WallSample &sample : boundary.profile)
      if (dim == 2)
        table.add_row(sample.position, sample.pressure, sample.signed_shear(), sample.shear,
                      sample.arc_length, 1. * sample.piece);
      else
        table.add_row(sample.position, sample.pressure, length(sample.shear), sample.shear);
    write_file(folder / "walls" / (file_name(boundary.name) + ".csv"), table.text());
  }
}

} // namespace ethos
