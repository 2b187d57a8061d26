// Moves nodal values between memory and SIMD lanes. Highway includes it once for each target.
#if defined(ETHOS_KERNEL_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef ETHOS_KERNEL_LANES_INL_H
#undef ETHOS_KERNEL_LANES_INL_H
#else
#define ETHOS_KERNEL_LANES_INL_H
#endif

#include <ethos/matrix_free/cell_kernel.h>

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

/// The same lanes as a plain number type, which the terms of the equations can compute with.
template <class T>
struct PackOf {
  using Type [[gnu::vector_size(width<T> * sizeof(T))]] = T;
};
template <class T>
using Pack = typename PackOf<T>::Type;

template <class T>
HWY_INLINE Pack<T> to_pack(Lanes<T> lanes) {
  Pack<T> pack;
  std::memcpy(&pack, &lanes, sizeof pack);
  return pack;
}

template <class T>
HWY_INLINE Lanes<T> to_lanes(Pack<T> pack) {
  Lanes<T> lanes;
  std::memcpy(static_cast<void *>(&lanes), &pack, sizeof pack);
  return lanes;
}

template <int components, class T>
HWY_INLINE T *address(const NodeValues<T> &values, int node) {
  return node < values.n_owned ? values.owned + std::size_t(node) * components
                               : values.others + std::size_t(node - values.n_owned) * components;
}

/// Asks for the cache lines of so many values.
template <class T>
HWY_INLINE void prefetch(const T *values, std::size_t count) {
  for (std::size_t i = 0; i < count; i += 64 / sizeof(T))
    __builtin_prefetch(values + i, 0, 2);
}

// In the next functions, at(node) is where the values of a node lie.
#if HWY_TARGET == HWY_SCALAR
template <int components, class T, class Address>
HWY_INLINE void load_nodes(const Address &at, const int *nodes, Lanes<T> *out) {
  for (int c = 0; c < components; ++c)
    out[c] = all_lanes(at(*nodes)[c]);
}

template <int components, class T, class Address>
HWY_INLINE void add_nodes(const Address &at, const int *nodes, const Lanes<T> *in) {
  for (int c = 0; c < components; ++c)
    at(*nodes)[c] += hn::GetLane(in[c]);
}
#else
/// The numbers in a block of 128 bits. Shuffles within blocks are the cheapest.
template <class T>
constexpr int block_width = 16 / sizeof(T);

/// Fills each block from the node at its first lane.
template <class T, class Tag, class Address>
HWY_INLINE hn::Vec<Tag> load_blocks(Tag tag, const Address &at, const int *nodes, int first) {
  if constexpr (hn::MaxLanes(tag) == block_width<T>)
    return hn::LoadU(tag, at(*nodes) + first);
  else {
    const hn::Half<Tag> half;
    return hn::Combine(tag, load_blocks<T>(half, at, nodes + hn::MaxLanes(half), first),
                       load_blocks<T>(half, at, nodes, first));
  }
}

/// Loads whole nodes and transposes them, which beats the processors' gather instructions. It
/// reads into the node after each.
template <int components, class T, class Address>
HWY_INLINE void load_nodes(const Address &at, const int *nodes, Lanes<T> *out) {
  const Tag<T> tag;
  const auto row = [&](int lane, int first) {
    return load_blocks<T>(tag, at, nodes + lane, first);
  };
  if constexpr (block_width<T> == 2)
    for (int c = 0; c < components; c += 2) {
      out[c] = hn::InterleaveLower(tag, row(0, c), row(1, c));
      if (c + 1 < components)
        out[c + 1] = hn::InterleaveUpper(tag, row(0, c), row(1, c));
    }
  else {
    const Lanes<T> rows[4] = {row(0, 0), row(1, 0), row(2, 0), row(3, 0)};
    const auto even = hn::InterleaveLower(tag, rows[0], rows[2]);
    const auto odd = hn::InterleaveLower(tag, rows[1], rows[3]);
    out[0] = hn::InterleaveLower(tag, even, odd);
    if constexpr (components > 1)
      out[1] = hn::InterleaveUpper(tag, even, odd);
    if constexpr (components == 3)
      out[2] = hn::InterleaveLower(tag, hn::InterleaveUpper(tag, rows[0], rows[2]),
                                   hn::InterleaveUpper(tag, rows[1], rows[3]));
  }
}

template <int components, class T, class Address>
HWY_INLINE void add_nodes(const Address &at, const int *HWY_RESTRICT nodes, const Lanes<T> *in) {
  const Tag<T> tag;
  using Pair [[gnu::vector_size(2 * sizeof(T))]] = T;
  alignas(64) T pairs[2][width<T>];
  alignas(64) T last[width<T>];
  if constexpr (components > 1) {
    hn::Store(hn::InterleaveLower(tag, in[0], in[1]), tag, pairs[0]);
    hn::Store(hn::InterleaveUpper(tag, in[0], in[1]), tag, pairs[1]);
  }
  hn::Store(in[components - 1], tag, last);
  for (int lane = 0; lane < width<T>; ++lane) {
    T *to = at(nodes[lane]);
    if constexpr (components > 1) {
      constexpr int half = block_width<T> / 2;
      Pair a;
      Pair b;
      std::memcpy(&a, to, sizeof a);
      std::memcpy(&b, &pairs[lane / half % 2][lane / (2 * half) * 2 * half + lane % half * 2],
                  sizeof b);
      a += b;
      std::memcpy(to, &a, sizeof a);
    }
    if constexpr (components != 2)
      to[components - 1] += last[lane];
  }
}
#endif

/// Calls work(at) with the cheapest such function that serves a batch.
template <int components, class T, class Work>
HWY_INLINE void with_addresses(const NodeValues<T> &values, const Batch &batch, const Work &work) {
  if (batch.at_edge && values.others != nullptr)
    work([values](int node) { return address<components>(values, node); });
  else
    work([owned = values.owned](int node) {
      return owned + std::size_t(unsigned(node)) * components;
    });
}

template <int components, int n_nodes, class T>
HWY_INLINE void gather(const NodeValues<const T> &values, const int *HWY_RESTRICT nodes,
                       const Batch &batch, Lanes<T> (*HWY_RESTRICT out)[n_nodes]) {
  if (!batch.is_ragged)
    return with_addresses<components>(
        values, batch, [&](const auto &at) __attribute__((always_inline)) {
          for (int node = 0; node < n_nodes; ++node) {
            Lanes<T> lanes[components];
            load_nodes<components, T>(at, nodes + node * width<T>, lanes);
            for (int c = 0; c < components; ++c)
              out[c][node] = lanes[c];
          }
        });
  alignas(64) T buffer[components][n_nodes * width<T>];
  for (int k = 0; k < n_nodes * width<T>; ++k) {
    const T *from = address<components>(values, nodes[k]);
    for (int c = 0; c < components; ++c)
      buffer[c][k] = from[c];
  }
  std::memcpy(static_cast<void *>(out), buffer, sizeof buffer);
}

template <int components, int n_nodes, class T>
HWY_INLINE void scatter(const NodeValues<T> &values, const int *HWY_RESTRICT nodes,
                        const Batch &batch, const Lanes<T> (*HWY_RESTRICT in)[n_nodes]) {
  if (!batch.is_ragged)
    return with_addresses<components>(
        values, batch, [&](const auto &at) __attribute__((always_inline)) {
          for (int node = 0; node < n_nodes; ++node) {
            Lanes<T> lanes[components];
            for (int c = 0; c < components; ++c)
              lanes[c] = in[c][node];
            add_nodes<components, T>(at, nodes + node * width<T>, lanes);
          }
        });
  alignas(64) T buffer[components][n_nodes * width<T>];
  std::memcpy(buffer, in, sizeof buffer);
  for (int first = 0; first < n_nodes * width<T>; first += width<T>)
    for (int k = first; k < first + batch.filled; ++k) {
      T *to = address<components>(values, nodes[k]);
      for (int c = 0; c < components; ++c)
        to[c] += buffer[c][k];
    }
}

} // namespace ethos::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
