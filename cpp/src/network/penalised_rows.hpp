// Degree limits and linear rows: the requirements that a search may miss on its way.
#pragma once

#include <vector>

#include "network/pool.hpp"
#include "support/constraints.hpp"

namespace specround::network {

/// Rows lower <= a.z <= upper over a pool, whose misses are measured in units of their median coefficient.
/// A degree limit is such a row. Each row has its own penalty, which rises while it is missed.
class PenalisedRows {
 public:
  PenalisedRows(const Pool& pool, const NetworkRequirements& wanted);

  /// The sum of the amounts by which `z` misses the rows.
  [[nodiscard]] double violation(const Selection& z) const;
  /// Whether each row alone can be met by some selection between `least` and `most`.
  [[nodiscard]] bool attainable(const Selection& least, const Selection& most) const;

  /// Starts to follow `z`, at a penalty of `penalty` for each unit by which a row is missed.
  void follow(const Selection& z, double penalty);
  /// The change in the total penalty.
  double price(const Flips& move);
  void apply(const Flips& move);
  void adapt_penalties();

  [[nodiscard]] double violation() const;
  [[nodiscard]] bool met() const { return n_missed_ == 0; }
  /// About the most that one more edge, added or removed, can take off the penalty.
  [[nodiscard]] double relief() const { return met() ? 0 : relief_; }

 private:
  struct Entry {
    int row;
    double value;
  };

  struct Row {
    double lower;
    double upper;
    double scale = 1;
    RunningLevel sum{};
    double penalty = 0;

    [[nodiscard]] double miss(RowLevel at) const { return scale * std::abs(at.excess(lower, upper)); }
    [[nodiscard]] double miss() const { return miss(sum.level()); }
    [[nodiscard]] bool missed() const { return miss() > 0; }
  };

  [[nodiscard]] std::vector<RowLevel> levels(const Selection& z) const;

  std::vector<std::vector<Entry>> columns_;
  std::vector<Row> rows_;
  std::vector<RowLevel> shift_;  // zero between calls of `price`
  int n_missed_ = 0;
  double relief_ = 0;
  double usual_penalty_ = 0;
};

}  // namespace specround::network
