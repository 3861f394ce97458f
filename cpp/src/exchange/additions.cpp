#include "exchange/additions.hpp"

#include "support/constraints.hpp"

namespace specround::exchange {

Additions whole_additions(const Limits& limits) {
  convex::Region region{.knapsack = limits.knapsack().in_whole_items()};
  if (limits.linear.size() > 0) {
    region.rows = {limits.on_additions(everything(limits.size())).linear, limits.size()};
    region.rows.leeway = kRowTolerance * (region.rows.matrix.cwiseAbs() * region.knapsack.upper);
  }
  return {.region = region,
          .most = [knapsack = region.knapsack](const Vector& scores) { return knapsack.most(scores); }};
}

}  // namespace specround::exchange
