#pragma once

namespace specround {

/// A sum in twice the working precision: its error does not grow with the number of terms, and a large term that is
/// taken out again leaves none behind.
class CompensatedSum {
 public:
  void add(double term) {
    low_ += two_sum(high_, term);
    low_ = two_sum(high_, low_);
  }
  [[nodiscard]] double value() const { return high_; }

 private:
  /// Knuth's exact addition: adds `term` to `sum`, and returns the rounding error.
  static double two_sum(double& sum, double term) {
    const double before = sum;
    sum += term;
    const double added = sum - before;
    return (before - (sum - added)) + (term - added);
  }

  double high_ = 0, low_ = 0;  // `high_` is the nearest number to their sum.
};

}  // namespace specround
