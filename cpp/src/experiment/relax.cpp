#include "experiment/relax.hpp"

#include <utility>

namespace specround::experiment {

convex::Relaxation relax(const Model& model, convex::Region additions, convex::Options options, Monitor& monitor) {
  const double least_unit = model.unit() * (1 - model.whitening_error());
  options.stop = [&](double level, double most) {
    monitor.report({"relax", level > 0 ? model.unit() / level : Progress().value, least_unit / most});
    return false;
  };
  monitor.report({.stage = "relax"});
  convex::Relaxation found = convex::solve({.pieces = {model.objective()},
                                            .items = &model.pool(),
                                            .map = model.map(),
                                            .base = model.base(),
                                            .region = std::move(additions)},
                                           options, monitor);
  found.x += as_weights(model.limits().least);
  found.value = model.unit() / found.value;
  found.bound = least_unit / found.bound;
  return found;
}

}  // namespace specround::experiment
