// Takahashi's selected inversion, restated on effective resistances.
//
// Let R(i, k) = (e_i - e_k)^T G (e_i - e_k), and count earth as a vertex with R(i, earth) = G_ii.
// Vertex j has the pivot d and passes its load to later vertices, and to earth, in proportions p
// that sum to one. For k among those,
//
//     R(j, k) = 1 / d + sum_i p_i R(i, k) - 1/2 sum_{i, l} p_i p_l R(i, l),
//
// and every pair on the right lies in the factor's pattern. All terms have the size of resistances
// near j, whereas G_jj + G_kk - 2 G_jk would cancel wherever the ground is far away.
#include <type_traits>

#include "linalg/dual.hpp"
#include "linalg/laplacian_factor.hpp"

namespace specround {

template <class Scalar>
class LaplacianFactor::Inversion {
 public:
  explicit Inversion(const LaplacianFactor& factor)
      : factor_(factor),
        pattern_(*factor.pattern_),
        shares_(pattern_.row_of.size()),
        between_(pattern_.row_of.size()),
        to_earth_(pattern_.n),
        work_(pattern_.n),
        tail_(factor.tail_.inverse()) {
    if constexpr (kDual) tail_slope_ = factor.tail_.inverse_slope(tail_);
    for (int q = 0; q < std::ssize(shares_); ++q) shares_[q] = load(&Columns::shares, q);
    for (int k = pattern_.n - 1; k >= pattern_.n_sparse; --k) {
      to_earth_[k] = tail_entry(k, k);
      for (int i = k + 1; i < pattern_.n; ++i) work_[i] = tail_resistance(i, k);
      pass_down(k);
    }
    for (int k = pattern_.n_sparse - 1; k >= 0; --k) {
      finish_column(k);
      pass_down(k);
    }
  }

  /// One part, the value or the slope, of the entries that callers see.
  template <class Part>
  [[nodiscard]] SelectedInverse read(Part part) const {
    SelectedInverse out{Vector::Zero(std::ssize(pattern_.edges)), Vector(pattern_.n)};
    for (Index e = 0; e < out.edges.size(); ++e) {
      const auto [j, i, slot] = pattern_.edges[e];
      if (i != j) out.edges[e] = part(slot >= 0 ? between_[slot] : tail_resistance(i, j));
    }
    for (int v = 0; v < pattern_.n; ++v) out.vertices[v] = part(to_earth_[pattern_.position[v]]);
    return out;
  }

 private:
  static constexpr bool kDual = std::is_same_v<Scalar, Dual>;

  [[nodiscard]] Scalar load(std::vector<double> Columns::* field, int index) const {
    return make_scalar<Scalar>((factor_.value_.*field)[index], kDual ? (factor_.slope_.*field)[index] : 0.0);
  }

  [[nodiscard]] Scalar tail_entry(int i, int k) const {
    const int first = pattern_.n_sparse;
    return make_scalar<Scalar>(tail_(i - first, k - first), kDual ? tail_slope_(i - first, k - first) : 0.0);
  }

  [[nodiscard]] Scalar tail_resistance(int i, int k) const {
    return to_earth_[i] + to_earth_[k] - 2.0 * tail_entry(i, k);
  }

  /// With R(k, .) in `work_`, adds its terms to the sums over i of every column that has row k.
  void pass_down(int k) {
    factor_.poll_at(k);
    const int* rows = pattern_.row_of.data();
    const Scalar* shares = shares_.data();
    const Scalar* work = work_.data();
    Scalar* sums = between_.data();
    for (const auto [j, slot] : pattern_.row(k)) {
      const Scalar share = shares[slot];
      const int end = pattern_.column_start[j + 1];
      Scalar sum{};
      for (int q = slot + 1; q < end; ++q) {
        const Scalar resistance = work[rows[q]];
        sums[q] += share * resistance;
        sum += shares[q] * resistance;
      }
      sums[slot] += sum;
    }
  }

  /// Turns the sums of column j into R(j, .), and leaves a copy in `work_`.
  void finish_column(int j) {
    const int begin = pattern_.column_start[j];
    const int end = pattern_.column_start[j + 1];
    const Scalar leak = load(&Columns::leak, j);
    Scalar earth_sum{};
    Scalar double_sum{};
    for (int q = begin; q < end; ++q) {
      const Scalar to_earth = to_earth_[pattern_.row_of[q]];
      between_[q] += leak * to_earth;
      earth_sum += shares_[q] * to_earth;
      double_sum += shares_[q] * between_[q];
    }
    const Scalar common = load(&Columns::inverse_pivot, j) - 0.5 * (double_sum + leak * earth_sum);
    to_earth_[j] = earth_sum + common;
    for (int q = begin; q < end; ++q) work_[pattern_.row_of[q]] = between_[q] += common;
  }

  const LaplacianFactor& factor_;
  const Elimination& pattern_;
  std::vector<Scalar> shares_;
  std::vector<Scalar> between_;  ///< By slot: sum_i p_i R(i, row), and in the end R(column, row).
  std::vector<Scalar> to_earth_;
  std::vector<Scalar> work_;
  Matrix tail_;
  Matrix tail_slope_;
};

SelectedInverse LaplacianFactor::selected_inverse() const {
  return Inversion<double>(*this).read([](double x) { return x; });
}

void LaplacianFactor::selected_inverse(SelectedInverse& g, SelectedInverse& gcg) const {
  const Inversion<Dual> inversion(*this);
  g = inversion.read([](Dual x) { return x.value; });
  gcg = inversion.read([](Dual x) { return -x.slope; });
}

}  // namespace specround
