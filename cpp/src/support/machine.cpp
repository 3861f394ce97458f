#include "support/machine.hpp"

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <iomanip>
#include <sstream>
#include <stdexcept>
#include <thread>

#ifdef __linux__
#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>
#endif

#include "specround/types.hpp"

namespace specround {
namespace {

constexpr double kGigabyte = 1e9;
// Smaller requests are granted without asking the system.
constexpr double kAlwaysAvailable = 0.05 * kGigabyte;

double available_memory() {
  double bytes = kInfinity;
#ifdef __linux__
  bytes = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0) bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
  for (const char* path : {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    if (double limit = 0; std::ifstream(path) >> limit) bytes = std::min(bytes, limit);
  }
#endif
  return bytes;
}

}  // namespace

int available_threads() {
  long count = std::thread::hardware_concurrency();
#ifdef __linux__
  if (cpu_set_t cores; sched_getaffinity(0, sizeof cores, &cores) == 0) count = CPU_COUNT(&cores);
#endif
  if (const char* setting = std::getenv("OMP_NUM_THREADS")) {
    if (const long cap = std::strtol(setting, nullptr, 10); cap > 0) count = std::min(count, cap);
  }
  return static_cast<int>(std::max(count, 1L));
}

void require_memory(double bytes, std::string_view what) {
  if (bytes <= kAlwaysAvailable) return;
  const double available = available_memory();
  if (bytes <= available) return;
  std::ostringstream message;
  message << std::fixed << std::setprecision(1) << what << " would need " << bytes / kGigabyte
          << " GB of memory, and this machine has " << available / kGigabyte << " GB";
  throw std::length_error(message.str());
}

}  // namespace specround
