#include <doctest/doctest.h>

#include <stdexcept>

#include "support/alias_table.hpp"
#include "support/parallel.hpp"

namespace specround {
namespace {

TEST_CASE("an alias table draws in proportion to its weights") {
  const std::vector<double> weights = {0, 5, 1, 0, 2.5, 1.5};
  const AliasTable table(weights);
  Random random(0);
  std::vector<double> counts(weights.size());
  for (int draw = 0; draw < 100000; ++draw) ++counts[table.draw(random)];
  for (std::size_t i = 0; i < weights.size(); ++i)
    CHECK(counts[i] == doctest::Approx(10000 * weights[i]).epsilon(0.04));
}

TEST_CASE("parallel_for runs every task once, and passes on what is thrown") {
  Monitor monitor({.threads = 3});
  std::vector<int> counts(50);
  parallel_for(50, monitor, [&](Index i) { ++counts[i]; });
  CHECK(counts == std::vector(50, 1));
  CHECK_THROWS_AS(parallel_for(50, monitor, [](Index) { throw std::range_error("task"); }), std::range_error);
}

TEST_CASE("the callback stops tasks on other threads") {
  Monitor monitor({.threads = 2, .on_progress = [](const Progress&) { return true; }});
  parallel_for(2, monitor, [&](Index) {
    while (!monitor.should_stop()) std::this_thread::yield();
  });
  CHECK(monitor.stopped());
}

}  // namespace
}  // namespace specround
