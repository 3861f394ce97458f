// The reciprocal of every loss, its merit, is concave and homogeneous in x. Its gradient gives scores with
// merit(y) <= scores . y for all y, and the best y within the limits proves a bound.
//
// The score of an edge is the energy that it dissipates per unit of x. By Thomson's principle, keeping the present
// currents at a new point y dissipates sum(x^2 scores / y), and the true currents no more. Each step minimises that
// sum, so it cannot make a resistance worse; momentum in log(x) then takes out the slow tail.
#include "edges/reweighting.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "edges/scorer.hpp"

namespace specround::edges {
namespace {

/// No edge's share falls below this part of the mean, so that the graph stays connected and the edge can come back.
constexpr double kShareFloor = 1e-7;
/// Bounds are moved outward by this share, for the rounding error of the scores and of their sums.
constexpr double kScoreRounding = 1e-10;
/// An iterative solve may err by this share of the gap that is left.
constexpr double kSlackPerGap = 1e-2;
/// lambda_2 costs several steps to compute, and the steps do not need it.
constexpr Index kEigenvaluePeriod = 5;
/// The method has stalled when this many steps leave more than this share of the gap.
constexpr Index kStallSteps = 40;
constexpr double kStallShare = 0.97;
/// A step of more multiply-adds than this counts as several.
constexpr double kWorkPerStep = 2e8;
constexpr double kLeastSteps = 3;

class Reweighting {
 public:
  Reweighting(const Problem& problem, const FeasibleSet& set, Monitor& share, Monitor& call)
      : problem_(problem),
        knapsack_(set.region.knapsack),
        allocate_(set.allocate),
        monitor_(share),
        impatient_(until_overdue(call)),
        scorer_(problem, impatient_) {
    best_ = previous_ = y_ = allocate_(free_, Vector::Zero(free_.size())).additions;
  }

  Relaxation run(const RelaxationOptions& options) {
    const double max_steps =
        std::max(options.max_steps * std::min(1.0, kWorkPerStep / problem_.step_work()), kLeastSteps);
    for (Index n_steps = 1;; ++n_steps) {
      const bool is_last = static_cast<double>(n_steps) >= max_steps;
      try {
        step(is_last || n_steps % kEigenvaluePeriod == 0);
      } catch (const Abandoned&) {
        break;
      }
      if (is_last || gaps_.back() <= options.tolerance || (has_stalled() && !change_method())) break;
      monitor_.report(relaxing(problem_, merit_, most_));
      if (monitor_.should_stop()) break;
    }
    return {{.x = best_, .value = merit_, .bound = most_}, scorer_.potentials()};
  }

 private:
  /// Takes the merit and the bound at the present point, and moves on.
  void step(bool wants_eigenvalue) {
    const Vector x = fixed_ + y_;
    const double slack = kSlackPerGap * std::max(1 - (merit_ / most_), kScoreRounding);
    Vector scores = scorer_.step(x, slack);
    const double merit = is_smooth_ || wants_eigenvalue ? scorer_.merit(x, slack) : 0;
    if (merit >= merit_) {
      merit_ = merit;
      best_ = y_;
    }
    // Momentum restarts when it overshoots. It would only excite the play of x against the eigenvectors.
    streak_ = !is_smooth_ || merit < last_merit_ ? 0 : streak_ + 1;
    last_merit_ = merit;

    const double total = scores.dot(x);
    scores /= total;
    Allocation next = allocate_(shares(scores), scores);
    previous_ = std::exchange(y_, std::move(next.additions));
    most_ = std::min(most_, total * (scores.dot(fixed_) + next.most) * (1 + kScoreRounding));
    if (!is_smooth_) bound_by_mean(total * scores);
    gaps_.push_back(1 - (merit_ / most_));
  }

  /// A mean of linear bounds is one too. Where thousands of eigenvalues meet, the block of one step is a small sample
  /// of their vectors, and the best y for its scores profits by the noise. The mean weighs each step by its number.
  void bound_by_mean(const Vector& scores) {
    mean_scores_ += (2 / (++n_averaged_ + 1)) * (scores - mean_scores_);
    most_ = std::min(most_, (mean_scores_.dot(fixed_) + knapsack_.most(mean_scores_)) * (1 + kScoreRounding));
  }

  [[nodiscard]] Vector shares(const Vector& scores) const {
    Eigen::ArrayXd result = y_.array() * scores.array().sqrt();
    if (streak_ > 0) {
      result *= (previous_.array() > 0).select((y_.array() / previous_.array()).pow(streak_ / (streak_ + 3)), 1.0);
    }
    const double mean = result.sum() / free_.sum();
    return result + (kShareFloor * (mean > 0 ? mean : 1.0) * free_.array());
  }

  [[nodiscard]] bool has_stalled() const {
    return std::ssize(gaps_) > kStallSteps && gaps_.back() > kStallShare * gaps_.end()[-kStallSteps];
  }

  /// Returns whether there was another method left to try.
  bool change_method() {
    gaps_.clear();
    return scorer_.shorten_steps();
  }

  const Problem& problem_;
  const convex::Knapsack& knapsack_;
  const Vector& free_ = knapsack_.upper;
  const Allocator& allocate_;
  Monitor& monitor_;
  Monitor impatient_;  ///< For the work within a step.
  Vector fixed_ = as_weights(problem_.fixed_edges());
  bool is_smooth_ = problem_.objective.is_smooth;
  Scorer scorer_;
  Vector y_, previous_;
  double last_merit_ = 0;
  double streak_ = 0;  ///< Steps since the momentum restarted.
  Vector mean_scores_ = Vector::Zero(fixed_.size());
  double n_averaged_ = 0;
  Vector best_;
  double merit_ = 0;         ///< Of `best_`.
  double most_ = kInfinity;  ///< No feasible point has a greater merit.
  std::vector<double> gaps_;
};

}  // namespace

Relaxation reweight(const Problem& problem, const FeasibleSet& set, const RelaxationOptions& options, Monitor& share,
                    Monitor& call) {
  return Reweighting(problem, set, share, call).run(options);
}

}  // namespace specround::edges
