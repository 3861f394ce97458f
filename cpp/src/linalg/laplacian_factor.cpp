#include "linalg/laplacian_factor.hpp"

#include <cmath>
#include <type_traits>
#include <utility>

#include "linalg/dual.hpp"

namespace specround {

/// Left-looking elimination. Removing vertex j, whose conductances and row sum add up to d, joins
/// its neighbours i and k by w_ij w_kj / d and hands each its share w_ij / d of j's row sum.
template <class Scalar>
class LaplacianFactor::Factorisation {
 public:
  Factorisation(LaplacianFactor& out, const ShiftedLaplacian& matrix, const ShiftedLaplacian& direction)
      : out_(out),
        pattern_(*out.pattern_),
        shares_(pattern_.row_of.size()),
        row_sums_(pattern_.n, make_scalar<Scalar>(matrix.diagonal, direction.diagonal)),
        pivots_(pattern_.n_sparse),
        work_(pattern_.n),
        tail_(Matrix::Zero(pattern_.n_dense(), pattern_.n_dense())) {
    if constexpr (kDual) tail_slope_ = tail_;
    const auto at = [](std::span<const double> w, std::size_t e) { return w.empty() ? 0.0 : w[e]; };
    for (std::size_t e = 0; e < pattern_.edges.size(); ++e) {
      const auto [j, i, slot] = pattern_.edges[e];
      const Scalar weight = make_scalar<Scalar>(at(matrix.weights, e), at(direction.weights, e));
      if (slot >= 0) {
        shares_[slot] += weight;
      } else if (i != j) {
        connect_in_tail(i, j, weight);
      }
    }
  }

  void run() {
    resize(out_.value_);
    if constexpr (kDual) resize(out_.slope_);
    for (int j = 0; j < pattern_.n_sparse; ++j) {
      gather_fill(j);
      eliminate(j);
    }
    for (int j = pattern_.n_sparse; j < pattern_.n; ++j) {
      gather_fill(j);
      for (int i = j + 1; i < pattern_.n; ++i) connect_in_tail(i, j, std::exchange(work_[i], {}));
    }
    factor_tail();
  }

 private:
  static constexpr bool kDual = std::is_same_v<Scalar, Dual>;

  void resize(Columns& columns) const {
    columns.shares.resize(shares_.size());
    columns.leak.resize(pivots_.size());
    columns.inverse_pivot.resize(pivots_.size());
  }

  void store(std::vector<double> Columns::* field, int index, Scalar x) {
    (out_.value_.*field)[index] = value_of(x);
    if constexpr (kDual) (out_.slope_.*field)[index] = x.slope;
  }

  void connect_in_tail(int i, int j, Scalar weight) {
    const int first = pattern_.n_sparse;
    tail_(i - first, j - first) -= value_of(weight);
    if constexpr (kDual) tail_slope_(i - first, j - first) -= weight.slope;
  }

  /// Adds to `work_` the conductances from k onwards that earlier sparse columns leave behind.
  void gather_fill(int k) {
    out_.poll_at(k);
    const int* rows = pattern_.row_of.data();
    const Scalar* shares = shares_.data();
    Scalar* work = work_.data();
    for (const auto [j, slot] : pattern_.row(k)) {
      // Most of the pattern is idle when few of the graph's edges are in use.
      if (shares[slot] == Scalar{}) continue;
      row_sums_[k] += shares[slot] * row_sums_[j];
      const Scalar conductance = shares[slot] * pivots_[j];
      const int end = pattern_.column_start[j + 1];
      for (int q = slot + 1; q < end; ++q) work[rows[q]] += conductance * shares[q];
    }
  }

  void eliminate(int j) {
    const int begin = pattern_.column_start[j];
    const int end = pattern_.column_start[j + 1];
    Scalar pivot = row_sums_[j];
    double magnitude = std::abs(value_of(pivot));
    for (int q = begin; q < end; ++q) {
      shares_[q] += std::exchange(work_[pattern_.row_of[q]], {});
      pivot += shares_[q];
      magnitude += std::abs(value_of(shares_[q]));
    }
    if (value_of(pivot) == 0.0) pivot += make_scalar<Scalar>(guarded_pivot(0.0, magnitude), 0.0);
    const bool grounded = value_of(pivot) == 0.0;
    const Scalar inverse = grounded ? Scalar{} : reciprocal(pivot);
    pivots_[j] = pivot;
    store(&Columns::inverse_pivot, j, inverse);
    store(&Columns::leak, j, grounded ? make_scalar<Scalar>(1.0, 0.0) : row_sums_[j] * inverse);
    for (int q = begin; q < end; ++q) {
      if (grounded) row_sums_[pattern_.row_of[q]] += shares_[q];
      shares_[q] = shares_[q] * inverse;
      store(&Columns::shares, q, shares_[q]);
    }
  }

  void factor_tail() {
    const int first = pattern_.n_sparse;
    Vector sums(pattern_.n_dense());
    if constexpr (kDual) {
      for (Index i = 0; i < sums.size(); ++i) sums[i] = row_sums_[first + i].slope;
      out_.tail_.set_slope(std::move(tail_slope_), sums);
    }
    for (Index i = 0; i < sums.size(); ++i) sums[i] = value_of(row_sums_[first + i]);
    out_.tail_.factor(std::move(tail_), std::move(sums));
    out_.pivots_.resize(pattern_.n);
    for (int j = 0; j < first; ++j) out_.pivots_[j] = value_of(pivots_[j]);
    out_.pivots_.tail(pattern_.n_dense()) = out_.tail_.pivots();
  }

  LaplacianFactor& out_;
  const Elimination& pattern_;
  std::vector<Scalar> shares_;  ///< Conductances until their column is eliminated.
  std::vector<Scalar> row_sums_;
  std::vector<Scalar> pivots_;
  std::vector<Scalar> work_;
  Matrix tail_;
  Matrix tail_slope_;
};

void LaplacianFactor::factor(const ShiftedLaplacian& matrix) { Factorisation<double>(*this, matrix, {}).run(); }

void LaplacianFactor::factor(const ShiftedLaplacian& matrix, const ShiftedLaplacian& direction) {
  Factorisation<Dual>(*this, matrix, direction).run();
}

double LaplacianFactor::log_determinant() const {
  return (pivots_.array() == 0.0).select(0.0, pivots_.array().abs().log()).sum();
}

}  // namespace specround
