// Validation for the public entry points. Each check throws std::invalid_argument naming the field, value and rule.
#pragma once

#include <optional>
#include <span>
#include <sstream>
#include <stdexcept>
#include <string_view>

#include "specround/types.hpp"

namespace specround {

/// The message is the parts in a row.
template <class... Parts>
void require(bool holds, const Parts&... parts) {
  if (holds) return;
  std::ostringstream message;
  (message << ... << parts);
  throw std::invalid_argument(message.str());
}

/// `size` finite values from `lowest` to `highest`.
void check_values(std::string_view name, std::span<const double> values, Index size, double lowest = -kInfinity,
                  double highest = kInfinity);
/// `size` finite non-negative values, or none.
void check_optional_values(std::string_view name, std::span<const double> values, Index size);
void check_gap(std::optional<double> gap);
void check_matrix(std::string_view name, MatrixView matrix);
void check_graph(const Graph& graph);

}  // namespace specround
