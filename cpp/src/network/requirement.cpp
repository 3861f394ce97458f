#include "network/requirement.hpp"

namespace specround::network {
namespace {

bool limits_all_resistances(const NetworkRequirements& wanted) {
  return wanted.max_resistance < kInfinity || wanted.max_total_resistance < kInfinity;
}

bool limits_resistance(const NetworkRequirements& wanted) {
  return limits_all_resistances(wanted) || !wanted.pair_resistance.empty();
}

}  // namespace

bool is_electrical(const NetworkRequirements& wanted) {
  return limits_resistance(wanted) || wanted.min_algebraic_connectivity > 0 || !wanted.dominate.empty();
}

Requirements make_requirements(const Pool& pool, const NetworkRequirements& wanted) {
  Requirements pieces;
  if (wanted.min_algebraic_connectivity > 0) {
    pieces.push_back(algebraic_connectivity(pool, wanted.min_algebraic_connectivity));
  }
  for (const MatrixView matrix : wanted.dominate) pieces.push_back(dominance(pool, matrix));
  if (wanted.connectivity > 0 || !wanted.pair_connectivity.empty()) {
    pieces.push_back(connectivity(pool, wanted.connectivity, wanted.pair_connectivity));
  }
  if (limits_resistance(wanted)) pieces.push_back(resistance(pool, wanted));
  return pieces;
}

bool all_hold(const Requirements& requirements, const Selection& z) {
  return std::ranges::all_of(requirements, [&](const auto& piece) { return piece->holds(z); });
}

std::vector<int> least_degrees(int n_nodes, const NetworkRequirements& wanted) {
  const bool spans = limits_all_resistances(wanted) || wanted.min_algebraic_connectivity > 0;
  std::vector<int> least(n_nodes, std::max(static_cast<int>(wanted.connectivity), spans ? 1 : 0));
  const auto raise = [&](Index vertex, int degree) { least[vertex] = std::max(least[vertex], degree); };
  for (const auto [u, v, paths] : wanted.pair_connectivity) {
    for (const Index end : {u, v}) raise(end, static_cast<int>(paths));
  }
  for (const PairValue pair : wanted.pair_resistance) {
    for (const Index end : {pair.u, pair.v}) raise(end, 1);
  }
  for (const MatrixView matrix : wanted.dominate) {
    for (int vertex = 0; vertex < n_nodes; ++vertex) {
      if (matrix.data[vertex * (n_nodes + std::size_t{1})] > 0) raise(vertex, 1);
    }
  }
  return least;
}

}  // namespace specround::network
