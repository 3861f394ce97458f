// Linear constraints on the chosen counts.
#pragma once

#include <vector>

#include "specround/types.hpp"

namespace specround {

/// The rows `lower <= A z <= upper`, with A stored item by item (compressed columns). By default there are none.
struct LinearConstraints {
  std::vector<double> lower;  ///< One a row, and may be infinite.
  std::vector<double> upper;
  std::vector<Index> starts;  ///< Item i has the entries from starts[i] up to starts[i + 1].
  std::vector<Index> rows;
  std::vector<double> coefficients;

  [[nodiscard]] Index size() const { return static_cast<Index>(lower.size()); }
};

}  // namespace specround
