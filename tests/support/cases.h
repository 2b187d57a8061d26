#pragma once

#include <ethos/operators/flow_operator.h>

namespace ethos {

/// The parameters of a text that stands for the file "case.prm".
Parameters parse(const std::string &text, const std::vector<std::string> &overrides = {});

/// The message of the InputError that `work` throws; empty if it throws none.
std::string refusal(const std::function<void()> &work);

/// A small box with a moving lid.
Settings cavity(const std::vector<std::string> &overrides);

/// A space on the settings' built-in mesh.
struct TestSpace {
  struct Shape {
    bool distorted = false, adapted = false, sheared = false;
    bool divided = false; ///< into two channels, by a solid along y = 0
  };
  TestSpace(const std::vector<std::string> &overrides, Shape shape);
  explicit TestSpace(const std::vector<std::string> &overrides) : TestSpace(overrides, Shape()) {}

  /// With zero boundary values, and without null vectors.
  Vector random_vector(int seed) const;

  Settings settings;
  Space space;
};

/// Every cell type and degree, flat and curved, with slip, periodic and open boundaries.
/// `common` overrides apply to all.
void for_each_space(const std::function<void(const TestSpace &)> &test,
                    const std::vector<std::string> &common = {});

Vector random_values(std::size_t size, int seed);
double relative_difference(Vector a, ConstValues b);

} // namespace ethos
