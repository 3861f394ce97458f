#include "sparsify/sweep.hpp"

#include <algorithm>
#include <cmath>

namespace specround::sparsifier {
namespace {

/// The share of tries that move an edge to anywhere in the graph, as between components.
constexpr double kJumpShare = 0.05;
/// How many kept edges are looked at for one that closes a switch.
constexpr Index kClosingTries = 4;
/// No rise of more temperatures than this is accepted, which spares most tries their logarithm.
constexpr double kHopeless = 16;
constexpr Index kWorkBetweenPolls = 4096;

/// Draws moves that drop a kept edge (a, b) at the vertex a:
///  - a pivot adds a spare edge (b, c);
///  - a switch also drops a kept (c, d) and adds a spare (d, a), which closes an alternating cycle;
///  - a jump adds any spare edge.
class Proposer {
 public:
  Proposer(const Subgraph& subgraph, double switch_share, Random& random)
      : subgraph_(subgraph), switch_share_(switch_share), random_(random), to_focus_(subgraph.n_nodes(), kNoLink) {}

  /// Makes `a` the vertex at which moves start.
  void focus(std::int32_t a) {
    a_ = a;
    for (const Link& link : subgraph_.spare_links(a)) to_focus_[link.neighbour] = {a, link.edge, link.weight};
  }

  /// False if the draw comes to nothing.
  bool propose(Swaps& move) {
    const auto kept = subgraph_.kept_links(a_);
    if (kept.empty()) return false;
    const Link ab = draw(kept);
    const double kind = random_.uniform();
    const auto b = kind < kJumpShare ? static_cast<std::int32_t>(random_.below(subgraph_.n_nodes())) : ab.neighbour;
    const auto spare = subgraph_.spare_links(b);
    if (spare.empty()) return false;
    const Link bc = draw(spare);
    move.n_pairs = 1;
    move.all[0] = flip(a_, ab, -1);
    move.all[1] = flip(b, bc, +1);
    if (b == ab.neighbour && kind > 1 - switch_share_) close_cycle(move, bc.neighbour);
    return true;
  }

 private:
  static constexpr Link kNoLink{.neighbour = -1, .edge = 0, .weight = 0};

  Link draw(std::span<const Link> links) { return links[random_.below(std::ssize(links))]; }

  [[nodiscard]] Flip flip(std::int32_t v, const Link& link, double sign) const {
    return {.u = v, .v = link.neighbour, .edge = link.edge, .change = sign * subgraph_.problem().scale * link.weight};
  }

  /// Turns a pivot that ends at c into a switch, if one is soon found.
  void close_cycle(Swaps& move, std::int32_t c) {
    const auto kept = subgraph_.kept_links(c);
    const Index size = std::ssize(kept);
    for (Index left = std::min(size, kClosingTries), i = random_.below(size); left > 0; --left) {
      const Link cd = kept[i];
      i = i + 1 < size ? i + 1 : 0;
      const Link da = to_focus_[cd.neighbour];
      if (da.neighbour != a_ || c == a_ || cd.neighbour == move.all[0].v || subgraph_.kept()[da.edge] != 0) continue;
      move = {.all = {move.all[0], flip(c, cd, -1), move.all[1], flip(cd.neighbour, da, +1)}, .n_pairs = 2};
      return;
    }
  }

  const Subgraph& subgraph_;
  double switch_share_;
  Random& random_;
  std::int32_t a_ = 0;
  std::vector<Link> to_focus_;  ///< From each vertex, a link that was spare when its far end came into focus.
};

}  // namespace

Index sweep(Subgraph& subgraph, Potential& potential, const SweepOptions& options, Random& random, Monitor& monitor) {
  const auto is_acceptable = [&](double rise) {
    return rise <= 0 || (rise < kHopeless * options.temperature && rise < random.exponential() * options.temperature);
  };
  subgraph.rerank(random);
  Proposer proposer(subgraph, options.switch_share, random);
  Swaps move{};
  Index n_moves = 0;
  const Index n = subgraph.n_nodes();
  const Index first = random.below(n);
  for (Index i = 0, work = 0; i < n && static_cast<double>(n_moves) < options.most_moves; ++i) {
    const auto a = static_cast<std::int32_t>((first + i) % n);
    proposer.focus(a);
    const double tries = options.tries_per_link * static_cast<double>(subgraph.links(a).size());
    for (auto left = static_cast<Index>(tries + random.uniform()); left > 0; --left) {
      if (work++ % kWorkBetweenPolls == 0 && monitor.should_stop()) return n_moves;
      if (!proposer.propose(move) || !is_acceptable(potential.price(move)) || !subgraph.allows(move)) continue;
      potential.apply(move);
      subgraph.apply(move);
      ++n_moves;
    }
  }
  return n_moves;
}

}  // namespace specround::sparsifier
