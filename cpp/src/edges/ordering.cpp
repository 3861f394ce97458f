#include "edges/ordering.hpp"

#include <algorithm>
#include <array>

namespace specround::edges {
namespace {

/// Each ball has this many times the vertices of the one before, so together they add half to the price of ordering.
constexpr Index kBallGrowth = 3;
/// Any graph on a few times this many vertices is quickly ordered.
constexpr Index kSmallestBall = 4000;

}  // namespace

std::vector<int> breadth_first_ranks(const Adjacency& adjacency) {
  std::vector<int> ranks(adjacency.n_nodes(), -1);
  std::vector<Index> queue;
  const auto reach = [&](Index v) {
    if (ranks[v] >= 0) return;
    ranks[v] = static_cast<int>(queue.size());
    queue.push_back(v);
  };
  for (Index root = 0, next = 0; root < adjacency.n_nodes(); ++root) {
    for (reach(root); next < std::ssize(queue); ++next) {
      for (const auto link : adjacency.at(queue[next])) reach(link.neighbour);
    }
  }
  return ranks;
}

Elimination order_within(const FillLimit& fill_limit, EdgeList ends, std::span<const int> ranks,
                         const std::function<void()>& poll) {
  const Index n = std::ssize(ranks);
  Index parts = 1;
  while (n / (parts * kBallGrowth) >= kSmallestBall) parts *= kBallGrowth;
  for (; parts > 1; parts /= kBallGrowth) {
    std::vector<std::array<Index, 2>> inside;
    for (const auto [u, v] : ends) {
      if (std::max(ranks[u], ranks[v]) < n / parts) inside.push_back({ranks[u], ranks[v]});
    }
    const Elimination ball(n / parts, inside, poll, -1, fill_limit(std::ssize(inside)));
  }
  return {n, ends, poll, -1, fill_limit(std::ssize(ends))};
}

}  // namespace specround::edges
