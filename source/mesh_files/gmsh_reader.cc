#include <ethos/base/mpi.h>
#include <ethos/base/resources.h>
#include <ethos/base/text.h>
#include <ethos/input/limits.h>
#include <ethos/mesh_files/gmsh_reader.h>
#include <ethos/mesh_files/msh_conversion.h>

namespace ethos {

CoarseMesh read_gmsh_mesh(const MeshSettings &settings, int dim) {
  constexpr double bytes_for_each_byte = 8; // of a file, while it is read and checked
  const double memory = usable_memory_bytes();
  CoarseMesh mesh;
  mpi::on_root([&] {
    std::error_code error;
    const auto size = static_cast<double>(std::filesystem::file_size(settings.file, error));
    if (error)
      throw InputError(settings.file_label + ": cannot read the mesh '" + settings.file.string() +
                       "': " + error.message());
    if (size <= limits::mesh_file_bytes && size * bytes_for_each_byte > memory)
      throw InputError(
          settings.file_label +
          format(": a mesh file of %.1f GB will not fit in the %.1f GB of memory at hand",
                 1e-9 * size, 1e-9 * memory));
    mesh = convert_msh(read_msh(settings.file), settings, dim);
  });
  mpi::bytes::broadcast(&mesh.shape, sizeof mesh.shape);
  mesh.refinements = settings.refinements;

  return mesh;
}

} // namespace ethos
