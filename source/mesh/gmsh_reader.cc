#include <ethos/base/mpi.h>
#include <ethos/base/resources.h>
#include <ethos/base/text.h>
#include <ethos/input/limits.h>
#include <ethos/mesh/gmsh_reader.h>
#include <ethos/mesh/msh_conversion.h>

namespace ethos {

namespace {
/// For each item of the root's list, calls `share` on all ranks.
template <class Item, class Share>
void broadcast_each(std::vector<Item> &items, const Share &share) {
  std::size_t size = items.size();
  mpi::bytes::broadcast(&size, sizeof size);
  items.resize(size);
  for (Item &item : items)
    share(item);
}

void broadcast(MshModel &model) {
  mpi::broadcast(model.coordinates);
  broadcast_each(model.blocks, [](MshBlock &block) {
    mpi::bytes::broadcast(&block.type, sizeof block.type);
    mpi::broadcast(block.physical_tags);
    mpi::broadcast(block.nodes);
  });
  broadcast_each(model.names, [](MshName &entry) {
    mpi::bytes::broadcast(&entry.dim, sizeof entry.dim);
    mpi::bytes::broadcast(&entry.tag, sizeof entry.tag);
    mpi::broadcast(entry.name);
  });
}
} // namespace

CoarseMesh read_gmsh_mesh(const MeshSettings &settings, int dim) {
  const double memory = usable_memory_bytes();
  MshModel model;
  mpi::on_root([&] {
    std::error_code error;
    const auto size = static_cast<double>(std::filesystem::file_size(settings.file, error));
    if (error)
      throw InputError(settings.file_label + ": cannot read the mesh '" + settings.file.string() +
                       "': " + error.message());
    if (size <= limits::mesh_file_bytes && size * (3 + 5 * mpi::size()) > memory)
      throw InputError(
          settings.file_label +
          format(": a mesh file of %.1f GB will not fit in the %.1f GB of memory at hand",
                 1e-9 * size, 1e-9 * memory));
    model = read_msh(settings.file);
  });
  broadcast(model);
  return convert_msh(model, settings, dim);
}

} // namespace ethos
