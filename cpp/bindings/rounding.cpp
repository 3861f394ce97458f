#include <pybind11/stl.h>

#include "bindings.hpp"
#include "items/rows.hpp"
#include "rounding/pipeline.hpp"
#include "rounding/swap.hpp"

namespace specround::bindings {
namespace {

py::tuple to_tuple(const Rounding& r) {
  return py::make_tuple(to_array(r.z), r.cost, r.fractional_cost, r.lower, r.upper, r.n_iter, r.n_moves);
}

void define_rounding(py::module_& module) {
  module.attr("LARGEST_DENSE_GRAPH") = kLargestDenseGraph;
  py::class_<RoundingOptions>(module, "Options")
      .def(py::init([](int guarantee, double eps, std::optional<double> budget, bool polish, double effort) {
        return RoundingOptions{.guarantee = static_cast<Guarantee>(guarantee),
                               .eps = eps,
                               .budget = budget,
                               .polish = polish,
                               .effort = effort};
      }));
  py::class_<RoundingTuning>(module, "Tuning")
      .def(py::init<std::optional<Index>, std::optional<bool>>(), py::arg("max_pending") = py::none(),
           py::arg("sparse") = py::none());

  module.def("round_vectors", [](const Array<double>& vectors, const Array<double>& x, const Array<double>& costs,
                                 const RoundingOptions& options, const RoundingTuning& tuning, const Control& control) {
    return to_tuple(without_gil(
        [&] { return round_vectors(as_matrix(vectors), as_span(x), as_span(costs), options, tuning, control); }));
  });
  module.def("round_graph", [](const Graph& graph, const Array<double>& x, const RoundingOptions& options,
                               const RoundingTuning& tuning, const Control& control) {
    return to_tuple(without_gil([&] { return round_graph(graph, as_span(x), options, tuning, control); }));
  });
  module.def("count_draws", [](const Array<double>& vectors, const Array<double>& x, const Array<Index>& start,
                               double eps, Index max_pending, Index n_moves, Index n_draws, std::uint64_t seed) {
    Monitor monitor({});
    Random random(seed);
    const Rows rows(as_matrix(vectors));
    const auto [z, draws] =
        count_draws({rows, as_vector(as_span(x)), monitor}, {.eps = eps, .max_pending = max_pending}, to_vector(start),
                    n_moves, n_draws, random, monitor);
    return py::make_tuple(to_array(z), to_array(draws));
  });
}

const Submodule rounding_submodule("rounding", define_rounding);

}  // namespace
}  // namespace specround::bindings
