#include "items/ranking.hpp"

#include <algorithm>
#include <limits>
#include <tuple>

#include "support/random.hpp"

namespace specround {

std::vector<Index> largest(ConstVectorRef keys, Index count) {
  if (count <= 0) return {};
  std::vector<std::tuple<double, std::uint64_t, Index>> best;
  double least = std::numeric_limits<double>::lowest();
  const auto trim = [&] {
    std::ranges::nth_element(best, best.begin() + count - 1, std::greater{});
    best.resize(count);
    least = std::get<0>(best.back());
  };
  for (Index i = 0; i < keys.size(); ++i) {
    if (keys[i] >= least) best.emplace_back(keys[i], Random::mix(i), i);
    if (std::ssize(best) > 2 * count) trim();
  }
  if (std::ssize(best) > count) trim();
  std::ranges::sort(best, std::greater{});
  std::vector<Index> positions(best.size());
  std::ranges::transform(best, positions.begin(), [](const auto& entry) { return std::get<2>(entry); });
  return positions;
}

std::vector<Index> joined(std::vector<Index> a, const std::vector<Index>& b) {
  a.insert(a.end(), b.begin(), b.end());
  std::ranges::sort(a);
  a.erase(std::ranges::unique(a).begin(), a.end());
  return a;
}

std::vector<Index> picked(const std::vector<Index>& list, const std::vector<Index>& places) {
  std::vector<Index> chosen(places.size());
  std::ranges::transform(places, chosen.begin(), [&](Index place) { return list[place]; });
  return chosen;
}

}  // namespace specround
