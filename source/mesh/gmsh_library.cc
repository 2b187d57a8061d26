#include <ethos/base/mpi.h>
#include <ethos/base/resources.h>
#include <ethos/base/text.h>
#include <ethos/mesh/gmsh_library.h>
#include <ethos/mesh/gmsh_screening.h>

#include <fcntl.h>
#include <gmsh.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstring>
#include <fstream>
#include <sstream>
#include <unordered_map>

namespace ethos {

namespace {
/// Writes or reads a model, so that one list of its members serves both.
template <bool writing>
struct Archive {
  std::string bytes;
  std::size_t position = 0;

  void copy(void *data, std::size_t size) {
    if constexpr (writing)
      bytes.append(static_cast<const char *>(data), size);
    else if (size > 0)
      std::memcpy(data, &bytes[position], size);
    position += size;
  }
  void operator()(int &value) { copy(&value, sizeof value); }
  void operator()(GmshGroup &group) { all(group.dim, group.tag, group.name); }
  void operator()(GmshBlock &block) {
    all(block.dim, block.order, block.n_vertices, block.n_nodes, block.type, block.reference_nodes,
        block.physical_tags, block.nodes);
  }
  void operator()(GmshModel &model) { all(model.coordinates, model.blocks, model.groups); }
  template <class Container>
  void operator()(Container &items) {
    std::size_t size = items.size();
    copy(&size, sizeof size);
    items.resize(size);
    if constexpr (std::is_arithmetic_v<typename Container::value_type>)
      copy(items.data(), size * sizeof(items[0]));
    else
      for (auto &item : items)
        (*this)(item);
  }
  template <class... Members>
  void all(Members &...members) {
    ((*this)(members), ...);
  }
};

GmshModel open_model(const std::string &file) {
  gmsh::initialize(0, nullptr, false);
  gmsh::option::setNumber("General.Terminal", 0);
  gmsh::open(file);
  std::string error;
  gmsh::logger::getLastError(error);
  if (!error.empty())
    throw std::runtime_error(error);

  GmshModel model;
  std::vector<std::size_t> tags;
  Vector parametric;
  gmsh::model::mesh::getNodes(tags, model.coordinates, parametric, -1, -1, false, false);
  std::unordered_map<std::size_t, int> positions(tags.size());
  for (int i = 0; i < count_of(tags); ++i)
    positions[tags[i]] = i;

  gmsh::vectorpair entities;
  gmsh::model::getEntities(entities);
  for (const auto &[dim, entity] : entities) {
    std::vector<int> types;
    std::vector<std::vector<std::size_t>> elements;
    std::vector<std::vector<std::size_t>> nodes;
    gmsh::model::mesh::getElements(types, elements, nodes, dim, entity);
    for (std::size_t t = 0; t < types.size(); ++t) {
      GmshBlock &block = model.blocks.emplace_back();
      gmsh::model::mesh::getElementProperties(types[t], block.type, block.dim, block.order,
                                              block.n_nodes, block.reference_nodes,
                                              block.n_vertices);
      gmsh::model::getPhysicalGroupsForEntity(dim, entity, block.physical_tags);
      for (const std::size_t node : nodes[t])
        block.nodes.push_back(positions.at(node));
    }
  }
  gmsh::model::getPhysicalGroups(entities);
  for (const auto &[dim, tag] : entities) {
    model.groups.push_back({dim, tag, ""});
    gmsh::model::getPhysicalName(dim, tag, model.groups.back().name);
  }
  return model;
}

/// Writes the packed model and exits with 0, or writes Gmsh's complaint and exits with 2.
[[noreturn]] void work_as_child(const std::string &file, const std::string &result,
                                std::size_t file_size) {
  const int nowhere = open("/dev/null", O_WRONLY);
  dup2(nowhere, STDOUT_FILENO);
  dup2(nowhere, STDERR_FILENO);
  for (const int number : {SIGSEGV, SIGBUS, SIGABRT, SIGFPE, SIGINT, SIGTERM})
    std::signal(number, SIG_DFL);
  const rlimit no_core{0, 0};
  setrlimit(RLIMIT_CORE, &no_core);
  // A damaged count must not take the machine's memory.
  rlim_t pages = 0;
  std::ifstream("/proc/self/statm") >> pages;
  const rlim_t most = pages * sysconf(_SC_PAGESIZE) + (rlim_t{1} << 30U) + 100 * file_size;
  const rlimit memory{most, most};
  if (pages > 0)
    setrlimit(RLIMIT_AS, &memory);

  Archive<true> archive;
  int status = 0;
  try {
    GmshModel model = open_model(file);
    archive(model);
  } catch (const std::exception &error) {
    archive.bytes = error.what();
    status = 2;
  } catch (const std::string &error) {
    archive.bytes = error;
    status = 2;
  } catch (...) {
    _exit(3);
  }
  std::ofstream out(result, std::ios::binary);
  _exit((out << archive.bytes).flush() ? status : 1);
}

struct PrivateFolder {
  PrivateFolder() {
    std::error_code ignored;
    const auto parent = std::filesystem::temp_directory_path(ignored);
    path = (parent.empty() ? "/tmp" : parent) / "ethos-XXXXXX";
    if (mkdtemp(path.data()) == nullptr)
      throw SystemError("cannot make the temporary folder " + quote(path) + ": " +
                        std::strerror(errno));
  }
  PrivateFolder(const PrivateFolder &) = delete;
  PrivateFolder &operator=(const PrivateFolder &) = delete;
  ~PrivateFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path, ignored);
  }
  std::string path;
};

/// Gmsh runs FILE.opt if one lies beside the file, and crashes on some damaged files. So it gets
/// a screened copy in an empty folder, and a process of its own.
std::string packed_model(const std::string &file) {
  const PrivateFolder folder;
  const std::string copy = folder.path + "/mesh.msh";
  const std::string result = folder.path + "/result";
  if (!(std::ofstream(copy, std::ios::binary) << screen_gmsh_file(file)).flush())
    throw SystemError("cannot write " + quote(copy) + ": " + std::strerror(errno));
  const std::size_t size = std::filesystem::file_size(copy);
  const pid_t child = fork();
  if (child == 0)
    work_as_child(copy, result, size);
  int status = 0;
  while (child > 0 && waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  const int code = WIFEXITED(status) ? WEXITSTATUS(status) : -1;
  if (child < 0 || code == 1)
    throw SystemError("cannot read " + quote(file) + ": no process or no temporary space for Gmsh");
  std::ostringstream bytes;
  bytes << std::ifstream(result, std::ios::binary).rdbuf();
  std::string text = bytes.str();
  if (code == 0)
    return text;
  const bool is_telling = !text.empty() && text.find(copy) == std::string::npos &&
                          text.find("std::") == std::string::npos;
  throw InputError(file + ": the file is damaged: Gmsh cannot read it" +
                   (is_telling ? " and says " + quote(text) : ""));
}
} // namespace

GmshModel load_with_gmsh(const std::string &file) {
  Archive<false> archive;
  mpi::on_root([&] { archive.bytes = packed_model(file); });
  mpi::broadcast(archive.bytes);
  GmshModel model;
  archive(model);
  return model;
}

} // namespace ethos
