// The whole public interface.
#pragma once

#include "specround/types.hpp"
