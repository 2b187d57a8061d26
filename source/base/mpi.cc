#include <ethos/base/mpi.h>

#include <mpi.h>

#include <numeric>

namespace ethos::mpi {

namespace {
std::vector<int> starts(const std::vector<int> &counts) {
  std::vector<int> result(counts.size());
  std::exclusive_scan(counts.begin(), counts.end(), result.begin(), 0);
  return result;
}

/// Counting items, not bytes, keeps large messages within MPI's int counts.
struct ItemType {
  explicit ItemType(int size) {
    MPI_Type_contiguous(size, MPI_BYTE, &type);
    MPI_Type_commit(&type);
  }
  ItemType(const ItemType &) = delete;
  ItemType &operator=(const ItemType &) = delete;
  ~ItemType() { MPI_Type_free(&type); }
  MPI_Datatype type{};
};
} // namespace

int rank() {
  int value = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &value);
  return value;
}

int size() {
  int value = 0;
  MPI_Comm_size(MPI_COMM_WORLD, &value);
  return value;
}

double sum(double value) {
  sum_each({&value, 1});
  return value;
}

double max(double value) {
  max_each({&value, 1});
  return value;
}

void sum_each(Values values) {
  MPI_Allreduce(MPI_IN_PLACE, values.data(), count_of(values), MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
}

void max_each(Values values) {
  MPI_Allreduce(MPI_IN_PLACE, values.data(), count_of(values), MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
}

void max_each_to_root(Span<float> values) {
  MPI_Reduce(is_root() ? MPI_IN_PLACE : values.data(), values.data(), count_of(values), MPI_FLOAT,
             MPI_MAX, 0, MPI_COMM_WORLD);
}

void agree(const std::function<void()> &work) {
  std::string report; // a letter for the kind of error, then its message
  try {
    work();
  } catch (const InputError &error) {
    report = std::string("I") + error.what();
  } catch (const SystemError &error) {
    report = std::string("S") + error.what();
  }
  const int first = static_cast<int>(min(report.empty() ? size() : rank()));
  if (first == size())
    return;
  const std::vector<char> text = gather(
      rank() == first ? std::vector<char>(report.begin(), report.end()) : std::vector<char>());
  const std::string message(text.begin() + 1, text.end());
  if (text[0] == 'I')
    throw InputError(message);
  throw SystemError(message);
}

void on_root(const std::function<void()> &work) {
  agree([&] {
    if (is_root())
      work();
  });
}

void bytes::broadcast(void *data, std::size_t size) {
  constexpr std::size_t piece = std::size_t{1} << 30U;
  for (std::size_t done = 0; done < size; done += piece)
    MPI_Bcast(static_cast<char *>(data) + done, static_cast<int>(std::min(piece, size - done)),
              MPI_BYTE, 0, MPI_COMM_WORLD);
}

std::vector<int> bytes::gather_counts(int count) {
  std::vector<int> counts(size());
  MPI_Allgather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, MPI_COMM_WORLD);
  return counts;
}

void bytes::gather(const void *mine, void *all, const std::vector<int> &counts, int item_size,
                   bool to_all) {
  const ItemType item(item_size);
  if (to_all)
    MPI_Allgatherv(mine, counts[rank()], item.type, all, counts.data(), starts(counts).data(),
                   item.type, MPI_COMM_WORLD);
  else
    MPI_Gatherv(mine, counts[rank()], item.type, all, counts.data(), starts(counts).data(),
                item.type, 0, MPI_COMM_WORLD);
}

void bytes::exchange(const std::vector<Letter> &letters, const std::vector<int> &senders,
                     int item_size, const std::function<void *(int, int)> &room) {
  constexpr int tag = 272;
  const ItemType item(item_size);
  std::vector<MPI_Request> requests;
  for (const Letter &letter : letters)
    MPI_Isend(letter.items, letter.count, item.type, letter.rank, tag, MPI_COMM_WORLD,
              &requests.emplace_back());
  for (const int sender : senders) {
    MPI_Status status;
    int count = 0;
    MPI_Probe(sender, tag, MPI_COMM_WORLD, &status);
    MPI_Get_count(&status, item.type, &count);
    MPI_Recv(room(sender, count), count, item.type, sender, tag, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  }
  MPI_Waitall(count_of(requests), requests.data(), MPI_STATUSES_IGNORE);
}

std::size_t bytes::total(const std::vector<int> &counts) {
  return std::accumulate(counts.begin(), counts.end(), std::size_t{0});
}

} // namespace ethos::mpi
