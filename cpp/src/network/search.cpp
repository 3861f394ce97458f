#include "network/search.hpp"

#include <cmath>
#include <numeric>
#include <tuple>

#include "network/exhaustive.hpp"
#include "network/router.hpp"
#include "support/disjoint_sets.hpp"
#include "support/parallel.hpp"

namespace specround::network {
namespace {

// Candidate edges a vertex. Cuts are met by near neighbours, while a long edge can be the best way to lower a
// resistance to meet a limit, or to join a distant pair.
constexpr int kFewCandidates = 12;
constexpr int kManyCandidates = 64;

// Up to this many free edges all choices are tried, for at most so many operations a unit of effort. Beyond, the
// chance of finishing fades, and the operations halve with every few more edges.
constexpr int kMostEnumerated = 48;
constexpr double kEnumerationWork = 3e7;
constexpr double kEdgesPerHalving = 4;

// Each round makes this many annealing runs from the best network, side by side.
constexpr int kRunsPerRound = 4;
// A run that routes paths makes so many tries a unit of effort, or as many as this number of operations allows.
constexpr double kMostRoutingTries = 500;
constexpr double kRoutingWork = 5e7;
// While a limit is missed, the rounds are repeated up to so many times, with at least this effort.
constexpr int kRetries = 2;
constexpr double kLeastRetryEffort = 0.5;
// Each round that ends with a limit missed makes the next start from a higher penalty.
constexpr double kSeverityStep = 3;
constexpr double kMostSeverity = 1e4;

/// How to anneal, found by trials on geometric and backbone graphs. Amounts are in mean costs of a chosen edge.
struct Style {
  double n_rounds;
  double n_sweeps;  ///< Of one lane over all rounds, on 200 vertices.
  double cooling;   ///< The last run starts at about the square of this times the temperature of the first.
  Schedule unit;
};

// A move is cheap to judge by cuts, and the good ones are long. By the Laplacian it is dear, and short ones do.
constexpr Style kCutStyle{.n_rounds = 4,
                          .n_sweeps = 36,
                          .cooling = 0.7,
                          .unit = {.depth = 7, .temperature = 0.35, .barrier_weight = 0, .hope = 0.5, .penalty = 0.5}};
constexpr Style kElectricalStyle{
    .n_rounds = 3,
    .n_sweeps = 90,
    .cooling = 0.5,
    .unit = {.depth = 4, .temperature = 0.35, .barrier_weight = 0.7, .hope = 0.1, .penalty = 0.5}};

/// The free edges, the most promising first. Ties fall at random: by position, the first few vertices of a complete
/// graph would have all the candidates.
std::vector<int> rank_edges(const Graph& graph, const std::vector<double>& reduced_costs, Random random) {
  std::vector<std::tuple<double, double, std::uint64_t, int>> keys;
  for (int edge = 0; edge < graph.n_edges(); ++edge) {
    if (graph.is_fixed(edge) || graph.is_loop(edge)) continue;
    keys.emplace_back(reduced_costs[edge], graph.cost(edge), random.bits(), edge);
  }
  std::ranges::sort(keys);
  std::vector<int> order(keys.size());
  std::ranges::transform(keys, order.begin(), [](const auto& key) { return std::get<int>(key); });
  return order;
}

/// A pool that holds the starts and is large enough to meet the requirements.
Pool make_pool(const Graph& graph, const NetworkRequirements& wanted, const NetworkOptions& options, Random random) {
  std::vector<double> reduced_costs = options.reduced_costs;
  for (Index edge = std::ssize(reduced_costs); edge < graph.n_edges(); ++edge)
    reduced_costs.push_back(graph.cost(edge));
  const std::vector<int> order = rank_edges(graph, reduced_costs, random);
  Selection started(graph.n_edges());
  for (const Counts& start : options.starts) {
    for (const int edge : order) started[edge] |= start[edge] > 0;
  }
  const bool local = !is_electrical(wanted) && wanted.pair_connectivity.empty() && wanted.constraints.lower.empty() &&
                     std::ranges::all_of(wanted.max_degree, [](double limit) { return limit == kInfinity; });
  const std::vector<int> least = least_degrees(static_cast<int>(graph.n_nodes), wanted);
  Index per_node = (local ? kFewCandidates : kManyCandidates) + (2 * Index{std::ranges::max(least)});
  if (std::ssize(order) <= kMostEnumerated) per_node = kMostEnumerated;
  for (;; per_node *= 2) {
    Pool pool(graph, reduced_costs, order, started, per_node);
    if (all_hold(make_requirements(pool, wanted), Selection(pool.size(), 1))) return pool;
    if (pool.has_all_edges) throw OutOfReach();
  }
}

class Search {
 public:
  Search(const Pool& pool, const NetworkRequirements& wanted, Monitor& monitor)
      : pool_(pool),
        wanted_(wanted),
        monitor_(monitor),
        requirements_(make_requirements(pool, wanted)),
        rows_(pool, wanted),
        electrical_(is_electrical(wanted)),
        style_(electrical_ ? kElectricalStyle : kCutStyle) {}

  [[nodiscard]] const Outcome& best() const { return best_; }

  void start_from(const Selection& z) {
    if (!best_.z.empty() && monitor_.is_overdue()) return;
    offer(Annealer(pool_, wanted_, Random(monitor_.seed())).prune(complete(z), monitor_));
  }

  bool enumerate(double effort) {
    const double n = pool_.n_nodes;
    const double work_per_node = pool_.size() + n + (electrical_ ? (n * n) + (n * n * n / 100) : 0);
    const double share = std::exp2(std::min(kMostEnumerated - pool_.n_free(), 0) / kEdgesPerHalving);
    const double n_nodes = share * effort * kEnumerationWork / work_per_node;
    return n_nodes > pool_.n_free() && search_exhaustively(pool_, wanted_, n_nodes, monitor_, best_);
  }

  /// Offers networks built from shortest paths: half the runs start from the best network, and half from nothing.
  void route(double effort) {
    const double work_per_try =
        pool_.size() * static_cast<double>(std::min(wanted_.pair_connectivity.size(), pool_.candidates.size()));
    const double n_tries = effort * std::min(kMostRoutingTries, kRoutingWork / work_per_try);
    std::vector<Selection> found(kRunsPerRound);
    parallel_for(kRunsPerRound, monitor_, [&](Index run) {
      const Selection start = run % 2 == 0 ? best_.z : Selection(pool_.size());
      found[run] =
          reroute(pool_, wanted_.pair_connectivity, start, n_tries, Random(monitor_.seed(), n_runs_ + run), monitor_);
    });
    n_runs_ += kRunsPerRound;
    for (const Selection& z : found) {
      if (!z.empty()) start_from(z);
    }
  }

  [[nodiscard]] bool has_reached(double cost) const { return best_.violation == 0 && best_.cost <= cost; }

  void anneal(double effort, double good_enough) {
    const double n_rounds = std::ceil(std::sqrt(effort) * style_.n_rounds);
    for (Index round = 0; round < n_rounds; ++round) {
      if (has_reached(good_enough) || monitor_.should_stop()) return;
      std::vector<Outcome> found(kRunsPerRound);
      parallel_for(kRunsPerRound, monitor_, [&](Index run) {
        const double heat = std::pow(style_.cooling, (static_cast<double>(run) / kRunsPerRound) + (round / n_rounds));
        Annealer annealer(pool_, wanted_, Random(monitor_.seed(), n_runs_ + run));
        found[run] = annealer.prune(annealer.run(best_, schedule(effort / n_rounds, heat), monitor_), monitor_);
      });
      n_runs_ += kRunsPerRound;
      for (Outcome& outcome : found) offer(std::move(outcome));
      if (best_.violation > 0) severity_ = std::min(severity_ * kSeverityStep, kMostSeverity);
    }
  }

 private:
  [[nodiscard]] Outcome outcome_of(const Selection& z) const { return {z, rows_.violation(z), pool_.cost(z)}; }

  /// Adds the shortest run of best edges that makes the requirements hold.
  Outcome complete(const Selection& start) {
    const auto with_first = [&](int count) {
      Selection z = start;
      std::fill_n(z.begin(), count, 1);
      return z;
    };
    if (all_hold(requirements_, start)) return outcome_of(start);
    int too_few = pool_.n_fixed;
    int enough = pool_.size();
    while (enough - too_few > 1 && !monitor_.is_overdue()) {
      const int count = std::midpoint(too_few, enough);
      (all_hold(requirements_, with_first(count)) ? enough : too_few) = count;
    }
    return outcome_of(with_first(enough));
  }

  [[nodiscard]] Schedule schedule(double effort, double heat) const {
    const auto n_chosen = std::count(best_.z.begin() + pool_.n_fixed, best_.z.end(), 1);
    double unit = best_.cost / static_cast<double>(std::max<Index>(n_chosen, 1));
    if (unit == 0) unit = pool_.dearest();
    // Small graphs can afford more sweeps. On large ones an accepted move costs n^2 if there is an inverse to update.
    const double size = std::max(pool_.n_nodes, 40) / 200.0;
    const double n_sweeps = style_.n_sweeps / (size < 1 ? std::sqrt(size) : electrical_ ? size * size : 1);
    return {.n_sweeps = static_cast<int>(std::clamp(effort * n_sweeps, 4.0, 1e9)),
            .depth = style_.unit.depth,
            .temperature = unit * heat * style_.unit.temperature,
            .barrier_weight = unit * heat * style_.unit.barrier_weight,
            .hope = unit * style_.unit.hope,
            .penalty = unit * severity_ * style_.unit.penalty};
  }

  /// Keeps the better of `other` and the best, and takes from the worse whichever of its differences help. Networks
  /// differ in separate patches, and on a large graph even the worse one wins some of them.
  void offer(Outcome other) {
    if (best_.beaten_by(other.violation, other.cost)) std::swap(best_, other);
    for (const std::vector<int>& patch : patches(other.z)) {
      double saving = 0;
      for (const int edge : patch) saving += best_.z[edge] ? pool_.costs[edge] : -pool_.costs[edge];
      if ((saving <= 0 && best_.violation == 0) || monitor_.should_stop()) continue;
      Selection z = best_.z;
      for (const int edge : patch) z[edge] ^= 1;
      Outcome child = outcome_of(z);
      if (best_.beaten_by(child.violation, child.cost) && all_hold(requirements_, z)) best_ = std::move(child);
    }
    if (best_.violation == 0) monitor_.report({.stage = "improve", .value = best_.cost});
  }

  /// The connected components of the edges on which `z` and the best differ.
  [[nodiscard]] std::vector<std::vector<int>> patches(const Selection& z) const {
    DisjointSets components(pool_.n_nodes);
    std::vector<int> differing;
    for (int edge = 0; edge < std::ssize(z); ++edge) {
      if (z[edge] == best_.z[edge]) continue;
      differing.push_back(edge);
      components.unite(pool_.edges[edge].u, pool_.edges[edge].v);
    }
    std::vector<std::vector<int>> patches(pool_.n_nodes);
    for (const int edge : differing) patches[components.find(pool_.edges[edge].u)].push_back(edge);
    std::erase_if(patches, [](const std::vector<int>& patch) { return patch.empty(); });
    return patches;
  }

  const Pool& pool_;
  const NetworkRequirements& wanted_;
  Monitor& monitor_;
  Requirements requirements_;
  PenalisedRows rows_;
  bool electrical_;
  const Style& style_;
  std::uint64_t n_runs_ = 0;
  double severity_ = 1;
  Outcome best_{.violation = kInfinity};
};

}  // namespace

Network search(const Graph& graph, const NetworkRequirements& wanted, const NetworkOptions& options, Monitor& monitor) {
  const Pool pool = make_pool(graph, wanted, options, Random(~monitor.seed()));
  Search search(pool, wanted, monitor);
  if (options.starts.empty()) search.start_from(pool.restrict(Counts(graph.n_edges())));
  for (const Counts& start : options.starts) search.start_from(pool.restrict(start));

  const bool is_worth_trying = pool.n_free() <= kMostEnumerated || !search.has_reached(options.good_enough);
  const bool exhaustive = pool.has_all_edges && is_worth_trying && search.enumerate(std::max(options.effort, 0.01));
  if (!exhaustive && pool.n_free() > 0 && !search.has_reached(options.good_enough)) {
    if (wanted.connectivity == 0 && !wanted.pair_connectivity.empty()) search.route(options.effort);
    search.anneal(options.effort, options.good_enough);
    for (int retry = 0; retry < kRetries && search.best().violation > 0; ++retry) {
      search.anneal(std::max(options.effort, kLeastRetryEffort), options.good_enough);
    }
  }

  const Outcome& best = search.best();
  Counts z(graph.n_edges());
  for (int edge = 0; edge < pool.size(); ++edge) z[pool.original[edge]] = best.z[edge];
  return {.z = std::move(z),
          .cost = best.cost,
          .within_limits = best.violation == 0,
          .exhaustive = exhaustive,
          .stopped = monitor.stopped()};
}

}  // namespace specround::network
