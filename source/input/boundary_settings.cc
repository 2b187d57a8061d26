#include <ethos/base/text.h>
#include <ethos/input/boundary_settings.h>

namespace ethos {

namespace {
void refuse_keys_of_other_types(const SectionReader &in, BoundaryType type) {
  const auto refuse = [&](const char *key, BoundaryType owner) {
    if (type != owner && !in.is_default(key))
      in.fail(key, "is for the type " + quote(name_of(owner)) + ", not " + quote(name_of(type)));
  };
  refuse("Profile", BoundaryType::flow_rate);
  for (const char *key : {"Proximal resistance", "Capacitance", "Distal resistance",
                          "Distal pressure", "Initial pressure"})
    refuse(key, BoundaryType::windkessel);
}

void read_windkessel(const SectionReader &in, double density, BoundarySettings &boundary) {
  for (const std::string key : {"Capacitance", "Distal resistance"})
    if (in.text(key).empty())
      in.fail("Type", "'windkessel' needs 'set " + key + " = ...' too");
  boundary.windkessel = {in.not_negative("Proximal resistance") / density,
                         in.positive("Capacitance") * density,
                         in.positive("Distal resistance") / density, std::nullopt};
  if (comparable(in.text("Initial pressure")) != "auto")
    boundary.windkessel.initial_pressure = in.number("Initial pressure") / density;
  boundary.value =
      in.field("Distal pressure", in.text("Distal pressure"), 1, {}).times(1 / density);
  if (boundary.value.uses_place())
    in.fail("Distal pressure",
            "is one number for the whole boundary, and cannot depend on x, y or z");
  // Two of these on the same faces are never one condition.
  boundary.value_text = boundary.label;
}
} // namespace

BoundarySettings read_boundary(const SectionReader &in, const Section &section,
                               const Settings &settings) {
  const int dim = settings.dim;
  const double density = settings.flow.density;
  BoundarySettings boundary;
  boundary.header = section.name;
  boundary.label = section.origin + ": " + section.header();
  boundary.type = in.choice<BoundaryType>("Type");
  const std::string type = quote(in.choice_name("Type"));
  const bool is_number =
      boundary.type == BoundaryType::flow_rate || boundary.type == BoundaryType::resistance;
  const bool is_scalar = is_number || boundary.type == BoundaryType::pressure;
  const bool has_value = is_scalar || boundary.type == BoundaryType::velocity ||
                         boundary.type == BoundaryType::traction;
  if (has_value && in.text("Value").empty())
    in.fail("Type", type + " needs 'set Value = ...' too");
  if (!has_value && !in.text("Value").empty())
    in.fail("Value", "type " + type +
                         " takes no value; set 'Type' to 'velocity', 'flow rate', "
                         "'pressure', 'traction' or 'resistance'");
  boundary.value =
      in.field("Value", is_scalar ? 1 : dim,
               is_number ? std::vector<std::string>() : std::vector<std::string>{"nx", "ny", "nz"})
          .times(is_natural(boundary.type) ? 1 / density : 1);
  if (is_number && boundary.value.uses_place())
    in.fail("Value",
            "type " + type +
                " takes one number for the whole boundary, which cannot depend on x, y or z");
  boundary.value_text = in.text("Value");
  refuse_keys_of_other_types(in, boundary.type);
  if (boundary.type == BoundaryType::windkessel)
    read_windkessel(in, density, boundary);
  boundary.profile = in.choice<Profile>("Profile");
  if (boundary.profile == Profile::womersley && settings.time.period == 0)
    in.fail("Profile", "'Womersley' needs 'Time/Period'");
  boundary.where = in.field("Where", 1);
  if (boundary.where.uses("t"))
    in.fail("Where", "a boundary cannot move, so this cannot depend on t");
  boundary.partner = in.text("Partner");
  if (boundary.type == BoundaryType::periodic && boundary.partner.empty())
    in.fail("Type", "'periodic' needs 'set Partner = ...' too");
  if (boundary.type != BoundaryType::periodic && !boundary.partner.empty())
    in.fail("Partner", "only type 'periodic' has a partner, not " + type);
  return boundary;
}

} // namespace ethos
