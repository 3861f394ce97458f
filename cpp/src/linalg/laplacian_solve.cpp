// Triangular solves with many right-hand sides, which lie side by side in vector registers.
#include <algorithm>
#include <array>
#include <numeric>

#include "linalg/laplacian_factor.hpp"
#include "support/vectorise.hpp"

namespace specround {

/// The columns that a solve visits, with their rows renumbered to close the gaps.
struct Reach {
  std::vector<int> columns;
  const int* column_start;
  const int* rows;  ///< By slot.
};

namespace {

constexpr Index kLanes = 8;
using Lanes = std::array<double, kLanes>;

/// Right-hand sides in one pass over a dense tail, enough that BLAS is not bound by memory.
constexpr Index kTailWidth = 128;

/// to[row] += shares[slot] * from[column], by ascending columns. In place, this applies L^-1.
SPECROUND_VECTORISED void scatter(const Reach& reach, const double* shares, const double* from, double* to,
                                  Index stride) {
  for (Index c = 0; c < std::ssize(reach.columns); ++c) {
    Lanes load;
    std::copy_n(from + c * stride, kLanes, load.begin());
    if (load == Lanes{}) continue;
    const int end = reach.column_start[reach.columns[c] + 1];
    for (int q = reach.column_start[reach.columns[c]]; q < end; ++q) {
      double* target = to + reach.rows[q] * stride;
      const double share = shares[q];
#pragma omp simd
      for (Index lane = 0; lane < kLanes; ++lane) target[lane] += share * load[lane];
    }
  }
}

/// to[column] += shares[slot] * from[row], by descending columns. In place, this applies L^-T.
SPECROUND_VECTORISED void gather(const Reach& reach, const double* shares, const double* from, double* to,
                                 Index stride) {
  for (Index c = std::ssize(reach.columns) - 1; c >= 0; --c) {
    // Two sums take the slots in turn, so that a multiply-add need not wait for the one before.
    Lanes first{}, second{};
    const auto add = [&](Lanes& sum, int q) {
      const double* source = from + reach.rows[q] * stride;
      const double share = shares[q];
#pragma omp simd
      for (Index lane = 0; lane < kLanes; ++lane) sum[lane] += share * source[lane];
    };
    const int begin = reach.column_start[reach.columns[c]];
    int q = reach.column_start[reach.columns[c] + 1] - 1;
    for (; q > begin; q -= 2) {
      add(first, q);
      add(second, q - 1);
    }
    if (q == begin) add(first, q);
#pragma omp simd
    for (Index lane = 0; lane < kLanes; ++lane) to[c * stride + lane] += first[lane] + second[lane];
  }
}

}  // namespace

/// Solves on a set of sparse columns that is closed under ancestors, followed by the whole tail.
/// A block has one column for each of those vertices, and one row for each right-hand side.
class LaplacianFactor::Substitution {
 public:
  Substitution(const LaplacianFactor& factor, std::vector<int> columns, const int* rows)
      : factor_(factor),
        reach_{std::move(columns), factor.pattern_->column_start.data(), rows},
        n_dense_(factor.pattern_->n_dense()) {}

  /// A zero block for the next of `remaining` right-hand sides.
  [[nodiscard]] Matrix block(Index remaining) const {
    const Index padded = (remaining + kLanes - 1) / kLanes * kLanes;
    const Index width = n_dense_ > 0 ? std::min(padded, kTailWidth) : kLanes;
    return Matrix::Zero(width, std::ssize(reach_.columns) + n_dense_);
  }

  void solve(Matrix& x) const {
    const Columns& value = factor_.value_;
    sweep(scatter, value, x, x);
    add_scaled(value, x, x, 0.0);
    factor_.tail_.solve(x.rightCols(n_dense_));
    sweep(gather, value, x, x);
  }

  /// The same steps, each differentiated by the product rule.
  void solve(Matrix& x, Matrix& x_slope) const {
    const Columns& value = factor_.value_;
    const Columns& slope = factor_.slope_;
    sweep(scatter, value, x, x);
    sweep(scatter, slope, x, x_slope);
    sweep(scatter, value, x_slope, x_slope);
    add_scaled(value, x_slope, x_slope, 0.0);
    add_scaled(slope, x, x_slope, 1.0);
    add_scaled(value, x, x, 0.0);
    factor_.tail_.solve(x.rightCols(n_dense_), x_slope.rightCols(n_dense_));
    sweep(gather, value, x, x);
    sweep(gather, slope, x, x_slope);
    sweep(gather, value, x_slope, x_slope);
  }

 private:
  template <class Kernel>
  void sweep(Kernel kernel, const Columns& columns, const Matrix& from, Matrix& to) const {
    for (Index row = 0; row < to.rows(); row += kLanes) {
      kernel(reach_, columns.shares.data(), from.data() + row, to.data() + row, to.rows());
    }
  }

  /// to <- from D^-1 + keep * to, on the sparse columns.
  void add_scaled(const Columns& columns, const Matrix& from, Matrix& to, double keep) const {
    for (Index c = 0; c < std::ssize(reach_.columns); ++c) {
      const double scale = columns.inverse_pivot[reach_.columns[c]];
      for (Index row = 0; row < to.rows(); row += kLanes) {
        auto target = to.col(c).segment<kLanes>(row);
        target = scale * from.col(c).segment<kLanes>(row) + keep * target;
      }
    }
  }

  const LaplacianFactor& factor_;
  Reach reach_;
  Index n_dense_;
};

void LaplacianFactor::solve(MatrixRef loads) const {
  const Elimination& pattern = *pattern_;
  std::vector<int> columns(pattern.n_sparse);
  std::iota(columns.begin(), columns.end(), 0);
  const Substitution substitution(*this, std::move(columns), pattern.row_of.data());
  for (Index first = 0; first < loads.cols();) {
    Matrix x = substitution.block(loads.cols() - first);
    const Index count = std::min(x.rows(), loads.cols() - first);
    for (int v = 0; v < pattern.n; ++v) {
      poll_at(v);
      for (Index k = 0; k < count; ++k) x(k, pattern.position[v]) = loads(v, first + k);
    }
    substitution.solve(x);
    for (int v = 0; v < pattern.n; ++v) {
      for (Index k = 0; k < count; ++k) loads(v, first + k) = x(k, pattern.position[v]);
    }
    first += count;
  }
}

namespace {

/// The ends of some edges and their ancestors, numbered from zero in the order of elimination.
struct Ancestors {
  Ancestors(const Elimination& pattern, std::span<const Index> edges)
      : local(pattern.n, -1), rows(pattern.row_of.size()) {
    for (const Index e : edges) {
      for (int j : {pattern.edges[e].column, pattern.edges[e].row}) {
        for (; j >= 0 && j < pattern.n_sparse && local[j] < 0; j = pattern.parent[j]) local[j] = 0;
      }
    }
    int count = 0;
    for (int j = 0; j < pattern.n; ++j) {
      if (j < pattern.n_sparse && local[j] < 0) continue;
      local[j] = count++;
      if (j < pattern.n_sparse) columns.push_back(j);
    }
    for (const int j : columns) {
      for (int q = pattern.column_start[j]; q < pattern.column_start[j + 1]; ++q) {
        rows[q] = local[pattern.row_of[q]];
      }
    }
  }

  std::vector<int> local;    ///< By position.
  std::vector<int> rows;     ///< By slot.
  std::vector<int> columns;  ///< The sparse ones, by position.
};

}  // namespace

void LaplacianFactor::kernels(std::span<const Index> edges, std::span<const Index> sources, Matrix& g,
                              Matrix* gcg) const {
  const Ancestors ancestors(*pattern_, edges);
  const Substitution substitution(*this, ancestors.columns, ancestors.rows.data());
  const auto plus = [&](Index e) { return ancestors.local[pattern_->edges[e].column]; };
  const auto minus = [&](Index e) { return ancestors.local[pattern_->edges[e].row]; };
  g.resize(std::ssize(edges), std::ssize(sources));
  if (gcg != nullptr) gcg->resizeLike(g);
  for (Index first = 0; first < g.cols();) {
    Matrix x = substitution.block(g.cols() - first);
    const Index count = std::min(x.rows(), g.cols() - first);
    const auto read_drops = [&](const Matrix& potentials, double sign, Matrix& kernel) {
      for (Index k = 0; k < kernel.rows(); ++k) {
        kernel.row(k).segment(first, count) =
            sign * (potentials.col(plus(edges[k])) - potentials.col(minus(edges[k]))).head(count);
      }
    };
    for (Index r = 0; r < count; ++r) {
      x(r, plus(sources[first + r])) += 1.0;
      x(r, minus(sources[first + r])) -= 1.0;
    }
    if (gcg != nullptr) {
      Matrix x_slope = substitution.block(g.cols() - first);
      substitution.solve(x, x_slope);
      read_drops(x_slope, -1.0, *gcg);
    } else {
      substitution.solve(x);
    }
    read_drops(x, 1.0, g);
    first += count;
  }
}

}  // namespace specround
