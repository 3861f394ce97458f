// What the machine offers this process.
#pragma once

#include <string_view>

namespace specround {

/// The cores that the process may run on, capped by OMP_NUM_THREADS.
int available_threads();

/// Throws std::length_error, naming `what`, if that many bytes exceed the machine's or the container's memory.
void require_memory(double bytes, std::string_view what);

}  // namespace specround
