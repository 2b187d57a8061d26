#pragma once

#include <ethos/base/vector.h>

#include <filesystem>
#include <fstream>

namespace ethos {

/// The start of a VTK XML file of a type, up to the element of that name.
std::string vtk_opening(const std::string &type);

/// One VTK XML file with the data of all ranks. Each compresses its share, and the root writes
/// them. All functions are collective.
class VtkStream {
public:
  explicit VtkStream(std::filesystem::path file);

  void text(const std::string &xml);
  /// A DataArray with the ranks' values one after the other.
  template <class T>
  void array(const std::string &attributes, const std::vector<T> &values) {
    bytes(attributes, {reinterpret_cast<const char *>(values.data()), values.size() * sizeof(T)});
  }
  /// Throws a SystemError unless all of it arrived.
  void close();

private:
  void bytes(const std::string &attributes, Span<const char> data);

  std::filesystem::path file_;
  std::ofstream stream_;
};

} // namespace ethos
