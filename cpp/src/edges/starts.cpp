#include "edges/starts.hpp"

#include <cmath>
#include <utility>

#include "edges/fillings.hpp"
#include "edges/hub_trees.hpp"
#include "edges/skeletons.hpp"

namespace specround::edges {
namespace {

/// Added to x where it divides, so that an edge outside its support is long but not infinite.
constexpr double kLeastShare = 1e-6;
/// After the first round of starts, lengths and shares are blurred by a log-normal factor of this spread.
constexpr double kBlur = 0.5;
/// Hub trees are by far the best starts where they apply, so each round has several.
constexpr Index kHubsPerRound = 6;

Vector blurred(Vector values, Index round, Random& random) {
  if (round == 0) return values;
  for (double& value : values) value *= std::exp(kBlur * random.normal());
  return values;
}

}  // namespace

Starts::Starts(const Problem& problem, const exchange::Limits& limits, const Vector& x, const Counts& fallback,
               const Plan& plan, Monitor& monitor)
    : problem_(problem), limits_(limits), x_(x), fallback_(fallback), monitor_(monitor) {
  if (problem.must_span() || problem.spans(limits.least)) {
    choose_spanning_kinds(plan);
    return;
  }
  for (const Skeleton skeleton : {Skeleton::kLikeliest, Skeleton::kHeaviest, Skeleton::kCheapest}) {
    kinds_.push_back({skeleton, Filling::kPaths});
  }
}

void Starts::choose_spanning_kinds(const Plan& plan) {
  kinds_ = {{Skeleton::kLikeliest, Filling::kByRegion}, {Skeleton::kLikeliest, Filling::kAlongSkeleton}};
  kinds_.push_back({Skeleton::kLikeliest, Filling::kNearest});
  if (plan.tries_greedy) kinds_.push_back({Skeleton::kCentral, Filling::kGreedy});
  if (plan.tries_spectral) kinds_.push_back({Skeleton::kLikeliest, Filling::kSpectral});
  if (problem_.spans(limits_.least)) return;
  kinds_.insert(kinds_.begin(), {{Skeleton::kCentral, Filling::kByRegion}, {Skeleton::kHeaviest, Filling::kByRegion}});
  if (!plan.hub_tries) return;
  Random random(monitor_.seed(), 1);
  hub_trees_ = hub_trees(problem_, *plan.hub_tries, random, monitor_);
  for (Index rank = std::min(kHubsPerRound, std::ssize(hub_trees_)) - 1; rank >= 0; --rank) {
    kinds_.insert(kinds_.begin(), {Skeleton::kHub, Filling::kByRegion, rank});
  }
}

Counts Starts::operator()(Index walk, Random& random) const {
  // The first walk may be the only one.
  if (walk == 0) return best_of_all_kinds(random);
  return make(kinds_[(walk - 1) % std::ssize(kinds_)], (walk - 1) / std::ssize(kinds_), random);
}

Counts Starts::best_of_all_kinds(Random& random) const {
  const auto objective = problem_.sparse_objective(exchange::Accuracy::kSearch);
  Counts best;
  double least_loss = kInfinity;
  for (const Kind kind : kinds_) {
    if (!best.empty() && monitor_.should_stop()) break;
    if (kind.filling == Filling::kSpectral) continue;  // It overspends, so its value says little.
    Counts z = make(kind, 0, random);
    const double loss = z.empty() ? kInfinity : objective->evaluate(problem_.conductances(as_weights(z)));
    if (!best.empty() && loss >= least_loss) continue;
    best = std::move(z);
    least_loss = loss;
  }
  return best;
}

Counts Starts::make(Kind kind, Index round, Random& random) const {
  if (kind.filling == Filling::kSpectral) return round_spectrally(problem_, limits_, x_, random, monitor_);
  Counts skeleton = limits_.least;
  if (!problem_.spans(skeleton)) {
    skeleton = affordable_skeleton(problem_, lengths(kind, round, random), limits_.ceiling(), random);
  }
  if (skeleton.empty()) skeleton = fallback_;
  if (kind.filling == Filling::kGreedy) return fill_greedily(problem_, limits_, skeleton, random, monitor_);
  if (kind.filling == Filling::kNearest) return fill_nearest(limits_, std::move(skeleton), blurred(x_, round, random));
  if (kind.filling == Filling::kPaths) return fill_with_paths(problem_, limits_, skeleton, blurred(x_, round, random));
  const std::vector<int>& regions = problem_.pattern.position;
  const std::vector<Index> places = kind.filling == Filling::kByRegion
                                        ? std::vector<Index>(regions.begin(), regions.end())
                                        : preorder(problem_, skeleton);
  return fill_evenly(problem_, limits_, std::move(skeleton), x_, places, random);
}

/// Lengths under which the short skeleton is of this kind.
Vector Starts::lengths(Kind kind, Index round, Random& random) const {
  const Vector rarities = (x_.array() + kLeastShare).inverse();
  const Vector resistances = Vector::NullaryExpr(
      x_.size(), [&](Index e) { return problem_.conducts(e) ? 1 / problem_.graph.weight(e) : 0.0; });
  const auto favouring = [&](const std::vector<Index>& tree) {
    Vector result = Vector::Constant(x_.size(), 2);
    result(tree).setOnes();
    return result;
  };
  switch (kind.skeleton) {
    case Skeleton::kLikeliest:
      return blurred(rarities, round, random);
    case Skeleton::kHeaviest:
      return blurred(resistances, round, random);
    case Skeleton::kCheapest:
      return blurred(as_vector(limits_.costs), round, random);
    case Skeleton::kCentral:
      return favouring(
          central_tree(problem_, blurred(resistances.cwiseProduct(rarities.cwiseSqrt()), round, random), random));
    case Skeleton::kHub:
      return favouring(hub_trees_[((round * kHubsPerRound) + kind.hub_rank) % std::ssize(hub_trees_)]);
  }
  return {};
}

}  // namespace specround::edges
