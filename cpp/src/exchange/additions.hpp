#pragma once

#include <functional>

#include "convex/first_guess.hpp"
#include "exchange/limits.hpp"

namespace specround::exchange {

/// What may be added to the fixed items, as a relaxation sees it. The core solves no linear program, so under linear
/// rows a caller that can may give the two functions. Without them the bounds still hold, but may be weaker.
struct Additions {
  convex::Region region;
  convex::Hint hint;
  std::function<double(const Vector& scores)> most;  ///< A proved bound on scores . x over the region.
};

/// Those of the limits, rounded down as far as whole items allow.
Additions whole_additions(const Limits& limits);

}  // namespace specround::exchange
