#pragma once

#include "convex/program.hpp"

namespace specround::convex {

/// Gives the program, as its classes, the sets of items that it seems unable to tell apart, if they are few. Returns
/// whether they are. `gains` are those at the centre.
///
/// A convex program has an optimum with all its symmetries, so on a factorial or a complete graph one weight a class is
/// all that there is to find. The classes are only a guess: the bound is always proved on the whole program.
bool group_tied_items(Program& program, const Vector& gains);

}  // namespace specround::convex
