#include <ethos/base/text.h>
#include <ethos/output/summary.h>
#include <ethos/report/history_series.h>
#include <ethos/report/page.h>
#include <ethos/report/picture.h>
#include <ethos/report/report.h>
#include <ethos/report/stability_report.h>

namespace ethos {

namespace {
constexpr std::size_t most_charts = 8; // of walls, and of lines

std::string at_the_end(const Json &summary) {
  return summary.contains("time") ? format(" at t = %.6g", number(summary["time"]["end"])) : "";
}

void add_picture(Page &page, const Raster &raster, Raster::Layer layer, const std::string &title,
                 const std::string &label) {
  page.card(title, picture(raster, layer, label, raster.is_wide()), raster.is_wide());
}

void add_flow(Page &page, const Json &summary, const Raster &raster, const Quantities &quantities) {
  add_picture(page, raster, Raster::speed,
              quantities.components() == 2 ? "Speed and streamlines"
                                           : "Speed and in-plane streamlines",
              "|u|");
  if (quantities.coordinates.has_swirl)
    add_picture(page, raster, Raster::velocity_z, "Swirl", "w");
  add_picture(page, raster, Raster::pressure, "Pressure", "p");
  int k = 0;
  for (const auto &scalar : at(summary, "/scalars").items())
    if (k < count_of(raster.scalar_levels))
      add_picture(page, raster, Raster::scalar(k++), scalar.key(), scalar.key());
}

void add_pictures(Page &page, const Json &summary, const Pictures &pictures,
                  const Quantities &quantities) {
  Plane plane = pictures.whole.plane;
  plane.offset = std::abs(plane.offset) > 1e-5 * pictures.whole.box.diameter() ? plane.offset : 0;
  page.section((quantities.dim == 2 ? "Flow" : "Flow in the plane " + plane_name(plane)) +
               at_the_end(summary));
  add_flow(page, summary, pictures.whole, quantities);
  if (pictures.close) {
    page.section("A closer view");
    add_flow(page, summary, *pictures.close, quantities);
  }
  if (!pictures.walls.empty()) {
    page.section("Walls");
    page.card("Wall shear" + at_the_end(summary),
              wall_picture(pictures.walls, plane, &WallPoint::shear, "wall shear"), true);
  }
}

void add_mesh(Page &page, const Json &summary, const Pictures &pictures) {
  page.section("Mesh and accuracy");
  add_picture(page, pictures.whole, Raster::cell_number, "Mesh", "mesh");
  if (pictures.close)
    add_picture(page, *pictures.close, Raster::cell_number, "Mesh, closer", "mesh");
  add_picture(page, pictures.whole, Raster::divergence_error, "Divergence error",
              "L2 norm of div u in each cell");
  if (text_of(summary["element"]).back() == '*')
    add_picture(page, pictures.whole, Raster::cell_pressure, "Cell pressure", "cell part of p");
}

void add_convergence(Page &page, const Json &summary) {
  page.section("Convergence");
  Headlines tiles = headlines(summary);
  tiles.emplace(tiles.begin(), "Unknowns", with_commas(number(summary["unknowns"]["total"])));
  tiles.emplace_back("Set-up and solve", format("%.2f s", number(summary["seconds"]["setup"]) +
                                                              number(summary["seconds"]["solve"])));
  page.tiles(tiles);
  if (summary.contains("nonlinear"))
    page.card("Nonlinear iteration",
              line_chart(step_axis, residual_axis, {nonlinear_series(summary, "")}));
  if (!summary["linear"]["history"].empty())
    page.card(text_of(summary["linear"]["method"]) +
                  (summary.contains("nonlinear") || summary.contains("time") ? ", last solve"
                                                                             : " residual"),
              line_chart(iteration_axis, residual_axis, residual_stages(summary)));
  if (!at(summary, "/inf_sup/history").empty())
    page.card("Inf\u2013sup constant",
              line_chart(iteration_axis, inf_sup_axis, {inf_sup_series(summary, "")}));
  if (summary["cycles"].empty())
    return;

  page.section("Adaptive refinement");
  std::vector<Series> errors;
  for (const auto &[key, title] : error_titles)
    if (summary["errors"].contains(key)) {
      Series &series = errors.emplace_back(Series{title, {}, {}});
      for (const Json &cycle : summary["cycles"]) {
        series.x.push_back(number(cycle["unknowns"]["total"]));
        series.y.push_back(number(cycle["errors"][key]));
      }
    }
  page.card("Error against unknowns", line_chart(unknowns_axis, {"error", true}, errors));
  std::vector<std::vector<std::string>> rows = {
      {"cycle", "cells", "unknowns", "iterations", "estimate"}};
  for (const Json &cycle : summary["cycles"])
    rows.push_back({std::to_string(rows.size() - 1), with_commas(number(cycle["mesh"]["cells"])),
                    with_commas(number(cycle["unknowns"]["total"])),
                    cycle["linear"]["iterations"].dump(),
                    format("%.3e", number(cycle["errors"]["estimate"]))});
  page.table("Cycles", rows, false);
}

/// Against x or y if the wall runs along it, else against the arc length.
void add_wall(Page &page, const BoundaryQuantities &wall, const std::string &title,
              const std::string &label, const std::function<double(const WallSample &)> &value) {
  const auto runs_along = [&](int d) {
    return std::all_of(wall.profile.samples.begin(), wall.profile.samples.end(),
                       [&](const WallSample &sample) { return sample.tangent[d] > 1e-6; });
  };
  Box box;
  for (const WallSample &sample : wall.profile.samples)
    box.include(sample.position);
  const int longer = box.extent()[0] >= box.extent()[1] ? 0 : 1;
  const bool by_coordinate =
      runs_along(longer) && box.extent()[longer] > 2 * box.extent()[1 - longer];
  std::vector<Series> pieces;
  for (const WallSample &sample : wall.profile.samples) {
    if (std::size_t(sample.piece) >= most_charts)
      break;
    if (sample.piece == count_of(pieces))
      pieces.push_back(
          {wall.profile.samples.back().piece > 0
               ? "from " + format("(%.2g, %.2g)", sample.position[0], sample.position[1])
               : "",
           {},
           {}});
    pieces.back().x.push_back(by_coordinate ? sample.position[longer] : sample.arc_length);
    pieces.back().y.push_back(value(sample));
  }
  page.card(
      title + " on " + wall.name,
      line_chart({by_coordinate ? std::string(1, "xy"[longer]) : "arc length"}, {label}, pieces));
}

void add_wall_means(Page &page, const Quantities &quantities) {
  const Pictures &pictures = quantities.pictures.value();
  page.section("The walls over time");
  for (const auto &mean : {std::tuple("Mean shear", "mean wall shear", &WallPoint::mean_shear),
                           {"Oscillatory shear index", "index", &WallPoint::oscillatory_index}}) {
    const auto [title, label, value] = mean;
    if (!pictures.walls.empty())
      page.card(title, wall_picture(pictures.walls, pictures.whole.plane, value, label), true);
    std::size_t shown = 0;
    for (const BoundaryQuantities &wall : quantities.boundaries)
      if (quantities.dim == 2 && wall.is_wall && wall.type != BoundaryType::slip &&
          shown++ < most_charts / 2)
        add_wall(page, wall, title, label, [&, part = value](const WallSample &sample) {
          const auto distance = [&](const WallPoint &point) {
            return std::pair(point.boundary != wall.number, length(point.place - sample.position));
          };
          return *std::min_element(
                     pictures.rims.begin(), pictures.rims.end(),
                     [&](const auto &a, const auto &b) { return distance(a) < distance(b); }).*
                 part;
        });
  }
}

void add_boundaries(Page &page, const Json &summary, const Quantities &quantities) {
  page.section("Boundaries" + at_the_end(summary));
  std::vector<std::vector<std::string>> rows = {
      {"boundary", "outward flux", "mean pressure", "force", "torque", "mean wall shear"}};
  if (quantities.dim == 2)
    rows[0].emplace_back("separation, reattachment");
  for (const auto &[name, boundary] : summary["boundaries"].items()) {
    rows.push_back(
        {name, format("%.6g", number(boundary["flux"])),
         format("%.6g", number(boundary["mean_pressure"])), vector_text(boundary["force"], 5),
         quantities.dim == 2
             ? format("%.5g",
                      number(boundary["torque"][quantities.coordinates.is_axisymmetric ? 0 : 2]))
             : vector_text(boundary["torque"], 3),
         format("%.5g", number(boundary["mean_wall_shear"]))});
    std::vector<std::string> zeros;
    for (const Json &zero : at(boundary, "/shear_zeros"))
      if (zeros.size() <= 4)
        zeros.push_back(zeros.size() < 4 ? vector_text(zero, 3) : "\u2026");
    if (quantities.dim == 2)
      rows.back().push_back(join(zeros, "\n"));
  }
  page.table("Fluxes, pressures and forces", rows);
  for (const auto &[name, scalar] : at(summary, "/scalars").items()) {
    rows = {{"boundary", "mean", "outward diffusive flux", "outward advective flux"}};
    for (const auto &[boundary, totals] : scalar["boundaries"].items())
      rows.push_back({boundary, format("%.6g", number(totals["mean"])),
                      format("%.6g", number(totals["diffusive_flux"])),
                      format("%.6g", number(totals["advective_flux"]))});
    page.table("Transport of " + name, rows);
  }
  std::size_t shown = 0;
  for (const BoundaryQuantities &boundary : quantities.boundaries)
    if (boundary.is_wall && quantities.dim == 2 && shown++ < most_charts)
      add_wall(page, boundary, "Shear", "wall shear", &WallSample::signed_shear);
  shown = 0;
  for (std::size_t k = 0; k < quantities.scalars.size() && quantities.dim == 2; ++k)
    for (const BoundaryQuantities &wall : quantities.boundaries)
      for (const auto &[name, total] : quantities.scalars[k].boundaries)
        if (wall.is_wall && name == wall.name && total.diffusive_flux != 0 &&
            shown++ < most_charts / 2)
          add_wall(page, wall, "Flux of " + quantities.scalars[k].name, "outward flux",
                   [&](const WallSample &sample) {
                     return wall.profile.scalars[sample.first_scalar + 2 * k + 1];
                   });
}

void add_integrals(Page &page, const Json &summary) {
  page.section("Integrals" + at_the_end(summary));
  std::vector<std::vector<std::string>> rows = {
      {"name", "integral", "mean", "min", "max", "measure"}};
  for (const auto &[name, integral] : at(summary, "/integrals").items()) {
    rows.push_back({name});
    for (const Json &value : integral)
      rows.back().push_back(format("%.6g", number(value)));
  }
  page.table("Of the solution", rows);
}

void add_samples(Page &page, const Json &summary, const Quantities &quantities) {
  page.section("Samples");
  for (std::size_t l = 0; l < std::min(most_charts, quantities.lines.size()); ++l) {
    const LineSamples &line = quantities.lines[l];
    const Point span = line.samples.back().point - line.samples[0].point;
    const auto axis =
        std::max_element(span.begin(), span.end(),
                         [](double a, double b) { return std::abs(a) < std::abs(b); }) -
        span.begin();
    std::vector<Series> velocity = {{"u", {}, {}}, {"v", {}, {}}, {"w", {}, {}}};
    velocity.resize(quantities.components());
    Series pressure;
    for (const PointSample &sample : line.samples) {
      pressure.x.push_back(sample.point[axis]);
      pressure.y.push_back(sample.pressure);
      for (int c = 0; c < quantities.components(); ++c)
        velocity[c].y.push_back(sample.velocity[c]);
    }
    for (Series &component : velocity)
      component.x = pressure.x;
    const Axis along{std::string(1, "xyz"[axis])};
    page.card("Velocity along " + line.name, line_chart(along, {"velocity"}, velocity));
    page.card("Pressure along " + line.name, line_chart(along, {"pressure"}, {pressure}));
    for (std::size_t k = 0; k < std::min(most_charts, quantities.scalars.size()); ++k) {
      Series scalar{"", pressure.x, {}};
      for (const PointSample &sample : line.samples)
        scalar.y.push_back(sample.scalars[k]);
      const std::string &name = quantities.scalars[k].name;
      page.card(name + " along " + line.name, line_chart(along, {name}, {scalar}));
    }
  }
  std::vector<std::vector<std::string>> rows = {{"point", "velocity", "pressure"}};
  for (const Json &probe : summary["probes"])
    rows.push_back({vector_text(probe["point"], 6), vector_text(probe["velocity"], 8),
                    format("%.8g", number(probe["pressure"]))});
  for (std::size_t k = 0; k < quantities.scalars.size(); ++k) {
    rows[0].push_back(quantities.scalars[k].name);
    for (std::size_t p = 0; p < quantities.probes.size(); ++p)
      rows[p + 1].push_back(format("%.8g", quantities.probes[p].scalars[k]));
  }
  page.table("Probes", rows);
}

void add_set_up(Page &page, const Json &summary, const std::string &parameters) {
  page.section("Set-up");
  const auto text = [&](const char *path) { return text_of(at(summary, path)); };
  page.table("Solver",
             {{"method", "velocity block", "Schur complement", "pressure mass",
               "pressure Laplacian", "ranks", "instructions"},
              {text("/linear/method"), text("/linear/velocity_block"),
               text("/linear/schur_complement"), text("/linear/pressure_mass"),
               text("/linear/pressure_laplacian"), summary["ranks"].dump(), text("/simd")}});
  page.listing("All parameters", parameters);
}
} // namespace

std::string run_report(const std::string &title, const Json &summary, const Quantities &quantities,
                       const Timeline &timeline, const std::string &parameters) {
  const std::string subtitle =
      (quantities.coordinates.is_axisymmetric ? "Axisymmetric " : "") +
      text_of(summary["equations"]) +
      (summary["viscosity_varies"] == true
           ? " flow with a variable viscosity"
           : format(" flow at viscosity %g", number(summary["viscosity"]))) +
      " \u00b7 " + text_of(summary["element"]) + " on " +
      with_commas(number(summary["mesh"]["cells"])) + " cells \u00b7 Ethos " +
      text_of(summary["version"]);
  Page page(title, subtitle, text_of(summary["status"]), summary["status"] == "converged");
  if (summary.contains("advice"))
    page.warning(text_of(summary["advice"]));
  for (const Json &warning : summary["warnings"])
    page.warning(text_of(warning));
  const Pictures &pictures = quantities.pictures.value();
  if (const Headlines tiles = answers(summary); !tiles.empty())
    page.tiles(tiles);
  if (summary.contains("time"))
    add_histories(page, summary, timeline);
  if (pictures.has_means)
    add_wall_means(page, quantities);
  add_analyses(page, summary, pictures);
  add_pictures(page, summary, pictures, quantities);
  add_snapshots(page, summary, timeline);
  add_integrals(page, summary);
  add_boundaries(page, summary, quantities);
  add_samples(page, summary, quantities);
  add_mesh(page, summary, pictures);
  add_convergence(page, summary);
  add_set_up(page, summary, parameters);
  return page.html();
}

} // namespace ethos
