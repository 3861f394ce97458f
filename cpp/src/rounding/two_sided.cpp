#include "rounding/two_sided.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/dense.hpp"
#include "linalg/resolvent.hpp"
#include "rounding/annealing.hpp"
#include "support/vectorise.hpp"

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
constexpr Index kIdleRounds = 6;
constexpr Index kIdleMoves = 150;
constexpr double kProgress = 0.02;
// Four times as many steps of annealing gain about 3%. They are fewer in large dimensions, where each costs more.
constexpr double kAnnealingSteps = 200;
constexpr double kFewestAnnealingSteps = 50;
constexpr double kLargestFullAnnealing = 128;
// No effort stretches it further, since it has nothing to show until it ends.
constexpr Index kMostAnnealingSteps = 5000;

// Adds to each price the change in tr G, or makes it infinite.
SPECROUND_VECTORISED void add_changes(Index count, double side, const double* signs, const double* forms,
                                      const double* squares, double* prices) {
#pragma omp simd
  for (Index k = 0; k < count; ++k) {
    const double room = 1 + (side * signs[k] * forms[k]);
    prices[k] = room > kLeastRoom ? prices[k] - (side * signs[k] * squares[k] / room) : kInfinity;
  }
}

// For each column y, the sums of y_k^2 times each of the four columns of `poles`.
SPECROUND_VECTORISED void weigh_squares(Index n, Index count, const double* y, const double* poles, double* sums) {
  for (Index j = 0; j < count; ++j, y += n) {
    double a = 0, b = 0, c = 0, d = 0;
#pragma omp simd reduction(+ : a, b, c, d)
    for (Index k = 0; k < n; ++k) {
      const double square = y[k] * y[k];
      a += square * poles[k];
      b += square * poles[n + k];
      c += square * poles[(2 * n) + k];
      d += square * poles[(3 * n) + k];
    }
    sums[j] = a;
    sums[count + j] = b;
    sums[(2 * count) + j] = c;
    sums[(3 * count) + j] = d;
  }
}

Matrix forms_in_eigenbasis(const Matrix& items, const Vector& deviations, double width) {
  const Array below = (width + deviations.array()).inverse();
  const Array above = (width - deviations.array()).inverse();
  const Matrix poles = (Matrix(items.rows(), 4) << below, below.square(), above, above.square()).finished();
  Matrix forms(items.cols(), 4);
  weigh_squares(items.rows(), items.cols(), items.data(), poles.data(), forms.data());
  return forms;
}

// One barrier, G = (side (Z - I) + width I)^-1, which keeps two columns of forms up to date for the listed items.
class Barrier {
 public:
  Barrier(double side, const Vector& deviations, double width, Index n_moves, Monitor& monitor)
      : side_(side),
        z_{.diagonal = side * deviations, .columns = Matrix(deviations.size(), n_moves), .signs = Vector(n_moves)},
        resolvent_(z_, monitor) {
    static_cast<void>(resolvent_.move_to(-width));  // The width exceeds every deviation.
  }

  [[nodiscard]] Matrix deviation(Monitor& monitor) const { return side_ * z_.lower_triangle(monitor); }

  // The listed items are rows.
  void move(const Matrix& listed, Index slot, double sign, MatrixRef forms) {
    z_.append(listed.row(slot).transpose(), side_ * sign);
    const auto& [weight, g, h] = resolvent_.take_last_column();
    directions_.resize(g.size(), 2);
    directions_ << g, weight * ((weight * g.squaredNorm() * g) - (2 * h));
    along_.resize(listed.rows(), 2);
    gemm(listed, Op::kPlain, directions_, Op::kPlain, along_);
    forms.col(0) -= weight * along_.col(0).cwiseAbs2();
    forms.col(1) += along_.col(0).cwiseProduct(along_.col(1));
  }

 private:
  double side_;
  DiagonalPlusLowRank z_;
  Resolvent resolvent_;
  Matrix directions_, along_;
};

class TwoSidedSearch {
 public:
  TwoSidedSearch(const Fractional& fractional, const RoundingTask& task, Counts z)
      : fractional_(fractional),
        task_(task),
        open_(task.open_items()),
        shares_(task.cost_shares()),
        z_(std::move(z)),
        free_after_(z_.size()),
        map_(fractional.map),
        cost_deviation_(shares_.dot(as_weights(z_) - task.x)) {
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
    Matrix listed = fractional_.items.project(map_, list);
    Matrix forms = forms_in_eigenbasis(listed, values, width_);
    listed.transposeInPlace();
    Barrier below(+1, values, width_, moves_per_round_, task_.monitor);
    Barrier above(-1, values, width_, moves_per_round_, task_.monitor);
    for (Index step = 0; step < moves_per_round_; ++step, ++clock_) {
      Index slot = 0;
      if (!std::isfinite(prices(list, forms).minCoeff(&slot))) continue;
      const double sign = flip(list[slot]);
      below.move(listed, slot, sign, forms.leftCols(2));
      above.move(listed, slot, sign, forms.rightCols(2));
    }
    deviation_ = below.deviation(task_.monitor);
  }

 private:
  // The potential after flipping each item, but for a constant. It is infinite for a move that would undo a recent one.
  [[nodiscard]] Array prices(Indices items, const Matrix& forms) const {
    const Index count = std::ssize(items);
    Array signs(count);
    Array room(count);  // 1 / (w - d) + 1 / (w + d) is 2 w / (w^2 - d^2), where d is the deviation of the cost.
    for (Index k = 0; k < count; ++k) {
      signs[k] = static_cast<double>(1 - (2 * z_[items[k]]));
      const double deviation = cost_deviation_ + (signs[k] * shares_[items[k]]);
      room[k] = free_after_[items[k]] <= clock_ ? (width_ * width_) - (deviation * deviation) : 0;
    }
    Array result = 2 * width_ / room.max(0.0);
    add_barrier_prices(+1, signs, forms.col(0), forms.col(1), result);
    add_barrier_prices(-1, signs, forms.col(2), forms.col(3), result);
    return result;
  }

  // The cheapest additions and the cheapest removals.
  [[nodiscard]] std::vector<Index> shortlist(const Vector& values) const {
    const Array all = prices(open_, barrier_forms(fractional_.items, map_, open_, values, width_, task_.monitor));
    std::array<std::vector<std::pair<double, Index>>, 2> priced;
    for (Index k = 0; k < all.size(); ++k) priced[z_[open_[k]]].emplace_back(all[k], open_[k]);

    std::vector<Index> list;
    for (auto& kind : priced) {
      const Index count = std::min(std::ssize(kind), (kListedPerMove * moves_per_round_ + 1) / 2);
      std::ranges::nth_element(kind, kind.begin() + count);
      for (Index k = 0; k < count; ++k) list.push_back(kind[k].second);
    }
    return list;
  }

  // Returns 1 for an addition and -1 for a removal.
  double flip(Index i) {
    const double sign = z_[i] != 0 ? -1 : 1;
    cost_deviation_ += sign * shares_[i];
    z_[i] = 1 - z_[i];
    // A tenure that varies keeps a small problem from cycling.
    free_after_[i] = clock_ + 2 + task_.random.below(std::min(2 * kTabuTenure, std::ssize(open_)));
    ++n_moves_;
    return sign;
  }

  const Fractional& fractional_;
  const RoundingTask& task_;
  std::vector<Index> open_;
  Vector shares_;
  double item_size_;
  Index moves_per_round_;

  Counts z_;
  std::vector<Index> free_after_;
  Matrix map_;
  Matrix deviation_;  // The lower triangle of Z - I, in the coordinates of the map.
  double cost_deviation_;
  double width_ = 0;
  Index clock_ = 0;
  Index n_moves_ = 0;
};

struct Incumbent {
  Counts z;
  double error = kInfinity;
};

// Runs the tabu search until so many rounds in a row have been idle, and returns the number of moves.
Index descend(const Fractional& fractional, const RoundingTask& task, Counts start, bool is_patient, Incumbent& best) {
  TwoSidedSearch search(fractional, task, std::move(start));
  const Index patience = is_patient ? task.steps(std::max(kIdleRounds, kIdleMoves / search.moves_per_round())) : 1;
  double milestone = kInfinity;
  for (Index n_idle = 0;; ++n_idle) {
    const double error = search.diagonalise();
    if (error < best.error) {
      best = {.z = search.z(), .error = error};
      task.monitor.report({.stage = "improve", .value = error});
    }
    if (error < (1 - kProgress) * milestone) {
      milestone = error;
      n_idle = 0;
    }
    if (n_idle == patience || error == 0 || task.monitor.should_stop()) return search.n_moves();
    search.make_round(error);
  }
}

}  // namespace

Matrix barrier_forms(const Items& items, ConstMatrixRef map, Indices listed, const Vector& deviations, double width,
                     Monitor& monitor) {
  Matrix forms(listed.size(), 4);
  for_each_mapped_block(items, map, listed, monitor, [&](Index first, const Matrix& block) {
    forms.middleRows(first, block.cols()) = forms_in_eigenbasis(block, deviations, width);
  });
  return forms;
}

void add_barrier_prices(double side, const Array& signs, ConstVectorRef forms, ConstVectorRef squares, Array& prices) {
  add_changes(signs.size(), side, signs.data(), forms.data(), squares.data(), prices.data());
}

Index balance_two_sided(const Fractional& fractional, const RoundingTask& task, Counts& z) {
  if (as_weights(z) == task.x) return 0;
  Incumbent best{.z = z};
  Index n_moves = descend(fractional, task, z, /*is_patient=*/false, best);
  if (task.effort > 0 && best.error > 0 && !task.monitor.should_stop()) {
    const double share = std::min(1.0, kLargestFullAnnealing / static_cast<double>(fractional.rank()));
    const Index n_steps = task.steps(std::max(share * kAnnealingSteps, kFewestAnnealingSteps));
    Counts annealed = anneal(fractional, task, best.z, std::min(n_steps, kMostAnnealingSteps));
    n_moves += std::lround((as_weights(annealed) - as_weights(best.z)).lpNorm<1>());
    n_moves += descend(fractional, task, std::move(annealed), /*is_patient=*/true, best);
  }
  z = std::move(best.z);
  return n_moves;
}

}  // namespace specround
