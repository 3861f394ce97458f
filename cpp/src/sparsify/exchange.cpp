// The exchange method: from a sample, sweeps of moves under three potentials, each sharper and dearer than the last.
#include <algorithm>
#include <cmath>
#include <utility>

#include "sparsify/barrier_potential.hpp"
#include "sparsify/methods.hpp"
#include "sparsify/row_potential.hpp"
#include "sparsify/sketch_potential.hpp"
#include "support/disjoint_sets.hpp"
#include "support/fade.hpp"

namespace specround::sparsifier {
namespace {

/// A setting that moves geometrically from its first round to its last.
struct Schedule {
  double first;
  double last;

  [[nodiscard]] double at(Index round, Index n_rounds) const {
    return first * std::pow(last / first, static_cast<double>(round) / static_cast<double>(n_rounds));
  }
};

// Counts of rounds and starts are for an effort of 1, except that the balancing is never skipped.
constexpr Index kBalancingRounds = 6;
/// As the barrier fades, a graph of fewer edges than this gets more rounds in proportion, up to a multiple.
constexpr double kEdgesOfOneShare = 4e4;
constexpr double kMostShares = 8;

constexpr double kSketchRounds = 32;
constexpr Index kRoundsBetweenMeasures = 8;
constexpr Schedule kPower{.first = 3, .last = 6.5};
/// The damping is steered, gently, so that a round makes this many moves a vertex: the model holds only for a few.
constexpr Schedule kMovesPerVertex{.first = 0.05, .last = 0.005};
constexpr double kFirstDamping = 2;
constexpr double kSteering = 0.05;

/// Beyond this many vertices the barrier keeps a fading share of its rounds.
constexpr double kBarrierNodes = 500;
constexpr double kBarrierRounds = 16;
constexpr Schedule kMargin{.first = 0.05, .last = 0.01};
constexpr Schedule kTemperature{.first = 0.01, .last = 0.002};
/// Caps on one round: its tries, and the entries of the inverses that its moves rewrite.
constexpr double kBarrierTries = 1e5;
constexpr double kBarrierEntries = 5e7;

/// Small graphs have rugged optima, and get as many starts as make up this number of edges.
constexpr double kEdgesOverAllStarts = 1000;
constexpr double kMostStarts = 32;

/// The residual to which the search measures its subgraphs.
constexpr double kRoughly = 1e-3;
/// A smaller error is rounding error.
constexpr double kNegligible = 1e-12;
/// Keeps a count within an Index at any effort.
constexpr double kEndless = 1e15;

/// The fixed edges and a uniform sample. If that is at least twice a spanning forest, it holds one and is guarded.
Subgraph random_start(const Problem& problem, Random& random) {
  const Graph& graph = problem.graph;
  std::vector<Index> order = everything(graph.n_edges());
  random.shuffle(order);
  std::ranges::stable_partition(order, [&](Index e) { return graph.is_fixed(e); });

  DisjointSets components(graph.n_nodes);
  Mask kept(graph.n_edges(), 0);
  for (const Index e : order) {
    const bool joins = graph.weights[e] > 0 && components.unite(graph.edges[e][0], graph.edges[e][1]);
    kept[e] = joins || graph.is_fixed(e) ? 1 : 0;
  }
  Index count = std::ranges::count(kept, 1);
  const bool is_guarded = problem.n_kept >= std::max(count, 2 * (graph.n_nodes - components.count()));
  if (!is_guarded) {
    std::ranges::fill(kept, 0);
    count = 0;
  }
  for (auto e = order.begin(); count < problem.n_kept; ++e) {
    if (std::exchange(kept[*e], 1) == 0) ++count;
  }
  return {problem, kept, is_guarded};
}

class Search {
 public:
  Search(const Problem& problem, double effort, Monitor& monitor)
      : problem_(problem), effort_(effort), monitor_(monitor), random_(monitor.seed()) {}

  Mask run() {
    const Index n_starts =
        scaled(std::min(kEdgesOverAllStarts / static_cast<double>(problem_.graph.n_edges()), kMostStarts));
    Index start = 0;
    do {
      Subgraph subgraph = random_start(problem_, random_);
      balance(subgraph);
      if (start == 0) best_ = subgraph.kept();
      if (effort_ == 0) break;
      descend_on_sketch(subgraph);
      anneal_on_barrier(subgraph);
    } while (++start < n_starts && !is_over());
    return best_;
  }

 private:
  void balance(Subgraph& subgraph) {
    monitor_.report({.stage = "balance"});
    RowPotential rows(subgraph);
    const Index n_rounds = std::llround(kBalancingRounds * std::lerp(1.0, shares(), std::min(effort_, 1.0)));
    for (Index round = 0; round < n_rounds && !is_over(); ++round) {
      sweep(subgraph, rows, {.tries_per_link = 1, .switch_share = 0.3}, random_, monitor_);
    }
  }

  void descend_on_sketch(Subgraph& subgraph) {
    SketchPotential sketch(subgraph);
    double damping = kFirstDamping;
    const Index n_rounds = scaled(kSketchRounds * shares());
    measure(subgraph);
    for (Index round = 0; round < n_rounds && !is_over(); ++round) {
      sketch.refresh(static_cast<int>(std::lround(kPower.at(round, n_rounds))), least_error_, damping, random_,
                     monitor_);
      const double aim = 1 + (kMovesPerVertex.at(round, n_rounds) * static_cast<double>(subgraph.n_nodes()));
      const Index n_moves = sweep(subgraph, sketch, {.tries_per_link = 0.3, .most_moves = 2 * aim}, random_, monitor_);
      damping *= std::pow((static_cast<double>(n_moves) + 0.5) / aim, kSteering);
      if ((n_rounds - 1 - round) % kRoundsBetweenMeasures == 0) measure(subgraph);
    }
  }

  void anneal_on_barrier(Subgraph& subgraph) {
    if (kBarrierRounds * barrier_share() < 1) return;
    const Index n_rounds = scaled(kBarrierRounds * barrier_share());
    const auto n = static_cast<double>(subgraph.n_nodes());
    const auto n_links = static_cast<double>(2 * problem_.graph.n_edges());
    SweepOptions options{.tries_per_link = std::min(8.0, kBarrierTries / n_links),
                         .most_moves = kBarrierEntries / (n * n)};
    BarrierPotential barrier;
    for (Index round = 0; round < n_rounds && !is_over(); ++round) {
      record(subgraph, barrier.refresh(subgraph, kMargin.at(round, n_rounds)));
      options.temperature = kTemperature.at(round, n_rounds);
      sweep(subgraph, barrier, options, random_, monitor_);
    }
    measure(subgraph);
  }

  void measure(const Subgraph& subgraph) {
    if (!is_over()) record(subgraph, discrepancy_norm(problem_, subgraph.kept(), kRoughly, random_, monitor_));
  }

  void record(const Subgraph& subgraph, double error) {
    if (error < least_error_) {
      least_error_ = error;
      best_ = subgraph.kept();
    }
    monitor_.report({.stage = "exchange", .value = least_error_});
  }

  [[nodiscard]] double barrier_share() const {
    return fade(static_cast<double>(problem_.graph.n_nodes), kBarrierNodes);
  }
  [[nodiscard]] double shares() const {
    const double alone = std::clamp(kEdgesOfOneShare / static_cast<double>(problem_.graph.n_edges()), 1.0, kMostShares);
    return std::lerp(alone, 1.0, barrier_share());
  }
  bool is_over() { return least_error_ <= kNegligible || monitor_.should_stop(); }
  [[nodiscard]] Index scaled(double count) const {
    return std::llround(std::min(std::ceil(effort_ * count), kEndless));
  }

  const Problem& problem_;
  double effort_;
  Monitor& monitor_;
  Random random_;
  Mask best_;
  double least_error_ = kInfinity;
};

}  // namespace

Mask keep_by_exchange(const Problem& problem, double effort, Monitor& monitor) {
  return Search(problem, effort, monitor).run();
}

}  // namespace specround::sparsifier
