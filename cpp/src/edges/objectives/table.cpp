#include "edges/objectives/table.hpp"

#include <cmath>
#include <stdexcept>

namespace specround::edges {

Definition define(EdgeObjective objective) {
#define SPECROUND_TRY(name, function) \
  if (objective == EdgeObjective::k##name) return function();
  SPECROUND_FOR_EACH_EDGE_OBJECTIVE(SPECROUND_TRY)
#undef SPECROUND_TRY
  throw std::invalid_argument("objective must be one of the values of EdgeObjective");
}

EdgeObjective objective_named(std::string_view name) {
#define SPECROUND_TRY(known, function) \
  if (name == #function) return EdgeObjective::k##known;
  SPECROUND_FOR_EACH_EDGE_OBJECTIVE(SPECROUND_TRY)
#undef SPECROUND_TRY
  throw std::invalid_argument("the core has no objective of that name");
}

std::string iterative_objectives() {
  std::string names;
#define SPECROUND_TRY(name, function) \
  if (function().refine != nullptr) names += std::string(names.empty() ? "" : " and ") + #function;
  SPECROUND_FOR_EACH_EDGE_OBJECTIVE(SPECROUND_TRY)
#undef SPECROUND_TRY
  return names;
}

Matrix centring_root(Index n_nodes) {
  const double root_n = std::sqrt(static_cast<double>(n_nodes));
  return Matrix::Identity(n_nodes - 1, n_nodes - 1).array() - (1 / (root_n * (root_n + 1)));
}

}  // namespace specround::edges
