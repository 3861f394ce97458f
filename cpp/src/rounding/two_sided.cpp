#include "rounding/two_sided.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/dense.hpp"
#include "linalg/resolvent.hpp"

namespace specround {
namespace {

using Array = Eigen::ArrayXd;

// The barriers stand this share of the error beyond it, and at least the mean size of an item, so that moves fit.
constexpr double kMargin = 0.5;
// A move may bring an eigenvalue no nearer to a barrier than this share of its distance.
constexpr double kLeastRoom = 0.02;
// A list holds this many items for each move of a round.
constexpr Index kListedPerMove = 3;
constexpr Index kTabuTenure = 10;
// The search ends once this many rounds, and this many moves, have not cut the error by this share.
constexpr Index kIdleRounds = 4;
constexpr Index kIdleMoves = 150;
constexpr double kProgress = 0.02;

// One barrier, G = (side (Z - I) + width I)^-1, as the listed items see it.
class Barrier {
 public:
  Barrier(double side, const Vector& deviations, double width, const Matrix& listed, Index n_moves)
      : side_(side),
        listed_(listed),
        z_{.diagonal = side * deviations, .columns = Matrix(deviations.size(), n_moves), .signs = Vector(n_moves)},
        resolvent_(z_) {
    static_cast<void>(resolvent_.move_to(-width));  // The width exceeds every deviation.
    const Vector poles = (z_.diagonal.array() + width).inverse();
    const Matrix squared = listed.cwiseAbs2();
    forms_ = squared.transpose() * poles;
    squares_ = squared.transpose() * poles.cwiseAbs2();
  }

  [[nodiscard]] Array prices(const Array& signs) const { return change_in_trace(side_ * signs, forms_, squares_); }

  void move(Index slot, double sign) {
    z_.append(listed_.col(slot), side_ * sign);
    const auto [weight, g, h] = resolvent_.take_last_column();
    Vector along_g(listed_.cols());
    Vector along_h(listed_.cols());
    gemv(listed_, Op::kTransposed, g, along_g, weight);
    gemv(listed_, Op::kTransposed, h, along_h, 2);
    forms_ -= along_g.array().square() / weight;
    squares_ += along_g.array() * (g.squaredNorm() * along_g - along_h).array();
  }

 private:
  double side_;
  const Matrix& listed_;
  DiagonalPlusLowRank z_;
  Resolvent resolvent_;
  Array forms_, squares_;
};

class TwoSidedSearch {
 public:
  TwoSidedSearch(const Fractional& fractional, const RoundingTask& task, Counts z)
      : fractional_(fractional), task_(task), z_(std::move(z)), free_after_(z_.size()), map_(fractional.map) {
    for (Index i = 0; i < task.x.size(); ++i) {
      if (task.is_open(i)) open_.push_back(i);
    }
    const double total = task.costs.dot(task.x);
    shares_ = total > 0 ? Vector(task.costs / total) : task.costs;
    cost_deviation_ = shares_.dot(as_weights(z_) - task.x);
    item_size_ = mapped_norms(fractional.items, map_, open_, task.monitor).dot(task.x(open_)) / task.x(open_).sum();
    moves_per_round_ = std::clamp<Index>(std::ssize(open_) / 32, 1, std::max<Index>(40, fractional.rank() / 2));
    deviation_ = mapped_gram(fractional.items, map_, as_weights(z_), task.monitor);
    deviation_.diagonal().array() -= 1;
  }

  [[nodiscard]] const Counts& z() const { return z_; }
  [[nodiscard]] Index n_moves() const { return n_moves_; }
  [[nodiscard]] Index moves_per_round() const { return moves_per_round_; }

  // Moves to the eigenbasis of Z, and returns the error.
  double diagonalise() {
    const auto [values, vectors] = eigenpairs(deviation_);
    map_ = product(vectors, map_, Op::kTransposed);
    deviation_ = values.asDiagonal();
    return std::max(values.lpNorm<Eigen::Infinity>(), std::abs(cost_deviation_));
  }

  void make_round(double error) {
    width_ = error + std::max(kMargin * error, item_size_);
    const Vector values = deviation_.diagonal();
    const std::vector<Index> list = shortlist(values);
    const Matrix listed = fractional_.items.project(map_, list);
    Barrier below(+1, values, width_, listed, moves_per_round_);
    Barrier above(-1, values, width_, listed, moves_per_round_);
    for (Index step = 0; step < moves_per_round_; ++step, ++clock_) {
      const Array signs = signs_of(list);
      Index slot = 0;
      const double price = (below.prices(signs) + above.prices(signs) + other_prices(list, signs)).minCoeff(&slot);
      if (!std::isfinite(price)) continue;
      below.move(slot, signs[slot]);
      above.move(slot, signs[slot]);
      deviation_.noalias() += signs[slot] * listed.col(slot) * listed.col(slot).transpose();
      flip(list[slot]);
    }
  }

 private:
  [[nodiscard]] Array signs_of(Indices items) const {
    return Array::NullaryExpr(std::ssize(items), [&](Index k) { return z_[items[k]] != 0 ? -1.0 : 1.0; });
  }

  // The two scalar barriers on the cost, and the ban on undoing a recent move.
  [[nodiscard]] Array other_prices(Indices items, const Array& signs) const {
    return Array::NullaryExpr(std::ssize(items), [&](Index k) {
      const double deviation = cost_deviation_ + (signs[k] * shares_[items[k]]);
      const double room = (width_ * width_) - (deviation * deviation);
      return room > 0 && free_after_[items[k]] <= clock_ ? 2 * width_ / room : kInfinity;
    });
  }

  // The cheapest additions and the cheapest removals.
  [[nodiscard]] std::vector<Index> shortlist(const Vector& values) const {
    Matrix poles(values.size(), 4);
    poles.col(0) = (width_ + values.array()).inverse();
    poles.col(1) = (width_ - values.array()).inverse();
    poles.rightCols(2) = poles.leftCols(2).cwiseAbs2();

    std::array<std::vector<std::pair<double, Index>>, 2> priced;
    for_each_block(open_, [&](Indices block) {
      task_.monitor.should_stop();
      Matrix squared = fractional_.items.project(map_, block);
      squared = squared.cwiseAbs2();
      const Matrix forms = product(squared, poles, Op::kTransposed);
      const Array signs = signs_of(block);
      const Array prices = change_in_trace(signs, forms.col(0), forms.col(2)) +
                           change_in_trace(-signs, forms.col(1), forms.col(3)) + other_prices(block, signs);
      for (Index k = 0; k < prices.size(); ++k) priced[z_[block[k]]].emplace_back(prices[k], block[k]);
    });

    std::vector<Index> list;
    for (auto& kind : priced) {
      const Index count = std::min(std::ssize(kind), (kListedPerMove * moves_per_round_ + 1) / 2);
      std::ranges::nth_element(kind, kind.begin() + count);
      for (Index k = 0; k < count; ++k) list.push_back(kind[k].second);
    }
    return list;
  }

  void flip(Index i) {
    cost_deviation_ += z_[i] != 0 ? -shares_[i] : shares_[i];
    z_[i] = 1 - z_[i];
    // A tenure that varies keeps a small problem from cycling.
    free_after_[i] = clock_ + 2 + task_.random.below(std::min(2 * kTabuTenure, std::ssize(open_)));
    ++n_moves_;
  }

  const Fractional& fractional_;
  const RoundingTask& task_;
  std::vector<Index> open_;
  Vector shares_;  // Each cost over c.x.
  double item_size_;
  Index moves_per_round_;

  Counts z_;
  std::vector<Index> free_after_;
  Matrix map_;
  Matrix deviation_;  // Z - I, in the coordinates of the map.
  double cost_deviation_;
  double width_ = 0;
  Index clock_ = 0;
  Index n_moves_ = 0;
};

}  // namespace

Array change_in_trace(const Array& signs, const Array& forms, const Array& squares) {
  const Array room = 1 + signs * forms;
  return (room > kLeastRoom).select(-signs * squares / room, kInfinity);
}

Index balance_two_sided(const Fractional& fractional, const RoundingTask& task, Counts& z) {
  if (as_weights(z) == task.x) return 0;
  TwoSidedSearch search(fractional, task, z);
  const Index patience = std::max(kIdleRounds, kIdleMoves / search.moves_per_round());
  double best = kInfinity;
  double milestone = kInfinity;
  for (Index n_idle = 0;; ++n_idle) {
    const double error = search.diagonalise();
    if (error < best) {
      best = error;
      z = search.z();
      task.monitor.report({.stage = "improve", .value = best});
    }
    if (error < (1 - kProgress) * milestone) {
      milestone = error;
      n_idle = 0;
    }
    if (n_idle == patience || error == 0 || task.monitor.should_stop()) return search.n_moves();
    search.make_round(error);
  }
}

}  // namespace specround
