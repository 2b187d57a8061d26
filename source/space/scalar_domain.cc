#include <ethos/base/text.h>
#include <ethos/mesh/regions.h>
#include <ethos/space/scalar_domain.h>

namespace ethos {

namespace {
/// Those that have cells. Collective.
std::vector<int> materials_of(const Mesh &mesh) {
  Vector flags(std::max(1, count_of(mesh.coarse().materials)));
  for (int cell = 0; cell < mesh.n_cells(); ++cell)
    flags[mesh.material(cell)] = 1;
  mpi::max_each(flags);
  std::vector<int> materials;
  for (int m = 0; m < count_of(flags); ++m)
    if (flags[m] != 0)
      materials.push_back(m);
  return materials;
}

std::string material_name(const CoarseMesh &mesh, int material) {
  if (mesh.materials[material].empty())
    return "the cells that are in no group";
  const FaceGroup &region = mesh.regions[mesh.materials[material].back()];
  return quote(region.name.empty() ? region.ids[0] : region.name);
}

void refuse_gaps(const Mesh &mesh, const RegionalField &field, const std::vector<int> &parts) {
  for (const int material : materials_of(mesh))
    if (parts[material] < 0)
      throw InputError(field.parts[0].field.label() + ": there is no value for " +
                       material_name(mesh.coarse(), material) + "; add one, or 'others: ...'");
}

void refuse_idle_parts(const Mesh &mesh, const RegionalField &field,
                       const std::vector<int> &parts) {
  const std::vector<int> materials = materials_of(mesh);
  for (int p = 0; p < count_of(field.parts); ++p)
    if (const std::string &header = field.parts[p].header;
        lowercase(header) != "others" && !field.parts[p].is_zero() &&
        std::none_of(materials.begin(), materials.end(), [&](int m) { return parts[m] == p; }))
      throw InputError(field.parts[p].field.label() + ": the value for " + quote(header) +
                       " holds nowhere: the scalar does not enter those cells, or a later region "
                       "has them all");
}

const Mesh &region_of(const Mesh &fluid, const RegionalField &diffusion,
                      const std::vector<int> &parts) {
  refuse_gaps(fluid.whole(), diffusion, parts);
  std::array<int, 2> examples = {-1, -1}; // of a solid that it enters, and of one that it does not
  for (const int material : materials_of(fluid.whole()))
    if (fluid.has_solids() && fluid.coarse().solid_materials[material] != 0)
      examples[diffusion.parts[parts[material]].is_zero() ? 1 : 0] = material;
  if (examples[0] >= 0 && examples[1] >= 0)
    throw InputError(diffusion.parts[0].field.label() + ": is 0 in " +
                     material_name(fluid.coarse(), examples[1]) + " and not in " +
                     material_name(fluid.coarse(), examples[0]) +
                     ", but a scalar enters all solids or none; give an insulator a small value");
  return examples[0] >= 0 ? fluid.whole() : fluid;
}
} // namespace

ScalarDomain::ScalarDomain(const Space &flow_space, const ScalarSettings &scalar)
    : settings(scalar),
      diffusions_(parts_by_material(flow_space.mesh().coarse(), scalar.diffusion)),
      capacities_(parts_by_material(flow_space.mesh().coarse(), scalar.capacity)),
      sources_(parts_by_material(flow_space.mesh().coarse(), scalar.source)),
      space(flow_space.for_scalars(region_of(flow_space.mesh(), scalar.diffusion, diffusions_))),
      conditions(mesh(), scalar) {
  // A steady solid stores nothing, so any capacity will do for it.
  const bool needs_all = !scalar.is_steady || !scalar.has_conductivity;
  refuse_gaps(needs_all ? mesh() : flow_space.mesh(), scalar.capacity, capacities_);
  refuse_idle_parts(mesh().whole(), scalar.diffusion, diffusions_);
  refuse_idle_parts(mesh().whole(), scalar.capacity, capacities_);
  refuse_idle_parts(mesh(), scalar.source, sources_);
  std::replace(capacities_.begin(), capacities_.end(), -1, 0);
}

} // namespace ethos
