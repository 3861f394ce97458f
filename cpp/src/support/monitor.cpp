#include "support/monitor.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/checks.hpp"
#include "support/machine.hpp"

namespace specround {
namespace {

constexpr double kSecondsBetweenCalls = 0.05;
constexpr double kSecondsOfOvertime = 0.2;

}  // namespace

Monitor::Monitor(Control control)
    : control_(std::move(control)), threads_(control_.threads > 0 ? control_.threads : available_threads()) {
  require(control_.time_limit >= 0, "time_limit must be at least 0, got ", control_.time_limit);
  require(control_.threads >= 0, "threads must be at least 0, got ", control_.threads);
}

bool Monitor::should_stop() {
  const double now = elapsed();
  if (now >= control_.time_limit) stop();
  if (control_.on_progress && std::this_thread::get_id() == owner_ && (now >= next_call_ || is_new_stage_)) {
    next_call_ = now + kSecondsBetweenCalls;
    std::unique_lock lock(mutex_);
    const Progress progress = progress_;
    is_new_stage_ = false;
    lock.unlock();
    if (control_.on_progress(progress)) stop();
  }
  return stopped_;
}

bool Monitor::is_overdue() {
  if (!should_stop()) return false;
  if (overdue_at_ == kInfinity) overdue_at_ = elapsed() + kSecondsOfOvertime;
  return elapsed() > overdue_at_;
}

double Monitor::seconds_left() const { return stopped_ ? 0 : std::max(control_.time_limit - elapsed(), 0.0); }

Control Monitor::share(double fraction) {
  const auto relay = [this](const Progress& progress) {
    report(progress);
    return should_stop();
  };
  return {.seed = control_.seed, .time_limit = fraction * seconds_left(), .threads = threads_, .on_progress = relay};
}

Control Monitor::aside(std::uint64_t seed) {
  Control control = share(1);
  control.seed = seed;
  control.on_progress = [this](const Progress& /*progress*/) { return should_stop(); };
  return control;
}

void Monitor::report(const Progress& progress) {
  const std::scoped_lock lock(mutex_);
  if (progress.stage != progress_.stage) is_new_stage_ = true;
  progress_ = {progress.stage, progress.value, std::isfinite(progress.bound) ? progress.bound : progress_.bound};
}

}  // namespace specround
