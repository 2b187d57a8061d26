#pragma once

#include <ethos/base/coordinates.h>
#include <ethos/input/choices.h>
#include <ethos/input/expression.h>
#include <ethos/input/prm_reader.h>
#include <ethos/input/windkessel.h>

#include <complex>

namespace ethos {

// A label is "file:line: Section/Key", with which later checks begin their messages.

inline bool fixes_velocity(BoundaryType type) {
  return type == BoundaryType::no_slip || type == BoundaryType::velocity ||
         type == BoundaryType::flow_rate;
}
inline bool is_natural(BoundaryType type) {
  return type == BoundaryType::outflow || type == BoundaryType::pressure ||
         type == BoundaryType::traction || type == BoundaryType::resistance ||
         type == BoundaryType::windkessel;
}
inline bool is_wall(BoundaryType type) {
  return fixes_velocity(type) || type == BoundaryType::slip;
}

template <class Field>
bool uses_flow(const Field &field) {
  return field.uses("ux") || field.uses("uy") || field.uses("uz") || field.uses("shear_rate");
}

struct MeshSettings {
  Geometry geometry = Geometry::box;
  bool simplices = false;
  std::array<int, 3> subdivisions{};
  Box box;
  double step_length = 0;
  std::filesystem::path file;
  int refinements = 0;
  double scale = 1;
  std::string region, solid;
  std::string file_label, size_label, region_label, solid_label;
};

struct ElementSettings {
  int degree = 2;
  bool enriched = true;
  std::string degree_label;
};

struct FlowSettings {
  Equations equations = Equations::stokes;
  double density = 1;
  double viscosity = 1;
  /// Of the place, the shear rate and the scalars. If it is there, `viscosity` is unused.
  Expression viscosity_field;
  double rate_unit = 1; ///< a shear rate for want of a flow; in time, one over its length
  Stress stress = Stress::automatic;
  Expression body_force, wind;
  Point rotation; ///< of the frame
  int picard_steps = 0;
  Expression drag; ///< of the place, the velocity and the scalars; empty if it is zero
  Stabilisation stabilisation;
  bool is_conservative = false; ///< convection conserves energy and momentum
  bool has_added_terms = false; ///< which a program has registered

  /// The viscosity is constant, and there is no term but those of Navier and Stokes.
  bool is_plain() const {
    return !drag && !rotates() && !stabilisation.on_cells() && !viscosity_field &&
           stress != Stress::symmetric;
  }
  bool rotates() const { return length(rotation) > 0; }
  bool is_newtonian() const { return !viscosity_field.uses("shear_rate"); }
  bool has_linear_medium() const { return is_newtonian() && !uses_flow(drag); }
  bool is_linear() const { return equations != Equations::navier_stokes && has_linear_medium(); }
};

struct BoundarySettings {
  std::string header; ///< a name, an id, a list of them, or `others`
  BoundaryType type = BoundaryType::no_slip;
  /// Of the place and the normal. A pressure, traction or resistance is over the density, and so is
  /// a Windkessel's, which is its distal pressure.
  Expression value;
  Windkessel windkessel;
  Profile profile = Profile::developed;
  Expression where;
  std::string value_text, partner;
  std::string label;
};

struct LinearSettings {
  BackEnd back_end = BackEnd::automatic;
  LinearMethod method = LinearMethod::automatic;
  double tolerance = 1e-8;
  bool has_tolerance = false; ///< the user has set it
  int maximum_iterations = 1000;
  bool balanced = false, estimates_inf_sup = true;

  /// Where drag rules, a smooth error leaves little residual in any norm but that of MINRES.
  bool prefers_minres = true;
  bool is_in_sequence = false; ///< many rough solves follow each other, and the caller checks them
  Choice<VelocityBlock> velocity_block = choice_of(VelocityBlock::automatic);
  MassInverse pressure_mass = MassInverse::automatic;
  LaplacianInverse pressure_laplacian = LaplacianInverse::automatic;
  Choice<SchurComplement> schur_complement = choice_of(SchurComplement::automatic);
  double stage_factor = 10;
  std::string back_end_label, method_label;

  /// For solves beyond the flow's own, which tell nothing of the element.
  LinearSettings without_estimates() const {
    LinearSettings plain = *this;
    plain.balanced = plain.estimates_inf_sup = plain.prefers_minres = false;
    return plain;
  }
};

struct NonlinearSettings {
  NonlinearMethod method = NonlinearMethod::automatic;
  double tolerance = 0;
  int maximum_steps = 0;
  bool starts_from_last_case = false;
  std::filesystem::path initial_guess;
  std::string initial_guess_label;
};

struct AdaptivitySettings {
  int cycles = 0;
  double fraction = 0;
  int maximum_unknowns = 0;
  std::string label;
};

struct StabilitySettings {
  int modes = 0;
  std::optional<std::complex<double>> shift;
  double wavenumber = 0;
  bool with_adjoint = false;
  ModeSolver method = ModeSolver::automatic;
  std::string wavenumber_label;
};

struct BranchSettings {
  std::string constant; ///< empty if there is no branch to follow
  double to = 0;
};

struct TimeSettings {
  double end = 0;  ///< 0 for a steady flow
  double step = 0; ///< 0 for an automatic one
  double tolerance = 0;
  int order = 2;
  Expression initial_velocity;
  double output_interval = 0, checkpoint_interval = 0, statistics_from = 0;
  double period = 0, period_tolerance = 0;
  Clock clock;
  std::string end_label;

  /// The span that statistics and averages cover, in a run that has come to a time.
  std::pair<double, double> window(double time) const;
  bool is_steady() const { return end == 0; }
};

struct ScalarCondition {
  std::string header; ///< as in BoundarySettings
  bool is_flux;       ///< or else a value
  Expression field;   ///< of the place and the normal; a flux also of the scalars
  bool uses_scalars = false;
};

/// A field that may be given region by region.
struct RegionalField {
  struct Part {
    std::string header; ///< a name, an id, a list of them, or `others`; empty for all cells
    Expression field;

    bool is_zero() const { return field.is_constant() && field.scalar({}) == 0; }
  };
  std::vector<Part> parts;

  explicit operator bool() const { return !parts.empty(); }
  bool uses(const std::string &variable) const {
    return std::any_of(parts.begin(), parts.end(),
                       [&](const Part &part) { return part.field.uses(variable); });
  }
  bool is_zero() const {
    return std::all_of(parts.begin(), parts.end(), [](const Part &part) { return part.is_zero(); });
  }
  /// It is one number everywhere.
  bool is_constant() const {
    return parts.size() == 1 && parts[0].header.empty() && parts[0].field.is_constant();
  }
};

struct ScalarSettings {
  std::string name;
  RegionalField diffusion, capacity;  ///< of the place and the scalars
  bool has_conductivity = false;      ///< as its `diffusion`, which is else a diffusivity
  Scheme scheme = Scheme::continuous; ///< never `auto`, which is `continuous` within bounds
  bool has_fixed_properties = true;   ///< they depend on the place alone
  bool uses_scalars = false;          ///< anywhere, which takes Newton's method
  bool keeps_bounds = true, has_initial_value = false;
  RegionalField source; ///< of the place, the scalars, the velocity and the shear rate
  Expression initial_value, exact;
  std::vector<ScalarCondition> conditions; ///< the values, and then the fluxes
  bool is_steady = true;
  std::string label;

  bool has_values() const {
    return std::any_of(conditions.begin(), conditions.end(),
                       [](const ScalarCondition &condition) { return !condition.is_flux; });
  }
  bool has_fluxes() const { return !conditions.empty() && conditions.back().is_flux; }
  bool fluxes_use(const std::string &variable) const {
    return std::any_of(conditions.begin(), conditions.end(), [&](const ScalarCondition &condition) {
      return condition.is_flux && condition.field.uses(variable);
    });
  }
  /// Whether what it gains in the cells or on the boundary depends on a scalar.
  bool gains_use(const std::string &scalar) const {
    return source.uses(scalar) || fluxes_use(scalar);
  }
  /// It is steady, and any constant could be added to it; the first guess gives its mean.
  bool floats() const { return is_steady && !has_values() && !gains_use(name); }
  bool properties_use(const std::string &variable) const {
    return diffusion.uses(variable) || capacity.uses(variable);
  }
  bool uses(const std::string &scalar) const { return gains_use(scalar) || properties_use(scalar); }
};

struct LineSettings {
  std::string name;
  Point from, to;
  int points = 0;
  std::string label;
};

struct QuantitySettings {
  std::string name;
  std::vector<std::string>
      paths; ///< JSON pointers into the summary, one for each variable of the value
  Expression value;
  bool is_final = false; ///< it reads what is known only at the end of a run
};

struct IntegralSettings {
  std::string name;
  Expression value, where;
  std::vector<std::string> variables; ///< integrand_names, but for those that scalars have
  std::string over;
  std::vector<Point> plane; ///< a point and a normal, or nothing
  bool is_final = false;    ///< as in QuantitySettings
  std::string over_label, plane_label;

  bool uses(int variable) const {
    return value.uses(variables[variable]) || where.uses(variables[variable]);
  }
  bool uses_mean_shear() const {
    return uses(integrand::mean_wall_shear) || uses(integrand::oscillatory_shear_index);
  }
};

struct OutputSettings {
  bool fields = false, report = false, save_solution = false, error_estimate = false,
       separate_cells = false, matrices = false;
  std::vector<Point> probes;
  std::string probes_label;
  Expression exact_velocity, exact_pressure;
  std::vector<LineSettings> lines;
  std::vector<QuantitySettings> quantities;
  std::vector<IntegralSettings> integrals;
  std::vector<std::string> sensitivities; ///< the constants
  Point moment_centre;
  std::vector<Point> view, slice; ///< two points each, or none
  std::string view_label, slice_label;

  /// Whether a quantity that is not final has this in one of its paths.
  bool reads(const std::string &key) const {
    for (const QuantitySettings &quantity : quantities)
      for (const std::string &path : quantity.paths)
        if (!quantity.is_final && path.find(key) != std::string::npos)
          return true;
    return false;
  }
  /// An integral needs the averages over time.
  bool needs_mean_shear() const {
    return std::any_of(integrals.begin(), integrals.end(),
                       [](const IntegralSettings &integral) { return integral.is_final; });
  }
};

/// One case, typed and checked as far as that is possible without its mesh.
struct Settings {
  std::string file;
  int dim = 2;
  Coordinates coordinates;
  std::string coordinates_label;
  Constants constants;
  Tables tables;
  MeshSettings mesh;
  ElementSettings element;
  FlowSettings flow;
  std::vector<BoundarySettings> boundaries;
  LinearSettings linear;
  NonlinearSettings nonlinear;
  AdaptivitySettings adaptivity;
  StabilitySettings stability;
  BranchSettings branch;
  TimeSettings time;
  std::vector<ScalarSettings> scalars;
  OutputSettings output;
  std::vector<std::string> warnings;

  /// Whether the scalar stands in the force, the viscosity or the drag.
  bool acts_on_flow(const ScalarSettings &scalar) const {
    return flow.body_force.uses(scalar.name) || flow.viscosity_field.uses(scalar.name) ||
           flow.drag.uses(scalar.name);
  }
  bool has_active_scalars() const {
    return std::any_of(scalars.begin(), scalars.end(),
                       [&](const ScalarSettings &scalar) { return acts_on_flow(scalar); });
  }
};

/// Of the linear solves. The estimate of an automatic step's error must stand out from theirs.
inline double step_tolerance(const Settings &settings) {
  const bool is_automatic = !settings.time.is_steady() && settings.time.step == 0;
  return std::min(settings.linear.tolerance, is_automatic ? 1e-3 * settings.time.tolerance : 1);
}

/// Collective, if it reads the tables on all ranks.
Settings make_settings(const Parameters &parameters, const FileSource &source = read_on_all_ranks);

} // namespace ethos
