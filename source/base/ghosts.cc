#include <ethos/base/ghosts.h>
#include <ethos/base/mpi.h>

#include <mpi.h>

#include <algorithm>

namespace ethos {

struct Ghosts::Transfer {
  std::vector<double> buffer; // holds values of any type of at most this alignment
  std::vector<MPI_Request> requests;

  template <class T>
  T *reserve(std::size_t count) {
    buffer.resize(std::max(buffer.size(), count));
    return reinterpret_cast<T *>(buffer.data());
  }

  template <class T>
  void post(const std::vector<Neighbour> &from, T *received, const std::vector<Neighbour> &to,
            const T *sent, int width) {
    constexpr int tag = 271;
    const int bytes = width * static_cast<int>(sizeof(T));
    for (const auto &[rank, first, count] : from)
      MPI_Irecv(received + first * width, count * bytes, MPI_BYTE, rank, tag, MPI_COMM_WORLD,
                &requests.emplace_back());
    for (const auto &[rank, first, count] : to)
      MPI_Isend(sent + first * width, count * bytes, MPI_BYTE, rank, tag, MPI_COMM_WORLD,
                &requests.emplace_back());
  }
};

Ghosts::Ghosts(const Numbering &numbering, std::vector<Index> needed)
    : numbering_(numbering), transfer_(std::make_shared<Transfer>()) {
  needed.erase(
      std::remove_if(needed.begin(), needed.end(), [&](Index i) { return numbering.owns(i); }),
      needed.end());
  std::sort(needed.begin(), needed.end());
  indices_.assign(needed.begin(), std::unique(needed.begin(), needed.end()));

  std::vector<std::vector<Index>> requests(mpi::size());
  for (const Index index : indices_)
    requests[numbering.owner(index)].push_back(index);
  const auto requested = mpi::exchange(requests);
  for (int rank = 0, first = 0; rank < count_of(requests); ++rank) {
    if (!requests[rank].empty())
      owners_.push_back({rank, first, count_of(requests[rank])});
    first += count_of(requests[rank]);
    if (!requested[rank].empty())
      readers_.push_back({rank, count_of(shared_), count_of(requested[rank])});
    for (const Index index : requested[rank])
      shared_.push_back(index - numbering.first());
  }
}

std::vector<int> Ghosts::ranks_of(const std::vector<Neighbour> &neighbours) {
  std::vector<int> ranks;
  for (const Neighbour &neighbour : neighbours)
    ranks.push_back(neighbour.rank);
  return ranks;
}

int Ghosts::local_ghost(Index global) const {
  return numbering_.n_owned() +
         static_cast<int>(std::lower_bound(indices_.begin(), indices_.end(), global) -
                          indices_.begin());
}

template <class T>
void Ghosts::start_update(const T *owned, T *ghosts, int width) const {
  T *packed = transfer_->reserve<T>(shared_.size() * width);
  for (std::size_t i = 0; i < shared_.size(); ++i)
    for (int c = 0; c < width; ++c)
      packed[i * width + c] = owned[std::size_t(shared_[i]) * width + c];
  transfer_->post(owners_, ghosts, readers_, packed, width);
}

void Ghosts::finish_update() const {
  MPI_Waitall(count_of(transfer_->requests), transfer_->requests.data(), MPI_STATUSES_IGNORE);
  transfer_->requests.clear();
}

template <class T>
void Ghosts::start_return(const T *ghosts, int width) const {
  transfer_->post(readers_, transfer_->reserve<T>(shared_.size() * width), owners_, ghosts, width);
}

template <class T>
void Ghosts::finish_return(T *owned, int width, bool keep_maximum) const {
  finish_update();
  const T *received = transfer_->reserve<T>(0);
  for (std::size_t i = 0; i < shared_.size(); ++i)
    for (int c = 0; c < width; ++c) {
      T &value = owned[std::size_t(shared_[i]) * width + c];
      value =
          keep_maximum ? std::max(value, received[i * width + c]) : value + received[i * width + c];
    }
}

template void Ghosts::start_update(const float *, float *, int) const;
template void Ghosts::start_update(const double *, double *, int) const;
template void Ghosts::start_update(const Index *, Index *, int) const;
template void Ghosts::start_return(const float *, int) const;
template void Ghosts::start_return(const double *, int) const;
template void Ghosts::finish_return(float *, int, bool) const;
template void Ghosts::finish_return(double *, int, bool) const;

} // namespace ethos
