#pragma once

#include <functional>

#include "support/monitor.hpp"

namespace specround {

/// Runs task(0) to task(count - 1) on the monitor's threads, all of them even after a stop, and rethrows the first
/// exception. Threads are started for the call, which keeps the library safe across fork and costs about 50
/// microseconds each. A call from inside a task runs serially.
void parallel_for(Index count, Monitor& monitor, const std::function<void(Index)>& task);

/// How many of the monitor's threads so many floating-point operations repay. At least one.
Index threads_for(double flops, const Monitor& monitor);
/// `parallel_for` for short tasks, on no more threads than they repay together. The calling thread is one of those.
void parallel_for(Index count, double flops, Monitor& monitor, const std::function<void(Index)>& task);

/// The k-th of `n_parts` nearly equal parts of the positions from 0 to count - 1.
struct Part {
  Part(Index k, Index n_parts, Index count) : first(k * count / n_parts), size(((k + 1) * count / n_parts) - first) {}

  Index first, size;
};

}  // namespace specround
