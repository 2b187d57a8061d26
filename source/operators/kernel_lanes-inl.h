// Moves nodal values between memory and SIMD lanes. Highway includes it once for each target.
#if defined(ETHOS_KERNEL_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef ETHOS_KERNEL_LANES_INL_H
#undef ETHOS_KERNEL_LANES_INL_H
#else
#define ETHOS_KERNEL_LANES_INL_H
#endif

#include <ethos/operators/cell_kernel.h>

#include <hwy/highway.h>

#include <cstring>

HWY_BEFORE_NAMESPACE();
namespace ethos::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

template <class T>
using Tag = hn::ScalableTag<T>;
template <class T>
using Lanes = hn::Vec<Tag<T>>;
template <class T>
constexpr int width = static_cast<int>(hn::MaxLanes(Tag<T>()));

template <class T>
HWY_INLINE Lanes<T> all_lanes(T value) {
  return hn::Set(Tag<T>(), value);
}

template <int components, class T>
HWY_INLINE T *address(const NodeValues<T> &values, int node) {
  return node < values.n_owned ? values.owned + std::size_t(node) * components
                               : values.others + std::size_t(node - values.n_owned) * components;
}

/// Whole nodes are copied and then transposed, which beats the processors' gather instructions.
/// Away from the edge, three components are copied as four: the last owned node counts as edge.
template <int components, int n_nodes, class T>
HWY_INLINE void gather(const NodeValues<const T> &values, const int *HWY_RESTRICT nodes,
                       bool at_edge, Lanes<T> (*HWY_RESTRICT out)[n_nodes]) {
  constexpr int count = n_nodes * width<T>;
  alignas(64) T buffer[count * components + 1];
  const T *owned = values.owned;
  if (at_edge)
    for (int k = 0; k < count; ++k)
      std::memcpy(buffer + k * components, address<components>(values, nodes[k]),
                  components * sizeof(T));
  else
    for (int first = 0; first < count; first += width<T>)
      for (int k = first; k < first + width<T>; ++k)
        std::memcpy(buffer + k * components, owned + std::size_t(unsigned(nodes[k])) * components,
                    (components == 3 ? 4 : components) * sizeof(T));
  for (int node = 0; node < n_nodes; ++node) {
    const T *from = buffer + node * width<T> * components;
    if constexpr (components == 1)
      out[0][node] = hn::LoadU(Tag<T>(), from);
    else if constexpr (components == 2)
      hn::LoadInterleaved2(Tag<T>(), from, out[0][node], out[1][node]);
    else
      hn::LoadInterleaved3(Tag<T>(), from, out[0][node], out[1][node], out[2][node]);
  }
}

template <int components, class T>
HWY_INLINE void add_node(T *HWY_RESTRICT to, const T *HWY_RESTRICT from) {
  if constexpr (components > 1) {
    using Pair [[gnu::vector_size(2 * sizeof(T))]] = T;
    Pair a;
    Pair b;
    std::memcpy(&a, to, sizeof a);
    std::memcpy(&b, from, sizeof b);
    a += b;
    std::memcpy(to, &a, sizeof a);
  }
  if constexpr (components != 2)
    to[components - 1] += from[components - 1];
}

template <int components, int n_nodes, class T>
HWY_INLINE void scatter(const NodeValues<T> &values, const int *HWY_RESTRICT nodes,
                        const Batch &batch, const Lanes<T> (*HWY_RESTRICT in)[n_nodes]) {
  constexpr int count = n_nodes * width<T>;
  alignas(64) T buffer[count * components];
  for (int node = 0; node < n_nodes; ++node) {
    T *to = buffer + node * width<T> * components;
    if constexpr (components == 1)
      hn::StoreU(in[0][node], Tag<T>(), to);
    else if constexpr (components == 2)
      hn::StoreInterleaved2(in[0][node], in[1][node], Tag<T>(), to);
    else
      hn::StoreInterleaved3(in[0][node], in[1][node], in[2][node], Tag<T>(), to);
  }
  T *owned = values.owned;
  if (batch.at_edge)
    for (int first = 0; first < count; first += width<T>)
      for (int k = first; k < first + batch.filled; ++k)
        add_node<components>(address<components>(values, nodes[k]), buffer + k * components);
  else
    for (int first = 0; first < count; first += width<T>)
      for (int k = first; k < first + width<T>; ++k)
        add_node<components>(owned + std::size_t(unsigned(nodes[k])) * components,
                             buffer + k * components);
}

} // namespace ethos::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
