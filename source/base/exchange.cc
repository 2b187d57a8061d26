#include <ethos/base/mpi.h>

#include <deal.II/base/mpi.h>

#include <algorithm>

namespace ethos {

std::vector<int> mpi::find_senders(const std::vector<int> &receivers) {
  // deal.II takes no mail from a rank to itself.
  std::vector<unsigned int> others;
  std::copy_if(receivers.begin(), receivers.end(), std::back_inserter(others),
               [me = rank()](int to) { return to != me; });
  std::vector<int> senders(others.size() < receivers.size() ? 1 : 0, rank());
  if (size() > 1)
    for (const unsigned int sender :
         dealii::Utilities::MPI::compute_point_to_point_communication_pattern(MPI_COMM_WORLD,
                                                                              others))
      senders.push_back(static_cast<int>(sender));
  return senders;
}

} // namespace ethos
