#include "experiment/prove.hpp"

#include <algorithm>
#include <utility>

#include "branch/tree.hpp"
#include "experiment/plan.hpp"
#include "experiment/search.hpp"

namespace specround::experiment {

void prove(const Model& model, const convex::Region& region, const ExperimentOptions& options, const Tuning& tuning,
           Outcome& outcome, Monitor& monitor) {
  ExperimentDesign& design = outcome.design;
  const auto merit = [&](const Counts& z) { return model.merit(z, monitor); };
  const auto candidate = [&](const ExperimentDesign& found) {
    return found.meets_constraints ? branch::Candidate{found.z, merit(found.z)} : branch::Candidate{};
  };
  branch::Options plan{.gap = options.gap, .work = plan_branching(options.effort)};
  // The error of the whitening comes off the bound, and may also be in the value.
  if (plan.gap) *plan.gap -= 2 * (1 - (model.least_unit() / model.unit()));
  plan.report = [&](double best, double bound) {
    monitor.report({"prove", best > 0 ? model.unit() / best : Progress().value, model.least_unit() / bound});
  };
  Random seeds(monitor.seed(), kLaterSearchStream);
  plan.search = [&](double work) {
    ExperimentOptions again = options;
    again.effort = effort_of(work);
    if (again.effort < options.effort || tuning.trusts_tree) return branch::Candidate{};
    Monitor quiet(monitor.aside(seeds.bits()));
    const std::optional<ExperimentDesign> found = search(model, again, tuning.starts, quiet);
    return found ? candidate(*found) : branch::Candidate{};
  };

  branch::Proof proof{tuning.trusts_tree ? branch::Candidate{} : candidate(design), model.least_unit() / design.bound};
  proof = branch::prove({*model.objective(), model.pool(), model.map(), model.base(), model.limits(), region, merit},
                        outcome.x - as_weights(model.limits().least), std::move(proof), plan, monitor);
  if (proof.best.merit > 0) design = {proof.best.z, model.unit() / proof.best.merit, true, false, design.bound};
  design.is_exhaustive = proof.is_complete() && design.meets_constraints == (proof.best.merit > 0);
  if (design.is_exhaustive && design.meets_constraints) {
    design.bound = design.value;
  } else if (proof.bound > 0) {
    design.bound = std::max(design.bound, model.least_unit() / proof.bound);
  }
}

}  // namespace specround::experiment
