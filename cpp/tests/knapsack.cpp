#include "convex/knapsack.hpp"

#include <doctest/doctest.h>

namespace specround::convex {
namespace {

TEST_CASE("a knapsack in whole items keeps every whole choice that fits") {
  const Knapsack tenths = Knapsack{Vector{{5.0, 1.0}}, Vector{{0.1, 0.1}}, 0.3}.in_whole_items();
  CHECK(tenths.upper[0] == 3);  // Although 0.3 / 0.1 is below 3.
  CHECK(tenths.budget == doctest::Approx(0.3));

  const Knapsack even = Knapsack{Vector::Ones(3), Vector{{4.0, 6.0, 13.0}}, 11}.in_whole_items();
  CHECK(even.upper == Vector{{1.0, 1.0, 0.0}});
  CHECK(even.budget == 10);
}

}  // namespace
}  // namespace specround::convex
