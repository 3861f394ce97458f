#include "specround/network.hpp"

#include <pybind11/stl.h>

#include "bindings.hpp"
#include "constraints.hpp"
#include "cuts/parity.hpp"
#include "cuts/separation.hpp"
#include "network/search.hpp"
#include "steiner/solve.hpp"

namespace specround::bindings {
namespace {

std::vector<cuts::Edge> to_edges(const Array<Index>& ends) {
  const auto view = ends.unchecked<2>();
  std::vector<cuts::Edge> edges(view.shape(0));
  for (Index e = 0; e < view.shape(0); ++e) edges[e] = {static_cast<int>(view(e, 0)), static_cast<int>(view(e, 1))};
  return edges;
}

/// From an object with the arrays `ends` and `values`.
std::vector<PairValue> to_pairs(const py::handle& pairs) {
  const auto values = pairs.attr("values").cast<Array<double>>();
  std::vector<PairValue> converted;
  for (const auto [u, v] : to_edges(pairs.attr("ends").cast<Array<Index>>())) {
    converted.push_back({u, v, values.at(converted.size())});
  }
  return converted;
}

double everywhere(const py::handle& pairs) { return pairs.attr("everywhere").cast<double>(); }

py::tuple to_arrays(const std::vector<cuts::Cut>& found) {
  std::vector<int> starts{0};
  std::vector<int> vertices;
  std::vector<double> amounts;
  for (const auto& [side, demand] : found) {
    vertices.insert(vertices.end(), side.begin(), side.end());
    starts.push_back(static_cast<int>(vertices.size()));
    amounts.push_back(demand);
  }
  return py::make_tuple(to_array(starts), to_array(vertices), to_array(amounts));
}

py::tuple violated_cuts(int n_nodes, const Array<Index>& ends, const Array<double>& capacities,
                        const py::object& demands, double slack, const std::optional<Control>& control) {
  Monitor monitor(control.value_or(Control{.threads = 1}));
  return to_arrays(without_gil([&, edges = to_edges(ends), least = everywhere(demands), pairs = to_pairs(demands)] {
    return cuts::violated_cuts(n_nodes, edges, as_span(capacities), least, pairs, slack, monitor);
  }));
}

py::tuple violated_directed_cuts(int n_nodes, const Array<Index>& ends, const Array<double>& capacities,
                                 const Array<Index>& terminals, double slack, const Control& control) {
  Monitor monitor(control);
  return to_arrays(without_gil([&, edges = to_edges(ends)] {
    return cuts::violated_directed_cuts(n_nodes, edges, as_span(capacities), as_span(terminals), slack, monitor);
  }));
}

py::tuple parity_cuts(const Array<int>& starts, const Array<int>& columns, const Array<double>& values,
                      const Array<double>& needs, const Array<double>& x, int most, const Control& control) {
  Monitor monitor(control);
  const cuts::WholeRows rows{to_vector(starts), to_vector(columns), to_vector(values), to_vector(needs)};
  const auto found = without_gil([&] { return cuts::parity_cuts(rows, as_span(x), most, monitor); });
  return py::make_tuple(to_array(found.starts), to_array(found.columns), to_array(found.values), to_array(found.needs));
}

Array<double> crossing_prices(const Array<Index>& ends, const Array<int>& offsets, const Array<int>& sides,
                              const Array<double>& prices) {
  return to_array(without_gil([&, edges = to_edges(ends)] {
    return cuts::crossing_prices(edges, as_span(offsets), as_span(sides), as_span(prices));
  }));
}

py::tuple search_network(const Graph& graph, const py::object& problem, const std::vector<Array<Index>>& starts,
                         const Array<double>& reduced_costs, double good_enough, double effort,
                         const Control& control) {
  NetworkRequirements wanted{.connectivity = static_cast<Index>(everywhere(problem.attr("connectivity"))),
                             .pair_connectivity = to_pairs(problem.attr("connectivity")),
                             .max_resistance = everywhere(problem.attr("max_resistance")),
                             .pair_resistance = to_pairs(problem.attr("max_resistance")),
                             .max_total_resistance = problem.attr("max_total_resistance").cast<double>(),
                             .min_algebraic_connectivity = problem.attr("min_algebraic_connectivity").cast<double>(),
                             .max_degree = to_vector(problem.attr("max_degree").cast<Array<double>>()),
                             .constraints = to_constraints(problem.attr("rows"))};
  const auto matrices = problem.attr("dominate").cast<std::vector<Array<double>>>();
  for (const Array<double>& matrix : matrices) wanted.dominate.push_back(as_matrix(matrix));
  NetworkOptions options{.reduced_costs = to_vector(reduced_costs), .good_enough = good_enough, .effort = effort};
  for (const Array<Index>& start : starts) options.starts.push_back(to_vector(start));

  const Network found = without_gil([&] { return design_network(graph, wanted, options, control); });
  return py::make_tuple(to_array(found.z), found.exhaustive);
}

py::tuple steiner_tree(const Graph& graph, const Array<Index>& terminals, double effort, double tolerance,
                       bool must_prove, const Control& control) {
  Monitor monitor(control);
  const steiner::Options options{.effort = effort, .tolerance = tolerance, .must_prove = must_prove};
  const auto found = without_gil([&] { return steiner::solve(graph, as_span(terminals), options, monitor); });
  return py::make_tuple(to_array(found.z), found.bound);
}

void define_network(py::module_& module) {
  py::register_exception<network::OutOfReach>(module, "OutOfReach", PyExc_ValueError);
  module.def("violated_cuts", &violated_cuts);
  module.def("violated_directed_cuts", &violated_directed_cuts);
  module.def("parity_cuts", &parity_cuts);
  module.def("steiner_tree", &steiner_tree);
  module.def("crossing_prices", &crossing_prices);
  module.def("design", &search_network);
}

const Submodule network_submodule("network", define_network);

}  // namespace
}  // namespace specround::bindings
