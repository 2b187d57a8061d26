#include <ethos/base/directory.h>
#include <ethos/base/mpi.h>

#include <algorithm>
#include <cmath>

namespace ethos {

namespace {
std::vector<std::vector<Key>> by_keeper(const std::vector<Key> &keys) {
  std::vector<std::vector<Key>> mail(mpi::size());
  for (const Key key : keys)
    mail[key % mail.size()].push_back(key);
  return mail;
}
} // namespace

Directory::Directory(const std::vector<Key> &keys, ConstValues rows, int width) : width_(width) {
  std::vector<Vector> mail(mpi::size());
  for (std::size_t i = 0; i < keys.size(); ++i) {
    Vector &sent = mail[keys[i] % mail.size()];
    sent.insert(sent.end(), &rows[i * width], &rows[i * width] + width);
  }
  for (const Vector &received : mpi::exchange(mail))
    rows_.insert(rows_.end(), received.begin(), received.end());
  starts_.reserve(rows_.size() / width);
  std::size_t start = 0;
  for (const auto &received : mpi::exchange(by_keeper(keys)))
    for (const Key key : received) {
      starts_.emplace(key, start);
      start += width;
    }
}

Vector Directory::find(const std::vector<Key> &keys) const {
  std::vector<Vector> answers;
  for (const auto &asked : mpi::exchange(by_keeper(keys))) {
    Vector &answer = answers.emplace_back(asked.size() * width_, NAN);
    for (std::size_t i = 0; i < asked.size(); ++i)
      if (const auto found = starts_.find(asked[i]); found != starts_.end())
        std::copy_n(&rows_[found->second], width_, &answer[i * width_]);
  }
  answers = mpi::exchange(answers);
  std::vector<std::size_t> used(answers.size());
  Vector rows(keys.size() * width_);
  for (std::size_t i = 0; i < keys.size(); ++i) {
    const std::size_t keeper = keys[i] % answers.size();
    std::copy_n(&answers[keeper][used[keeper]], width_, &rows[i * width_]);
    used[keeper] += width_;
  }
  return rows;
}

} // namespace ethos
