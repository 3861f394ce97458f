#include "exchange/shortlist.hpp"

#include <algorithm>
#include <limits>
#include <utility>

namespace specround::exchange {
namespace {

/// Moves the `count` items of least score from `pool` to `list`.
template <class Score>
void take_least(std::vector<Index>& pool, Index count, std::vector<Index>& list, Score score) {
  count = std::clamp<Index>(count, 0, std::ssize(pool));
  if (count > 0 && count < std::ssize(pool)) {
    std::vector<std::pair<double, Index>> ranked;
    ranked.reserve(pool.size());
    for (const Index item : pool) ranked.emplace_back(score(item), item);
    std::ranges::nth_element(ranked, ranked.end() - count, std::greater{});
    std::ranges::transform(ranked, pool.begin(), [](const auto& pair) { return pair.second; });
  }
  list.insert(list.end(), pool.end() - count, pool.end());
  pool.resize(pool.size() - count);
}

/// Takes half of the items by their price for each unit of cost, and half by their price net of
/// what they take from the limits. The first ranking favours cheap items and the second dear ones.
void take_best(std::vector<Index>& pool, Index count, double sign, const Ledger& ledger, const PoolPrices& prices,
               double blur, Random& random, std::vector<Index>& list) {
  const auto price = [&](Index item) {
    // An item that cannot be removed alone may still be swapped, so all such rank last at random.
    constexpr double kHighest = 1e9;
    const double exact = single_price(prices.leverages[item], prices.slopes[item], sign);
    return (exact < kHighest ? exact : kHighest) * (1 + blur * random.uniform());
  };
  const Index by_ratio = ledger.has_equal_costs() && !ledger.has_rows() ? count : count / 2;
  take_least(pool, by_ratio, list, [&](Index item) {
    const double cost = ledger.has_equal_costs() ? 1 : ledger.limits().costs[item];
    return price(item) / std::max(cost, std::numeric_limits<double>::min());
  });
  take_least(pool, count - by_ratio, list, [&](Index item) { return price(item) + sign * ledger.shadow_cost(item); });
}

/// Adds to the list both items of the cheapest swaps that take out one of `outs`, until it has grown by `count`.
void take_partners(Backend& backend, const Ledger& ledger, std::span<const Index> outs, Index count, Monitor& monitor,
                   std::vector<Index>& list) {
  if (count == 0 || outs.empty()) return;
  const std::vector<Index> ins = everything(ledger.limits().size());
  const std::vector<Swap> swaps = backend.swaps(ledger, {outs, ins, 1 + count / std::ssize(outs)}, monitor);
  const Index length = std::ssize(list) + count;
  for (const auto& [move, price] : swaps) {
    if (std::ssize(list) >= length) break;
    for (const Index item : {move.out, move.in}) {
      if (std::ranges::find(list, item) == list.end()) list.push_back(item);
    }
  }
}

}  // namespace

std::vector<Index> propose_list(Backend& backend, const Ledger& ledger, const PoolPrices& prices,
                                const WalkOptions& options, bool covers_all, Random& random, Monitor& monitor) {
  const Limits& limits = ledger.limits();
  const double blur = options.blur * random.uniform() * random.uniform();
  std::vector<Index> held, list;
  for (Index item = 0; item < limits.size(); ++item) {
    if (ledger.can_remove(item)) held.push_back(item);
  }
  take_best(held, options.n_removable, -1, ledger, prices, blur, random, list);
  const Index length = std::ssize(list) + options.n_addable;
  if (!covers_all) held.clear();
  held.insert(held.end(), list.begin(), list.end());
  take_partners(backend, ledger, held, options.n_partners, monitor, list);

  // A chosen item that is not yet listed may be worth repeating.
  std::vector<bool> is_favourite(limits.size()), is_listed(limits.size());
  for (const Index item : options.favourites) is_favourite[item] = true;
  for (const Index item : list) is_listed[item] = true;
  std::vector<Index> favourites, others;
  for (Index item = 0; item < limits.size(); ++item) {
    if (is_listed[item] || !ledger.can_add(item) || limits.costs[item] > limits.ceiling()) continue;
    (is_favourite[item] ? favourites : others).push_back(item);
  }
  take_best(favourites, (length - std::ssize(list)) / 2, 1, ledger, prices, blur, random, list);
  others.insert(others.end(), favourites.begin(), favourites.end());
  take_best(others, length - std::ssize(list), 1, ledger, prices, blur, random, list);
  random.shuffle(list);
  return list;
}

}  // namespace specround::exchange
