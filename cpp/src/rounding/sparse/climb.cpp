// The exchange search on sparse factorisations. It raises the least eigenvalue of the pencil through the barrier
// tr(L_x (L_z - l L_x)^-1), with l a little below it.
#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "exchange/sparse/backend.hpp"
#include "rounding/polish.hpp"
#include "rounding/sparse/steps.hpp"

namespace specround {
namespace {

// The search finds eigenvalues to within this, and a polish aims twice as far above its goal.
constexpr double kClimbTolerance = 1e-5;
// The barrier stands below the least eigenvalue by a share of it between these, which is drawn for each list.
constexpr double kWidestClimbGap = 0.3;
constexpr double kNarrowestClimbGap = 0.03;
// A list holds so many of the best edges to remove, and as many to add, and a window of neighbouring edges.
constexpr Index kBestListed = 128;
constexpr Index kClimbWindow = 128;
// The lists of one climb, and the rough nanoseconds that they may take.
constexpr double kClimbLists = 60;
constexpr double kClimbWork = 2e9;
// A polish has so many climbs, each of which may drop so many edges for each of its lists.
constexpr double kPolishClimbs = 12;
constexpr double kDropsPerList = 10;

// The weights are inside the pencil, so to the search every edge has the weight 1.
class LeastEigenvalue final : public exchange::SparseObjective {
 public:
  LeastEigenvalue(Pencil& pencil, Random& random) : pencil_(pencil), random_(random) {}

  double evaluate(std::span<const double> conductances) override {
    z_ = as_vector(conductances);
    // The last value is a near floor, and spares most of the factorisations.
    double floor = (1 - kNarrowestClimbGap) * least_;
    if (floor <= kClimbTolerance || !pencil_.factor(z_, floor)) {
      floor = kClimbTolerance;
      if (!pencil_.factor(z_, floor)) return kInfinity;
    }
    least_ = pencil_.least_eigenvalue(z_, floor, kClimbTolerance, random_);
    return 1 / least_;
  }

  bool linearise(Random& random, exchange::Linearisation& out) override {
    const double gap = kWidestClimbGap * std::pow(kNarrowestClimbGap / kWidestClimbGap, random.uniform());
    auto prices = pencil_.prices(z_, ((1 - gap) * least_) - kClimbTolerance);
    if (prices) out = {std::move(prices->forms), std::move(prices->squares), prices->trace};
    return prices.has_value();
  }

  void kernels(Indices list, Indices sources, Matrix& p, Matrix& q) const override {
    pencil_.kernels(list, sources, p, q);
  }

 private:
  Pencil& pencil_;
  Random& random_;
  Vector z_;
  double least_ = 0;
};

// A climber with what it refers to.
struct SparseClimber {
  SparseClimber(const Graph& graph, Pencil& pencil, const RoundingTask& task, const Counts& kept)
      : unweighted{.n_nodes = graph.n_nodes, .edges = graph.edges},
        adjacency(unweighted),
        interest(interest_in(task, kept)),
        n_lists(std::llround(std::min(task.effort, 1e9) * std::min(kClimbLists, kClimbWork / list_work(pencil)))),
        backend(unweighted, std::make_unique<LeastEigenvalue>(pencil, task.random),
                exchange::Windows(adjacency, interest, kClimbWindow)),
        climber(backend, task, kept, {.n_removable = kBestListed, .n_addable = kBestListed, .max_lists = n_lists}) {}

  static std::vector<double> interest_in(const RoundingTask& task, const Counts& kept) {
    std::vector<double> result(kept.size());
    for (Index e = 0; e < task.x.size(); ++e) result[e] = task.x[e] > 0 && kept[e] == 0 ? 1 : 0;
    return result;
  }

  static double list_work(const Pencil& pencil) {
    return (40 * pencil.work()) + (4000 * static_cast<double>(pencil.rank())) + 1e7;
  }

  Graph unweighted;
  Adjacency adjacency;
  std::vector<double> interest;
  Index n_lists;
  exchange::SparseBackend backend;
  Climber climber;
};

}  // namespace

void lower_by_swaps(const Graph& graph, Pencil& pencil, const RoundingTask& task, double goal, Counts& z) {
  if (pencil.rank() == 0 || task.monitor.should_stop()) return;
  SparseClimber search(graph, pencil, task, task.kept_within(kInfinity));
  if (search.n_lists == 0) return;
  const double largest_cut = kDropsPerList * static_cast<double>(search.n_lists) / as_weights(z).sum();
  search.climber.cut_cost(z, goal + (2 * kClimbTolerance), largest_cut, task.steps(kPolishClimbs));
}

void raise_by_swaps(const Graph& graph, Pencil& pencil, const RoundingTask& task, double budget, Counts& z) {
  if (pencil.rank() == 0 || task.monitor.should_stop()) return;
  SparseClimber search(graph, pencil, task, task.kept_within(budget));
  if (search.n_lists == 0) return;
  exchange::Solution found = search.climber.climb(z, budget, kInfinity);
  if (!found.counts.empty()) z = std::move(found.counts);
}

}  // namespace specround
