#include <pybind11/stl.h>

#include <string>

#include "bindings.hpp"
#include "constraints.hpp"
#include "edges/select.hpp"
#include "edges/skeletons.hpp"
#include "support/constraints.hpp"

namespace specround::bindings {
namespace {

using edges::Problem;

/// Returns task(problem, monitor) for Python's statement of a selection, with the GIL released.
template <class Task>
auto with_problem(const py::handle& statement, const Control& control, Task task) {
  const py::object given = statement.attr("graph");
  const Graph graph = make_graph(given.attr("n_nodes").cast<Index>(), given.attr("edges").cast<Array<Index>>(),
                                 given.attr("weights").cast<Array<double>>(), given.attr("costs").cast<Array<double>>(),
                                 given.attr("fixed").cast<Array<bool>>());
  const EdgeObjective objective = edges::objective_named(statement.attr("objective").attr("name").cast<std::string>());
  const auto pairs = statement.attr("pairs").attr("tolist")().cast<edges::Pairs>();
  const auto most_work = statement.attr("most_work").cast<std::optional<double>>();
  return without_gil([&] {
    Monitor monitor(control);
    return task(Problem(graph, objective, pairs, monitor, most_work), monitor);
  });
}

/// Under rows, `allocate` is a function from the shares and the scores to the two parts of an `Allocation`. The result
/// refers to both arguments.
edges::FeasibleSet to_feasible_set(const py::object& polytope, const py::object& allocate) {
  if (allocate.is_none()) return edges::within_budget(to_knapsack(polytope));
  return {to_additions(polytope), [&allocate](const Vector& shares, const Vector& scores) {
            const py::gil_scoped_acquire acquired;
            const auto [added, most] =
                allocate(to_array(shares), to_array(scores)).cast<std::pair<Array<double>, double>>();
            return edges::Allocation{to_eigen(added), most};
          }};
}

Array<Index> cheapest_skeleton(const py::handle& statement, const Control& control) {
  return to_array(with_problem(statement, control, [](const Problem& problem, Monitor& /*monitor*/) {
    return edges::cheapest_skeleton(problem);
  }));
}

/// The additions, their value and the bound.
py::tuple relax_edges(const py::handle& statement, const py::object& polytope, const py::object& allocate,
                      double tolerance, double max_steps, const Control& control) {
  const edges::FeasibleSet set = to_feasible_set(polytope, allocate);
  const auto [added, value, bound] = with_problem(statement, control, [&](const Problem& problem, Monitor& monitor) {
    convex::Relaxation found = edges::relax(problem, set, {tolerance, max_steps}, monitor);
    found = edges::without_traces(problem, set.region, std::move(found), tolerance, monitor);
    return std::tuple(found.x, problem.to_value(1 / found.value), problem.to_value(1 / found.bound));
  });
  return py::make_tuple(to_array(added), value, bound);
}

/// None at once if no skeleton is given and the core's is too dear, for Python has exact methods to try.
py::object select(const py::handle& statement, const py::object& polytope, const py::object& allocate,
                  const Array<Index>& skeleton, double effort, std::optional<double> gap, const edges::Tuning& tuning,
                  const Control& control) {
  const auto budget = statement.attr("budget").cast<double>();
  EdgeOptions options{.constraints = to_constraints(statement.attr("rows")),
                      .skeleton = to_vector(skeleton),
                      .effort = effort,
                      .gap = gap};
  auto set = polytope.is_none() ? std::nullopt : std::optional(to_feasible_set(polytope, allocate));
  const auto found = with_problem(statement, control, [&](const Problem& problem, Monitor& monitor) {
    if (options.skeleton.empty()) {
      options.skeleton = edges::cheapest_skeleton(problem);
      if (problem.cost(options.skeleton) > budget * (1 + kBudgetTolerance)) return std::optional<edges::Outcome>();
    }
    return edges::select(problem, budget, options, std::move(set), tuning, monitor);
  });
  if (!found) return py::none();
  const auto& [selection, x, is_cut_short] = *found;
  return py::make_tuple(to_array(selection.z), selection.value, selection.bound, selection.is_exhaustive, to_array(x),
                        is_cut_short);
}

void define_edges(py::module_& module) {
  py::class_<edges::Tuning>(module, "Tuning")
      .def(py::init<std::optional<bool>, bool>(), py::arg("dense") = py::none(), py::arg("trusts_tree") = false);
  module.def("cheapest_skeleton", &cheapest_skeleton);
  module.def("relax", &relax_edges);
  module.def("select", &select);
}

const Submodule edges_submodule("edges", define_edges);

}  // namespace
}  // namespace specround::bindings
