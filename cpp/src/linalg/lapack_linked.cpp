// The LAPACK table of a native build.
#include "linalg/lapack.hpp"

#define SPECROUND_DECLARE(name) extern "C" void name##_();
SPECROUND_FOR_EACH_ROUTINE(SPECROUND_DECLARE)

namespace specround {

const LapackTable& lapack() {
  static const LapackTable table = [] {
    LapackTable linked;
#define SPECROUND_LINK(name) linked.name = {.address = name##_, .takes_lengths = true};
    SPECROUND_FOR_EACH_ROUTINE(SPECROUND_LINK)
    return linked;
  }();
  return table;
}

}  // namespace specround
