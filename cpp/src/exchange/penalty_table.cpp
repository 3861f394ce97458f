#include "exchange/penalty_table.hpp"

#include <algorithm>

#include "support/vectorise.hpp"

namespace specround::exchange {
namespace {

constexpr double kProhibitive = 1e200;

inline double miss(double amount, double lower, double upper) {
  return std::max(std::max(lower - amount, amount - upper), 0.0);
}

/// Adds to each penalty what a row's penalty changes by, when `removed` is taken from a step of a[j]. `lower` and
/// `upper` are the limits on the step.
SPECROUND_VECTORISED
void correct_for_removal(Index size, const double* a, double removed, double lower, double upper, double rate,
                         double* __restrict penalties) {
  for (Index j = 0; j < size; ++j)
    penalties[j] += rate * (miss(a[j] - removed, lower, upper) - miss(a[j], lower, upper));
}

SPECROUND_VECTORISED
void add_overspending(Index size, const double* costs, double room, double rate, double paid,
                      double* __restrict penalties) {
  for (Index j = 0; j < size; ++j) penalties[j] += rate * std::max(costs[j] - room, 0.0) - paid;
}

}  // namespace

void PenaltyTable::open(std::span<const Index> list) {
  costs_.clear();
  coefficients_.clear();
  offsets_.assign(ledger_.limits().linear.size(), kNone);
  for (Index slot = 0; slot < std::ssize(list); ++slot) {
    costs_.push_back(ledger_.limits().costs[list[slot]]);
    ledger_.for_each_entry(list[slot], [&](Index r, double a) {
      if (offsets_[r] == kNone) {
        offsets_[r] = std::ssize(coefficients_);
        coefficients_.resize(offsets_[r] + aligned_size<double>(std::ssize(list)));
      }
      coefficients_[offsets_[r] + slot] += a;
    });
  }
}

std::span<const double> PenaltyTable::swaps(Index out, std::span<const double> additions, bool is_strict) {
  if (ledger_.has_equal_costs() && !ledger_.has_rows()) return additions;
  const Limits& limits = ledger_.limits();
  penalties_.assign(additions.begin(), additions.end());
  ledger_.for_each_entry(out, [&](Index r, double a) {
    correct_for_removal(std::ssize(penalties_), &coefficients_[offsets_[r]], a,
                        limits.linear.lower[r] - ledger_.activity(r), limits.linear.upper[r] - ledger_.activity(r),
                        ledger_.row_penalty(r), penalties_.data());
  });
  if (!ledger_.has_equal_costs()) {
    const double room = ledger_.room(), rate = ledger_.budget_penalty();
    add_overspending(std::ssize(penalties_), costs_.data(), room + limits.costs[out], is_strict ? kProhibitive : rate,
                     rate * std::max(-room, 0.0), penalties_.data());
  }
  return penalties_;
}

}  // namespace specround::exchange
