// For steps that cannot wind up, and whose result a stopped call can do without.
#pragma once

#include <exception>

#include "support/monitor.hpp"

namespace specround {

struct Abandoned : std::exception {};

/// The control for such a step. A poll throws `Abandoned` once a stop of the monitor is overdue.
inline Control until_overdue(Monitor& monitor) {
  const auto relay = [&monitor](const Progress& /*progress*/) {
    if (monitor.is_overdue()) throw Abandoned();
    return monitor.stopped();
  };
  return {.seed = monitor.seed(), .threads = monitor.threads(), .on_progress = relay};
}

/// For code that knows no monitor. It lets exceptions through, such as Ctrl-C, and ignores a stop.
inline auto polling(Monitor& monitor) {
  return [&monitor] { monitor.should_stop(); };
}

}  // namespace specround
