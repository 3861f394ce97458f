#include "support/monitor.hpp"

#include <utility>

#include "support/checks.hpp"
#include "support/machine.hpp"

namespace specround {
namespace {

constexpr double kSecondsBetweenCalls = 0.05;

}  // namespace

Monitor::Monitor(Control control)
    : control_(std::move(control)), threads_(control_.threads > 0 ? control_.threads : available_threads()) {
  require(control_.time_limit >= 0, "time_limit must be at least 0, got ", control_.time_limit);
  require(control_.threads >= 0, "threads must be at least 0, got ", control_.threads);
}

bool Monitor::should_stop() {
  const double elapsed = std::chrono::duration<double>(Clock::now() - start_).count();
  if (elapsed >= control_.time_limit) stop();
  if (control_.on_progress && std::this_thread::get_id() == owner_ && (elapsed >= next_call_ || is_new_stage_)) {
    next_call_ = elapsed + kSecondsBetweenCalls;
    std::unique_lock lock(mutex_);
    const Progress progress = progress_;
    is_new_stage_ = false;
    lock.unlock();
    if (control_.on_progress(progress)) stop();
  }
  return stopped_;
}

void Monitor::report(const Progress& progress) {
  const std::scoped_lock lock(mutex_);
  if (progress.stage != progress_.stage) is_new_stage_ = true;
  progress_ = progress;
}

}  // namespace specround
