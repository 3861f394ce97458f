#include "network/router.hpp"

#include <queue>
#include <utility>

#include "cuts/separation.hpp"

namespace specround::network {
namespace {

// The mean size of a patch, as a share of the network's edges, before the dead ends around it are cleared.
constexpr double kPatchShare = 0.08;
// In each try an edge looks dearer by up to this share, so that the same patch is mended in different ways.
constexpr double kNoise = 0.3;
// The temperature at first, in mean costs of a demand's share of the network. It falls linearly to zero.
constexpr double kTemperature = 0.05;

class Router {
 public:
  Router(const Pool& pool, std::span<const PairValue> demands, Random& random)
      : pool_(pool),
        demands_(cuts::essential_demands(pool.n_nodes, 0, demands)),
        random_(random),
        incident_(pool.candidates),
        is_terminal_(pool.n_nodes),
        prices_(pool.size()),
        entered_from_(pool.size(), kUnused),
        distance_(pool.n_nodes),
        reached_by_(pool.n_nodes) {
    for (int edge = 0; edge < pool.n_fixed; ++edge) {
      const auto [u, v] = pool.edges[edge];
      incident_[u].push_back({edge, v});
      incident_[v].push_back({edge, u});
    }
    for (const PairValue demand : demands_) is_terminal_[demand.u] = is_terminal_[demand.v] = true;
  }

  [[nodiscard]] double n_demands() const { return static_cast<double>(demands_.size()); }

  /// Routes the demands in random order, each at least cost given that the edges of `z` and of earlier routes are
  /// paid for. Returns the fixed edges and those on the routes, or nothing if the monitor stops it.
  Selection route(const Selection& z, Monitor& monitor) {
    const double noise = kNoise * random_.uniform();
    for (int edge = 0; edge < pool_.size(); ++edge) {
      prices_[edge] = z[edge] ? 0 : pool_.costs[edge] * (1 + (noise * random_.uniform()));
    }
    Selection used(pool_.size());
    std::fill_n(used.begin(), pool_.n_fixed, 1);
    random_.shuffle(demands_);
    for (const PairValue demand : demands_) {
      if (monitor.should_stop()) return {};
      for (int path = 0; path < demand.value; ++path) augment(demand.u, demand.v);
      for (const int edge : walked_) used[edge] |= std::exchange(entered_from_[edge], kUnused) != kUnused;
      walked_.clear();
    }
    return used;
  }

  /// Removes some edges around a random one, and then the dead ends.
  Selection tear(Selection z) {
    std::vector<int> chosen;
    for (int edge = pool_.n_fixed; edge < pool_.size(); ++edge) {
      if (z[edge]) chosen.push_back(edge);
    }
    if (chosen.empty()) return z;
    double left = 1 + (kPatchShare * static_cast<double>(chosen.size()) * random_.exponential());
    const Edge first = pool_.edges[chosen[random_.below(std::ssize(chosen))]];
    std::vector<int> queue{random_.chance(0.5) ? first.u : first.v};
    for (std::size_t next = 0; next < queue.size(); ++next) {
      const int vertex = queue[next];
      const auto degree = std::ranges::count_if(incident_[vertex], [&](Pool::Incidence at) { return z[at.edge]; });
      for (const auto [edge, other] : pool_.candidates[vertex]) {
        if (!z[edge] || (left-- <= 0 && (degree > 1 || is_terminal_[vertex]))) continue;
        z[edge] = 0;
        queue.insert(queue.end(), {other, vertex});
      }
    }
    return z;
  }

 private:
  static constexpr int kUnused = -1;

  /// Sends one more unit along a cheapest residual path, by Dijkstra's method, and pays for that path.
  void augment(Index source, Index sink) {
    using Label = std::pair<double, Index>;
    std::priority_queue<Label, std::vector<Label>, std::greater<>> queue;
    std::ranges::fill(distance_, kInfinity);
    queue.emplace(distance_[source] = 0, source);
    while (!queue.empty() && queue.top().first < distance_[sink]) {
      const auto [distance, vertex] = queue.top();
      queue.pop();
      if (distance > distance_[vertex]) continue;
      for (const auto [edge, other] : incident_[vertex]) {
        if (entered_from_[edge] == vertex || distance + prices_[edge] >= distance_[other]) continue;
        reached_by_[other] = {edge, static_cast<int>(vertex)};
        queue.emplace(distance_[other] = distance + prices_[edge], other);
      }
    }
    for (Index at = sink; at != source && distance_[sink] < kInfinity; at = reached_by_[at].other) {
      const auto [edge, from] = reached_by_[at];
      entered_from_[edge] = entered_from_[edge] == kUnused ? from : kUnused;
      prices_[edge] = 0;
      walked_.push_back(edge);
    }
  }

  const Pool& pool_;
  std::vector<PairValue> demands_;
  Random& random_;
  std::vector<std::vector<Pool::Incidence>> incident_;  // Fixed edges included.
  std::vector<bool> is_terminal_;
  std::vector<double> prices_;
  std::vector<int> entered_from_;  // The end at which the present demand's flow enters each edge.
  std::vector<int> walked_;        // The edges that it has touched.
  std::vector<double> distance_;
  std::vector<Pool::Incidence> reached_by_;
};

}  // namespace

Selection reroute(const Pool& pool, std::span<const PairValue> demands, Selection z, double n_tries, Random random,
                  Monitor& monitor) {
  Router router(pool, demands, random);
  Selection best = z = router.route(z, monitor);
  if (z.empty()) return z;
  double cost = pool.cost(z);
  double least = cost;
  for (Index done = 0; done < n_tries; ++done) {
    Selection mended = router.route(router.tear(z), monitor);
    if (mended.empty()) break;
    const double temperature = kTemperature * least / router.n_demands() * (1 - (done / n_tries));
    const double mended_cost = pool.cost(mended);
    if (mended_cost > cost + (temperature * random.exponential())) continue;
    z = std::move(mended);
    cost = mended_cost;
    if (cost < least) best = z, least = cost;
  }
  return best;
}

}  // namespace specround::network
