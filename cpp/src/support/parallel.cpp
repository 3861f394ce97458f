#include "support/parallel.hpp"

#include <algorithm>
#include <exception>
#include <future>
#include <vector>

namespace specround {
namespace {

constexpr std::chrono::milliseconds kPollInterval{20};
// About a quarter of a millisecond of matrix products, which is several times the cost of starting a thread.
constexpr double kFlopsPerThread = 8e6;

thread_local bool inside_task = false;

// If the calling thread only waits, it is always free to serve the callback. If it works, it does so between tasks.
void run_tasks(Index count, Index n_threads, bool caller_works, Monitor& monitor,
               const std::function<void(Index)>& task) {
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
  const auto work = [&](bool serves_callback) {
    inside_task = true;
    try {
      for (Index i = next++; i < count; i = next++) {
        task(i);
        if (serves_callback) monitor.should_stop();
      }
    } catch (...) {
      inside_task = false;
      abandon();
      throw;
    }
    inside_task = false;
  };

  std::vector<std::future<void>> workers;  // They join when destroyed.
  workers.reserve(n_threads);
  try {
    for (Index t = caller_works ? 1 : 0; t < n_threads; ++t)
      workers.push_back(std::async(std::launch::async, work, false));
    if (caller_works) work(true);
    for (auto& worker : workers) {
      while (worker.wait_for(kPollInterval) != std::future_status::ready) monitor.should_stop();
      worker.get();
    }
  } catch (...) {
    abandon();
    throw;
  }
}

}  // namespace

Index threads_for(double flops, const Monitor& monitor) {
  return inside_task ? 1 : static_cast<Index>(std::clamp<double>(flops / kFlopsPerThread, 1, monitor.threads()));
}

void parallel_for(Index count, Monitor& monitor, const std::function<void(Index)>& task) {
  run_tasks(count, std::min(threads_for(kInfinity, monitor), count), /*caller_works=*/false, monitor, task);
}

void parallel_for(Index count, double flops, Monitor& monitor, const std::function<void(Index)>& task) {
  run_tasks(count, std::min(threads_for(flops, monitor), count), /*caller_works=*/true, monitor, task);
}

}  // namespace specround
