// Colour refinement. Items stay in one class while they tie at points that give each class a weight of its own.
#include "convex/symmetry.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/random.hpp"

namespace specround::convex {
namespace {

// Keys this close, relatively, are equal but for rounding.
constexpr double kTie = 1e-9;
// A class costs the solver about as much as n items do, so there are few, and they have some size on average.
constexpr Index kMostClasses = 160, kLeastMeanSize = 4;

// Splits each class by the keys, whose rounding errors go by `sizes`. Leaves the classes alone and returns false if
// that would make too many.
bool split(std::vector<List>& classes, const Vector& keys, const Vector& sizes) {
  const Index most = std::min(kMostClasses, keys.size() / kLeastMeanSize);
  std::vector<List> parts;
  std::vector<double> leads;
  for (const List& members : classes) {
    const Index first = std::ssize(parts);
    for (const Index i : members) {
      Index part = first;
      while (part < std::ssize(parts) && std::abs(leads[part] - keys[i]) > kTie * sizes[i]) ++part;
      if (part == most) return false;
      if (part == std::ssize(parts)) {
        parts.emplace_back();
        leads.push_back(keys[i]);
      }
      parts[part].push_back(i);
    }
  }
  classes = std::move(parts);
  return true;
}

// Weighs each row by an arbitrary smooth function of its limits and its total, so that like rows weigh alike.
void split_by_rows(std::vector<List>& classes, const LinearRows& rows, const Vector& x) {
  const Vector scales = rows.scales(x);
  const auto angles = [&](const Vector& values) -> Vector { return values.cwiseQuotient(scales).array().atan(); };
  const Vector mixture = angles(rows.matrix * x) + (0.7 * angles(rows.lower)) + (0.3 * angles(rows.upper));
  const Vector weights = mixture.array().exp() / scales.array();
  split(classes, rows.matrix.transpose() * weights, rows.matrix.cwiseAbs().transpose() * weights);
}

}  // namespace

bool group_tied_items(Program& program, const Vector& gains) {
  const auto& [upper, costs, budget] = program.knapsack;
  std::vector<List> classes = program.classes();
  if (!split(classes, gains, gains) || !split(classes, costs, costs) || !split(classes, upper, upper)) return false;
  // Rows that set nearly all items apart are left to the working set, as are any later splits into too many classes.
  if (program.n_given_rows() > 0) split_by_rows(classes, program.rows, program.centre());
  Random random(0);
  while (classes.size() > program.classes().size()) {
    program.set_classes(classes);
    Vector x = program.centre();
    for (const List& members : classes) x(members) *= 1 + random.uniform();
    const Vector next = program.gains(program.matrix(x));
    split(classes, next, next);
    if (program.n_given_rows() > 0) split_by_rows(classes, program.rows, x);
  }
  return true;
}

}  // namespace specround::convex
