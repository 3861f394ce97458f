#pragma once

#include <functional>

#include "support/monitor.hpp"

namespace specround {

/// Runs task(0) to task(count - 1) on the monitor's threads, all of them even after a stop, and rethrows the first
/// exception. Threads are started for the call, which keeps the library safe across fork and costs about 50
/// microseconds each. A call from inside a task runs serially.
void parallel_for(Index count, Monitor& monitor, const std::function<void(Index)>& task);

}  // namespace specround
