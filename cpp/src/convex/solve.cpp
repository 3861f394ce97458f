#include "convex/solve.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "convex/incumbent.hpp"
#include "convex/restriction.hpp"
#include "linalg/dense.hpp"

namespace specround::convex {
namespace {

// A round ends when its own error is this share of the last gap. Solving further is wasted if items are missing, and
// multipliers from well inside their cones price the items better.
constexpr double kRoundAccuracy = 0.1, kFirstAccuracy = 0.01;
// Where no item seems to be missing, the next pricing waits until the error has fallen to this share.
constexpr double kOnwardAccuracy = 0.01;
// A round also ends after this many steps or at this relative error, for its problem may have no solution.
constexpr int kRoundSteps = 30;
constexpr double kDiverged = 1e9;
// A path that this many steps leave idle is jammed against its bounds. A new start centres it again.
constexpr int kJamSteps = 5;
// A round starts from the last estimate, moved inward by this share of the gap: the farther the solution may yet move,
// the more room the path needs.
constexpr double kMargin = 0.6, kLeastMargin = 1e-6, kMostMargin = 0.5, kFirstMargin = 0.3;
// A round is slow, or idle, if it leaves more than this share of the least gap so far.
constexpr double kSlow = 0.7, kIdle = 0.95;
// This many idle rounds in a row end the solve, as does this multiple of ample work.
constexpr int kPatience = 10;
constexpr double kMostOverwork = 10;

enum class Outcome : char { kReached, kStuck, kDiverged, kStopped };

class Solver {
 public:
  Solver(Statement statement, const Options& options, Monitor& monitor)
      : options_(options), program_(std::move(statement), monitor), best_(program_, options.tol) {}

  Relaxation run() {
    try {
      best_.status = rounds();
    } catch (const Breakdown&) {
      best_.status = Status::kStalled;
    }
    best_.multipliers.conservativeResizeLike(Vector::Zero(program_.rows.size()));
    const bool has_time = !program_.monitor().stopped();
    if (has_time && gains_.size() > 0 && !program_.minimises_cost && !best_.is_refuted()) best_.make_sparse(gains_);
    return best_;
  }

 private:
  Status rounds() {
    WorkingSet working(program_, options_.hint);
    std::optional<Restriction> restriction(std::in_place, program_, working, kFirstMargin);
    const double tol = options_.tol;
    double accuracy = kFirstAccuracy;
    double least_gap = kInfinity;
    for (int n_idle = 0; n_idle < kPatience;) {
      const Outcome outcome = follow(restriction->path(), accuracy);
      const Vector origin = std::exchange(working.estimate, restriction->lift()).x;
      const auto [certificate, point, gap] = assess(working, *restriction);
      if (best_.is_refuted()) return Status::kInfeasible;
      if (best_.is_within(tol)) return Status::kConverged;
      if (outcome == Outcome::kStopped) return Status::kStopped;
      const double overwork = work_ / options_.ample_work;
      if (overwork > kMostOverwork || best_.is_within(tol * overwork * overwork)) break;

      if (!(gap < kSlow * least_gap)) working.widen();
      n_idle = gap < kIdle * least_gap ? 0 : n_idle + 1;
      least_gap = std::min(least_gap, gap);
      const double error = relative_error(restriction->path());
      if (outcome == Outcome::kReached && (gap <= (2 * error) + (tol / 2) || working.is_everything())) {
        // The working set's own error explains the gap, so the same path goes on.
        accuracy = std::min(std::max(kOnwardAccuracy * error, tol / 2), error / 4);
      } else if (outcome == Outcome::kDiverged) {
        working.retreat(origin, certificate.gains, point);
        restriction.emplace(program_, working, kFirstMargin);
        accuracy = kFirstAccuracy;
      } else {
        working.revise(certificate, point);
        restriction.emplace(program_, working, std::clamp(kMargin * gap, kLeastMargin, kMostMargin));
        accuracy = std::ldexp(std::max(std::min(kRoundAccuracy * gap, 2 * kFirstAccuracy), tol / 2), -n_idle);
      }
    }
    return Status::kStalled;
  }

  // Steps until the relative error on the working set is `accuracy`.
  Outcome follow(Path& path, double accuracy) {
    std::vector<double> errors{relative_error(path)};
    for (int step = 1; step <= kRoundSteps; ++step) {
      if (options_.stop(best_.value, best_.bound) || program_.monitor().should_stop()) return Outcome::kStopped;
      if (!path.step()) break;
      work_ += path.step_work();
      const double error = errors.emplace_back(relative_error(path));
      if (error <= accuracy) return Outcome::kReached;
      const bool is_jammed = step >= kJamSteps && error < 1 && error > kIdle * errors[step - kJamSteps];
      if (is_jammed || error > kDiverged) break;
    }
    return relative_error(path) < 1 ? Outcome::kStuck : Outcome::kDiverged;
  }

  [[nodiscard]] double relative_error(const Path& path) const {
    return path.error() / std::max(std::abs(path.objective()), best_.negligible());
  }

  // Measures the estimate against the whole program, and returns its gap with the evidence.
  std::tuple<Certificate, Point, double> assess(WorkingSet& working, Restriction& restriction) {
    const Vector x = as_answer(working.estimate.x, restriction);
    if (options_.separate) program_.rows.append(options_.separate(x));
    working.estimate.rows.conservativeResizeLike(Vector::Zero(program_.rows.size()));
    Inequality inequality = restriction.path().summed_tangents();
    inequality.weight /= working.unit;
    Certificate certificate = certify(program_, inequality, working.estimate.rows);
    gains_ = certificate.gains;
    Point point = program_.evaluate(x);
    const double gap = best_.offer(x, point.level, certificate.bound);
    if (best_.bound == certificate.bound) {
      best_.multipliers = working.estimate.rows;
      best_.reduced_costs = certificate.reduced_costs;
    }
    return {std::move(certificate), std::move(point), gap};
  }

  // The estimate, made sparse for a least cost, and brought within the budget for a greatest level.
  [[nodiscard]] Vector as_answer(const Vector& x, const Restriction& restriction) const {
    if (!program_.minimises_cost) {
      const double spent = program_.knapsack.costs.dot(x) / program_.knapsack.budget;
      return spent > 1 && program_.n_given_rows() == 0 ? x / spent : x;
    }
    const Vector sparse = restriction.without_traces(x);
    Matrix matrix = program_.matrix(sparse);
    matrix.diagonal() *= 1 - (kRounding * static_cast<double>(matrix.rows()));
    return cholesky(matrix) ? sparse : x;
  }

  const Options& options_;
  Program program_;
  Incumbent best_;
  Vector gains_;  // Of the last round.
  double work_ = 0;
};

}  // namespace

Relaxation solve(Statement statement, const Options& options, Monitor& monitor) {
  return Solver(std::move(statement), options, monitor).run();
}

}  // namespace specround::convex
