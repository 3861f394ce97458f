#pragma once

#include <atomic>
#include <chrono>
#include <mutex>
#include <thread>

#include "specround/types.hpp"

namespace specround {

/// Applies a Control to one call: keeps the time, and relays progress to the callback. Any thread may use it, but the
/// callback runs only on the thread that made the monitor.
class Monitor {
 public:
  explicit Monitor(Control control);

  /// Whether to wind up now. Cheap enough for every step of a search. Throws what the callback throws.
  bool should_stop();
  /// Whether a stop was asked for more than a moment ago. Steps without which the answer would be poor go on until
  /// then.
  bool is_overdue();
  /// Whether a stop was ever asked for.
  [[nodiscard]] bool stopped() const { return stopped_; }
  void stop() { stopped_ = true; }

  /// Sets what the callback is told next. The stage must be a string literal. A bound stands until the next.
  void report(const Progress& progress);

  /// The control for a step that may take that fraction of the time left. It reports to this monitor, and stops with
  /// it.
  [[nodiscard]] Control share(double fraction);
  /// The control for a step that has a seed of its own and reports nothing. It stops with this monitor.
  [[nodiscard]] Control aside(std::uint64_t seed);

  [[nodiscard]] double seconds_left() const;
  [[nodiscard]] int threads() const { return threads_; }
  [[nodiscard]] std::uint64_t seed() const { return control_.seed; }

 private:
  using Clock = std::chrono::steady_clock;

  [[nodiscard]] double elapsed() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }

  Control control_;
  int threads_;
  std::thread::id owner_ = std::this_thread::get_id();
  Clock::time_point start_ = Clock::now();
  double next_call_ = 0;  // Seconds after the start.
  std::atomic<bool> stopped_ = false;
  std::atomic<double> overdue_at_ = kInfinity;
  std::atomic<bool> is_new_stage_ = false;
  std::mutex mutex_;
  Progress progress_{.stage = "start"};
};

}  // namespace specround
