// Edge-disjoint paths, counted by unit flows.
#include "cuts/separation.hpp"
#include "network/requirement.hpp"

namespace specround::network {
namespace {

class Connectivity final : public Requirement {
 public:
  Connectivity(const Pool& pool, Index everywhere, std::span<const PairValue> pairs)
      : pool_(pool),
        everywhere_(everywhere),
        pairs_(cuts::essential_demands(pool.n_nodes, everywhere, pairs)),
        largest_(pairs_.empty() ? everywhere_ : pairs_.front().value),
        followed_(pool.n_nodes, pool.edges),
        scratch_(pool.n_nodes, pool.edges) {}

  bool holds(const Selection& z) override {
    load(scratch_, z);
    return joins_pairs(scratch_) && cuts::joins_all_pairs(scratch_, everywhere_);
  }

  bool follow(const Selection& z) override {
    load(followed_, z);
    return true;
  }

  // Only a cut that loses an edge can come to fall short, and it separates the ends of that edge.
  double refine(const Move& move) override {
    flip(move, +1);
    const bool kept =
        bypassed(move, everywhere_) && (pairs_.empty() || bypassed(move, largest_) || joins_pairs(followed_));
    flip(move, -1);
    return kept ? 0 : kInfinity;
  }

  bool apply(const Move& move) override {
    flip(move, +1);
    return true;
  }

 private:
  void load(cuts::FlowNetwork& network, const Selection& z) const {
    network.close_all();
    for (int edge = 0; edge < pool_.size(); ++edge) {
      if (z[edge]) network.open(edge, 1);
    }
  }

  void flip(const Move& move, int direction) {
    for (const auto [edge, sign] : move) {
      sign == direction ? followed_.open(edge, 1) : followed_.close(edge);
    }
  }

  /// Whether `paths` paths join the ends of every edge that the move removes.
  bool bypassed(const Move& move, double paths) {
    return std::ranges::all_of(move, [&](Move::Flip flip) {
      const auto [u, v] = pool_.edges[flip.edge];
      return flip.sign > 0 || followed_.carries(u, v, paths);
    });
  }

  bool joins_pairs(cuts::FlowNetwork& network) {
    const auto failed =
        std::ranges::find_if(pairs_, [&](PairValue pair) { return !network.carries(pair.u, pair.v, pair.value); });
    if (failed == pairs_.end()) return true;
    std::rotate(pairs_.begin(), failed, failed + 1);  // it is the likeliest to fail next
    return false;
  }

  const Pool& pool_;
  double everywhere_;
  std::vector<PairValue> pairs_;
  double largest_;
  cuts::FlowNetwork followed_;
  cuts::FlowNetwork scratch_;
};

}  // namespace

std::unique_ptr<Requirement> connectivity(const Pool& pool, Index everywhere, std::span<const PairValue> pairs) {
  return std::make_unique<Connectivity>(pool, everywhere, pairs);
}

}  // namespace specround::network
