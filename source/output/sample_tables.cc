#include <ethos/base/text.h>
#include <ethos/output/escaping.h>
#include <ethos/output/folder.h>
#include <ethos/output/sample_tables.h>

namespace ethos {

namespace {
class SampleTable {
public:
  explicit SampleTable(const std::string &header) : text_(header + "\n") {}

  template <class... Cells>
  void add_row(const Cells &...cells) {
    (add(cells), ...);
    text_.back() = '\n';
  }
  const std::string &text() const { return text_; }

private:
  void add(double value) { text_ += (std::isnan(value) ? "nan" : shortest(value)) + ","; }
  void add(ConstValues values) {
    for (const double value : values)
      add(value);
  }
  std::string text_;
};

ConstValues first(int count, const Point &point) {
  return {point.data(), std::size_t(count)};
}

std::string wall_table(const WallProfile &profile, const Quantities &quantities) {
  const int dim = quantities.dim;
  std::string header = quantities.coordinates.has_swirl
                           ? "x,y,p,shear,shear_x,shear_y,shear_z,s,piece"
                       : dim == 2 ? "x,y,p,shear,shear_x,shear_y,s,piece"
                                  : "x,y,z,p,shear,shear_x,shear_y,shear_z";
  for (const ScalarResults &scalar : quantities.scalars)
    for (const std::string &name : {scalar.name, scalar.name + "_flux"})
      header +=
          ((header + ",").find("," + name + ",") == std::string::npos ? "," : ",scalar_") + name;
  SampleTable table(header);
  for (const WallSample &sample : profile.samples) {
    const ConstValues scalars =
        ConstValues(profile.scalars).part(sample.first_scalar, 2 * quantities.scalars.size());
    if (dim == 2)
      table.add_row(first(dim, sample.position), sample.pressure, sample.signed_shear(),
                    first(quantities.components(), sample.shear), sample.arc_length,
                    1. * sample.piece, scalars);
    else
      table.add_row(first(dim, sample.position), sample.pressure, length(sample.shear),
                    first(dim, sample.shear), scalars);
  }
  return table.text();
}
} // namespace

void write_sample_tables(const std::filesystem::path &folder, const Quantities &quantities) {
  const int dim = quantities.dim;
  for (const LineSamples &line : quantities.lines) {
    std::string header = quantities.coordinates.has_swirl ? "x,y,u,v,w,p"
                         : dim == 2                       ? "x,y,u,v,p"
                                                          : "x,y,z,u,v,w,p";
    for (const ScalarResults &scalar : quantities.scalars)
      header += "," + scalar.name;
    SampleTable table(header);
    for (const PointSample &sample : line.samples)
      table.add_row(first(dim, sample.point), first(quantities.components(), sample.velocity),
                    sample.pressure, sample.scalars);
    write_file(folder / "lines" / (file_name(line.name) + ".csv"), table.text());
  }
  for (const auto *walls : {&quantities.boundaries, &quantities.solid_walls})
    for (const BoundaryQuantities &wall : *walls)
      if (wall.is_wall)
        write_file(folder / "walls" / (file_name(wall.name) + ".csv"),
                   wall_table(wall.profile, quantities));
}

} // namespace ethos
