#include "exchange/sparse/windows.hpp"

#include <utility>

namespace specround::exchange {

Index Windows::next_centre(const Counts& counts, Random& random) const {
  Index centre = -1;
  Index n_tied = 0;
  for (Index e = 0; e < std::ssize(counts); ++e) {
    if (counts[e] == 0 || interest_[e] == 0) continue;
    if (centre < 0 || last_listed_[e] < last_listed_[centre]) n_tied = 0;
    if (n_tied > 0 && last_listed_[e] != last_listed_[centre]) continue;
    if (random.below(++n_tied) == 0) centre = e;
  }
  return centre;
}

void Windows::extend(std::vector<Index>& list, const Counts& counts, Random& random) {
  const Index centre = size_ > 0 ? next_centre(counts, random) : -1;
  if (centre < 0) return;
  ++n_lists_;
  std::vector<bool> is_met(counts.size());
  for (const Index e : list) is_met[e] = true;
  const Index length = std::ssize(list) + size_;

  std::vector<Index> queue{adjacency_.ends(centre)[0]};
  std::vector<bool> is_reached(adjacency_.n_nodes());
  is_reached[queue[0]] = true;
  for (Index next = 0; next < std::ssize(queue) && std::ssize(list) < length; ++next) {
    for (const auto [e, v] : adjacency_.at(queue[next])) {
      if (!is_reached[v]) queue.push_back(v);
      is_reached[v] = true;
      last_listed_[e] = n_lists_;
      if (is_met[e] || interest_[e] == 0 || std::ssize(list) == length) continue;
      is_met[e] = true;
      if (counts[e] > 0 || random.chance(interest_[e])) list.push_back(e);
    }
  }
}

}  // namespace specround::exchange
