#include <ethos/input/integral_settings.h>

namespace ethos {

IntegralSettings read_integral(const SectionReader &in, const Section &section,
                               const std::vector<std::string> &scalars, int dim) {
  std::vector<std::string> variables(integrand_names.begin(), integrand_names.end());
  // A scalar of the same name wins.
  for (std::string &name : variables)
    if (std::count(scalars.begin(), scalars.end(), name) > 0)
      name.insert(0, "_");
  IntegralSettings integral;
  integral.variables = variables;
  variables.insert(variables.end(), scalars.begin(), scalars.end());
  integral.name = section.name;
  integral.value = in.field("Value", 1, variables);
  if (!integral.value)
    in.fail("Value", "a field is missing");
  integral.where = in.field("Where", 1, variables);
  integral.over = in.quoted_text("Over");
  integral.over_label = in.label("Over");
  integral.plane = in.points("Plane");
  integral.plane_label = in.label("Plane");
  if (!integral.plane.empty() && (integral.plane.size() != 2 || length(integral.plane[1]) == 0))
    in.fail("Plane", std::string("needs a point and a normal that is not zero, as in ") +
                         (dim == 2 ? "'0.5, 0; 1, 0'" : "'0.5, 0, 0; 1, 0, 0'"));
  return integral;
}

} // namespace ethos
