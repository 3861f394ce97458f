#include "support/constraints.hpp"

#include <algorithm>

#include "support/checks.hpp"

namespace specround {

void check_constraints(const LinearConstraints& constraints, Index n_items) {
  const auto& [lower, upper, starts, rows, coefficients] = constraints;
  require(lower.size() == upper.size(), "constraints must have as many lower limits as upper ones, got ", lower.size(),
          " and ", upper.size());
  if (lower.empty()) return;
  require(std::ssize(starts) == n_items + 1 && starts.front() == 0 && starts.back() == std::ssize(rows) &&
              std::ranges::is_sorted(starts),
          "constraints.starts must have ", n_items + 1, " entries that rise from 0 to ", rows.size());
  check_values("constraints.coefficients", coefficients, std::ssize(rows));
  for (const Index row : rows) {
    require(0 <= row && row < constraints.size(), "constraints.rows must be from 0 to ", constraints.size() - 1,
            ", got ", row);
  }
  for (Index row = 0; row < constraints.size(); ++row) {
    require(lower[row] <= upper[row] && lower[row] < kInfinity && upper[row] > -kInfinity, "row ", row,
            " of constraints must admit a finite value, but asks for ", lower[row], " to ", upper[row]);
  }
}

}  // namespace specround
