// This is the penalty of topology optimisation (Bendsoe and Sigmund). An edge bought in the part y conducts only y^p of
// its weight, and p rises from 1 while the steps of the relaxation go on. Of edges that serve the same weak place one
// then grows at the expense of the others, in all places at once, where sampling would leave gaps and clumps.
//
// Put otherwise, (1 / y^p - 1) / weight is added to the edge's resistance. A heavy edge would hardly feel that, and do
// all its good at a small y, so the weight in this term is capped at the mean across which the potentials drop.
#include "edges/hardening.hpp"

#include <cmath>
#include <utility>

#include "edges/scorer.hpp"
#include "exchange/ledger.hpp"
#include "exchange/search.hpp"

namespace specround::edges {
namespace {

constexpr double kLastPower = 5;
constexpr double kHardeningSlack = 1e-2;
/// No part falls below this share of the mean, so that an edge can come back.
constexpr double kPartFloor = 1e-7;
/// Beside a spanning skeleton, edges whose y^p is below this share of the largest are left out of the factor.
constexpr double kNegligiblePart = 1e-4;
/// The skeleton claims this many times what would make it whole at the present prices.
constexpr double kSkeletonClaim = 30;
/// If time allows fewer steps than this, x is better sampled than rounded. They may take this share of what is left.
constexpr Index kLeastUsefulSteps = 2;
constexpr double kShareOfTime = 0.8;
constexpr Index kMostMendingLists = 500;
constexpr double kTiny = 1e-100;

/// A stand-in for the objective, as if the edges were orthogonal and each was worth its x.
class Agreement final : public exchange::Backend {
 public:
  explicit Agreement(const Vector& x) : worths_((x.array() + kLeastWorth) / (x.array() + kLeastWorth).sum()) {}

  double evaluate(const Counts& counts) override {
    const Eigen::ArrayXd held = as_weights(counts).array() * worths_;
    leverages_ = worths_ / (1 + held);
    return std::exp(-held.log1p().sum());
  }

  bool price(Random& /*random*/, exchange::PoolPrices& prices) override {
    prices.leverages.assign(leverages_.begin(), leverages_.end());
    prices.slopes = prices.leverages;
    return true;
  }

  void open(std::span<const Index> list, Index /*n_held*/, exchange::PriceTable& table) override {
    table.reset_determinant(std::ssize(list));
    for (Index slot = 0; slot < std::ssize(list); ++slot) {
      const std::span<double> row = table.add_row(slot).p;
      std::ranges::fill(row, 0.0);
      row[slot] = table.diagonal().p[slot] = leverages_[list[slot]];
    }
  }

 private:
  static constexpr double kLeastWorth = 0.01;

  Eigen::ArrayXd worths_, leverages_;
};

}  // namespace

Vector harden(const Problem& problem, const FeasibleSet& set, const Counts& skeleton, const Vector& x,
              Matrix potentials, Index n_steps, Monitor& monitor) {
  const auto& [upper, costs, budget] = set.region.knapsack;
  const Eigen::ArrayXd held = as_weights(skeleton);
  const Eigen::ArrayXd open = upper.array() * (1 - held);
  if (open.sum() == 0) return held;
  // An allocation is in proportion to the shares over the roots of the costs.
  const Eigen::ArrayXd roots = (1 + (costs.array() / std::max(costs.mean(), kTiny))).sqrt();
  const double negligible = problem.spans(skeleton) ? kNegligiblePart : 0;
  Monitor impatient(until_overdue(monitor));
  Scorer scorer(problem, impatient, std::move(potentials));
  const Eigen::ArrayXd weights = as_vector(problem.conductances(Vector::Ones(x.size()))).array().max(kTiny);

  Eigen::ArrayXd y = x.array() * open;
  Eigen::ArrayXd scores;
  double cap = kInfinity;
  // Under a time limit the power rises with the clock too, for an x that is half hardened rounds worse than a soft one.
  const double seconds = monitor.seconds_left();
  double progress = 0;
  Index n_made = 0;
  for (; progress < 1 && !monitor.should_stop(); ++n_made) {
    const double by_clock = seconds < kInfinity ? (1 - (monitor.seconds_left() / seconds)) / kShareOfTime : 0;
    progress = std::min(std::max(static_cast<double>(n_made + 1) / static_cast<double>(n_steps), by_clock), 1.0);
    y = (y + (kPartFloor * (y.sum() + kTiny) / open.sum() * open)).min(1.0);
    const Eigen::ArrayXd powers = y.pow(std::lerp(1.0, kLastPower, progress));
    const Eigen::ArrayXd excess = (weights / cap).max(1.0);
    const Eigen::ArrayXd damping = 1 / (powers + (excess * (1 - powers)));
    const Eigen::ArrayXd conducting = held + (powers >= negligible * powers.maxCoeff()).select(powers * damping, 0);
    try {
      scores = scorer.step(conducting.matrix(), kHardeningSlack, Pace::kHasty);
    } catch (const Abandoned&) {
      break;
    }
    cap = (conducting * scores).sum() / (conducting * scores / weights).sum();
    // As in the relaxation, a share is y times the root of the slope in y.
    Eigen::ArrayXd shares = damping * (y * powers * excess * scores).sqrt();
    if (!std::isnormal(shares.sum())) break;
    shares *= (y * roots.square()).sum() / (shares * roots).sum();
    shares += (kSkeletonClaim * roots * held * upper.array()) + (kPartFloor * y);
    y = set.allocate(shares, Vector::Zero(y.size())).additions.array() * open;
  }
  if (n_made < n_steps && n_made < kLeastUsefulSteps) return {};
  return held + y;
}

Counts meet_rows(const exchange::Limits& limits, const Counts& skeleton, const Counts& z, const Vector& x,
                 Random& random, Monitor& monitor) {
  exchange::Limits beyond = limits;
  beyond.least = skeleton;
  beyond.budget = std::max(limits.budget - limits.cost(skeleton), 0.0);
  Agreement agreement(x);
  const exchange::WalkOptions mending{.max_idle_lists = 5, .max_lists = kMostMendingLists, .goal = kInfinity};
  return exchange::improve(agreement, beyond, z, mending, random, monitor).counts;
}

}  // namespace specround::edges
