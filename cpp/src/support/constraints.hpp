// What it means for a linear row to hold. The searches, the relaxations and the certificate all take it from here.
#pragma once

#include <algorithm>
#include <cmath>

#include "specround/constraints.hpp"
#include "support/compensated_sum.hpp"

namespace specround {

/// A row holds at z if a.z misses its limits by at most this share of |a|.z, the size of its terms. That covers the
/// rounding of the sum and a limit typed to ten digits, and a large coefficient excuses nothing unless it is chosen.
inline constexpr double kRowTolerance = 1e-9;

/// A cost may pass the budget by this share, so that three items of cost 0.1 fit a budget of 0.3. The certificate
/// allows twice as much, for the rounding of its own sum.
inline constexpr double kBudgetTolerance = 1e-13;

/// The value a.z of a row and the size |a|.z of its terms, or a change in the two.
struct RowLevel {
  double value = 0;
  double size = 0;

  void add(double coefficient, double count) {
    value += count * coefficient;
    size += count * std::abs(coefficient);
  }
  [[nodiscard]] RowLevel operator+(RowLevel step) const { return {value + step.value, size + step.size}; }

  /// The signed amount by which the row is missed: positive above, negative below, and 0 if it holds.
  [[nodiscard]] double excess(double lower, double upper) const {
    const double amount = value - std::min(std::max(value, lower), upper);
    return std::abs(amount) > kRowTolerance * size ? amount : 0;
  }
};

/// The level of a row while items come and go. The sums are compensated, so that a large term leaves no error behind
/// by which the small ones would be judged.
class RunningLevel {
 public:
  void add(double coefficient, double count) {
    value_.add(count * coefficient);
    size_.add(count * std::abs(coefficient));
  }
  [[nodiscard]] RowLevel level() const { return {value_.value(), size_.value()}; }

 private:
  CompensatedSum value_, size_;
};

/// Throws std::invalid_argument unless these are well-formed rows on `n_items` items.
void check_constraints(const LinearConstraints& constraints, Index n_items);

}  // namespace specround
