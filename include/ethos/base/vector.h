#pragma once

#include <cstddef>
#include <type_traits>
#include <utility>
#include <vector>

namespace ethos {

/// A view of consecutive values that something else owns.
template <class T>
class Span {
public:
  Span() = default;
  Span(T *data, std::size_t size) : data_(data), size_(size) {}
  template <class Container, class = std::enable_if_t<std::is_convertible_v<
                                 decltype(std::declval<Container &>().data()), T *>>>
  Span(Container &&values)
      : data_(values.data()), size_(values.size()) {
  } // NOLINT(bugprone-forwarding-reference-overload)

  T *data() const { return data_; }
  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  T *begin() const { return data_; }
  T *end() const { return data_ + size_; }
  T &operator[](std::size_t i) const { return data_[i]; }
  Span part(std::size_t first, std::size_t size) const { return {data_ + first, size}; }

private:
  T *data_ = nullptr;
  std::size_t size_ = 0;
};

/// This rank's share of a distributed vector. Functions that reduce are collective.
using Vector = std::vector<double>;
using Values = Span<double>;
using ConstValues = Span<const double>;

double dot(ConstValues x, ConstValues y);
double norm(ConstValues x);
double max_norm(ConstValues x);
double sum(ConstValues x);
/// y += factor x
void add(Values y, double factor, ConstValues x);
void scale(Values x, double factor);
void assign(Values y, ConstValues x);
void set_zero(Values x);
/// Projects the vector of ones out of each part.
void remove_means(std::initializer_list<Values> parts);

} // namespace ethos
