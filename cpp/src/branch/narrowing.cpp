#include "branch/narrowing.hpp"

#include <algorithm>
#include <cmath>

namespace specround::branch {
namespace {

using convex::kRounding;

// Rows can pass a narrowing back and forth for as many rounds as a range is long.
constexpr int kMostRounds = 4;

/// Keeps the counts that lose at most `slack`, if each further run gains `rate`. Returns whether any went.
bool narrow(Range& range, double rate, double slack) {
  if (!(std::abs(rate) * range.room() > slack)) return false;
  const double room = std::floor(slack / std::abs(rate));
  if (rate < 0) {
    range.most = range.least + room;
  } else {
    range.least = range.most - room;
  }
  return true;
}

void settle(Node& node) {
  auto kept = node.open.begin();
  for (Range& range : node.open) {
    range.x = std::min(std::max(range.x, range.least), range.most);
    if (range.least < range.most) {
      *kept++ = range;
    } else if (range.least > 0) {
      node.settled.push_back(range);
    }
  }
  node.open.erase(kept, node.open.end());
}

}  // namespace

// It errs high, by the most that the sum can be rounded.
double Narrowing::budget_left(const Node& node) const {
  double spent = 0;
  for (const Range& range : node.settled) spent += cost(range.item) * range.least;
  for (const Range& range : node.open) spent += cost(range.item) * range.least;
  const auto n_terms = static_cast<double>(node.settled.size() + node.open.size());
  return problem_.limits.ceiling() - (spent * (1 - (n_terms * std::numeric_limits<double>::epsilon())));
}

const Vector& Narrowing::totals(const Node& node, double Range::* weight) {
  totals_.setZero(1 + columns_.rows());
  double spent = 0;
  for (const auto* ranges : {&node.settled, &node.open}) {
    for (const Range& range : *ranges) {
      spent += cost(range.item) * (range.*weight);
      for_each_entry(range.item, [&](Index r, double a) { totals_[1 + r] += a * (range.*weight); });
    }
  }
  totals_[0] = spent;
  return totals_;
}

bool Narrowing::by_limits(Node& node) {
  bool has_changed = true;
  for (int round = 0; round < kMostRounds && has_changed; ++round) {
    has_changed = false;
    const double left = budget_left(node);
    if (left < 0) return false;
    for (Range& range : node.open) narrow(range, -cost(range.item), left);
    if (columns_.rows() > 0 && !by_rows(node, has_changed)) return false;
    settle(node);
  }
  return true;
}

bool Narrowing::by_rows(Node& node, bool& has_changed) {
  const convex::LinearRows& rows = problem_.region.rows;
  // How far the least total that the box allows is below the upper limit, and the greatest above the lower.
  Vector headroom = rows.upper + rows.leeway, footroom = rows.leeway - rows.lower;
  for (const auto* ranges : {&node.settled, &node.open}) {
    for (const Range& range : *ranges) {
      for_each_entry(range.item, [&](Index r, double a) {
        const double low = a * (a > 0 ? range.least : range.most), high = a * (a > 0 ? range.most : range.least);
        headroom[r] += (kRounding * std::abs(low)) - low;
        footroom[r] += (kRounding * std::abs(high)) + high;
      });
    }
  }
  if (headroom.minCoeff() < 0 || footroom.minCoeff() < 0) return false;
  for (Range& range : node.open) {
    for_each_entry(range.item, [&](Index r, double a) {
      has_changed = narrow(range, -a, headroom[r]) || has_changed;
      has_changed = narrow(range, a, footroom[r]) || has_changed;
    });
  }
  return true;
}

// The ratio of gain to cost at which the greedy knapsack runs out, by bisection on the offers themselves.
double Narrowing::best_price(const Node& node, double left) {
  offers_.clear();
  for (Index k = 0; const Range& range : node.open) {
    const double gain = gains_[k++], price = cost(range.item);
    if (gain > 0 && price > 0) offers_.push_back({gain / price, price * range.room()});
  }
  double best = 0;
  for (auto first = offers_.begin(), last = offers_.end(); first != last;) {
    const double pivot = first[(last - first) / 2].ratio;
    double above = 0, level = 0;
    for (auto offer = first; offer != last; ++offer) {
      above += offer->ratio > pivot ? offer->spending : 0;
      level += offer->ratio == pivot ? offer->spending : 0;
    }
    if (above <= left && above + level > left) return pivot;
    const double sign = above > left ? 1 : -1;
    if (sign < 0) left -= above + level;
    auto kept = first;
    for (auto offer = first; offer != last; ++offer) {
      const bool stays = sign * offer->ratio > sign * pivot;
      *kept = *offer;
      kept += stays ? 1 : 0;
    }
    last = kept;
    if (sign > 0) best = pivot;
  }
  return best;
}

// The rows join the slopes at the node's multipliers and the budget at its best one. Any would give a bound.
double Narrowing::bound(const Node& node, const Vector& slopes, double error) {
  const convex::LinearRows& rows = problem_.region.rows;
  gains_ = (1 + error) * slopes;
  double total = 1 + error;
  for (Index k = 0; const Range& range : node.open) {
    total += (gains_[k] * range.least) - ((1 - error) * slopes[k] * range.x);
    ++k;
  }
  if (rows.size() > 0) {
    Vector y = node.multipliers.tail(rows.size());
    const Vector sides = (y.array() > 0).select(rows.upper + rows.leeway, rows.lower - rows.leeway);
    y = (sides.array().isFinite() && y.array().isFinite()).select(y, 0);
    for (Index r = 0; r < rows.size(); ++r) {
      if (y[r] != 0) total += (y[r] * sides[r]) + (kRounding * std::abs(y[r] * sides[r]));
    }
    const auto rounded_up = [&](Index item) {
      double gain = 0;
      for_each_entry(item, [&](Index r, double a) { gain += (kRounding * std::abs(y[r] * a)) - (y[r] * a); });
      return gain;
    };
    for (const Range& range : node.settled) total += rounded_up(range.item) * range.least;
    for (Index k = 0; const Range& range : node.open) {
      const double gain = rounded_up(range.item);
      total += gain * range.least;
      gains_[k++] += gain;
    }
  }
  const double left = budget_left(node);
  price_ = best_price(node, left);
  if (price_ > 0) total += (1 + kRounding) * price_ * left;
  for (Index k = 0; const Range& range : node.open) {
    gains_[k] -= price_ * cost(range.item);
    total += std::max(gains_[k++], 0.0) * range.room();
  }
  return total;
}

double Narrowing::going_price(const Node& node) const {
  double gain = 0, spent = 0;
  for (Index k = 0; const Range& range : node.open) {
    const double weight = std::max(std::min(range.x - range.least, range.most - range.x), 0.0);
    gain += weight * gains_[k++];
    spent += weight * cost(range.item);
  }
  return spent > 0 ? std::max(price_ + (gain / spent), 0.0) : price_;
}

void Narrowing::by_reduced_gains(Node& node, double slack) const {
  for (Index k = 0; Range& range : node.open) narrow(range, gains_[k++], slack);
}

}  // namespace specround::branch
