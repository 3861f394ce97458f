// The whole public interface.
#pragma once

#include "specround/edges.hpp"
#include "specround/experiment.hpp"
#include "specround/network.hpp"
#include "specround/rounding.hpp"
#include "specround/sparsify.hpp"
#include "specround/types.hpp"
