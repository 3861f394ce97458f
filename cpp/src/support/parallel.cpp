#include "support/parallel.hpp"

#include <algorithm>
#include <exception>
#include <future>
#include <vector>

namespace specround {
namespace {

constexpr std::chrono::milliseconds kPollInterval{20};

thread_local bool inside_task = false;

}  // namespace

void parallel_for(Index count, Monitor& monitor, const std::function<void(Index)>& task) {
  const Index n_threads = inside_task ? 1 : std::min<Index>(monitor.threads(), count);
  if (n_threads <= 1) {
    for (Index i = 0; i < count; ++i) {
      monitor.should_stop();
      task(i);
    }
    return;
  }

  std::atomic<Index> next = 0;
  const auto abandon = [&] {
    next = count;
    monitor.stop();
  };
  const auto work = [&] {
    inside_task = true;
    try {
      for (Index i = next++; i < count; i = next++) task(i);
    } catch (...) {
      abandon();
      throw;
    }
  };

  // The calling thread only waits, so that it is always free to serve the callback. The futures join when destroyed.
  std::vector<std::future<void>> workers;
  workers.reserve(n_threads);
  try {
    for (Index t = 0; t < n_threads; ++t) workers.push_back(std::async(std::launch::async, work));
    for (auto& worker : workers) {
      while (worker.wait_for(kPollInterval) != std::future_status::ready) monitor.should_stop();
      worker.get();
    }
  } catch (...) {
    abandon();
    throw;
  }
}

}  // namespace specround
