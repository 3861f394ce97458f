// The edges that a search works with, and the changes it makes to a choice among them.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "cuts/flow.hpp"
#include "specround/network.hpp"

namespace specround::network {

using cuts::Edge;

/// 1 for each chosen edge of a pool, fixed edges included.
using Selection = std::vector<std::uint8_t>;

/// The promising edges of a graph, renumbered: the fixed ones first, then the most promising.
struct Pool {
  struct Incidence {
    int edge;
    int other;  // the far end
  };

  /// Keeps the edges marked in `wanted`, the fixed ones, and the `per_node` best at each vertex.
  /// `order` lists the graph's free edges, by rising `reduced` cost.
  Pool(const Graph& graph, std::span<const double> reduced, std::span<const int> order, const Selection& wanted,
       Index per_node);

  [[nodiscard]] int size() const { return static_cast<int>(edges.size()); }
  [[nodiscard]] int n_free() const { return size() - n_fixed; }
  [[nodiscard]] double cost(const Selection& z) const;
  /// The largest cost, or 1 if all are 0.
  [[nodiscard]] double dearest() const;
  /// A selection of the graph's edges as one of the pool's.
  [[nodiscard]] Selection restrict(const Counts& z) const;

  int n_nodes;
  int n_fixed = 0;
  bool has_all_edges = true;
  std::vector<int> original;  // position in the graph
  std::vector<Edge> edges;
  std::vector<double> weights;
  std::vector<double> reduced_costs;
  std::vector<double> costs;                       // 0 for a fixed edge
  std::vector<std::vector<Incidence>> candidates;  // the free edges at each vertex, best first
};

/// A few edges added and removed at once.
class Flips {
 public:
  static constexpr int kCapacity = 16;

  struct Flip {
    int edge;
    int sign;  // +1 adds, -1 removes
  };

  void push(Flip flip) { flips_[size_++] = flip; }
  Flip pop() { return flips_[--size_]; }
  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] const Flip* begin() const { return flips_.data(); }
  [[nodiscard]] const Flip* end() const { return flips_.data() + size_; }

 private:
  std::array<Flip, kCapacity> flips_{};
  int size_ = 0;
};

}  // namespace specround::network
