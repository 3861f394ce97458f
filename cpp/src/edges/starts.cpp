#include "edges/starts.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

#include "edges/fillings.hpp"
#include "edges/hardening.hpp"
#include "edges/hub_trees.hpp"
#include "edges/skeletons.hpp"
#include "exchange/ledger.hpp"

namespace specround::edges {
namespace {

/// Added to x where it divides, so that an edge outside its support is long but not infinite.
constexpr double kLeastShare = 1e-6;
/// Lengths and shares are blurred by a log-normal factor. In the first round of starts its spread only breaks ties.
constexpr double kTieBreak = 1e-7;
constexpr double kBlur = 0.5;
/// Hardening has only a few steps in which to amplify the differences between edges that tie.
constexpr double kHardeningBlur = 0.2;
/// With a smaller share of its additions greedy, a start is hardly other than a sample.
constexpr double kLeastGreedyShare = 0.2;

Vector blurred(Vector values, Index round, Random& random) {
  for (double& value : values)
    value *= round == 0 ? 1 + (kTieBreak * random.uniform()) : std::exp(kBlur * random.normal());
  return values;
}

}  // namespace

Starts::Starts(const Problem& problem, const exchange::Limits& limits, const Vector& x, const Counts& fallback,
               const Plan& plan, Monitor& monitor)
    : problem_(problem), limits_(limits), x_(x), fallback_(fallback), plan_(plan), monitor_(monitor) {
  if (problem.objective.must_span || problem.spans(limits.least)) {
    choose_spanning_kinds();
    return;
  }
  for (const Skeleton skeleton : {Skeleton::kLikeliest, Skeleton::kHeaviest, Skeleton::kCheapest}) {
    kinds_.push_back({skeleton, Filling::kPaths});
  }
}

void Starts::choose_spanning_kinds() {
  kinds_ = {{Skeleton::kLikeliest, Filling::kByRegion}, {Skeleton::kLikeliest, Filling::kAlongSkeleton}};
  kinds_.push_back({Skeleton::kLikeliest, Filling::kNearest});
  const bool tries_greedy = plan_.greedy_share >= kLeastGreedyShare;
  if (tries_greedy) kinds_.push_back({Skeleton::kCentral, Filling::kGreedy});
  if (plan_.tries_spectral) kinds_.push_back({Skeleton::kLikeliest, Filling::kSpectral});

  Random random(monitor_.seed(), 1);
  const std::vector<Index> hubs = likely_hubs(problem_, x_, random);
  // Whole stars around the likeliest hubs are far better than any sample of a complete graph with equal weights.
  if (std::ssize(problem_.adjacency.at(hubs[0])) >= problem_.graph.n_nodes / 2) {
    Vector ranks(problem_.graph.n_nodes);
    ranks(hubs) = Vector::LinSpaced(ranks.size(), 1, static_cast<double>(ranks.size()));
    hub_ranks_ = Vector::NullaryExpr(x_.size(), [&](Index e) { return ranks(problem_.graph.edges[e]).minCoeff(); });
    kinds_.push_back({Skeleton::kStars, Filling::kStars});
  }
  if (problem_.spans(limits_.least)) return;
  kinds_.insert(kinds_.begin(), {{Skeleton::kCentral, Filling::kByRegion}, {Skeleton::kHeaviest, Filling::kByRegion}});
  if (plan_.n_hub_starts == 0) return;
  hub_trees_ = hub_trees(problem_, hubs, plan_.hubs, random, monitor_);
  for (Index rank = std::min(plan_.n_hub_starts, std::ssize(hub_trees_)) - 1; rank >= 0; --rank) {
    kinds_.insert(kinds_.begin(),
                  {Skeleton::kHub, tries_greedy && rank % 2 == 1 ? Filling::kGreedy : Filling::kByRegion, rank});
  }
}

void Starts::add(Counts design) {
  if (design.empty()) return;
  given_ = std::move(design);
  if (!plan_.compares_starts || monitor_.stopped()) kinds_.clear();
  kinds_.push_back({Skeleton::kLikeliest, Filling::kGiven});
}

Counts Starts::hardened(const FeasibleSet& set, Matrix potentials, Random& random) const {
  std::vector<Kind> kinds;
  std::ranges::copy_if(kinds_, std::back_inserter(kinds),
                       [](Kind kind) { return kind.filling == Filling::kByRegion || kind.filling == Filling::kPaths; });
  const Counts skeleton = make_skeleton(kinds.size() > 1 ? best_of(kinds, random).first : kinds[0], 0, random);
  Vector x = x_.unaryExpr([&](double share) { return share * std::exp(kHardeningBlur * random.normal()); });
  x = harden(problem_, set, skeleton, x, std::move(potentials), plan_.n_hardening_steps, monitor_);
  if (x.size() == 0) return {};
  const Counts z = kinds[0].filling == Filling::kPaths ? fill_with_paths(problem_, limits_, skeleton, x)
                                                       : fill_nearest(limits_, skeleton, x);
  return limits_.linear.size() > 0 ? meet_rows(limits_, skeleton, z, x, random, monitor_) : z;
}

Counts Starts::operator()(Index walk, Random& random) const {
  // The first walk may be the only one.
  if (walk == 0) return best_of(kinds_, random).second;
  return make(kinds_[(walk - 1) % std::ssize(kinds_)], (walk - 1) / std::ssize(kinds_), random);
}

/// Without an exact factor no search need follow, so there the rows come before the loss.
std::pair<Starts::Kind, Counts> Starts::best_of(std::span<const Kind> kinds, Random& random) const {
  if (kinds.size() == 1) return {kinds[0], make(kinds[0], 0, random)};
  const auto objective = problem_.sparse_objective(Accuracy::kSearch, monitor_);
  exchange::Ledger ledger(limits_);
  Kind best_kind = kinds[0];
  exchange::Solution best;
  // A stop may leave time for only one, and then the given design is the likeliest to be good.
  std::vector<Kind> in_turn(kinds.begin(), kinds.end());
  std::ranges::stable_partition(in_turn, [](Kind kind) { return kind.filling == Filling::kGiven; });
  for (const Kind kind : in_turn) {
    if (!best.counts.empty() && monitor_.should_stop()) break;
    if (kind.filling == Filling::kSpectral) continue;  // It overspends, so its value says little.
    exchange::Solution start{.counts = make(kind, 0, random)};
    if (!start.counts.empty() && !monitor_.should_stop()) {
      const Vector z = as_weights(start.counts);
      start.value =
          objective ? objective->value(problem_.conductances(z)) : problem_.loss(z, monitor_, Accuracy::kSearch);
      ledger.reset(start.counts);
      start.violation = objective ? 0 : ledger.violation();
    }
    if (!best.counts.empty() && std::pair(start.violation, start.value) >= std::pair(best.violation, best.value))
      continue;
    best = std::move(start);
    best_kind = kind;
  }
  return {best_kind, std::move(best.counts)};
}

Counts Starts::make_skeleton(Kind kind, Index round, Random& random) const {
  if (problem_.spans(limits_.least)) return limits_.least;
  const Counts skeleton = affordable_skeleton(problem_, lengths(kind, round, random), limits_.ceiling(), random);
  return skeleton.empty() ? fallback_ : skeleton;
}

Counts Starts::make(Kind kind, Index round, Random& random) const {
  if (kind.filling == Filling::kGiven) return given_;
  if (kind.filling == Filling::kSpectral) return round_spectrally(problem_, limits_, x_, random, monitor_);
  Counts skeleton = make_skeleton(kind, round, random);
  if (kind.filling == Filling::kStars) {
    return fill_nearest(limits_, std::move(skeleton), blurred(hub_ranks_.cwiseInverse(), 0, random));
  }
  if (kind.filling == Filling::kNearest) return fill_nearest(limits_, std::move(skeleton), blurred(x_, round, random));
  if (kind.filling == Filling::kPaths) return fill_with_paths(problem_, limits_, skeleton, blurred(x_, round, random));
  const std::vector<int>& regions = problem_.pattern ? problem_.pattern->position : problem_.ranks;
  const std::vector<Index> places = kind.filling == Filling::kAlongSkeleton
                                        ? preorder(problem_, skeleton, random)
                                        : std::vector<Index>(regions.begin(), regions.end());
  // Sampling spends what greedy cannot afford to.
  const double share = kind.filling == Filling::kGreedy ? 1 - plan_.greedy_share : 1;
  if (share > 0) skeleton = fill_evenly(problem_, limits_, std::move(skeleton), x_, places, share, random);
  return kind.filling == Filling::kGreedy ? fill_greedily(problem_, limits_, skeleton, random, monitor_) : skeleton;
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
    case Skeleton::kStars:
      return blurred(hub_ranks_, 0, random);
    case Skeleton::kHub:
      return favouring(hub_trees_[((round * plan_.n_hub_starts) + kind.hub_rank) % std::ssize(hub_trees_)]);
  }
  return {};
}

}  // namespace specround::edges
